"""Interventions on data without noise, and beside counts that are all zero."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import breakfit

X = np.arange(40.0)
AFTER = X >= 20
LAUNCH = pd.read_csv(Path(__file__).with_name("small") / "launch_from_zero.csv")


def assert_is_clean(fit):
    """No view has a NaN, and no table a number that is only rounding."""
    summary = fit.summary()
    for text in (summary, fit._repr_html_()):
        assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    assert not re.search(r"e-[1-9]\d", re.sub(r"(?m)^(SSE|Noise).*(\n  .*)?", "", summary))
    json.dumps(fit.to_dict(), allow_nan=False)


@pytest.mark.parametrize("change", ["both", "level", "slope"])
@pytest.mark.parametrize(
    ("y", "options"),
    [
        (np.full(40, 5.1), {}),
        (np.zeros(40), {}),
        (0.1 * X + 0.3, {}),
        (1e9 + X / 3, {}),
        (np.exp(X / 7), {"log_y": True}),
        (np.full(40, 5), {"noise": "poisson"}),
        (1e4 * np.cos(X) + 0.1, {"control": 1e4 * np.cos(X)}),
    ],
)
def test_exact_data_without_an_effect_have_none(y, options, change):
    fit = breakfit.intervention(X, y, 20, change=change, **options)
    impact = fit.impact()
    assert (impact["estimate"] == 0).all()
    assert_allclose(impact.loc[["last", "mean", "total"], "p"], 1)
    assert "exactly what it would have been" in fit.summary()
    assert_is_clean(fit)


def test_an_exact_effect_is_certain():
    fit = breakfit.intervention(X, 0.1 * X + 0.3 + 2 * AFTER, 20)
    assert_allclose(fit.impact()[["lower", "upper", "p"]], [[2, 2, 0]] * 3 + [[40, 40, 0]])
    assert fit.tests().loc["slope_change_1", ["estimate", "p"]].tolist() == [0, 1]
    assert_is_clean(fit)


@pytest.mark.parametrize("change", ["both", "level"])
@pytest.mark.parametrize("options", [{}, {"noise": "poisson"}])
def test_a_launch_from_zero_is_sure_and_has_no_percentage(options, change):
    fit = breakfit.intervention(LAUNCH["day"], LAUNCH["orders"], 120, change=change, **options)
    impact = fit.impact()
    assert impact.loc["mean", "estimate"] == pytest.approx(LAUNCH["orders"][120:].mean(), rel=0.02)
    assert impact["p"].max() < 1e-20 and fit.tests().loc["jump_1", "p"] < 1e-20
    if options or change == "both":  # else the counterfactual has a slope, and is not zero
        assert impact.filter(like="percent").isna().all(axis=None)
        assert "%)" not in fit.summary().split(" (95%")[0]
    assert_is_clean(fit)


def test_beside_zeros_p_is_that_of_the_likelihood_ratio():
    y = AFTER * (X % 4 == 0)
    fit = breakfit.intervention(X, y, 20, change="level", degree=0, noise="poisson", season=None)
    # Five events, all in one half of the rows.
    assert_allclose(fit.impact()["p"], stats.chi2.sf(2 * 5 * np.log(2), 1), rtol=1e-3)


def test_counts_that_stop_fell_by_all():
    y = ~AFTER * np.random.default_rng(0).poisson(20, 40)
    mean = breakfit.intervention(X, y, 20, change="level", degree=0, noise="poisson").impact().loc["mean"]
    assert mean["percent"] == mean["percent_lower"] == -100 < mean["percent_upper"] < -98
    assert mean["p"] < 1e-20
