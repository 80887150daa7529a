"""PELT, from ruptures: breaks between unjoined lines, then a continuous refit at those breaks."""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, NonNegativeInt
from ruptures import Pelt
from ruptures.base import BaseCost

from ..sample import Floats, Sample
from .estimate import Curve, Estimate, fit_at, from_fit, midpoints

LEAST_PENALTY = 1e-10  # as a share of the error of one line; below it, gains are rounding


class LineCost(BaseCost):
    """The squared error of a weighted line on a segment, from running sums.

    It equals ruptures' `linear` cost, which solves a least-squares problem for each segment and is
    ten times slower. The signal's columns are x, y and the weights.
    """

    model = "line"
    min_size = 2

    def fit(self, signal: Floats) -> "LineCost":
        self.signal = signal
        x, y, w = signal.T
        x = (x - x.mean()) / np.ptp(x)
        y = y - np.polyval(np.polyfit(x, y, 1), x)
        terms = np.column_stack([w, w * x, w * y, w * x * x, w * x * y, w * y * y])
        # Python's floats are faster than NumPy's, one at a time.
        self.sums = [[0.0] * 6, *np.cumsum(terms, axis=0).tolist()]
        return self

    def error(self, start: int, end: int) -> float:
        w0, x0, y0, xx0, xy0, yy0 = self.sums[start]
        w1, x1, y1, xx1, xy1, yy1 = self.sums[end]
        w, x, y = w1 - w0, x1 - x0, y1 - y0
        xx = xx1 - xx0 - x * x / w
        xy = xy1 - xy0 - x * y / w
        yy = yy1 - yy0 - y * y / w
        error = yy - xy * xy / xx if xx > 0 else yy
        return error if error > 0 else 0.0


class Partition(NamedTuple):
    breaks: list[int]  # the number of distinct x to the left of each
    error: float


def fit(sample: Sample, *, n_breakpoints: NonNegativeInt, min_size: Annotated[int, Field(ge=2)]) -> Estimate:
    points = sample.pooled()
    found = search_penalty(points, n_breakpoints, min_size)
    places = midpoints(sample)[np.array(found.breaks, dtype=int) - 1]

    # Pooling hid the scatter among the points that share an x.
    scatter = sample.weights @ (sample.y - points.y[np.searchsorted(points.x, sample.x)]) ** 2
    unjoined = float((found.error + scatter) / sample.weights.sum())
    joined = from_fit(fit_at(sample, places, degree=1), unjoined_mse=unjoined, unjoined_rmse=unjoined**0.5)
    return replace(joined, unjoined=_separate_lines(points, places))


def _separate_lines(points: Sample, places: Floats) -> Curve:
    segment = np.searchsorted(places, points.x)
    pieces = [points.subset(segment == j) for j in range(len(places) + 1)]
    lines = [Polynomial.fit(piece.x, piece.y, 1, w=np.sqrt(piece.weights)) for piece in pieces]
    return lambda x: np.piecewise(x, [np.searchsorted(places, x) == j for j in range(len(lines))], lines)


def search_penalty(points: Sample, target: int, min_size: int) -> Partition:
    """The partition with the most breaks, not above `target`, that some penalty gives."""
    n = len(points.x)
    pelt = Pelt(custom_cost=LineCost(), min_size=min_size, jump=1)
    pelt.fit(np.column_stack([points.x, points.y, points.weights]))

    def probe(penalty: float) -> Partition:
        ends = pelt.predict(pen=penalty)
        return Partition(ends[:-1], pelt.cost.sum_of_costs(ends))

    few = Partition([], pelt.cost.error(0, n))
    if target == 0 or n < 2 * min_size:
        return few

    # Lower the penalty until it gives enough breaks.
    least = LEAST_PENALTY * few.error
    penalty = max(_first_penalty(pelt.cost, n, target, min_size), least)
    while len((many := probe(penalty)).breaks) < target:
        few, penalty = many, penalty / 3
        if penalty <= least:
            return few

    # At the penalty where two partitions tie, PELT gives one between them if any penalty does.
    while len(many.breaks) > target:
        middle = probe((few.error - many.error) / (len(many.breaks) - len(few.breaks)))
        if not len(few.breaks) < len(middle.breaks) < len(many.breaks):
            return few
        if len(middle.breaks) < target:
            few = middle
        else:
            many = middle
    return many


def _first_penalty(cost: LineCost, n: int, target: int, min_size: int) -> float:
    """Schwarz's penalty for a break's three parameters, with the variance left by short, even segments."""
    segments = max(1, min(2 * (target + 1), n // min_size))
    ends = [j * n // segments for j in range(1, segments + 1)]
    return 3 * np.log(n) * cost.sum_of_costs(ends) / n
