"""Whether a joined curve has been made to fit jumps."""

import math
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.count import penalty
from .._model.shape import FREE
from .._search.general.programme import Programme
from .._search.general.room import Room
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
    loose = replace(shape, jumps="auto", smooth=False)
    y = series.y - model.columns @ model.effects
    programme = Programme(
        Room(series, loose, np.empty(0), None), y, local.system.working.whitening.own**2, FREE
    )
    best, places = n * math.log(model.sse / n) + penalty(n, model.parameters, model.count) - _CLEAR_GAIN, None
    for count in sorted({1, (most + 1) // 2, most} - {0} if most else ()):
        chain = programme.proposal(count)
        for join in loose.joins[1:] if chain else ():
            assert chain is not None
            chain.joins[1:-1] = join
            error = max(local.system.error(chain), local.system.rounding)
            bic = n * math.log(error / n) + penalty(n, local.system.solve(chain).rank + count, count)
            if bic < best:
                best, places = bic, chain.places[1:-1] / local.room.x_scale
    return places
