"""Carrying x on beyond its last value, as the calendar does."""

import math
from collections.abc import Callable
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .arrays import Flags, Floats, Ints
from .axis import Axis
from .gaps import SLACK

Times = NDArray[Any]  # of datetime64, without a zone
DayRule = Callable[[Times], Times]  # from months to one day in each

_RECENT = 3000  # distinct x that tell the step: a series may have been sampled otherwise long ago
_NEARLY_ALL = 0.9  # of the gaps; the others may be slips
_NOISE = 1e-9  # of a step: what floating point makes of equal gaps
_ROUND = 0.01  # a step of times with jitter is a whole number of units, if it is within this share of one
_LOOSE_DAYS = 6  # how far the day of the month may vary, as that of its first Friday does
_WEEKEND = (5, 6)  # Monday is 0

# In microseconds.
_SECOND = 1e6
_MINUTE = 60 * _SECOND
_HOUR = 60 * _MINUTE
_DAY = 24 * _HOUR


class Step(NamedTuple):
    size: float
    exact_share: float  # of the gaps: those that are a whole number of steps, and not only nearly


def following(x: Floats, axis: Axis, count: int) -> pd.Index | None:
    """Return the next values after these distinct x, in the user's units, or None without a regular step."""
    x = x[-_RECENT:]
    if len(x) < 2:
        return None
    if axis.is_date:
        return _following_dates(pd.DatetimeIndex(axis.from_numbers(x)), count)
    step = _step_of(np.diff(x))
    if step is None:
        return None
    numbers = x[-1] + step.size * np.arange(1, count + 1)
    if axis.is_duration:
        return pd.Index(axis.from_numbers(numbers))
    return _as_written(numbers, axis, step.size)


def _step_of(gaps: Floats) -> Step | None:
    """Return the usual gap, if nearly all the others are multiples of it, as where rows are missing."""
    # The lower quartile is still one step where most of the gaps lack a row.
    usual = float(np.quantile(gaps, 0.25, method="higher" if len(gaps) > 4 else "lower"))
    if usual <= 0:
        return None
    singles = gaps[np.abs(gaps / usual - 1) < 2 * SLACK]
    size = usual
    if np.mean(np.abs(singles / usual - 1) < _NOISE) < _NEARLY_ALL:  # jitter, or decimals that were rounded
        size = float(singles.mean())
    steps = gaps / size
    misses = np.abs(steps - np.maximum(np.rint(steps), 1))
    if np.mean(misses < SLACK) < _NEARLY_ALL:
        return None
    return Step(size, float(np.mean(misses < _NOISE)))


def _as_written(numbers: Floats, axis: Axis, step: float) -> pd.Index:
    """Return the user's numbers: 0.3 and not 0.30000000000000004, and whole ones as integers."""
    decimals = max(-math.floor(math.log10(_NOISE * step)), 0)
    values = np.array([round(value, decimals) for value in (numbers + axis.offset).tolist()])
    is_whole = bool((values == np.rint(values)).all()) and np.abs(values).max() < np.iinfo(np.int64).max
    if not is_whole:
        return pd.Index(values)
    if isinstance(axis.origin, int):  # it may have more digits than a float
        return pd.Index(np.rint(numbers).astype(np.int64) + axis.origin)
    return pd.Index(values.astype(np.int64))


def _following_dates(dates: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex | None:
    if (dates[1:] - dates[:-1]).min() > pd.Timedelta(hours=1):
        # Days as floats may come back a microsecond off.
        local = dates.tz_localize(None)
        dates = dates + (local.round("ms") - local)
    clock = _clock_of(dates)
    # Three months of 31 days are also evenly spaced, and every fourth Monday is also nearly monthly.
    by_month = _by_month(clock, count, _exact_day_rule)
    if by_month is not None:
        return _in_zone(by_month, dates.tz)
    evenly = _evenly(dates, count)
    by_month = _by_month(clock, count, _loose_day_rule)
    is_even = len(np.unique(np.diff(clock))) == 1
    if by_month is None or is_even:
        return evenly
    return _in_zone(by_month, dates.tz)


def _clock_of(dates: pd.DatetimeIndex) -> Times:
    """Return the dates as the local clock shows them, without a zone."""
    return dates.tz_localize(None).to_numpy().astype("datetime64[us]")


def _in_zone(clock: Times, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Return clock times in a zone.

    One that the clock repeats is its first, and one that it skips moves on.
    """
    is_summer = np.ones(len(clock), bool)
    return pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")


def _by_month(clock: Times, count: int, rule_of: Callable[[Times], DayRule | None]) -> Times | None:
    """Carry on months, quarters or years, on the day of the month that `rule_of` finds."""
    days = clock.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    gaps = np.diff(months).astype(float)
    if not gaps.all():
        return None
    step = _step_of(gaps)
    rule = rule_of(days)
    if step is None or rule is None:
        return None
    new_months = months[-1] + round(step.size) * np.arange(1, count + 1)
    return np.asarray(rule(new_months) + (clock[-1] - days[-1]))


def _first_days(months: Times) -> Times:
    return months.astype("datetime64[D]")


def _last_days(months: Times) -> Times:
    return np.asarray(_first_days(months + 1) - 1)


def _on_day(offset: int) -> DayRule:
    """Return the rule for the day `offset` days after the first.

    A month that is too short has its last day.
    """
    return lambda months: np.minimum(_first_days(months) + offset, _last_days(months))


def _days_into_month(days: Times) -> Ints:
    return np.asarray(days - _first_days(days.astype("datetime64[M]"))).astype(np.int64)


def _exact_day_rule(days: Times) -> DayRule | None:
    """Return the rule that all these days follow, or None.

    The rules are the month's last day, a fixed day, and its first or last working day.
    """
    rules: list[DayRule] = [
        _last_days,
        _on_day(int(_days_into_month(days).max())),
        lambda months: np.busday_offset(_first_days(months), 0, roll="forward"),
        lambda months: np.busday_offset(_last_days(months), 0, roll="backward"),
    ]
    months = days.astype("datetime64[M]")
    return next((rule for rule in rules if (rule(months) == days).all()), None)


def _loose_day_rule(days: Times) -> DayRule | None:
    """Return the rule for the median day if all are near it, as mid-months and days moved by holidays are."""
    offsets = _days_into_month(days)
    if np.ptp(offsets) > _LOOSE_DAYS:
        return None
    return _on_day(int(np.median(offsets)))


def _evenly(dates: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex | None:
    """Carry on by a fixed step, and pass over the weekdays and the hours at which there are never rows."""
    clock = _clock_of(dates)
    on_clock = _step_of(np.diff(clock).astype(float))
    elapsed = _step_of(np.diff(dates.to_numpy("datetime64[us]")).astype(float))
    step = elapsed or on_clock
    if step is None:
        return None
    size = _rounded(step)
    keeps_clock = _keeps_clock(on_clock, elapsed)
    if on_clock and keeps_clock:
        size = _rounded(on_clock)
    tried = count
    while True:
        distances = size * np.arange(1, tried + 1).astype("timedelta64[us]")
        new = dates[-1] + pd.TimedeltaIndex(distances)
        if keeps_clock:
            new = _in_zone(clock[-1] + distances, dates.tz)
        new = new[_is_open(_clock_of(new), clock, size)].unique()
        if len(new) >= count:
            return new[:count]
        tried *= 2


def _keeps_clock(on_clock: Step | None, elapsed: Step | None) -> bool:
    """Return whether the rows follow the clock when it changes. Unless they have shown it, days do."""
    if on_clock is None or elapsed is None:
        return elapsed is None
    if on_clock.exact_share != elapsed.exact_share:
        return on_clock.exact_share > elapsed.exact_share
    return _rounded(on_clock) % _DAY == 0


def _rounded(step: Step) -> int:
    """Return the step in microseconds. With jitter, it is rounded to a whole unit of time if one is near."""
    if step.exact_share < _NEARLY_ALL:
        for unit in (_DAY, _HOUR, _MINUTE, _SECOND):
            nearest = round(step.size / unit) * unit
            if abs(nearest - step.size) < _ROUND * unit and nearest:
                return int(nearest)
    return round(step.size)


def _is_open(new: Times, clock: Times, step: float) -> Flags:
    """Return which of the new times lie on the weekdays, and within the hours, that the series keeps."""
    is_open = np.ones(len(new), bool)
    if _MINUTE <= step <= _DAY:
        is_open &= ~np.isin(_weekdays(new), _closed_weekdays(clock))
    if _MINUTE <= step < _DAY:
        hours = _times_of_day(clock)
        closed_for = _DAY - np.ptp(hours)
        n_nights = np.count_nonzero(np.diff(clock.astype("datetime64[D]")))
        if closed_for > 2 * step and n_nights >= 2:
            is_open &= np.clip(_times_of_day(new), hours.min(), hours.max()) == _times_of_day(new)
    return is_open


def _closed_weekdays(clock: Times) -> list[int]:
    """Return the weekdays without a row.

    One that passed only once may lack it by chance, unless a weekend did.
    """
    first, last = clock[[0, -1]].astype("datetime64[D]")
    passed = np.bincount(_weekdays(np.arange(first, last + 1)), minlength=7)
    seen = set(_weekdays(clock).tolist())
    lacking = [day for day in range(7) if passed[day] and day not in seen]
    if tuple(lacking) == _WEEKEND:
        return lacking
    return [day for day in lacking if passed[day] > 1]


def _weekdays(times: Times) -> Ints:
    return pd.DatetimeIndex(times).day_of_week.to_numpy(np.int64)


def _times_of_day(times: Times) -> Floats:
    return np.asarray(times - times.astype("datetime64[D]")).astype(float)
