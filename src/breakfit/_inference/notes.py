"""What a reader must know before trusting a fit."""

import math

import numpy as np

from .._kernels.jit import Floats
from .._model import Model

# From here on, independent-error intervals are too narrow by a fifth or more.
_HARMFUL_CORRELATION = 0.2


def scaled_residuals(model: Model) -> Floats:
    """Residuals in the order of x, on the scale of a row of weight 1."""
    residuals, weights = model.curve.residuals(model.series), model.series.weights
    return residuals if weights is None else residuals * np.sqrt(weights)


def is_noiseless(model: Model) -> bool:
    y = model.series.y
    rounding = 1e-10 * np.ptp(y) + 1e-14 * max(abs(y.min()), abs(y.max()))
    return bool(math.sqrt(model.sse / model.series.total_weight) <= rounding)


def autocorrelation(model: Model) -> float:
    """Of neighbouring residuals."""
    if is_noiseless(model):
        return 0.0
    residuals = scaled_residuals(model)
    return float((residuals[1:] * residuals[:-1]).sum() / model.sse)


def doubts_about_count(model: Model) -> list[str]:
    doubts = []
    is_capped = model.selection is not None and len(model.plan.fixed) < model.count == model.max_breakpoints
    if is_capped and not is_noiseless(model):
        doubts.append(
            f"BIC chose {model.count} breakpoints, the most it was allowed; more may fit better. "
            "Raise max_breakpoints to see."
        )
    correlation = autocorrelation(model)
    if correlation > max(_HARMFUL_CORRELATION, 2.5 / math.sqrt(len(model.series.x))):
        doubts.append(
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), so the count, the intervals "
            "and the test cannot be trusted: expect too many breakpoints and intervals that are too narrow. "
            "A bootstrap with blocks makes up for part of that."
        )
    return doubts


def why_no_intervals(model: Model) -> str | None:
    if model.degrees_of_freedom > 0:
        return None
    n = len(model.series.x)
    parameters = n - model.degrees_of_freedom
    return f"the fit has {parameters} parameters for {n} points, so the noise cannot be measured"
