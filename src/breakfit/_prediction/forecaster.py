"""One model's prediction of later rows from earlier ones.

The model is a regression whose errors a `Whitening` makes independent. That filter looks only backwards, so a
prediction from any row on is had by setting the later whitened errors to zero, and undoing the filter. This
is Goldberger's (1962) best linear prediction, and what Kalman's filter gives with a diffuse start.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._model.noise import Whitening

_CHUNK = 256  # columns of the filter's inverse at a time, which bounds the memory
_LEAST_SINGULAR_VALUE = 1e-9  # beside the largest; a direction below it is one that the rows do not have
MOST_GROWTH = 3.0  # of a remembered error, beside the largest of the past; a memory that swings needs over 1


class Regression(NamedTuple):
    """The mean of the rows is `offset` plus the columns times their coefficients."""

    offset: Floats
    columns: Floats
    needs: Ints  # for each column, how many rows must be in before it can be known
    shares: Floats  # of each fitted coefficient, that a prediction uses

    def with_columns(self, columns: Floats, share: float = 1.0) -> "Regression":
        width = columns.shape[1]
        return self._replace(
            columns=np.hstack((self.columns, columns)),
            needs=np.append(self.needs, np.zeros(width, np.int64)),
            shares=np.append(self.shares, np.full(width, share)),
        )


class Prediction(NamedTuple):
    """Of a run of rows, on the forecaster's scale. Variances are in those of a whitened row."""

    means: Floats
    whitening: Whitening  # of the errors, if the coefficients were known
    doubts: Floats  # a column for each independent error that the coefficients add

    def variances(self) -> Floats:
        count = len(self.means)
        variances = (self.doubts**2).sum(axis=1)
        for first in range(0, count, _CHUNK):
            impulses = np.eye(count - first, min(_CHUNK, count - first))
            responses = self.whitening.of_rows(first, count).undone(impulses)
            variances[first:] += (responses**2).sum(axis=1)
        return np.asarray(variances)


@dataclass(frozen=True)
class Forecaster:
    name: str
    response: Floats  # of the past rows
    regression: Regression  # this and the next are for the later rows too
    whitening: Whitening
    variance: float = 1.0  # of a whitened row
    freedom: float = np.inf  # of that variance
    widening: float = 1.0  # of the variance, by which its forecasts of the past were too sure
    is_logged: bool = False  # whether its scale is the logarithm of the fit's
    fitted: Floats | None = None  # the mean of all rows, if it is not to be fitted again from the whole past

    # The same forecaster under a longer memory, which gives the errors where the fitted one is too short.
    cautious: "Forecaster | None" = None

    @property
    def n_past(self) -> int:
        return len(self.response)

    def ahead(self) -> Prediction:
        """Return the prediction of the rows after the past."""
        origin = self.n_past
        # With zeros for the later errors, the filter leaves minus what the earlier ones predict of them.
        errors = np.zeros(len(self.means))
        errors[:origin] = self.response - self.means[:origin]
        surprises = self.whitening(errors)[origin:]
        later = self.whitening.of_rows(origin, len(errors))
        table = later.undone(np.column_stack((surprises, self._white_columns[origin:] @ self._inverse)))
        # An error is remembered in standard deviations, which have no bound where hardly any count is due.
        largest = MOST_GROWTH * np.abs(errors).max()
        remembered = np.clip(-table[:, 0], -largest, largest)
        prediction = Prediction(self.means[origin:] + remembered, later, table[:, 1:])
        if self.cautious is None:
            return prediction
        return self.cautious.ahead()._replace(means=prediction.means)

    def on_scale_of_fit(self, values: Floats) -> Floats:
        """Return the values with any logarithm undone.

        Growth goes on in a line once it has gone as far again as in all the past.
        """
        if not self.is_logged:
            return values
        limit = self.response.max() + np.ptp(self.response)
        return np.asarray(np.exp(np.minimum(values, limit)) * (1 + np.maximum(values - limit, 0.0)))

    @cached_property
    def means(self) -> Floats:
        """The regression's value at every row, as the whole past has it."""
        if self.fitted is not None:
            return self.fitted
        coefficients = self._inverse @ self._triangle[:, -1] * self.regression.shares
        return np.asarray(self.regression.offset + self.columns @ coefficients)

    @cached_property
    def innovations(self) -> Floats:
        """The whitened errors of the past rows."""
        return self.whitening.of_rows(0, self.n_past)(self.response - self.means[: self.n_past])

    @property
    def sse(self) -> float:
        return float(self.innovations @ self.innovations)

    @cached_property
    def columns(self) -> Floats:
        """Scaled to one length after whitening, so that their units do not decide which count as absent."""
        columns = self.regression.columns
        white = self.whitening.of_rows(0, self.n_past)(columns[: self.n_past])
        lengths = np.linalg.norm(white, axis=0)
        return np.asarray(columns / np.where(lengths > 0, lengths, 1.0))

    @cached_property
    def _white_columns(self) -> Floats:
        return self.whitening(self.columns)

    @cached_property
    def white_past(self) -> Floats:
        """The whitened columns, and beside them the response."""
        response = self.response - self.regression.offset[: self.n_past]
        white = self.whitening.of_rows(0, self.n_past)(response)
        return np.column_stack((self._white_columns[: self.n_past], white))

    @cached_property
    def _triangle(self) -> Floats:
        return condensed(self.white_past)

    @cached_property
    def _inverse(self) -> Floats:
        return pseudo_inverse(self._triangle[:, :-1])


def condensed(table: Floats) -> Floats:
    """Return a few rows with the same least squares as all of a table's, or the same for each of several."""
    return np.asarray(np.linalg.qr(table, "r"), np.float64)


def pseudo_inverse(columns: Floats) -> Floats:
    """Return that of a table, or of each of several."""
    left, sizes, right = np.linalg.svd(columns, full_matrices=False)
    is_present = sizes > _LEAST_SINGULAR_VALUE * sizes[..., :1]
    inverse_sizes = is_present / np.where(is_present, sizes, 1.0)
    return np.asarray((left * inverse_sizes[..., None, :] @ right).swapaxes(-1, -2))
