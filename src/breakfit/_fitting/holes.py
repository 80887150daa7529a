"""Groups that start late, end early or have a gap, under breakpoints that all share.

The core wants some rows of every group in every segment, so such a group would keep the breakpoints out of
its holes. For the search, the holes are filled with rows of next to no weight. The group's own fit then has
only the breakpoints that bear on its rows.
"""

from dataclasses import replace

import numpy as np

from .._core import Problem
from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise import Working
from .._model.shape import NO_LIMITS
from .._search.problem import NO_PLACES, layout_of, problem_of
from .fitter import Fitter
from .panel import Panel
from .plan import KNOWN, Plan

# Of the least weight of a real row: too little to move a fit, and enough to keep the equations regular.
_FILLER_WEIGHT = 1e-9
_FAR = 0.75  # usual steps: a place so far from all of a group's rows is one that it lacks
# The core's solver for plain joins needs two rows in an inner segment. Any limit selects its general one.
_UNREACHABLE_SLOPES = (-1e100, 1e100)


def holes_of(panel: Panel) -> list[Floats]:
    """Return for each group the x that it lacks, where they are enough to make a segment."""
    if not _all_overlap(panel):  # a group that meets no other has nothing to share
        return [NO_PLACES] * len(panel.members)
    x = panel.stack.distinct_x
    step = float(np.median([member.series.step for member in panel.members]))
    # Groups on uneven x of their own have many more x together than any of them needs.
    grid = x[np.unique(np.rint((x - x[0]) / step), return_index=True)[1]]
    least = min(panel.plan.shape.least_points)
    return [_lacking(member.series.distinct_x, grid, _FAR * step, least) for member in panel.members]


def _all_overlap(panel: Panel) -> bool:
    """Return whether the groups' ranges of x join up into one, with no gap."""
    starts = np.array([member.series.x[0] for member in panel.members])
    ends = np.array([member.series.x[-1] for member in panel.members])
    order = starts.argsort()
    return bool((starts[order][1:] <= np.maximum.accumulate(ends[order])[:-1]).all())


def _lacking(own: Floats, grid: Floats, reach: float, least: int) -> Floats:
    """Return the x of the grid with none of `own` within reach, where at least `least` lie in one gap."""
    is_far = own.searchsorted(grid - reach) == own.searchsorted(grid + reach)
    far = grid[is_far]
    hole = own.searchsorted(far)  # places in the same gap of `own` get the same number
    return far[np.bincount(hole)[hole] >= least]


class Filled:
    """A group as a part of a sum, with rows at the x of its `holes`."""

    def __init__(self, fitter: Fitter, holes: Floats) -> None:
        self._fitter = fitter
        x = fitter.series.x
        every = np.append(x, holes)
        order = every.argsort(kind="stable")
        # A filler copies the next real row, or else the last.
        copied = np.minimum(x.searchsorted(holes), len(x) - 1)
        self._rows = np.append(np.arange(len(x)), copied)[order]
        self._is_real = order < len(x)
        self._layout = fitter.layout
        if len(holes):
            self._layout = layout_of(Series(every[order], every[order]), fitter.plan.shape)

    def least_squares(self, y: Floats) -> Problem:
        """Return the problem of this y, with the series' own weights."""
        weights = self._fitter.series.weights
        if self._is_real.all():
            return Problem(self._layout, y, weights, None, self._fitter.columns)
        return self._problem(y, np.ones(len(y)) if weights is None else weights)

    def working(self, working: Working) -> Problem:
        """Return the working problem. The noise's memory does not reach across a hole."""
        if self._is_real.all():
            return problem_of(self._layout, working, self._fitter.columns)
        own, lags, carry = working.whitening
        if lags is not None:
            lags = lags[self._rows]
            for lag in range(lags.shape[1]):
                lags[:, lag] *= self._is_real & np.roll(self._is_real, lag + 1)
        if carry is not None:
            carry = carry[self._rows] * self._is_real[:, None]
        return self._problem(working.response, own * own, lags, carry)

    def _problem(
        self, y: Floats, weights: Floats, lags: Floats | None = None, carry: Floats | None = None
    ) -> Problem:
        """Return the problem with the filler rows added, at next to no weight."""
        rows = self._rows
        filled = np.where(self._is_real, weights[rows], _FILLER_WEIGHT * weights[weights > 0].min())
        return Problem(self._layout, y[rows], filled, lags, self._fitter.columns[rows], None, carry)


def plan_at(places: Floats, free: Fitter, holes: Floats) -> Plan:
    """Return the plan of one group's fit at the shared places. `free` is its part of the sum."""
    shape = free.plan.shape
    if not len(holes):
        return Plan(KNOWN, shape, places, count=len(places))
    x = free.series.distinct_x
    is_joined = shape.joins[0].is_continuous and not shape.breaking
    is_before = places <= x[0]
    is_after = places >= x[-1] if is_joined else places > x[-1]
    own = _bridged(places[~is_before & ~is_after], x, is_joined)
    start = places[is_before].max(initial=-np.inf)
    end = places[is_after].min(initial=np.inf)
    shape = replace(
        shape,
        flat=_flat_ends(shape.flat_first and not is_before.any(), shape.flat_last and not is_after.any()),
        through=tuple(point for point in shape.through if start <= point[0] <= end),
        min_length=0.0,
    )

    # The shared places may leave this group shorter segments than a search would allow it.
    if shape.breaking:
        own = _with_room(own, x, max(shape.least_points))
    sizes = np.diff(np.concatenate(([0], x.searchsorted(own), [len(x)])))
    if sizes.min() < max(shape.least_points):
        shape = replace(shape, min_segment=(1, 1))
    if is_joined and (sizes[1:-1] <= shape.degree).any() and shape.slope_range == NO_LIMITS:
        shape = replace(shape, slope_range=_UNREACHABLE_SLOPES)
    return Plan(KNOWN, shape, own, count=len(own))


def _with_room(places: Floats, x: Floats, least: int) -> Floats:
    """Return the places that leave `least` x in each segment, as effects that break need rows of
    their own.
    """
    kept = []
    start = 0
    for place, cut in zip(places.tolist(), x.searchsorted(places).tolist(), strict=True):
        if cut - start >= least and len(x) - cut >= least:
            kept.append(place)
            start = cut
    return np.array(kept)


def _bridged(places: Floats, x: Floats, is_joined: bool) -> Floats:
    """Return the places with only the last of several in one gap of x.

    A joined curve gets one more at the row before the gap. Either way the pieces on the two sides are as free
    of each other as they were.
    """
    gaps = x.searchsorted(places)
    is_last = np.diff(gaps, append=len(x) + 1) > 0
    if not is_joined:
        return places[is_last]
    bridges = x[gaps[~is_last] - 1]
    return np.union1d(places[is_last], bridges[bridges > x[0]])


def _flat_ends(is_first: bool, is_last: bool) -> str | None:
    """Return the value of `Shape.flat` for these flat ends."""
    if is_first and is_last:
        return "both"
    if is_first:
        return "first"
    return "last" if is_last else None
