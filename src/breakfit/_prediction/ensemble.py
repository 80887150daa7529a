"""Weighing the forecasters, and checking their bands, by how they would have forecast the series' own past.

The constants were settled on series of the M1, M3 and tourism competitions, and on simulated ones.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Ints
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation, is_noiseless
from .._model.noise import layers_of
from .._model.noise.unequal import Unequal
from .backtest import Backtests
from .forecaster import Forecaster
from .limit import forecaster_at_limit
from .own import own_forecaster
from .rivals import rivals_of
from .rows import Rows

_LEAST_ROWS = 8  # for a past that can be forecast
_ORIGINS = 12
_LONGEST_HORIZON = 12
_ROWS_TO_SEE_A_JUMP = 3
_NEGLIGIBLE = 0.01  # of the weight
_MOST_ADVANTAGE = 9.0  # that a rival has in weight, with errors a third as large as those of a steady fit

# A fit that has held for 100 rows, with a noise that keeps returning to it, has these prior odds against each
# rival. They grow with the cube of those rows.
_ODDS_OF_A_STEADY_FIT = 30.0

_PLAIN_CORRELATION = 0.3
_LUCKY_SQUARE = 1.5  # a mean square of standardised errors that a sound band often shows on so few origins
_LARGEST_SQUARE = 16.0


class Member(NamedTuple):
    forecaster: Forecaster
    weight: float


class Record(NamedTuple):
    """How a forecaster did on the past."""

    error: float  # mean absolute, on the fit's scale
    square: float  # the mean of the squared errors over their variances


def ensemble_of(model: Model, rows: Rows, least_share: float = _NEGLIGIBLE) -> list[Member]:
    """Return the forecasters that matter, the heaviest first.

    Rivals are not tried if they cannot hope for `least_share` of the fit's weight.
    """
    if rows.is_at_limit:
        return [Member(forecaster_at_limit(rows), 1.0)]
    own = own_forecaster(model, rows)
    if rows.n_past < _LEAST_ROWS or is_noiseless(model) or not _has_rivals(model):
        return [Member(own, 1.0)]
    prior_of_fit = _prior_of_fit(model)
    rivals = rivals_of(model, rows) if prior_of_fit * least_share < _MOST_ADVANTAGE else []
    forecasters = [own, *(forecaster for forecaster, _ in rivals)]
    priors = np.array([prior_of_fit, *(prior for _, prior in rivals)])
    backtests = _backtests(model, rows)
    records = [_record_of(each, backtests) for each in forecasters]

    # Inverse squared errors, as in Bates and Granger (1969). Sharper weights follow the luck of a few
    # origins.
    errors = np.array([record.error for record in records])
    errors += 1e-9 * errors.max() + 1e-300
    weights = priors * (errors.min() / errors) ** 2
    weights[weights < _NEGLIGIBLE * weights.sum()] = 0.0
    weights /= weights.sum()
    heaviest_first = [i for i in np.argsort(-weights).tolist() if weights[i]]
    return [Member(_widened(forecasters[i], records[i]), float(weights[i])) for i in heaviest_first]


def _has_rivals(model: Model) -> bool:
    """Return whether other forecasters are to compete with the fit.

    A noise that the user named is believed, unless the residuals plainly remember more than it does.
    """
    if model.is_noise_averaged or model.is_description:
        return True
    by_chance = 3 / math.sqrt(len(model.series.distinct_x))
    return autocorrelation(model) > max(_PLAIN_CORRELATION, by_chance)


def _prior_of_fit(model: Model) -> float:
    memory = model.noise.memory
    wanders = memory is not None and memory.wanders(model.series)
    has_kinks = not (model.curve.is_jump | model.is_fixed).all()
    scatter_changes = any(isinstance(layer, Unequal) for layer in layers_of(model.noise))
    if wanders or has_kinks or scatter_changes or not model.is_noise_averaged:
        return 1.0
    rows_held = np.sum(model.series.x >= model.curve.knots[-2])
    return float(1 + _ODDS_OF_A_STEADY_FIT * (rows_held / 100) ** 3)


def _backtests(model: Model, rows: Rows) -> Backtests:
    """Return forecasts from the later part of the past. None crosses a jump, which all would miss alike."""
    n = rows.n_past
    horizon = min(max(n // 5, 1), _LONGEST_HORIZON)
    origins = np.unique(np.linspace(max(n // 2, n - 4 * horizon), n - 1, _ORIGINS).astype(int))
    jumps: Ints = rows.x.searchsorted(model.curve.breakpoints[model.curve.is_jump])
    stops = np.minimum(origins + horizon, n)
    for jump in jumps.tolist():
        is_unseen = jump + _ROWS_TO_SEE_A_JUMP > origins
        stops[is_unseen] = np.minimum(stops[is_unseen], jump)
    has_rows = stops > origins
    if not has_rows.any():
        return Backtests(origins, origins + 1)
    return Backtests(origins[has_rows], stops[has_rows])


def _record_of(forecaster: Forecaster, backtests: Backtests) -> Record:
    """Return the forecaster's mean errors in these forecasts of the past.

    Near horizons count for more, since the errors of far ones overlap.
    """
    misses = backtests.misses_of(forecaster)
    errors = np.abs(misses.errors)
    squares = np.minimum(errors**2 / (forecaster.variance * misses.variances + 1e-300), _LARGEST_SQUARE)
    if forecaster.is_logged:
        errors *= np.exp(forecaster.response[misses.rows])
    weights = 1 / misses.horizons
    weights /= weights.sum()
    return Record(float(errors.dot(weights)), float(squares.dot(weights)))


def _widened(forecaster: Forecaster, record: Record) -> Forecaster:
    """Return the forecaster with a larger variance, if its past errors were larger than luck explains."""
    if record.square <= _LUCKY_SQUARE:
        return forecaster
    return replace(forecaster, widening=(1 + record.square / _LUCKY_SQUARE) / 2)
