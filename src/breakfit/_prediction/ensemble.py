"""Weighing the forecasters, and checking their bands, by how they would have forecast the series' own past."""

from typing import NamedTuple

import numpy as np

from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .forecaster import Forecaster
from .own import own_forecaster
from .rivals import rivals_of
from .rows import Rows

_LEAST_ROWS = 8  # for rivals
_ORIGINS = 12
_LONGEST_HORIZON = 12
_SHARPNESS = 4.0
_NEGLIGIBLE = 0.01


class Member(NamedTuple):
    forecaster: Forecaster
    weight: float


def ensemble_of(model: Model, rows: Rows) -> list[Member]:
    """Return the forecasters that matter, the heaviest first."""
    own = own_forecaster(model, rows)
    if rows.n_past < _LEAST_ROWS or is_noiseless(model) or not (model.is_held or model.is_noise_averaged):
        return [Member(own, 1.0)]
    forecasters = [own, *rivals_of(model, rows)]
    scores = np.array([_score(each) for each in forecasters])
    weights = np.exp(_SHARPNESS * (scores - scores.max()))
    weights[weights < _NEGLIGIBLE * weights.sum()] = 0.0
    weights /= weights.sum()
    return [Member(forecasters[i], float(weights[i])) for i in np.argsort(-weights) if weights[i]]


def _score(forecaster: Forecaster) -> float:
    n = forecaster.n_past
    horizon = int(np.clip(n // 5, 1, _LONGEST_HORIZON))
    logs = []
    for origin in np.unique(np.linspace(max(n // 2, n - 4 * horizon), n - 1, _ORIGINS).astype(int)).tolist():
        stop = min(origin + horizon, n)
        prediction = forecaster.ahead(origin, stop)
        scales = np.sqrt(prediction.variances() * forecaster.variance) + 1e-300
        observed = forecaster.response[origin:stop]
        logs.append(
            -np.log(scales)
            - 3 * np.log1p(((observed - prediction.means) / scales) ** 2 / 5)
            - observed * forecaster.is_logged
        )
    return float(np.concatenate(logs).mean())
