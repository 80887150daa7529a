"""Whether a joined curve has been made to fit jumps."""

import math
from dataclasses import replace

from .._core import Problem
from .._data.arrays import Floats
from .._fitting.count import penalty
from .._model.shape import NO_LIMITS
from .._search.problem import layout_of
from .local import Local

_CLEAR_GAIN = 6.0  # in BIC: strong evidence, on the usual scale
_MOST_COUNT = 10


def better_jumps(local: Local) -> Floats | None:
    """The places of as many jumps or fewer that fit clearly better. It is a quick look, not a search."""
    model, shape = local.model, local.model.plan.shape
    series, n = model.series, len(model.series.x)
    if shape.jumps or not model.noise.is_least_squares or len(model.plan.fixed) or model.count > _MOST_COUNT:
        return None
    most = max(model.count, model.selection is not None)
    if not most:
        return None
    loose = replace(shape, jumps=True, smooth=False, through=(), slope_range=NO_LIMITS, n_breaking=0)
    problem = Problem(layout_of(series, loose), series.y - model.columns @ model.effects, series.weights)
    best, places = n * math.log(model.sse / n) + penalty(n, model.parameters, model.count) - _CLEAR_GAIN, None
    joins = replace(shape, jumps="auto").joins[1:]
    for found in problem.each_count(most)[1:]:
        jumps = found.knots[1:-1]
        for join in joins:
            if solution := local.problem.at(jumps, [join] * found.count):
                error = max(solution.sse, 100 * local.problem.rounding)
                bic = n * math.log(error / n) + penalty(n, solution.rank + found.count, found.count)
                if bic < best:
                    best, places = bic, jumps
    return places
