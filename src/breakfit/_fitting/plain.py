"""Joined polynomials by least squares: the case that needs one search and no outer loop."""

import math
from functools import partial
from typing import NamedTuple

from .._data.arrays import Floats
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Normal
from .._search.auto import search_automatically
from .._search.checks import check_places, require_room
from .._search.coarse_to_fine import settle
from .._search.exact import require_tractable, search_exactly
from .._search.greedy import Step, refine_breakpoints, starting_slots
from .._search.kernels.chain import Knots
from .._search.problem import Problem
from .._search.space import Space
from .._support.progress import Report, part_of, silent
from .count import Contender, choose, penalty, with_selection
from .plan import KNOWN, Plan
from .record import Model, Visit


class Found(NamedTuple):
    knots: Knots
    certified: bool
    path: list[Step] | None = None


def fit_plainly(series: Series, plan: Plan, report: Report = silent) -> Model:
    problem = Problem(series, plan.shape.degree, plan.shape.least_points[1])
    require_room(problem, 0)
    if plan.count is not None:
        return _model_of(problem, plan, _find(problem, plan, plan.count, report))
    if plan.tau is not None:  # Algorithm 4 as printed
        path = refine_breakpoints(problem, starting_slots(problem, plan.start, plan.p), plan.tau, plan.p)
        return _model_of(problem, plan, Found(path[-1].knots, False, path))
    fits = _each_count(problem, plan, report)
    contenders = [_contender(problem, plan, found.knots) for found in fits]
    choice = choose(contenders, plan.resolution)
    model = _model_of(problem, plan, fits[choice.number])
    return with_selection(model, contenders, choice)


def _find(problem: Problem, plan: Plan, count: int, report: Report) -> Found:
    """The plan's fit with `count` breakpoints."""
    if plan.method == KNOWN:
        return Found(check_places(problem, plan.fixed, "breakpoints"), False)
    if not len(plan.fixed) and plan.candidates is None:
        require_room(problem, count)
    if plan.method == "greedy":
        path = _eliminate_down_to(problem, plan, count, "n_breakpoints", through=count)
        return Found(path[-1].knots, False, path)

    space = Space(problem, plan.fixed, plan.candidates)
    if plan.method == "exact":
        require_tractable(space.last - 1, count, space.n_fixed)
        return Found(search_exactly(space, count, report), True)
    return Found(*search_automatically(space, count, report))


def _eliminate_down_to(problem: Problem, plan: Plan, count: int, name: str, through: int) -> list[Step]:
    """Algorithm 4 with no stop on tau. A default start is large enough to pass through `through`."""
    slots = starting_slots(problem, plan.start, through)
    if len(slots) - 2 < count:
        raise ValueError(f"start has {len(slots) - 2} breakpoints, fewer than {name}={count}")
    return refine_breakpoints(problem, slots, math.inf, count)


def _each_count(problem: Problem, plan: Plan, report: Report) -> list[Found]:
    """From the least count to `max_breakpoints`, as far as the data allows."""
    n, n_fixed = len(problem.series.x), len(plan.fixed)
    least, most = max(n_fixed, plan.p), min(plan.max_breakpoints, max(n, plan.p))
    while most > least and _rank(plan, most) + most - n_fixed >= n:
        most -= 1
    if plan.method == "greedy":
        path = _eliminate_down_to(problem, plan, least, "p", through=most)
        return [Found(step.knots, False, path) for step in path[::-1][: most - least + 1]]
    space = Space(problem, plan.fixed, plan.candidates)
    most = min(most, space.n_fixed + len(space.densest()))
    if plan.method == "exact":
        require_tractable(space.last - 1, most, n_fixed)
    shares = [(i / (most - least + 1)) ** 2 for i in range(most - least + 2)]
    return [
        _find(problem, plan, count, part_of(report, shares[i], shares[i + 1]))
        for i, count in enumerate(range(least, most + 1))
    ]


def _contender(problem: Problem, plan: Plan, knots: Knots) -> Contender:
    n, count = len(problem.series.x), len(knots.slots) - 2
    error = freed = problem.error(knots)
    if plan.method != "auto" and plan.candidates is None:
        # It takes three midpoints to mimic a kink between two, so counts are compared off the grid.
        freed, knots = settle(Space(problem, plan.fixed, None), knots, off_grid=True)
    # Errors that differ only by rounding must tie, or noiseless data would never stop gaining breakpoints.
    freed = problem.sse(max(freed, 100 * problem.rounding - problem.scatter))
    searched = count - len(plan.fixed)
    price = penalty(n, _rank(plan, count) + searched, searched)
    fitted = partial(_fitted, problem, knots)
    criterion = n * math.log(freed / n)
    return Contender(problem.series, Normal(), count, problem.sse(error), criterion, price, fitted, freed)


def _fitted(problem: Problem, knots: Knots) -> tuple[Curve, Floats]:
    curve = problem.curve(knots)[0]
    return curve, curve(problem.series.x)


def _rank(plan: Plan, count: int) -> int:
    """The coefficients that continuity leaves free."""
    return 1 + plan.shape.degree * (count + 1)


def _model_of(problem: Problem, plan: Plan, found: Found) -> Model:
    curve, sse = problem.curve(found.knots)
    total = problem.series.total_weight
    path = [
        Visit(problem.sse(step.error) / total, float(step.ratio), problem.places(step.knots)[1:-1])
        for step in found.path or []
    ]
    rank = _rank(plan, len(curve.breakpoints))
    return Model(problem.series, plan, curve, sse, rank, found.certified, path=path or None)
