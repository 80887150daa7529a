"""Bands for noise with a long memory.

The usual bands are about the mean that the noise would have in an endless series. Near a unit root, both its
variance and the error of the curve's level grow without bound, although the rows stay near the curve. So here
the level is this series' own. Within the data, a band is as wide as the rows scatter about the curve. Outside
them, it adds the error of carrying the curve on from the edge of the data.
"""

import math
from collections.abc import Callable

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.record import Model
from .._model.noise import Normal
from .._model.noise.base import NewRows
from .._model.noise.correlated import Correlated
from .._support.cached import cached_property
from .delta import Linearisation
from .forecasts import forecast_at
from .levels import typical_columns

# Takes a function that gives some standard errors in one linearisation, and returns their intervals' margins.
MarginsOf = Callable[[Callable[[Linearisation], Floats]], Floats]

# These bands take the place of the usual ones by degrees: as n (1 - phi), the number of times that the noise
# forgets within the series, falls through the first range, and as phi rises through the second.
_MEMORIES = (10.0, 25.0)
_PERSISTENCE = (0.5, 0.7)
_LARGEST_LOG_ERROR = 3.0  # beyond it, a count's distribution piles up at zero and its upper limit falls again
_SIDES = np.array([[-1.0], [1.0]])


def long_memory_share(model: Model) -> float:
    """Return how far these bands replace the usual ones, from 0 to 1."""
    if model.noise.memory is None:
        return 0.0
    series, noise = _continuous(model)
    # The usual bands correct phi for its bias, which in a short series may take it all the way to 1.
    memory = noise.unbiased(series, model.parameters).memory
    assert memory is not None
    memories = memory.steps_in(series) * (1 - memory.persistence)
    forgets_seldom = np.interp(memories, _MEMORIES, (1.0, 0.0))
    persists = np.interp(memory.persistence, _PERSISTENCE, (0.0, 1.0))
    return float(forgets_seldom * persists)


def _continuous(model: Model) -> tuple[Series, Normal]:
    """Return the rows on the scale of the fit, and their noise."""
    if isinstance(model.noise, Correlated):
        return model.noise.counts.as_continuous(model.series), model.noise.inner
    assert isinstance(model.noise, Normal)
    return model.series, model.noise


class WanderingBands:
    """The bands of one fit at one level. Each method takes the usual limits, and returns them mended."""

    def __init__(self, model: Model, level: float, margins_of: MarginsOf) -> None:
        from .._support.special import stdtrit

        self._model = model
        self._margins_of = margins_of
        self._level = level
        self._series, self._noise = _continuous(self._model)
        self._quantile = float(stdtrit(self._model.degrees_of_freedom, (1 + level) / 2))

    def confidence(self, usual: Floats, x: Floats, columns: Floats, is_counterfactual: bool) -> Floats:
        """Return the limits of the curve, on the fit's scale.

        The curve is in no more doubt at a row than the rows scatter about it.
        """
        scatter = self._root_mean_square(self._residuals)
        margins = np.hypot(self._quantile * scatter, self._carrying_margins(x, columns, is_counterfactual))
        lower, upper = self._model.at(x, columns, is_counterfactual) + _SIDES * margins
        return self._blended(usual, np.clip(usual, lower, upper))

    def prediction(self, usual: Floats, new: Series, columns: Floats) -> Floats:
        """Return the limits of new rows, in y's own units.

        Beyond the data they are the forecast's, widened to hold the curve.
        """
        model = self._model
        assert new.exposure is not None
        predictor = model.at(new.x, columns)
        limits = self._about_curve(new, predictor, columns)
        beyond = np.flatnonzero(np.isfinite(new.x) & (new.x > model.all_rows.x[-1]))
        if len(beyond):
            _, lower, upper = forecast_at(model, new.taken(beyond), self._level)
            curve = new.exposure[beyond] * model.in_own_units(predictor[beyond])
            limits[0, beyond] = np.minimum(lower, curve)
            limits[1, beyond] = np.maximum(upper, curve)
        limits = self._blended(usual, limits)
        if model.noise.scale_name:
            return np.array([np.floor(limits[0]), np.ceil(limits[1])])
        return limits

    def _about_curve(self, new: Series, predictor: Floats, columns: Floats) -> Floats:
        """Return the limits of new rows that scatter about the curve as the fitted ones do."""
        model = self._model
        assert new.weights is not None and new.exposure is not None
        errors = np.hypot(self._carrying_margins(new.x, columns) / self._quantile, self._walk_before(new.x))
        if model.noise.scale_name:  # their dispersion is already that of the rows about the curve
            errors = np.minimum(errors, _LARGEST_LOG_ERROR)
            rows = NewRows(new.x, predictor, errors, new.weights, new.exposure, self._level)
            return model.noise.prediction_limits(model.series, model.predictor, model.parameters, rows)
        spreads = self._noise.spread(self._series.x, model.predictor)
        if self._series.weights is not None:
            spreads = spreads / np.sqrt(self._series.weights)
        scale = self._root_mean_square(self._residuals / spreads)
        scatter = scale * self._noise.spread(new.x, predictor) / np.sqrt(new.weights)
        return model.in_own_units(predictor + _SIDES * self._quantile * np.hypot(scatter, errors))

    def _blended(self, usual: Floats, mended: Floats) -> Floats:
        share = long_memory_share(self._model)
        if share == 1:  # the usual limits may be infinite
            return mended
        return share * mended + (1 - share) * usual

    @cached_property
    def _residuals(self) -> Floats:
        return self._series.y - self._model.predictor

    def _root_mean_square(self, values: Floats) -> float:
        """Return the root mean square of a value for each row, less the rows that robust noise discounts."""
        kept = np.delete(values, self._noise.outliers(self._series, self._model.predictor))
        return math.sqrt(np.mean(kept**2) * len(values) / self._model.degrees_of_freedom)

    def _carrying_margins(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        """Return the margin of the fit at x, less the fit at the nearest x that has data.

        That is taken at the usual covariates. The doubt about the level cancels in the difference.
        """
        model = self._model
        last = model.series.x[-1]
        if is_counterfactual and model.count:
            last = model.last_places[0]
        nearest = np.clip(x, model.series.x[0], last)
        usual_columns = typical_columns(model, nearest, is_counterfactual)
        pieces = model.pieces_at(x, is_counterfactual)

        def errors_in(linearisation: Linearisation) -> Floats:
            design = linearisation.design
            gradients = design(x, columns, pieces) - design(nearest, usual_columns, pieces)
            return np.sqrt(np.maximum(linearisation.covariances(gradients, gradients), 0.0))

        return self._margins_of(errors_in)

    def _walk_before(self, x: Floats) -> Floats:
        """Return how far a random walk strays from the first row to each earlier x, as a standard deviation.

        Its pace is that of the residuals over about √n rows, where the errors of single rows matter little.
        """
        own_x = self._series.x
        lag = math.isqrt(len(own_x))
        moves = self._residuals[lag:] - self._residuals[:-lag]
        variance_per_x = (moves @ moves) / np.sum(own_x[lag:] - own_x[:-lag])
        return np.asarray(np.sqrt(variance_per_x * np.maximum(own_x[0] - x, 0.0)))
