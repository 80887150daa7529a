import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from samples import KNOTS, awkward_draw, expected_rows, robustness_draw, sp500

import breakfit
from benchmarks.cases import varied_cases


def test_no_reference_result_is_better(shared_data):
    for x, y, row in expected_rows(shared_data):
        assert breakfit.fit(x, y, row.n_breakpoints, degree=row.degree).sse <= row.sse * (1 + 1e-6), row


def test_auto_is_at_or_below_exact_on_varied_cases():
    for case in varied_cases(8, "tests", (200, 1300)):
        arguments = (case.x, case.y, case.n_breakpoints)
        options = {"degree": case.degree, "weights": case.weights}
        exact = breakfit.fit(*arguments, method="exact", **options)
        assert breakfit.fit(*arguments, **options).sse <= exact.sse * (1 + 1e-9), case.name


@pytest.mark.parametrize("degree", [1, 2])
def test_no_pair_of_places_on_a_fine_grid_is_better(degree):
    for seed in range(6):
        x, y = awkward_draw(seed, 12)
        grid = np.linspace(x.min(), x.max(), 50)[1:-1] + 1e-7
        best = oracles.enumerate_sse(x, y, 2, degree, candidates=grid)
        assert breakfit.fit(x, y, 2, degree=degree).sse <= best * (1 + 1e-9)


@pytest.mark.parametrize(("centre", "sign"), [(123_456.7, 1), (524_288, -1), (999_900, 1)])
def test_a_narrow_spike_in_a_million_points_is_found(centre, sign):
    x = np.arange(1e6)
    y = np.random.default_rng(0).normal(size=len(x)) + sign * 10 * np.maximum(0, 1 - abs(x - centre) / 25)
    assert_allclose(breakfit.fit(x, y, 3).breakpoints - centre, [-25, 0, 25], atol=5)


def test_the_true_breakpoints_of_a_long_series_are_recovered():
    fit = breakfit.fit(*robustness_draw(0, n=300_000), 5)
    errors = fit.standard_errors().to_numpy()[:5]
    assert (abs(fit.breakpoints - KNOTS[1:-1]) < 4 * errors).all() and errors.max() < 0.2


def test_certified_only_where_proven():
    x, y = sp500()
    assert not breakfit.fit(x, y, 8).certified
    assert not breakfit.fit(x, y, breakpoints=[500]).certified
    small = breakfit.fit(x[:100], y[:100], 3)
    assert small.certified and small.sse <= breakfit.fit(x[:100], y[:100], 3, method="exact").sse


def test_a_second_run_and_a_shuffle_give_the_same_fit():
    x, y = sp500()
    order = np.random.default_rng(0).permutation(len(x))
    first = breakfit.fit(x, y, 8)
    assert first.breakpoints.tolist() == breakfit.fit(x[order], y[order], 8).breakpoints.tolist()


@pytest.mark.parametrize("method", ["auto", "exact", "greedy"])
@pytest.mark.parametrize("shift", [0, 1e9])
def test_segments_keep_their_minimum_size_however_a_shared_point_is_counted(method, shift):
    for seed in range(12):
        x, y = np.arange(60.0) + shift, np.random.default_rng(seed).standard_t(1, 60)
        size = 2 + seed % 6
        places = breakfit.fit(x, y, 5, method=method, min_segment=size).breakpoints
        for side in ("left", "right"):
            assert np.diff(np.searchsorted(x, places, side), prepend=0, append=60).min() >= size


def test_a_minimum_size_that_leaves_one_choice():
    x, y = robustness_draw(0, n=3000)
    places = breakfit.fit(x, y, 2, min_segment=1000).breakpoints
    assert np.searchsorted(x, places).tolist() == [1000, 2000]


def test_fixed_breakpoints_stay_while_the_others_are_searched():
    x, y = robustness_draw(0, n=1500)
    fit = breakfit.fit(x, y, 6, fixed_breakpoints=[200.25])
    assert fit.breakpoints[2] == 200.25
    assert fit.sse <= breakfit.fit(x, y, 6, fixed_breakpoints=[200.25], method="exact").sse


def test_many_candidates_are_searched_from_coarse_to_fine():
    x, y = sp500()
    fit = breakfit.fit(x, y, 8, candidates=x)
    assert not fit.certified and np.isin(fit.breakpoints, x).all()
    assert fit.sse == pytest.approx(breakfit.fit(x, y, 8, candidates=x, method="exact").sse, rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "exact", "greedy"])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_units_move_no_breakpoint(method, degree):
    x, y = (values[:600] for values in sp500())
    expected = breakfit.fit(x, y, 5, degree=degree, method=method).breakpoints
    for shift, x_scale, y_scale in [(1e9, 1, 1), (0, 1e-6, 1), (0, 1e6, 1), (0, 1, 1e-6), (0, 1, 1e6)]:
        places = breakfit.fit(x * x_scale + shift, y * y_scale, 5, degree=degree, method=method).breakpoints
        assert_allclose((places - shift) / x_scale, expected, rtol=0, atol=1e-4 if method == "auto" else 1e-9)


def test_x_that_differ_only_by_rounding_keep_the_proof_true():
    x = np.append(np.arange(30) / 10, 1.5 + np.spacing(1.5) * np.arange(1, 4))
    y = np.append(np.sin(np.arange(30)), [50, -40, 90])
    fit = breakfit.fit(x, y, 3)
    assert fit.certified and fit.sse <= breakfit.fit(x, y, 3, method="exact").sse * (1 + 1e-6)


def test_a_step_behind_a_spike_is_found():
    # With one state for each candidate, a path through the spike's tip hides the better one before it.
    case = next(case for case in varied_cases(12, "benchmark") if case.name == "spikes_11")
    auto, exact = (breakfit.fit(case.x, case.y, 2, weights=case.weights, method=m) for m in ("auto", "exact"))
    assert auto.sse <= exact.sse
