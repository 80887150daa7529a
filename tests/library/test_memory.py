"""Longer memory, drift and steps of spread, against dense covariance matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal, stats

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

SPACINGS = {
    "even": np.arange(120.0),
    "uneven": np.random.default_rng(0).uniform(0.1, 2, 120).cumsum(),
    "repeated": np.repeat(np.arange(0.0, 120, 2), 2),
}


def drift_shape(x, phi, share, weights=None):
    scatters = np.ones(len(x)) if weights is None else stats.gmean(weights) / weights
    gaps = np.sort(np.diff(np.unique(x)))
    return share * phi ** (np.abs(x[:, None] - x) / gaps[(len(gaps) - 1) // 2]) + (1 - share) * np.diag(
        scatters
    )


def ar_shape(n, coefficients):
    response = signal.lfilter([1], [1, *-np.array(coefficients)], np.eye(1, 3000)[0])
    return linalg.toeplitz([response[: 3000 - lag] @ response[lag:] for lag in range(n)])


def gls(shape, design, y):
    """The fitted values, and the greatest log-likelihood."""
    inverse = np.linalg.inv(shape)
    fitted = design @ np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ y)
    variance = (y - fitted) @ inverse @ (y - fitted) / len(y)
    return fitted, stats.multivariate_normal.logpdf(y - fitted, cov=shape * variance)


def draw(shape, seed=1):
    return np.linalg.cholesky(shape) @ np.random.default_rng(seed).normal(size=len(shape))


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("jumps", [False, "step", True])
def test_drift_maximises_the_exact_likelihood(spacing, jumps):
    x, rng = SPACINGS[spacing], np.random.default_rng(2)
    weights, z = rng.uniform(0.5, 2, len(x)), rng.normal(size=len(x))
    y = np.abs(x - 60) / 5 + z + draw(drift_shape(x, 0.55, 0.7, weights))
    added = [np.maximum(x - 60.5, 0)] * (jumps != "step") + [x > 60.5] * bool(jumps)
    y = y - np.abs(x - 60) / 5 * (jumps == "step")
    design = np.column_stack([np.ones(len(x)), x, z, *added])
    fit = breakfit.fit(
        x, y, breakpoints=[60.5], jumps=jumps, noise="drift", weights=weights, covariates={"z": z}
    )
    found = fit.noise["phi"], fit.noise["drift_share"]
    fitted, log_likelihood = gls(drift_shape(x, *found, weights), design, y)
    assert_allclose(fit.effects()["estimate"], np.linalg.lstsq(design, fitted, rcond=None)[0][2], rtol=1e-3)
    best = optimize.minimize(
        lambda p: -gls(drift_shape(x, *p, weights), design, y)[1],
        found,
        bounds=[(0.37, 0.99), (0.01, 0.9999)],
    )
    assert log_likelihood == pytest.approx(-best.fun, abs=0.05)
    # Where the drift wanders, the line is moved to the middle of the data, at a small cost.
    assert log_likelihood - 0.2 < fit.log_likelihood < log_likelihood + 1e-6


@pytest.mark.parametrize("noise", ["drift", "ar2", "ar4"])
@pytest.mark.parametrize("jumps", [False, True])
def test_the_search_under_memory_equals_a_scan_of_every_place(noise, jumps):
    x = SPACINGS["even"]
    y = np.abs(x - 70) / 10 + draw(ar_shape(len(x), [0.8, -0.4]))
    places = x[2:-2] + 0.5
    fit = breakfit.fit(x, y, 1, jumps=jumps, noise=noise, candidates=places)
    found = fit.noise
    shape = (
        drift_shape(x, found["phi"], found["drift_share"]) if noise == "drift" else ar_shape(120, found["ar"])
    )
    root = np.linalg.inv(np.linalg.cholesky(shape))

    def design(place):
        return np.column_stack([x**0, x, np.maximum(x - place, 0), *[x > place] * jumps])

    errors = [np.linalg.lstsq(root @ design(place), root @ y, rcond=None)[1][0] for place in places]
    best = places[np.argmin(errors)]
    assert fit.breakpoints[0] == pytest.approx(best, abs=0.5)
    assert fit.log_likelihood == pytest.approx(gls(shape, design(best), y)[1], abs=1e-3)


def test_ar2_finds_its_coefficients_and_its_bootstrap_agrees_with_its_intervals():
    x = np.arange(600.0)
    y = x / 100 + signal.lfilter([1], [1, -1.2, 0.5], np.random.default_rng(0).normal(size=600))
    fit = breakfit.fit(x, y, 0, noise="ar2")
    assert_allclose(fit.noise["ar"], [1.2, -0.5], atol=0.08)
    widths = [np.diff(fit.confint(bootstrap=draws).to_numpy()[0, 1:]) for draws in (None, 300)]
    assert_allclose(widths, 2 * 1.96 / 0.3 / np.sqrt(600 * x.var()), rtol=0.25)


def test_the_bootstrap_redraws_a_drift():
    x = np.repeat(np.arange(200.0), 2)
    fit = breakfit.fit(x, draw(drift_shape(x, 0.7, 0.6)), 0, noise="drift")
    widths = [np.diff(fit.confint(bootstrap=draws).to_numpy()[0, 1:]) for draws in (None, 200)]
    assert_allclose(*widths, rtol=0.25)


def test_a_wandering_noise_leaves_the_line_in_the_middle_of_the_data():
    x = np.arange(200.0)
    y = np.exp(x / 50) + np.random.default_rng(0).normal(0, 0.1, 200).cumsum()
    for noise in ("drift", "ar2"):
        assert_allclose(breakfit.fit(x, y, 0, noise=noise).predict(x), np.polyval(np.polyfit(x, y, 1), x))


def test_spread_finds_its_steps():
    x, sizes = np.arange(600.0), np.repeat([1.0, 3.0, 0.5], 200)
    fit = breakfit.fit(x, sizes * np.random.default_rng(0).normal(size=600), 0, noise="spread")
    assert_allclose(fit.noise["sigma"] * np.array(fit.noise["spreads"]), [1, 3, 0.5], rtol=0.12)
    assert_allclose(fit.changes()["place"], [200, 400], atol=5)


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_counts_with_memory_keep_their_mean_and_widen_their_intervals(family):
    rng, x = np.random.default_rng(0), np.arange(400.0)
    predictor = -2 + x / 400 + signal.lfilter([0.15], [1, -0.8], rng.normal(size=400))
    y = (
        rng.poisson(500 * np.exp(predictor))
        if family == "poisson"
        else rng.binomial(500, 1 / (1 + np.exp(-predictor)))
    )
    plain, fit = (breakfit.fit(x, y, 0, noise=noise, exposure=500) for noise in (family, f"{family}+ar1"))
    assert fit.noise["phi"] == pytest.approx(0.7, abs=0.1)
    assert fit.predict(x, exposure=500).sum() == pytest.approx(y.sum(), rel=1e-6)
    long_run = 0.15 / 0.2 / np.sqrt(400 * x.var())
    assert fit.standard_errors().iloc[0] == pytest.approx(long_run, rel=0.3)
    assert fit.standard_errors().iloc[0] > 2 * plain.standard_errors().iloc[0]


@pytest.mark.parametrize(
    "noise", ["ar1+drift", "unequal+spread", "poisson+robust", "poisson+binomial", "ar6"]
)
def test_layers_that_do_not_combine_are_refused(noise):
    with pytest.raises(ValueError, match="noise must be"):
        breakfit.fit(range(20), range(20), noise=noise)


def test_auto_intervals_cover_on_a_short_series_with_memory():
    x, covered = np.arange(24.0), []
    for seed in range(100):
        y = 3 * (x >= 12) + draw(ar_shape(24, [0.8]), seed)
        lower, upper = (
            breakfit.fit(x, y, breakpoints=[12], jumps=True, noise="auto").slope_changes().iloc[0, 1:3]
        )
        covered.append(lower <= 0 <= upper)
    assert np.mean(covered) >= 0.88


@pytest.mark.parametrize("noise", ["ar2", "drift"])
def test_the_test_of_no_breakpoint_compares_the_likeliest_curves_and_not_the_centred_ones(noise):
    x = np.arange(60.0)
    rng = np.random.default_rng(0)
    y = 0.5 * np.abs(x - 25) + rng.normal(size=60).cumsum() + rng.normal(size=60)

    def least_misfit(fit):
        model = fit._model
        whitening = model.noise.whitening(model.series, model.predictor)
        columns = np.column_stack((np.ones(60), x, np.abs(x[:, None] - fit.breakpoints)))
        coefficients = np.linalg.lstsq(whitening(columns), whitening(y), rcond=None)[0]
        return model.noise.misfit(model.series, columns @ coefficients)

    line = breakfit.fit(x, y, 0, noise=noise)
    kinked = breakfit.fit(x, y, 1, noise=noise, candidates=x[:-1] + 0.5)  # the places that the test tries
    freedom = 60 - 3 - 2
    expected = np.expm1((least_misfit(line) - least_misfit(kinked)) / 60) * freedom
    assert kinked.test_no_breakpoint().statistic == pytest.approx(expected, rel=0.005)
