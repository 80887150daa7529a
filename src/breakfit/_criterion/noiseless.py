"""Series that leave no noise to weigh a model against."""

from dataclasses import replace

import numpy as np

from .._fitting.loop import Fitter
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._fitting.rounding import is_rounding, may_be_rounding
from .._fitting.run import fit_model
from .._model.noise import Normal

_NEARLY_EXACT = 1e-6  # of y's sum of squares


def noiseless_fit(fitter: Fitter, least_sse: float) -> Model | None:
    """Return the plain fit if it leaves only the rounding of the arithmetic or, with few parameters, of y.

    `least_sse` is that of the closest curve so far. It rules most series out at no cost.
    """
    series = fitter.series
    total = float(np.var(series.y)) * series.total_weight
    if not (least_sse <= _NEARLY_EXACT * total or may_be_rounding(series, least_sse)):
        return None
    model = fit_model(series, replace(fitter.plan, resolution=0.0), fitter.terms, Normal())
    if is_noiseless(model):
        return model if model.degrees_of_freedom > 0 else None
    has_few_parameters = model.degrees_of_freedom > 2 * model.parameters
    if not (has_few_parameters and may_be_rounding(series, model.sse)):
        return None
    if is_rounding(series, model.curve, series.y - model.predictor):
        return replace(model, passed_over="rounding")
    return None
