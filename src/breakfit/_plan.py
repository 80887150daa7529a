"""How the breakpoints are to be found, in checked form, and the one place that calls the searches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._checks import check_places, require_room
from ._kernels.chain import Knots
from ._kernels.jit import Floats
from ._problem import Problem
from ._progress import Report, silent
from ._search.coarse_to_fine import coarse_to_fine
from ._search.exact import require_tractable, search_exactly, work_of
from ._search.greedy import Step, refine_breakpoints, starting_slots
from ._search.space import Space

SEARCHES = ("auto", "exact", "greedy")
KNOWN = "known"  # the method of a fit whose breakpoints were all given
_CHEAP_PROOF = 400_000  # up to this much work (see `work_of`), auto starts from the proven optimum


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
        slots = starting_slots(problem, plan.start, count)
        if len(slots) - 2 < count:
            raise ValueError(f"start has {len(slots) - 2} breakpoints, fewer than n_breakpoints={count}")
        path = refine_breakpoints(problem, slots, math.inf, count)
        return Found(path[-1].knots, False, path)

    space = Space(problem, plan.fixed, plan.candidates)
    if plan.method == "exact":
        require_tractable(space, count)
        return Found(search_exactly(space, count, report), True)
    is_proven = count == space.n_fixed or work_of(space, count) <= _CHEAP_PROOF
    knots = search_exactly(space, count) if is_proven else space.spread(count)
    if not (is_proven and space.given is not None):
        knots = coarse_to_fine(space, knots, space.given is None, report).knots
    return Found(_off_shared_points(space, knots), is_proven)


def _off_shared_points(space: Space, knots: Knots) -> Knots:
    """Move a breakpoint off a data point, by a rounding error, where a segment could not spare the point.

    The minimum segment size then holds however a reader counts a point under a breakpoint.
    """
    problem = space.problem
    x, slots, places = problem.tree.x, knots.slots[1:-1], knots.places[1:-1]
    is_tight = np.diff(knots.slots) // 2 <= problem.tree.min_points + 1
    outward = (is_tight[:-1] & (places == x[slots // 2 - 1])) * 1.0 - (
        is_tight[1:] & (places == x[slots // 2])
    )
    outward[slots % 2 == 1] = 0.0
    axis = problem.series.axis
    origin = 0.0 if axis.is_date else abs(axis.origin) * problem.x_scale
    step = np.minimum(np.spacing(np.abs(places) + origin + 1.0), (x[slots // 2] - x[slots // 2 - 1]) * 1e-6)
    return problem.with_ends(slots, places + outward * step)
