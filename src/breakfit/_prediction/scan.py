"""For each start among the new rows, how plainly they have stepped away from one forecaster's prediction.

The statistic is the step's size over its standard error, by generalised least squares under the joint
distribution of the new rows. It is taken of normal scores, so it is standard normal whatever the tails.
"""

from typing import Any, NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.record import Model
from .._model.noise import layers_of
from .._model.noise.counted import Counted, exposure_of
from .._model.noise.memory import Memory
from .._model.noise.spread import Spread
from .._model.noise.unequal import Unequal
from .._support.cached import cached_property
from .events import outlier_sizes
from .forecaster import Forecaster
from .rows import Rows
from .tails import Tails, count_scores, tails_of

_UNKNOWN = 1e4  # standard deviations: the doubt about a size of which nothing is known
_DOUBT_OF_MEMORY = 3.0  # a correlation's error moves a run's variance by more than the scale's does
_FREEDOM_OF_A_CHOICE = 80.0  # a model that the data chose is sometimes the wrong one, however many the rows
_LEAST_FREEDOM = 7.0
_ARITHMETIC = 1e-10  # of y's size: the scatter that the fit's own rounding may leave
_SCATTER_OF_ZEROS = 1e-100  # which have no size, and must not be divided by


class Statistics(NamedTuple):
    """For each start."""

    scored: Floats
    raw: Floats  # without the scores, which keep the order of large departures but not their sizes
    freedom: float  # of Student's t for the scored ones, as the scale is in doubt


class Scan:
    def __init__(
        self, model: Model, rows: Rows, forecaster: Forecaster, starts: Ints, has_moved: bool
    ) -> None:
        """With `has_moved`, the outliers that end the past are taken for the start of a change."""
        self._model = model
        self._rows = rows
        self._forecaster = forecaster
        self._has_moved = has_moved
        self._prediction = forecaster.ahead()
        self._tails = self._tails_of_past()
        self._freedom = self._freedom_of_scale() * self._tails.efficiency

        whitening = self._prediction.whitening
        doubts = whitening(self._prediction.doubts)
        self._deviations = np.sqrt(1 + (doubts**2).sum(axis=1))
        self._directions, sizes, _ = np.linalg.svd(np.hstack((doubts, self._unknowns())), full_matrices=False)
        self._losses = 1 - 1 / np.sqrt(1 + sizes**2)

        later = np.arange(len(self._deviations)) - rows.n_unsettled
        steps = self._independent(whitening((later[:, None] >= starts).astype(float)))
        self.errors = 1 / np.linalg.norm(steps, axis=0)  # of each step's size, for a variance of 1
        self._steps = steps * self.errors
        self.correlations = self._steps.T @ self._steps

    @property
    def has_heavy_tails(self) -> bool:
        return bool(self._tails.chances[0] < 0.5)

    @property
    def expected(self) -> Floats:
        """For each new row, on the fit's scale."""
        means = self._prediction.means[self._rows.n_unsettled :]
        return self._forecaster.on_scale_of_fit(means)

    def statistics(self, y: Floats) -> Statistics:
        """Return those for this y of the new rows."""
        rows = self._rows
        errors = self._errors(np.append(rows.given.y[rows.n_past : rows.first_new], y))
        if self._has_moved:
            errors -= errors[rows.n_unsettled - 1]
        errors[: rows.n_unsettled] = 0.0
        white = self._prediction.whitening(errors) / np.sqrt(self._forecaster.widening)
        standardised = white / self._deviations
        scores = self._tails.scores(standardised)
        columns = np.column_stack((scores * self._deviations, white / self._tails.scale))
        scored, raw = self._independent(columns).T @ self._steps
        return Statistics(scored, raw, self._freedom_of_scores(standardised, scores))

    def _freedom_of_scores(self, errors: Floats, scores: Floats) -> float:
        """Return the degrees of freedom that stand for the doubt which the scale leaves in these scores.

        A log scale with f degrees of freedom has the variance 1 / (2 f). The scores' logarithm has that
        times the square of their elasticity.
        """
        freedom = self._freedom / self._tails.elasticity(errors, scores) ** 2
        if self._model.is_noise_averaged and np.isfinite(freedom):
            return min(freedom, _FREEDOM_OF_A_CHOICE)
        return freedom

    def _errors(self, y: Floats) -> Floats:
        means = self._prediction.means
        if self._model.noise.scale_name:
            return np.sqrt(self._variances) * count_scores(self._distribution_of_counts, y)
        if self._forecaster.is_logged:
            return np.asarray(np.log(np.maximum(y, self._model.all_rows.y.min() / _UNKNOWN)) - means)
        return y - means

    @cached_property
    def _variances(self) -> Floats:
        return self._forecaster.variance * self._prediction.variances()

    @cached_property
    def _distribution_of_counts(self) -> Any:
        counts = self._model.noise.independent
        assert isinstance(counts, Counted)
        exposure = exposure_of(self._rows.given)[self._rows.n_past :]
        return counts.new_counts(self._prediction.means, self._variances, exposure)

    def _unknowns(self) -> Floats:
        """Return whitened columns that free the outliers at the end of the past."""
        count = len(self._prediction.means)
        columns = np.eye(count, self._rows.n_unsettled)
        if self._has_moved:
            columns = np.ones((count, 1))
        if not columns.size:
            return columns
        white = self._prediction.whitening(columns)
        return np.asarray(_UNKNOWN * white / np.linalg.norm(white, axis=0))

    def _independent(self, white: Floats) -> Floats:
        """Return whitened columns, freed of the correlation that the doubt about the coefficients adds."""
        return np.asarray(white - (self._directions * self._losses) @ (self._directions.T @ white))

    def _freedom_of_scale(self) -> float:
        """Return the degrees of freedom of the new rows' variance, which the noise's parameters share in."""
        freedom = self._forecaster.freedom
        if self._forecaster.fitted is None:
            return freedom
        series = self._model.series
        for layer in layers_of(self._model.noise):
            if isinstance(layer, Spread) and layer.places:
                freedom = min(freedom, float(np.sum(series.x >= layer.places[-1])) - 1)
            elif isinstance(layer, Unequal):  # a polynomial is least sure at its ends
                freedom /= 1 + layer.own_parameters
            elif isinstance(layer, Memory):
                freedom /= _DOUBT_OF_MEMORY
        return max(freedom, min(self._forecaster.freedom, _LEAST_FREEDOM))

    def _tails_of_past(self) -> Tails:
        forecaster = self._forecaster
        deviation = float(np.sqrt(forecaster.variance))
        if self._rows.is_at_limit:
            return Tails.normal(deviation)
        own = float(self._prediction.whitening.scale[-1])
        outliers = own * outlier_sizes(self._model, forecaster.is_logged)
        least = own * self._rounding()
        if self._model.noise.scale_name and not len(outliers):
            return Tails.normal(deviation)
        if self._model.noise.minds_outliers and not self._model.is_noise_averaged and not len(outliers):
            return Tails.normal(max(deviation, least))  # as the user named it
        return tails_of(np.append(forecaster.innovations, outliers), deviation, least)

    def _rounding(self) -> float:
        """Return the standard deviation that the last row has from its rounding alone."""
        series = self._model.series
        if self._model.noise.scale_name:
            return 0.0
        arithmetic = _ARITHMETIC * np.abs(series.y).max() or _SCATTER_OF_ZEROS
        deviation = series.rounding[-1] / np.sqrt(3) + arithmetic
        return float(deviation / series.y[-1] if self._forecaster.is_logged else deviation)
