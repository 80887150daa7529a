"""Stationary AR(1) errors: the correlation of two rows is phi to the power of the steps between them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core import ar1_filter, likeliest_ar1_angle
from ..._data.arrays import Floats
from ..._data.series import Series
from .memory import LARGEST_ANGLE, Memory
from .whitening import Whitening

_LEAST_ANGLE = -3.0  # as atanh(phi)


@dataclass(frozen=True)
class AR1(Memory):
    """AR(1) errors, where `phi` is the correlation over one step of x."""

    phi: float = 0.0
    label = "ar1"
    is_centred = False

    @property
    def correlations(self) -> tuple[float, ...]:
        return (self.phi,)

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        own, lags = ar1_filter(self.phi, series.gaps.kinds, series.gaps.sizes)
        return Whitening(own, lags).with_weights(series.weights)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        errors = self.inner.innovations(series, predictor)
        gaps = series.gaps
        # A negative phi has no power for a gap that is not whole.
        least_angle = _LEAST_ANGLE if gaps.are_whole else 1e-9
        angle = likeliest_ar1_angle(errors, trust, gaps.bins, gaps.bin_sizes, least_angle, LARGEST_ANGLE)
        return self.replaced(phi=math.tanh(angle))

    def unbiased(self, series: Series, parameters: int) -> Self:
        return self.replaced(phi=self._less_biased(self.phi, series, parameters))

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), 1 / math.sqrt(1 - self.phi**2))

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        if not self.wanders(series):
            return []
        return [
            f"The noise (phi = {self.phi:.3f}) remembers for so much of the series that it may "
            "be a random walk, "
            "which mimics changes of trend. A breakpoint can then be false, and intervals too narrow."
        ]

    def details(self) -> dict[str, object]:
        return {"phi": self.phi}
