"""The default method: coarse to fine and off the grid, with a proof where one is cheap."""

import numpy as np

from .._data.axis import Axis
from .._support.progress import Report
from .coarse_to_fine import coarse_to_fine
from .exact import best_within, work_of
from .kernels.chain import Knots
from .kernels.jit import Floats
from .problem import Problem
from .space import Space

_CHEAP_PROOF = 500_000  # in the units of `work_of`: some milliseconds
_CHEAP_PROOF_ON_CANDIDATES = 20_000_000  # without descent the fast search is weaker, so a proof is worth more


def search_automatically(space: Space, count: int, report: Report) -> tuple[Knots, bool]:
    """The best fit found, and whether it is proven that no choice of candidates is better."""
    off_grid = space.given is None
    best = coarse_to_fine(space, space.spread(count), off_grid, report)
    is_proven = count == space.n_fixed or best.error <= space.problem.rounding
    if not is_proven and work_of(space, count) <= (_CHEAP_PROOF if off_grid else _CHEAP_PROOF_ON_CANDIDATES):
        is_proven = True
        rival = best_within(space, count, best.error)
        if rival is not None and space.problem.error(rival) < best.error * (1 - 1e-12):
            best = coarse_to_fine(space, rival, off_grid)
    return _off_needed_points(space.problem, best.knots), is_proven


def _off_needed_points(problem: Problem, knots: Knots) -> Knots:
    """Move a breakpoint off a data point, by a rounding error, where a segment could not spare the point.

    The minimum segment size then holds however a reader counts a point under a breakpoint.
    """
    steps = steps_off_points(
        problem.tree.x, knots, problem.tree.min_points, problem.series.axis, problem.x_scale
    )
    if not steps.any():
        return knots
    moved = Knots(knots.slots, knots.places + steps)
    # Where x differ only by rounding themselves, even so small a move changes the fit.
    is_harmless = problem.error(moved) <= problem.error(knots) * (1 + 1e-6) + problem.rounding
    return moved if is_harmless else knots


def steps_off_points(x: Floats, knots: Knots, min_points: int, axis: Axis, x_scale: float) -> Floats:
    """For each knot, the least step that survives the way back to the user's units; 0 if it needs none."""
    slots, places = knots.slots[1:-1], knots.places[1:-1]
    before, after = x[slots // 2 - 1], x[slots // 2]
    is_tight = np.diff(knots.slots) // 2 <= min_points + 1
    goes_right = is_tight[:-1] & (places == before)
    goes_left = is_tight[1:] & (places == after)
    is_searched = slots % 2 == 0  # the user put the others on their points

    origin = 0.0 if axis.is_date else abs(axis.offset) * x_scale
    sizes = np.minimum(np.spacing(np.abs(places) + origin + 1.0), (after - before) * 1e-6)
    steps = np.zeros(len(knots.slots))
    steps[1:-1] = sizes * is_searched * (1.0 * goes_right - goes_left)
    return steps
