"""Runs of new rows that the past does not expect.

A run that lasts is a move, and one that returns is an outlier.
"""

from typing import NamedTuple

import numpy as np

from .._criterion.score import longest_burst
from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.monitoring import Move
from .._fitting.record import Model
from .ensemble import Member, ensemble_of
from .limit import rows_at_limit
from .precedent import share_of_like_moves
from .rivals import rival_without_changes
from .rows import rows_for
from .runs import MeanScan

LEAST_HISTORY = 10  # distinct x

_LEADING = 0.2  # of the heaviest forecaster's weight: lighter ones are left out
_MOST_STARTS = 400  # the work grows with their square
_USUAL = 0.1  # of the history's rows: a move that is as common is no alarm, whatever the model says
_DOUBTFUL = 0.01  # the probability of no change in the history, from which that is allowed for
_SIGNS = {"up": (1,), "down": (-1,), "both": (1, -1)}


class Judgement(NamedTuple):
    p: float  # the least of any move in the wanted direction that lasts; 1 if there is none
    moves: list[Move]  # those with a p of at most the rate of false alarms, in the order of x
    returned: list[Move]  # short runs that came back: outliers, and never alarms


def judge(model: Model, new: Series, direction: str, false_alarms: float) -> Judgement:
    """Return what the new rows did, beside what the fit of the earlier ones expects of them."""
    return Expectation(model, new).judgement(new, direction, false_alarms)


class Expectation:
    """All that is known of the new rows before their y."""

    def __init__(self, model: Model, new: Series) -> None:
        self._model = model
        rows = rows_at_limit(model, new) or rows_for(model, new)
        # The half event that is added at a limit allows for doubt, and is no level to take a percentage of.
        self._limit = float(rows.given.observed[0]) if rows.is_at_limit else None
        ensemble = _leading(ensemble_of(model, rows, _LEADING))
        starts = _starts_in(new)
        self._scans = [MeanScan(model, rows, ensemble, starts, has_moved=False)]
        if rows.n_unsettled:
            self._scans.append(MeanScan(model, rows, ensemble, starts, has_moved=True))

        self._doubt = model.evidence.of_no_change if model.evidence else 0.0
        self._without_changes = None
        if self._doubt >= _DOUBTFUL and not model.is_fixed.all() and not rows.is_at_limit:
            members = [Member(rival_without_changes(model, rows), 1.0)]
            self._without_changes = MeanScan(model, rows, members, starts, has_moved=False)

    def judgement(self, new: Series, direction: str, false_alarms: float) -> Judgement:
        """Return the moves of the new rows.

        Where outliers end the past, there is a scan that takes them for a change and one that does not. The
        new rows must be unexpected under both.
        """
        found = [self._judged(each, new, _SIGNS[direction], false_alarms) for each in self._scans]
        calm = [each for each in found if each.p > false_alarms]
        if calm:
            return max(calm, key=lambda each: each.p)
        return found[0]

    def _judged(self, scan: MeanScan, new: Series, signs: tuple[int, ...], rate: float) -> Judgement:
        """Return the judgement of one scan, on moves with these signs at this rate of false alarms."""
        longest = longest_burst(len(self._model.all_rows.x), 0)
        lasting = []
        returned = []
        least_p = self._least_p(new)
        for start, stop, z, one_sided_p in scan.runs(new.y):
            if np.sign(z) not in signs:
                continue
            expected = float(self._model.in_own_units(scan.expected[start:stop]).mean())
            if self._limit is not None:
                expected = self._limit
            observed = float(new.observed[start:stop].mean())
            p = min(len(signs) * max(one_sided_p, least_p), 1.0)
            if p < _USUAL and scan.has_heavy_tails:
                share = self._share_of_like_moves(new, start, stop)
                if share > _USUAL:
                    p = share
            move = Move(start, stop, expected, observed, p)
            reaches_the_end = stop == len(new.x)
            if reaches_the_end or len(np.unique(new.x[start:stop])) > longest:
                lasting.append(move)
            else:
                returned.append(move)
        return Judgement(
            min((move.p for move in lasting), default=1.0),
            [move for move in lasting if move.p <= rate],
            [move for move in returned if move.p <= rate],
        )

    def _least_p(self, new: Series) -> float:
        """Return the part of a one-sided p that is owed to the chance that the history had no change.

        Doubtful steps leave a scatter that is too narrow and has no memory. Among hundreds of series, one
        such fit would raise most of the false alarms.
        """
        if self._without_changes is None:
            return 0.0
        return self._doubt * self._without_changes.least_p(new.y)

    def _share_of_like_moves(self, new: Series, start: int, stop: int) -> float:
        """Return how common a move of this size is in the history, as a share of its rows."""
        model = self._model

        def without_terms(rows: Series) -> Floats:
            return (
                model.noise.rough_predictor(rows) - model.columns_at(rows.x, rows.covariates) @ model.effects
            )

        history = without_terms(model.all_rows)
        later = without_terms(new)
        memory = model.noise.memory
        wanders = memory is not None and memory.wanders(model.series)
        # A run may be usual but for its last row.
        return min(share_of_like_moves(history, later, first, stop, wanders) for first in (start, stop - 1))


def _leading(ensemble: list[Member]) -> list[Member]:
    """Return the members that come near the heaviest. The others hardly move a mean of statistics."""
    leading = [each for each in ensemble if each.weight >= _LEADING * ensemble[0].weight]
    total = sum(each.weight for each in leading)
    return [each._replace(weight=each.weight / total) for each in leading]


def _starts_in(new: Series) -> Ints:
    """Return the rows at which a move may start: all, or of very many the last and some others."""
    starts = new.first_rows
    if len(starts) <= _MOST_STARTS:
        return starts
    half = _MOST_STARTS // 2
    earlier = np.linspace(0, len(starts) - half - 1, half).astype(int)
    return np.append(starts[earlier], starts[-half:])
