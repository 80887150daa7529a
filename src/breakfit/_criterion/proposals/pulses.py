"""Proposing a season of narrow pulses, such as a nightly job in readings by the minute.

Harmonics would need dozens of coefficients for what one or two positions do, and lose to calling each pulse
an outlier.
"""

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.season import MOST_POSITIONS, Cycle, Pulses, position_of, pulses_at
from ..._support.deferred import pd
from .outliers import Screen

_LEAST_CYCLES = 3
_WIDEST = 8  # steps of x
_MOST_POSITIONS = 24
_CLEAR = 4.0  # standard errors of a position's median departure
_MEDIAN_ERROR = 1.25  # of normal values, over that of their mean


def pulses_in(series: Series, y: Floats, cycle: Cycle) -> Pulses | None:
    """Return the few positions of a long cycle at which y departs from its neighbours, if it has such."""
    steps = cycle.length(series.axis) / series.step
    count = round(steps)
    is_whole = series.gaps.are_whole and abs(steps - count) < 1e-3
    if not is_whole or count <= MOST_POSITIONS or len(y) < _LEAST_CYCLES * count:
        return None
    everywhere = pulses_at(cycle, series.x[0], series.axis, count, ())
    positions = position_of(cycle.turns(series.x, series.axis) - everywhere.shift, count)
    screen = Screen(y, series.weights, series.rounding)
    by_position = pd.Series(screen.departures(_WIDEST) / screen.scale).groupby(positions)
    medians = by_position.median()
    sizes = by_position.size().to_numpy()
    statistics = np.abs(medians.to_numpy()) * np.sqrt(sizes) / _MEDIAN_ERROR
    found = tuple(medians.index[(statistics > _CLEAR) & (sizes >= _LEAST_CYCLES)].tolist())
    if not 0 < len(found) <= min(_MOST_POSITIONS, count // 4):
        return None
    return pulses_at(cycle, series.x[0], series.axis, count, found)
