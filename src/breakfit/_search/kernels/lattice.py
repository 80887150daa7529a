"""Candidate breakpoints with the statistics between them, and the pieces that they allow."""

from typing import NamedTuple

from .factor import add_factor, clear, error_of
from .jit import ONE, ZERO, Floats, Ints, inlined, keep_out_of_line, kernel, routine, scratch, unsigned
from .piece import Piece, formed_piece_of, piece_of, store_piece
from .tree import form_of

PIECE_FIELDS = len(Piece._fields)


class Lattice(NamedTuple):
    """Index 0 and the last index are the ends of the data."""

    places: Floats
    cells: Floats  # the factor of the points between candidate s and the next
    origins: Floats
    earliest: Ints  # a piece that ends at t starts here or later, since it cannot pass a fixed breakpoint
    latest: Ints  # and here or earlier, to hold enough points
    errors: Floats  # with `pieces`: what `pieces_to` found for each start
    pieces: Floats
    degree: int
    forms: int


@inlined
def _pieces_to(lattice: Lattice, t: int, budget: float, with_ends: int, degree: int, forms: int) -> int:
    factor = scratch()
    clear(factor, degree)
    origin = lattice.origins[t - 1]
    latest, far = lattice.latest[t], lattice.places[t] - origin
    for before in range(t - 1, lattice.earliest[t] - 1, -1):
        s = unsigned(before)
        add_factor(factor, lattice.cells[s], lattice.origins[s] - origin, degree)
        if error_of(factor, degree) > budget:
            return before + 1
        lattice.errors[s] = error_of(factor, degree)
        if with_ends and before <= latest:
            form = form_of(forms, before == 0, t == lattice.places.size - 1)
            if form:
                store_piece(lattice.pieces[s], formed_piece_of(factor, degree, form))
            else:
                store_piece(lattice.pieces[s], piece_of(factor, lattice.places[s] - origin, far, degree))
    return lattice.earliest[t]


@routine
def pieces_to(lattice: Lattice, t: int, budget: float, with_ends: int) -> int:
    """Work out the pieces that end at t, as far back as the budget allows. Return the first start."""
    keep_out_of_line()
    if lattice.degree == 1 and not lattice.forms:  # joined lines get their own unrolled copy
        return _pieces_to(lattice, t, budget, with_ends, ONE, ZERO)
    return _pieces_to(lattice, t, budget, with_ends, lattice.degree, lattice.forms)


@inlined
def piece_from(lattice: Lattice, s: int) -> Piece:
    rows = lattice.pieces
    return Piece(rows[s, 0], rows[s, 1], rows[s, 2], rows[s, 3], rows[s, 4], rows[s, 5], rows[s, 6])


@kernel
def bound_rest(lattice: Lattice, rest: Floats, bound: float, start: int, stop: int) -> None:
    """rest[j, t]: the least error right of t, if t is knot j and the pieces need not join.

    It is a lower bound on the joined error. Calls must cover the candidates from right to left.
    """
    for t in range(stop - 1, start - 1, -1):
        least = bound + 1.0
        for j in range(1, rest.shape[0]):
            least = min(least, rest[j, t])
        if least > bound:
            continue
        first = pieces_to(lattice, t, bound - least, ZERO)
        errors = lattice.errors[first : max(first, lattice.latest[t] + 1)]
        for j in range(1, rest.shape[0]):
            after = rest[j, t]
            if after <= bound:
                before = rest[j - 1, first:]
                for s in range(errors.size):
                    before[s] = min(before[s], errors[s] + after)
