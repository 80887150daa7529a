"""How well groups know the breakpoints that they share: the profile of their summed error.

As for one series, the other kinks are allowed for by letting the pieces part there. The groups' variances may
differ, so the profile is measured in their mean, weighted by how much each group says about the place.
"""

import math
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.sharing import weight_in_sum
from .._search.problem import problem_of
from .grids import distinct, evenly
from .local import Local

_CLOSER = 1.25 ** -np.arange(1.0, 70)  # shares of the way to a neighbour
_ROWS_AWAY = np.unique(np.rint(np.append(np.arange(24), 24 * 1.15 ** np.arange(60)))).astype(int)
_FARTHEST = 7.0  # normal quantiles


def with_profiles(models: list[Model], x: Floats) -> list[Model]:
    """`x` has the distinct x of all."""
    first = models[0]
    assert first.share is not None
    locals_ = [Local(each) for each in models if each.degrees_of_freedom > 0]
    knots = np.array([x[0], *first.curve.breakpoints, x[-1]])
    profiles = tuple(
        _profile(locals_, x, knots, j) if locals_ and not is_fixed else np.array([[knots[j]], [0.0]])
        for j, is_fixed in enumerate(first.is_fixed, 1)
    )
    share = replace(first.share, profiles=profiles)
    return [replace(each, share=share) for each in models]


def _profile(locals_: list[Local], x: Floats, knots: Floats, j: int) -> Floats:
    from scipy.special import ndtri, stdtr

    before, place, after = knots[j - 1 : j + 2]
    is_jump = all(each.model.is_abrupt[j - 1] for each in locals_)
    grid = evenly(before, after, 129)
    if is_jump:
        near = x.searchsorted(place) + np.append(-_ROWS_AWAY, _ROWS_AWAY)
        grid = x.take(np.append(x.searchsorted(grid), near), mode="clip")
    else:
        grid = np.concatenate((grid, place + (before - place) * _CLOSER, place + (after - place) * _CLOSER))
    grid = distinct(np.append(grid[(before < grid) & (grid < after)], place))
    at = int(grid.searchsorted(place))
    rises, says, variances = np.zeros(len(grid)), [], []
    for local in locals_:
        model, weight = local.model, weight_in_sum(local.model.noise, local.working)
        places, joins = local.parted(but=(j,))
        rows = places[None].repeat(len(grid), 0)
        rows[:, j - 1] = grid
        errors = weight * local.problem.errors(rows, joins)
        rises += errors - errors[at]
        exact = problem_of(
            local.layout,
            local.working._replace(response=model.predictor),
            model.unplaced_columns,
            model.effects,
        )
        nearby = exact.errors(rows[[(at + 1) // 2, at // 2 + len(grid) // 2]], joins)
        says.append(weight * nearby[np.isfinite(nearby)].sum() + 1e-300)
        variances.append(weight * local.variance)
    parts = np.array(says) / sum(says) * variances
    variance = max(float(parts.sum()), 1e-300)
    freedom = 1 / max(float(((parts / variance) ** 2 / [each.freedom for each in locals_]).sum()), 1e-15)
    with np.errstate(over="ignore"):
        statistics = np.maximum(np.nan_to_num(rises, nan=np.inf) / variance, 0.0)
    # The likelihood of a jump's place is a random walk (Hinkley, 1970).
    tails = (1 - np.expm1(-statistics / 2) ** 2) / 2 if is_jump else stdtr(freedom, -np.sqrt(statistics))
    quantiles = np.minimum(-ndtri(tails), _FARTHEST) + 0.0
    within = np.flatnonzero(quantiles < _FARTHEST)
    return np.array([grid, quantiles])[:, max(within[0] - 1, 0) : within[-1] + 2]


def limits_in(profile: Floats, quantile: float, is_jump: bool) -> list[float]:
    """The outermost places within this normal quantile."""
    places, quantiles = profile
    within, limits = np.flatnonzero(quantiles <= quantile), []
    for inner, outer in (
        (within[0], max(within[0] - 1, 0)),
        (within[-1], min(within[-1] + 1, len(places) - 1)),
    ):
        rise = math.inf if is_jump or inner == outer else quantiles[outer] - quantiles[inner]
        limits.append(places[inner] + (places[outer] - places[inner]) * (quantile - quantiles[inner]) / rise)
    return limits
