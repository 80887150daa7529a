"""How a forecaster would have done on its own past: all its forecasts from several origins, in one go.

The whitened residuals from an origin on are what could not be foreseen there. Undoing the filter on those
alone gives the errors of that forecast.
"""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .forecaster import MOST_GROWTH, Forecaster
from .regression import Regression, condensed, pseudo_inverse


class Misses(NamedTuple):
    """An entry for each row of each forecast."""

    rows: Ints
    horizons: Ints  # 1 for the row at the origin
    errors: Floats
    variances: Floats  # of those, in variances of a whitened row


class _Refits(NamedTuple):
    """One regression as it stood at each origin."""

    coefficients: Floats  # a row for each origin
    responses: Floats  # column t has the errors that a whitened error of 1 in row t leaves
    variances: Floats  # of the entries of `Misses`


class Backtests:
    """Forecasts of the past, each of the rows from its origin up to its stop. The origins ascend."""

    def __init__(self, origins: Ints, stops: Ints) -> None:
        self._origins = origins
        self._first = int(origins[0])
        self._last = int(stops.max())
        # The tables have a row for each forecast, and a column for each row from the first origin on.
        rows = np.arange(self._first, self._last)
        self._is_ahead = rows >= origins[:, None]
        self._is_forecast = self._is_ahead & (rows < stops[:, None])
        self._is_past = np.arange(self._last) < origins[:, None]
        forecasts, columns = self._is_forecast.nonzero()
        self._rows = rows[columns]
        self._horizons = self._rows - origins[forecasts] + 1
        self._refits: dict[Regression, _Refits] = {}

    def misses_of(self, forecaster: Forecaster) -> Misses:
        """Return the errors of these forecasts, for each of which the coefficients are fitted anew."""
        first = self._first
        last = self._last
        regression = forecaster.regression
        refits = self._refits_of(regression)
        coefficients = refits.coefficients * forecaster.shares
        white = regression.white_past[first:last]
        unforeseen = ((white[:, -1] - coefficients @ white[:, :-1].T) * self._is_ahead) @ refits.responses.T

        residuals = regression.response[:last] - regression.regressors.offset[:last]
        residuals = residuals - coefficients @ regression.columns[:last].T
        largest = MOST_GROWTH * np.abs(residuals * self._is_past).max(axis=1, keepdims=True)
        remembered = np.clip(residuals[:, first:] - unforeseen, -largest, largest)
        errors = residuals[:, first:] - remembered

        variances = self._refits_of((forecaster.cautious or forecaster).regression).variances
        return Misses(self._rows, self._horizons, errors[self._is_forecast], variances)

    def _refits_of(self, regression: Regression) -> _Refits:
        if regression not in self._refits:
            white = regression.white_past[self._first : self._last]
            is_ahead = self._is_ahead[:, :, None]
            coefficients, inverses = _fitted_before(regression, self._origins, white * ~is_ahead)
            whitening = regression.whitening.of_rows(self._first, self._last)
            responses = whitening.undone(np.eye(len(white)))
            doubts = responses @ (white[:, :-1] @ inverses * is_ahead)
            variances = self._is_ahead @ np.square(responses).T + np.square(doubts).sum(axis=2)
            self._refits[regression] = _Refits(coefficients, responses, variances[self._is_forecast])
        return self._refits[regression]


def _fitted_before(regression: Regression, origins: Ints, later_rows: Floats) -> tuple[Floats, Floats]:
    """Return for each origin the coefficients, and the matrix that takes independent errors to theirs.

    `later_rows` has for each the whitened rows since the first origin, with zeros for those yet to come.
    """
    shared = condensed(regression.white_past[: origins[0]])
    tables = np.concatenate((np.broadcast_to(shared, (len(origins), *shared.shape)), later_rows), axis=1)
    triangles = condensed(tables)
    is_known = regression.regressors.needs <= origins[:, None]
    inverses = pseudo_inverse(triangles[:, :, :-1] * is_known[:, None, :])
    return (inverses @ triangles[:, :, -1:])[:, :, 0], inverses
