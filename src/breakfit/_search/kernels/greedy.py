"""The paper's Algorithms 2 and 3. Breakpoints are midpoints."""

import math
from typing import NamedTuple

from .chain import Knots, look_right
from .jit import Floats, Ints, keep_out_of_line, kernel, routine, shared
from .piece import extend, free_end, meet, piece_between
from .tree import Tree, midpoint, points_between


class Workspace(NamedTuple):
    """Arrays with a row for each knot."""

    current: Knots
    previous: Ints
    earlier: Ints
    milestone: Ints
    rights: Floats


@shared
def is_lower(error: float, other: float, rounding: float) -> bool:
    """Lower by more than rounding, so that a tie falls the same way in any units."""
    return error * (1.0 + 1e-12) + rounding < other


@routine
def _local_error(tree: Tree, left: int, slot: int, right: int) -> float:
    """The error of two pieces joined at `slot` and free at their outer ends; infinite against (A4)."""
    keep_out_of_line()
    if min(points_between(left, slot), points_between(slot, right)) < tree.min_points:
        return math.inf
    place = midpoint(tree, slot)
    return meet(
        extend(free_end(), piece_between(tree, left, slot, place, place)),
        extend(free_end(), piece_between(tree, slot, right, place, place)),
    )


@routine
def update_breakpoint(tree: Tree, left: int, slot: int, right: int, rounding: float) -> int:
    """Algorithm 2: move one gap left, stay, or move one gap right."""
    r_minus = _local_error(tree, left, slot - 2, right)
    r = _local_error(tree, left, slot, right)
    r_plus = _local_error(tree, left, slot + 2, right)
    if is_lower(r_minus, min(r, r_plus), rounding):
        return slot - 2
    if is_lower(r_plus, min(r, r_minus), rounding):
        return slot + 2
    return slot


@routine
def _assign(target: Ints, source: Ints) -> None:
    for j in range(source.size):
        target[j] = source[j]


@routine
def _are_equal(first: Ints, second: Ints, start: int, stop: int) -> bool:
    for j in range(start, stop):  # noqa: SIM110 (Numba compiles no generator expression)
        if first[j] != second[j]:
            return False
    return True


@routine
def _sweep(tree: Tree, work: Workspace, rounding: float) -> None:
    """Update every breakpoint against its neighbours' old places."""
    (slots, places), old = work.current, work.previous
    _assign(work.earlier, old)
    _assign(old, slots)
    for j in range(1, slots.size - 1):
        if _are_equal(old, work.earlier, j - 1, j + 2):
            continue  # it stayed last time, between the same neighbours
        slots[j] = update_breakpoint(tree, old[j - 1], old[j], old[j + 1], rounding)
        # Two neighbours may step toward each other and break (A4): the right one then stays.
        if points_between(slots[j - 1], slots[j]) < tree.min_points:
            slots[j] = old[j]
        places[j] = midpoint(tree, slots[j])


@kernel
def find_breakpoints(tree: Tree, best: Ints, work: Workspace, rounding: float) -> float:
    """Algorithm 3: sweep from `best` until a configuration recurs. Leave the best one, and return its error.

    Instead of the set of all visited configurations it keeps one, renewed after 1, 2, 4, ... sweeps (Brent's
    cycle detection). That may go round a cycle again, where it meets nothing new.
    """
    slots = work.current.slots
    _assign(work.milestone, slots)
    error = look_right(tree, work.current, work.rights)
    sweeps = 0
    while True:
        _sweep(tree, work, rounding)
        if _are_equal(slots, work.previous, 0, slots.size) or _are_equal(
            slots, work.milestone, 0, slots.size
        ):
            return error
        sweeps += 1
        if sweeps & (sweeps - 1) == 0:
            _assign(work.milestone, slots)
        new_error = look_right(tree, work.current, work.rights)
        if is_lower(new_error, error, rounding):
            error = new_error
            _assign(best, slots)
