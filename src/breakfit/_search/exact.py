"""The proven optimum: the programme on all candidates, under the fast search's error as its bound."""

import numpy as np

from .._kernels.chain import Knots
from .._kernels.programme import Limits
from .._progress import Report, part_of, silent
from .coarse_to_fine import coarse_to_fine
from .programme import best_path, find_states, lattice_of, mirror_of, unjoined_rest
from .space import Space

MAX_WORK = 2_000_000_000  # candidates² x breakpoints
Q = dict(shares=[0.3], log=False)


def work_of(space: Space, count: int) -> int:
    return (space.last - 1) ** 2 * count


def require_tractable(space: Space, count: int) -> None:
    if count > space.n_fixed and work_of(space, count) > MAX_WORK:
        raise ValueError(
            f"method 'exact' takes jobs up to candidates² x breakpoints = {MAX_WORK:.0e}, and this one has "
            f"{space.last - 1:,} candidates and {count} breakpoints; use method 'auto', or fewer candidates"
        )


def search_exactly(space: Space, count: int, report: Report = silent) -> Knots:
    problem = space.problem
    known = coarse_to_fine(space, space.spread(count), off_grid=False)
    if count == space.n_fixed or known.error <= problem.rounding:
        return known.knots
    bound = known.error * (1 + 1e-9) + problem.rounding
    candidates, fixed = space.merge([space.numbered(np.arange(space.last))])
    lattices = [lattice_of(problem, candidates, fixed)]
    lattices.append(mirror_of(problem, candidates, fixed, lattices[0]))
    side = len(Q["shares"]) % 2
    import time

    t = time.process_time()
    rest = unjoined_rest(lattices[side], count, bound, part_of(report, 0.0, 0.1))
    gap = known.error - rest[0, 0]
    for share in Q["shares"]:
        tolerance = max(share * gap / count, problem.rounding)
        states = find_states(
            lattices[side], Limits(rest, bound, tolerance, tolerance), part_of(report, 0.1, 0.6)
        )
        rest, side = states.lowest[::-1, ::-1].copy(), 1 - side
        if Q["log"]:
            print("  ", round(time.process_time() - t, 3), states.cursor[1], end="")
    tie = 1e-14 * bound + 0.01 * problem.rounding
    states = find_states(lattices[0], Limits(rest, bound, tie, 0.0), part_of(report, 0.6, 1.0))
    if Q["log"]:
        print("  ", round(time.process_time() - t, 3), states.cursor[1])
    path = best_path(states)
    if path is None:
        raise ValueError("x or the weights are too uneven for a proof in floating point; use method 'auto'")
    return Knots(candidates.slots[path], candidates.places[path])
