"""A forecast, with what it takes to show it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._fitting.record import Model


class Forecast(NamedTuple):
    model: Model
    table: pd.DataFrame  # as `Fit.forecast` returns it
    level: float
    exposure: Floats | None  # of the new rows, if it was given

    @property
    def x_name(self) -> str:
        return self.model.series.x_name or "x"

    @property
    def y_name(self) -> str | None:
        series = self.model.series
        return series.logged_name if series.log_y else series.y_name

    @property
    def per_exposure(self) -> Floats:
        """The estimate and the limits as three rows, in the units of `Series.observed`."""
        values = self.table.to_numpy().T
        if self.exposure is not None:
            return np.asarray(values / self.exposure)
        fitted = self.model.series.exposure
        return values if fitted is None else np.asarray(values / fitted[0])
