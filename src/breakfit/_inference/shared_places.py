"""How well groups know the breakpoints that they share: the profile of their summed error.

As for one series, the other kinks are allowed for by letting the pieces part there. The groups' variances may
differ, so the profile is measured in their mean, weighted by how much each group says about the place.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.holes import holes_of
from .._fitting.panel import Panel
from .._fitting.record import Model
from .._fitting.sharing import weight_in_sum
from .._search.problem import problem_of
from .grids import distinct, evenly
from .local import Local

_CLOSER = 1.25 ** -np.arange(1.0, 70)  # shares of the way to a neighbour
_ROWS_AWAY = np.unique(np.rint(np.append(np.arange(24), 24 * 1.15 ** np.arange(60)))).astype(int)
_FARTHEST = 7.0  # normal quantiles


class _Part(NamedTuple):
    """A group that has a shared breakpoint."""

    local: Local
    knot: int  # the breakpoint's number in this group, from 1
    has_holes: bool


def with_profiles(models: list[Model], panel: Panel, places: Floats) -> list[Model]:
    """Return each group's model with the profiles of those shared `places` that it has."""
    x = panel.stack.distinct_x
    knots = np.array([x[0], *places, x[-1]])
    parts: dict[float, list[_Part]] = {place: [] for place in places.tolist()}
    for model, holes in zip(models, holes_of(panel), strict=True):
        if model.degrees_of_freedom > 0:
            local = Local(model)
            for j in np.flatnonzero(~model.is_fixed).tolist():
                parts[model.curve.breakpoints[j]].append(_Part(local, j + 1, bool(len(holes))))
    profiles = {
        place: _profile(own, x, knots[j : j + 3]) for j, (place, own) in enumerate(parts.items()) if own
    }

    def with_own(model: Model) -> Model:
        assert model.share is not None
        own = [profiles.get(place, np.array([[place], [0.0]])) for place in model.curve.breakpoints.tolist()]
        return replace(model, share=replace(model.share, profiles=tuple(own)))

    return list(map(with_own, models))


def _profile(groups: list[_Part], x: Floats, knots: Floats) -> Floats:
    """`knots` are the breakpoint and its two neighbours."""
    from .._support.special import ndtri, stdtr

    before, place, after = knots
    is_jump = all(each.local.model.is_abrupt[each.knot - 1] for each in groups)
    grid = evenly(before, after, 129)
    if is_jump:
        near = x.searchsorted(place) + np.append(-_ROWS_AWAY, _ROWS_AWAY)
        grid = x.take(np.append(x.searchsorted(grid), near), mode="clip")
    else:
        grid = np.concatenate((grid, place + (before - place) * _CLOSER, place + (after - place) * _CLOSER))
    grid = distinct(np.append(grid[(before < grid) & (grid < after)], place))
    at = int(grid.searchsorted(place))
    rises, says, variances = np.zeros(len(grid)), [], []
    freedoms = []
    for local, j, has_holes in groups:
        model, weight = local.model, weight_in_sum(local.model.noise, local.working)
        places, joins = local.parted(but=(j,))
        rows = places[None].repeat(len(grid), 0)
        rows[:, j - 1] = grid
        errors = weight * local.problem.errors(rows, joins)
        if has_holes:  # where the place has left this group's rows, the group has no more to say
            is_known = np.isfinite(errors)
            if not is_known[at]:
                continue
            errors = np.interp(grid, grid[is_known], errors[is_known])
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
        freedoms.append(local.freedom)
    parts = np.array(says) / sum(says) * variances
    variance = max(float(parts.sum()), 1e-300)
    freedom = 1 / max(float(((parts / variance) ** 2 / freedoms).sum()), 1e-15)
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
