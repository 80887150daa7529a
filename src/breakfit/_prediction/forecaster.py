"""One model's prediction of later rows from earlier ones.

The model is a regression whose errors a `Whitening` makes independent. That filter looks only backwards, so a
prediction from any row on is had by setting the later whitened errors to zero, and undoing the filter. This
is Goldberger's (1962) best linear prediction, and what Kalman's filter gives with a diffuse start.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._model.noise import Whitening
from .._support.cached import cached_property
from .regression import Regression

_CHUNK = 256  # columns of the filter's inverse at a time, which bounds the memory
MOST_GROWTH = 3.0  # of a remembered error, beside the largest of the past; a memory that swings needs over 1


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
    regression: Regression
    shares: Floats | float = 1.0  # of each fitted coefficient, that a prediction uses
    variance: float = 1.0  # of a whitened row
    freedom: float = np.inf  # of that variance
    widening: float = 1.0  # of the variance, by which its forecasts of the past were too sure
    is_logged: bool = False  # whether its scale is the logarithm of the fit's
    fitted: Floats | None = None  # the mean of all rows, if it is not to be fitted again from the whole past

    # The same forecaster under a longer memory, which gives the errors where the fitted one is too short.
    cautious: "Forecaster | None" = None

    @property
    def response(self) -> Floats:
        return self.regression.response

    def ahead(self) -> Prediction:
        """Return the prediction of the rows after the past."""
        regression = self.regression
        origin = regression.n_past
        # With zeros for the later errors, the filter leaves minus what the earlier ones predict of them.
        errors = np.zeros(len(self.means))
        errors[:origin] = self.response - self.means[:origin]
        surprises = regression.whitening(errors)[origin:]
        later = regression.whitening.of_rows(origin, len(errors))
        white_doubts = regression.white_columns[origin:] @ regression.inverse
        table = later.undone(np.column_stack((surprises, white_doubts)))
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
        regression = self.regression
        coefficients = regression.coefficients * self.shares
        return np.asarray(regression.regressors.offset + regression.columns @ coefficients)

    @cached_property
    def innovations(self) -> Floats:
        """The whitened errors of the past rows."""
        return self.regression.whitening_of_past(self.response - self.means[: self.regression.n_past])

    @property
    def sse(self) -> float:
        return float(self.innovations @ self.innovations)
