"""Which rows are outliers, given a curve and a noise.

An *event* is a run of outliers. Each row adds a part to the score: an outlier its share of its event's prior
and density, and any other row its likelihood under the noise, which carries its memory across the gaps. A
*move* makes a run of rows outliers, or takes them back, and changes the parts of nearby rows only. So many
moves that lie apart are tried at once.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats, Ints
from .._data.series import Series
from .._fitting.outliers import Event, runs_of
from .._model.noise import Whitening
from .._model.noise.robust import Robust
from .._search.problem import curve_of
from .._support.cached import cached_property
from .proposals.outliers import Screen, comes_back
from .rows import Rows
from .sample import is_long
from .score import (
    are_exceptions,
    log_density_of_event,
    log_odds_of_event,
    log_prior_of_events,
    noise_variance,
)
from .scored import Scored

_DOUBTFUL = 3.0  # in scales: a run beyond it is tried as an event
_DOUBTFUL_AMONG_MANY = 4.0  # in a long series, where noise alone puts thousands of rows beyond that
_BEYOND_ROUNDING = 2.4  # half cells: a row that is about one cell off may owe that to the rounding
_LEAST_REACH = 8  # rows after a move, over which it is taken to change the likelihood
_FADED = 3.0  # times the length of a memory
_MOST_SWEEPS = 3
_NO_RETURN = 50.0  # the log odds against a run that does not come back
_IMPOSSIBLE = -1e6  # the logarithm of nothing, of which differences can still be taken


class Move(NamedTuple):
    start: int
    stop: int
    makes_outliers: bool


@dataclass
class Batch:
    """Moves whose effects do not meet."""

    moves: list[Move] = field(default_factory=list)
    firsts: list[int] = field(default_factory=list)  # for each, the first row whose part it may change
    end: int = 0  # of the rows that the last one changes


class Events:
    """The outliers of a series about one scored model, which was fitted without the rows `is_outlier`."""

    def __init__(self, rows: Rows, model: Scored, is_outlier: Flags) -> None:
        series = rows.scored
        self._series = series
        self._noise = model.noise
        self._has_memory = bool(model.noise.memory)
        self._is_outlier = is_outlier
        self._longest = rows.longest
        self._longest_wild = rows.longest_wild
        self._predictor = _predictor_at_all_rows(series, model, is_outlier)
        self._errors = series.y - self._predictor
        self._may_be_outlier = rows.may_be_outlier & (
            np.abs(self._errors) > _BEYOND_ROUNDING * series.rounding
        )

        others = model.family.series
        whitening = self._noise.whitening(others, model.predictor)
        self._variance = noise_variance(others, self._noise, model.predictor)
        numbers = np.arange(len(series.x))
        self._scales = np.interp(numbers, numbers[~is_outlier], math.sqrt(self._variance) / whitening.scale)
        self._reach = _reach_of(whitening, self._longest_wild)
        self._known_parts: dict[bytes, tuple[Floats, Ints]] = {}
        self._densities: dict[tuple[int, int], float] = {}  # of events, by their start and stop

    def log_prior(self) -> float:
        """Return what the model's outliers add to its score: their prior, and the density of their y."""
        runs = runs_of(self._is_outlier)
        density = sum(self._log_densities(runs))
        return log_prior_of_events(len(runs), len(self._is_outlier)) + density

    def improved(self) -> tuple[Flags, float]:
        """Return the outliers that suit this curve and noise best, and what the score gains by them."""
        flags = self._is_outlier.copy()
        new_runs = self._far_runs()
        total_gain = 0.0
        is_unsettled = np.ones(len(flags), bool)  # a move elsewhere would gain as little as it did before
        for _ in range(_MOST_SWEEPS):
            moves = self._moves(flags, new_runs, is_unsettled)
            is_unsettled[:] = False
            for batch in self._apart(moves, flags):
                gains = self._gains(flags, batch).tolist()
                taken = [(move, gain) for move, gain in zip(batch.moves, gains, strict=True) if gain > 1e-6]
                has_room = bool(taken) and are_exceptions(flags)
                for move, gain in taken:
                    if has_room or not move.makes_outliers:
                        flags[move.start : move.stop] = move.makes_outliers
                        is_unsettled[max(move.start - self._reach, 0) : move.stop + self._reach] = True
                        total_gain += gain
            if not is_unsettled.any():
                break
        self._known_parts.clear()  # the models are kept, and a long series has no room for these beside them
        return flags, total_gain

    def weighed(self) -> list[Event]:
        """Return the model's events, each with its probability given the others."""
        from .._support.special import expit

        events = []
        drops = [Move(start, stop, False) for start, stop in runs_of(self._is_outlier).tolist()]
        for batch in self._apart(drops, self._is_outlier):
            chances = expit(-self._gains(self._is_outlier, batch)).tolist()
            for move, chance in zip(batch.moves, chances, strict=True):
                events.append(Event(move.start, move.stop, chance))
        return sorted(events)

    def _far_runs(self) -> list[tuple[int, int]]:
        series = self._series
        limit = _DOUBTFUL_AMONG_MANY if is_long(series) else _DOUBTFUL
        runs = set(Screen(self._errors, series.weights, series.rounding).far_runs(self._longest, limit))
        if not self._has_memory:
            runs |= set(map(tuple, runs_of(np.abs(self._errors) > limit * self._scales).tolist()))
        return sorted(
            (start, stop)
            for start, stop in runs
            if stop - start <= self._longest
            and np.count_nonzero(self._may_be_outlier[start:stop]) == stop - start
        )

    @cached_property
    def _may_join(self) -> Flags:
        """The rows that are far enough out to be tried as a part of an event beside them."""
        return self._may_be_outlier & (np.abs(self._errors) > _DOUBTFUL / 2 * self._scales)

    def _moves(self, flags: Flags, new_runs: list[tuple[int, int]], is_unsettled: Flags) -> list[Move]:
        """Return the moves that add a far run, or drop an event, or shift one of its ends by a row."""
        moves = set()
        for start, stop in new_runs:
            if is_unsettled[start] and np.count_nonzero(flags[start:stop]) < stop - start:
                moves.add(Move(start, stop, True))
        for start, stop in runs_of(flags).tolist():
            if not (is_unsettled[start] or is_unsettled[stop - 1]):
                continue
            moves.add(Move(start, stop, False))
            if stop - start > 1:
                moves |= {Move(start, start + 1, False), Move(stop - 1, stop, False)}
            for row in (start - 1, stop):
                if 0 <= row < len(flags) and self._may_join[row]:
                    moves.add(Move(row, row + 1, True))
        return sorted(moves)

    def _apart(self, moves: list[Move], flags: Flags) -> list[Batch]:
        """Sort the moves, which are in the order of their starts, into batches."""
        if not moves:
            return []
        # A move may join the events about it, and those that other moves make.
        may_be_outlier = flags.copy()
        for move in moves:
            may_be_outlier[move.start : move.stop] = True
        runs = runs_of(may_be_outlier)
        extents = runs[runs[:, 0].searchsorted([move.start for move in moves], "right") - 1].tolist()

        batches: list[Batch] = []
        for move, (first, stop) in zip(moves, extents, strict=True):
            for batch in batches:
                if batch.end <= first:
                    break
            else:
                batch = Batch()
                batches.append(batch)
            batch.moves.append(move)
            batch.firsts.append(first)
            batch.end = stop + self._reach
        return batches

    def _gains(self, flags: Flags, batch: Batch) -> Floats:
        """Return what the score gains by each of the moves."""
        moved = flags.copy()
        for move in batch.moves:
            moved[move.start : move.stop] = move.makes_outliers
        if len(moved) - np.count_nonzero(moved) < 3:
            return np.full(len(batch.moves), -np.inf)
        key = flags.tobytes()
        if key not in self._known_parts:  # most batches change nothing
            self._known_parts = {key: self._parts(flags)}
        parts, starts = self._known_parts[key]
        new_parts, new_starts = self._parts(moved)

        log_odds = log_odds_of_event(len(starts), len(flags), batch.moves[0].makes_outliers)
        differences = new_parts - parts
        differences[new_starts] += log_odds
        differences[starts] -= log_odds
        return np.add.reduceat(differences, batch.firsts)

    def _parts(self, flags: Flags) -> tuple[Floats, Ints]:
        """Return each row's part of the score, but for the events' prior; and the rows where those start."""
        is_kept = ~flags
        others = self._series.without(flags)
        predictor = self._predictor[is_kept]
        whitening, white, _ = self._noise.whitened(others, predictor)
        if isinstance(self._noise, Robust):
            misfits = self._noise.row_misfits(white) + 1
        else:
            misfits = white**2 / self._variance + math.log(self._variance)
        parts = np.zeros(len(flags))
        parts[is_kept] = np.log(whitening.scale) - (misfits + math.log(2 * math.pi)) / 2
        runs = runs_of(flags)
        parts[runs[:, 0]] = self._log_densities(runs)
        return parts, runs[:, 0]

    def _log_densities(self, runs: Ints) -> list[float]:
        """Return that of each of these events, whose neighbours are no outliers."""
        keys = [(start, stop) for start, stop in runs.tolist()]
        new = [key for key in keys if key not in self._densities]
        if new:
            # A memory could hold a leap in the gap that a run leaves.
            may_leap = ~comes_back(self._errors, np.array(new)) if self._has_memory else [False] * len(new)
            for key, leaps in zip(new, may_leap, strict=True):
                self._densities[key] = self._log_density(*key) - (_NO_RETURN if leaps else 0.0)
        return [self._densities[key] for key in keys]

    def _log_density(self, start: int, stop: int) -> float:
        if stop - start > self._longest_wild:
            return _IMPOSSIBLE
        errors = self._errors
        departures = errors[start:stop].tolist()
        if self._has_memory:  # they depart from where the noise stood, which is a line between the neighbours
            before = errors.item(start - 1 if start else stop)
            after = errors.item(stop if stop < len(errors) else start - 1)
            rise = (after - before) / (stop - start + 1)
            departures = [each - before - rise * step for step, each in enumerate(departures, 1)]
        scale = sum(self._scales[start:stop].tolist()) / (stop - start)
        return log_density_of_event(departures, scale, self._longest)


def _reach_of(whitening: Whitening, longest: int) -> int:
    """Return over how many rows after a move the likelihood changes. Only a carry has a long memory."""
    if whitening.carry is None:
        return _LEAST_REACH
    kept = float(whitening.carry[len(whitening.carry) // 2, 0])
    return _LEAST_REACH + int(min(_FADED / max(1 - kept, 1e-9), 2 * longest))


def _predictor_at_all_rows(series: Series, model: Scored, is_outlier: Flags) -> Floats:
    """Return the curve plus the terms. Outliers just before a jump get the piece that is nearer to them."""
    solution = model.proposal.solution
    curve = curve_of(solution)
    predictor = np.empty(len(series.x))
    predictor[~is_outlier] = model.predictor
    rows = np.flatnonzero(is_outlier)
    if not len(rows):
        return predictor
    x = series.x[rows]
    added = model.family.added_at(series.taken(rows), solution)
    own = curve(x) + added
    other_x = series.x[~is_outlier]
    next_x = other_x[np.minimum(other_x.searchsorted(x), len(other_x) - 1)]
    later = curve(x, curve.last_places.searchsorted(next_x)) + added
    is_nearer = np.abs(series.y[rows] - later) < np.abs(series.y[rows] - own)
    predictor[rows] = np.where(is_nearer, later, own)
    return predictor
