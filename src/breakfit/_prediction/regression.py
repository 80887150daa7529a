"""A regression of the past rows, whose errors a `Whitening` makes independent.

Its factors are the costly part of a forecast, so forecasters that differ in nothing else share one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._model.noise import Whitening
from .._support.cached import cached_property

_LEAST_SINGULAR_VALUE = 1e-9  # beside the largest; a direction below it is one that the rows do not have


class Regressors(NamedTuple):
    """The mean of the rows is `offset` plus the columns times their coefficients."""

    offset: Floats
    columns: Floats
    needs: Ints  # for each column, how many rows must be in before it can be known

    def with_columns(self, columns: Floats) -> "Regressors":
        return self._replace(
            columns=np.hstack((self.columns, columns)),
            needs=np.append(self.needs, np.zeros(columns.shape[1], np.int64)),
        )


@dataclass(frozen=True, eq=False)
class Regression:
    response: Floats  # of the past rows
    regressors: Regressors  # this and the next are for the later rows too
    whitening: Whitening

    @property
    def n_past(self) -> int:
        return len(self.response)

    @cached_property
    def whitening_of_past(self) -> Whitening:
        return self.whitening.of_rows(0, self.n_past)

    @cached_property
    def columns(self) -> Floats:
        """Scaled to one length after whitening, so that their units do not decide which count as absent."""
        return self.regressors.columns / self._lengths

    @cached_property
    def white_columns(self) -> Floats:
        return self._unscaled_white_columns / self._lengths

    @cached_property
    def _unscaled_white_columns(self) -> Floats:
        return self.whitening(self.regressors.columns)

    @cached_property
    def _lengths(self) -> Floats:
        lengths = np.linalg.norm(self._unscaled_white_columns[: self.n_past], axis=0)
        return np.where(lengths > 0, lengths, 1.0)

    @cached_property
    def white_past(self) -> Floats:
        """The whitened columns, and beside them the response."""
        white = self.whitening_of_past(self.response - self.regressors.offset[: self.n_past])
        return np.column_stack((self.white_columns[: self.n_past], white))

    @cached_property
    def coefficients(self) -> Floats:
        """Those of the scaled `columns`."""
        return self.inverse @ self._triangle[:, -1]

    @cached_property
    def inverse(self) -> Floats:
        """The matrix that takes independent errors to those of the coefficients."""
        return pseudo_inverse(self._triangle[:, :-1])

    @cached_property
    def _triangle(self) -> Floats:
        return condensed(self.white_past)


def condensed(table: Floats) -> Floats:
    """Return a few rows with the same least squares as all of a table's, or the same for each of several."""
    return np.asarray(np.linalg.qr(table, "r"), np.float64)


def pseudo_inverse(columns: Floats) -> Floats:
    """Return that of a table, or of each of several."""
    left, sizes, right = np.linalg.svd(columns, full_matrices=False)
    is_present = sizes > _LEAST_SINGULAR_VALUE * sizes[..., :1]
    inverse_sizes = is_present / np.where(is_present, sizes, 1.0)
    return np.asarray((left * inverse_sizes[..., None, :] @ right).swapaxes(-1, -2))
