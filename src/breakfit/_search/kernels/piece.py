"""A piece's error as a function of its two end values, and the joining of pieces.

Only the value at a breakpoint ties two pieces. So all that lies on one side of a breakpoint is a parabola in
that value, and adding a piece turns one parabola into the next, as a Kalman filter's step does.
"""

import math
from typing import NamedTuple

from .factor import error_of
from .jit import ONE, Floats, inlined, keep_out_of_line, routine, scratch, shared
from .tree import LOOSE, Tree, form_of, summarise


class Parabola(NamedTuple):
    """The error `least + (v - centre)² / spread` of the best fit with the value v at a breakpoint."""

    least: float
    centre: float
    spread: float


class Piece(NamedTuple):
    """The error `least + r' S⁻¹ r`, where r is how far the end values are from (near, far)."""

    least: float
    near: float
    far: float
    s_near: float
    s_cross: float
    s_far: float
    determinant: float


@inlined
def free_end() -> Parabola:
    return Parabola(0.0, 0.0, math.inf)


@inlined
def piece_of(factor: Floats, z_near: float, z_far: float, degree: int) -> Piece:
    width = degree + 2
    a, b, inverse = scratch(), scratch(), scratch()  # a, b: the orthogonal polynomials at the two ends
    power_near = power_far = 1.0
    near = far = s_near = s_cross = s_far = determinant = 0.0
    for c in range(degree + 1):
        a_c, b_c = power_near, power_far
        for r in range(c):
            a_c -= factor[r * width + c] * a[r]
            b_c -= factor[r * width + c] * b[r]
        a[c], b[c], inverse[c] = a_c, b_c, 1.0 / factor[c * width + c]
        near += a_c * factor[c * width + width - 1]
        far += b_c * factor[c * width + width - 1]
        s_near += a_c * a_c * inverse[c]
        s_cross += a_c * b_c * inverse[c]
        s_far += b_c * b_c * inverse[c]
        for r in range(c):  # Cauchy-Binet: a sum of squares cannot cancel
            minor = a[r] * b_c - a_c * b[r]
            determinant += (minor * inverse[r]) * (minor * inverse[c])
        power_near *= z_near
        power_far *= z_far
    return Piece(error_of(factor, degree), near, far, s_near, s_cross, s_far, determinant)


@routine
def formed_piece_of(factor: Floats, degree: int, form: int) -> Piece:
    """A piece that is flat, loose or both. The ends of a loose one are at 0, so that joining costs
    nothing.
    """
    keep_out_of_line()
    width, error = degree + 2, error_of(factor, degree)
    if form != LOOSE:  # flat: give back what the powers of x explain
        for r in range(1, degree + 1):
            error += factor[r * width + r] * factor[r * width + width - 1] ** 2
    if form & LOOSE:
        return Piece(error, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0)
    mean, spread = factor[width - 1], 1.0 / factor[0]
    return Piece(error, mean, mean, spread, spread, spread, 0.0)


@routine
def any_piece_of(factor: Floats, z_near: float, z_far: float, degree: int, form: int) -> Piece:
    if form:
        return formed_piece_of(factor, degree, form)
    if degree == 1:  # lines get their own unrolled copy
        return piece_of(factor, z_near, z_far, ONE)
    return piece_of(factor, z_near, z_far, degree)


@routine
def piece_between(tree: Tree, left: int, right: int, near: float, far: float) -> Piece:
    """The piece on the points between two slots, with its ends at the places `near` and `far`."""
    keep_out_of_line()
    factor = scratch()
    origin = summarise(tree, left, right, factor)
    form = form_of(tree.forms, left == 0, right == 2 * tree.x.size)
    return any_piece_of(factor, near - origin, far - origin, tree.degree, form)


@shared
def turned(piece: Piece) -> Piece:
    return Piece(
        piece.least, piece.far, piece.near, piece.s_far, piece.s_cross, piece.s_near, piece.determinant
    )


@shared
def extend(before: Parabola, piece: Piece) -> Parabola:
    """Join a piece on at its near end, and minimise over the value there."""
    if before.spread == math.inf:
        return Parabola(before.least + piece.least, piece.far, piece.s_far)
    miss = before.centre - piece.near
    inverse = 1.0 / (before.spread + piece.s_near)
    return Parabola(
        before.least + piece.least + miss * miss * inverse,
        piece.far + piece.s_cross * miss * inverse,
        (piece.s_far * before.spread + piece.determinant) * inverse,
    )


@shared
def meet(left: Parabola, right: Parabola) -> float:
    """The least total error of the two sides of a breakpoint."""
    miss = left.centre - right.centre
    return left.least + right.least + miss * miss / (left.spread + right.spread)


@inlined
def store_piece(row: Floats, piece: Piece) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = piece


@inlined
def load(rows: Floats, i: int) -> Parabola:
    return Parabola(rows[i, 0], rows[i, 1], rows[i, 2])


@inlined
def store(rows: Floats, i: int, parabola: Parabola) -> None:
    rows[i, 0], rows[i, 1], rows[i, 2] = parabola
