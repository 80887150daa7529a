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
from .._model.joins import Join
from .._search.problem import problem_of
from .grids import OFFSETS_ABOUT_A_JUMP, distinct, evenly
from .local import Local

_CLOSER = 1.25 ** -np.arange(1.0, 70)  # shares of the way to a neighbour
_EVEN_PLACES = 129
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
    """Return places, and under them the normal quantile whose interval reaches there.

    `knots` are the breakpoint and its two neighbours.
    """
    from .._support.special import ndtri, stdtr

    is_jump = all(each.local.model.is_abrupt[each.knot - 1] for each in groups)
    grid = _places_to_try(x, knots, is_jump)
    statistics, freedom = _likelihood_ratios(groups, grid, int(grid.searchsorted(knots[1])))
    # The likelihood of a jump's place is a random walk (Hinkley, 1970).
    tails = (1 - np.expm1(-statistics / 2) ** 2) / 2 if is_jump else stdtr(freedom, -np.sqrt(statistics))
    quantiles = np.minimum(-ndtri(tails), _FARTHEST) + 0.0  # which turns -0.0 into 0.0
    within = np.flatnonzero(quantiles < _FARTHEST)
    return np.array([grid, quantiles])[:, max(within[0] - 1, 0) : within[-1] + 2]


def _places_to_try(x: Floats, knots: Floats, is_jump: bool) -> Floats:
    """Return a grid between the outer two knots that holds the middle one, and is finer near it."""
    before, place, after = knots
    grid = evenly(before, after, _EVEN_PLACES)
    if is_jump:
        near = x.searchsorted(place) + OFFSETS_ABOUT_A_JUMP
        grid = x.take(np.append(x.searchsorted(grid), near), mode="clip")
    else:
        grid = np.concatenate((grid, place + (before - place) * _CLOSER, place + (after - place) * _CLOSER))
    return distinct(np.append(grid[(before < grid) & (grid < after)], place))


def _likelihood_ratios(groups: list[_Part], grid: Floats, best: int) -> tuple[Floats, float]:
    """Return the rise of the summed error at each place over its variance, and the degrees of freedom.

    `best` is the index of the fitted place.
    """
    rises = np.zeros(len(grid))
    informations = []
    variances = []
    freedoms = []
    halfway_to_neighbours = [(best + 1) // 2, best // 2 + len(grid) // 2]
    for local, j, has_holes in groups:
        weight = weight_in_sum(local.model.noise, local.working)
        places, joins = local.parted(but=(j,))
        rows = places[None].repeat(len(grid), 0)
        rows[:, j - 1] = grid
        errors = weight * local.problem.errors(rows, joins)
        if has_holes:  # where the place has left this group's rows, the group has no more to say
            is_known = np.isfinite(errors)
            if not is_known[best]:
                continue
            errors = np.interp(grid, grid[is_known], errors[is_known])
        rises += errors - errors[best]
        informations.append(weight * _information(local, rows[halfway_to_neighbours], joins) + 1e-300)
        variances.append(weight * local.variance)
        freedoms.append(local.freedom)
    parts = np.array(informations) / sum(informations) * variances
    variance = max(float(parts.sum()), 1e-300)
    freedom = 1 / max(float(((parts / variance) ** 2 / freedoms).sum()), 1e-15)  # Satterthwaite's
    with np.errstate(over="ignore"):
        return np.maximum(np.nan_to_num(rises, nan=np.inf) / variance, 0.0), freedom


def _information(local: Local, wrong_places: Floats, joins: list[Join]) -> float:
    """Return how much a group says about a place: the error that wrong ones would leave without noise."""
    model = local.model
    noiseless = local.working._replace(response=model.predictor)
    problem = problem_of(local.layout, noiseless, model.unplaced_columns, model.effects)
    errors = problem.errors(wrong_places, joins)
    return errors[np.isfinite(errors)].sum()


def limits_in(profile: Floats, quantile: float, is_jump: bool) -> list[float]:
    """Return the outermost places within this normal quantile. A kink's are interpolated."""
    places, quantiles = profile

    def limit_between(inner: int, outer: int) -> float:
        rise = math.inf if is_jump or inner == outer else quantiles[outer] - quantiles[inner]
        return places[inner] + (places[outer] - places[inner]) * (quantile - quantiles[inner]) / rise

    first, last = np.flatnonzero(quantiles <= quantile)[[0, -1]]
    return [limit_between(first, max(first - 1, 0)), limit_between(last, min(last + 1, len(places) - 1))]
