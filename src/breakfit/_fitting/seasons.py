"""From periods to terms, and finding the periods that a series has."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise import Normal
from .._model.season import CALENDAR, MOST_POSITIONS, Cycle
from .._model.shape import Shape
from .._model.terms import Term
from .each_count import fit_each_count
from .loop import Fitter
from .plan import Plan
from .season_screen import Judge, Season

_LEAST_ROWS, _LEAST_CYCLES, _MANY_CYCLES = 12, 3, 8
_SAMPLE = 1000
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
        rivals = [judge.likeliest(cycle, seasons) for cycle in cycles]
        best = max(range(len(cycles)), key=lambda i: rivals[i][0])
        gain, season = rivals[best]
        # The best of many periods gains more from noise than a given one does.
        if season is None or gain < 2 * math.log(len(cycles)) + 4:
            break
        cycles.pop(best)
        if not (judge.recurs(season, seasons) and _beats_breakpoints(series, y, (*others, *seasons), season)):
            cycles = [cycle for cycle in cycles if isinstance(cycle.period, str)]
            continue
        seasons.append(judge.best_for(season.cycle, seasons)[1] or season)
        gains[season.cycle.period] = gain
        if not isinstance(period := season.cycle.period, str):
            # Periods in steps come together only as the calendar's do: a day and a week, or a week and a
            # year.
            multiple = CALENDAR["year"] / 7 if round(period / series.step) == 7 else 7
            cycles = [
                cycle for cycle in [Cycle(multiple * period)] if len(seasons) == 1 and _fits(series, cycle)
            ]
    return gains


def _beats_breakpoints(series: Series, y: Floats, others: tuple[Term, ...], season: Season) -> bool:
    """Over a few cycles, bends and steps can pass for a season. So both are fitted, on a sample of
    the rows.
    """
    if series.x[-1] - series.x[0] > _MANY_CYCLES * season.cycle.length(series.axis):
        return True
    rows = (
        np.unique((np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1 * len(y)).astype(int))
        if len(y) > _SAMPLE
        else slice(None)
    )
    covariates = {name: values[rows] for name, values in series.covariates.items()}
    sample = Series(series.x[rows], y[rows], axis=series.axis, covariates=covariates)
    plan = Plan("auto", Shape(jumps="auto"), np.empty(0))
    without, beside = (
        fit_each_count(Fitter(sample, plan, terms), Normal()) for terms in (others, (*others, season))
    )
    # A wave that merely takes the place of a faint breakpoint gains about that breakpoint's price.
    return beside.chosen.contender.bic < without.chosen.contender.bic - 4 * math.log(len(sample.x))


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
    """Every short whole period, and a long one only where the periodogram points to it."""
    if series.axis.is_date and series.step > 300:
        return []
    gaps, span = np.diff(series.distinct_x), series.x[-1] - series.x[0]
    step = float(gaps[np.abs(gaps / series.step - 1) < 0.12].mean()) if len(gaps) else 1.0

    def periods_of(counts: Iterable[float]) -> list[float]:
        # Decimal years are rounded, so twelve of their steps are not quite 1.
        periods = [1.0 if abs(count * step - 1) < 0.002 else float(f"{count * step:.9g}") for count in counts]
        return periods if series.gaps.are_whole else []

    periods = periods_of(range(2, MOST_POSITIONS + 1))
    if peak := judge.peak(step):
        usual = periods + periods_of(_USUAL_STEPS) + [1.0] * (series.axis.unit is None and step < 0.5)
        # The peak is a usual period, or its harmonic, if they drift apart by under a fifth of a turn in all.
        near = [
            each for each in usual if any(abs(span / peak.period - k * span / each) < 0.2 for k in (1, 2))
        ]
        is_free = not near and peak.is_wave and span > 2 * _LEAST_CYCLES * peak.period
        periods += near + [peak.period] * bool(is_free)
    return [cycle for cycle in map(Cycle, dict.fromkeys(periods)) if _fits(series, cycle)]
