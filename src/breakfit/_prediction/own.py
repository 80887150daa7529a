"""The forecaster that is the fit itself: its last piece carried on, under its own noise."""

import math
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.record import Model
from .._model.joins import joins_of
from .._model.noise import Normal, layered, layers_of
from .forecaster import Forecaster
from .regression import Regression, Regressors
from .rows import Rows

_ROWS_AFTER_A_CHANGE = 3  # before it can be known


def own_forecaster(model: Model, rows: Rows) -> Forecaster:
    """Return the forecaster that carries on the fit's last piece, under the fit's noise."""
    if model.degrees_of_freedom < 1:
        raise ValueError(
            "nothing can be forecast: the fit has as many parameters as rows, so its noise is unknown"
        )
    noise = layered(layers_of(model.noise))
    # Fitting a curve shortens the memory that the residuals show.
    unbiased = noise.unbiased(model.series, model.parameters)
    if model.is_noise_averaged:
        return _under(unbiased, model, rows)
    as_named = _under(noise, model, rows)
    if noise.memory and noise.memory.wanders(model.series):
        return replace(as_named, cautious=_under(unbiased, model, rows))
    return as_named


def _under(noise: Normal, model: Model, rows: Rows) -> Forecaster:
    series = rows.series
    terms = model.columns_at(rows.x, series.covariates)
    regressors = Regressors(terms @ model.effects, *_columns_of_curve(model, rows))
    if rows.is_whole:  # a part of the rows may not tell the terms apart, and all of them tell them well
        regressors = regressors.with_columns(terms)
    regression = Regression(series.y[: rows.n_past], regressors, noise.whitening(series, rows.fitted))
    forecaster = Forecaster("fit", regression, fitted=rows.fitted)
    freedom = model.degrees_of_freedom
    variance = forecaster.sse / rows.n_past * len(model.whole.series.x) / freedom
    if model.noise.scale_name and not noise.memory and not _is_overdispersed(variance, freedom):
        return forecaster
    return replace(forecaster, variance=variance, freedom=freedom)


def _is_overdispersed(dispersion: float, freedom: int) -> bool:
    """Return whether counts scatter more than their model says, by two standard errors of Pearson's ratio."""
    return dispersion > 1 + 2 * math.sqrt(2 / freedom)


def _columns_of_curve(model: Model, rows: Rows) -> tuple[Floats, Ints]:
    """Return the last piece's powers, and what each earlier piece adds to the next; and the rows they need.

    To first order, a kink whose place is in doubt lets its pieces part.
    """
    x = rows.x
    last = x[rows.n_past - 1]
    span = last - x[0] or 1.0
    powers = np.arange(model.curve.degree + 1)
    own_powers = powers[:1] if model.plan.shape.flat_last else powers
    columns = [((x[:, None] - last) / span) ** own_powers]
    needs = [0] * len(own_powers)
    for place, join, is_fixed in zip(
        model.curve.breakpoints, joins_of(model.curve), model.is_fixed, strict=True
    ):
        if place <= x[0]:
            continue
        if join.is_continuous and not is_fixed:
            join = join.parted()
        free = np.array(join.free_orders(model.curve.degree), int)
        before = np.minimum(x[:, None] - place, 0.0) / span
        columns.append((before < 0) * before**free)
        needs += [min(int(x.searchsorted(place)) + _ROWS_AFTER_A_CHANGE, rows.n_past)] * len(free)
    return np.hstack(columns), np.array(needs)
