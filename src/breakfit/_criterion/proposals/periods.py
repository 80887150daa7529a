"""Proposing seasons: the periods that a series may have."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._fitting.residuals import lag_one
from ..._fitting.season_screen import Screen
from ..._fitting.seasons import cycle_of
from ..._model.season import CALENDAR, MOST_POSITIONS, Cycle, Harmonics, Positions, Season, positions_in
from ..._model.terms import Term
from ..score import log_prior_of_season

_LEAST_ROWS = 12
# Over a few cycles, evenly spaced changes are a season too. So a period must recur more often, the less
# reason there is to expect it: the calendar's, one that is usual for the steps of x, a wave's, and any other.
_CALENDAR_CYCLES, _USUAL_CYCLES, _WAVE_CYCLES, _OTHER_CYCLES = 2, 3, 6, 8
_USUAL_STEPS = (4, 7, 12, 24)
# Longer cycles that calendars make: quarter hours and the like in a day, hours in a week, weeks and days in
# a year.
_LONG_STEPS = (48, 96, 144, 168, 288, 336, 1440, 52, 365.2425 / 7, 365, 365.2425)


class SeasonSet(NamedTuple):
    seasons: tuple[Season, ...]
    log_prior: float


def proposed_seasons(
    series: Series, y: Floats, others: list[Term], is_expected: bool, is_thorough: bool
) -> list[SeasonSet]:
    """The likeliest season, then it with the next, and so on: each set with the log of its prior.

    If a season `is_expected`, any short period counts as usual.
    """
    if len(y) < _LEAST_ROWS or not np.ptp(y):
        return []
    screen, proposals = Screen(series, y, others), []
    seasons: tuple[Season, ...] = ()
    cycles, log_prior = _calendar_cycles(series) or _cycles_in_steps(series, y, is_expected), 0.0
    while cycles:
        rivals = [_likeliest(screen, cycle, seasons) for cycle in cycles]
        best = max(range(len(cycles)), key=lambda i: rivals[i][0])
        (gain, season), price = rivals[best], log_prior_of_season(len(cycles))
        if season is None or gain < -price:  # half of what it would need, as BIC counts double
            break
        seasons, log_prior = (*seasons, season), log_prior + price
        proposals.append(SeasonSet(seasons, log_prior))
        if not isinstance(period := cycles.pop(best).period, str):
            # Periods in steps come together only as the calendar's do: day and week, or week and year.
            longer = Cycle(period * (CALENDAR["year"] / 7 if round(period / series.step) == 7 else 7))
            cycles = [longer] * (len(seasons) == 1 and _recurs(series, longer, _USUAL_CYCLES))
    return proposals


def in_full(series: Series, seasons: tuple[Season, ...]) -> tuple[Season, ...]:
    """Return the seasons with an effect for each position, where the cycle has few.

    A single wave is only the prior that such effects are smooth, under which a faint season shows sooner.
    """
    if not seasons or not isinstance(seasons[0], Harmonics) or seasons[0].orders != (1,):
        return seasons
    positions = positions_in(seasons[0].cycle, series.distinct_x, series.axis)
    return (positions or seasons[0], *seasons[1:])


def _likeliest(screen: Screen, cycle: Cycle, others: tuple[Season, ...]) -> tuple[float, Season | None]:
    """A smooth season shows sooner as one wave than in all its positions."""
    gain, season = screen.best_for(cycle, others)
    if not isinstance(season, Positions) or season.count < 5:
        return gain, season
    wave = Harmonics(cycle, (1,))
    wave_gain = screen.gain(wave, others)
    return (wave_gain, wave) if wave_gain > gain else (gain, season)


def _recurs(series: Series, cycle: Cycle, times: int) -> bool:
    span = series.x[-1] - series.x[0] + 1.1 * series.step
    return bool(1.9 * series.step < cycle.length(series.axis) <= span / times)


def _calendar_cycles(series: Series) -> list[Cycle]:
    cycles = [cycle_of(series, name) for name in CALENDAR] if series.axis.is_date else []
    return [cycle for cycle in cycles if _recurs(series, cycle, _CALENDAR_CYCLES)]


def _cycles_in_steps(series: Series, y: Floats, is_expected: bool) -> list[Cycle]:
    """Every short whole period, and a long one only where the periodogram points to it."""
    if series.axis.is_date and series.step > 300:
        return []
    gaps, span = np.diff(series.distinct_x), series.x[-1] - series.x[0]
    step = float(gaps[np.abs(gaps / series.step - 1) < 0.12].mean()) if len(gaps) else 1.0

    def periods_of(counts: Iterable[float]) -> list[float]:
        # Decimal years are rounded, so twelve of their steps are not quite 1.
        periods = [1.0 if abs(count * step - 1) < 0.002 else float(f"{count * step:.9g}") for count in counts]
        return periods if series.gaps.are_whole else []

    needs = dict.fromkeys(
        periods_of(range(2, MOST_POSITIONS + 1)), _USUAL_CYCLES if is_expected else _OTHER_CYCLES
    )
    needs |= dict.fromkeys(periods_of(_USUAL_STEPS), _USUAL_CYCLES)
    if peak := _peak(series, y, step):
        period, is_wave = peak
        known = [*needs, *periods_of(_LONG_STEPS)] + [1.0] * (series.axis.unit is None and step < 0.5)
        # The peak is a known period, or its harmonic, if they drift apart by under a fifth of a turn in all.
        near = [each for each in known if any(abs(span / period - k * span / each) < 0.2 for k in (1, 2))]
        for each in near:
            needs[each] = min(needs.get(each, _OTHER_CYCLES), _USUAL_CYCLES if is_wave else _OTHER_CYCLES)
        needs |= {period: _WAVE_CYCLES} if is_wave and not near else {}
    return [Cycle(period) for period, times in needs.items() if _recurs(series, Cycle(period), times)]


def _peak(series: Series, y: Floats, step: float) -> tuple[float, bool] | None:
    """The periodogram's, if it stands out; and whether a wave fits there better than even kinks or steps."""
    grid = np.arange(series.x[0], series.x[-1], max(step, (series.x[-1] - series.x[0]) / (2 * len(series.x))))
    if len(grid) < 60:
        return None
    y, ramp = np.interp(grid, series.x, y), np.linspace(-1, 1, len(grid))
    y = y - y.mean() - ramp * float(ramp @ y / (ramp @ ramp))
    phi = lag_one(y)
    size = 1 << (4 * len(y)).bit_length()
    power = np.abs(np.fft.rfft(y[1:] - phi * y[:-1], size)[:-1])
    least = 5 * size // (2 * len(y))
    peak = least + int(power[least:-1].argmax())
    left, top, right = power[peak - 1 : peak + 2]
    if not top > max(left, right) or top**2 < 2 * math.log(len(y)) * np.mean(power**2):
        return None
    frequency = (peak + (left - right) / (2 * (left - 2 * top + right))) / size
    angles = 2 * np.pi * frequency * np.arange(len(y))
    wave = np.cos(angles - np.angle(y @ np.exp(1j * angles)))
    fits = [(y @ form) ** 2 / (form @ form) for form in (wave, np.arcsin(wave), np.sign(wave))]
    return float(f"{(grid[1] - grid[0]) / frequency:.7g}"), bool(np.argmax(fits) == 0)
