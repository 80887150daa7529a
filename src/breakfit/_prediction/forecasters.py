"""The forecasters on offer: the fit itself, and rivals in which the level wanders.

A fit explains the past with the fewest changes. The future is less tidy, and a mean of several forecasts beats
each (Bates and Granger, 1969). A walk with half the overall slope is the Theta method (Hyndman and Billah, 2003).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.record import Model
from .._model.noise import Normal, layered, layers_of
from .._model.noise.autoregressive import Autoregressive
from .._model.noise.counted import Counted
from .._model.shape import KINK
from .forecaster import Forecaster, Regression
from .rows import Rows, first_rows, with_values
from .walk import Walk

_ROWS_AFTER_A_CHANGE = 3  # before it can be known
_TURNS = 2  # of fitting the coefficients and the noise


class Rival(NamedTuple):
    name: str
    noise: Normal
    slope_share: float


RIVALS = (
    Rival("walk", Walk(Normal()), 0.0),
    Rival("theta", Walk(Normal()), 0.5),
    Rival("drift", Walk(Normal()), 1.0),
    Rival("ar3", Autoregressive(Normal(), (0.9, 0.0, 0.0)), 1.0),
)


def own_forecaster(model: Model, rows: Rows) -> Forecaster:
    """Return the forecaster that carries on the fit's last piece, under the fit's noise."""
    x = rows.series.x
    terms = model.columns_at(x, rows.series.covariates)
    fitted = model.curve(x) + terms @ model.effects
    series = _continuous(model, rows, fitted)
    past = first_rows(series, rows.n_past)
    noise = layered(layers_of(model.noise))
    if model.is_held or model.is_noise_averaged:
        noise = noise.unbiased(model.series, model.parameters)

    columns, needs = _columns_of_curve(model, rows)
    regression = Regression(terms @ model.effects, columns, needs, np.ones(len(needs)))
    if rows.is_whole:
        regression = _with_columns(regression, terms)
    whitening = noise.whitening(series, fitted)
    white = whitening.of_rows(0, rows.n_past)(past.y - fitted[: rows.n_past])
    freedom = max(model.degrees_of_freedom, 1)
    share = freedom / len(model.whole.series.x)
    variance = _allowed(model, past, float(np.mean(white**2)) / share)
    if model.is_held or model.is_noise_averaged:
        freedom = max(noise.freedom(model.whole.series, model.whole.parameters), 1)
    return Forecaster("fit", past.y, regression, whitening, variance, freedom, fitted=fitted)


def rivals_of(model: Model, rows: Rows, own: Forecaster) -> list[Forecaster]:
    """Return each rival on the fit's scale, and on its logarithm where y is positive."""
    assert own.fitted is not None
    series = _continuous(model, rows, own.fitted)
    found = [
        _fitted(rival, model, rows, series)
        for rival in RIVALS
        if rival.noise.takes_ties or not series.has_ties
    ]
    if model.is_logarithmic or model.noise.scale_name or model.all_rows.y.min() <= 0:
        return found
    logs = np.zeros(len(series.x))
    logs[: rows.n_past] = np.log(series.y[: rows.n_past])
    logged = with_values(series, logs, series.weights)
    others = [
        _fitted(rival, model, rows, logged, True)
        for rival in RIVALS
        if rival.noise.takes_ties or not series.has_ties
    ]
    return found + others


def _fitted(rival: Rival, model: Model, rows: Rows, series: Series, is_logged: bool = False) -> Forecaster:
    x = series.x
    past = first_rows(series, rows.n_past)
    jumps = model.curve.breakpoints[model.curve.is_jump]
    jumps = jumps[jumps > x[0]]
    columns = np.column_stack((np.ones(len(x)), x - x[rows.n_past - 1], x[:, None] < jumps))
    needs = np.append([0, 0], x.searchsorted(jumps) + 1)
    shares = np.append([1.0, rival.slope_share], np.ones(len(jumps)))
    regression = Regression(np.zeros(len(x)), columns, needs, shares)
    regression = _with_columns(regression, model.columns_at(x, series.covariates))

    noise = rival.noise
    for turn in range(_TURNS + 1):
        forecaster = Forecaster(
            rival.name + "-log" * is_logged,
            past.y,
            regression,
            noise.whitening(series, series.y),
            1.0,
            1.0,
            is_logged,
        )
        if turn < _TURNS:
            errors = forecaster.whitening.of_rows(0, rows.n_past).undone(forecaster.innovations)
            noise = noise.refitted(past, past.y - errors)
    freedom = max(rows.n_past - regression.columns.shape[1] - 1, 1)
    variance = float(forecaster.innovations @ forecaster.innovations) / freedom
    if not is_logged:
        variance = _allowed(model, past, variance)
    return replace(forecaster, variance=variance, freedom=freedom)


def _with_columns(regression: Regression, columns: Floats) -> Regression:
    width = columns.shape[1]
    return regression._replace(
        columns=np.hstack((regression.columns, columns)),
        needs=np.append(regression.needs, np.zeros(width, int)),
        shares=np.append(regression.shares, np.ones(width)),
    )


def _columns_of_curve(model: Model, rows: Rows) -> tuple[Floats, np.ndarray]:
    """Return the last piece's powers, and what each earlier piece adds to the next; and the rows they need.

    To first order, a kink whose place is in doubt lets its pieces part.
    """
    x = rows.series.x
    last = x[rows.n_past - 1]
    span = last - x[0] or 1.0
    powers = np.arange(model.curve.degree + 1)
    own_powers = powers[:1] if model.plan.shape.flat_last else powers
    columns = [((x[:, None] - last) / span) ** own_powers]
    needs = [0] * len(own_powers)
    for place, join, is_fixed in zip(
        model.curve.breakpoints, model.curve.joins.tolist(), model.is_fixed, strict=True
    ):
        if place <= x[0]:
            continue
        if join & KINK and not is_fixed:
            join >>= 1
        free = powers[join >> powers & 1 == 0]
        before = np.minimum(x[:, None] - place, 0.0) / span
        columns.append((before < 0) * before**free)
        needs += [min(int(x.searchsorted(place)) + _ROWS_AFTER_A_CHANGE, rows.n_past)] * len(free)
    return np.hstack(columns), np.array(needs)


def _continuous(model: Model, rows: Rows, fitted: Floats) -> Series:
    """Return the rows on the scale of the fit. Counts become nearly normal rows, with their weights."""
    counts = model.noise.independent
    if not isinstance(counts, Counted):
        return rows.series
    past = rows.past
    n = rows.n_past
    if model.noise.memory:
        nearby = counts.running_predictor(past)
        response = counts.linearised(past, nearby).y
        levels = np.append(nearby, fitted[n:] + (nearby - fitted[:n])[-1])
    else:
        response = counts.for_inference(past, fitted[:n], 0).response
        levels = fitted
    growth = counts.dispersion(past, levels[:n], model.parameters)[1]
    variances = counts.moments(rows.series, levels)[1]
    weights = variances / (1 + growth * variances)
    if rows.series.weights is not None:
        weights *= rows.series.weights / rows.series.weights[:n].mean()
    return with_values(rows.series, np.append(response, fitted[n:]), weights)


def _allowed(model: Model, past: Series, variance: float) -> float:
    """Return the variance, or the least that rows of this kind can have."""
    if model.noise.scale_name:
        return max(variance, 1.0)
    return variance
