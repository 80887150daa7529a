"""What the residuals say of a fit's assumptions."""

import math
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise.unequal import Unequal
from .._support import special
from .record import Model

FALSE_ALARMS = 0.002  # the share of sound fits that a check may doubt

# A changing variance is reported if it is both clear and large, and the fit has the freedom to show it.
_CLEAR_GAIN = 16  # in minus twice the log-likelihood
_LARGE_RATIO = 1.8  # of the largest standard deviation to the least
_LEAST_FREEDOM = 20

_LACK_OF_FIT_LEVEL = 0.01


def is_noiseless(model: Model) -> bool:
    """Return whether the residuals are no larger than the errors of floating-point arithmetic."""
    return is_arithmetic(model.series, model.sse)


def is_arithmetic(series: Series, sse: float) -> bool:
    """Return whether floating-point arithmetic alone could leave this SSE."""
    low, high = series.y_range
    rounding = 1e-10 * (high - low) + 1e-14 * max(abs(low), abs(high))
    return bool(math.sqrt(sse / series.total_weight) <= rounding)


def _whitened(model: Model) -> tuple[Floats, Floats]:
    """Return residuals that should be independent and of one size, and the root of each one's weight."""
    if model.noise.is_least_squares and model.series.weights is None:
        return model.series.y - model.predictor, np.ones(len(model.series.y))
    working = model.noise.working(model.series, model.predictor)
    return working.whitening(working.response - model.predictor), working.whitening.scale


def lag_one(values: Floats) -> float:
    """Return the correlation of neighbouring values, taken about zero and not about their mean."""
    return float(values[1:] @ values[:-1] / (values @ values or 1.0))


def _pooled(series: Series, residuals: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """Return for each distinct x the weighted sum of the residuals, and the sum of the weights."""
    sums = np.add.reduceat(residuals * roots, series.first_rows)
    weights = np.add.reduceat(roots * roots, series.first_rows)
    return sums, weights


def autocorrelation(model: Model) -> float:
    """Return the lag-1 correlation of the whitened residuals.

    The order of tied rows means nothing, so they are pooled.
    """
    if is_noiseless(model) or _is_constant(model.series):  # a fit of counts stops short of exact
        return 0.0
    residuals, roots = _whitened(model)
    if not model.series.has_ties:
        return lag_one(residuals)
    total = float(residuals @ residuals)
    sums, weights = _pooled(model.series, residuals, roots)
    residuals = sums / np.sqrt(weights)
    # A curve through the mean at every x leaves only rounding errors.
    return lag_one(residuals) if residuals @ residuals > 1e-12 * total else 0.0


def _is_constant(series: Series) -> bool:
    observed = series.observed
    return not np.count_nonzero(observed != observed[0])


def far_row(model: Model) -> tuple[int, float] | None:
    """Return the row that lies too far out for normal noise, if any, and how many standard deviations."""
    residuals, _ = _whitened(model)
    freedom = model.degrees_of_freedom - 1
    row = int(np.abs(residuals).argmax())
    others = float(residuals @ residuals - residuals[row] ** 2)
    if freedom < 3 or not others > 0:
        return None
    size = abs(residuals[row]) / math.sqrt(others / freedom)
    limit = -special.stdtrit(freedom, FALSE_ALARMS / 2 / len(residuals))  # Bonferroni's, over rows and signs
    return (row, size) if size > limit else None


def spread_ratio(model: Model) -> float | None:
    """Return how many times the noise grows along the series, if it clearly does and that matters."""
    series = model.series
    noise = model.noise
    if not noise.is_least_squares or model.degrees_of_freedom < _LEAST_FREEDOM:
        return None
    unequal = Unequal(noise).refitted(series, model.predictor)  # type: ignore[arg-type]
    gain = noise.misfit(series, model.predictor) - unequal.misfit(series, model.predictor)
    ratio = float(unequal.details()["ratio"])  # type: ignore[arg-type]
    return ratio if gain > _CLEAR_GAIN and ratio > _LARGE_RATIO else None


class LackOfFit(NamedTuple):
    statistic: float
    pvalue: float


def lack_of_fit(model: Model) -> LackOfFit | None:
    """Return the F test of the means at each x against the replicates' scatter, if it rejects the curve."""
    series = model.series
    # The degrees of freedom between the distinct x, and within them.
    between = len(series.distinct_x) - model.parameters
    if series.covariates:  # they vary within an x, so their effects are charged there
        between += len(model.effects)
    within = model.degrees_of_freedom - between
    if between < 1 or within < 1 or not model.noise.is_least_squares:
        return None
    residuals, roots = _whitened(model)
    sums, weights = _pooled(series, residuals, roots)
    lack = float((sums * sums / weights).sum())
    pure = model.sse - lack
    if pure <= 1e-9 * model.sse:  # copies of a row are no replicates
        return None
    statistic = (lack / between) / (pure / within)
    pvalue = float(special.fdtrc(between, within, statistic))
    return LackOfFit(statistic, pvalue) if pvalue < _LACK_OF_FIT_LEVEL else None
