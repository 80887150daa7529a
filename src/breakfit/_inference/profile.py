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
from .grids import OFFSETS_ABOUT_A_JUMP, distinct, evenly
from .local import Local

_NEAR = np.linspace(-2, 2, 40)  # where to look first, in half-widths of the delta method's interval
_GRID = 33  # places
_CORRECTION = 8.0  # set by simulation on the paper's curve
_FAINTEST = 1 / 9  # a kink within three standard errors of none gets a note instead of more budget
_MARGIN = 1e-3  # of the outermost gap: a kink on the very end is none

Interval = tuple[float, float]


class Profile:
    """The profile intervals of one fit at one level.

    Knot j is breakpoint j, counted from 1. Knot 0 and the last are the ends of the data. `quantile` is t's at
    that level, and `faintness` is the linearisation's.
    """

    def __init__(self, local: Local, level: float, quantile: float, faintness: dict[int, float]) -> None:
        from .._support.special import ndtri

        self._local = local
        self._problem = local.problem
        self._places = local.model.curve.knots.tolist()
        self._plain_budget = quantile**2 * local.variance
        self._faintness = faintness
        # The likelihood of a jump's place is a random walk, whose maximum has this quantile (Hinkley, 1970).
        self._jump_factor = -2 * math.log(1 - math.sqrt(level)) / ndtri((1 + level) / 2) ** 2
        x = local.x
        self._lowest_kink = x[0] + _MARGIN * (x[1] - x[0])
        self._highest_kink = x[-1] - _MARGIN * (x[-1] - x[-2])
        self._parted: dict[tuple[int, ...], tuple[Floats, list[int]]] = {}
        self._pair_grid = _pair_grid_for(local.model.count)

    def breakpoint_interval(self, j: int, half_width: float) -> Interval:
        """Return the outermost places of knot j, between its neighbours, that stay within the budget.

        `half_width` is that of the delta method's interval.
        """
        place = self._places[j]
        if not self._local.is_searched[j]:
            return place, place
        grid = self._places_to_try(j, half_width)
        errors = self._errors(j, grid)
        limit = errors[grid.searchsorted(place)] + self._budget_of_place(j, half_width)
        first, last = self._extent(j, grid, errors <= limit)
        lower = self._edge(j, grid[first], grid[max(first - 1, 0)], limit)
        upper = self._edge(j, grid[last], grid[min(last + 1, len(grid) - 1)], limit)
        x = self._local.x
        if not self._is_kink(j):  # a jump lies at an x of the data
            return x[x.searchsorted(lower)], x[x.searchsorted(upper)]
        if lower <= self._lowest_kink:
            lower = x[0]
        if upper >= self._highest_kink:
            upper = x[-1]
        return lower, upper

    def slope_interval(self, j: int, starts: Interval, ends: Interval) -> Interval:
        """Return the interval of the mean slope from knot j to the next, given the interval of each."""
        both_move = starts[0] < starts[1] and ends[0] < ends[1]
        size = self._pair_grid if both_move else 2 * _GRID
        start_grid = self._grid(j, starts, size)
        end_grid = self._grid(j + 1, ends, size)
        # Every start is paired with every end.
        start = start_grid.repeat(len(end_grid))
        end = end_grid[None].repeat(len(start_grid), 0).ravel()
        chains = self._chains({j: start, j + 1: end})
        rises = self._problem.differences(*chains, (j, j + 1), (j, j), self._budget(j - 1, j + 2))
        within_budget = (rises[:, 0] <= rises[:, 1]).nonzero()[0]
        rises = rises[within_budget]
        start = start[within_budget]
        end = end[within_budget]
        slopes = rises / (end - start)[:, None]
        lower = slopes.min()
        upper = slopes.max()

        # A piece that may shrink to nothing at an end of the data may be as steep as it likes.
        may_start_last = starts[1] == self._places[-1]
        may_end_first = ends[0] == self._places[0]
        if may_start_last or may_end_first:
            starts_last = may_start_last & (start >= self._highest_kink)
            ends_first = may_end_first & (end <= self._lowest_kink)
            steep = rises[starts_last | ends_first]
            if (steep < 0).any():
                lower = -math.inf
            if (steep > 0).any():
                upper = math.inf
        return float(lower), float(upper)

    def jump_interval(self, j: int, interval: Interval) -> Interval:
        """Return the interval of the size of the jump at knot j, given that of its place."""
        chains = self._chains({j: self._grid(j, interval, 2 * _GRID)})
        limits = self._problem.differences(*chains, (j, j), (j - 1, j), self._budget(j - 1, j + 1))
        return float(np.nanmin(limits)), float(np.nanmax(limits))

    def _places_to_try(self, j: int, half_width: float) -> Floats:
        """Return a grid for knot j that is fine near its place, and coarse up to its neighbours."""
        before, place, after = self._places[j - 1 : j + 2]
        x = self._local.x
        cuts = self._local.cuts
        if self._is_kink(j):
            near = place + min(after - before, half_width) * _NEAR
        else:
            near = x.take(cuts[j] + OFFSETS_ABOUT_A_JUMP, mode="clip")
        even_in_x = evenly(before, after, _GRID)
        even_in_points = x[evenly(cuts[j - 1], min(cuts[j + 1], len(x) - 1), _GRID).astype(int)]
        allowed = self._allowed(j, np.concatenate((near, even_in_x, even_in_points)))
        return distinct(np.concatenate((allowed, [place])))

    def _budget(self, first: int, last: int) -> float:
        """Return how far the error may rise, for a quantity that the knots from first to last bear on."""
        near = [min(_FAINTEST, self._faintness[j]) for j in range(first, last + 1) if j in self._faintness]
        if len(self._faintness) < 2 or not near:
            return self._plain_budget
        return self._plain_budget * (1 + _CORRECTION * (sum(near) / len(near)))

    def _budget_of_place(self, j: int, half_width: float) -> float:
        """Return how far the error may rise as knot j moves. It is more, the more the knot is a jump."""
        if self._is_kink(j):
            budget = self._budget(j - 1, j + 1)
            roughness = self._roughness(half_width)
        else:
            budget = self._plain_budget
            roughness = 1.0
        return budget * (1 + (self._jump_factor - 1) * roughness)

    def _roughness(self, half_width: float) -> float:
        """Return the share of a moved kink's error that is a jump's.

        Whitening AR(1) noise makes a kink part ramp and part jump.
        """
        model = self._local.model
        if not model.noise.memory or not math.isfinite(half_width):
            return 0.0
        phi = self._usual_lag
        if not phi:
            return 0.0
        ramp = (1 - phi) * half_width / model.series.step
        return phi**2 / (phi**2 + phi * ramp + ramp**2 / 3)

    @cached_property
    def _usual_lag(self) -> float:
        """The median share of the previous row that whitening takes from a row."""
        own, previous = map(sample_of, self._local.working.whitening.as_one_lag())
        return min(max(float(np.median(previous / own)), 0.0), 1.0)

    def _extent(self, j: int, grid: Floats, is_within: Flags) -> tuple[int, int]:
        """Return the indices of the first and the last place within the budget.

        A place that leaves a segment no point to spare may merely fit those points' noise, so it counts only
        as part of an unbroken run.
        """
        x = self._local.x
        low, high = self._cut_range(j)
        start = grid.searchsorted(min(x[low], self._places[j]))
        stop = grid.searchsorted(max(x[high - 1], self._places[j]), "right")
        roomy = is_within[start:stop].nonzero()[0]
        first = int(start + roomy[0])
        last = int(start + roomy[-1])
        while first > 0 and is_within[first - 1]:
            first -= 1
        while last + 1 < len(grid) and is_within[last + 1]:
            last += 1
        return first, last

    def _cut_range(self, j: int) -> tuple[int, int]:
        """Return the least and the most points that the search would leave before knot j."""
        cuts = self._local.cuts
        first, inner, last = self._local.model.plan.shape.least_points
        low = cuts[j - 1] + (first if j == 1 else inner)
        high = cuts[j + 1] - (last if j == len(cuts) - 2 else inner)
        return min(low, cuts[j]), max(high, cuts[j])

    def _is_kink(self, j: int) -> bool:
        return not self._local.model.is_abrupt[j - 1]

    def _allowed(self, j: int, places: Floats) -> Floats:
        """Return the nearest places that knot j can take. A jump needs points on both sides."""
        x = self._local.x
        if self._is_kink(j):
            low = max(self._places[j - 1], self._lowest_kink)
            high = min(self._places[j + 1], self._highest_kink)
            return np.minimum(np.maximum(places, low), high)
        return x[np.clip(np.searchsorted(x, places), *self._cut_range(j))]

    def _grid(self, j: int, interval: Interval, size: int) -> Floats:
        """Return the place of knot j, and then a grid over its interval."""
        if not interval[0] < interval[1]:
            return np.array([self._places[j]])
        return np.concatenate(([self._places[j]], distinct(self._allowed(j, evenly(*interval, size)))))

    def _edge(self, j: int, inside: float, outside: float, limit: float) -> float:
        """Return the place of knot j, between these two, at which the error reaches the limit."""
        rows, joins = self._chains({j: np.array([inside])})
        return self._problem.edge(rows[0], joins, j - 1, outside, limit)

    def _errors(self, j: int, places: Floats) -> Floats:
        return self._problem.errors(*self._chains({j: places}))

    def _chains(self, moved: dict[int, Floats]) -> tuple[Floats, list[int]]:
        """Return rows of places with these knots moved, and the joins. Other searched kinks are parted."""
        knots = tuple(moved)
        if knots not in self._parted:
            self._parted[knots] = self._local.parted(but=knots)
        parted, joins = self._parted[knots]
        rows = parted[None].repeat(max(map(len, moved.values())), 0)
        for j, places in moved.items():
            if self._local.is_searched[j]:
                rows[:, j - 1] = places
        return rows, joins


def _pair_grid_for(count: int) -> int:
    """Return how many places to try for each end of a piece. With more breakpoints, each try costs more."""
    if count <= 20:
        return 17
    if count <= 100:
        return 9
    return 5


def change_interval(earlier: list[float], later: list[float], correlation: float) -> Interval:
    """Return the interval of the difference of two slopes, from the estimate, lower and upper of each.

    Each end of a difference draws on the two margins that push it that way (Zou and Donner's MOVER, 2008).
    """

    def combined(first: float, second: float) -> float:
        if math.isinf(first + second):
            return math.inf
        return math.sqrt(max(first * first + second * second - 2 * correlation * first * second, 0.0))

    earlier_slope, earlier_lower, earlier_upper = earlier
    later_slope, later_lower, later_upper = later
    change = later_slope - earlier_slope
    below = combined(later_slope - later_lower, earlier_upper - earlier_slope)
    above = combined(later_upper - later_slope, earlier_slope - earlier_lower)
    return change - below, change + above
