"""What the residuals say of a fit's assumptions."""

import math
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._model.noise.unequal import Unequal
from .record import Model

FALSE_ALARMS = 0.002  # the share of sound fits that a check may doubt


def is_noiseless(model: Model) -> bool:
    low, high = model.series.y_range
    rounding = 1e-10 * (high - low) + 1e-14 * max(abs(low), abs(high))
    return bool(math.sqrt(model.sse / model.series.total_weight) <= rounding)


def _whitened(model: Model) -> tuple[Floats, Floats]:
    """Residuals that should be independent and of one size, and the root of each one's weight."""
    if model.noise.is_least_squares and model.series.weights is None:
        return model.series.y - model.predictor, np.ones(len(model.series.y))
    working = model.noise.working(model.series, model.predictor)
    return working.whitening(working.response - model.predictor), working.whitening.own


def lag_one(values: Floats) -> float:
    """The correlation of neighbours, about zero."""
    return float(values[1:] @ values[:-1] / (values @ values or 1.0))


def autocorrelation(model: Model) -> float:
    """At neighbouring x, of what the noise model leaves. The order of tied rows means nothing, so
    they are pooled.
    """
    if is_noiseless(model) or not np.ptp(model.series.observed):  # a fit of counts stops short of exact
        return 0.0
    series, (residuals, roots) = model.series, _whitened(model)
    total = float(residuals @ residuals)
    if series.has_ties:
        sums, weights = (np.add.reduceat(values * roots, series.first_rows) for values in (residuals, roots))
        residuals = sums / np.sqrt(weights)
    return lag_one(residuals) if residuals @ residuals > 1e-12 * total else 0.0


def far_row(model: Model) -> tuple[int, float] | None:
    """The row that lies too far out for normal noise, and how far, in standard deviations of the others."""
    from .._support.special import stdtrit

    residuals, freedom = _whitened(model)[0], model.degrees_of_freedom - 1
    row = int(np.abs(residuals).argmax())
    others = float(residuals @ residuals - residuals[row] ** 2)
    if freedom < 3 or not others > 0:
        return None
    size = abs(residuals[row]) / math.sqrt(others / freedom)
    return (row, size) if size > -stdtrit(freedom, FALSE_ALARMS / 2 / len(residuals)) else None


def spread_ratio(model: Model) -> float | None:
    """How many times the noise grows along the series, if it clearly does and that matters."""
    series, noise = model.series, model.noise
    if not noise.is_least_squares or model.degrees_of_freedom < 20:
        return None
    unequal = Unequal(noise).refitted(series, model.predictor)  # type: ignore[arg-type]
    gain = noise.misfit(series, model.predictor) - unequal.misfit(series, model.predictor)
    ratio = float(unequal.details()["ratio"])  # type: ignore[arg-type]
    return ratio if gain > 16 and ratio > 1.8 else None


class LackOfFit(NamedTuple):
    statistic: float
    pvalue: float


def lack_of_fit(model: Model) -> LackOfFit | None:
    """The F test of the means at each x against the scatter of the replicates, if it rejects the curve."""
    from .._support.special import fdtrc

    series = model.series
    between = len(series.first_rows) - model.parameters + len(model.effects) * bool(series.covariates)
    within = model.degrees_of_freedom - between
    if between < 1 or within < 1 or not model.noise.is_least_squares:
        return None
    residuals, roots = _whitened(model)
    sums, weights = (np.add.reduceat(values * roots, series.first_rows) for values in (residuals, roots))
    lack = float((sums * sums / weights).sum())
    pure = model.sse - lack
    if pure <= 1e-9 * model.sse:  # copies of a row are no replicates
        return None
    statistic = (lack / between) / (pure / within)
    pvalue = float(fdtrc(between, within, statistic))
    return LackOfFit(statistic, pvalue) if pvalue < 0.01 else None
