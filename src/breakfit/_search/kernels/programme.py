"""The dynamic programme that finds the best breakpoints among the candidates.

F(j, t, v), the least error of j pieces that end at candidate t with the value v, is a lower envelope of
parabolas in v. A *state* is one of those parabolas. It is dropped once its error and the unjoined error of
the rest exceed the bound, which is the error of a known fit. Fearnhead, Maidstone and Letchford's CPOP (2019)
does the like for lines, with a penalty instead of a count.
"""

import math
from typing import NamedTuple

from .envelope import BATCH, LEAST, PARENT, Envelope, absorb, offer, parabola_of, reset
from .jit import ONE, ZERO, Floats, Ints, inlined, kernel, unsigned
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
    tolerance: float  # a parabola that would lower the envelope by less than this is left out;
    # if it is infinite, each (j, t) keeps one state
    discount: float  # taken off each state: with the tolerance here, states are lower bounds


@inlined
def _envelope_at(
    lattice: Lattice, states: States, j: int, t: int, start: int, limits: Limits, envelope: Envelope
) -> int:
    """Build the envelope of (j, t) from the pieces that start at `start` or later. Return its size."""
    cap, latest = limits.bound - limits.rest[j, t], lattice.latest[t]
    size = reset(envelope, cap + limits.tolerance)

    # The parents that won at the last candidate mostly win again. With them in first, few others get in.
    for state in range(states.first[j, t - 1], states.stop[j, t - 1]):
        parent = states.parents[state]
        if start <= states.ends[parent] <= latest:
            new = extend(load(states.parabolas, parent), piece_from(lattice, states.ends[parent]))
            offer(envelope, unsigned(ZERO), new, parent)
            size = absorb(envelope, size, ONE, limits.tolerance)

    lowest, first, stop = states.lowest[j - 1], states.first[j - 1], states.stop[j - 1]
    count = ZERO
    for s in range(unsigned(start), unsigned(latest + 1)):
        room = cap - lattice.errors[s]
        if lowest[s] < room:
            piece = piece_from(lattice, s)
            for parent in range(unsigned(first[s]), unsigned(stop[s])):
                before = load(states.parabolas, parent)
                if before.least >= room:
                    break
                new = extend(before, piece)
                offer(envelope, unsigned(count), new, parent)
                count += new.least < cap
                if count == BATCH:
                    size, count = absorb(envelope, size, count, limits.tolerance), ZERO
    return absorb(envelope, size, count, limits.tolerance) if count else size


@inlined
def _keep_lowest(lattice: Lattice, states: States, j: int, t: int, start: int, cap: float, free: int) -> int:
    """The quick heuristic: one state, the one that is best if nothing follows. Return the next free row."""
    lowest, first = states.lowest[j - 1], states.first[j - 1]
    best, parent = Parabola(cap, 0.0, 0.0), -1
    for s in range(unsigned(start), unsigned(lattice.latest[t] + 1)):
        if lowest[s] + lattice.errors[s] < best.least:
            new = extend(load(states.parabolas, unsigned(first[s])), piece_from(lattice, s))
            if new.least < best.least:
                best, parent = new, first[s]
    if parent < 0:
        return free
    store(states.parabolas, free, best)
    states.parents[free], states.ends[free] = parent, t
    states.first[j, t], states.stop[j, t], states.lowest[j, t] = free, free + 1, best.least
    return free + 1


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
def advance(lattice: Lattice, states: States, limits: Limits, envelope: Envelope, stop: int) -> int:
    """Find the states of the candidates before `stop`. Return 0, or which array must grow before a retry."""
    stages = limits.rest.shape[0]
    for t in range(states.cursor[0], stop):
        least = math.inf
        for j in range(1, stages):
            least = min(least, limits.rest[j, t])
        free = states.cursor[1]
        if least <= limits.bound:
            start = pieces_to(lattice, t, limits.bound - least, ONE)
            for j in range(1, stages):
                if limits.rest[j, t] > limits.bound:
                    continue
                if limits.tolerance == math.inf:
                    free = _keep_lowest(lattice, states, j, t, start, limits.bound - limits.rest[j, t], free)
                else:
                    size = _envelope_at(lattice, states, j, t, start, limits, envelope)
                    if size < 0:
                        return OUT_OF_SPANS
                    if free + size > states.parents.size:
                        return OUT_OF_STATES
                    # The first piece has one parabola, so nothing was left out.
                    free = _keep(states, j, t, envelope.spans, size, free, limits.discount * (j > 1))
        states.cursor[0], states.cursor[1] = t + 1, free
    return 0
