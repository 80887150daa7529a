"""A random walk that is seen with errors, whose best forecast is simple exponential smoothing."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._core import drift_misfits
from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise.drift import Drift, drift_rows

_RATE = 1e-7  # of forgetting, in a step: too slow to show, and fast enough for floating point
_RATIOS = np.logspace(-4, 3, 29)


@dataclass(frozen=True)
class Walk(Drift):
    """Drift that never returns."""

    phi: float = math.exp(-_RATE)
    ratio: float = 1.0

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        errors = series.y - predictor
        # The walk starts anywhere, so the first row must not count as a surprise.
        rows = drift_rows(series, errors - errors[0], trust)
        misfits = np.array(drift_misfits(*rows, [(_RATE, ratio) for ratio in _RATIOS.tolist()]))
        return replace(self, ratio=float(_RATIOS[(misfits - np.log(_RATIOS)).argmin()]))
