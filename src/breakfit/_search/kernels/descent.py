"""Local descent: each breakpoint in turn goes to the best place near it, all coefficients being refitted."""

import math
from typing import NamedTuple

from .chain import Knots, look_right
from .jit import Flags, Floats, keep_out_of_line, kernel, routine, scratch
from .piece import Parabola, any_piece_of, extend, free_end, load, piece_between
from .tree import Tree, form_of, midpoint, points_between, summarise

_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


class Descent(NamedTuple):
    fixed: Flags  # for each knot
    stride: int  # the first step, in points
    off_grid: bool  # whether a breakpoint may leave the middle of its gap
    sweeps: int
    tolerance: float  # stop when a sweep gains less than this share of the error


class Sides(NamedTuple):
    """What lies beyond the two neighbours of a breakpoint."""

    left: Parabola
    left_place: float
    right: Parabola
    right_place: float


class Gap(NamedTuple):
    """The points on either side of a breakpoint in one gap."""

    left: Floats
    left_origin: float
    right: Floats
    right_origin: float
    degree: int
    left_form: int
    right_form: int


@routine
def _join(sides: Sides, gap: Gap, place: float) -> tuple[float, float]:
    """The fit's error with the breakpoint at `place`, and the signed root of what joining there costs."""
    keep_out_of_line()
    a, b = gap.left_origin, gap.right_origin
    left_piece = any_piece_of(gap.left, sides.left_place - a, place - a, gap.degree, gap.left_form)
    right_piece = any_piece_of(gap.right, sides.right_place - b, place - b, gap.degree, gap.right_form)
    left, right = extend(sides.left, left_piece), extend(sides.right, right_piece)
    miss = (left.centre - right.centre) / math.sqrt(left.spread + right.spread)
    return left.least + right.least + miss * miss, miss


@routine
def _crossing(sides: Sides, gap: Gap, low: float, high: float, miss_low: float, miss_high: float) -> float:
    """Where the two unjoined pieces cross, which is the best place there is (the Illinois method)."""
    enough = 1e-9 * min(abs(miss_low), abs(miss_high))
    for _ in range(30):
        place = high - (high - low) * (miss_high / (miss_high - miss_low))
        miss = _join(sides, gap, place)[1]
        if abs(miss) <= enough or place == high:
            return place
        if miss * miss_high < 0.0:
            low, miss_low = high, miss_high
        else:
            miss_low *= 0.5
        high, miss_high = place, miss
    return high


@routine
def _nearest_approach(sides: Sides, gap: Gap, low: float, high: float) -> float:
    """Where joining costs least, by golden section."""
    inner, outer = low + _GOLDEN * (high - low), high
    error = _join(sides, gap, inner)[0]
    for _ in range(30):
        place = inner + (1.0 - _GOLDEN) * (low - inner)
        new_error = _join(sides, gap, place)[0]
        if new_error < error:
            outer, inner, error = inner, place, new_error
        else:
            low, outer = outer, place
    return inner


@routine
def _best_in_gap(sides: Sides, gap: Gap, low: float, high: float) -> tuple[float, float]:
    """The least error with the breakpoint from `low` to `high`, and its place.

    Two lines cross in the gap or are best joined at one of its ends (Hudson, 1966). Curves may also come
    closest inside it, so for them the gap is sampled.
    """
    parts = 1 if gap.degree == 1 else 2 * gap.degree
    best, miss_before = _join(sides, gap, low)
    best_place = before = low
    for part in range(1, parts + 1):
        place = high if part == parts else low + (high - low) * part / parts
        error, miss = _join(sides, gap, place)
        if miss * miss_before < 0.0:
            place = min(max(_crossing(sides, gap, before, place, miss_before, miss), low), high)
            return _join(sides, gap, place)[0], place
        if error < best:
            best, best_place = error, place
        before, miss_before = place, miss
    if parts > 1:
        step = (high - low) / parts
        start, stop = max(best_place - step, low), min(best_place + step, high)
        # From an end of the gap, look further only if the error falls on the way in.
        if (
            low < best_place < high
            or _join(sides, gap, best_place + 1e-3 * (start + stop - 2 * best_place))[0] < best
        ):
            place = _nearest_approach(sides, gap, start, stop)
            error = _join(sides, gap, place)[0]
            if error < best:
                return error, place
    return best, best_place


@routine
def _try_slot(
    tree: Tree, knots: Knots, j: int, slot: int, sides: Sides, off_grid: bool
) -> tuple[float, float]:
    """The error with breakpoint j in the gap at `slot`, and its place there."""
    keep_out_of_line()
    before, after = knots.slots[j - 1], knots.slots[j + 1]
    if min(points_between(before, slot), points_between(slot, after)) < tree.min_points:
        return math.inf, 0.0
    left, right = scratch(), scratch()
    left_origin, right_origin = summarise(tree, before, slot, left), summarise(tree, slot, after, right)
    left_form = form_of(tree.forms, before == 0, False)
    right_form = form_of(tree.forms, False, after == 2 * tree.x.size)
    gap = Gap(left, left_origin, right, right_origin, tree.degree, left_form, right_form)
    if off_grid:
        return _best_in_gap(sides, gap, tree.x[slot // 2 - 1], tree.x[slot // 2])
    return _join(sides, gap, midpoint(tree, slot))[0], midpoint(tree, slot)


@routine
def _move(tree: Tree, knots: Knots, j: int, sides: Sides, stride: int, off_grid: bool) -> None:
    """A pattern search: the step doubles after a success, and halves after failing both ways."""
    slot = knots.slots[j]
    error, place = _try_slot(tree, knots, j, slot, sides, off_grid)
    step, failures = 2 * stride, 0
    while abs(step) >= 2:
        new_error, new_place = _try_slot(tree, knots, j, slot + step, sides, off_grid)
        if new_error < error * (1.0 - 1e-13):
            error, place, slot = new_error, new_place, slot + step
            step, failures = 2 * step, 0
        elif failures == 0:
            step, failures = -step, 1
        else:
            step, failures = 2 * (abs(step) // 4), 0
    knots.slots[j], knots.places[j] = slot, place


@kernel
def descend(tree: Tree, knots: Knots, descent: Descent, rights: Floats) -> float:
    """Improve the knots in place, and return their error."""
    slots, places = knots
    error = look_right(tree, knots, rights)
    for sweep in range(descent.sweeps):
        left = free_end()
        for j in range(1, slots.size - 1):
            if not descent.fixed[j]:
                sides = Sides(left, places[j - 1], load(rights, j + 1), places[j + 1])
                _move(tree, knots, j, sides, descent.stride if sweep == 0 else 1, descent.off_grid)
            left = extend(left, piece_between(tree, slots[j - 1], slots[j], places[j - 1], places[j]))
        before, error = error, look_right(tree, knots, rights)
        if not error < before * (1.0 - descent.tolerance):
            break
    return error
