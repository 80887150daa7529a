"""The filter that takes a noise model's errors to independent ones of one variance."""

from typing import NamedTuple

import numpy as np

from ..._core import carried, whitened_by_carry, whitened_by_lags, with_lags
from ..._data.arrays import Floats


class Whitening(NamedTuple):
    """Takes errors e to scale[t] (e[t] - m[t]), where m[t] is what the earlier errors predict.

    With `lags`, m[t] is lags[t, 0] e[t - 1] + lags[t, 1] e[t - 2] and so on. With a `carry`, which has no
    end to its memory, m[t + 1] is carry[t, 0] m[t] + carry[t, 1] e[t].
    """

    scale: Floats  # one over the standard deviation of each innovation, but for a common factor
    lags: Floats | None = None
    carry: Floats | None = None

    def __call__(self, values: Floats) -> Floats:
        """Return a vector whitened, or each column of a table."""
        if self.carry is not None:
            white = whitened_by_carry(self.scale, self.carry, values)
        elif self.lags is not None:
            white = whitened_by_lags(self.scale, self.lags, values)
        elif values.ndim == 1:
            white = values * self.scale
        else:
            white = values * self.scale[:, None]
        return white if values.ndim == 1 else white.reshape(values.shape)

    def undone(self, white: Floats) -> Floats:
        """Return the errors that whiten to this vector, or to each column of this table."""
        surprises = np.ascontiguousarray((white.T / self.scale).T)
        if self.carry is not None:
            keep, gain = self.carry.T  # e is the surprise plus m
            return surprises + carried(np.column_stack((keep + gain, gain)), surprises).reshape(white.shape)
        if self.lags is None:
            return surprises
        return with_lags(self.lags, surprises).reshape(white.shape)

    def undone_transposed(self, shares: Floats) -> Floats:
        """Apply the transpose of `undone` to each column, for a filter with a carry.

        A column has the weights of a sum of errors, and the result those of the whitened rows in that sum.
        """
        assert self.carry is not None
        keep, gain = self.carry.T
        backwards = np.column_stack((keep + gain, np.ones(len(keep))))[::-1]
        later = carried(backwards.copy(), shares[::-1].copy()).reshape(shares.shape)[::-1]
        return np.asarray((shares + gain[:, None] * later) / self.scale[:, None])

    def of_rows(self, start: int, stop: int) -> "Whitening":
        """Return the filter of these rows, as if all earlier errors were zero."""
        lags = None if self.lags is None else self.lags[start:stop]
        carry = None if self.carry is None else self.carry[start:stop]
        return Whitening(self.scale[start:stop], lags, carry)

    def times(self, factors: Floats) -> "Whitening":
        """Return the filter followed by a scaling of the rows."""
        return Whitening(self.scale * factors, self.lags, self.carry)

    def with_weights(self, weights: Floats | None) -> "Whitening":
        """Return the filter for weighted rows, where the lags hold among the errors times the
        weights' roots.
        """
        if weights is None or self.lags is None:
            return self
        roots = np.sqrt(weights)
        earlier = np.column_stack([np.roll(roots, lag + 1) for lag in range(self.lags.shape[1])])
        return Whitening(self.scale * roots, self.lags * earlier / roots[:, None])

    def as_one_lag(self) -> tuple[Floats, Floats]:
        """Return the a and b for which a[t] e[t] - b[t] e[t - 1] does the same to errors on a
        straight line.
        """
        rows = np.arange(float(len(self.scale)))
        level = self(np.ones(len(rows)))
        previous = self(rows) - rows * level
        return level + previous, previous
