"""Round places along an axis with their labels, from matplotlib's locators but without a figure."""

import math
from datetime import UTC

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num, num2date
from matplotlib.ticker import LogLocator, MaxNLocator

from .._data.arrays import Floats
from .._data.axis import Axis

Ticks = list[tuple[float, str]]  # the place and the label of each

_DAY = 86_400
_LEAST_SHARE = 1e-12  # of its numbers' size: floats cannot label a narrower axis, except from its origin
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, _DAY)


def number_ticks(low: float, high: float, most: int) -> Ticks:
    """Return round numbers between the limits, with just enough digits to tell them apart."""
    places = _within(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high), low, high)
    places = np.unique(places)  # neighbours may round to the same float
    largest = max(abs(low), abs(high))
    step = np.diff(places).min(initial=high - low) or largest or 1.0
    if not 1e-4 < largest < 1e9:
        digits = max(math.floor(math.log10(largest)) - math.floor(math.log10(step) + 1e-6) + 1, 1)
        return [(place, f"{place:.{digits}g}") for place in places]
    decimals = max(-math.floor(math.log10(step) + 1e-6), 0)
    commas = "," if largest >= 1e4 else ""
    return [(place, f"{place:z{commas}.{decimals}f}") for place in places]


def log_ticks(low: float, high: float, most: int) -> Ticks:
    """Return the powers of ten between the limits, and their doubles and fivefolds if there is room."""
    steps = (1, 2, 5) if 3 * math.log10(high / low) <= most + 2 else (1,)
    places = _within(LogLocator(subs=steps, numticks=most + 2).tick_values(low, high), low, high)
    return [(place, log_label(place)) for place in places]


def log_label(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= value < 1e9 else f"{value:g}"


def duration_ticks(low: float, high: float, most: int) -> Ticks:
    """Return ticks for an axis of seconds, labelled in seconds, as h:mm:ss, in hours or in days."""
    least = (high - low) / most
    if least > _DAY:
        return [(place * _DAY, f"{text} d") for place, text in number_ticks(low / _DAY, high / _DAY, most)]
    if least < 1 or max(-low, high) <= 120:
        return [(place, f"{text} s") for place, text in number_ticks(low, high, most)]
    least = min(1.3 * least, _DAY)  # these labels are wide
    step = next(step for step in _CLOCK_STEPS if step >= least)
    return [
        (place, _clock(place, step))
        for place in range(math.ceil(low / step) * step, math.floor(high) + 1, step)
    ]


def _clock(seconds: int, step: int) -> str:
    sign = "-" if seconds < 0 else ""
    minutes, second = divmod(abs(seconds), 60)
    if step == _DAY:
        return f"{sign}{minutes // 1440} d"
    if step >= 3600:
        return f"{sign}{minutes // 60} h"
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{second:02}"


def x_ticks(axis: Axis, low: float, high: float, most: int) -> tuple[Ticks, str]:
    """Return ticks on the series' axis, and what their labels leave out, such as the year of dates.

    Numbers that differ only in their last digits leave out their origin.
    """
    if axis.is_duration:
        return duration_ticks(low, high, most), ""
    if not axis.is_date:
        if high - low < _LEAST_SHARE * abs(axis.offset):
            return number_ticks(low, high, most), f"{axis.origin:+}"
        ticks = number_ticks(low + axis.offset, high + axis.offset, most)
        return [(place - axis.offset, text) for place, text in ticks], ""
    ends = date_numbers(axis, np.array([low, high]))
    locator = date_locator(axis, most)
    days = _within(locator.tick_values(*num2date(ends, axis.zone)), *ends)
    if not len(days):
        return [], ""
    formatter = ConciseDateFormatter(locator, axis.zone)
    dates = pd.DatetimeIndex(num2date(days, UTC)).tz_convert(axis.zone)
    ticks = list(zip(axis.to_numbers(dates), formatter.format_ticks(days), strict=True))
    return ticks, formatter.get_offset()


def date_numbers(axis: Axis, x: Floats) -> Floats:
    """Return the places as the numbers by which matplotlib counts dates."""
    dates = pd.DatetimeIndex(axis.from_numbers(x))
    if dates.tz is not None:
        dates = dates.tz_convert(None)
    return np.asarray(date2num(dates.to_numpy()))


def date_locator(axis: Axis, most: int) -> AutoDateLocator:
    """Return a locator of dates. It is allowed at least 7 ticks, or it finds no interval for some ranges."""
    return AutoDateLocator(axis.zone, minticks=3, maxticks=max(most, 7))


def _within(places: object, low: float, high: float) -> Floats:
    values = np.asarray(places, dtype=float)
    return values[(values >= low) & (values <= high)]
