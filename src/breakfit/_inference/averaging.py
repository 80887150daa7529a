"""Intervals that allow for the doubt about the memory of a short series.

With few rows, phi is estimated too low and is seldom told from zero, so intervals under the chosen noise are
far too narrow. Here phi has the arcsine prior, and is weighted by its restricted likelihood. Each of a few
values gives intervals as if it were known, which stand for t distributions, and those are mixed.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.centring import centred
from .._fitting.record import Model
from .._model.noise import Normal, layered, layers_of
from .._model.noise.ar1 import AR1
from .._model.noise.correlated import Correlated
from .._model.noise.counted import Counted
from .._model.shape import KINK
from .._search.problem import curve_of
from .local import Local

_SHORT = 500  # rows; with more, phi is known well enough
_ANGLES = (np.arange(60) + 0.5) / 60 * np.pi - np.pi / 2
_STRATA = np.array([0.3, 0.6, 0.8, 0.91, 0.97])  # of phi's posterior: finer where the intervals are widest


@dataclass(frozen=True)
class _KnownAR1(AR1):
    def unbiased(self, series: Series, parameters: int) -> Self:
        return self

    def freedom(self, series: Series, parameters: int) -> float:
        return len(series.x) - parameters


def can_average(series: Series) -> bool:
    return len(series.x) <= _SHORT and not series.has_ties


def alternatives(model: Model) -> list[tuple[float, Model]]:
    """The fit at the same places under each of those values, with their weights, if it needs them."""
    series, noise = model.series, model.noise
    counts = noise.independent if isinstance(noise.independent, Counted) else None
    is_ar1 = isinstance(noise.memory, AR1 | None) and (model.plan.is_intervention or not counts)
    if not (model.is_noise_averaged and is_ar1 and can_average(series) and model.degrees_of_freedom > 2):
        return []
    others = [layer for layer in layers_of(noise) if not isinstance(layer, AR1)]
    phis = np.sin(_ANGLES if series.gaps.are_whole else _ANGLES[_ANGLES > 0])
    noises = [layered([_KnownAR1(Normal(), phi), *others]) for phi in phis.tolist()]
    weights = _posterior(model, noises)
    strata = _STRATA.searchsorted(np.cumsum(weights) - weights / 2)
    found = []
    for members in (strata == each for each in np.unique(strata)):
        phi = float(np.average(phis[members], weights=weights[members] + 1e-300))
        known = layered([_KnownAR1(Normal(), phi), *others])
        other = replace(model, noise=Correlated(counts, known) if counts else known, is_noise_averaged=False)
        try:
            solution = Local(other).problem.at(model.curve.breakpoints, model.curve.joins.tolist())
        except ValueError:  # at the edge of floating point
            solution = None
        if solution is None:
            return []
        curve, effects = curve_of(solution), solution.effects
        if counts:
            curve = centred(series, model.plan.shape, other.noise, curve, model.columns @ effects)
        found.append((float(weights[members].sum()), replace(other, curve=curve, effects=effects)))
    return found


def _posterior(model: Model, noises: list[Normal]) -> Floats:
    """The coefficients and the scale are integrated out. Heavy tails count by their rows' influence."""
    series, predictor = model.series, model.predictor
    if isinstance(counts := model.noise.independent, Counted):
        response = (series := counts.as_continuous(series)).y
    else:
        response = model.noise.for_inference(series, predictor, model.parameters).response
    table = np.column_stack((_basis(model), response - predictor))
    whitenings = [noise.whitening(series, predictor) for noise in noises]
    roots = np.linalg.qr(np.array([whitening(table) for whitening in whitenings]), "r")
    logs = np.log(np.abs(np.diagonal(roots, axis1=1, axis2=2)) + 1e-300)
    scores = np.array([np.log(whitening.own).sum() for whitening in whitenings]) - logs[:, :-1].sum(axis=1)
    scores -= (len(predictor) - table.shape[1] + 1) * logs[:, -1]
    weights = np.exp(scores - scores.max())
    return np.asarray(weights / weights.sum())


def _basis(model: Model) -> Floats:
    """Of the curves near the fit: to first order, a kink that moves lets its pieces part."""
    x, curve = model.series.x, model.curve
    span, powers = x[-1] - x[0], np.arange(curve.degree + 1)
    columns = [
        ((x[:, None] - x[0]) / span) ** powers,
        model.columns / (np.abs(model.columns).max(axis=0) + 1e-300),
    ]
    for place, join, is_fixed in zip(curve.breakpoints, curve.joins.tolist(), model.is_fixed, strict=True):
        shared = join if is_fixed or not join & KINK else join >> 1
        beyond = (x[:, None] - place) / span
        columns.append((beyond >= 0) * beyond ** powers[shared >> powers & 1 == 0])
    basis, sizes, _ = np.linalg.svd(np.hstack(columns), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-10 * sizes[0]])


def mixed_p(weights: Floats, statistics: Floats, freedom: float) -> Floats:
    """Two-sided. `statistics[i]` has the estimates of alternative i, over their standard errors."""
    from .._support.special import stdtr

    below, above = (weights @ stdtr(min(freedom, 1e15), sign * statistics) for sign in (1, -1))
    return np.asarray(np.minimum(2 * np.minimum(below, above), 1.0))


def mixed(weights: Floats, rows: Floats, freedom: float, level: float) -> Floats:
    """The lower and the upper limits. `rows[i]` has the estimates and both limits of alternative i."""
    from .._support.special import stdtr, stdtrit

    estimates, lower, upper = rows.swapaxes(0, 1)
    tail, quantile = (1 - level) / 2, stdtrit(freedom, (1 + level) / 2)

    def upper_limit(estimates: Floats, lower: Floats, upper: Floats) -> Floats:
        def beyond(values: Floats) -> Floats:
            arms = np.where(values >= estimates, upper - estimates, estimates - lower)
            distances = np.where(
                arms > 0, (values - estimates) / arms, np.where(values >= estimates, np.inf, -np.inf)
            )
            return np.asarray(weights @ stdtr(freedom, -quantile * distances))

        low, high = upper.min(axis=0), np.where(np.isfinite(upper), upper, estimates).max(axis=0)
        is_open = np.isinf(low) | (weights @ np.isinf(upper) >= tail)
        for _ in range(16):
            middle = (low + high) / 2
            is_short = beyond(middle) > tail
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.where(is_open, np.inf, high)

    with np.errstate(all="ignore"):
        return np.array([-upper_limit(-estimates, -upper, -lower), upper_limit(estimates, lower, upper)])
