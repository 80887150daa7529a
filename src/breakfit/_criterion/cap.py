"""Flat levels between all of a series' leaps, however many those are.

A curve with only some of many steps loses to a noise with memory. So a search that adds one change after
another gives up, and the best model that it finds may have no change at all. That must not pass for the
answer.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fitting.fitter import Fitter
from .._model.joins import FREE
from .._model.noise import Normal
from .evaluation import Evaluator
from .family import Family
from .rows import Rows
from .score import NO_SLOPE, log_constant_of_rows, log_prior_of_events
from .scored import Scored
from .space import ModelSpace

_MOST_LEAPS = 3000  # more are not scored: they take long, and leave no doubt
_ROOM = 4  # times the leaps, since the fainter steps show only once those are fitted
_MANY_LEAPS = 12  # the search by counts always looks so far


class Levels(NamedTuple):
    score: float  # which compares with those of models that have outliers
    model: Scored | None  # unless it has more changes than the cap allows


_NONE = Levels(-math.inf, None)


def levels_between_leaps(space: ModelSpace, rows: Rows, best: Scored) -> Levels:
    """Return them if the best model so far may have missed them."""
    plan = space.plan
    seasons = best.family.seasons
    screen = rows.screen(seasons)
    leaps = max(screen.leaps(1), screen.shifts(), key=len)
    places = np.unique(rows.given.x[leaps])
    places = places[places > rows.given.x[0]]
    # These levels have plain noise, so against a model with any other they need far more changes to win.
    explained = best.count if best.noise.is_least_squares else 2 * best.count
    may_be_missed = len(places) > min(max(_MANY_LEAPS, explained), plan.max_breakpoints)
    if plan.count is not None or not plan.shape.jumps or not may_be_missed:
        return _NONE
    if len(places) > max(_MOST_LEAPS, plan.max_breakpoints):
        return Levels(math.inf, None)

    shape = replace(plan.shape, degree=0, jumps=True, min_segment=(1, 1), through=(), breaking=())
    levels = replace(
        plan, shape=shape, fixed=np.empty(0), candidates=None, max_breakpoints=_ROOM * len(places)
    )
    fitter = Fitter(rows.scored, levels, space.terms + seasons)
    family = Family(fitter, seasons, -NO_SLOPE, rows.least_variance)
    for each in (places[:0], places):
        solution = fitter.pilot(Normal()).at(each, [FREE] * len(each))
        if solution is None:
            return _NONE
        proposal = family.add(solution)
    model = Evaluator(family, Normal(), fitter.predictor(proposal.solution)).climb()
    score = model.score + log_constant_of_rows(rows.scored) + log_prior_of_events(0, len(rows.given.x))
    return Levels(score, model if model.count <= plan.max_breakpoints else None)
