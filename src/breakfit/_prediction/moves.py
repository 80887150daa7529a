"""Runs of new rows that the past does not expect."""

from typing import NamedTuple

import numpy as np

from .._data.series import Series
from .._fitting.record import Model
from .ensemble import ensemble_of
from .rows import rows_for

LEAST_HISTORY = 10  # distinct x


class Move(NamedTuple):
    start: int  # this and the next count the new rows
    stop: int
    expected: float  # this and the next are means over its rows, in y's own units and per unit of exposure
    observed: float
    p: float  # allows for the search over the starts


class Judgement(NamedTuple):
    p: float  # the least of any move in the wanted direction that lasts; 1 if there is none
    moves: list[Move]  # those with a p of at most the rate of false alarms, in the order of x
    returned: list[Move]  # short runs that came back: outliers, and never alarms


def judge(model: Model, new: Series, direction: str, false_alarms: float) -> Judgement:
    from scipy.special import stdtr

    rows = rows_for(model, new)
    forecaster = ensemble_of(model, rows)[0].forecaster
    prediction = forecaster.ahead(rows.n_past, len(rows.series.x))
    m = len(new.x)
    means = prediction.means[-m:]
    y = model.noise.rough_predictor(new)
    errors = (np.log(np.maximum(y, 1e-300)) if forecaster.is_logged else y) - means
    factor = np.hstack((prediction.whitening.undone(np.eye(len(prediction.means))), prediction.doubts))[-m:]
    root = np.linalg.cholesky(factor @ factor.T * (forecaster.variance + 1e-200))
    steps = np.linalg.solve(root, np.tri(m))
    z = np.linalg.solve(root, errors) @ steps / np.linalg.norm(steps, axis=0)
    start = int(np.abs(z).argmax())
    p = min(m * (1 + (direction == "both")) * float(stdtr(forecaster.freedom, -abs(z[start]))), 1.0)
    if direction == ("down" if z[start] > 0 else "up"):
        p = 1.0
    expected = model.in_own_units(np.exp(means) if forecaster.is_logged else means)
    move = Move(start, m, float(expected[start:].mean()), float(new.observed[start:].mean()), p)
    return Judgement(p, [move] if p <= false_alarms else [], [])
