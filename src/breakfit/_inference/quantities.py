"""The quantities of a fit that get an interval or a test."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats
from .._fitting.record import Model
from .._model.shape import NO_LIMITS
from .._model.terms import contrasts_of

Span = tuple[float, float] | None  # a range on the series' axis; None for all of it
# Times a margin, what to add to an estimate for three rows: itself, its lower and its upper limit.
SIDES = np.array([[0.0], [-1.0], [1.0]])


class Quantities(NamedTuple):
    """An entry for each quantity of a fit, on the series' axis and the fit's scale.

    As intervals, the entries are rows of estimate, lower, upper and standard error.
    """

    breakpoints: Floats
    slopes: Floats  # the mean slope of each piece
    changes: Floats  # of slope, at each breakpoint
    jumps: Floats  # the new piece less the old one
    effects: Floats
    average: Floats  # one slope: the mean of the pieces' over a span

    def parts_of(self, rows: Floats) -> "Quantities":
        """Return views of `rows`, which has an entry for each of these in turn."""
        bounds = [0, *accumulate(map(len, self))]
        return Quantities(*(rows[start:stop] for start, stop in pairwise(bounds)))


def quantities_of(model: Model, is_jump: Flags | None = None, span: Span = None) -> Quantities:
    """Return the estimates. `is_jump` says which breakpoints get a jump, if not the model's own jumps."""
    curve = model.curve
    if is_jump is None:
        is_jump = curve.is_jump
    slopes = curve.mean_slopes()
    starts, ends = curve.ends()
    return Quantities(
        breakpoints=curve.breakpoints,
        slopes=slopes,
        changes=slopes[1:] - slopes[:-1],
        jumps=(starts[1:] - ends[:-1])[is_jump],
        effects=contrasts_of(model.placed_terms) @ model.effects,
        average=np.array([curve.average_slope(span)]),
    )


def clip_slopes(intervals: Quantities, model: Model) -> None:
    """Keep the limits of the slopes within the range that the user allowed, in place."""
    if model.plan.shape.slope_range == NO_LIMITS:
        return
    for limits in (intervals.slopes[:, 1:3], intervals.average[:, 1:3]):
        limits.clip(*model.plan.shape.slope_range, out=limits)
