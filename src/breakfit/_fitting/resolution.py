"""Choosing a resolution, for series that no broken line fits down to their noise.

A smooth or wandering series has bends of every size, and BIC takes all that it is offered. Its residuals then
still wander, whereas those of a true broken line forget their past within a few rows.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.noise.base import sample_of
from .._model.terms import Term, columns_of
from .._support.progress import Report, part_of
from .plan import Plan
from .record import Model, in_own_units
from .run import fit_model

SHARE = 0.2  # of y's standard deviation: about the least departure that shows in a plot of the whole series
_TOWERING = 0.25  # in BIC for each row: about a fifth of the noise's variance
_WANDERING = 0.8  # a correlation of neighbouring residuals that halves only in three steps or more


def fit_at_own_resolution(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise | None, report: Report
) -> Model:
    scale = noise or Normal()
    y = scale.rough_predictor(series)
    low, high = in_own_units(
        series, scale, y.mean() + SHARE * _spread(series, y, terms) * np.array([-0.5, 0.5])
    )
    coarse = replace(plan, resolution=float(f"{high - low:.2g}"))
    model = fit_model(series, coarse, terms, noise, part_of(report, 0.0, 0.8))
    reason = f"{coarse.resolution:g}, a fifth of the trend's spread; "
    if model.passed_over != "resolution" or model.unlimited is None:
        reason += "no smaller change was passed over"
    elif _wanders(y - model.unlimited) and not _has_towering_changes(model):
        reason += "smaller changes were passed over, as the series bends at every scale"
    else:
        model = fit_model(series, plan, terms, noise, part_of(report, 0.8, 1.0))
        reason = "none, as even the small changes stand out from the noise; none was passed over"
    return replace(model, unlimited=None, choices=model.choices | {"resolution": reason})


def _spread(series: Series, y: Floats, terms: tuple[Term, ...]) -> float:
    """The standard deviation of y, less what the terms explain beside a line."""
    if not terms:
        return float(y.std())
    columns = sample_of(columns_of(terms, series.x, series.axis, series.covariates))
    design = np.column_stack((columns, sample_of(series.x)))
    design -= design.mean(axis=0)
    design /= np.abs(design).max(axis=0) + 1e-300
    effects = np.linalg.lstsq(design, sample_of(y) - y.mean(), rcond=None)[0]
    return float((sample_of(y) - design[:, :-1] @ effects[:-1]).std())


def _has_towering_changes(model: Model) -> bool:
    """Whether BIC would stop after a few more breakpoints, each worth a good share of all the noise."""
    assert model.selection is not None
    counts, scores = model.selection["n_breakpoints"], model.selection["bic"]
    best, chosen = scores.argmin(), model.selection["chosen"].argmax()
    least_gain = max(_TOWERING * len(model.series.x), 50) * (counts[best] - counts[chosen])
    return bool(best < len(counts) - 1 and scores[chosen] - scores[best] > least_gain)


def _wanders(residuals: Floats) -> bool:
    return bool(residuals[1:] @ residuals[:-1] > _WANDERING * (residuals @ residuals))
