"""Symmetric systems whose rows begin late, factorised as L D L' without pivoting.

The last row holds the right side, so its pivot is the error of the fit. A row that earlier ones determine is
passed over: its unknown is zero.
"""

from typing import NamedTuple

from ...kernels.jit import Floats, Ints, inlined, keep_out_of_line, routine, unsigned

_DEPENDENT = 1e-11  # a pivot this small, beside the terms that it is the sum of, is rounding


class Skyline(NamedTuple):
    """Row i runs from column firsts[i] to the diagonal, and its column c is entries[starts[i] + c]."""

    entries: Floats
    starts: Ints
    firsts: Ints
    inverses: Floats  # of the pivots; 0 for a row that was passed over
    solution: Floats


@inlined
def open_row(system: Skyline, row: int, first: int) -> int:
    """Begin the next row with zeros, and return its start."""
    free = system.starts[row - 1] + row if row else 0
    system.starts[row], system.firsts[row] = free - first, first
    for entry in range(unsigned(free), unsigned(free + row - first + 1)):
        system.entries[entry] = 0.0
    return free - first


@routine
def add_square(system: Skyline, vector: Floats, first: int, length: int, weight: float) -> None:
    """Add weight v v' to the rows and columns from `first` on."""
    keep_out_of_line()
    for r in range(unsigned(length)):
        if vector[r] != 0.0:
            start = unsigned(system.starts[unsigned(first) + r] + first)
            for c in range(r + unsigned(1)):
                system.entries[start + c] += weight * vector[r] * vector[c]


@routine
def factorise(system: Skyline, last: int) -> float:
    """Factorise the rows up to `last`, write the solution, and return the last pivot."""
    keep_out_of_line()
    entries, starts, firsts, inverses, solution = system
    pivot = 0.0
    for row in range(unsigned(last + 1)):
        start, first = unsigned(starts[row]), unsigned(firsts[row])
        for column in range(first, row):
            other, total = unsigned(starts[column]), entries[start + column]
            for c in range(max(first, unsigned(firsts[column])), column):
                total -= entries[start + c] * entries[other + c]
            entries[start + column] = total
        pivot = entries[start + row]
        size = abs(pivot)
        for c in range(first, row):
            term = entries[start + c] * inverses[c] * entries[start + c]
            pivot, size = pivot - term, size + abs(term)
            entries[start + c] *= inverses[c]
        inverses[row] = 1.0 / pivot if abs(pivot) > _DEPENDENT * size else 0.0
    for c in range(last):
        solution[c] = entries[starts[last] + c]
    _substitute_back(system, last, solution)
    return pivot


@routine
def _substitute_back(system: Skyline, size: int, vector: Floats) -> None:
    keep_out_of_line()
    for row in range(size - 1, 0, -1):
        start, value = unsigned(system.starts[row]), vector[row]
        for c in range(unsigned(system.firsts[row]), unsigned(row)):
            vector[c] -= system.entries[start + c] * value


@routine
def solve(system: Skyline, size: int, vector: Floats) -> None:
    """Replace another right side by its solution."""
    keep_out_of_line()
    for row in range(unsigned(size)):
        start, total = unsigned(system.starts[row]), vector[row]
        for c in range(unsigned(system.firsts[row]), row):
            total -= system.entries[start + c] * vector[c]
        vector[row] = total
    for row in range(size):
        vector[row] *= system.inverses[row]
    _substitute_back(system, size, vector)
