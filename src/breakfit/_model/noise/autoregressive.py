"""Stationary AR(p) errors, in which each row follows from the p rows before it, whatever their gaps.

Only outliers that were taken out of the series still count as rows.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core import autoregressive_filter, burg_partials
from ..._data.arrays import Floats
from ..._data.series import Series
from .memory import LARGEST_ANGLE, Memory
from .whitening import Whitening


@dataclass(frozen=True)
class Autoregressive(Memory):
    """AR(p) errors, held as partial autocorrelations and fitted by Burg's method."""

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

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        own, lags = autoregressive_filter(self.partials, len(series.x), series.ranks)
        return Whitening(own, lags).with_weights(series.weights)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        errors = self.inner.innovations(series, predictor)
        partials = burg_partials(errors, trust, series.ranks, len(self.partials), math.tanh(LARGEST_ANGLE))
        return self.replaced(partials=tuple(partials))

    def unbiased(self, series: Series, parameters: int) -> Self:
        partials = tuple(self._less_biased(each, series, parameters) for each in self.partials)
        return self.replaced(partials=partials)

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), math.prod(1 - each**2 for each in self.partials) ** -0.5)

    def details(self) -> dict[str, object]:
        _, lags = autoregressive_filter(self.partials, len(self.partials) + 1, None)
        return {"ar": lags[-1].tolist()}
