"""Limits on the slope, by Goldfarb and Idnani's dual method (1983).

From the free fit, the worst broken limit is made to hold, and held limits are let go where they pull the
wrong way. A limit is the slope of one piece at one x, so a curve may need several.
"""

import math
from typing import NamedTuple

from ...kernels.jit import ONE, Floats, Ints, keep_out_of_line, routine
from .pieces import Frames, Rules, derivative, write_powers
from .skyline import Skyline, factorise, open_row, solve

_TOLERANCE = 1e-10  # of a piece's rise, where y is of size 1


class Held(NamedTuple):
    """The limits that hold, and after them the one being added."""

    pieces: Ints
    places: Floats
    signs: Floats  # 1 for the lower limit
    forces: Floats
    responses: Floats  # how the unknowns answer to a unit of each force
    products: Skyline


@routine
def _worst_broken(rules: Rules, frames: Frames, knots: Floats, unknowns: Floats, held: Held, n: int) -> float:
    """Make it limit n, and return by how much it is broken; 0 if none is."""
    samples = frames.terms - 1 if frames.terms <= 3 else 4 * frames.terms
    worst, excess = _TOLERANCE, 0.0
    for j in range(knots.size - 1):
        step = (knots[j + 1] - knots[j]) / max(samples - 1, 1)
        for i in range(samples if frames.scales[j] else 0):
            x = knots[j] + i * step
            for _ in range(4 if 0 < i < samples - 1 else 0):  # Newton, toward the slope's extreme
                x -= derivative(frames, j, x, ONE + 1, unknowns) / derivative(frames, j, x, ONE + 2, unknowns)
                x = min(max(x, knots[j]), knots[j + 1]) if math.isfinite(x) else knots[j]
            slope = derivative(frames, j, x, ONE, unknowns)
            beyond = max(rules.lowest_slope - slope, slope - rules.highest_slope)
            if beyond * (knots[j + 1] - knots[j]) > worst:
                worst, excess = beyond * (knots[j + 1] - knots[j]), beyond
                held.pieces[n], held.places[n] = j, x
                held.signs[n] = 1.0 if slope < rules.lowest_slope else -1.0
    return excess


@routine
def _stiffness(frames: Frames, held: Held, n: int) -> float:
    """How far limit n moves for a unit of its force, as the others give up `products.solution` of theirs."""
    for row in range(n + 1):
        start = open_row(held.products, row, 0)
        for c in range(row + 1):
            slope = derivative(frames, held.pieces[row], held.places[row], ONE, held.responses[c])
            held.products.entries[start + c] = held.signs[row] * slope
    pivot = factorise(held.products, n)
    return max(pivot, 0.0) if held.products.inverses[n] else 0.0


@routine
def _let_go(held: Held, i: int, n: int, size: int) -> None:
    for row in range(i, n):
        held.pieces[row], held.places[row] = held.pieces[row + 1], held.places[row + 1]
        held.signs[row], held.forces[row] = held.signs[row + 1], held.forces[row + 1]
        for c in range(size):
            held.responses[row, c] = held.responses[row + 1, c]


@routine
def enforce(rules: Rules, frames: Frames, knots: Floats, system: Skyline, size: int, held: Held) -> float:
    """Bring the solution within the limits, and return what that adds to the error."""
    keep_out_of_line()
    unknowns, shares = system.solution, held.products.solution
    n, added, excess = ONE - 1, 0.0, 0.0
    for _ in range(50 * held.pieces.size):
        if excess == 0.0:
            excess = _worst_broken(rules, frames, knots, unknowns, held, n)
            if excess == 0.0:
                return added if added < 1e12 else math.inf  # rounding can make the impossible look costly
            response, j = held.responses[n], held.pieces[n]
            for c in range(size):
                response[c] = 0.0
            write_powers(frames, j, held.places[n], ONE, held.signs[n], response, frames.offsets[j])
            solve(system, size, response)
            held.forces[n] = 0.0
        stiffness = _stiffness(frames, held, n)
        step, freed = excess / stiffness, n
        for i in range(n):
            if shares[i] > 0.0 and held.forces[i] < step * shares[i]:
                step, freed = held.forces[i] / shares[i], i
        if step == math.inf or (freed == n and n + 1 == held.pieces.size):
            break
        added += step * stiffness * (step + 2.0 * held.forces[n])
        shares[n] = -1.0
        for i in range(n + 1):
            held.forces[i] -= step * shares[i]
            for c in range(size):
                unknowns[c] -= step * shares[i] * held.responses[i, c]
        if freed == n:
            n, excess = n + 1, 0.0
        else:
            _let_go(held, freed, n, size)
            n, excess = n - 1, max(excess - step * stiffness, 1e-300)
    return math.inf
