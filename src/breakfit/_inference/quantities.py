"""What gets an interval."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats
from .._fitting.record import Model
from .._model.terms import contrasts_of

Span = tuple[float, float] | None  # a range on the series' axis; None for all of it


class Quantities(NamedTuple):
    """An entry for each, on the series' axis and the fit's scale. As intervals, the entries are rows of
    estimate, lower, upper and standard error."""

    breakpoints: Floats
    slopes: Floats  # the mean slope of each piece
    changes: Floats
    jumps: Floats  # the new piece less the old one
    effects: Floats
    average: Floats  # one slope: the mean of the pieces' over a span

    def parts_of(self, rows: Floats) -> "Quantities":
        """Views of `rows`, which has an entry for each of these in turn."""
        return Quantities(*(rows[start:stop] for start, stop in pairwise([0, *accumulate(map(len, self))])))


def quantities_of(model: Model, is_jump: Flags | None = None, span: Span = None) -> Quantities:
    curve = model.curve
    slopes, (starts, ends) = curve.mean_slopes(), curve.ends()
    return Quantities(
        curve.breakpoints,
        slopes,
        slopes[1:] - slopes[:-1],
        (starts[1:] - ends[:-1])[curve.is_jump if is_jump is None else is_jump],
        contrasts_of(model.placed_terms) @ model.effects,
        np.array([curve.average_slope(span)]),
    )
