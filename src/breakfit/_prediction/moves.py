"""Runs of new rows that the past does not expect.

One that lasts is a move, and one that returns an outlier.
"""

import math
from itertools import pairwise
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
from .rows import Rows, rows_for
from .scan import Scan
from .tails import normal_scores

LEAST_HISTORY = 10  # distinct x

_LEADING = 0.2
_MOST_STARTS = 400
_MOST_STEPS = 12
_FURTHER_STEP = 0.01  # the p at which the new rows are parted once more
_USUAL = 0.1  # of the history's rows: a move that is as common is no alarm, whatever the model says
_DOUBTFUL = 0.01  # the probability of no change in the history, from which that is allowed for
_SIGNS = {"up": (1,), "down": (-1,), "both": (1, -1)}


class Judgement(NamedTuple):
    p: float  # the least of any move in the wanted direction that lasts; 1 if there is none
    moves: list[Move]  # those with a p of at most the rate of false alarms, in the order of x
    returned: list[Move]  # short runs that came back: outliers, and never alarms


class Run(NamedTuple):
    start: int
    stop: int
    z: float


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
        self._readings = [_Reading(model, rows, ensemble, starts, False)]
        if rows.n_unsettled:
            self._readings.append(_Reading(model, rows, ensemble, starts, True))

        self._doubt = model.evidence.of_no_change if model.evidence else 0.0
        self._without_changes = None
        if self._doubt >= _DOUBTFUL and not model.is_fixed.all() and not rows.is_at_limit:
            members = [Member(rival_without_changes(model, rows), 1.0)]
            self._without_changes = _Reading(model, rows, members, starts, False)

    def judgement(self, new: Series, direction: str, false_alarms: float) -> Judgement:
        """Where outliers end the past, the new rows must be unexpected whether or not those were a change."""
        found = [self._judged(each, new, _SIGNS[direction], false_alarms) for each in self._readings]
        if min(each.p for each in found) > false_alarms:
            return max(found, key=lambda each: each.p)
        return max(found, key=lambda each: each.p > false_alarms)

    def _judged(self, reading: "_Reading", new: Series, signs: tuple[int, ...], rate: float) -> Judgement:
        longest = longest_burst(len(self._model.all_rows.x), 0)
        lasting = []
        returned = []
        least_p = self._least_p(new)
        for start, stop, z in reading.runs(new.y):
            if np.sign(z) not in signs:
                continue
            expected = float(self._model.in_own_units(reading.expected[start:stop]).mean())
            if self._limit is not None:
                expected = self._limit
            observed = float(new.observed[start:stop].mean())
            p = min(len(signs) * max(reading.p_of(abs(z)), least_p), 1.0)
            if p < _USUAL and reading.has_heavy_tails:
                share = self._share_of_like_moves(new, start, stop)
                p = share if share > _USUAL else p
            move = Move(start, stop, expected, observed, p)
            if stop == len(new.x) or len(np.unique(new.x[start:stop])) > longest:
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


class _Reading:
    """The forecasters' scans, averaged by their weights."""

    def __init__(
        self, model: Model, rows: Rows, ensemble: list[Member], starts: Ints, has_moved: bool
    ) -> None:
        self._starts = starts
        self._scans = [Scan(model, rows, member.forecaster, starts, has_moved) for member in ensemble]
        self._weights = np.array([member.weight for member in ensemble])
        self._correlations = np.tensordot(self._weights, [scan.correlations for scan in self._scans], 1)
        self._freedom = float(self._weights @ [scan.freedom for scan in self._scans])
        self.has_heavy_tails = self._scans[0].has_heavy_tails
        self.expected = self._weights @ np.array([scan.expected for scan in self._scans])

    def p_of(self, z: float) -> float:
        """Return the chance that the statistic of any start exceeds z, by Efron's (1997) W formula."""
        from .._support.special import erf, ndtr

        z = max(float(normal_scores(np.array(z), self._freedom)), 1e-9)
        angles = np.arccos(np.clip(np.diagonal(self._correlations, 1), -1.0, 1.0))
        crossings = erf(z * angles / math.sqrt(8)).sum() / z
        return float(ndtr(-z) + math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * crossings)

    def least_p(self, y: Floats) -> float:
        """Return the one-sided p of the plainest step."""
        scored = self._weights @ np.array([scan.statistics(y).scored for scan in self._scans])
        return self.p_of(float(np.abs(scored).max()))

    def runs(self, y: Floats) -> list[Run]:
        """Return the runs of rows that lie away from what was expected. There may be none that matters."""
        scored, raw = np.tensordot(self._weights, [scan.statistics(y) for scan in self._scans], 1)
        steps = self._steps(scored)
        inverse = np.linalg.inv(self._correlations[np.ix_(steps, steps)])
        # A segment's level is the sum of the steps up to it.
        sums = np.tri(len(steps)) * self._scans[0].errors[steps]
        zs = sums @ inverse @ scored[steps] / np.sqrt(np.diagonal(sums @ inverse @ sums.T))
        levels = sums @ inverse @ raw[steps]
        # Scores shrink a large step, which may then seem only to undo a small one before it.
        of_steps = inverse @ scored[steps] / np.sqrt(np.diagonal(inverse))
        sizes = np.diff(levels, prepend=0.0)
        signs = np.sign(sizes)
        is_mostly_new = (signs * levels > np.abs(sizes) / 2) & (signs * of_steps > 0)
        zs = np.where(is_mostly_new, signs * np.maximum(np.abs(of_steps), signs * zs), zs)

        runs: list[Run] = []
        bounds = pairwise([*self._starts[steps].tolist(), len(y)])
        for j, (start, stop) in enumerate(bounds):
            goes_on = bool(runs) and runs[-1].stop == start and np.sign(runs[-1].z) * zs[j] > 0
            is_plain = 2 * self.p_of(abs(zs[j])) < _FURTHER_STEP
            if goes_on and (is_plain or abs(levels[j]) > abs(levels[j - 1]) / 2):
                runs[-1] = Run(runs[-1].start, stop, max(runs[-1].z, zs[j], key=abs))
            elif is_plain or len(steps) == 1 or stop == len(y):
                runs.append(Run(start, stop, zs[j]))
        return runs

    def _steps(self, z: Floats) -> list[int]:
        """Return the numbers of the starts at which the new rows step, by forward selection."""
        steps = [int(np.abs(z).argmax())]
        for _ in range(_MOST_STEPS):
            gains = self._beside(z, steps)
            if 2 * self.p_of(gains.max()) >= _FURTHER_STEP:
                break
            steps = sorted([*steps, int(gains.argmax())])
            # A step that was placed alone may belong elsewhere beside the new one.
            for j in range(len(steps)):
                steps[j] = int(self._beside(z, steps[:j] + steps[j + 1 :]).argmax())
        return sorted(steps)

    def _beside(self, z: Floats, steps: list[int]) -> Floats:
        """Return the size of each start's statistic, given these steps."""
        across = self._correlations[steps]
        shares = np.linalg.solve(across[:, steps], across)
        left = 1 - (shares * across).sum(axis=0)
        return np.where(left > 1e-6, np.abs(z - z[steps] @ shares) / np.sqrt(np.maximum(left, 1e-6)), 0.0)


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
