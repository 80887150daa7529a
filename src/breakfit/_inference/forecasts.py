"""The forecast at any x beyond the data, in the order in which they were asked for."""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.record import Model
from .._prediction.forecast import MOST_STEPS, forecast_of


def forecast_at(model: Model, new: Series, level: float) -> Floats:
    """Return the estimate, the lower and the upper limit as three rows, in y's own units."""
    if not model.noise.scale_name:
        new = replace(new, exposure=None)
    order = np.argsort(new.x, kind="stable")
    values = np.empty((3, len(order)))
    for start in range(0, len(order), MOST_STEPS):
        rows = order[start : start + MOST_STEPS]
        values[:, rows] = forecast_of(model, new.taken(rows), level)
    return values
