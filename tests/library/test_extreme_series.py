"""Forecasts, alarms, placebos and pages at the edges of what a series can be."""

import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit._model.noise.counted import count_log_ratio

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X = np.arange(60)
NOISE = np.random.default_rng(0).normal(size=60)


@pytest.mark.parametrize("noise", ["ar1", "ar2", "robust+ar1", "poisson+ar1"])
def test_monitor_takes_a_noise_that_refuses_ties(noise):
    counts = np.rint(20 + 4 * NOISE) + 40 * (X >= 57)
    assert breakfit.monitor(X, counts, noise=noise).alarms()["start"].tolist() == [57]


def test_monitor_sees_a_step_in_tiny_units():
    y = 1e-150 * (10 + NOISE + 20 * (X >= 57))
    assert breakfit.monitor(X, y).alarms()["start"].tolist() == [57]


def test_monitor_takes_a_new_row_near_the_largest_float():
    (p,) = breakfit.monitor(X, np.append(10 + NOISE[:-1], 1e300)).alarms()["p"]
    assert 0 <= p < 1e-100


def test_a_thousandfold_step_does_not_give_a_band_of_millions():
    y = np.where(X < 30, 1000, 1) * (1 + 0.02 * NOISE)
    assert breakfit.detect(X, y).forecast(steps=12)["upper"].max() < 10_000


def test_a_tiny_future_exposure_does_not_inflate_the_rate():
    counts = np.rint(100 + 20 * np.sin(X / 3) + 3 * NOISE + 30 * (X == 59))
    fit = breakfit.fit(X, counts, 0, noise="poisson+ar1", exposure=np.ones(60))
    assert 50 < fit.forecast(steps=1, exposure=1e-9)["estimate"].item() / 1e-9 < 500


def test_the_band_of_counts_does_not_close_far_ahead():
    counts = np.random.default_rng(0).poisson(20 + 3 * np.abs(X - 20))
    far = breakfit.fit(X, counts, 1, noise="poisson").forecast([1060]).iloc[0]
    assert far["upper"] > 5 * far["estimate"]


@pytest.mark.filterwarnings("error")
def test_equal_counts_neither_swing_nor_remember():
    summary = breakfit.detect(X, np.full(60, 7), noise="poisson").summary()
    assert "up and down" not in summary
    assert "autocorrelated" not in summary


def test_a_count_of_zero_at_a_mean_of_zero_has_no_deviance():
    assert count_log_ratio(np.array([0.0, 2.0]), np.array([0.0, 2.0])).tolist() == [0, 0]


@pytest.mark.parametrize("origin", [10**18, -(10**18)])
def test_a_page_labels_huge_x_from_their_origin(origin):
    page = breakfit.detect(np.arange(40) + origin, NOISE[:40])._repr_html_()
    assert f"{origin:+}" in page
    assert ">20<" in page


def test_copies_of_a_control_do_not_widen_the_interval():
    rng = np.random.default_rng(0)
    common = 50 + rng.normal(size=60).cumsum()
    control = common + rng.normal(size=60)
    y = common + rng.normal(size=60) + 5 * (X >= 45)
    copies = pd.DataFrame(dict.fromkeys("abcdef", control))
    fit = breakfit.intervention(X, y, 45, control=copies, control_weights="synthetic")
    assert 3 < fit.impact().iloc[2]["lower"] < 5


def test_no_weights_are_learnt_from_counts_of_zero():
    counts = np.random.default_rng(0).poisson(50, (60, 4))
    controls = pd.DataFrame(counts[:, 1:], columns=list("abc"))
    with pytest.raises(ValueError, match="every count before 45 is 0"):
        breakfit.intervention(
            X, counts[:, 0] * (X >= 45), 45, control=controls, control_weights="synthetic", noise="poisson"
        )
