import datetime
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from samples import robustness_draw

import breakfit

X = np.arange(10.0)
Y = np.where(X < 4.25, 2 * X, 8.5 - (X - 4.25))


def test_segments():
    expected = {"start": [0, 4.25], "end": [4.25, 9], "n": [5, 5], "y_start": [0, 8.5], "y_end": [8.5, 3.75]}
    table = breakfit.fit(X, Y).segments()
    assert table.columns.tolist() == [*expected, "slope"]
    assert_allclose(table, pd.DataFrame(expected | {"slope": [2, -1]}), atol=1e-12)


def test_predict_keeps_the_shape_and_carries_the_end_pieces_on():
    fit = breakfit.fit(X, Y)
    assert isinstance(fit.predict(1), float) and fit.predict(np.float32(1)) == pytest.approx(2)
    assert_allclose(fit.predict([-10, np.nan, 20]), [-20, np.nan, -7.25])
    assert_allclose(fit.predict(np.array([[1, 2], [3, 4]])), [[2, 4], [6, 8]])
    assert fit.predict([]).shape == (0,) and fit.predict(pd.DataFrame({"x": X})).shape == (10,)


@pytest.mark.parametrize("degree", [1, 3])
def test_the_ppoly_is_the_same_curve_also_outside(degree):
    x, y = robustness_draw(0)
    fit, grid = breakfit.fit(x + 2000, y, 4, degree=degree), np.linspace(1950, 2450, 99)
    assert_allclose(fit.to_ppoly()(grid), fit.predict(grid), atol=1e-9)


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Berlin"])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_dates_come_back_as_dates_with_slopes_per_day(zone, unit):
    dates = pd.date_range("2021-03-26", periods=10, freq="12h", tz=zone, unit=unit)  # over a change of clocks
    fit = breakfit.fit(pd.Series(dates, name="day"), Y)
    kink = dates[0] + pd.Timedelta(hours=51)
    assert fit.breakpoints.tolist() == [kink] and fit.breakpoints.tz == dates.tz
    assert_allclose(fit.segments()["slope"], [4, -2])
    assert fit.confint().loc["breakpoint_1", "lower"] == kink
    assert fit.predict(kink) == pytest.approx(8.5) == fit.predict(kink.isoformat())
    assert fit.to_ppoly()(kink.timestamp() / 86_400) == pytest.approx(8.5)
    assert fit.to_dict()["breakpoints"] == [kink.isoformat()] and "slope per day" in fit.summary()
    assert breakfit.fit(dates, Y, breakpoints=[kink]).sse == pytest.approx(0, abs=1e-20)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.asarray,
        lambda dates: dates.date,
        lambda dates: dates.to_period("D"),
        lambda d: d.values.astype("M8[D]"),
    ],
)
def test_every_container_of_dates(convert):
    fit = breakfit.fit(convert(pd.date_range("1500-01-01", periods=10, unit="s")), Y)
    assert fit.breakpoints.tolist() == [pd.Timestamp("1500-01-05 06:00")]
    assert_allclose(fit.predict([datetime.date(1500, 1, 2), None]), [2, np.nan])


def test_dates_and_numbers_are_never_confused():
    dates = pd.date_range("2021-01-01", periods=10)
    with pytest.raises(ValueError, match="the fit's x holds dates"):
        breakfit.fit(dates, Y).predict(3)
    with pytest.raises(ValueError, match="the fit's x holds numbers"):
        breakfit.fit(X, Y).predict(dates)
    with pytest.raises(ValueError, match="time zone UTC"):
        breakfit.fit(dates, Y).predict(dates.tz_localize("UTC"))


def test_the_summary_shows_places_far_from_zero_in_full():
    assert "1700000004.25 " in breakfit.fit(X + 1.7e9, Y).summary()


def test_the_plot_draws_the_curve_through_its_breakpoints_with_the_intervals():
    fit = breakfit.fit(*robustness_draw(0), 5)
    ax = fit.plot(Figure().subplots())
    x, y = ax.lines[0].get_data()
    assert np.isin(fit.breakpoints, x).all()
    assert_allclose(y, fit.predict(x))
    assert_allclose([np.ravel(patch.xy)[0] for patch in ax.patches], fit.confint()["lower"][:5])
    assert len(ax.collections[0].get_offsets()) == 400 and len(ax.collections) == 2


def test_a_long_series_is_thinned_without_losing_its_extremes():
    y = np.zeros(100_003)
    y[[777, 100_002]] = 5, -5
    drawn = breakfit.fit(np.arange(len(y)), y, 0).plot(Figure().subplots()).collections[0].get_offsets()
    assert len(drawn) <= 20_001 and {5, -5} <= set(drawn[:, 1])


def test_names_stay_text(tmp_path):
    name = "$\\oops{$ \x1b[31m"
    fit = breakfit.fit(pd.Series(X, name=name), pd.Series(Y, name=name))
    ax = fit.plot(Figure().subplots())
    ax.figure.savefig(tmp_path / "plot.png")  # as mathtext, the name would raise here
    assert ax.get_xlabel() == "$\\oops{$ \\x1b[31m" and "\x1b" not in fit.summary()


def test_a_fit_survives_pickling_after_inference():
    fit = breakfit.fit(*robustness_draw(0), 5)
    assert fit.summary() == pickle.loads(pickle.dumps(fit)).summary()


def test_fitting_loads_neither_matplotlib_nor_scikit_learn():
    code = "import breakfit, sys; breakfit.fit(range(9), range(9), 0).summary(); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "breakfit._views.summary" in modules and not {"matplotlib", "sklearn"} & set(modules)
