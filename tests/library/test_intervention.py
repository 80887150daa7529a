"""Interventions against least squares by hand, values from R, and series whose effect is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
X = np.arange(60.0)
AFTER = X >= 36
NOISE = np.random.default_rng(0).normal(size=60)
Y = 50 + 0.5 * X - 8 * AFTER - 0.4 * AFTER * (X - 36) + NOISE
PLAIN = {"noise": "normal", "season": None}
LIMITS = ["estimate", "lower", "upper"]


def by_hand(columns, y, contrast, weights=None):
    roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
    design = np.column_stack(columns) * roots[:, None]
    coefficients, (sse,), *_ = np.linalg.lstsq(design, y * roots, rcond=None)
    freedom = len(y) - len(columns)
    error = np.sqrt(sse / freedom * np.dot(contrast, np.linalg.solve(design.T @ design, contrast)))
    estimate, margin = np.dot(contrast, coefficients), stats.t.ppf(0.975, freedom) * error
    return [estimate, estimate - margin, estimate + margin, 2 * stats.t.sf(abs(estimate / error), freedom)]


@pytest.mark.parametrize("change", ["both", "level", "slope"])
@pytest.mark.parametrize("dates", [[36], [20.5, 36]])
def test_the_effects_equal_least_squares(change, dates):
    weights, z = np.linspace(1, 3, 60), np.cos(X)
    effects = [1.0 * (at <= X) for at in dates if change != "slope"]
    effects += [np.maximum(X - at, 0) for at in dates if change != "level"]
    rows = np.column_stack([np.zeros((60, 3)), *effects])[dates[0] <= X]
    fit = breakfit.intervention(X, Y, dates, change=change, weights=weights, covariates={"z": z}, **PLAIN)
    for name, contrast in {"last": rows[-1], "mean": rows.mean(axis=0), "total": rows.sum(axis=0)}.items():
        expected = by_hand([np.ones(60), X, z, *effects], Y, contrast, weights)
        assert_allclose(fit.impact().loc[name, [*LIMITS, "p"]], expected, rtol=1e-6)


def test_the_counterfactual_carries_the_first_segment_on():
    fit = breakfit.intervention(X, Y, 36, **PLAIN)
    line = np.polyval(np.polyfit(X[~AFTER], Y[~AFTER], 1), X)
    assert_allclose(fit.counterfactual(X)["estimate"], line)
    gaps, within = fit.predict(X) - line, (X >= 40) & (X <= 50)
    assert_allclose(fit.impact()["estimate"], [gaps[36], gaps[-1], gaps[AFTER].mean(), gaps[AFTER].sum()])
    assert_allclose(fit.impact(40, 50).loc["total", "percent"], 100 * gaps[within].sum() / line[within].sum())


def test_a_control_takes_out_what_both_series_share():
    shock = 5 * np.sin(X / 3) + 6 * AFTER
    controls = pd.DataFrame({"a": shock + 3, "b": shock - 20})
    expected = breakfit.intervention(X, Y, 36, **PLAIN).impact()[LIMITS]
    assert_allclose(
        breakfit.intervention(X, Y + shock, 36, control=controls, **PLAIN).impact()[LIMITS], expected
    )
    ratio = breakfit.intervention(
        X, Y * np.exp(shock / 9), 36, control=np.exp(shock / 9), log_y=True, **PLAIN
    )
    assert_allclose(ratio.jumps(), breakfit.intervention(X, Y, 36, log_y=True, **PLAIN).jumps())


def test_the_smoking_ban_in_sicily(models):
    table = models("sicily.csv")
    fit = breakfit.intervention(
        table["time"],
        table["aces"],
        37,
        change="level",
        exposure=table["stdpop"],
        noise="poisson",
        season=None,
    )
    ratios = 1 + fit.impact().loc["first", ["percent", "percent_lower", "percent_upper"]] / 100
    assert_allclose(ratios, [0.89438, 0.83919, 0.95319], rtol=1e-3)
    assert_allclose(fit.impact().loc["total", LIMITS], [-2329.2, -3709.5, -948.9], rtol=1e-3)
    without = fit.counterfactual(table["time"][36:], exposure=table["stdpop"][36:])
    assert without["estimate"].sum() == pytest.approx(22052.2, rel=1e-5)


def test_californias_tobacco_tax(models):
    packs = models("prop99.csv").pivot(index="Year", columns="State", values="PacksPerCapita")
    y = packs.pop("California")
    fit = breakfit.intervention(y.index, y, 1989, **PLAIN)
    expected = [[-20.058, -27.747, -12.370], [-36.499, -47.757, -25.242], [-339.34, -434.60, -244.09]]
    assert_allclose(fit.impact().loc[["first", "last", "total"], LIMITS], expected, rtol=1e-4)
    assert fit.impact().loc["last", "percent"] == pytest.approx(-46.29, abs=0.005)
    assert_allclose(fit.slope_changes()["estimate"], [-1.4947], rtol=1e-4)
    controlled = breakfit.intervention(y.index, y, 1989, control=packs, **PLAIN).tests()["estimate"]
    assert_allclose(controlled[["jump_1", "slope_change_1"]], [-2.8064, -0.99114], rtol=1e-4)
    assert "already broken before" in opening(breakfit.intervention(y.index, y, 1989))


def opening(fit):
    return " ".join(fit.summary().split("\n\n")[0].split())


def test_the_report_opens_with_the_effect_and_its_timing():
    text = opening(breakfit.intervention(X, Y, 36))
    assert text.startswith("From 36 to 59, y was on average 1") and "lower than it would have been" in text
    assert "agrees with 36" in text and "no break in the trend before" in text
    assert "elsewhere, not at 26" in opening(breakfit.intervention(X, Y, 26))
    assert "had already broken" in opening(breakfit.intervention(X, Y + 2 * np.maximum(X - 15, 0), 36))
    assert "That may be noise" in opening(breakfit.intervention(X, 50 + NOISE[::-1], 36))


def test_intervals_under_memory_are_wider_than_least_squares_by_default():
    errors = np.convolve(np.random.default_rng(1).normal(size=89), 0.8 ** np.arange(30), "valid")
    widths = [
        np.ptp(breakfit.intervention(X, X + errors, 36, **options).impact().loc["total", LIMITS].to_numpy())
        for options in ({}, PLAIN)
    ]
    assert widths[0] > 1.5 * widths[1]


def test_counts_with_dates_and_a_season_survive_saving(tmp_path):
    months, people = pd.date_range("2015-01-01", periods=60, freq="MS"), np.linspace(1000, 1500, 60)
    rates = 0.5 * np.exp(0.3 * np.cos(X * np.pi / 6)) * np.where(AFTER, 0.7, 1)
    cases = np.random.default_rng(2).poisson(people * rates)
    fit = breakfit.intervention(months, cases, "2018-01-01", change="level", exposure=people)
    first = fit.impact().loc["first"]
    assert first["percent_lower"] < -30 < first["percent_upper"] < -25 and fit.options["season"] == "year"
    fit.save(tmp_path / "fit.json")
    loaded = breakfit.load(tmp_path / "fit.json")
    assert loaded.to_dict() == fit.to_dict() and loaded.summary() == fit.summary()
    assert loaded.impact("2019-01-01").equals(fit.impact("2019-01-01"))


def test_each_group_has_its_own_impact():
    table = pd.DataFrame({"x": X, "a": Y, "b": 2 * Y, "other": NOISE[::-1]})
    groups = breakfit.fit_groups(table, "x", ["a", "b"], using=breakfit.intervention, at=36, control="other")
    assert groups["b"].impact().equals(breakfit.intervention(X, 2 * Y, 36, control=table[["other"]]).impact())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": 70}, "outside the data"),
        ({"at": 1}, "too few rows before 1"),
        ({"at": 59}, "too few rows from 59 on"),
        ({"at": [30, 31]}, "too few rows from 30 on and before 31"),
        ({"at": []}, "is empty"),
        ({"change": "trend"}, "change must be"),
        ({"control": Y[:50]}, "control"),
        ({"n_breakpoints": 2}, "n_breakpoints does not apply"),
        ({"change": "slope", "degree": 0}, "needs a slope"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        breakfit.intervention(X, Y, **{"at": 36} | options)


def test_a_control_on_other_x_is_refused():
    y, control = pd.Series(Y, X), pd.Series(NOISE, X + 1)
    with pytest.raises(ValueError, match="control"):
        breakfit.intervention(y.index, y, 36, control=control)


def test_a_searched_fit_has_no_impact():
    with pytest.raises(ValueError, match="searched"):
        breakfit.fit(X, Y, 1).impact()
