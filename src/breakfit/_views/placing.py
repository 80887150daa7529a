"""Where x lies on matplotlib's axes, whose units depend on who drew there first."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.dates import ConciseDateFormatter, DateConverter
from matplotlib.ticker import FixedFormatter, Formatter, FuncFormatter, Locator
from matplotlib.units import ConversionInterface

from .._data.arrays import Floats
from .._data.axis import Axis, Places
from .._data.series import Series
from .ticks import date_locator, date_numbers, duration_ticks

Placing = Callable[[Floats], Places]  # from the series' axis to what the axes take


def placing_on(ax: Axes, series: Series, most_ticks: int) -> Placing:
    """Return the function that turns places on the series' axis into coordinates of these axes.

    Unless pandas has laid out the x axis, this also gives it ticks that suit the series.
    """
    axis = series.axis
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    frequency = _frequency(siblings)
    unit = _duration_unit(siblings)
    holds_times = frequency is not None or unit
    is_same_kind = axis.is_duration if unit else axis.is_date
    if holds_times and not is_same_kind:
        held = "durations" if unit else "dates"
        raise ValueError(f"the axes hold {held}, but the fit's x does not; draw it on axes of its own")
    if unit:
        return lambda seconds: seconds * (np.timedelta64(1, "s") / np.timedelta64(1, unit))  # type: ignore[call-overload]
    if frequency is not None:
        return _among_periods(series, getattr(frequency, "freqstr", frequency))
    if any(_counts_rows(each, series) for each in siblings):
        return lambda x: np.interp(x, series.distinct_x, np.arange(len(series.distinct_x)))
    if axis.is_duration:
        _count_in_seconds(ax, most_ticks)
        return lambda seconds: seconds
    if axis.is_date:
        return _count_in_days(ax, axis, most_ticks)
    return axis.from_numbers


def _frequency(siblings: list[Axes]) -> Any:
    """Return the frequency that pandas leaves on axes where it has drawn a regular series, or None."""
    for ax in siblings:
        frequency = getattr(ax, "freq", None)
        if frequency is not None:
            return frequency
    return None


def _duration_unit(siblings: list[Axes]) -> str | None:
    """Return the unit of the durations that others have drawn on these axes, or None."""
    for ax in siblings:
        formatter = ax.xaxis.get_major_formatter()
        if isinstance(formatter, _DurationFormatter):
            return None
        if "Timedelta" in type(formatter).__name__:
            return getattr(formatter, "unit", "ns")
        for line in ax.lines:
            dtype = np.asarray(line.get_xdata()).dtype
            if dtype.kind == "m":
                return np.datetime_data(dtype)[0]
    return None


def _among_periods(series: Series, frequency: str) -> Placing:
    """Return the placing at the numbers of the periods, by the local clock, as pandas draws a series."""

    def periods(x: Floats) -> tuple[Floats, Floats]:
        clock = pd.DatetimeIndex(series.axis.from_numbers(x)).tz_localize(None)
        return _business_days(clock) if frequency == "B" else _periods(clock, frequency)

    numbers = periods(series.distinct_x)[0]
    if (np.diff(numbers) > 0).all():  # each x stands for its period, be it the first day or the last
        return lambda x: np.interp(x, series.distinct_x, numbers)
    return lambda x: np.add(*periods(x))


def _periods(clock: pd.DatetimeIndex, frequency: str) -> tuple[Floats, Floats]:
    """Return the number of the period that each time lies in, and the share of it that has passed."""
    periods = clock.to_period(frequency.lstrip("0123456789"))
    starts = periods.to_timestamp()
    stops = (periods + 1).to_timestamp()
    return periods.astype("int64").to_numpy(float), np.asarray((clock - starts) / (stops - starts))


def _business_days(clock: pd.DatetimeIndex) -> tuple[Floats, Floats]:
    """Return the number of each time's business day, and the share of it that has passed."""
    days = clock.to_numpy().astype("datetime64[D]")
    shares = (clock.to_numpy() - days) / np.timedelta64(1, "D")
    return np.busday_count("1970-01-01", days).astype(float), shares * np.is_busday(days)


def _counts_rows(ax: Axes, series: Series) -> bool:
    """Return whether the rows are drawn at 0, 1, 2, ..., as pandas draws bars and uneven durations."""
    rows = np.arange(len(series.first_rows))
    if any(isinstance(each, BarContainer) for each in ax.containers):
        return np.array_equal(getattr(ax.xaxis.get_major_locator(), "locs", ()), rows)
    is_written = isinstance(ax.xaxis.get_major_formatter(), FixedFormatter | FuncFormatter)
    is_written &= series.axis.is_duration
    return is_written and any(np.array_equal(line.get_xdata(), rows) for line in ax.lines)


def _set_converter(ax: Axes, converter: ConversionInterface) -> None:
    """Set the converter of x, so that pandas does not swap it for its own, which would raise a warning."""
    if hasattr(ax.xaxis, "set_converter"):
        ax.xaxis.set_converter(converter)
    else:  # before matplotlib 3.10
        ax.xaxis.converter = converter


def _count_in_days(ax: Axes, axis: Axis, most_ticks: int) -> Placing:
    """Give the x axis ticks for dates, and return the placing that suits its units."""
    locator = date_locator(axis, most_ticks)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, axis.zone))
    if ax.xaxis.have_units():
        return lambda x: date_numbers(axis, x)
    _set_converter(ax, DateConverter())
    return axis.from_numbers


def _count_in_seconds(ax: Axes, most_ticks: int) -> None:
    """Give the x axis ticks for durations, which are drawn as seconds."""
    if not ax.xaxis.have_units():
        _set_converter(ax, _Seconds())
    locator = _DurationLocator(most_ticks)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_DurationFormatter(locator))


class _Seconds(ConversionInterface):
    """Converts durations to seconds, so that `ax.axvline(fit.breakpoints[0])` lands in the right place."""

    @staticmethod
    def convert(obj: object, unit: object, axis: object) -> object:
        values = np.asarray(obj)
        if values.dtype.kind != "O":
            return obj
        return np.reshape(pd.to_timedelta(values.ravel()).total_seconds().to_numpy(), values.shape)[()]


class _DurationLocator(Locator):
    def __init__(self, most: int) -> None:
        self._most = most

    def labels(self) -> dict[float, str]:
        assert self.axis is not None
        low, high = self.nonsingular(*sorted(self.axis.get_view_interval()))
        return dict(duration_ticks(low, high, self._most))

    def __call__(self) -> list[float]:
        return list(self.labels())


class _DurationFormatter(Formatter):
    def __init__(self, locator: _DurationLocator) -> None:
        self._locator = locator

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._locator.labels().get(x, f"{x:g} s")
