"""`tests()`, steps, and percent changes over a range and across a change of coding."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import breakfit
from breakfit._fitting.quick import fit_quickly
from breakfit._inference import significance

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
X = np.arange(40.0)


def noise(seed):
    return np.random.default_rng(seed).normal(size=40)


def test_at_known_places_they_are_t_tests():
    y, z = 0.05 * X + noise(0), noise(1)
    design = np.column_stack((X, np.maximum(X - 20, 0), X >= 20, z, np.ones(40)))
    coefficients, (sse,), *_ = np.linalg.lstsq(design, y, rcond=None)
    t = coefficients / np.sqrt(sse / 35 * np.diag(np.linalg.inv(design.T @ design)))
    table = breakfit.fit(X, y, breakpoints=[20], jumps=True, covariates={"z": z}).tests()
    expected = np.column_stack((coefficients, t, 2 * stats.t.sf(np.abs(t), 35)))[:4]
    assert_allclose(table.loc[["slope_1", "slope_change_1", "jump_1", "z"]], expected, rtol=1e-6)


def test_a_searched_place_does_not_make_noise_significant():
    fits = [breakfit.fit(X, noise(seed), 1, jumps="step") for seed in range(30)]
    rows = pd.DataFrame([fit.tests().loc["jump_1"] for fit in fits])
    assert (rows["statistic"].abs() > 2.03).sum() >= 12 and (rows["p"] < 0.05).sum() <= 4


def test_a_kink_in_the_wrong_place_does_not_pass_for_a_jump():
    fits = [breakfit.fit(X, np.maximum(X - 17.5, 0) / 3 + noise(seed), 1, jumps=True) for seed in range(16)]
    assert sum(fit.tests()["p"]["jump_1"] < 0.05 for fit in fits) <= 2
    y = np.maximum(X - 20, 0) / 3 + 6 * (X >= 20) + noise(0)
    assert breakfit.fit(X, y, 1, jumps=True).tests()["p"]["jump_1"] < 0.01


def test_a_plain_change_is_significant_after_a_search():
    p = breakfit.fit(X, np.maximum(X - 20, 0) + noise(2), 1).tests()["p"]
    assert p["slope_change_1"] < 1e-6 and p["slope_1"] > 0.05


def test_a_step_keeps_the_slope_and_equals_enumeration():
    y = 0.3 * X + 2 * (X >= 25) + noise(3)
    errors = {at: np.linalg.lstsq(np.column_stack((X**0, X, at <= X)), y, rcond=None)[1][0] for at in X[3:-2]}
    fit = breakfit.fit(X, y, 1, jumps="step")
    assert fit.breakpoints.tolist() == [min(errors, key=errors.get)]
    assert fit.sse == pytest.approx(min(errors.values())) and np.ptp(fit.segments()["slope"]) < 1e-12


def test_the_average_percent_change_over_a_range():
    fit = breakfit.joinpoint(1980 + X, np.exp(0.03 * np.abs(X - 20) + noise(4) / 100))
    ends = fit.predict([1995, 2010])
    average = fit.percent_change(1995, 2010).loc["average", "estimate"]
    assert average == pytest.approx(100 * ((ends[1] / ends[0]) ** (1 / 15) - 1))
    assert_allclose(fit.percent_change(2005).loc["average", "estimate"], fit.percent_change().iloc[-2, 0])


def test_a_change_of_coding_is_no_joinpoint():
    year, rate = pd.read_csv(Path(__file__).parent / "small" / "coding_change.csv").to_numpy().T[:2]
    fit = breakfit.joinpoint(year, rate, jump=1999)
    assert fit.n_breakpoints == 0 and breakfit.joinpoint(year, rate).n_breakpoints == 2
    assert fit.percent_change().loc["average", "estimate"] == pytest.approx(-1.99, abs=0.005)
    assert np.exp(fit.effects()["estimate"].item()) == pytest.approx(0.880, abs=0.0005)


def test_a_quick_search_of_noise_comes_near_the_full_one():
    x = np.arange(100.0)
    excesses = []
    for y in np.random.default_rng(0).normal(size=(10, 100)):
        full = breakfit.fit(x, y, 10)._model
        quick = fit_quickly(full.series, full.plan)
        assert quick.count == 10
        excesses.append(quick.sse - full.sse)
    assert np.mean(excesses) < 1.0  # the variance of one row


@pytest.mark.parametrize(
    ("count", "options", "is_quick"), [(12, {}, True), (3, {}, False), (12, {"jumps": True}, False)]
)
def test_only_many_false_kinks_get_the_quick_search(count, options, is_quick):
    fit = breakfit.fit(np.arange(200.0), np.random.default_rng(0).normal(size=200), count, **options)
    null = significance._without_doubtful_changes(fit._uncertainty.local)
    assert significance._suits_a_quick_search(null) == is_quick
