"""What a reader must know before trusting a fit."""

import math

import numpy as np

from .._fitting.record import Model
from .._search.kernels.jit import Floats

# From here on, independent-error intervals are too narrow by a fifth or more.
_HARMFUL_CORRELATION = 0.2


def _scaled_residuals(model: Model) -> Floats:
    """One for each distinct x, on the scale of a row of weight 1. The order of tied rows means nothing."""
    series = model.series
    weights = np.ones(len(series.x)) if series.weights is None else series.weights
    starts = series.first_rows
    return np.add.reduceat(weights * model.curve.residuals(series), starts) / np.sqrt(
        np.add.reduceat(weights, starts)
    )


def is_noiseless(model: Model) -> bool:
    y = model.series.y
    rounding = 1e-10 * np.ptp(y) + 1e-14 * max(abs(y.min()), abs(y.max()))
    return bool(math.sqrt(model.sse / model.series.total_weight) <= rounding)


def autocorrelation(model: Model) -> float:
    """Of the residuals at neighbouring x."""
    residuals = _scaled_residuals(model)
    energy = float((residuals * residuals).sum())
    if is_noiseless(model) or energy <= 1e-12 * model.sse:
        return 0.0
    return float((residuals[1:] * residuals[:-1]).sum()) / energy


def doubts_about_count(model: Model) -> list[str]:
    doubts = []
    is_capped = model.selection is not None and len(model.plan.fixed) < model.count == model.max_breakpoints
    if is_capped and not is_noiseless(model):
        doubts.append(
            f"BIC chose {model.count} breakpoints, the most it was allowed; more may fit better. "
            "Raise max_breakpoints to see."
        )
    correlation = autocorrelation(model)
    if correlation > max(_HARMFUL_CORRELATION, 2.5 / math.sqrt(len(model.series.first_rows))):
        doubts.append(
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), so the count, the intervals "
            "and the test cannot be trusted: expect too many breakpoints and intervals that are too narrow. "
            "A bootstrap with blocks makes up for part of that."
        )
    return doubts


def doubts_about_segments(model: Model) -> list[str]:
    """Where the least size of a segment, and not the data, may have stopped a breakpoint."""
    if is_noiseless(model):
        return []
    x, knots = model.series.x[model.series.first_rows], model.curve.knots
    sizes = np.searchsorted(x, knots[1:], "right") - np.searchsorted(x, knots[:-1], "left")
    is_searched = np.pad(~model.is_fixed, 1)
    return [
        f"Segment {j + 1} is as short as it may be, which cuts short the intervals of its ends and slope. "
        "The data may jump there, or hold an outlier."
        for j in np.flatnonzero((sizes <= model.plan.min_segment) & (is_searched[:-1] | is_searched[1:]))
    ]


def why_no_intervals(model: Model) -> str | None:
    if model.degrees_of_freedom > 0:
        return None
    n = len(model.series.x)
    parameters = n - model.degrees_of_freedom
    return f"the fit has {parameters} parameters for {n} points, so the noise cannot be measured"
