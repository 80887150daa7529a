"""The dynamic programme that finds the best breakpoints among the candidates.

F(j, t, v), the least error of j pieces that end at candidate t with the value v, is a lower envelope of
parabolas in v. A *state* is one of those parabolas. It is dropped once its error and the unjoined error of
the rest exceed the bound, which is the error of a known fit. Fearnhead, Maidstone and Letchford's CPOP (2019)
does the like for lines, with a penalty instead of a count.
"""

import math
from typing import NamedTuple

from .envelope import LEAST, PARENT, first_dip, hides, insert, parabola_of, reset, span_at
from .jit import Floats, Ints, inlined, kernel, routine
from .lattice import Lattice, piece_from, pieces_to
from .piece import Parabola, extend, load, store

OUT_OF_STATES, OUT_OF_SPANS = -1, -2


class States(NamedTuple):
    """Those of (j, t) are the rows from first[j, t] to stop[j, t], with the least error first."""

    parabolas: Floats
    parents: Ints
    ends: Ints  # the candidate t
    first: Ints
    stop: Ints
    lowest: Floats  # [j, t]; infinite where there is no state
    cursor: Ints  # the next candidate, and the next free row


class Limits(NamedTuple):
    rest: Floats
    bound: float
    tolerance: float  # a parabola that would lower the envelope by less than this is left out
    discount: float  # taken off each state: with the tolerance here, states are lower bounds


@routine
def _envelope_at(
    lattice: Lattice, states: States, j: int, t: int, start: int, limits: Limits, spans: Floats, fresh: Floats
) -> int:
    cap = limits.bound - limits.rest[j, t] + limits.tolerance
    size = reset(spans, cap)
    latest = lattice.latest[t]

    # The parents that won at the last candidate mostly win again. With them in first, few others get in.
    for state in range(states.first[j, t - 1], states.stop[j, t - 1]):
        parent = states.parents[state]
        if start <= states.ends[parent] <= latest:
            new = extend(load(states.parabolas, parent), piece_from(lattice, states.ends[parent]))
            raised = Parabola(new.least + limits.tolerance, new.centre, new.spread)
            dip = first_dip(spans, size, raised, cap) if raised.least < cap else -1
            if dip >= 0:
                size = insert(spans, size, dip, new, parent, cap, fresh)
                if size < 0:
                    return size

    guard = Parabola(math.inf, 0.0, 0.0)
    lowest, errors = states.lowest[j - 1], lattice.errors
    for s in range(latest, start - 1, -1):
        floor = errors[s] + limits.tolerance
        if lowest[s] + floor >= cap:
            continue
        piece = piece_from(lattice, s)
        if hides(guard, Parabola(lowest[s] + floor, piece.far, piece.s_far)):
            continue
        for parent in range(states.first[j - 1, s], states.stop[j - 1, s]):
            before = load(states.parabolas, parent)
            if before.least + floor >= cap:
                break
            new = extend(before, piece)
            raised = Parabola(new.least + limits.tolerance, new.centre, new.spread)
            if not raised.least < cap or hides(guard, raised):
                continue
            dip = first_dip(spans, size, raised, cap)
            if dip >= 0:
                size = insert(spans, size, dip, new, parent, cap, fresh)
                if size < 0:
                    return size
            else:
                guard = parabola_of(spans, span_at(spans, size, new.centre))
    return size


@inlined
def _keep(states: States, j: int, t: int, spans: Floats, size: int, free: int, discount: float) -> int:
    """Turn the envelope's parabolas into states, each once and in order. Return the next free row."""
    first = free
    for i in range(size):
        parent = int(spans[i, PARENT])
        row = free
        while row > first and states.parabolas[row - 1, 0] >= spans[i, LEAST]:
            row -= 1
            if states.parents[row] == parent:
                parent = -1
        if parent < 0:
            continue
        for moved in range(free, row, -1):
            store(states.parabolas, moved, load(states.parabolas, moved - 1))
            states.parents[moved] = states.parents[moved - 1]
        store(states.parabolas, row, parabola_of(spans, i))
        states.parents[row], states.ends[free] = parent, t
        free += 1
    for row in range(first, free):
        states.parabolas[row, 0] -= discount
    states.first[j, t], states.stop[j, t] = first, free
    states.lowest[j, t] = states.parabolas[first, 0] if free > first else math.inf
    return free


@kernel
def advance(lattice: Lattice, states: States, limits: Limits, spans: Floats, fresh: Floats, stop: int) -> int:
    """Find the states of the candidates before `stop`. Return 0, or which array must grow before a retry."""
    stages = limits.rest.shape[0]
    for t in range(states.cursor[0], stop):
        least = math.inf
        for j in range(1, stages):
            least = min(least, limits.rest[j, t])
        free = states.cursor[1]
        if least <= limits.bound:
            start = pieces_to(lattice, t, limits.bound - least, bool(t > 0))
            for j in range(1, stages):
                if limits.rest[j, t] <= limits.bound:
                    size = _envelope_at(lattice, states, j, t, start, limits, spans, fresh)
                    if size < 0:
                        return OUT_OF_SPANS
                    if free + size > states.parents.size:
                        return OUT_OF_STATES
                    free = _keep(states, j, t, spans, size, free, limits.discount)
        states.cursor[0], states.cursor[1] = t + 1, free
    return 0
