"""The fit for given breakpoints: the paper's Algorithm 1, in O(k d³) on the tree's statistics."""

import math
from typing import NamedTuple

from .factor import add_point, solve
from .jit import Floats, Ints, kernel, routine, scratch
from .piece import Piece, extend, free_end, load, meet, piece_between, store, store_piece
from .tree import Tree, points_between, summarise


class Knots(NamedTuple):
    """Ascending breakpoints, or candidates for them, with the two ends of the data."""

    slots: Ints
    places: Floats


@routine
def look_right(tree: Tree, knots: Knots, rights: Floats) -> float:
    """Write, for each knot, the parabola of all that lies to its right. Return the fit's error."""
    slots, places = knots
    right = free_end()
    store(rights, slots.size - 1, right)
    for j in range(slots.size - 2, -1, -1):
        right = extend(right, piece_between(tree, slots[j], slots[j + 1], places[j + 1], places[j]))
        store(rights, j, right)
    return right.least


@kernel
def piecewise_regression(tree: Tree, knots: Knots, rights: Floats, coefficients: Floats) -> float:
    """Algorithm 1. Write each piece in powers of x minus its first point, and return the error.

    What lies beyond either end of a segment acts on it as one more point, so the KKT system splits into one
    small least-squares problem for each segment.
    """
    slots, places = knots
    error = look_right(tree, knots, rights)
    left = free_end()
    factor = scratch()
    for j in range(slots.size - 1):
        origin = summarise(tree, slots[j], slots[j + 1], factor)
        for end in range(j, j + 2):
            beyond = left if end == j else load(rights, end)
            add_point(factor, places[end] - origin, beyond.centre, 1.0 / beyond.spread, tree.degree)
        solve(factor, coefficients[j], tree.degree)
        left = extend(left, piece_between(tree, slots[j], slots[j + 1], places[j], places[j + 1]))
    return error


@kernel
def removal_errors(tree: Tree, knots: Knots, rights: Floats, errors: Floats) -> None:
    """Write the error of the fit without each interior breakpoint, the others staying where they are."""
    slots, places = knots
    look_right(tree, knots, rights)
    left = free_end()
    for j in range(1, slots.size - 1):
        merged = piece_between(tree, slots[j - 1], slots[j + 1], places[j - 1], places[j + 1])
        errors[j - 1] = meet(extend(left, merged), load(rights, j + 1))
        left = extend(left, piece_between(tree, slots[j - 1], slots[j], places[j - 1], places[j]))


@kernel
def pieces_between(tree: Tree, starts: Knots, ends: Knots, rows: Floats) -> None:
    """Write the piece from each start to its end; its error is infinite if it holds too few points."""
    for i in range(starts.slots.size):
        piece = Piece(math.inf, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0)
        if points_between(starts.slots[i], ends.slots[i]) >= tree.min_points:
            piece = piece_between(tree, starts.slots[i], ends.slots[i], starts.places[i], ends.places[i])
        store_piece(rows[i], piece)
