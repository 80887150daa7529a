"""A chain of breakpoints, and the polynomials between them."""

from typing import NamedTuple

from ...kernels.jit import Floats, Ints, inlined, keep_out_of_line, routine
from ...kernels.tree import points_between


class Chain(NamedTuple):
    """Knots, the ends of the data included. With one more axis in front, many chains."""

    slots: Ints
    places: Floats
    joins: Ints  # bit r is set if the two pieces share their r-th derivative


class Rules(NamedTuple):
    """A shape, in the solver's units."""

    flat_first: bool
    flat_last: bool
    least_first: int  # points in a segment
    least_inner: int
    least_last: int
    min_length: float
    lowest_slope: float
    highest_slope: float
    through: Floats  # rows of x and y


class Frames(NamedTuple):
    """Piece j is a polynomial in (x - centres[j]) * scales[j]. A flat one has the scale 0."""

    centres: Floats
    scales: Floats
    offsets: Ints  # where its coefficients stand among the unknowns
    terms: int


@routine
def is_admissible(rules: Rules, chain: Chain) -> bool:
    slots, places, joins = chain
    last = slots.size - 2
    for j in range(last + 1):
        least = rules.least_first if j == 0 else rules.least_last if j == last else rules.least_inner
        # A point under a jump belongs to the later piece alone.
        end = slots[j + 1] if joins[j + 1] & 1 else slots[j + 1] & ~1
        if points_between(slots[j], end) < least or slots[j] // 2 >= end // 2:
            return False
        if places[j + 1] - places[j] < rules.min_length - 1e-14:
            return False
    return True


@routine
def write_powers(
    frames: Frames, j: int, x: float, order: int, factor: float, vector: Floats, at: int
) -> None:
    """Write, times a factor, how the derivative of piece j at x depends on each of its coefficients."""
    keep_out_of_line()
    u = (x - frames.centres[j]) * frames.scales[j]
    for r in range(order):
        vector[at + r] = 0.0
        factor *= frames.scales[j] * (r + 1)
    for r in range(order, frames.terms):
        vector[at + r] = factor
        factor *= u * (r + 1) / (r + 1 - order) if order else u


@routine
def derivative(frames: Frames, j: int, x: float, order: int, unknowns: Floats) -> float:
    keep_out_of_line()
    u, total = (x - frames.centres[j]) * frames.scales[j], 0.0
    for r in range(frames.terms - 1, order - 1, -1):
        coefficient = unknowns[frames.offsets[j] + r]
        for done in range(order):
            coefficient *= (r - done) * frames.scales[j]
        total = total * u + coefficient
    return total


@inlined
def piece_at(chain: Chain, x: float) -> int:
    j = 0
    while j < chain.places.size - 2 and chain.places[j + 1] <= x:
        j += 1
    return j
