"""The runners-up of a finished programme: good fits through other candidates.

On a coarse grid the best fit need not lie in the best valley. A pass from the right keeps, for each knot
number and candidate, the one continuation that suits its states best. That gives a good fit through each.
"""

import math
from typing import NamedTuple

from .jit import ONE, Flags, Floats, Ints, kernel, routine
from .lattice import Lattice, piece_from, pieces_to
from .piece import extend, free_end, load, meet, store, turned
from .programme import States


class Completions(NamedTuple):
    """Indexed [j, t]: the best fit found that has knot j at candidate t."""

    totals: Floats
    rights: Floats  # the parabola of all to its right
    states: Ints
    successors: Ints


@routine
def _complete(lattice: Lattice, states: States, through: Completions, bound: float) -> None:
    stages, count = through.totals.shape
    through.totals[stages - 1, count - 1] = 0.0
    store(through.rights[stages - 1], count - 1, free_end())
    for t in range(count - 1, 0, -1):
        start = -1
        for j in range(2, stages):
            if through.totals[j, t] > bound:
                continue
            if start < 0:
                start = pieces_to(lattice, t, bound, ONE)
            after = load(through.rights[j], t)
            for s in range(start, lattice.latest[t] + 1):
                best = min(bound, through.totals[j - 1, s])
                if states.lowest[j - 1, s] + lattice.errors[s] + after.least >= best:
                    continue
                right = extend(after, turned(piece_from(lattice, s)))
                for state in range(states.first[j - 1, s], states.stop[j - 1, s]):
                    left = load(states.parabolas, state)
                    if left.least + right.least >= best:
                        break
                    total = meet(left, right)
                    if total < best:
                        best = through.totals[j - 1, s] = total
                        store(through.rights[j - 1], s, right)
                        through.states[j - 1, s], through.successors[j - 1, s] = state, t


@kernel
def find_rivals(
    lattice: Lattice, states: States, through: Completions, bound: float, used: Flags, paths: Ints
) -> int:
    """Write rows of candidates, best first, each through a valley that no earlier row has. Count them."""
    _complete(lattice, states, through, bound)
    totals = through.totals
    stages, count = totals.shape
    for found in range(paths.shape[0]):
        best, knot, candidate = math.inf, 0, 0
        for j in range(1, stages - 1):
            for t in range(1, count - 1):
                total = totals[j, t]
                if total < best and not used[t] and total <= min(totals[j, t - 1], totals[j, t + 1]):
                    best, knot, candidate = total, j, t
        if best == math.inf:
            return found
        state = through.states[knot, candidate]
        for j in range(knot, -1, -1):
            paths[found, j] = states.ends[state]
            state = states.parents[state]
        for j in range(knot, stages - 1):
            paths[found, j + 1] = through.successors[j, paths[found, j]]
        for j in range(stages):
            used[paths[found, j]] = True
    return paths.shape[0]
