import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import breakfit
from breakfit._inference.request import Request
from breakfit._views import panels
from breakfit._views.ticks import duration_ticks, number_ticks

X = np.arange(48.0)
NOISE = np.random.default_rng(0).normal(0, 0.3, 48)
KINKED = np.abs(X - 20) / 4 + NOISE


def drawn(fit, ax=None):
    """The artists by their labels, after a real rendering."""
    ax = fit.plot(ax or Figure((4, 3)).subplots())
    ax.figure.draw_without_rendering()
    return ax, {artist.get_label(): artist for artist in ax.get_children()}


def test_nothing_crosses_a_jump():
    fit = breakfit.fit(X, KINKED + 9 * (X >= 20) + X % 4, 1, jumps=True, season=4)
    ax, artists = drawn(fit)
    for label in ("trend without season", "fit with season"):
        x, y = artists[label].get_data()
        (gap,) = np.flatnonzero(np.isnan(y))
        assert x[:gap].max() < 20 == x[gap + 1 :].min()
    before, after = (path.vertices[:, 0] for path in artists["95% confidence band"].get_paths())
    assert before.max() < 20 == after.min()
    y = artists["trend without season"].get_ydata()
    (gap,) = np.flatnonzero(np.isnan(y))
    assert y[gap + 1] - y[gap - 1] == pytest.approx(fit.jumps()["estimate"].iloc[0])
    span = ax.patches[0]  # a polygon before Matplotlib 3.9, and a rectangle since
    assert np.ravel(span.xy)[0] == fit.confint()["lower"].iloc[0] and span.get_linewidth() > 0


def test_outliers_are_marked():
    y = KINKED + 8 * np.isin(X, [7, 33])
    _, artists = drawn(breakfit.fit(X[::-1], y[::-1], breakpoints=[20], noise="robust"))
    assert_allclose(artists["outlier"].get_offsets(), [(7, y[7]), (33, y[33])])


@pytest.mark.parametrize(
    ("noise", "name"), [("poisson", "cases per unit of exposure"), ("binomial", "cases per trial")]
)
def test_counts_are_drawn_per_unit_of_exposure(noise, name):
    exposure = 100 + 50 * (X % 3)
    y = pd.Series(np.random.default_rng(0).binomial(exposure.astype(int), 0.2 + X / 200), name="cases")
    fit = breakfit.fit(X, y, 0, noise=noise, exposure=exposure)
    ax, artists = drawn(fit)
    assert_allclose(artists["data"].get_offsets()[:, 1], y / exposure)
    x, curve = artists["fit"].get_data()
    assert_allclose(curve, fit.predict(x))
    heights, band = artists["95% confidence band"].get_paths()[0].vertices[:, 1], fit.band(x)
    assert_allclose([heights.min(), heights.max()], [band["lower"].min(), band["upper"].max()])
    assert ax.get_ylabel() == name


@pytest.mark.parametrize(("growth", "scale"), [(0.1, "linear"), (1, "log")])
def test_log_y_is_drawn_in_its_own_units(growth, scale):
    y = pd.Series(np.exp(growth * KINKED), name="load")
    fit = breakfit.fit(X, y, breakpoints=[20], log_y=True)
    ax, artists = drawn(fit)
    assert_allclose(artists["data"].get_offsets()[:, 1], y)
    assert_allclose(artists["fit"].get_ydata(), fit.predict(artists["fit"].get_xdata()))
    assert (ax.get_ylabel(), ax.get_yscale()) == ("load", scale)


def test_the_trend_lies_among_the_data_whatever_the_covariates_level():
    z = np.random.default_rng(1).normal(500, 1, 48)
    fit = breakfit.fit(X, KINKED + 2 * z, breakpoints=[20], covariates={"z": z})
    _, artists = drawn(fit)
    x, y = artists["trend at mean covariates"].get_data()
    assert_allclose(y, fit.predict(x, covariates={"z": np.full(len(x), z.mean())}))
    assert_allclose(artists["fit with covariates"].get_ydata(), fit.predict(X, covariates={"z": z}))


def test_an_unbounded_band_leaves_the_view_to_the_data():
    y = np.where(X < 20, 0, 5 + X % 3)
    fit = breakfit.fit(X, y, breakpoints=[20], jumps=True, noise="poisson")
    assert fit.band([5])["upper"].iloc[0] > 1e6
    ax, artists = drawn(fit)
    assert 7 < ax.get_ylim()[1] < 12
    assert artists["95% confidence band"].get_paths()[0].contains_point((5, ax.get_ylim()[1]))


def test_a_fit_without_intervals_has_no_band():
    _, artists = drawn(breakfit.fit([0, 1], [3, 3], 0))
    assert "fit" in artists and "95% confidence band" not in artists


def assert_on_top_of(line, data):
    """Each of our points lies on pandas' point."""
    theirs = line.get_xydata()
    assert_allclose(data.get_offsets(), theirs, rtol=0, atol=1e-6 * np.ptp(theirs[:, 0]))


INDEXES = {
    **{
        frequency: pd.date_range("2020-01-06", periods=48, freq=frequency)
        for frequency in ["YS", "YE", "QE", "MS", "ME", "2MS", "BME", "W", "2W", "B", "D", "6h", "5min", "ms"]
    },
    "Tokyo": pd.date_range("2020-01-01", periods=48, freq="D", tz="Asia/Tokyo"),
    "clock forward": pd.date_range("2020-03-28", periods=48, freq="h", tz="Europe/Berlin"),
    "clock back": pd.date_range("2020-10-24", periods=48, freq="h", tz="Europe/Berlin"),
    "irregular": pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(X**2, unit="h"),
    "periods": pd.period_range("2020-01", periods=48, freq="Q"),
    "durations": pd.timedelta_range(0, periods=48, freq="10min"),
    "irregular durations": pd.to_timedelta(X**2, unit="s"),
    "numbers": pd.Index(X + 1990),
}


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.filterwarnings("error::UserWarning")
def test_pandas_may_draw_before_or_after(name):
    series = pd.Series(KINKED, INDEXES[name])
    fit = breakfit.fit(series.index, series, breakpoints=series.index[[20]])
    first, second = Figure().subplots(2)
    series.plot(ax=first)
    formatter = first.xaxis.get_major_formatter()
    fit.plot(first)
    assert_on_top_of(first.lines[0], first.collections[0])
    assert first.lines[2].get_xydata()[0, 0] == pytest.approx(first.lines[0].get_xydata()[20, 0], abs=1e-6)
    assert not hasattr(first, "freq") or first.xaxis.get_major_formatter() is formatter

    fit.plot(second)
    if isinstance(series.index, pd.TimedeltaIndex):  # pandas would now draw them at their row numbers
        assert (
            second.axvline(series.index[20]).get_xydata()[0, 0] == second.collections[0].get_offsets()[20, 0]
        )
    else:
        assert_on_top_of(series.plot(ax=second).lines[-1], second.collections[0])


def test_dates_that_are_measured_in_years_keep_their_places():
    series = pd.Series(np.exp(KINKED / 9), pd.date_range("1970-07-01", periods=48, freq="YS-JUL"))[:20]
    fit = breakfit.joinpoint(series.index, series, 0)
    for ax, options in zip(Figure().subplots(2), ({}, {"x_compat": True}), strict=True):
        fit.plot(series.plot(ax=ax, **options))
        assert_on_top_of(ax.lines[0], ax.collections[0])


def test_days_lie_between_pandas_months_and_widen_the_view():
    ax = pd.Series(KINKED, INDEXES["MS"])[:2].plot(ax=Figure().subplots())
    _, artists = drawn(breakfit.fit(pd.date_range("2020-03-01", periods=48), KINKED, 0), ax.twinx())
    march = pd.Period("2020-03").ordinal
    assert_allclose(artists["data"].get_offsets()[[0, 15, 31, 46], 0] - march, [0, 15 / 31, 1, 1.5])


def test_the_view_of_pandas_axes_grows_to_hold_the_fit():
    series = pd.Series(KINKED, INDEXES["MS"])
    ax, _ = drawn(breakfit.fit(series.index, series, 0), series[10:20].plot(ax=Figure().subplots()))
    assert np.ptp(ax.get_xlim()) == 47


def test_the_fit_lies_on_pandas_bars():
    series = pd.Series(KINKED, INDEXES["numbers"]).iloc[:12]
    ax, artists = drawn(breakfit.fit(series.index, series, 0), series.plot.bar(ax=Figure().subplots()))
    assert_allclose(artists["data"].get_offsets()[:, 0], [bar.get_center()[0] for bar in ax.containers[0]])


def test_numbers_are_refused_on_pandas_dates():
    ax = pd.Series(KINKED, INDEXES["YS"]).plot(ax=Figure().subplots())
    with pytest.raises(ValueError, match="the axes hold dates"):
        breakfit.fit(X, KINKED, 0).plot(ax)


def test_dates_and_durations_are_labelled_by_the_clock():
    ax, artists = drawn(breakfit.fit(INDEXES["Tokyo"], KINKED, 0))
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert ticks["Feb"] == date2num(INDEXES["Tokyo"][31]) == artists["data"].get_offsets()[31, 0]
    ax, _ = drawn(breakfit.fit(INDEXES["durations"], KINKED, 0))
    assert {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}["2 h"] == 7200


@pytest.mark.parametrize(
    ("ticks", "expected"),
    [
        (number_ticks(1999, 2011, 3), ["2000", "2005", "2010"]),
        (number_ticks(-0.21, 0.21, 3), ["-0.2", "0.0", "0.2"]),
        (number_ticks(0, 21_000, 3), ["0", "10,000", "20,000"]),
        (number_ticks(1e12, 1e12 + 2, 2), ["1000000000000", "1000000000001", "1000000000002"]),
        (duration_ticks(0, 0.5, 3), ["0.0 s", "0.2 s", "0.4 s"]),
        (duration_ticks(-700, 700, 4), ["-0:10:00", "0:00:00", "0:10:00"]),
        (duration_ticks(0, 1e6, 3), ["0 d", "5 d", "10 d"]),
    ],
)
def test_ticks_are_round_and_distinct(ticks, expected):
    assert [text for _, text in ticks] == expected


def test_each_group_has_a_panel_or_its_reason(monkeypatch):
    fits = {"$\\oops{$": breakfit.fit(X, KINKED, 1), "short": breakfit.fit(X[:9], -KINKED[:9], 0)}
    groups = {name: (fit._model, fit._uncertainty) for name, fit in fits.items()} | {"bad": "too few $^$"}
    figure = panels.plot_groups(groups, Request())
    figure.draw_without_rendering()
    first, second, third = figure.axes
    assert [ax.get_title() for ax in figure.axes] == list(groups)
    assert_allclose(second.collections[0].get_offsets()[:, 1], -KINKED[:9])
    assert first.get_xlim() == second.get_xlim() and third.texts[0].get_text() == "No fit: too few $^$"

    monkeypatch.setattr(panels, "MOST_PANELS", 2)
    figure = panels.plot_groups(groups, Request())
    assert len(figure.axes) == 2 and figure.get_suptitle() == "The first 2 of 3 groups"
