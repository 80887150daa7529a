"""Counts that have lain at their limit since the last change: all zero, or all successes.

Their fitted rate runs off to that limit, under which a single event would be impossible. So the prediction
rests on Jeffreys's prior instead, which adds half an event to those rows.
"""

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.record import Model
from .._model.noise import Whitening
from .._model.noise.counted import Counted, exposure_of
from .forecaster import Forecaster
from .regression import Regression, Regressors
from .rows import Rows

_HALF_AN_EVENT = 0.5


def rows_at_limit(model: Model, new: Series) -> Rows | None:
    """Return the last piece and the new rows, at one rate. None unless that piece is at a limit."""
    counts = model.noise.independent
    if not isinstance(counts, Counted):
        return None
    piece = model.series.taken(_last_piece(model))
    if not len(piece.x) or not counts.is_at_limit(piece):
        return None
    n_past = len(piece.x)
    exposure = np.append(exposure_of(piece), exposure_of(new))
    given = Series(np.append(piece.x, new.x), np.append(piece.y, new.y), axis=piece.axis, exposure=exposure)
    rate = (piece.y.sum() + _HALF_AN_EVENT) / (exposure[:n_past].sum() + counts.trials_added)
    fitted: Floats = np.full(len(given.x), counts.link(np.asarray(rate)))
    series = Series(given.x, fitted, counts.moments(given, fitted)[1], piece.axis)
    return Rows(given, series, fitted, n_past, n_past, is_whole=False, is_at_limit=True)


def forecaster_at_limit(rows: Rows) -> Forecaster:
    """Return a constant rate, which is as doubtful as one that rests on half an event."""
    assert rows.series.weights is not None
    n = len(rows.x)
    constant = Regressors(np.zeros(n), np.ones((n, 1)), np.zeros(1, np.int64))
    whitening = Whitening(np.sqrt(rows.series.weights))
    regression = Regression(rows.fitted[: rows.n_past], constant, whitening)
    return Forecaster("limit", regression, fitted=rows.fitted)


def _last_piece(model: Model) -> Ints:
    return np.flatnonzero(model.pieces_at(model.series.x) == model.count)
