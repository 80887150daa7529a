"""Forecasts, alarms, placebos and pages at the edges of what a series can be."""

import numpy as np
import pytest

import breakfit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X = np.arange(60)
NOISE = np.random.default_rng(0).normal(size=60)


@pytest.mark.parametrize("noise", ["ar1", "ar2", "robust+ar1", "poisson+ar1"])
def test_monitor_takes_a_noise_that_refuses_ties(noise):
    counts = np.rint(20 + 4 * NOISE) + 40 * (X >= 57)
    assert breakfit.monitor(X, counts, noise=noise).alarms()["start"].tolist() == [57]
