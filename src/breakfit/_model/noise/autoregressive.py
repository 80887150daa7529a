"""Stationary AR(p) errors, in which each row follows from the p rows before it, whatever their gaps.

Only outliers that were taken out of the series still count as rows.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._data.arrays import Ints
from ..._data.series import Series
from .base import Floats
from .memory import LARGEST_ANGLE, Memory
from .normal import TINY
from .whitening import Whitening


@dataclass(frozen=True)
class Autoregressive(Memory):
    partials: tuple[float, ...] = (0.0, 0.0)  # correlations; any between -1 and 1 give a stationary model

    @property
    def label(self) -> str:  # type: ignore[override]
        return f"ar{len(self.partials)}"

    @property
    def own_parameters(self) -> int:  # type: ignore[override]
        return len(self.partials)

    @property
    def correlations(self) -> tuple[float, ...]:
        return self.partials

    def _predictors(self) -> Floats:
        """Row m has the best coefficients on m earlier rows, by Levinson's recursion."""
        table = np.zeros((len(self.partials) + 1, len(self.partials)))
        for m, partial in enumerate(self.partials):
            table[m + 1, :m] = table[m, :m] - partial * table[m, :m][::-1]
            table[m + 1, m] = partial
        return table

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        """The first rows have fewer to follow, and so a larger variance."""
        n, predictors = len(series.x), self._predictors()
        own, lags, first = np.ones(n), np.tile(predictors[-1], (n, 1)), min(len(self.partials), n)
        own[:first] = np.sqrt(np.cumprod(1 - np.square(self.partials[::-1]))[::-1])[:first]
        lags[:first] = predictors[:first]
        if series.ranks is not None:
            self._bridge_outliers(series.ranks, own, lags)
        return Whitening(own, lags).with_weights(series.weights)

    def _bridge_outliers(self, ranks: Ints, own: Floats, lags: Floats) -> None:
        """Predict each row that follows outliers from the p rows before those, at their real distances."""
        order = len(self.partials)
        rows = order + np.flatnonzero(ranks[order:] - ranks[:-order] > order)
        if not len(rows):
            return
        distances = ranks[rows, None] - ranks[rows[:, None] - np.arange(1, order + 1)]
        covariances = self._autocovariances(int(distances.max()))
        among = covariances[np.abs(distances[:, :, None] - distances[:, None, :])]
        among += 1e-13 * covariances[0] * np.eye(order)  # near a unit root, rounding makes it singular
        lags[rows] = np.linalg.solve(among, covariances[distances][:, :, None])[:, :, 0]
        variances = covariances[0] - (lags[rows] * covariances[distances]).sum(axis=1)
        own[rows] = np.maximum(variances, 1.0) ** -0.5

    def _autocovariances(self, last_lag: int) -> Floats:
        """From lag 0 on, for innovations of variance 1, by the equations of Yule and Walker."""
        predictors = self._predictors()
        values = np.empty(last_lag + 1)
        values[0] = 1 / math.prod(1 - each**2 for each in self.partials)
        for lag in range(1, last_lag + 1):
            order = min(lag, len(self.partials))
            values[lag] = predictors[order, :order] @ values[lag - order : lag][::-1]
        return values

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """By Burg's method, which comes close to the greatest likelihood in one pass for each lag."""
        forward = backward = self.inner.innovations(series, predictor)
        partials, limit = [], math.tanh(LARGEST_ANGLE)
        for lag in range(1, len(self.partials) + 1):
            forward, backward = forward[1:], backward[:-1]
            ahead, behind = (each if trust is None else each * trust[lag:] for each in (forward, backward))
            if series.ranks is not None:  # rows with outliers between them are further apart than the lag
                is_whole = series.ranks[lag:] - series.ranks[:-lag] == lag
                ahead = ahead * is_whole
                behind = behind * is_whole
            partial = float(2 * ahead @ backward / (ahead @ forward + behind @ backward + TINY))
            partials.append(partial := min(max(partial, -limit), limit))
            forward, backward = forward - partial * backward, backward - partial * forward
        return replace(self, partials=tuple(partials))

    def unbiased(self, series: Series, parameters: int) -> Self:
        return replace(
            self, partials=tuple(self._less_biased(each, series, parameters) for each in self.partials)
        )

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), math.prod(1 - each**2 for each in self.partials) ** -0.5)

    def details(self) -> dict[str, object]:
        return {"ar": self._predictors()[-1].tolist()}
