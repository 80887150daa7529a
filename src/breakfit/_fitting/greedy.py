"""A fit by the paper's search: greedy moves (Algorithm 3) inside backward elimination (Algorithm 4)."""

import math
from dataclasses import replace

import numpy as np

from .._core import Solution
from .._model.noise import Normal
from .._search.checks import require_inside, require_points, require_segments
from .._support.message import option
from .count import choose, with_selection
from .fitter import Fitter
from .record import Model, Visit

DEFAULT_START = 15


def fit_greedily(fitter: Fitter) -> Model:
    """Fit by backward elimination: down to the plan's count, until tau stops it, or to the best BIC."""
    plan = fitter.plan
    if plan.count is not None:
        path = _eliminate_down_to(fitter, plan.count, "n_breakpoints", through=plan.count)
    elif plan.tau is not None:  # Algorithm 4 as printed
        floor = min(plan.p, len(fitter.series.x))
        path = fitter.pilot(Normal()).eliminate(_start(fitter, plan.p), plan.tau, floor)
    else:
        return _chosen_by_bic(fitter)
    last, _ = path[-1]
    return _with_path(fitter.model_of(fitter.estimate(last, Normal())), path)


def _chosen_by_bic(fitter: Fitter) -> Model:
    """Eliminate down to p breakpoints, and return the fit on the way that BIC prefers."""
    plan = fitter.plan
    # Each breakpoint brings a place and `degree` coefficients, and one row must be left over.
    room = (len(fitter.series.x) - 1) // (plan.shape.degree + 1) - 1
    most = max(min(plan.max_breakpoints, room), plan.p)
    path = _eliminate_down_to(fitter, plan.p, "p", through=most)
    ascending = path[::-1][: most - plan.p + 1]
    estimates = [fitter.estimate(solution, Normal()) for solution, _ in ascending]
    contenders = [estimate.contender for estimate in estimates]
    choice = choose(contenders, plan)
    model = with_selection(fitter.model_of(estimates[choice.number]), contenders, choice)
    return _with_path(model, path)


def _with_path(model: Model, path: list[tuple[Solution, float]]) -> Model:
    """Return the model with a record of each count that the elimination passed."""
    total = model.series.total_weight
    return replace(model, path=[Visit(each.sse / total, ratio, each.knots[1:-1]) for each, ratio in path])


def _eliminate_down_to(fitter: Fitter, count: int, name: str, through: int) -> list[tuple[Solution, float]]:
    """Return the path of Algorithm 4 down to this count, with no stop on tau.

    A default start has at least `through` breakpoints. `name` is the option that set the count.
    """
    cuts = _start(fitter, through)
    if len(cuts) < count:
        raise ValueError(option("start") + f" has {len(cuts)} breakpoints, fewer than " + option(name, count))
    return fitter.pilot(Normal()).eliminate(cuts, math.inf, count)


def _start(fitter: Fitter, count: int) -> list[int]:
    """Return the starting breakpoints, each as the number of distinct x to its left."""
    series = fitter.series
    shape = fitter.plan.shape
    start = fitter.plan.start
    size = fitter.layout.size
    if isinstance(start, np.ndarray):
        name = "starting breakpoints"
        x = series.distinct_x
        require_inside(series, shape, start, name)
        cuts = np.searchsorted(x, start, "right")
        sizes = np.diff(cuts, prepend=0, append=size).tolist()
        require_segments(series, shape, (x[cuts - 1] + x[cuts]) / 2, sizes, name)
        return list(cuts.tolist())
    if start is None:
        start = min(max(DEFAULT_START, 2 * count), size // shape.least_points[1] - 1)
    require_points(fitter.layout, shape, start, "start")
    return [j * size // (start + 1) for j in range(1, start + 1)]
