"""How a forecaster would have done on its own past: all its forecasts from several origins, in one go.

The whitened residuals from an origin on are what could not be foreseen there. Undoing the filter on those
alone gives the errors of that forecast.
"""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .forecaster import MOST_GROWTH, Forecaster, condensed, pseudo_inverse


class Backtests(NamedTuple):
    """Forecasts of the past, each of the rows from its origin up to its stop. The origins ascend."""

    origins: Ints
    stops: Ints


class Misses(NamedTuple):
    """An entry for each row of each forecast."""

    rows: Ints
    horizons: Ints  # 1 for the row at the origin
    errors: Floats
    variances: Floats  # of those, in variances of a whitened row


def misses_of(forecaster: Forecaster, backtests: Backtests) -> Misses:
    """Return the errors of these forecasts, for each of which the coefficients are fitted anew."""
    origins, stops = backtests
    first = int(origins[0])
    last = int(stops.max())
    # The tables have a row for each forecast, and a column for each row from the first origin on.
    rows = np.arange(first, last)
    is_ahead = rows >= origins[:, None]
    white = forecaster.white_past[first:last]
    coefficients, inverses = _fitted_before(forecaster, origins, white * ~is_ahead[:, :, None])

    # Column t has the errors that a whitened error of 1 in row t leaves.
    responses = forecaster.whitening.of_rows(first, last).undone(np.eye(last - first))
    unforeseen = ((white[:, -1] - coefficients @ white[:, :-1].T) * is_ahead) @ responses.T
    doubts = responses @ (white[:, :-1] @ inverses * is_ahead[:, :, None])
    variances = is_ahead @ np.square(responses).T + np.square(doubts).sum(axis=2)

    residuals = forecaster.response[:last] - forecaster.regression.offset[:last]
    residuals = residuals - coefficients @ forecaster.columns[:last].T
    is_past = np.arange(last) < origins[:, None]
    largest = MOST_GROWTH * np.abs(residuals * is_past).max(axis=1, keepdims=True)
    remembered = np.clip(residuals[:, first:] - unforeseen, -largest, largest)
    errors = residuals[:, first:] - remembered

    forecasts, columns = (is_ahead & (rows < stops[:, None])).nonzero()
    horizons = rows[columns] - origins[forecasts] + 1
    misses = Misses(rows[columns], horizons, errors[forecasts, columns], variances[forecasts, columns])
    if forecaster.cautious is None:
        return misses
    return misses._replace(variances=misses_of(forecaster.cautious, backtests).variances)


def _fitted_before(forecaster: Forecaster, origins: Ints, later_rows: Floats) -> tuple[Floats, Floats]:
    """Return for each origin the coefficients, and the matrix that takes independent errors to theirs.

    `later_rows` has for each the whitened rows since the first origin, with zeros for those yet to come.
    """
    shared = condensed(forecaster.white_past[: origins[0]])
    tables = np.concatenate((np.broadcast_to(shared, (len(origins), *shared.shape)), later_rows), axis=1)
    triangles = condensed(tables)
    is_known = forecaster.regression.needs <= origins[:, None]
    inverses = pseudo_inverse(triangles[:, :, :-1] * is_known[:, None, :])
    coefficients = (inverses @ triangles[:, :, -1:])[:, :, 0]
    return coefficients * forecaster.regression.shares, inverses
