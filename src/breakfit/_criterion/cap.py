"""Whether a series has more changes than the cap allows.

A curve with only some of many steps loses to a noise with memory, so the best model within the cap may have
no change at all. That must not pass for the answer.
"""

import math
from dataclasses import replace

import numpy as np

from .._fitting.loop import Fitter
from .._model.noise import Normal
from .._model.season import Season
from .._model.shape import FREE
from .evaluation import Evaluator
from .family import Family
from .rows import Rows
from .score import NO_SLOPE, log_constant_of_rows, log_prior_of_events
from .space import ModelSpace

_MOST_LEAPS = 3000  # more are not scored: they take long, and leave no doubt


def score_beyond_cap(space: ModelSpace, rows: Rows, seasons: tuple[Season, ...]) -> float:
    """Return the score of flat levels between all the series' leaps, if those are more than the cap."""
    plan = space.plan
    leaps = rows.screen(seasons).leaps(1)
    places = np.unique(rows.given.x[leaps])
    places = places[places > rows.given.x[0]]
    if plan.count is not None or not plan.shape.jumps or len(places) <= plan.max_breakpoints:
        return -math.inf
    if len(places) > _MOST_LEAPS:
        return math.inf

    shape = replace(plan.shape, degree=0, jumps=True, min_segment=(1, 1), through=(), breaking=())
    levels = replace(plan, shape=shape, fixed=np.empty(0), candidates=None, max_breakpoints=2 * len(places))
    fitter = Fitter(rows.scored, levels, space.terms + seasons)
    family = Family(fitter, seasons, -NO_SLOPE, rows.least_variance)
    for each in (places[:0], places):
        solution = fitter.pilot(Normal()).at(each, [FREE] * len(each))
        if solution is None:
            return -math.inf
        proposal = family.add(solution)
    best = Evaluator(family, Normal(), fitter.predictor(proposal.solution)).climb()
    if best.count <= plan.max_breakpoints:
        return -math.inf
    return best.score + log_constant_of_rows(rows.scored) + log_prior_of_events(0, len(rows.given.x))
