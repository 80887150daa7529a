"""How the breakpoints are to be found, in checked form, and running the search that the plan names."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .._search.auto import search_automatically
from .._search.checks import check_places, require_room
from .._search.exact import require_tractable, search_exactly
from .._search.greedy import Step, refine_breakpoints, starting_slots
from .._search.kernels.chain import Knots
from .._search.kernels.jit import Floats
from .._search.problem import Problem
from .._search.space import Space
from .._support.progress import Report, silent

SEARCHES = ("auto", "exact", "greedy")
KNOWN = "known"  # the method of a fit whose breakpoints were all given


@dataclass(frozen=True)
class Plan:
    """Places are ascending, on the series' axis."""

    method: str
    degree: int
    min_segment: int
    fixed: Floats
    candidates: Floats | None = None
    start: int | Floats | None = None  # greedy's


class Found(NamedTuple):
    knots: Knots
    certified: bool
    path: list[Step] | None = None


def find(problem: Problem, plan: Plan, count: int, report: Report = silent) -> Found:
    """The plan's fit with `count` breakpoints."""
    if plan.method == KNOWN:
        return Found(check_places(problem, plan.fixed, "breakpoints"), False)
    if not len(plan.fixed) and plan.candidates is None:
        require_room(problem, count)
    if plan.method == "greedy":
        path = eliminate_down_to(problem, plan, count, "n_breakpoints", through=count)
        return Found(path[-1].knots, False, path)

    space = Space(problem, plan.fixed, plan.candidates)
    if plan.method == "exact":
        require_tractable(space, count)
        return Found(search_exactly(space, count, report), True)
    return Found(*search_automatically(space, count, report))


def find_by_tau(problem: Problem, plan: Plan, tau: float, p: int) -> Found:
    """Algorithm 4 as printed."""
    path = refine_breakpoints(problem, starting_slots(problem, plan.start, p), tau, p)
    return Found(path[-1].knots, False, path)


def eliminate_down_to(problem: Problem, plan: Plan, count: int, name: str, through: int) -> list[Step]:
    """Algorithm 4 with no stop on tau. A default start is large enough to pass through `through`."""
    slots = starting_slots(problem, plan.start, through)
    if len(slots) - 2 < count:
        raise ValueError(f"start has {len(slots) - 2} breakpoints, fewer than {name}={count}")
    return refine_breakpoints(problem, slots, math.inf, count)
