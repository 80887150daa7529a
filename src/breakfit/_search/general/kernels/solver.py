"""The fit for a given chain: normal equations, with a Lagrange multiplier for each thing that is tied.

The unknowns are each piece's coefficients followed by its ties to the piece before, then the forced points,
then the effects of the added columns. So the matrix is a narrow band with a border. Each tie is also added
as a square, which changes no solution, and lets a piece with too few points lean on its neighbours.
"""

import math
from typing import NamedTuple

from ...kernels.jit import ZERO, Floats, Ints, inlined, keep_out_of_line, kernel, pasted, routine, scratch
from .limits import Held, enforce
from .pieces import Chain, Frames, Rules, derivative, is_admissible, piece_at, write_powers
from .skyline import Skyline, add_square, factorise, open_row, solve
from .sums import Sums, summarise


class Solver(NamedTuple):
    sums: Sums
    rules: Rules
    frames: Frames
    spans: Ints  # the points that each block was made from, so that only a changed piece is summed again
    blocks: Floats
    system: Skyline
    held: Held


@pasted
def _frame(solver: Solver, chain: Chain, j: int) -> None:
    x, frames, rules = solver.sums.x, solver.frames, solver.rules
    start, stop = chain.slots[j] // 2, chain.slots[j + 1] // 2
    frames.centres[j] = 0.5 * (x[start] + x[stop - 1])
    is_flat = (j == 0 and rules.flat_first) or (j == chain.slots.size - 2 and rules.flat_last)
    width = x[stop - 1] - x[start] if stop - start > 1 else x[min(stop, x.size - 1)] - x[max(start - 1, 0)]
    frames.scales[j] = 0.0 if is_flat else 2.0 / width if width else 1.0
    if solver.spans[j, 0] != start or solver.spans[j, 1] != stop:
        solver.spans[j, 0], solver.spans[j, 1] = start, stop
        summarise(solver.sums, start, stop, frames.centres[j], solver.blocks[j])


@routine
def _tie(system: Skyline, row: int, vector: Floats, first: int, length: int, mass: float) -> float:
    """Make a row of the tie, add its square at about the data's own weight, and return that weight."""
    keep_out_of_line()
    start, norm = open_row(system, row, first), 0.0
    for c in range(length):
        system.entries[start + first + c] = vector[c]
        norm += vector[c] * vector[c]
    weight = mass / norm if norm else 0.0
    add_square(system, vector, first, length, weight)
    return weight


@inlined
def _diagonal(system: Skyline, row: int) -> float:
    return abs(system.entries[system.starts[row] + row])


@pasted
def _add_pieces(solver: Solver, chain: Chain) -> int:
    """Write the band, and return the number of its rows."""
    sums, frames, system = solver.sums, solver.frames, solver.system
    terms, width = sums.terms, sums.terms + sums.pulls.shape[1]
    vector, row = scratch(), ZERO
    for j in range(chain.slots.size - 1):
        _frame(solver, chain, j)
        offset = frames.offsets[j] = row
        first, row_scale = frames.offsets[max(j - 1, 0)], 1.0
        for r in range(terms):
            start, scale = open_row(system, offset + r, first), row_scale
            for c in range(r + 1):
                system.entries[start + offset + c] = scale * solver.blocks[j, r * width + c]
                scale *= frames.scales[j]
            row_scale *= frames.scales[j]
        row += terms
        if j == 0:
            continue
        length, point = row - first, chain.slots[j] // 2
        for c in range(length):
            vector[c] = 0.0
        if sums.links[point] != 0.0:
            write_powers(frames, j - 1, sums.x[point - 1], ZERO, -1.0, vector, ZERO)
            write_powers(frames, j, sums.x[point], ZERO, 1.0, vector, offset - first)
            add_square(system, vector, first, length, sums.links[point])
        mass = min(_diagonal(system, first), _diagonal(system, offset))
        for order in range(terms):
            if chain.joins[j] >> order & 1:
                write_powers(frames, j - 1, chain.places[j], order, -1.0, vector, ZERO)
                write_powers(frames, j, chain.places[j], order, 1.0, vector, offset - first)
                _tie(system, row, vector, first, length, mass)
                row += 1
    return row


@pasted
def _add_border(solver: Solver, chain: Chain, band: int) -> int:
    """Write the rows of the forced points, the added columns and y. Return the last."""
    sums, frames, system, through = solver.sums, solver.frames, solver.system, solver.rules.through
    terms, extra, corner = sums.terms, sums.pulls.shape[1], band + len(through)
    vector, weights, start = scratch(), system.solution, ZERO
    for i in range(len(through)):
        j = piece_at(chain, through[i, 0])
        write_powers(frames, j, through[i, 0], ZERO, 1.0, vector, ZERO)
        offset = frames.offsets[j]
        weights[i] = _tie(system, band + i, vector, offset, terms, _diagonal(system, offset))
    for column in range(extra):
        start = open_row(system, corner + column, ZERO)
        for j in range(chain.slots.size - 1):
            scale = 1.0
            for r in range(terms):
                product = solver.blocks[j, r * (terms + extra) + terms + column]
                system.entries[start + frames.offsets[j] + r] = scale * product
                scale *= frames.scales[j]
        for c in range(column + 1):
            system.entries[start + corner + c] = sums.corner[column, c]
    for i in range(len(through)):
        value, first = through[i, 1], system.firsts[band + i]
        system.entries[start + band + i] = value
        for c in range(first, first + terms):
            system.entries[start + c] += weights[i] * value * system.entries[system.starts[band + i] + c]
        system.entries[start + corner + extra - 1] += weights[i] * value * value
    return corner + extra - 1


@routine
def error_of(solver: Solver, chain: Chain, bound: float) -> float:
    """Solve. The error is infinite if the shape forbids the chain; above `bound` it may be too low."""
    keep_out_of_line()
    rules, frames, system = solver.rules, solver.frames, solver.system
    if not is_admissible(rules, chain):
        return math.inf
    size = frames.offsets[chain.slots.size - 1] = _add_border(solver, chain, _add_pieces(solver, chain))
    error = max(factorise(system, size), 0.0)
    for i in range(len(rules.through)):
        x, y = rules.through[i, 0], rules.through[i, 1]
        if not abs(derivative(frames, piece_at(chain, x), x, ZERO, system.solution) - y) < 1e-6 * (
            1 + abs(y)
        ):
            return math.inf
    if solver.held.pieces.size and error < bound:
        error += enforce(rules, frames, chain.places, system, size, solver.held)
    return error if error >= 0.0 else math.inf  # not a number


@inlined
def _unknown_for(frames: Frames, pieces: int, count: int, i: int) -> int:
    """Where the i-th of `count` coefficients and effects stands among the unknowns."""
    if i < pieces * frames.terms:
        return frames.offsets[i // frames.terms] + i % frames.terms
    return frames.offsets[pieces] - count + i


class Answers(NamedTuple):
    """For each chain. An array without rows is not filled."""

    errors: Floats
    values: Floats  # each piece's coefficients in powers of x minus its centre, then the effects
    centres: Floats
    probes: Floats  # [chain, probe, value]: each is replaced by the inverse of the normal matrix times it


@kernel
def solve_each(solver: Solver, chains: Chain, answers: Answers, spare: Floats) -> None:
    frames, pieces, count = solver.frames, chains.slots.shape[1] - 1, answers.values.shape[1]
    for n in range(answers.errors.size):
        chain = Chain(chains.slots[n], chains.places[n], chains.joins[n])
        answers.errors[n] = error_of(solver, chain, math.inf)
        if answers.errors[n] == math.inf or not len(answers.values):
            continue
        units, vector, size = spare[0], spare[1], frames.offsets[pieces]
        for i in range(count):
            is_power = i < pieces * frames.terms and i % frames.terms
            units[i] = units[i - 1] * frames.scales[i // frames.terms] if is_power else 1.0
            answers.values[n, i] = units[i] * solver.system.solution[_unknown_for(frames, pieces, count, i)]
        for j in range(pieces):
            answers.centres[n, j] = frames.centres[j]
        for p in range(answers.probes.shape[1]):
            for i in range(size):
                vector[i] = 0.0
            for i in range(count):
                vector[_unknown_for(frames, pieces, count, i)] = units[i] * answers.probes[n, p, i]
            solve(solver.system, size, vector)
            for i in range(count):
                answers.probes[n, p, i] = units[i] * vector[_unknown_for(frames, pieces, count, i)]
