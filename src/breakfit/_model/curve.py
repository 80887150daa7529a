"""A fitted piecewise polynomial, apart from what fitted it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core import curve_at
from .._data.arrays import Flags, Floats, Ints
from .._data.series import Series
from .._support.cached import cached_property
from .._support.pickling import PickledByFields
from .joins import joins_of

_CHUNK = 1 << 16  # rows at a time: the temporaries stay in the processor's cache


@dataclass(frozen=True)
class Curve(PickledByFields):
    """Piece j is the sum of `coefficients[j, r] * (x - origins[j]) ** r`, from knot j to knot j + 1.

    An origin lies among the segment's data points, as its knots may lie far out in a gap. The first and the
    last piece carry on beyond the outer knots.
    """

    knots: Floats  # the first x, the breakpoints, the last x
    origins: Floats
    coefficients: Floats
    joins: Ints  # for each breakpoint, the number of its `Join`

    @property
    def degree(self) -> int:
        return self.coefficients.shape[1] - 1

    @cached_property
    def breakpoints(self) -> Floats:
        return self.knots[1:-1]

    @cached_property
    def is_jump(self) -> Flags:
        """For each breakpoint, whether its two pieces may differ in value there."""
        return np.array([not join.is_continuous for join in joins_of(self)], bool)

    @cached_property
    def last_places(self) -> Floats:
        """The last x of each piece but the last. At a jump, the new piece holds."""
        return np.where(self.is_jump, np.nextafter(self.breakpoints, -np.inf), self.breakpoints)

    def __call__(self, x: Floats, of: NDArray[np.intp] | None = None) -> Floats:
        """Return the values at a one-dimensional x: each of its own piece, or else `of` these pieces."""
        values = np.empty(len(x))
        for start in range(0, len(x), _CHUNK):
            part = x[start : start + _CHUNK]
            pieces = self.last_places.searchsorted(part) if of is None else of[start : start + _CHUNK]
            z = part - self.origins[pieces]
            total = self.coefficients[:, -1][pieces]
            if not self.degree:
                total = total + 0 * z  # so that a missing x gives a missing value
            for power in range(self.degree - 1, -1, -1):  # Horner's rule
                total = total * z + self.coefficients[:, power][pieces]
            values[start : start + _CHUNK] = total
        return values

    def about(self, places: Floats) -> Floats:
        """Return the coefficients of each piece j in powers of x - places[j]: its value there, its
        slope, ...
        """
        shifted = self.coefficients.copy()
        offsets = places - self.origins
        # A Taylor shift: each pass of Horner's rule finishes one more coefficient.
        for done in range(self.degree):
            for power in range(self.degree - 1, done - 1, -1):
                shifted[:, power] += offsets * shifted[:, power + 1]
        return shifted

    @cached_property
    def widths(self) -> Floats:
        return self.knots[1:] - self.knots[:-1]

    @cached_property
    def at_starts(self) -> Floats:
        """The coefficients of each piece about its first knot."""
        return self.about(self.knots[:-1])

    @cached_property
    def at_ends(self) -> Floats:
        """The coefficients of each piece about its last knot."""
        return self.about(self.knots[1:])

    def ends(self) -> tuple[Floats, Floats]:
        """Return each piece's value at its start, and at its end."""
        return self.at_starts[:, 0], self.at_ends[:, 0]

    def mean_slopes(self) -> Floats:
        """Return each piece's rise from knot to knot, over its width."""
        return self._mean_slopes.copy()

    @cached_property
    def _mean_slopes(self) -> Floats:
        if self.degree == 1:
            return self.coefficients[:, 1]
        return (self.at_starts[:, 1:] * self.widths[:, None] ** np.arange(self.degree)).sum(axis=1)

    def knots_within(self, span: tuple[float, float] | None) -> Floats:
        """Return the knots, each moved into the span: piece j has the part of it from one to the next."""
        return self.knots if span is None else self.knots.clip(*span)

    def average_slope(self, span: tuple[float, float] | None = None) -> float:
        """Return the pieces' rise over their length, within the span if there is one. Jumps are left out."""
        if span is None:
            return float(self.mean_slopes() @ self.widths / (self.widths.sum() or 1.0))
        ends = self.knots_within(span)
        pieces = np.arange(len(self.origins))
        rises = self(ends[1:], pieces) - self(ends[:-1], pieces)
        return float(rises.sum() / (ends[-1] - ends[0]))

    def residuals(self, series: Series) -> Floats:
        values = at_rows(self, series)
        return np.subtract(series.y, values, out=values)

    def sse(self, series: Series) -> float:
        """Return the weighted sum of squared residuals."""
        squares = self.residuals(series)
        squares *= squares
        if series.weights is not None:
            squares *= series.weights
        return float(squares.sum())


def arrays_of(curve: Curve) -> tuple[Floats, Floats, Floats, Ints]:
    """Return a curve as the core takes it."""
    return curve.knots, curve.origins, curve.coefficients, curve.joins


def at_rows(curve: Curve, series: Series) -> Floats:
    """Return the curve at each row. The rows are in order, which spares the search for each one's piece."""
    return curve_at(arrays_of(curve), series.x)
