"""Series that leave no noise to weigh a model against."""

import math
from dataclasses import replace

import numpy as np

from .._data.arrays import Flags
from .._data.series import Series
from .._fitting.fitter import Fitter
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._fitting.rounding import is_rounding, may_be_rounding
from .._fitting.run import fit_model
from .._model.noise import Normal

_NEARLY_EXACT = 1e-6  # of y's sum of squares


def noiseless_fit(series: Series, fitter: Fitter, least_sse: float) -> Model | None:
    """Return the plain fit if it leaves only the rounding of the arithmetic or, with few parameters, of y.

    The fitter has the plan and the terms. `least_sse` is that of the closest curve so far, which rules most
    series out at no cost.
    """
    if least_sse == math.inf:
        return None
    total = series.y_variance * series.total_weight
    if not (least_sse <= _NEARLY_EXACT * total or may_be_rounding(series, least_sse)):
        return None
    try:
        model = fit_model(series, replace(fitter.plan, resolution=0.0), fitter.terms, Normal())
    except ValueError:  # a season that was only proposed may repeat the curve; another family will do
        return None
    if is_noiseless(model):
        return model if model.degrees_of_freedom > 0 else None
    has_few_parameters = model.degrees_of_freedom > 2 * model.parameters
    if not (has_few_parameters and may_be_rounding(series, model.sse)):
        return None
    if is_rounding(series, model.curve, series.y - model.predictor):
        return replace(model, passed_over="rounding")
    return None


def off_the_curve(model: Model, series: Series, is_suspect: Flags) -> Flags:
    """Return which of the suspect rows, which the noiseless fit has not seen, lie off it."""
    fitted = model.curve(series.x) + model.columns_at(series.x, series.covariates) @ model.effects
    tolerance = 1e-7 * float(np.ptp(series.y))
    if model.passed_over == "rounding":
        return is_suspect & (np.abs(series.y - fitted) > 2 * series.rounding + tolerance)
    return is_suspect & (np.abs(series.y - fitted) > tolerance)
