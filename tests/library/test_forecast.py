"""The interface of `Fit.forecast`: which rows it forecasts, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import breakfit

T = np.arange(60)
NOISE = np.random.default_rng(0).normal(0, 0.3, 60)
PRICE = np.random.default_rng(1).normal(0, 1, 60)
BERLIN = "Europe/Berlin"


def line_on(x):
    return breakfit.fit(x, 20 + np.random.default_rng(0).normal(0, 1, len(x)), 0)


def dates(start, freq, periods=60, zone=None):
    return pd.date_range(start, periods=periods, freq=freq, tz=zone)


@pytest.fixture(scope="module")
def line():
    return breakfit.fit(pd.Series(T, name="week"), 20 + 0.5 * T + NOISE, 0)


@pytest.fixture(scope="module")
def priced():
    table = {"price": PRICE, "shop": np.where(T % 3, "open", "shut")}
    return breakfit.fit(T, 20 - 3 * PRICE + NOISE, 0, covariates=table)


CALENDARS = {
    "whole numbers": pd.Index(1900 + 5 * T),
    "negative numbers": pd.Index(T - 55),
    "epoch nanoseconds": pd.Index(1_700_000_000_000_000_001 + 1000 * T),
    "tenths": pd.Index(T / 10),
    "durations": pd.to_timedelta(90 * T, unit="s"),
    "milliseconds": dates("2024-01-01", "20ms"),
    "days": dates("2024-01-10", "D"),
    "days at noon, into summer time": dates("2024-02-05 12:00", "D", zone=BERLIN),
    "days after summer time began": dates("2024-03-05", "D", zone=BERLIN),
    "days of UTC": dates("2024-03-05", "D", zone="UTC").tz_convert(BERLIN),
    "hours into summer time": dates("2024-03-28 22:00", "h", zone=BERLIN),
    "hours into winter time": dates("2024-10-24 22:00", "h", zone=BERLIN),
    "hours after winter time began": dates("2024-10-26", "h", zone=BERLIN),
    "quarter days of the clock": dates("2024-03-25", "6h").tz_localize(BERLIN),
    "office hours": dates("2024-01-01 09:00", "bh"),
    "weeks": dates("2023-04-01", "W-MON", zone=BERLIN),
    "four weeks": dates("2020-01-06", "28D"),
    "business days": dates("2024-01-03", "B"),
    "Sunday to Thursday": dates("2024-01-03", pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")),
    "month starts": dates("2019-01-01", "MS", zone=BERLIN),
    "month ends": dates("2019-01-01", "ME"),
    "mid-months": dates("2019-01-01", "MS") + pd.Timedelta(days=14),
    "first business days": dates("2019-01-01", "BMS"),
    "last business days": dates("2019-01-01", "BME"),
    "quarters": dates("2005-01-01", "QS"),
    "quarter ends": dates("2005-01-01", "QE"),
    "years": dates("1960-01-01", "YS-JUL"),
    "year ends": dates("1960-01-01", "YE"),
}


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("rows", ["all", "some missing", "tied"])
def test_steps_follow_the_calendar(name, rows):
    x = CALENDARS[name]
    past = {"all": x[:50], "some missing": x[:50].delete([3, 17, 18, 48]), "tied": x[:50].repeat(2)}[rows]
    assert line_on(past).forecast(steps=10).index.tolist() == x[50:].tolist()


def test_decimal_years_that_were_rounded():
    years = 2000 + (T + 0.5) / 12
    assert_allclose(line_on(years[:48].round(2)).forecast(steps=12).index, years[48:], atol=0.01)


def test_a_nightly_job_that_starts_a_little_late():
    delays = pd.to_timedelta(np.random.default_rng(0).integers(0, 600, 60), unit="s")
    x = dates("2024-01-01 02:00", "D") + delays
    assert line_on(x).forecast(steps=2).index.tolist() == [x[-1] + pd.Timedelta(days=k) for k in (1, 2)]


def test_the_true_middles_of_months():
    starts = dates("2019-01-01", "MS", 61)
    middles = starts[:-1] + (starts[1:] - starts[:-1]) / 2
    assert abs(line_on(middles[:48]).forecast(steps=12).index - middles[48:]).max() < pd.Timedelta(days=2)


def test_the_years_of_a_joinpoint_fit():
    x = dates("1990-01-01", "YS", 33)
    fit = breakfit.joinpoint(x[:30], np.exp(3 + 0.02 * T + NOISE / 30)[:30])
    assert fit.forecast(steps=3).index.tolist() == x[30:].tolist()


@pytest.mark.parametrize("as_dates", [False, True])
def test_steps_need_a_regular_x(as_dates):
    x = np.random.default_rng(0).uniform(0, 100, 60)
    fit = line_on(pd.to_datetime(x, unit="D") if as_dates else x)
    with pytest.raises(ValueError, match=r"no regular step.*give the new x"):
        fit.forecast(steps=3)


def test_the_table(line):
    table = line.forecast(steps=3)
    assert list(table.columns) == ["estimate", "lower", "upper"]
    assert table.index.name == "week" and table.index.dtype == np.int64
    assert_allclose(table["estimate"], [50, 50.5, 51], atol=1)
    assert (line.forecast(steps=3, level=0.5)["upper"] < table["upper"]).all()


def test_x_in_any_order_keeps_its_covariates(priced):
    table = pd.DataFrame({"price": [0.0, 2.0, -2.0], "shop": "open"}, index=[60, 61, 65])
    in_order = priced.forecast(table.index, covariates=table)
    shuffled = table.iloc[[2, 0, 1]]
    assert_frame_equal(priced.forecast(shuffled.index, covariates=shuffled), in_order.iloc[[2, 0, 1]])
    assert_allclose(in_order["estimate"], [20, 14, 26], atol=1)


def test_dates_as_text():
    fit = line_on(dates("2024-01-01", "D", zone=BERLIN))
    assert_frame_equal(fit.forecast(["2024-03-01", "2024-03-02"]), fit.forecast(steps=2))


def test_covariates_give_the_number_of_steps(priced):
    assert priced.forecast(covariates={"price": [0, 1], "shop": "shut"}).index.tolist() == [60, 61]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give steps"),
        ({"x": [70], "steps": 1}, "not both"),
        ({"x": [70, 59]}, "after the last row, at 59.*predict and its band"),
        ({"x": [70, np.nan]}, "NaN at position 1"),
        ({"x": []}, "1 to 10,000 new x"),
        ({"steps": 0}, "steps must be a whole number"),
        ({"steps": 10_001}, "at most 10,000"),
        ({"steps": 1, "level": 95}, "level must lie between"),
        ({"steps": 1, "covariates": {"z": [1]}}, "the fit has none"),
        ({"steps": 1, "exposure": 2}, "exposure is for"),
    ],
)
def test_bad_arguments(line, arguments, message):
    with pytest.raises(ValueError, match=message):
        line.forecast(**arguments)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (None, "future values of the covariates 'price', 'shop'"),
        ({"price": [1, 2]}, "lacks 'shop'"),
        ({"price": [1, np.nan], "shop": "open"}, "'price' must be finite"),
        ({"price": [1, 2], "shop": "sold"}, "'shop' holds 'sold'"),
    ],
)
def test_a_missing_covariate_is_named(priced, covariates, message):
    with pytest.raises(ValueError, match=message):
        priced.forecast(steps=2, covariates=covariates)


def test_an_exposure_that_varied_is_needed():
    people = pd.Series(100.0 + T, name="people")
    fit = breakfit.fit(T, np.random.default_rng(0).poisson(2 * people), 0, noise="poisson", exposure=people)
    with pytest.raises(ValueError, match="exposure 'people' varies"):
        fit.forecast(steps=2)
    assert_allclose(fit.forecast(exposure=[100, 1000])["estimate"], [200, 2000], rtol=0.15)


def test_an_exposure_that_was_constant_carries_on():
    fit = breakfit.fit(T, np.random.default_rng(0).binomial(200, 0.3, 60), 0, noise="binomial", exposure=200)
    assert_frame_equal(fit.forecast(steps=2), fit.forecast(steps=2, exposure=200))
    with pytest.raises(ValueError, match="whole trials"):
        fit.forecast(steps=2, exposure=2.5)


def test_an_intervention_with_a_control_is_refused():
    fit = breakfit.intervention(T, NOISE + PRICE + 3 * (T >= 30), at=30, control=PRICE)
    with pytest.raises(ValueError, match="control, whose future is not known"):
        fit.forecast(steps=1)


def test_an_outlier_in_the_last_row_still_counts_as_a_row():
    fit = breakfit.detect(T, NOISE + 30 * (T == 59))
    assert fit.forecast(steps=1).index.tolist() == [60]


def test_a_saved_fit_forecasts_the_same(line, tmp_path):
    line.save(tmp_path / "fit.json")
    assert_frame_equal(breakfit.load(tmp_path / "fit.json").forecast(steps=4), line.forecast(steps=4))
