"""Turning the periods of the option `season` into terms of the model."""

from collections.abc import Sequence

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.season import Cycle, Harmonics, Season, pulses_at
from .._model.terms import Term
from .._support.message import option
from .season_screen import Screen, orders_of


def seasons_for(
    series: Series, y: Floats, periods: Sequence[float | str], others: list[Term]
) -> list[Season]:
    """Return a term for each period, the shortest first, with as many harmonics as BIC prefers.

    `y` is on the scale of the fit.
    """
    cycles = [_checked_cycle(series, period) for period in periods]
    cycles.sort(key=lambda cycle: cycle.length(series.axis))
    screen = Screen(series, y, others)
    seasons: list[Season] = []
    for cycle in cycles:
        _, season = screen.best_for(cycle, seasons)
        if season is None:
            raise ValueError(
                option("season", cycle.period) + " adds nothing to the other seasons; leave one out"
            )
        seasons.append(season)
    return seasons


def with_harmonics(series: Series, terms: tuple[Term, ...], highest: Sequence[int]) -> tuple[Term, ...]:
    """Return the terms with these highest orders of harmonics, one for each season. A 0 changes nothing."""
    seasons = [term for term in terms if isinstance(term, Season)]
    if len(seasons) != len(highest):
        return terms
    for number, order in enumerate(highest):
        if order > 0:
            cycle = seasons[number].cycle
            seasons[number] = Harmonics(cycle, orders_of(series, cycle, seasons[:number], order))
    return (*(term for term in terms if not isinstance(term, Season)), *seasons)


def with_pulses(series: Series, terms: tuple[Term, ...], positions: Sequence[int]) -> tuple[Term, ...]:
    """Return the terms with their last, if it is a season that has these positions, as pulses at them."""
    if not (positions and terms and isinstance(terms[-1], Season)):
        return terms
    cycle = terms[-1].cycle
    count = round(cycle.length(series.axis) / series.step)
    if not all(0 <= each < count for each in positions):
        return terms
    return (*terms[:-1], pulses_at(cycle, series.x[0], series.axis, count, tuple(positions)))


def cycle_of(series: Series, period: float | str) -> Cycle:
    """Return the cycle of a period. A year goes by months if the rows are at least a month apart."""
    by_month = period == "year" and series.axis.is_date and np.diff(series.distinct_x).min() > 27
    return Cycle(period, by_month)


def require_dates_for(series: Series, period: float | str) -> None:
    """Refuse a period of the calendar if x holds plain numbers."""
    if isinstance(period, str) and series.axis.unit is None:
        raise ValueError(
            option("season", period) + " needs dates as x; for numbers give the period in x's units"
        )


def _checked_cycle(series: Series, period: float | str) -> Cycle:
    """Return the cycle of a period, after refusing one that the x cannot show."""
    require_dates_for(series, period)
    cycle = cycle_of(series, period)
    unit = f" {series.axis.unit}s" if series.axis.unit else ""
    length = cycle.length(series.axis)
    span = series.x[-1] - series.x[0]
    # The limits are one step and two, with a tenth of a step to spare for uneven steps such as months.
    if span + 1.1 * series.step < length:
        raise ValueError(option("season", period) + f" is longer than the range of x, {span:g}{unit}")
    if length < 1.9 * series.step and series.gaps.are_whole:
        hint = "; for dates a period is in days, or 'day', 'week' or 'year'" if series.axis.is_date else ""
        raise ValueError(
            option("season", period)
            + f" is shorter than two steps of x, which are {series.step:g}{unit}{hint}"
        )
    return cycle
