"""The forecast at any x beyond the data, in the order in which they were asked for."""

import numpy as np

from .._data.arrays import Floats
from .._data.covariates import Covariates
from .._data.series import Series
from .._fitting.record import Model
from .._prediction.forecast import MOST_STEPS, forecast_of


def forecast_at(model: Model, x: Floats, covariates: Covariates, exposure: Floats, level: float) -> Floats:
    """Return the estimate, the lower and the upper limit as three rows, in y's own units."""
    new = Series(
        x,
        np.zeros(len(x)),
        axis=model.series.axis,
        exposure=exposure if model.noise.scale_name else None,
        covariates=covariates,
        log_y=model.series.log_y,
    )
    order = np.argsort(x, kind="stable")
    values = np.empty((3, len(x)))
    for start in range(0, len(x), MOST_STEPS):
        rows = order[start : start + MOST_STEPS]
        values[:, rows] = forecast_of(model, new.taken(rows), level)
    return values
