"""Bands near a unit root, where the stationary variance says nothing about the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import breakfit
from breakfit._inference import uncertainty

N = 120
X = np.arange(N)


def wandering(seed, phi=1.0, n=N):
    return lfilter([1], [1, -phi], np.random.default_rng(seed).normal(size=n))


def widths(band):
    return (band["upper"] - band["lower"]).to_numpy()


def holds(band, y):
    return ((band["lower"] <= y) & (y <= band["upper"])).to_numpy()


WALK = wandering(4)
COUNTS = np.random.default_rng(0).poisson(np.exp(7 + 0.05 * WALK))
MODELS = {
    "ar1": (WALK, {}),
    "ar2": (WALK, {}),
    "drift": (WALK, {}),
    "ar1+robust": (WALK, {"season": 4}),
    "auto": (WALK, {}),
    "ar3": (np.exp(WALK / 20), {"log_y": True}),
    "poisson+ar1": (COUNTS, {}),
}


@pytest.mark.parametrize("noise", MODELS)
def test_a_band_is_as_wide_as_the_rows_scatter_and_widens_outside_them(noise):
    y, options = MODELS[noise]
    fit = breakfit.fit(X, y, 0, noise=noise, **options)
    band = fit.band(X, kind="prediction")
    scatter = 2 * 1.96 * np.sqrt(np.mean((y - band["estimate"]) ** 2))
    assert 0.8 < widths(band).mean() / scatter < 1.5
    assert widths(fit.band(X)).mean() < 1.5 * scatter
    assert holds(band, y).mean() > 0.9

    for outside in ([-1, -21, -61], [N, N + 20, N + 60]):
        band = fit.band(outside, kind="prediction")
        assert_allclose(band["estimate"], fit.predict(outside))
        assert (np.diff(widths(band)) > 0).all()


def test_beyond_the_data_it_holds_the_forecast_and_the_curve():
    fit = breakfit.fit(X, WALK, 0, noise="ar1")
    x = [N + 9, N, N + 3]
    band, ahead = fit.band(x, kind="prediction"), fit.forecast(x)
    assert_allclose(band["lower"], np.minimum(ahead["lower"], fit.predict(x)))
    assert_allclose(band["upper"], np.maximum(ahead["upper"], fit.predict(x)))


def test_covariates_that_are_not_given_are_at_their_baseline():
    table = {"z": np.cos(X), "shift": np.where(X % 2, "day", "night")}
    fit = breakfit.fit(X, WALK + 5 * table["z"] + 9 * (X % 2), 0, noise="ar1", covariates=table)
    given = fit.band([5, N], kind="prediction", covariates={"z": 0, "shift": "day"})
    assert_allclose(fit.band([5, N], kind="prediction"), given)


def test_coverage_of_random_walks():
    x = np.arange(-12, N + 12)
    held = []
    for seed in range(30):
        y = wandering(seed, n=len(x))
        held.append(holds(breakfit.fit(X, y[12:-12], 0, noise="ar1").band(x, kind="prediction"), y))
    before, within, beyond = np.split(np.mean(held, axis=0), [12, -12])
    assert 0.93 < within.mean() < 0.99
    assert before.mean() > 0.88 and beyond.mean() > 0.88


def test_a_counterfactual_starts_as_wide_as_the_rows_scatter():
    y = WALK + 10 * (X >= 80)
    fit = breakfit.intervention(X, y, at=80, noise="ar1")
    found = widths(fit.counterfactual([80, 100, 119]))
    assert found[0] < 5 * np.std(y - fit.predict(X))
    assert (np.diff(found) > 0).all() and found[-1] < 3 * np.ptp(WALK)


@pytest.mark.parametrize("kind", ["confidence", "prediction"])
def test_a_short_memory_keeps_the_stationary_band(kind, monkeypatch):
    fit = breakfit.fit(X, wandering(0, 0.5), 0, noise="ar1")
    band = fit.band([-5, 50, 200], kind=kind)
    monkeypatch.setattr(uncertainty, "long_memory_share", lambda model: 0.0)
    assert band.equals(fit.band([-5, 50, 200], kind=kind))


def test_the_width_has_no_cliff_as_the_memory_grows():
    ratios = []
    for phi in np.arange(0.6, 1.0, 0.01):
        y = wandering(0, phi)
        fit = breakfit.fit(X, y, 0, noise="ar1")
        ratios.append(widths(fit.band([60], kind="prediction"))[0] / np.std(y - fit.predict(X)))
    assert np.abs(np.diff(np.log(ratios))).max() < 0.1
