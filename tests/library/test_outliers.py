"""What lasts is a change, and what returns is an outlier: the principle on seeded series, and its parts."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import integrate, linalg, signal, stats

import breakfit
from breakfit._api.fit import space_in
from breakfit._api.options import Call
from breakfit._criterion import score
from breakfit._criterion.space import space_for_detect
from breakfit._criterion.weighing import posterior_in
from breakfit._data.series import Series
from breakfit._model.noise import Normal
from breakfit._model.noise.autoregressive import Autoregressive

X = np.arange(240.0)
SEEDS = range(3)
KINDS = {
    "normal": lambda rng: rng.normal(size=len(X)),
    "trend": lambda rng: X / 10 + rng.normal(size=len(X)),
    "memory": lambda rng: signal.lfilter([1], [1, -0.7], rng.normal(size=len(X))),
    "walk": lambda rng: rng.normal(size=len(X)).cumsum(),
    "season": lambda rng: 4 * np.sin(X * np.pi / 6) + rng.normal(size=len(X)),
    "whole numbers": lambda rng: np.rint(20 + 0.4 * rng.normal(size=len(X))),
    "dry days": lambda rng: rng.exponential(size=len(X)) * (rng.random(len(X)) < 0.35),
}
EACH_KIND = pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind in KINDS for seed in SEEDS])


def drawn(kind, seed):
    """Return a series without changes, a row in its middle half, and a size that anyone would see."""
    rng = np.random.default_rng([seed, 7])
    y = KINDS[kind](rng)
    return y, int(rng.integers(60, 180)), 3 * np.abs(np.diff(y)).max() * rng.choice([-1, 1])


def plain_changes(y, **options):
    changes = breakfit.detect(X, y, **options).changes(0.9)
    return changes["place"][changes["kind"] != "spread"].tolist()


def assert_same_model(first, second):
    assert_frame_equal(first.confint(), second.confint())
    assert_frame_equal(
        first.outliers().drop(columns="probability"), second.outliers().drop(columns="probability")
    )
    assert first.predict(X).tolist() == second.predict(X).tolist()


@EACH_KIND
@pytest.mark.parametrize("rows", [1, 4])
def test_a_spike_or_a_burst_adds_no_change(kind, seed, rows):
    y, at, size = drawn(kind, seed)
    found = breakfit.detect(X, y + size * ((at <= X) & (at + rows > X)))
    assert not (abs(found.changes()["place"] - at) <= 8).any()
    outliers = found.outliers()
    (own,) = outliers[(outliers["start"] <= at) & (outliers["end"] >= at + rows - 1)].itertuples()
    assert own.probability > 0.9


@EACH_KIND
def test_a_plain_lasting_step_adds_one_change(kind, seed):
    y, at, size = drawn(kind, seed)
    assert plain_changes(y + size * (at <= X)) == sorted([*plain_changes(y), at])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scatter", [0.3, 1.0])
def test_rounding_and_jitter_leave_the_plain_changes(seed, scatter):
    rng = np.random.default_rng(seed)
    y = 20 + 8 * scatter * (X >= 80) - 6 * scatter * (X >= 170) + scatter * rng.normal(size=len(X))
    for version in (y, np.rint(y), np.rint(y) + 1e-4 * rng.normal(size=len(X))):
        assert plain_changes(version) == [80, 170]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_even", [True, False])
def test_rows_that_keep_returning_to_an_exact_line_make_no_change_and_keep_their_scatter(seed, is_even):
    y, at, size = drawn("dry days", seed)
    x = X if is_even else X + np.random.default_rng(seed).uniform(0, 0.5, len(X))
    found = breakfit.detect(x, y + size * (at == X) + x / 50)
    assert found.n_breakpoints == 0
    assert found.noise["sigma"] > 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_the_reported_model_is_the_scored_one_and_its_options_give_it_again(kind):
    y, at, size = drawn(kind, 0)
    y = y + size * (at <= X) - size * (X == 30) + np.abs(X - 200) * size / 40
    call = Call(X, y, noise="auto", jumps="auto", season="auto", max_breakpoints=100)
    posterior = posterior_in(space_for_detect(space_in(call), keeps_degree=False))
    scored, found = posterior.chosen, breakfit.detect(X, y)
    assert (found.noise["name"], found.degree) == (scored.noise.name, scored.shape.degree)
    assert found._model.curve.joins.tolist() == scored.breakpoints.joins
    assert_allclose(found.breakpoints, scored.breakpoints.places, atol=2)
    assert found.outliers()["start"].tolist() == [event.start for event in posterior.events]

    again = breakfit.fit(X, y, **found.options)
    assert_same_model(again, found)
    assert not (found.certified or again.certified)
    of_curve = found.changes().query("kind != 'spread'")[["place", "lower", "upper"]]
    assert_allclose(of_curve, found.confint()[: found.n_breakpoints])
    assert at in found.phases().breakpoints


def test_the_options_search_afresh_on_other_rows_or_for_another_count():
    y, _, _ = drawn("normal", 0)
    options = breakfit.detect(X, y + 8 * (X >= 100)).options
    assert breakfit.fit(X, y + 8 * (X >= 150), **options).breakpoints.tolist() == [150]
    assert breakfit.fit(X, y + 8 * (X >= 100), **options | {"n_breakpoints": 2}).n_breakpoints == 2


@pytest.mark.parametrize("text", ["", "step:3", "0a/kink:x", "0a/what:1", 5])
def test_a_text_that_detect_did_not_write_is_refused(text):
    with pytest.raises(ValueError, match="found must be the text"):
        breakfit.fit(X, X, found=text)


@pytest.mark.parametrize(
    "options",
    [{"jumps": "auto"}, {"noise": "auto"}, {"season": "auto"}, {"method": "auto"}, {"resolution": 0.01}],
)
def test_an_explicit_default_or_a_fine_resolution_changes_nothing(options):
    y, at, size = drawn("normal", 1)
    y = y + size * (at <= X) + size * (X == 20)
    assert_same_model(breakfit.detect(X, y, **options), breakfit.detect(X, y))


def test_the_exact_method_says_that_it_changes_the_rules():
    y, _, _ = drawn("trend", 0)
    assert any("the rules are those of fit" in note for note in breakfit.detect(X, y, method="exact").notes)


@pytest.mark.parametrize(
    ("rows", "options", "n_changes"),
    [(4, {}, 0), (24, {}, 2), (24, {"min_length": 30}, 0), (4, {"min_length": 3}, 2)],
)
def test_the_length_parts_a_burst_from_two_changes(rows, options, n_changes):
    y, _, size = drawn("normal", 0)
    found = breakfit.detect(X, y + size * ((X >= 100) & (100 + rows > X)), **options)
    assert found.n_breakpoints == n_changes
    assert found.outliers()["rows"].tolist() == ([] if n_changes else [rows])


def test_tenfold_steps_are_no_drift_of_the_scatter():
    y = np.where(X // 60 % 2, 100, 10) * np.exp(np.random.default_rng(0).normal(size=len(X)) / 5)
    assert plain_changes(y) == [60, 120, 180]


@pytest.mark.parametrize(("period", "n"), [(12, 240), (48, 720), (60, 900)])
def test_a_narrow_pulse_is_a_season(period, n):
    x = np.arange(float(n))
    found = breakfit.detect(x, 12 * (x % period == 5) + np.random.default_rng(0).normal(size=n))
    assert found.options["season"] == period
    assert found.n_breakpoints == 0 and found.outliers().empty


def test_two_seasons_that_no_calendar_joins():
    x = np.arange(900.0)
    y = 3 * (x % 7 < 2) + 2 * np.sin(2 * np.pi * x / 30) + np.random.default_rng(0).normal(size=len(x))
    found = breakfit.detect(x, y)
    assert_allclose(found.options["season"], [7, 30], rtol=0.005)
    assert breakfit.fit(x, y, **found.options).predict(x).tolist() == found.predict(x).tolist()


def test_a_spike_in_counts():
    y = np.random.default_rng(0).poisson(np.where(X < 150, 10, 25)) + 90 * (X == 70)
    found = breakfit.detect(X, y, noise="poisson")
    assert (found.breakpoints.tolist(), found.outliers()["start"].tolist()) == ([150], [70])


def test_the_main_phases_are_the_fewest_that_explain_the_share():
    y = 10 * (X >= 80) + 3 * (X >= 160) + np.random.default_rng(0).normal(size=len(X)) / 3
    found = breakfit.detect(X, y)
    assert found.phases(share=1).breakpoints.tolist() == [80, 160]
    assert found.phases(share=0.8).breakpoints.tolist() == [80]
    with pytest.raises(ValueError, match="share must lie above 0 and at most at 1"):
        found.phases(share=80)


def test_a_resolution_may_be_a_share_of_the_level():
    y = 100 + 2 * (X >= 60) + 20 * (X >= 160) + np.random.default_rng(0).normal(size=len(X)) / 4
    for resolution, places in {"1%": [60, 160], "5%": [160]}.items():
        fit = breakfit.fit(X, y, degree=0, resolution=resolution)
        assert (fit.breakpoints.tolist(), fit.options["resolution"]) == (places, resolution)
    with pytest.raises(ValueError, match="resolution must be a size, or a percentage"):
        breakfit.fit(X, y, resolution="five%")


def test_outliers_survive_saving(tmp_path):
    y, at, size = drawn("memory", 0)
    found = breakfit.detect(X, y + size * (at <= X) + size * np.isin(X, [0, 30, 31, 239]))
    found.save(tmp_path / "fit.json")
    assert len(found.outliers()) == 3
    for loaded in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(found))):
        assert_frame_equal(loaded.outliers(), found.outliers())
        assert json.dumps(loaded.to_dict()) == json.dumps(found.to_dict())


def test_format_5_keeps_opening():
    # Levels of 0 and 5 that part at 20, with 9 added at x = 7.
    fit = breakfit.load(Path(__file__).with_name("format_5.json"))
    assert (fit.n, fit.breakpoints.tolist(), fit.outliers()["start"].tolist()) == (40, [20], [7])
    assert fit.outliers()["size"].iloc[0] == pytest.approx(9, abs=0.3)


def test_outliers_in_groups():
    y, _, size = drawn("normal", 0)
    table = pd.DataFrame({"g": np.repeat(["a", "b"], len(X)), "x": np.tile(X, 2), "y": np.tile(y, 2)})
    table.loc[[50, len(X) + 90], "y"] += size
    groups = breakfit.fit_groups(table, "x", "y", "g", using=breakfit.detect, n_jobs=1)
    assert [groups[name].outliers()["start"].tolist() for name in "ab"] == [[50], [90]]


def test_the_density_of_an_outlier_sums_to_one():
    def density(size):
        return math.exp(score.log_density_of_event([size], 2.0, 1))

    assert integrate.quad(density, -np.inf, np.inf)[0] == pytest.approx(1)


def test_the_prior_of_events_is_a_beta_binomial():
    expected = stats.betabinom(100, *score.EVENT_RATE).logpmf([0, 1, 5]) - np.log([1, 100, math.comb(100, 5)])
    found = np.array([score.log_prior_of_events(count, 100) for count in (0, 1, 5)])
    assert_allclose(found - found[0], expected - expected[0])


def test_an_autoregression_bridges_outliers_as_its_covariance_says():
    rng = np.random.default_rng(0)
    noise = Autoregressive(Normal(), (0.9, -0.5))
    impulse = signal.lfilter([1], [1, *-np.array(noise.details()["ar"])], np.eye(1, 2000)[0])
    covariance = linalg.toeplitz([impulse[lag:] @ impulse[: 2000 - lag] for lag in range(12)])
    is_outlier = np.isin(np.arange(12), [5, 6])
    others = Series(np.arange(12.0), rng.normal(size=12)).without(is_outlier)
    exact = linalg.solve_triangular(
        linalg.cholesky(covariance[~is_outlier][:, ~is_outlier], lower=True), others.y, lower=True
    )
    white = noise.whitening(others, np.zeros(10))(others.y)
    # The second row after a gap also owes a little to a third row, which two lags do not reach.
    assert_allclose(np.delete(white, 6), np.delete(exact, 6))
    assert white[6] == pytest.approx(exact[6], abs=0.2)


def staircase(count, seed):
    rng = np.random.default_rng(seed)
    levels = np.cumsum(rng.choice([-1, 1], count + 1) * rng.uniform(5, 8, count + 1))
    return np.repeat(levels, 20) + rng.normal(size=20 * (count + 1))


@pytest.mark.parametrize("seed", range(3))
def test_a_long_staircase_is_no_random_walk(seed):
    y = staircase(90, seed)
    places = breakfit.detect(np.arange(len(y)), y).breakpoints
    assert_allclose(places, np.arange(20, len(y), 20), atol=2)


def test_a_staircase_beyond_the_cap_says_so():
    y = staircase(150, 0)
    with pytest.warns(breakfit.FitWarning, match="more changes"):
        breakfit.detect(np.arange(len(y)), y)


def test_limits_on_the_slope_of_curved_pieces_hold_in_detect():
    x = np.arange(60.0)
    y = 10 * np.sin(x / 12) * (x > 15) + np.random.default_rng(0).normal(0, 0.5, 60)
    fit = breakfit.detect(x, y, degree=3, flat="first", slope_range=(0, None))
    assert fit.to_ppoly().derivative()(np.linspace(0, 59, 500)).min() > -1e-6
