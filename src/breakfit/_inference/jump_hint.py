"""Whether a joined curve has been made to fit jumps."""

import math
from dataclasses import replace
from functools import lru_cache

from .._core import Problem
from .._data.arrays import Floats
from .._fitting.count import penalty
from .._model.joins import Join
from .._model.shape import NO_LIMITS, Shape
from .._search.problem import layout_of
from .local import Local

_CLEAR_GAIN = 6.0  # in BIC: strong evidence, on the usual scale
_MOST_COUNT = 10


def better_jumps(local: Local) -> Floats | None:
    """Return the places of as many jumps or fewer that fit clearly better, or None.

    It is a quick look: the places are those of the best free jumps, and each kind of jump is tried there.
    """
    model = local.model
    shape = model.plan.shape
    series = model.series
    is_plain = model.noise.is_least_squares and not shape.jumps and not len(model.plan.fixed)
    if not is_plain or model.count > _MOST_COUNT:
        return None
    most = model.count
    if model.selection is not None:  # BIC may have found no kink where there is a jump
        most = max(most, 1)
    if not most:
        return None
    n = len(series.x)

    def bic_of(sse: float, parameters: int, count: int) -> float:
        return n * math.log(sse / n) + penalty(n, parameters, count)

    loose, joins = _jumps_for(shape)
    problem = Problem(layout_of(series, loose), series.y - model.columns @ model.effects, series.weights)
    best_bic = bic_of(model.sse, model.parameters, model.count) - _CLEAR_GAIN
    best_places = None
    for found in problem.each_count(most)[1:]:
        places = found.knots[1:-1]
        for join in joins:
            solution = local.problem.at(places, [join] * found.count)
            if not solution:
                continue
            sse = max(solution.sse, 100 * local.problem.rounding)  # an exact fit has no logarithm
            bic = bic_of(sse, solution.rank + found.count, found.count)
            if bic < best_bic:
                best_bic = bic
                best_places = places
    return best_places


@lru_cache(64)
def _jumps_for(shape: Shape) -> tuple[Shape, tuple[Join, ...]]:
    """Return the shape whose pieces are free of each other, and the kinds of jump that this one may have."""
    loose = replace(shape, jumps=True, smooth=False, through=(), slope_range=NO_LIMITS, n_breaking=0)
    return loose, tuple(replace(shape, jumps="auto").joins[1:])
