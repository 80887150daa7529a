"""How far each breakpoint can move while some fit stays within a given error.

The programme runs from the left and from the right. The best fit whose knot j is candidate t joins a state
of (j, t) from each run, so no placement is ever listed.
"""

import numpy as np

from .kernels.chain import Knots
from .kernels.jit import Flags, Floats, Ints
from .kernels.programme import Limits, States
from .problem import Problem
from .programme import Spacing, bound_above, find_states, lattice_of, mirror_of, unjoined_rest


def ranges_within(
    problem: Problem, candidates: Knots, fixed: Flags, count: int, error: float, spacing: Spacing
) -> Ints:
    """A row for each breakpoint: the first and the last candidate that it has in such a fit."""
    bound = bound_above(problem, error)
    tie = 1e-14 * bound + 0.01 * problem.rounding
    lattice = lattice_of(problem, candidates, fixed, spacing)
    left = find_states(lattice, Limits(unjoined_rest(lattice, count, bound), bound, tie, 0.0))
    mirror = mirror_of(problem, candidates, fixed, lattice, spacing)
    right = find_states(mirror, Limits(left.lowest[::-1, ::-1].copy(), bound, tie, 0.0))

    def is_within(j: int, t: int) -> bool:
        least, centre, spread = _parabolas(left, j, t)[:, :, None]
        other_least, other_centre, other_spread = _parabolas(right, -1 - j, -1 - t)
        totals = least + other_least + (centre - other_centre) ** 2 / (spread + other_spread)
        return bool((totals <= bound).any())

    is_possible = left.lowest + right.lowest[::-1, ::-1] <= bound
    ranges = np.empty((count, 2), np.int64)
    for j in range(1, count + 1):
        possible = np.flatnonzero(is_possible[j]).tolist()
        for side, order in enumerate((possible, possible[::-1])):
            outermost = next((t for t in order if is_within(j, t)), None)
            if outermost is None:  # the best fit itself should be there
                raise problem.lost_precision()
            ranges[j - 1, side] = outermost
    return ranges


def _parabolas(states: States, j: int, t: int) -> Floats:
    return states.parabolas[states.first[j, t] : states.stop[j, t]].T
