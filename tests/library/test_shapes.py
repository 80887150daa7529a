import os

import brute_force
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import awkward_draw, robustness_draw

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

# The brute force takes a second for a case. docs/performance.md gives the figure for 300.
MIXED_CASES = int(os.environ.get("BREAKFIT_MIXED_CASES", "6"))


@pytest.mark.parametrize(
    "shape",
    [
        {"jumps": True},
        {"jumps": True, "degree": 2},
        {"degree": 0},
        {"degree": 0, "min_length": 1.5},
        {"flat": "first"},
        {"flat": "last", "degree": 2},
        {"flat": "both", "min_length": 1.5},
        {"flat": "both", "jumps": True},
        {"flat": "last", "min_segment": 3},
        {"smooth": True, "degree": 2},
        {"slope_range": (-0.2, 0.5), "through": [(3.3, 0.0)]},
    ],
    ids=str,
)
def test_exact_equals_enumeration(shape):
    for seed in range(6):
        x, y = awkward_draw(seed, 12)
        options = shape | (
            {"weights": np.random.default_rng(seed).uniform(0.1, 10, len(x))} if seed % 2 else {}
        )
        if seed == 4:
            options["fixed_breakpoints"] = [np.sort(x)[5] + 0.01]
        count = 2 + (seed == 1 and shape.get("degree") != 2) - (seed == 0 and shape.get("flat") != "both")
        fit = breakfit.fit(x, y, count, method="exact", **options)
        assert fit.sse == pytest.approx(brute_force.enumerated_sse(x, y, count, options), rel=1e-8), seed
        assert fit.certified


@pytest.mark.parametrize("seed", range(MIXED_CASES))
def test_auto_equals_a_brute_force_on_mixed_options(seed):
    x, y, count, options = brute_force.mixed_case(seed)
    least = brute_force.least_sse(x, y, count, options)
    if np.isinf(least):
        with pytest.raises(ValueError, match=r"too many|no curve"):
            breakfit.fit(x, y, count, **options)
        return
    fit = breakfit.fit(x, y, count, **options)
    assert fit.sse <= least * (1 + 1e-6)
    assert fit.sse == pytest.approx(brute_force.sse_at(x, y, fit.breakpoints, options), rel=1e-6)


def test_the_solver_equals_dense_least_squares_at_given_places():
    feasible = 0
    for seed in range(100, 220):
        x, y, count, options = brute_force.mixed_case(seed)
        places = np.quantile(x, np.arange(1, count + 1) / (count + 1)) + 0.123
        expected = brute_force.sse_at(x, y, places, options)
        # Loose lines through one cycle each can mimic a season, which is refused.
        if np.isfinite(expected) and not (options.get("jumps") and len(x) == 3 * (count + 1)):
            feasible += 1
            assert breakfit.fit(x, y, breakpoints=places, **options).sse == pytest.approx(
                expected, rel=1e-7
            ), seed
    assert feasible > 90


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_a_curve_that_never_falls_does_not_fall_between_its_points(degree):
    x = np.linspace(0, 10, 60)
    y = x / 3 + np.sin(2 * x)
    fit = breakfit.fit(x, y, breakpoints=[4.4], degree=degree, slope_range=(0, None))
    assert fit.to_ppoly().derivative()(np.linspace(0, 10, 5000)).min() > -1e-8
    options = {"degree": degree, "slope_range": (0, None)}
    assert fit.sse == pytest.approx(brute_force.sse_at(x, y, [4.4], options), rel=1e-4)


def test_each_breakpoint_gets_its_own_kind():
    x = np.arange(400.0)
    y = np.maximum(x - 100, 0) / 5 + 12 * (x >= 200) + (x >= 300) * (9 - (x - 300) / 2)
    fit = breakfit.fit(x, y + np.random.default_rng(0).normal(size=400), jumps="auto")
    assert fit.to_dict()["joins"] == ["kink", "step", "jump"]
    assert_allclose(fit.breakpoints, [100, 200, 300], atol=2)
    assert fit.jumps().index.tolist() == ["jump_2", "jump_3"]
    assert_allclose(fit.jumps()["estimate"], [12, 9], atol=0.7)
    assert fit.predict(200) - fit.predict(200 - 1e-9) == pytest.approx(fit.jumps()["estimate"]["jump_2"])


@pytest.mark.parametrize(
    "options", [{"jumps": True}, {"degree": 0}, {"flat": "both"}, {"min_length": 900}], ids=str
)
def test_a_long_series_is_searched_as_well_as_a_proof_on_a_grid(options):
    x, y = robustness_draw(1, n=20_000)
    x = x * 50
    on_grid = breakfit.fit(x, y, 5, method="exact", candidates=x[::40], **options)
    assert breakfit.fit(x, y, 5, **options).sse <= on_grid.sse


@pytest.mark.parametrize(
    "options", [{"flat": "last"}, {"jumps": "auto"}, {"season": 4}, {"noise": "robust"}], ids=str
)
def test_noiseless_data_gives_its_true_count_and_place(options):
    x = np.arange(60.0)
    assert_allclose(breakfit.fit(x, np.minimum(x, 31.3) * np.pi, **options).breakpoints, [31.3], atol=1e-5)


def test_lengths_and_points_may_be_dates_and_durations():
    days, y = pd.date_range("2021-01-01", periods=50), np.abs(np.arange(50) - 4) ** 1.1
    fit = breakfit.fit(days, y, 1, min_length="10 days", through=[("2021-01-01", 4)])
    same = breakfit.fit(np.arange(50), y, 1, min_length=10, through=[(0, 4)])
    assert fit.sse == pytest.approx(same.sse) and fit.predict("2021-01-01") == pytest.approx(4)
    assert fit.breakpoints[0] >= days[10]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smooth": True}, "smooth=True needs degree=2"),
        ({"smooth": True, "degree": 2, "jumps": True}, "smooth=True cannot be combined with jumps"),
        ({"degree": 0, "flat": "first"}, "flat cannot be combined with degree=0"),
        ({"degree": 0, "slope_range": (0, None)}, "slope_range cannot be combined with degree=0"),
        ({"flat": "last", "slope_range": (1, 2)}, "which slope_range forbids"),
        ({"flat": "both", "n_breakpoints": 1}, "flat='both' needs 2 breakpoints"),
        ({"flat": True}, "flat must be 'first', 'last' or 'both'"),
        ({"jumps": "yes"}, "jumps must be True, False, 'step' or 'auto'"),
        ({"slope_range": (2, 1)}, "low limit below its high one"),
        ({"slope_range": 3}, r"slope_range must be \(low, high\)"),
        ({"through": (0, 0)}, "through must be a list of points"),
        ({"through": [(1, 0), (1, 2)]}, "two values at x = 1"),
        ({"through": [(1, 0), (2, 5), (3, 0)], "n_breakpoints": 0}, "no curve with 0 breakpoints .* through"),
        ({"through": [(1, 0)], "log_y": True}, "no logarithm"),
        ({"min_length": 30}, "min_length is 30, but the segment from 0 to 19 is shorter"),
        ({"min_length": 8, "n_breakpoints": 2}, "too many.*min_length=8.*at most 1"),
        ({"min_length": "3 days"}, "x holds neither dates nor durations"),
        ({"method": "greedy", "jumps": True}, "the paper's, which has no jumps"),
        ({"method": "greedy", "noise": "ar1"}, "the paper's, which has no noise='ar1'"),
        ({"method": "greedy", "season": 4}, "the paper's, which has no season"),
        ({"method": "exact", "jumps": "auto"}, "no proof with jumps='auto'"),
        ({"resolution": -1}, "resolution must be a finite number of at least 0"),
    ],
)
def test_options_that_make_no_sense_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        breakfit.fit(np.arange(20), 2 + np.sin(np.arange(20)), **options)


@pytest.mark.parametrize("options", [{"n_breakpoints": 5000}, {"max_breakpoints": 100_000}])
def test_a_job_of_many_minutes_is_refused(options):
    with pytest.raises(ValueError, match="must be at most"):
        breakfit.fit(*robustness_draw(0, n=20_000), **options)


@pytest.mark.parametrize("limit", [0.0, 0.1])
def test_a_slope_that_its_limit_holds_is_exactly_that_limit(limit):
    x = np.arange(40.0)
    trend = np.interp(x, [0, 15, 28, 39], [0, 8, 3, 12])
    for seed in range(30):
        y = trend + np.random.default_rng(seed).normal(0, 0.4, 40)
        fit = breakfit.fit(x, y, breakpoints=[15, 28], slope_range=(limit, None))
        assert fit.segments()["slope"].min() == limit
