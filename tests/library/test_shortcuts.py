"""The quick ways of `detect` and `monitor`, against the slow ones that they stand for."""

import gc
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal, special

import breakfit
from breakfit import _core
from breakfit._core import Problem, solution_at
from breakfit._criterion.proposals import noises
from breakfit._criterion.proposals.recurrence import _lagged_products
from breakfit._data.series import Series, check_series
from breakfit._model.joins import FREE
from breakfit._model.noise import LAYERS, Normal
from breakfit._model.noise.ar1 import AR1
from breakfit._model.noise.autoregressive import Autoregressive
from breakfit._model.noise.drift import Drift
from breakfit._model.noise.spread import gain_by_one_step
from breakfit._model.shape import Shape
from breakfit._prediction.backtest import Backtests
from breakfit._prediction.forecaster import Forecaster
from breakfit._prediction.regression import Regression, Regressors
from breakfit._search.problem import curve_of, layout_of

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

X = np.arange(300.0)


def remembering(rng, *coefficients, n=300):
    return signal.lfilter([1], [1, *-np.array(coefficients)], rng.normal(size=n))


NOISES = {
    "normal": lambda rng: rng.normal(size=300),
    "ar1": lambda rng: remembering(rng, 0.4),
    "cycles": lambda rng: remembering(rng, 1.0, -0.5),
    "drift": lambda rng: 0.2 * rng.normal(size=300).cumsum() + rng.normal(size=300),
    "growing": lambda rng: rng.normal(size=300) * (1 + X / 300),
    "stepping": lambda rng: rng.normal(size=300) * (1 + (X > 200)),
    "tails": lambda rng: rng.standard_t(4, 300),
    "all": lambda rng: signal.lfilter([1], [1, -0.6], rng.standard_t(4, 300) * (1 + 2 * (X > 100))),
}


@pytest.mark.parametrize("a", [0.25, 1.0, 7.5, 150.0])
@pytest.mark.parametrize("b", [0.25, 3.0, 200.0, 5e5])
def test_the_beta_integral_is_scipys(a, b):
    for x in np.array([1e-3, 0.3, 0.9, 1.0, 1.1, 3.0, np.inf]) * a / (a + b):
        x = min(x, 1.0)
        if share := special.betainc(a, b, x):
            expected = math.log(share) + special.betaln(a, b)
            assert _core.log_beta_integral(a, b, x) == pytest.approx(expected, abs=1e-7)


def test_the_beta_integral_holds_where_its_share_underflows():
    a, b, x = 100.0, 50.0, 1e-6
    over_its_end = integrate.quad(lambda u: u ** (a - 1) * (1 - x * u) ** (b - 1), 0, 1)[0]
    assert _core.log_beta_integral(a, b, x) == pytest.approx(a * math.log(x) + math.log(over_its_end))


def test_sums_by_position_are_those_of_bincount():
    rng = np.random.default_rng(0)
    steps = rng.integers(0, 40, 100).cumsum()
    table = rng.normal(size=(100, 3))
    expected = [[np.bincount(steps % period, column, period) for column in table.T] for period in (2, 7, 24)]
    assert_allclose(_core.sums_by_position(table, steps, [2, 7, 24]), np.hstack(expected).T)
    with pytest.raises(ValueError, match="must ascend"):
        _core.sums_by_position(table, steps[::-1].copy(), [2])


@pytest.mark.parametrize("at", [9, 30, 777, 2500, 4985])
def test_a_step_of_the_variance_in_a_long_stretch_gains_as_much_as_the_best_of_all(at):
    n = 5000
    squares = (np.random.default_rng(at).normal(size=n) * np.where(np.arange(n) < at, 1, 4)) ** 2
    before = np.arange(8, n - 7)
    sums = squares.cumsum()[before - 1]
    parted = before * np.log(sums / before) + (n - before) * np.log((squares.sum() - sums) / (n - before))
    expected = (n * math.log(squares.mean()) - parted.min()) / 2
    series = Series(np.arange(float(n)), squares)
    assert gain_by_one_step(series, squares) == pytest.approx(expected, rel=1e-3)


def test_an_explorer_has_the_errors_of_least_squares():
    y = np.random.default_rng(0).normal(size=300) + 2 * (X >= 100) - 3 * (X >= 200)
    problem = _core.Problem(layout_of(Series(X, y), Shape(0, jumps=True)), y)
    solution = problem.at(np.array([100.0, 200.0]), [FREE, FREE])
    explorer = _core.Explorer(problem)

    def sse(*cuts):
        return sum(len(part) * part.var() for part in np.split(y, cuts))

    assert_allclose(explorer.errors_of([solution]), [sse(100, 200)])
    assert_allclose(explorer.errors_without(solution), [sse(200), sse(100)])
    places, weights, errors = explorer.profile(solution, 0, 1.0, (0, 200))
    assert_allclose(errors, [sse(int(place), 200) for place in places])
    assert weights[places == 101] == pytest.approx(101 * 99 / 100**2)
    with pytest.raises(ValueError, match="no such breakpoint"):
        explorer.profile(solution, 2, 1.0, (0, 200))
    with pytest.raises(ValueError, match="the counts must ascend"):
        explorer.sketches([3, 1], 0.0)


def best_noise(y, precedent=None):
    space = noises.NoiseSpace(None, tuple(LAYERS), is_bounded=True)
    return noises.noises_about(Series(X, y), np.full(300, y.mean()), 1, space, precedent)


@pytest.mark.parametrize("kind", NOISES)
def test_the_screens_seldom_cost_a_noise_that_would_have_won(kind, monkeypatch):
    draws = [NOISES[kind](np.random.default_rng(seed)) for seed in range(20)]
    screened = [best_noise(y)[0].noise.name for y in draws]
    monkeypatch.setattr(noises, "_SCREENS", dict.fromkeys(noises._SCREENS, lambda *_: []))
    shortfalls = [
        {each.noise.name: each.shortfall for each in best_noise(y)}.get(name, math.inf)
        for y, name in zip(draws, screened, strict=True)
    ]
    assert sum(each > 1 for each in shortfalls) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_memory_that_is_first_tried_under_heavy_tails_is_not_fitted_too_short(seed):
    y = signal.lfilter([1], [1, -0.7], np.random.default_rng(seed).standard_t(2.5, 300))
    drifting = best_noise(y)[0].noise.replaced(inner=Drift(Normal(), 0.7, 1e3))
    found = best_noise(y, noises.Precedent([noises.FittedNoise(drifting, 0.0)], math.inf))
    phis = [each.noise.memory.phi for each in found if each.noise.name == "ar1+robust"]
    expected = breakfit.fit(X, y, 0, degree=0, noise="ar1+robust").noise["phi"]
    assert phis == [pytest.approx(expected, abs=0.02)]


def test_a_contest_leaves_a_precedent_that_does_not_suit():
    intricate = best_noise(NOISES["all"](np.random.default_rng(0)))
    assert intricate[0].noise.name.count("+") >= 1
    precedent = noises.Precedent(intricate, math.inf)
    y = NOISES["ar1"](np.random.default_rng(1))
    assert best_noise(y, precedent)[0].noise == best_noise(y)[0].noise


@pytest.mark.parametrize("kind", ["normal", "ar1", "drift", "tails"])
def test_the_changes_have_the_intervals_of_the_breakpoints(kind):
    y = NOISES[kind](np.random.default_rng(3)) + np.abs(X - 100) / 4 + 12 * (X >= 220)
    changes = breakfit.detect(X, y).changes().query("kind != 'spread'")
    intervals = breakfit.detect(X, y).confint()
    assert len(changes) >= 2
    assert_allclose(changes[["lower", "upper"]], intervals[["lower", "upper"]][: len(changes)])


@pytest.mark.parametrize(
    "noise",
    [Normal(), AR1(Normal(), 0.8), Autoregressive(Normal(), (0.7, -0.4)), Drift(Normal(), 0.95, 0.3)],
    ids=lambda noise: noise.name,
)
def test_backtests_miss_as_forecasts_from_a_shorter_past_do(noise):
    y = remembering(np.random.default_rng(0), 0.7) + X / 50 + 5 * (X < 280)
    columns = np.column_stack((np.ones(300), X, X < 280))
    needs = np.array([0, 0, 283])
    regressors = Regressors(np.sin(X), columns, needs)
    whitening = noise.whitening(Series(X, y), y)
    forecaster = Forecaster("any", Regression(y, regressors, whitening), np.array([1.0, 0.5, 1.0]))
    origins = np.array([250, 270, 290])
    stops = np.array([262, 280, 300])

    errors = []
    variances = []
    for origin, stop in zip(origins, stops, strict=True):
        known = regressors._replace(columns=columns * (needs <= origin))
        prediction = replace(forecaster, regression=Regression(y[:origin], known, whitening)).ahead()
        errors += list(y[origin:stop] - prediction.means[: stop - origin])
        variances += list(prediction.variances()[: stop - origin])
    misses = Backtests(origins, stops).misses_of(forecaster)
    assert misses.horizons.tolist() == [*range(1, 13), *range(1, 11), *range(1, 11)]
    assert_allclose(misses.errors, errors, atol=1e-9)
    assert_allclose(misses.variances, variances)


@pytest.mark.parametrize("n", [60, 96, 97, 193, 1009])
def test_lagged_products_by_a_padded_transform_are_the_plain_sums(n):
    values = np.random.default_rng(n).normal(size=n)
    expected = [values[lag:] @ values[: n - lag] for lag in range(n // 3 + 1)]
    np.testing.assert_allclose(_lagged_products(values, n // 3), expected, atol=1e-9)


@pytest.mark.parametrize("shape", [Shape(0, jumps=True), Shape(1), Shape(2, jumps=True)])
@pytest.mark.parametrize("count", [0, 2])
def test_a_solutions_values_are_those_of_its_curve(shape, count):
    series = check_series(1000 * np.arange(30.0), np.random.default_rng(0).normal(size=30))
    solution = Problem(layout_of(series, shape), series.y, None).search(count)[0][0]
    x = np.append(series.x, [*solution.knots, -500.0, 40_000.0])
    np.testing.assert_allclose(solution_at(solution, x), curve_of(solution)(x), rtol=1e-12)


@pytest.mark.parametrize("threshold", [0, 500])
def test_detect_leaves_the_garbage_collector_as_it_found_it(threshold):
    before = gc.get_threshold()
    gc.set_threshold(threshold)
    try:
        breakfit.detect(X, NOISES["normal"](np.random.default_rng(0)))
        assert gc.get_threshold() == (threshold, *before[1:])
    finally:
        gc.set_threshold(*before)
