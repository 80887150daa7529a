"""Stationary AR(1) errors: the correlation of two rows is phi to the power of the steps between them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._data.series import Series
from .base import Floats, Whitening
from .normal import TINY, Layer

_RANGE = (-3.0, 8.0)  # of atanh(phi): from -0.995 to a random walk in all but name
_LEAST_MEMORIES = 25  # n (1 - phi); below it, a random walk about a fitted trend gives such a phi too
_GRID = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class AR1(Layer):
    phi: float = 0.0
    needs_distinct_y = False
    has_memory = True
    label = "ar1"
    sign = "neighbouring residuals are alike"

    def check(self, series: Series) -> None:
        super().check(series)
        if series.has_ties:
            repeated = series.axis.show(series.x[np.argmin(np.diff(series.x))])
            raise ValueError(
                f"noise='ar1' needs one row for each x, but x = {repeated} has several; "
                "average them, or fit each group by itself"
            )

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        """Whitened rows have the variance of the innovation over one step."""
        roots, gaps = self.inner.whitening(series, predictor).own, series.gaps
        correlations = np.concatenate(([0.0], (self.phi**gaps.sizes)[gaps.kinds]))
        scales = np.sqrt((1 - self.phi**2) / (1 - correlations**2))
        previous = correlations * scales
        previous[1:] *= roots[:-1]
        return Whitening(roots * scales, previous)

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
        """Each parameter of a smooth curve takes (1 + phi) / n from the estimate, as a fitted mean does."""
        bias = (parameters * (1 + self.phi) + 2 * self.phi) / max(len(series.x) - parameters, 1)
        return replace(self, phi=min(max(self.phi + bias, -0.995), math.tanh(_RANGE[1])))

    def freedom(self, series: Series, parameters: int) -> float:
        """Satterthwaite's, for the variance of a long mean, which the doubt about phi dominates."""
        rows, phi = len(series.x) - parameters, max(self.phi, 0.0)
        return max(rows * (1 - phi) / (3 + phi), min(rows, 5))

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), 1 / math.sqrt(1 - self.phi**2))

    def is_refuted_by(self, series: Series, predictor: Floats, parameters: int) -> bool:
        """Memory is a cheap stand-in for many clear kinks. But breakpoints take out only its slowest waves,
        at most two for each parameter, so if it were real the faster ones would still correlate.
        """
        errors, n = self.inner.innovations(series, predictor), len(series.x)
        cosines = np.cos(np.linspace(np.pi * min(2 * parameters / n, 1), np.pi, 200))
        expected = np.average(cosines, weights=1 / (1 + self.phi**2 - 2 * self.phi * cosines))
        return bool(errors[1:] @ errors[:-1] < min(expected - 3 / math.sqrt(n), 0.05) * (errors @ errors))

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        if self.phi < 0.5 or len(series.x) * (1 - self.phi) > _LEAST_MEMORIES:
            return []
        return [
            f"The noise (phi = {self.phi:.3f}) remembers for so much of the series that it may "
            "be a random walk, "
            "which mimics changes of trend. A breakpoint can then be false, and intervals too narrow."
        ]

    def remedy_for_memory(self, series: Series) -> str:
        return "They remember more than AR(1) noise does; a season or a covariate may be missing."

    def details(self) -> dict[str, object]:
        return {"phi": self.phi}
