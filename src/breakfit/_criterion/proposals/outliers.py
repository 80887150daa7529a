"""Proposing outliers: runs of rows that leave a running median and come back. No curve is needed for that."""

import math
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from ..._data.arrays import Flags, Floats, Ints, median_of, variance_of
from ..._data.running import baseline_of, running_median
from ..._data.series import Series
from ..._fitting.outliers import runs_of
from ..._model.noise.normal import NORMAL_MAD
from ..._support.cached import cached_property

FAR = 5.0  # in local scales: such a run starts out as outliers
# A lone row must be so far from both its neighbours, in standard deviations of a move, for each local scale.
_LONE = 0.6
_ABRUPT = 0.8  # of its distance, that a run must move in one step; else it is a smooth swing
_REACH = 25  # rows to each side, that give a local scale
_TREND_REACH = 5  # and a local trend
_WILD = 0.3  # of its mean departure, by which a run's rows must scatter to be no level
_WIDE = 1.5  # times the usual scatter, from which a stretch counts for less
_TRUSTED = 3.0  # in local scales, from which a row counts for less
_WINDOW = 4  # rows to each side of a shift
_PLAIN_SHIFT = 4.0  # in standard deviations


class Screen:
    """Finds the rows of y that lie far from their neighbours.

    `least_scale` has the least scatter that each row may be taken to have.
    """

    def __init__(self, y: Floats, weights: Floats | None, least_scale: Floats) -> None:
        self.y = y
        self._roots = 1.0 if weights is None else np.sqrt(weights)
        self._least_scale = least_scale + 1e-9 * float(y.max() - y.min()) + sys.float_info.min
        self._moves = y[1:] - y[:-1]
        self._departures: dict[int, Floats] = {}
        # These moves include the trend, so that the tip of a peak is no burst.
        self.scale = self._scale_of(self._moves)

    def departures(self, longest: int) -> Floats:
        """Return each row's distance from a baseline that no run of up to `longest` rows moves."""
        if longest not in self._departures:
            self._departures[longest] = self.y - baseline_of(self.y, longest)
        return self._departures[longest]

    def far_runs(self, longest: int, limit: float = FAR) -> list[tuple[int, int]]:
        """Return the start and the stop of each run that lies so many scales out, and comes back.

        Runs may overlap.
        """
        sizes = np.abs(self.departures(longest))
        is_far = sizes > limit * self.scale
        for start, stop in runs_of(is_far).tolist():
            if stop - start > longest:  # a burst may lie among rows that are far too, but much less so
                is_far[start:stop] = sizes[start:stop] > sizes[start:stop].max() / 2
        runs = runs_of(is_far)
        runs = runs[runs[:, 1] - runs[:, 0] <= longest]
        if len(runs):
            runs = runs[comes_back(self.y, runs) & (self._largest_moves(runs) > _ABRUPT * limit)]
        # A row between two far ones stands out from them, and yet is the usual one.
        spikes = (self._lone_sizes > _LONE * limit).nonzero()[0].tolist()  # never at an end
        lone = [row for row in spikes if is_far[row] or not (is_far[row - 1] or is_far[row + 1])]
        return sorted({*map(tuple, runs.tolist()), *((row, row + 1) for row in lone)})

    def far_rows(self, longest: int, longest_wild: int, limit: float) -> Flags:
        """Return the rows of the far runs. Where those join to one that is too long, the farthest wins."""
        runs = self.far_runs(longest, limit)
        runs += [
            run for run in self.far_runs(longest_wild, limit) if is_wild(self.departures(longest_wild), *run)
        ]
        sizes = np.abs(self.departures(longest_wild))
        runs.sort(key=lambda run: sizes[run[0] : run[1]].max())
        return with_runs(np.zeros(len(self.y), bool), runs, longest_wild)

    def leaps(self, longest: int) -> Ints:
        """Return the rows at which the level leaps, and then stays for more than `longest` rows."""
        moves = np.abs(np.diff(self.y - self.departures(longest)))
        return runs_of(moves > FAR * self.scale[1:])[:, 0] + 1

    def shifts(self) -> Ints:
        """Return the rows at which the mean of a few rows moves far more than it usually does.

        That shows steps that are too faint beside the noise to be leaps.
        """
        sums = np.append(0.0, np.cumsum(self.y - self.departures(_WINDOW)))
        moves = sums[2 * _WINDOW :] - 2 * sums[_WINDOW:-_WINDOW] + sums[: -2 * _WINDOW]
        if not len(moves):
            return np.empty(0, np.int64)
        sizes = np.abs(moves - median_of(moves))
        usual = max(median_of(sizes) / NORMAL_MAD, math.sqrt(2 * _WINDOW) * median_of(self.scale))
        by_chance = math.sqrt(2 * math.log(len(moves)))  # about the largest of so many normal deviates
        runs = runs_of(sizes > max(_PLAIN_SHIFT, by_chance) * usual).tolist()
        return np.array([start + sizes[start:stop].argmax() + _WINDOW for start, stop in runs], np.int64)

    def _largest_moves(self, runs: Ints) -> Floats:
        """Return for each run its largest move, in scales, with those into it and out of it."""
        sizes = np.abs(np.concatenate(([0.0], self._moves, [0.0, 0.0])))
        largest = np.maximum.reduceat(sizes, (runs + (0, 1)).ravel())[::2]  # noqa: RUF005 (it is an array)
        return largest / self.scale[runs[:, 0]]

    @cached_property
    def _lone_sizes(self) -> Floats:
        """For each row that goes out and comes back, the lesser of its two moves beside the local trend."""
        moves = self._moves - running_median(self._moves, _TREND_REACH)
        out = moves[:-1]
        back = -moves[1:]
        lesser = np.minimum(np.abs(out), np.abs(back))
        # The greater move is less than twice that, or the row is more of a step than a spike.
        is_spike = (out * back > 0) & (np.abs(out - back) < lesser)
        return np.concatenate(([0.0], lesser * is_spike, [0.0])) / (math.sqrt(2) * self._scale_of(moves))

    def _scale_of(self, moves: Floats) -> Floats:
        """Return for each row the standard deviation of independent noise that has such moves nearby."""
        sizes = np.abs(np.concatenate((moves[:1], moves))) * self._roots
        scale = running_median(sizes, _REACH) / (NORMAL_MAD * math.sqrt(2)) / self._roots
        return np.maximum(scale, self._least_scale)


def comes_back(y: Floats, runs: Ints) -> Flags:
    """Return for each run whether its two neighbours lie nearer to each other than to its farthest row.

    A run at an end has only one neighbour, and may yet come back.
    """
    if not len(runs):
        return np.empty(0, bool)
    starts, stops = runs.T
    before = y[np.where(starts > 0, starts - 1, stops)]
    after = y[np.where(stops < len(y), stops, starts - 1)]
    padded = np.concatenate((y, [0.0]))  # so that a run may stop at the end
    highest = np.maximum.reduceat(padded, runs.ravel())[::2]
    lowest = np.minimum.reduceat(padded, runs.ravel())[::2]
    beyond = np.maximum(highest - np.maximum(before, after), np.minimum(before, after) - lowest)
    return np.asarray(beyond > np.abs(after - before))


def is_wild(departures: Floats, start: int, stop: int) -> bool:
    """Return whether a run's rows stay at no level of their own."""
    if stop - start == 1:
        return False
    own = departures[start:stop]
    return math.sqrt(variance_of(own)) > _WILD * abs(float(own.sum())) / len(own)


def with_runs(flags: Flags, runs: Iterable[Sequence[int]], longest: int) -> Flags:
    """Return the flags with these runs set. A run displaces the neighbours that would make it too long."""
    flags = flags.copy()
    for start, stop in runs:
        first = start
        last = stop
        while first > 0 and flags[first - 1]:
            first -= 1
        while last < len(flags) and flags[last]:
            last += 1
        flags[first:last] = last - first <= longest
        flags[start:stop] = True
    return flags


def trusting_weights(series: Series) -> Floats:
    """Return the weights, lowered where the scatter is wide, and for rows far from their neighbours."""
    weights = np.ones(len(series.x)) if series.weights is None else series.weights
    if len(series.x) < 3:
        return weights
    screen = Screen(series.y, series.weights, series.rounding)
    scatter = screen.scale * np.sqrt(weights)
    of_stretch = np.minimum(_WIDE * median_of(scatter) / scatter, 1.0)
    of_row = _TRUSTED / np.maximum(np.abs(screen.departures(3)) / screen.scale, _TRUSTED)
    return np.asarray(weights * np.maximum(of_stretch * of_row, 1e-4) ** 2)
