"""A fitted piecewise polynomial, apart from what fitted it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._data.series import Series

_CHUNK = 1 << 16  # rows at a time: the temporaries stay in the processor's cache


@dataclass(frozen=True)
class Curve:
    """Piece j is the sum of `coefficients[j, r] * (x - origins[j]) ** r`, from knot j to knot j + 1.

    An origin is the segment's first data point and not its knot, which may lie far out in a gap. The first
    and the last piece carry on beyond the outer knots.
    """

    knots: NDArray[np.float64]  # the first x, the breakpoints, the last x
    origins: NDArray[np.float64]
    coefficients: NDArray[np.float64]

    @property
    def degree(self) -> int:
        return self.coefficients.shape[1] - 1

    @property
    def breakpoints(self) -> NDArray[np.float64]:
        return self.knots[1:-1]

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values at a one-dimensional x."""
        values = np.empty(len(x))
        for start in range(0, len(x), _CHUNK):
            part = x[start : start + _CHUNK]
            pieces = np.searchsorted(self.breakpoints, part)
            z = part - self.origins[pieces]
            total = self.coefficients[:, -1][pieces]
            for power in range(self.degree - 1, -1, -1):
                total = total * z + self.coefficients[:, power][pieces]
            values[start : start + _CHUNK] = total
        return values

    def about(self, places: NDArray[np.float64]) -> NDArray[np.float64]:
        """The coefficients of each piece j in powers of x - places[j]: its value there, its slope, ..."""
        shifted, offsets = self.coefficients.copy(), places - self.origins
        for done in range(self.degree):
            for power in range(self.degree - 1, done - 1, -1):
                shifted[:, power] += offsets * shifted[:, power + 1]
        return shifted

    def mean_slopes(self) -> NDArray[np.float64]:
        """Each piece's rise from knot to knot, over its width."""
        widths = np.diff(self.knots)[:, None] ** np.arange(self.degree)
        return (self.about(self.knots[:-1])[:, 1:] * widths).sum(axis=1)

    def residuals(self, series: Series) -> NDArray[np.float64]:
        values = self(series.x)
        return np.subtract(series.y, values, out=values)

    def sse(self, series: Series) -> float:
        """The weighted sum of squared residuals."""
        squares = self.residuals(series)
        squares *= squares
        if series.weights is not None:
            squares *= series.weights
        return float(squares.sum())
