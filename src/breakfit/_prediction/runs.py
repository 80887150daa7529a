"""Parting the new rows into runs, at the steps that the forecasters' scans show together."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.record import Model
from .ensemble import Member
from .rows import Rows
from .scan import Scan, Statistics
from .tails import normal_scores

_MOST_STEPS = 12
_FURTHER_STEP = 0.01  # the p at which the new rows are parted once more
_LEAST_VARIANCE = 1e-6  # of a statistic given the steps so far: with less, its start is one of them


class Run(NamedTuple):
    """New rows at one level."""

    start: int
    stop: int
    z: float  # how many standard errors that level lies from what was expected
    p: float  # the chance of such a z at any start, on its side


class MeanScan:
    """The forecasters' scans, averaged by their weights."""

    def __init__(
        self, model: Model, rows: Rows, ensemble: list[Member], starts: Ints, has_moved: bool
    ) -> None:
        self._starts = starts
        self._scans = [Scan(model, rows, member.forecaster, starts, has_moved) for member in ensemble]
        self._weights = np.array([member.weight for member in ensemble])
        self._correlations = np.tensordot(self._weights, [scan.correlations for scan in self._scans], 1)
        self.has_heavy_tails = self._scans[0].has_heavy_tails
        self.expected = self._weights @ np.array([scan.expected for scan in self._scans])

    def _p_of(self, z: float, freedom: float) -> float:
        """Return the chance that the statistic of any start exceeds z, by Efron's (1997) W formula."""
        from .._support.special import erf, ndtr

        z = max(float(normal_scores(np.array(z), freedom)), 1e-9)
        angles = np.arccos(np.clip(np.diagonal(self._correlations, 1), -1.0, 1.0))
        crossings = erf(z * angles / math.sqrt(8)).sum() / z
        return float(ndtr(-z) + math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * crossings)

    def least_p(self, y: Floats) -> float:
        """Return the one-sided p of the plainest step."""
        scored, _, freedom = self._statistics(y)
        return self._p_of(float(np.abs(scored).max()), freedom)

    def _statistics(self, y: Floats) -> Statistics:
        scored, raw, freedoms = zip(*(scan.statistics(y) for scan in self._scans), strict=True)
        return Statistics(self._weights @ scored, self._weights @ raw, float(self._weights @ freedoms))

    def runs(self, y: Floats) -> list[Run]:
        """Return the runs of rows that lie away from what was expected. There may be none that matters."""
        scored, raw, freedom = self._statistics(y)
        steps = self._steps(scored, freedom)
        levels, zs = self._levels(steps, scored, raw)

        runs: list[Run] = []
        bounds = pairwise([*self._starts[steps].tolist(), len(y)])
        for j, (start, stop) in enumerate(bounds):
            goes_on = bool(runs) and runs[-1].stop == start and np.sign(runs[-1].z) * zs[j] > 0
            run = Run(start, stop, zs[j], self._p_of(abs(zs[j]), freedom))
            is_plain = 2 * run.p < _FURTHER_STEP
            keeps_half_the_level = abs(levels[j]) > abs(levels[j - 1]) / 2
            if goes_on and (is_plain or keeps_half_the_level):
                plainer = max(runs[-1], run, key=lambda each: abs(each.z))
                runs[-1] = plainer._replace(start=runs[-1].start, stop=stop)
            elif is_plain or len(steps) == 1 or stop == len(y):
                runs.append(run)
        return runs

    def _levels(self, steps: list[int], scored: Floats, raw: Floats) -> tuple[Floats, Floats]:
        """Return the level after each step and its z, by generalised least squares on the steps' statistics.

        `scored` are the statistics of the rows' normal scores, and `raw` those of the rows themselves.
        """
        inverse = np.linalg.inv(self._correlations[np.ix_(steps, steps)])
        # A segment's level is the sum of the steps up to it.
        sums = np.tri(len(steps)) * self._scans[0].errors[steps]
        levels = sums @ inverse @ raw[steps]
        z_of_levels = sums @ inverse @ scored[steps] / np.sqrt(np.diagonal(sums @ inverse @ sums.T))

        # Scores shrink a large step, which may then seem only to undo a small one before it. So a level that
        # is mostly its own step's doing has at least that step's z.
        z_of_steps = inverse @ scored[steps] / np.sqrt(np.diagonal(inverse))
        sizes = np.diff(levels, prepend=0.0)
        signs = np.sign(sizes)
        is_mostly_new = (signs * levels > np.abs(sizes) / 2) & (signs * z_of_steps > 0)
        at_least_own = signs * np.maximum(np.abs(z_of_steps), signs * z_of_levels)
        return levels, np.where(is_mostly_new, at_least_own, z_of_levels)

    def _steps(self, z: Floats, freedom: float) -> list[int]:
        """Return the numbers of the starts at which the new rows step, by forward selection."""
        steps = [int(np.abs(z).argmax())]
        for _ in range(_MOST_STEPS):
            gains = self._beside(z, steps)
            if 2 * self._p_of(gains.max(), freedom) >= _FURTHER_STEP:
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
        variances = 1 - (shares * across).sum(axis=0)
        sizes = np.abs(z - z[steps] @ shares) / np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
        return np.where(variances > _LEAST_VARIANCE, sizes, 0.0)
