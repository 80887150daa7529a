"""Widening the intervals of breakpoints that the criterion chose.

A profile interval takes the kind of each change, and all the other changes, as known. The criterion's other
models may put the same change elsewhere, and one interval has to hold both.
"""

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model

_LEVEL_OF_MARGINS = 0.95


def with_margins(model: Model, intervals: Floats, level: float) -> Floats:
    """Return the breakpoints' intervals, at least as wide as the fit's margins."""
    if not any(map(any, model.margins)):
        return intervals
    from .._support.special import ndtri

    # At another level, a margin grows as a normal quantile does.
    scale = ndtri((1 + level) / 2) / ndtri((1 + _LEVEL_OF_MARGINS) / 2)
    margins = np.array(model.margins)
    x = model.series.distinct_x
    places = model.curve.breakpoints[:, None]
    ends = np.clip(places + scale * margins * [-1, 1], x[0], x[-1])
    # A jump lies at an x of the data.
    nearest = x[np.searchsorted((x[1:] + x[:-1]) / 2, ends)]
    ends = np.where(model.is_abrupt[:, None], nearest, ends)
    ends = np.where(margins > 0, ends, places)

    rows = intervals.copy()
    rows[:, 1] = np.minimum(rows[:, 1], ends[:, 0])
    rows[:, 2] = np.maximum(rows[:, 2], ends[:, 1])
    return rows
