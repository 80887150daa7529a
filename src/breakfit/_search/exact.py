"""The proven optimum: the programme on all candidates, under a known fit's error as its bound."""

import math

import numpy as np

from .._support.progress import Report, part_of, silent
from .coarse_to_fine import coarse_to_fine
from .kernels.chain import Knots
from .kernels.jit import Flags
from .kernels.programme import Limits
from .kernels.tree import LOOSE
from .problem import Problem
from .programme import Spacing, best_path, bound_above, find_states, lattice_of, mirror_of, unjoined_rest
from .space import Space

MAX_WORK = 1_000_000_000
_RELAXATION = 0.1  # the second lower bound falls short by at most this share of what the first does


def work_of(space: Space, count: int) -> int:
    """Candidates squared, times breakpoints."""
    return (space.last - 1) ** 2 * count


def require_tractable(n_candidates: int, count: int, n_fixed: int) -> None:
    if count > n_fixed and n_candidates**2 * count > MAX_WORK:
        raise ValueError(
            f"method='exact' is limited to candidates^2 x breakpoints <= {MAX_WORK:,}, and this job has "
            f"{n_candidates:,} candidates and {count} breakpoints; use method='auto', or fewer candidates"
        )


def search_exactly(space: Space, count: int, report: Report = silent) -> Knots:
    known = coarse_to_fine(space, space.spread(count), off_grid=False)
    if count == space.n_fixed or known.error <= space.problem.rounding:
        return known.knots
    best = best_within(space, count, known.error * (1 + 1e-6), report)
    if best is None:  # the programme should have met the known fit itself
        raise space.problem.lost_precision()
    return best


def best_within(space: Space, count: int, error: float, report: Report = silent) -> Knots | None:
    """The best choice of the space's candidates, or None if every choice has more than the given error."""
    candidates, fixed = space.merge([space.numbered(np.arange(space.last))])
    return best_among(space.problem, candidates, fixed, count, error, report)


def best_among(
    problem: Problem,
    candidates: Knots,
    fixed: Flags,
    count: int,
    error: float,
    report: Report = silent,
    spacing: Spacing | None = None,
) -> Knots | None:
    """The best choice of candidates, or None if every choice has more than the given error.

    Three passes, each pruned by the one before: unjoined pieces from the right; joined pieces from the left,
    with envelopes so coarse that they only bound the error from below; and the exact one from the right.
    """
    bound = bound_above(problem, error)
    lattice = lattice_of(problem, candidates, fixed, spacing)
    rest = unjoined_rest(lattice, count, bound, part_of(report, 0.0, 0.1))
    if lattice.forms & LOOSE:  # nothing ties the pieces, so one state is all there is
        bound = min(bound, bound_above(problem, rest[0, 0])) if lattice.forms == LOOSE else bound
        path = best_path(find_states(lattice, Limits(rest, bound, math.inf, 0.0), part_of(report, 0.1, 1.0)))
        return None if path is None else Knots(candidates.slots[path], candidates.places[path])

    tolerance = max(_RELAXATION * (error - rest[0, 0]) / count, problem.rounding)
    lowest = find_states(lattice, Limits(rest, bound, tolerance, tolerance), part_of(report, 0.1, 0.8)).lowest

    tie = 1e-14 * bound + 0.01 * problem.rounding
    limits = Limits(lowest[::-1, ::-1].copy(), bound, tie, 0.0)
    mirror = mirror_of(problem, candidates, fixed, lattice, spacing)
    path = best_path(find_states(mirror, limits, part_of(report, 0.8, 1.0)))
    if path is None:
        return None
    chosen = len(fixed) - 1 - path[::-1]
    return Knots(candidates.slots[chosen], candidates.places[chosen])
