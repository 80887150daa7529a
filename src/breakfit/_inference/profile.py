"""Profile-likelihood intervals: all values that some fit has whose error is within a budget of the best.

The error is far from a parabola in a breakpoint's place, so intervals from standard errors alone cover too
seldom. Here the one or two breakpoints that bear on a quantity run over a grid. The others are allowed for to
first order, by letting the pieces part there (see `delta`). What that misses falls with the square of the
kinks' strength, so with several kinks the budget grows by such a term, as in a Bartlett correction.

This file sets the budgets, and the core's `inference/intervals.cpp` runs over the grids.
"""

import math

import numpy as np

from .._core import ProfileIntervals
from .._data.arrays import sample_of
from .._model.joins import joins_of
from .._support import special
from .._support.cached import cached_property
from .grids import OFFSETS_ABOUT_A_JUMP
from .local import Local

_CORRECTION = 8.0  # set by simulation on the paper's curve
_FAINTEST = 1 / 9  # a kink within three standard errors of none gets a note instead of more budget

Interval = tuple[float, float]


class Profile:
    """The profile intervals of one fit at one level.

    Knot j is breakpoint j, counted from 1. Knot 0 and the last are the ends of the data. `quantile` is t's at
    that level, and `faintness` is the linearisation's.
    """

    def __init__(self, local: Local, level: float, quantile: float, faintness: dict[int, float]) -> None:
        curve = local.model.curve
        self._local = local
        self._plain_budget = quantile**2 * local.variance
        self._faintness = faintness
        # The likelihood of a jump's place is a random walk, whose maximum has this quantile (Hinkley, 1970).
        self._jump_factor = -2 * math.log(1 - math.sqrt(level)) / special.ndtri((1 + level) / 2) ** 2
        least_points = local.model.plan.shape.least_points
        self._grids = ProfileIntervals(
            local.problem, curve.breakpoints, joins_of(curve), *local.parted(), least_points
        )

    def breakpoint_interval(self, j: int, half_width: float) -> Interval:
        """Return the outermost places of knot j, between its neighbours, that stay within the budget.

        `half_width` is that of the delta method's interval.
        """
        if not self._local.is_searched[j]:
            place = float(self._local.model.curve.knots[j])
            return place, place
        return self._grids.of_place(j, half_width, OFFSETS_ABOUT_A_JUMP, self._budget_of_place(j, half_width))

    def slope_interval(self, j: int, starts: Interval, ends: Interval) -> Interval:
        """Return the interval of the mean slope from knot j to the next, given the interval of each."""
        return self._grids.of_slope(j, starts, ends, self._budget(j - 1, j + 2))

    def jump_interval(self, j: int, interval: Interval) -> Interval:
        """Return the interval of the size of the jump at knot j, given that of its place."""
        return self._grids.of_jump(j, interval, self._budget(j - 1, j + 1))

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

    def _is_kink(self, j: int) -> bool:
        return not self._local.model.is_abrupt[j - 1]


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
