"""Stationary AR(p) errors, in which each row follows from the p rows before it, whatever their gaps."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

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
        return Whitening(own, lags).with_weights(series.weights)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """By Burg's method, which comes close to the greatest likelihood in one pass for each lag."""
        forward = backward = self.inner.innovations(series, predictor)
        partials, limit = [], math.tanh(LARGEST_ANGLE)
        for lag in range(1, len(self.partials) + 1):
            forward, backward = forward[1:], backward[:-1]
            ahead, behind = (each if trust is None else each * trust[lag:] for each in (forward, backward))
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
