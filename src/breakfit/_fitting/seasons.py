"""From periods to terms, and finding the periods that a series has."""

import math
from collections.abc import Sequence

import numpy as np

from .._data.series import Series
from .._model.season import CALENDAR, MOST_POSITIONS, Cycle
from .._model.terms import Term
from .._search.kernels.jit import Floats
from .season_judge import Judge, Season

_LEAST_ROWS, _LEAST_CYCLES = 12, 3
# Steps to a cycle that calendars make: quarter hours and the like in a day, hours in a week, weeks and days
# in a year.
_USUAL_STEPS = (48, 96, 144, 168, 288, 336, 1440, 52, 365.2425 / 7, 365, 365.2425)


def seasons_for(
    series: Series, y: Floats, periods: Sequence[float | str], others: list[Term]
) -> list[Season]:
    """`y` is on the scale of the fit. A season of harmonics has as many as BIC prefers."""
    cycles = sorted(
        (_checked_cycle(series, period) for period in periods), key=lambda c: c.length(series.axis)
    )
    judge = Judge(series, y, others)
    seasons: list[Season] = []
    for cycle in cycles:
        season = judge.best_for(cycle, seasons)[1]
        if season is None:
            raise ValueError(f"season={cycle.period!r} adds nothing to the other seasons; leave one out")
        seasons.append(season)
    return seasons


def find_periods(series: Series, y: Floats, others: list[Term]) -> dict[float | str, float]:
    """The periods that lower BIC, each with its gain."""
    judge, gains = Judge(series, y, others), {}
    seasons: list[Season] = []
    if len(y) < _LEAST_ROWS or not np.ptp(y):
        return {}
    cycles = _calendar_cycles(series) or _cycles_in_steps(series, judge)
    while cycles:
        base = judge.score(seasons)
        scores = [judge.best_for(cycle, seasons) for cycle in cycles]
        best = min(range(len(cycles)), key=lambda i: scores[i][0])
        score, season = scores[best]
        # The best of many periods gains more from noise than a given one does.
        if (
            season is None
            or score + 2 * math.log(len(cycles)) + 4 > base
            or not judge.recurs(season, seasons)
        ):
            break
        seasons.append(season)
        gains[cycles.pop(best).period] = base - score
        cycles = [cycle for cycle in cycles if _may_join(cycle, season.cycle)]
    return gains


def _may_join(cycle: Cycle, found: Cycle) -> bool:
    """Periods in steps come together only as the calendar's do: a day and a week, or a week and a year."""
    if isinstance(cycle.period, str) or isinstance(found.period, str):
        return True
    ratio = max(cycle.period, found.period) / min(cycle.period, found.period)
    return abs(ratio - 7) < 1e-6 or abs(ratio - 52.16) < 0.03


def _cycle(series: Series, period: float | str) -> Cycle:
    return Cycle(
        period, by_month=period == "year" and series.axis.is_date and np.diff(series.distinct_x).min() > 27
    )


def _checked_cycle(series: Series, period: float | str) -> Cycle:
    if isinstance(period, str) and series.axis.unit is None:
        raise ValueError(f"season={period!r} needs dates as x; for numbers give the period in x's units")
    cycle, unit = _cycle(series, period), f" {series.axis.unit}s" if series.axis.unit else ""
    length, span = cycle.length(series.axis), series.x[-1] - series.x[0]
    if span + 1.1 * series.step < length:
        raise ValueError(f"season={period!r} is longer than the range of x, {span:g}{unit}")
    if length < 1.9 * series.step and series.gaps.are_whole:
        hint = "; for dates a period is in days, or 'day', 'week' or 'year'" * series.axis.is_date
        raise ValueError(
            f"season={period!r} is shorter than two steps of x, which are {series.step:g}{unit}{hint}"
        )
    return cycle


def _fits(series: Series, cycle: Cycle) -> bool:
    length = cycle.length(series.axis)
    cycles = 2 if isinstance(cycle.period, str) else _LEAST_CYCLES
    return bool(1.9 * series.step < length <= (series.x[-1] - series.x[0] + 1.1 * series.step) / cycles)


def _calendar_cycles(series: Series) -> list[Cycle]:
    cycles = [_cycle(series, name) for name in CALENDAR] if series.axis.is_date else []
    return [cycle for cycle in cycles if _fits(series, cycle)]


def _cycles_in_steps(series: Series, judge: Judge) -> list[Cycle]:
    if series.axis.is_date and series.step > 300:
        return []
    gaps = np.diff(series.distinct_x)
    step = float(gaps[np.abs(gaps / series.step - 1) < 0.12].mean()) if len(gaps) else 1.0
    counts = [*range(2, MOST_POSITIONS + 1), *_USUAL_STEPS] if series.gaps.are_whole else []
    # Decimal years are rounded, so twelve of their steps are not quite 1.
    periods = [1.0 if abs(count * step - 1) < 0.002 else float(f"{count * step:.9g}") for count in counts]
    periods += [1.0] * (series.axis.unit is None and step < 0.5)
    span = series.x[-1] - series.x[0]
    for free in judge.free_period(step):
        # It is another period only if it drifts from each usual one, and from their harmonics, by a tenth of
        # a turn.
        drifts = [abs(span / free - order * span / usual) for usual in periods for order in (1, 2, 3)]
        periods += [free] * bool(min(drifts, default=1) > 0.1)
    return [cycle for cycle in map(Cycle, dict.fromkeys(periods)) if _fits(series, cycle)]
