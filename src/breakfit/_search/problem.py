"""A series as the kernels see it: ties merged, numbers scaled, and the tree of statistics built."""

import math
from collections.abc import Iterator

import numpy as np

from .._data.series import Series
from .._model.curve import Curve
from .._model.shape import KINK
from .kernels.chain import Knots, piecewise_regression, removal_errors
from .kernels.jit import Floats, Ints
from .kernels.tree import LOOSE, Tree, summarise_between

_EPSILON = float(np.finfo(float).eps)
_WIDE_LEAVES_FROM = 1 << 16  # points; wider leaves keep the tree smaller than the data
_LARGEST_MAGNITUDE = 1e150  # its square is still a float


class Problem:
    """Errors and places are in scaled units, and errors leave out the scatter within tied x.

    Every scale is a power of two, so scaling rounds nothing.
    """

    def __init__(self, series: Series, degree: int, min_segment: int, forms: int = 0) -> None:
        self.series = series
        low, high = float(series.y.min()), float(series.y.max())
        weights = np.ones(len(series.x)) if series.weights is None else series.weights
        self._y_centre = low / 2 + high / 2
        self.x_scale = scale_for(float(series.x[-1]) - float(series.x[0]), "the range of x")
        self.y_scale = scale_for(high - low, "the range of y")
        self.w_scale = 1.0 if series.weights is None else scale_for(weights.max(), "the largest weight")
        y = series.y - self._y_centre
        y *= self.y_scale
        w = weights if series.weights is None else weights * self.w_scale
        x, y, w, self.scatter = _merge_ties(series.x * self.x_scale, y, w)

        # Below this an error is zero but for the rounding of y and of the breakpoints' places.
        y_rounding = 4 * _EPSILON * max(abs(low), abs(high)) * self.y_scale if high > low else 0.0
        self.rounding = float(w.sum()) * (y_rounding**2 + 1e-22)

        leaf_bits = 5 if len(x) >= _WIDE_LEAVES_FROM else (2 * degree + 1).bit_length()
        nodes = np.empty((2 * (len(x) >> leaf_bits) + 1, (degree + 2) ** 2))
        self.tree = Tree(x, y, w, nodes, leaf_bits, degree, min_segment, forms)
        for level, nodes in enumerate(self.levels()):
            summarise_between(self.tree, np.arange(len(nodes) + 1) << (leaf_bits + level + 1), level, nodes)

    def levels(self) -> Iterator[Floats]:
        """The tree's nodes, from the leaves up."""
        start, count = 0, self.size >> self.tree.leaf_bits
        while count:
            yield self.tree.nodes[start : start + count]
            start, count = start + count, count // 2

    @property
    def size(self) -> int:
        """The number of distinct x."""
        return len(self.tree.x)

    @property
    def capacity(self) -> int:
        """The most breakpoints that fit between the points; negative if not even one segment does."""
        return self.size // self.tree.min_points - 1

    def sse(self, error: float) -> float:
        """An error in the user's units."""
        return (error + self.scatter) / self.w_scale / self.y_scale / self.y_scale

    def midpoints(self, slots: Ints) -> Floats:
        """The middles of the gaps at even slots; at the two outer slots, the ends of the data."""
        x = self.tree.x
        return 0.5 * (x.take(slots // 2 - 1, mode="clip") + x.take(slots // 2, mode="clip"))

    def with_ends(self, slots: Ints, places: Floats) -> Knots:
        x = self.tree.x
        return Knots(np.concatenate(([0], slots, [2 * len(x)])), np.concatenate((x[:1], places, x[-1:])))

    def knots_at(self, places: Floats) -> Knots:
        """Knots at ascending places on the series' axis, strictly inside the data."""
        scaled = places * self.x_scale
        slots = np.searchsorted(self.tree.x, scaled, "left") + np.searchsorted(self.tree.x, scaled, "right")
        # A point under a jump belongs to the later piece alone.
        return self.with_ends(slots & ~1 if self.tree.forms & LOOSE else slots, scaled)

    def places(self, knots: Knots) -> Floats:
        """The knots' places on the series' axis."""
        return knots.places / self.x_scale

    def factors(self, knots: Knots) -> tuple[Floats, Floats]:
        """The factor of the points between each knot and the next, and its origin."""
        factors = np.empty((len(knots.slots) - 1, self.tree.nodes.shape[1]))
        summarise_between(self.tree, knots.slots, self.size, factors)
        return factors, self.tree.x[knots.slots[:-1] // 2]

    def error(self, knots: Knots) -> float:
        return self._solve(knots)[0]

    def errors_without_each(self, knots: Knots) -> Floats:
        """The error once one breakpoint is removed, for each breakpoint."""
        errors = np.empty(len(knots.slots) - 2)
        removal_errors(self.tree, knots, np.empty((len(knots.slots), 3)), errors)
        return errors

    def curve(self, knots: Knots) -> tuple[Curve, float]:
        """The fitted curve, and its SSE from the residuals."""
        error, coefficients = self._solve(knots)
        with np.errstate(all="ignore"):
            coefficients *= np.float64(self.x_scale) ** np.arange(self.tree.degree + 1) / self.y_scale
            coefficients[:, 0] += self._y_centre
            origins = self.tree.x[knots.slots[:-1] // 2] / self.x_scale
            curve = Curve(self.places(knots), origins, coefficients, np.full(len(origins) - 1, KINK))
            sse = curve.sse(self.series)
        # Two roads to the same number: if they part, rounding has spoilt the curve or the search.
        total = error + self.scatter
        allowed = 1e-5 * total + 10 * math.sqrt(total * self.rounding) + 100 * self.rounding
        if not abs(sse * self.w_scale * self.y_scale * self.y_scale - total) <= allowed:
            raise self.lost_precision()
        return curve, sse

    def lost_precision(self) -> ValueError:
        return ValueError(
            f"floating point cannot hold a fit of degree {self.tree.degree} to this data: the gaps in x, "
            "or the weights, span too many orders of magnitude. Lower the degree, or round or transform x"
        )

    def _solve(self, knots: Knots) -> tuple[float, Floats]:
        count = len(knots.slots)
        coefficients = np.empty((count - 1, self.tree.degree + 1))
        return piecewise_regression(self.tree, knots, np.empty((count, 3)), coefficients), coefficients


def scale_for(size: float, name: str) -> float:
    """The power of two that brings a size to between a half and one."""
    if size and not 1 / _LARGEST_MAGNITUDE < size < _LARGEST_MAGNITUDE:
        raise ValueError(f"{name} is {size:.3g}, too extreme to square in floating point; rescale it")
    return math.ldexp(1.0, -math.frexp(size)[1])


def _merge_ties(x: Floats, y: Floats, w: Floats) -> tuple[Floats, Floats, Floats, float]:
    """One point for each distinct x, and the error about those points, which no curve can lower."""
    is_new = x[1:] != x[:-1]
    if is_new.all():
        return x, y, w, 0.0
    starts = np.flatnonzero(np.concatenate(([True], is_new)))
    totals = np.add.reduceat(w, starts)
    means = np.add.reduceat(w * y, starts) / totals
    deviations = y - np.repeat(means, np.diff(starts, append=len(x)))
    return x[starts], means, totals, float((w * deviations * deviations).sum())
