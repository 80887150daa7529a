"""Intervals that allow for the doubt about the memory of a short series.

With few rows, phi is estimated too low and is seldom told from zero, so intervals under the chosen noise are
far too narrow. Here phi has the arcsine prior, and is weighted by its restricted likelihood. Each of a few
values gives intervals as if it were known, which stand for t distributions, and those are mixed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._core import sum_of_logs
from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.centring import centred
from .._fitting.record import Model
from .._model.joins import joins_of
from .._model.noise import Normal, layered, layers_of
from .._model.noise.ar1 import AR1
from .._model.noise.correlated import Correlated
from .._model.noise.counted import Counted
from .._search.problem import curve_of
from .local import Local

_SHORT = 500  # rows; with more, phi is known well enough
# The sines of evenly spaced angles are equally likely values of phi under the arcsine prior.
_ANGLES = (np.arange(60) + 0.5) / 60 * np.pi - np.pi / 2
_STRATA = np.array([0.3, 0.6, 0.8, 0.91, 0.97])  # of phi's posterior: finer where the intervals are widest
_STRIDE = 6  # among those values, at the first look
_NEGLIGIBLE = 14.0  # in log likelihood
_BISECTIONS = 16
_MOST_FREEDOM = 1e15  # stands in for infinitely many degrees of freedom


@dataclass(frozen=True)
class _KnownAR1(AR1):
    """AR(1) noise whose phi is given, so that it has no bias and costs no degrees of freedom."""

    def unbiased(self, series: Series, parameters: int) -> Self:
        return self

    def freedom(self, series: Series, parameters: int) -> float:
        return len(series.x) - parameters


def can_average(series: Series) -> bool:
    """Return whether the series is short enough to need averaging, and has one row at each x."""
    return len(series.x) <= _SHORT and not series.has_ties


def alternatives(model: Model) -> list[tuple[float, Model]]:
    """Return the fit under each of a few values of phi, with their posterior weights.

    The breakpoints stay where they are. The list is empty if the fit's intervals are not averaged.
    """
    if not _needs_averaging(model):
        return []
    other_layers = [layer for layer in layers_of(model.noise) if not isinstance(layer, AR1)]

    def noise_with(phi: float) -> Normal:
        return layered([_KnownAR1(Normal(), phi), *other_layers])

    # A negative phi has no power for a gap that is not a whole number of steps.
    phis = np.sin(_ANGLES if model.series.gaps.are_whole else _ANGLES[_ANGLES > 0])
    weights = _posterior(model, phis, noise_with)
    strata = _STRATA.searchsorted(np.cumsum(weights) - weights / 2)
    found = []
    for stratum in np.unique(strata):
        members = strata == stratum
        phi = float(np.average(phis[members], weights=weights[members] + 1e-300))
        refit = _refitted_under(model, noise_with(phi))
        if refit is None:
            return []
        found.append((float(weights[members].sum()), refit))
    return found


def _needs_averaging(model: Model) -> bool:
    noise = model.noise
    has_at_most_one_lag = isinstance(noise.memory, AR1 | None)
    suits_the_noise = model.plan.kind.averages_counts or not isinstance(noise.independent, Counted)
    suits_the_rows = can_average(model.series) and model.degrees_of_freedom > 2
    return model.is_noise_averaged and has_at_most_one_lag and suits_the_noise and suits_the_rows


def _refitted_under(model: Model, known: Normal) -> Model | None:
    """Return the fit at the same breakpoints under this noise, or None if it cannot be solved."""
    counts = model.noise.independent
    noise = Correlated(counts, known) if isinstance(counts, Counted) else known
    other = replace(model, noise=noise, is_noise_averaged=False)
    try:
        solution = Local(other).problem.at(model.curve.breakpoints, joins_of(model.curve))
    except ValueError:  # at the edge of floating point
        return None
    if solution is None:
        return None
    curve = curve_of(solution)
    if isinstance(counts, Counted):
        curve = centred(model.series, model.plan.shape, noise, curve, model.columns @ solution.effects)
    return replace(other, curve=curve, effects=solution.effects)


def _posterior(model: Model, phis: Floats, noise_with: Callable[[float], Normal]) -> Floats:
    """Return the probability of each phi, with the coefficients and the scale integrated out.

    For a whitening W, a design X of p columns and residuals r, the restricted log likelihood is
    log |W| - log |X'W'WX| / 2 - (n - p) log ‖r‖. The diagonal of R, in the QR decomposition of W [X y], holds
    the last two terms. Heavy tails count by their rows' influence.
    """
    series = model.series
    predictor = model.predictor
    counts = model.noise.independent
    if isinstance(counts, Counted):
        series = counts.as_continuous(series)
        response = series.y
    else:
        response = model.noise.for_inference(series, predictor, model.parameters).response
    table = np.column_stack((_basis(model), response - predictor))
    freedom = len(predictor) - table.shape[1] + 1

    def scores_of(some: Floats) -> Floats:
        whitenings = [noise_with(phi).whitening(series, predictor) for phi in some.tolist()]
        roots = np.linalg.qr(np.array([whitening(table) for whitening in whitenings]), "r")
        log_diagonals = np.log(np.abs(np.diagonal(roots, axis1=1, axis2=2)) + 1e-300)
        log_jacobians = np.array([sum_of_logs(whitening.scale) for whitening in whitenings])
        return np.asarray(log_jacobians - log_diagonals[:, :-1].sum(axis=1) - freedom * log_diagonals[:, -1])

    # The scores are smooth, so a first look at a few shows where the others have any weight.
    numbers = np.arange(len(phis))
    is_first = (numbers % _STRIDE == 0) | (numbers == numbers[-1])
    first_scores = scores_of(phis[is_first])
    scores = np.interp(numbers, numbers[is_first], first_scores)
    is_needed = ~is_first & (scores > first_scores.max() - _NEGLIGIBLE)
    if is_needed.any():
        scores[is_needed] = scores_of(phis[is_needed])
    weights = np.exp(scores - scores.max())
    return np.asarray(weights / weights.sum())


def _basis(model: Model) -> Floats:
    """Return an orthonormal basis of the curves near the fit."""
    x = model.series.x
    curve = model.curve
    span = x[-1] - x[0]
    powers = np.arange(curve.degree + 1)
    columns = [
        ((x[:, None] - x[0]) / span) ** powers,
        model.columns / (np.abs(model.columns).max(axis=0) + 1e-300),
    ]
    for place, join, is_fixed in zip(curve.breakpoints, joins_of(curve), model.is_fixed, strict=True):
        if join.is_continuous and not is_fixed:
            join = join.parted()
        beyond = (x[:, None] - place) / span
        free = np.array(join.free_orders(curve.degree), int)
        columns.append((beyond >= 0) * beyond**free)
    basis, sizes, _ = np.linalg.svd(np.hstack(columns), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-10 * sizes[0]])


def mixed_p(weights: Floats, statistics: Floats, freedom: float) -> Floats:
    """Return two-sided p-values under a mixture of t distributions.

    `statistics[i]` has the estimates of alternative i, over their standard errors.
    """
    from .._support.special import stdtr

    freedom = min(freedom, _MOST_FREEDOM)
    below = weights @ stdtr(freedom, statistics)
    above = weights @ stdtr(freedom, -statistics)
    return np.asarray(np.minimum(2 * np.minimum(below, above), 1.0))


def mixed(weights: Floats, rows: Floats, freedom: float, level: float) -> Floats:
    """Return the lower and the upper limits under a mixture of t distributions.

    `rows[i]` has the estimates, the lower and the upper limits of alternative i. Its distribution has a scale
    for each side of the estimate, so that it gives just those limits.
    """
    from .._support.special import stdtr, stdtrit

    tail = (1 - level) / 2
    quantile = stdtrit(freedom, (1 + level) / 2)

    def upper_limit(estimates: Floats, lower: Floats, upper: Floats) -> Floats:
        def probability_above(values: Floats) -> Floats:
            is_above = values >= estimates
            margins = np.where(is_above, upper - estimates, estimates - lower)
            without_a_margin = np.where(is_above, np.inf, -np.inf)
            distances = np.where(margins > 0, (values - estimates) / margins, without_a_margin)
            return np.asarray(weights @ stdtr(freedom, -quantile * distances))

        # The mixture's limit lies between the least and the greatest of the alternatives' limits.
        low = upper.min(axis=0)
        high = np.where(np.isfinite(upper), upper, estimates).max(axis=0)
        is_unbounded = np.isinf(low) | (weights @ np.isinf(upper) >= tail)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_too_low = probability_above(middle) > tail
            low = np.where(is_too_low, middle, low)
            high = np.where(is_too_low, high, middle)
        return np.where(is_unbounded, np.inf, high)

    estimates, lower, upper = rows.swapaxes(0, 1)
    # A lower limit is the upper limit of the mirror image, so both are found in one go.
    mirrored = np.hstack((-estimates, estimates)), np.hstack((-upper, lower)), np.hstack((-lower, upper))
    with np.errstate(all="ignore"):
        return np.asarray(upper_limit(*mirrored).reshape(2, -1) * [[-1], [1]])
