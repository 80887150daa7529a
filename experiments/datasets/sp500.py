"""The snapshot of the S&P 500 that ships with the package."""

from importlib.resources import files

import numpy as np
import pandas as pd

from ..sample import Draw, Sample
from .series import by_row_number


def load(draw: Draw) -> Sample:
    with (files("breakfit_experiments.data") / "sp500.csv").open("rb") as snapshot:
        prices = pd.read_csv(snapshot, index_col="date", parse_dates=True)
    return by_row_number(draw, prices["adjusted_close"].apply(np.log), "Log of adjusted close")
