"""Profile-likelihood intervals: all values that some fit has whose error is within a budget of the best.

The error is far from a parabola in a breakpoint's place, so intervals from standard errors alone cover too
seldom. Here the one or two breakpoints that bear on a quantity run over a grid. The others are allowed for to
first order, by letting the pieces part there (see `delta`). What that misses falls with the square of the
kinks' strength, so with several kinks the budget grows by such a term, as in a Bartlett correction.
"""

import math
from functools import cached_property

import numpy as np

from .._data.arrays import Flags, Floats, sample_of
from .grids import distinct, evenly
from .local import Local

_NEAR = np.linspace(-2, 2, 40)  # where to look first, in half-widths of the delta method's interval
_NEAR_JUMP = np.unique(np.rint(np.append(np.arange(24), 24 * 1.15 ** np.arange(60)))).astype(int)  # in points
_GRID = 33
_CORRECTION = 8.0  # set by simulation on the paper's curve
_FAINTEST = 1 / 9  # a kink within three standard errors of none gets a note instead of more budget
_MARGIN = 1e-3  # of the outermost gap: a kink on the very end is none

Interval = tuple[float, float]


class Profile:
    """Knot j is breakpoint j, and 0 and the last are the ends of the data."""

    def __init__(self, local: Local, level: float, quantile: float, faintness: dict[int, float]) -> None:
        from .._support.special import ndtri

        self._local, self._problem, self._places = local, local.problem, local.model.curve.knots.tolist()
        self._plain_budget, self._faintness = quantile**2 * local.variance, faintness
        # The likelihood of a jump's place is a random walk, whose maximum has this quantile (Hinkley, 1970).
        self._jump_factor = -2 * math.log(1 - math.sqrt(level)) / ndtri((1 + level) / 2) ** 2
        x = local.x
        self._inside = x[0] + _MARGIN * (x[1] - x[0]), x[-1] - _MARGIN * (x[-1] - x[-2])
        self._parted: dict[tuple[int, ...], tuple[Floats, list[int]]] = {}
        count = local.model.count
        self._pair_grid = 17 if count <= 20 else 9 if count <= 100 else 5

    def breakpoint_interval(self, j: int, half_width: float) -> Interval:
        """The outermost places between the neighbours that stay within the budget."""
        before, place, after = self._places[j - 1 : j + 2]
        if not self._local.is_searched[j]:
            return place, place
        x, is_kink = self._local.x, self._is_kink(j)
        if is_kink:
            near = place + min(after - before, half_width) * _NEAR
        else:
            near = x.take(self._local.cuts[j] + np.append(-_NEAR_JUMP, _NEAR_JUMP), mode="clip")
        start, stop = self._local.cuts[j - 1], min(self._local.cuts[j + 1], len(x) - 1)
        spread = evenly(before, after, _GRID), x[evenly(start, stop, _GRID).astype(int)]
        grid = distinct(np.concatenate((self._allowed(j, np.concatenate((near, *spread))), [place])))
        errors = self._errors(j, grid)
        budget, roughness = (
            (self._budget(j - 1, j + 1), self._roughness(half_width))
            if is_kink
            else (self._plain_budget, 1.0)
        )
        limit = errors[grid.searchsorted(place)] + budget * (1 + (self._jump_factor - 1) * roughness)
        first, last = self._extent(j, grid, errors <= limit)
        lower = self._edge(j, grid[first], grid[max(first - 1, 0)], limit)
        upper = self._edge(j, grid[last], grid[min(last + 1, len(grid) - 1)], limit)
        if not is_kink:
            return x[x.searchsorted(lower)], x[x.searchsorted(upper)]
        return x[0] if lower <= self._inside[0] else lower, x[-1] if upper >= self._inside[1] else upper

    def slope_interval(self, j: int, starts: Interval, ends: Interval) -> Interval:
        """For the mean slope from knot j to the next, given the interval of each of the two."""
        size = self._pair_grid if starts[0] < starts[1] and ends[0] < ends[1] else 2 * _GRID
        a, b = self._grid(j, starts, size), self._grid(j + 1, ends, size)
        a, b = a.repeat(len(b)), b[None].repeat(len(a), 0).ravel()
        chains, budget = self._chains({j: a, j + 1: b}), self._budget(j - 1, j + 2)
        rises = self._problem.differences(*chains, (j, j + 1), (j, j), budget)
        kept = (rises[:, 0] <= rises[:, 1]).nonzero()[0]
        rises, a, b = rises[kept], a[kept], b[kept]
        slopes = rises / (b - a)[:, None]
        lower, upper = slopes.min(), slopes.max()
        # A piece that may shrink to nothing at an end of the data may be as steep as it likes.
        is_open = starts[1] == self._places[-1], ends[0] == self._places[0]
        if any(is_open):
            steep = rises[((a >= self._inside[1]) & is_open[0]) | ((b <= self._inside[0]) & is_open[1])]
            lower, upper = -math.inf if (steep < 0).any() else lower, math.inf if (steep > 0).any() else upper
        return float(lower), float(upper)

    def jump_interval(self, j: int, interval: Interval) -> Interval:
        chains = self._chains({j: self._grid(j, interval, 2 * _GRID)})
        limits = self._problem.differences(*chains, (j, j), (j - 1, j), self._budget(j - 1, j + 1))
        return float(np.nanmin(limits)), float(np.nanmax(limits))

    def _budget(self, first: int, last: int) -> float:
        """For a quantity that these knots bear on."""
        near = [min(_FAINTEST, self._faintness[j]) for j in range(first, last + 1) if j in self._faintness]
        if len(self._faintness) < 2 or not near:
            return self._plain_budget
        return self._plain_budget * (1 + _CORRECTION * (sum(near) / len(near)))

    def _roughness(self, half_width: float) -> float:
        """Whitening AR(1) noise makes a kink part ramp and part jump. This is the jump's share of
        the error.
        """
        model = self._local.model
        if not model.noise.memory or not math.isfinite(half_width):
            return 0.0
        phi = self._usual_lag
        ramp = (1 - phi) * half_width / model.series.step
        return phi**2 / (phi**2 + phi * ramp + ramp**2 / 3) if phi else 0.0

    @cached_property
    def _usual_lag(self) -> float:
        own, previous = map(sample_of, self._local.working.whitening.as_one_lag())
        return min(max(float(np.median(previous / own)), 0.0), 1.0)

    def _extent(self, j: int, grid: Floats, is_within: Flags) -> tuple[int, int]:
        """The first and the last place within the budget. One that leaves a segment no point to
        spare may merely fit those points' noise, so it counts only as part of an unbroken run.
        """
        x, (low, high) = self._local.x, self._cut_range(j)
        start = grid.searchsorted(min(x[low], self._places[j]))
        stop = grid.searchsorted(max(x[high - 1], self._places[j]), "right")
        roomy = is_within[start:stop].nonzero()[0]
        first, last = int(start + roomy[0]), int(start + roomy[-1])
        while first > 0 and is_within[first - 1]:
            first -= 1
        while last + 1 < len(grid) and is_within[last + 1]:
            last += 1
        return first, last

    def _cut_range(self, j: int) -> tuple[int, int]:
        """The least and the most points that the search would leave before knot j."""
        cuts, (first, inner, last) = self._local.cuts, self._local.model.plan.shape.least_points
        low = cuts[j - 1] + (first if j == 1 else inner)
        high = cuts[j + 1] - (last if j == len(cuts) - 2 else inner)
        return min(low, cuts[j]), max(high, cuts[j])

    def _is_kink(self, j: int) -> bool:
        return not self._local.model.is_abrupt[j - 1]

    def _allowed(self, j: int, places: Floats) -> Floats:
        """The nearest places that knot j can take. A jump needs points on both sides to fit its pieces."""
        x = self._local.x
        if self._is_kink(j):
            low, high = max(self._places[j - 1], self._inside[0]), min(self._places[j + 1], self._inside[1])
            return np.minimum(np.maximum(places, low), high)
        return x[np.clip(np.searchsorted(x, places), *self._cut_range(j))]

    def _grid(self, j: int, interval: Interval, size: int) -> Floats:
        """The knot's own place comes first."""
        if not interval[0] < interval[1]:
            return np.array([self._places[j]])
        return np.concatenate(([self._places[j]], distinct(self._allowed(j, evenly(*interval, size)))))

    def _edge(self, j: int, inside: float, outside: float, limit: float) -> float:
        rows, joins = self._chains({j: np.array([inside])})
        return self._problem.edge(rows[0], joins, j - 1, outside, limit)

    def _errors(self, j: int, places: Floats) -> Floats:
        return self._problem.errors(*self._chains({j: places}))

    def _chains(self, moved: dict[int, Floats]) -> tuple[Floats, list[int]]:
        """Rows of places, and their joins. The searched knots that are not moved are parted."""
        if (knots := tuple(moved)) not in self._parted:
            self._parted[knots] = self._local.parted(but=knots)
        parted, joins = self._parted[knots]
        rows = parted[None].repeat(max(map(len, moved.values())), 0)
        for j, places in moved.items():
            if self._local.is_searched[j]:
                rows[:, j - 1] = places
        return rows, joins


def change_interval(earlier: list[float], later: list[float], correlation: float) -> Interval:
    """For the difference of two slopes, from the estimate, lower and upper of each.

    Each end of a difference draws on the two arms that push it that way (Zou and Donner's MOVER, 2008).
    """

    def arm(first: float, second: float) -> float:
        if math.isinf(first + second):
            return math.inf
        return math.sqrt(max(first * first + second * second - 2 * correlation * first * second, 0.0))

    change = later[0] - earlier[0]
    below, above = (
        arm(later[0] - later[1], earlier[2] - earlier[0]),
        arm(later[2] - later[0], earlier[0] - earlier[1]),
    )
    return change - below, change + above
