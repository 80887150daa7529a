"""Choosing a resolution, for series that no broken line fits down to their noise.

A smooth or wandering series has bends of every size, and BIC takes all that it is offered. Its residuals then
still wander, whereas those of a true broken line forget their past within a few rows.
"""

from dataclasses import replace

import numpy as np

from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.terms import Term
from .._support.progress import Report, part_of
from .plan import Plan
from .record import Model, in_own_units
from .run import fit_model

SHARE = 0.2  # of y's standard deviation: about the least departure that shows in a plot of the whole series
_WANDERING = 0.8  # a correlation of neighbouring residuals that halves only in three steps or more


def fit_at_own_resolution(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise | None, report: Report
) -> Model:
    scale = noise or Normal()
    y = scale.rough_predictor(series)
    low, high = in_own_units(series, scale, y.mean() + SHARE * y.std() * np.array([-0.5, 0.5]))
    coarse = replace(plan, resolution=float(f"{high - low:.2g}"))
    model = fit_model(series, coarse, terms, noise, part_of(report, 0.0, 0.8))
    reason = f"{coarse.resolution:g}, a fifth of the spread of y; "
    if model.passed_over != "resolution" or model.unlimited is None:
        reason += "no smaller change was passed over"
    elif _wanders(y - model.unlimited):
        reason += "smaller changes were passed over, as the series bends at every scale"
    else:
        model = fit_model(series, plan, terms, noise, part_of(report, 0.8, 1.0))
        reason = "none, as even the small changes stand out from the noise; none was passed over"
    return replace(model, unlimited=None, choices=model.choices | {"resolution": reason})


def _wanders(residuals: np.ndarray) -> bool:
    return bool(residuals[1:] @ residuals[:-1] > _WANDERING * (residuals @ residuals))
