"""A variance that steps at one place or more.

A step is kept if its evidence, summed over its places between its neighbours, outweighs its prior: even over
the counts of steps and over their places, and normal for the step in the log variance.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..._data.series import Series
from .base import Floats
from .normal import TINY, Layer, Normal
from .unequal import LARGEST_LOG, squares_of
from .whitening import Whitening

_LEAST_ROWS = 8  # in a stretch; fewer are outliers
_USUAL_STEP = 1.5  # the prior's standard deviation
_MOST_STEPS = 40
_CHARGE = 1.5  # the log odds against each further step


@dataclass(frozen=True)
class Spread(Layer):
    places: tuple[float, ...] = ()  # the first x of each stretch but the first
    logs: tuple[float, ...] = (0.0,)  # of each stretch's variance; their mean over the rows is 0
    intervals: tuple[tuple[float, float], ...] = ()  # that hold each place with 95 %
    probabilities: tuple[float, ...] = ()  # of each step, given that there is one
    log_prior: float = 0.0  # what takes the likelihood at these places to the evidence for so many steps
    label = "spread"
    sign = "the scatter changes in steps"

    @property
    def own_parameters(self) -> int:  # type: ignore[override]
        return 2 * len(self.places)

    def _log_variances(self, x: Floats) -> Floats:
        return np.array(self.logs)[np.searchsorted(self.places, x, "right")]

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        return self.inner.whitening(series, predictor).times(np.exp(-self._log_variances(series.x) / 2))

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        trust = np.ones(len(predictor)) if trust is None else trust
        inner = self.inner.refitted(series, predictor, trust * np.exp(-self._log_variances(series.x)))
        stretches = _Stretches(series, self._squares(series, inner, predictor, trust))
        steps, x = stretches.steps(), series.distinct_x
        return replace(
            self,
            inner=inner,
            places=tuple(float(x[step.cut]) for step in steps),
            logs=stretches.log_variances([step.cut for step in steps]),
            intervals=tuple((float(x[step.first]), float(x[step.last])) for step in steps),
            probabilities=tuple(
                1 / (1 + math.exp(-stretches.log_odds(step, len(steps)))) if steps[1:] else 1.0
                for step in steps
            ),
            log_prior=sum(step.log_factor - step.gain - _CHARGE for step in steps)
            + _CHARGE
            - math.log(math.comb(len(x), len(steps))),
        )

    def _squares(self, series: Series, inner: Normal, predictor: Floats, trust: Floats) -> Floats:
        return squares_of(series, inner, predictor, trust)

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return self.inner.spread(x, predictor) * np.exp(self._log_variances(x) / 2)

    def details(self) -> dict[str, object]:
        """`spreads` has each stretch's standard deviation, over `sigma`."""
        return self.inner.details() | {"spreads": [math.exp(each / 2) for each in self.logs]}


class _Step(NamedTuple):
    """The best between two others. A cut is the number of distinct x before a place."""

    cut: int
    first: int
    last: int
    gain: float  # in log likelihood
    log_factor: float  # of the evidence, summed over the places


class _Stretches:
    def __init__(self, series: Series, squares: Floats) -> None:
        self._rows = np.append(series.first_rows, len(squares))
        self._least = max(float(squares.mean()), TINY) * math.exp(-2 * LARGEST_LOG)
        self._sums = np.append(0.0, np.cumsum(squares + self._least))[self._rows]
        self._size = len(series.first_rows)
        self._best: dict[tuple[int, int], _Step | None] = {}

    def steps(self) -> list[_Step]:
        """Split until two steps in turn do not pay, as one may hide another. Then move and prune."""
        cuts, misses = [0, self._size], 0
        while len(cuts) < _MOST_STEPS + 2 and misses < 2:
            found = [step for ends in pairwise(cuts) if (step := self._best_between(*ends))]
            best = max(found, key=lambda step: step.log_factor, default=None)
            if best is None:
                break
            misses = 0 if self.log_odds(best, len(cuts) - 1) > 0 else misses + 1
            cuts = sorted([*cuts, best.cut])
        while True:
            steps = []
            for j in range(1, len(cuts) - 1):
                step = self._best_between(cuts[j - 1], cuts[j + 1])
                assert step is not None
                cuts[j] = step.cut
                steps.append(step)
            weakest = min(steps, key=lambda step: step.log_factor, default=None)
            if weakest is None or not steps[1:] or self.log_odds(weakest, len(steps)) > 0:
                return steps
            cuts.remove(weakest.cut)

    def log_odds(self, step: _Step, count: int) -> float:
        return step.log_factor - math.log((self._size - count + 1) / count) - _CHARGE

    def log_variances(self, cuts: list[int]) -> tuple[float, ...]:
        bounds = [0, *cuts, self._size]
        rows = np.diff(self._rows[bounds])
        logs = np.log(np.diff(self._sums[bounds]) / rows + TINY)
        logs = np.maximum(logs, logs.max() - 2 * LARGEST_LOG)
        return tuple((logs - np.average(logs, weights=rows)).tolist())

    def _best_between(self, start: int, stop: int) -> _Step | None:
        if (start, stop) not in self._best:
            self._best[start, stop] = self._scan(start, stop)
        return self._best[start, stop]

    def _scan(self, start: int, stop: int) -> _Step | None:
        rows, sums = self._rows, self._sums
        first = int(rows.searchsorted(rows[start] + _LEAST_ROWS))
        inner = slice(first, max(int(rows.searchsorted(rows[stop] - _LEAST_ROWS, "right")), first))
        before, after = rows[inner] - rows[start], rows[stop] - rows[inner]
        if not len(before):
            return None
        n, total = rows[stop] - rows[start], sums[stop] - sums[start] + TINY
        left = before * np.log((sums[inner] - sums[start] + TINY) / before)
        right = after * np.log((sums[stop] - sums[inner] + TINY) / after)
        gains = (n * math.log(total / n) - left - right) / 2
        factors = gains - np.log1p(before * after * (_USUAL_STEP**2 / 2 / n)) / 2
        best = int(gains.argmax())
        shares = np.cumsum(np.exp(factors - factors.max()))
        low, high = shares.searchsorted(np.array([0.025, 0.975]) * shares[-1]).tolist()
        log_factor = float(factors.max()) + math.log(shares[-1])
        return _Step(
            first + best, first + min(low, best), first + max(high, best), float(gains[best]), log_factor
        )
