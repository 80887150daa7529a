"""Stationary AR(1) errors: the correlation of two rows is phi to the power of the steps between them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._data.series import Series
from .base import Floats
from .memory import LARGEST_ANGLE, Memory
from .normal import TINY
from .whitening import Whitening

_RANGE = (-3.0, LARGEST_ANGLE)  # of atanh(phi)
_GRID = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class AR1(Memory):
    phi: float = 0.0
    label = "ar1"
    is_centred = False

    @property
    def correlations(self) -> tuple[float, ...]:
        return (self.phi,)

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        correlations = np.concatenate(([0.0], (self.phi**series.gaps.sizes)[series.gaps.kinds]))
        own = np.sqrt((1 - self.phi**2) / (1 - correlations**2))
        return Whitening(own, correlations[:, None]).with_weights(series.weights)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """The phi of greatest likelihood for these residuals, from sums over each size of gap."""
        errors, gaps = self.inner.innovations(series, predictor), series.gaps
        trust = np.ones(len(errors)) if trust is None else trust
        # An innovation is change + (1 - correlation) * before, in which nothing cancels near phi = 1.
        before, change, kinds = errors[:-1], np.diff(errors), gaps.bins[gaps.kinds]
        products = (change * change, 2 * change * before, before * before)
        squares, crosses, befores = (np.bincount(kinds, trust[1:] * product) for product in products)
        counts = np.bincount(kinds)
        steps = np.bincount(kinds, gaps.sizes[gaps.kinds]) / counts

        def misfits(angles: Floats) -> Floats:
            losses = 1 - np.tanh(angles)[:, None] ** steps
            variances = losses * (2 - losses)
            total = ((squares + losses * (crosses + losses * befores)) / variances).sum(axis=1)
            return len(errors) * np.log(total + trust[0] * errors[0] ** 2 + TINY) + np.log(variances) @ counts

        low, high = _RANGE if gaps.are_whole else (1e-9, _RANGE[1])
        for _ in range(3):
            angles = low + (high - low) * _GRID
            values = misfits(angles)
            best = min(max(int(values.argmin()), 1), len(angles) - 2)
            low, middle, high = angles[best - 1 : best + 2]
        left, centre, right = values[best - 1 : best + 2]
        bend = left - 2 * centre + right
        vertex = (
            middle + (middle - low) * (left - right) / (2 * bend) if bend > 0 else angles[values.argmin()]
        )
        return replace(self, phi=math.tanh(min(max(vertex, low), high)))

    def unbiased(self, series: Series, parameters: int) -> Self:
        return replace(self, phi=self._less_biased(self.phi, series, parameters))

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
