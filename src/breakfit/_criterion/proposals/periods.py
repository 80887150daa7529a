"""Proposing seasons: the periods that a series may have, and the sets of them that are worth scoring."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._fitting.season_screen import Screen
from ..._fitting.seasons import cycle_of
from ..._model.season import CALENDAR, MOST_POSITIONS, Cycle, Harmonics, Positions, Season, positions_in
from ..._model.terms import Term
from ..score import UNUSUAL_PERIOD, log_prior_of_season
from .adjusting import less_terms
from .pulses import pulses_in
from .recurrence import peak_of, recurring_lag

_LEAST_ROWS = 12
# Over a few cycles, evenly spaced changes are a season too. So a period must recur more often, the less
# reason there is to expect it.
_CALENDAR_CYCLES = 2
_USUAL_CYCLES = 3
_WAVE_CYCLES = 6
_OTHER_CYCLES = 8
_FULL = 0.99  # of a cycle, that counts as all of it: two years may lack a leap day

_USUAL_STEPS = (4, 7, 12, 24)
# Longer cycles that calendars make: quarter hours and the like in a day, hours in a week, weeks and days in
# a year.
_LONG_STEPS = (48, 96, 144, 168, 288, 336, 1440, 52, 365.2425 / 7, 365, 365.2425)
_MOST_SEASONS = 3
_MOST_TRIED = 4  # of the short periods: a season shows at its multiples and its parts too
_SHARP_HARMONICS = 24  # for a season that the usual ten do not draw sharply enough


class SeasonSet(NamedTuple):
    seasons: tuple[Season, ...]
    log_prior: float


class Periods:
    """Proposes seasons for y, which is on the scale of the fit, beside other terms.

    If a season `is_expected`, any short period counts as usual. A `thorough` look also takes a usual period
    from two cycles, narrow pulses, and periods beside the first that no calendar suggests.
    """

    def __init__(
        self, series: Series, y: Floats, others: list[Term], is_expected: bool, is_thorough: bool
    ) -> None:
        self._series = series
        self._y = y
        self._is_expected = is_expected
        self._is_thorough = is_thorough
        self._screen = Screen(series, y, others, _SHARP_HARMONICS if is_thorough else None)
        gaps = np.diff(series.distinct_x)
        is_single = np.abs(gaps / series.step - 1) < 0.12
        self._step = float(gaps[is_single].mean()) if len(gaps) else 1.0

    def proposed(self) -> list[SeasonSet]:
        """Return the likeliest season, then it with the next, and so on."""
        if len(self._y) < _LEAST_ROWS or not np.ptp(self._y):
            return []
        calendar = self._calendar_cycles()
        cycles = calendar + self._beside(calendar, self._y) if calendar else self._cycles_in_steps()
        last = SeasonSet((), 0.0)
        found = self._pulses(cycles) if self._is_thorough else []
        while cycles and len(last.seasons) < _MOST_SEASONS:
            tried = cycles if last.seasons else self._promising(cycles)
            if not tried:
                break
            rivals = [self._likeliest(cycle, last.seasons) for cycle in tried]
            prices = [self._log_prior(cycle, len(cycles)) for cycle in tried]
            best = max(range(len(tried)), key=lambda i: rivals[i][0] + 2 * (prices[i] - max(prices)))
            gain, season = rivals[best]
            if season is None or gain < -prices[best]:  # half of what it would need, as BIC counts double
                break
            seasons = self._in_order((*last.seasons, season))
            if len(seasons) <= len(last.seasons):  # it only took the place of a longer one
                break
            last = SeasonSet(seasons, last.log_prior + prices[best])
            found.append(last)
            cycles = self._next_cycles(last.seasons, calendar)
        return found

    def _promising(self, cycles: list[Cycle]) -> list[Cycle]:
        """Return the cycles without those of a few whole steps that a rough look rules out."""
        if not self._is_thorough:
            return cycles
        counts = range(2, MOST_POSITIONS + 1)
        count_of: dict[float | str, int] = dict(zip(self._periods_of(counts), counts, strict=False))
        short = [each for each in cycles if each.period in count_of]
        rough_gains = self._screen.rough_gains([count_of[each.period] for each in short])
        gains = dict(zip(short, rough_gains, strict=True))
        best = sorted(gains, key=lambda each: -gains[each])[:_MOST_TRIED]
        return [each for each in cycles if each not in gains or (each in best and gains[each] > 0)]

    def _pulses(self, cycles: list[Cycle]) -> list[SeasonSet]:
        """Return the shortest of the cycles that has narrow pulses. A longer one would repeat them."""
        for cycle in sorted(cycles, key=lambda each: each.length(self._series.axis)):
            if pulses := pulses_in(self._series, self._y, cycle):
                of_positions = -len(pulses.seen) * math.log(pulses.count / len(pulses.seen))
                return [SeasonSet((pulses,), self._log_prior(cycle, len(cycles)) + of_positions)]
        return []

    def _in_order(self, seasons: tuple[Season, ...]) -> tuple[Season, ...]:
        """Return the seasons from the shortest on, each without what the shorter have, as `fit` has them."""
        cycles = [each.cycle for each in seasons]
        ascending = sorted(cycles, key=lambda cycle: cycle.length(self._series.axis))
        if cycles == ascending or not self._is_thorough:
            return seasons
        found: list[Season] = []
        for cycle in ascending:
            if season := self._screen.best_for(cycle, found)[1]:
                found.append(season)
        return tuple(found)

    def _next_cycles(self, seasons: tuple[Season, ...], calendar: list[Cycle]) -> list[Cycle]:
        taken = [each.cycle for each in seasons]
        cycles = [each for each in calendar if each not in taken]
        period = taken[0].period
        if len(taken) == 1 and not isinstance(period, str) and not calendar:
            # Periods in steps come together as the calendar's do: day and week, or week and year.
            is_week = round(period / self._series.step) == 7
            longer = Cycle(period * (CALENDAR["year"] / 7 if is_week else 7))
            if self._recurs(longer, self._usual_cycles):
                cycles.append(longer)
        if self._is_thorough:
            cycles += self._beside(taken + cycles, less_terms(self._series, self._y, seasons))
        return cycles

    def _log_prior(self, cycle: Cycle, n_cycles: int) -> float:
        log_prior = log_prior_of_season(n_cycles)
        is_usual = isinstance(cycle.period, str) or cycle.period in self._known_periods()
        return log_prior - UNUSUAL_PERIOD if self._is_thorough and not is_usual else log_prior

    def _likeliest(self, cycle: Cycle, others: tuple[Season, ...]) -> tuple[float, Season | None]:
        """Return the cycle's gain and its term. A smooth season shows sooner as one wave than by position."""
        gain, season = self._screen.best_for(cycle, others)
        if not isinstance(season, Positions) or season.count < 5:
            return gain, season
        wave = Harmonics(cycle, (1,))
        wave_gain = self._screen.gain(wave, others)
        return (wave_gain, wave) if wave_gain > gain else (gain, season)

    @property
    def _usual_cycles(self) -> int:
        return _CALENDAR_CYCLES if self._is_thorough else _USUAL_CYCLES

    def _recurs(self, cycle: Cycle, times: float) -> bool:
        series = self._series
        span = series.x.item(-1) - series.x.item(0) + 1.1 * series.step
        if self._is_thorough:
            span /= _FULL
        return bool(1.9 * series.step < cycle.length(series.axis) <= span / times)

    def _calendar_cycles(self) -> list[Cycle]:
        if not self._series.axis.is_date:
            return []
        cycles = [cycle_of(self._series, name) for name in CALENDAR]
        return [cycle for cycle in cycles if self._recurs(cycle, _CALENDAR_CYCLES)]

    def _cycles_in_steps(self) -> list[Cycle]:
        """Return every short whole period, and a long one only where y points to it."""
        if self._series.axis.is_date and self._series.step > 300:
            return []
        short = self._periods_of(range(2, MOST_POSITIONS + 1))
        needs = dict.fromkeys(short, _USUAL_CYCLES if self._is_expected else _OTHER_CYCLES)
        needs |= dict.fromkeys(self._periods_of(_USUAL_STEPS), self._usual_cycles)
        for period, times in self._pointed_to(self._y).items():
            needs[period] = min(needs.get(period, times), times)
        cycles = {Cycle(period): times for period, times in needs.items()}
        return [cycle for cycle, times in cycles.items() if self._recurs(cycle, times)]

    def _beside(self, cycles: list[Cycle], y: Floats) -> list[Cycle]:
        """Return the cycles that y points to, and that are neither these nor a part of one."""
        series = self._series
        if not self._is_thorough or (series.axis.is_date and series.step > 27):  # months are uneven
            return []
        found = []
        for period, times in self._pointed_to(y).items():
            ratios = np.array([cycle.length(series.axis) / period for cycle in cycles])
            is_part = (np.abs(ratios - np.rint(ratios)) < 0.03) & (ratios > 0.5) & (ratios < MOST_POSITIONS)
            if not is_part.any() and self._recurs(Cycle(period), times):
                found.append(Cycle(period))
        return found

    def _pointed_to(self, y: Floats) -> dict[float, int]:
        """Return the periods that y's own recurrence suggests, with how often each must recur."""
        series = self._series
        needs: dict[float, int] = {}
        if peak := peak_of(series, y, self._step, 1.7 if self._is_thorough else 2.5):
            span = float(series.x[-1] - series.x[0])
            known = [*self._periods_of(range(2, MOST_POSITIONS + 1)), *self._known_periods()]
            # The peak is a known period, or its harmonic, if they drift apart by under a fifth of a turn.
            turns = span / peak.period
            near = [
                each for each in known if min(abs(turns - span / each), abs(turns - 2 * span / each)) < 0.2
            ]
            for each in near:
                is_usual = each in self._known_periods()
                wave_cycles = self._usual_cycles if is_usual else _USUAL_CYCLES
                needs[each] = wave_cycles if peak.is_wave else _OTHER_CYCLES
            if peak.is_wave and not near:
                needs[peak.period] = _WAVE_CYCLES
        if self._is_thorough and (lag := recurring_lag(series, y, self._step)):
            needs |= dict.fromkeys(self._periods_of([lag]), _USUAL_CYCLES)
        return needs

    def _known_periods(self) -> list[float]:
        """Return those that calendars make, in steps of x. Numbers with a fine step may be years."""
        periods = self._periods_of(_USUAL_STEPS + _LONG_STEPS)
        if self._series.axis.unit is None and self._step < 0.5:
            periods.append(1.0)
        return periods

    def _periods_of(self, counts: Iterable[float]) -> list[float]:
        """Return the length of so many steps, if x has regular ones."""
        if not self._series.gaps.are_whole:
            return []
        return [_period_of(count * self._step) for count in counts]


@lru_cache(256)
def _period_of(length: float) -> float:
    """Return the length without its rounding errors. Twelve steps of decimal years are not quite 1."""
    return 1.0 if math.isclose(length, 1, abs_tol=0.002) else float(f"{length:.9g}")


def without_first(seasons: tuple[Season, ...], proposed: list[SeasonSet]) -> list[SeasonSet]:
    """Return the set of these seasons without the one that was proposed first, if they are several.

    That one may only have stood in for the others, or for the changes.
    """
    log_priors = {each.seasons: each.log_prior for each in proposed}
    cycles = [each.cycle for each in seasons]
    firsts = [each for each in proposed if len(each.seasons) == 1 and each.seasons[0].cycle in cycles]
    if len(seasons) < 2 or not firsts:
        return []
    others = tuple(each for each in seasons if each.cycle != firsts[0].seasons[0].cycle)
    if others[0] is not seasons[0]:  # a longer season lacks the harmonics that the shortest one has
        return []
    return [SeasonSet(others, log_priors[seasons] - firsts[0].log_prior)]


def in_full(series: Series, seasons: tuple[Season, ...]) -> tuple[Season, ...]:
    """Return the seasons with an effect for each position, where the first has few.

    A single wave is only the prior that such effects are smooth, under which a faint season shows sooner.
    """
    if len(seasons) != 1 or not isinstance(seasons[0], Harmonics) or seasons[0].orders != (1,):
        return seasons
    return (positions_in(seasons[0].cycle, series.distinct_x, series.axis) or seasons[0],)
