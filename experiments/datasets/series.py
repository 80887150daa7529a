"""A time series as the paper takes it: x is the row number, and the dates label the axis."""

import numpy as np
import pandas as pd

from ..sample import Draw, Sample


def by_row_number(draw: Draw, series: pd.Series, label: str) -> Sample:
    return Sample(
        np.arange(1.0, len(series) + 1),
        series.to_numpy(dtype=float),
        np.ones(len(series)),
        x_label="Date",
        y_label=label,
        dates=pd.DatetimeIndex(series.index),
        seed=draw.seed_for("methods"),
    )
