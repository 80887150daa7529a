import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import breakfit

RNG = np.random.default_rng(0)
X = np.arange(120.0)
TREND = np.abs(X - 50.5) / 4
Z, GROUP = RNG.normal(100, 3, 120), RNG.choice(["b", "a", "c"], 120)
Y = TREND + 2 * Z + 3 * (GROUP == "c") + RNG.normal(0, 0.5, 120)


def test_effects_and_bands_equal_those_of_ordinary_least_squares():
    order = RNG.permutation(120)
    table = pd.DataFrame({"z": Z, "group": GROUP})
    fit = breakfit.fit(X[order], Y[order], breakpoints=[50.5], covariates=table.iloc[order])
    design = np.column_stack((Z, GROUP == "b", GROUP == "c", np.ones(120), X, TREND))
    coefficients, sse = np.linalg.lstsq(design, Y, rcond=None)[:2]
    covariance = sse / 114 * np.linalg.inv(design.T @ design) * stats.t.ppf(0.975, 114) ** 2
    effects, band = fit.effects(), fit.band(X, covariates=table)
    assert effects.index.tolist() == ["z", "group[b]", "group[c]"]
    assert_allclose(effects["estimate"], coefficients[:3])
    assert_allclose(effects["upper"] - effects["estimate"], np.sqrt(np.diag(covariance))[:3])
    assert_allclose(band["estimate"], design @ coefficients)
    assert_allclose(band["upper"] - band["estimate"], np.sqrt(np.diag(design @ covariance @ design.T)))


def test_new_covariates_go_by_name_or_order_and_default_to_the_reference():
    fit = breakfit.fit(X, Y, 1, covariates={"z": Z, "group": GROUP})
    base, effects = fit.predict(7), fit.effects()["estimate"]
    expected = base + 2 * effects["z"] + effects["group[c]"]
    assert fit.predict(7, covariates={"group": "c", "other": 0, "z": 2}) == pytest.approx(expected)
    assert fit.predict([7], covariates=np.array([[2, "c"]], object)) == pytest.approx(expected)
    with pytest.raises(ValueError, match="'d', a level that the fit has not seen"):
        fit.predict(7, covariates={"z": 0, "group": "d"})
    with pytest.raises(ValueError, match="covariates lacks 'z'"):
        fit.predict(7, covariates={"group": "a"})


@pytest.mark.parametrize(
    ("x", "season", "period", "first"),
    [
        (X, 12, 12, "season_12[1]"),
        (np.round(2000 + (X + 0.5) / 12, 3), 1, 12, "season_1[1]"),
        (pd.date_range("2001-01-31", periods=120, freq="ME"), "year", 12, "year[Jan]"),
        (pd.date_range("2001-01-01", periods=120, freq="QS"), "year", 4, "year[Jan]"),
        (pd.date_range("2024-01-01", periods=120, tz="Europe/Berlin"), "week", 7, "week[Mon]"),
        (pd.bdate_range("2024-01-01", periods=120), "week", 5, "week[Mon]"),
        (pd.date_range("2024-01-01", periods=120, freq="h", tz="Asia/Tokyo"), "day", 24, "day[00:00]"),
        (pd.to_timedelta(X, unit="h"), pd.Timedelta("6h"), 6, "season_21600[1]"),
    ],
)
def test_a_whole_season_has_an_effect_for_each_position(x, season, period, first):
    pattern = np.random.default_rng(period).normal(0, 3, period)
    y = 5 + pattern[np.arange(120) % period] + np.random.default_rng(1).normal(0, 0.01, 120)
    fit = breakfit.fit(x, y, 0, season=season)
    assert fit.effects().index[0] == first
    assert_allclose(fit.effects()["estimate"], pattern - pattern.mean(), atol=0.02)
    assert_allclose(fit.predict(x), y, atol=0.04)


def test_other_periods_get_as_many_harmonics_as_they_need():
    days = pd.date_range("2020-01-01", periods=1200)
    t = np.arange(1200)
    year = 3 * np.sin(2 * np.pi * t / 365.2425) + np.cos(4 * np.pi * t / 365.2425)
    y = np.abs(t - 700) / 50 + year + 2 * (days.day_of_week == 6) + RNG.normal(0, 0.3, 1200)
    fit = breakfit.fit(days, y, 1, season=["year", "week"])
    assert len(fit.effects()) == 7 + 4 and abs(fit.breakpoints[0] - days[700]) < pd.Timedelta("5D")
    assert breakfit.fit(days, y, 1, season="auto").options["season"] == ["week", "year"]


@pytest.mark.parametrize(
    ("added", "season"),
    [
        (0, None),
        (RNG.normal(size=600).cumsum(), None),
        (30.0 * (np.arange(600) >= 300), None),
        (np.abs(np.arange(600) % 80 - 40), None),
        (np.arange(600) % 7 == 0, 7),
        (np.sin(np.arange(600) * 2 * np.pi / 37.3), pytest.approx(37.3, rel=0.01)),
    ],
)
def test_a_season_is_found_where_there_is_one_and_nowhere_else(added, season):
    y = added + np.random.default_rng(2).normal(0, 0.4, 600)
    assert breakfit.fit(np.arange(600), y, 0, season="auto").options["season"] == season


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": {"twice": 2 * X + 1}}, "the covariate 'twice' repeats the curve"),
        ({"covariates": {"line": X}, "flat": "first"}, "the covariate 'line' repeats the curve"),
        ({"covariates": np.ones(120)}, "'covariate_1' repeats the curve"),
        ({"covariates": {"law": X >= 60}, "breakpoints": [60], "jumps": True}, "'law' repeats the curve"),
        ({"covariates": {"z": Z, "again": -Z}}, "'again' repeats the curve and the other terms"),
        ({"covariates": {"month": (X % 12).astype(str)}, "season": 12}, "season=12 repeats"),
        ({"covariates": {"site": ["a"] * 120}}, "always 'a'"),
        ({"covariates": {"z": Z[1:]}}, "x has 120 values but the covariate 'z' has 119"),
        ({"covariates": {"z": np.where(X == 3, np.nan, Z)}}, "'z' must be finite.*position 3"),
        ({"covariates": {"g": [None, *GROUP[1:].tolist()]}}, "'g' has no value at position 0"),
        ({"covariates": "z"}, "not a column's name"),
        ({"season": "year"}, "needs dates as x"),
        ({"season": "month"}, "season must be a period"),
        ({"season": 500}, "longer than the range of x"),
        ({"season": 1}, "shorter than two steps"),
    ],
)
def test_a_term_that_cannot_be_fitted_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        breakfit.fit(X, Y, **options)
