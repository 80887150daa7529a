"""A tree of factors, from which any run of points is summarised in O(log n) steps.

A breakpoint's position among the points is its *slot*: 2i in the gap before point i, and 2i + 1 on point i.
The data's ends are the slots 0 and 2m. A point under a breakpoint gives half its weight to each side, which
changes nothing since both pieces pass through the same value there.
"""

from typing import NamedTuple

from .factor import add_factor, add_point, clear, copy
from .jit import ONE, Floats, Ints, inlined, keep_out_of_line, kernel, routine, scratch, shared

# The forms of a piece, as bits. A shape says which of its pieces have them.
LOOSE, FLAT_FIRST, FLAT_LAST = 1, 2, 4


class Tree(NamedTuple):
    x: Floats
    y: Floats
    w: Floats
    nodes: Floats  # a factor in each row, level after level; its origin is its first point
    leaf_bits: int  # a leaf holds 2 ** leaf_bits points, and each level doubles that
    degree: int
    min_points: int  # in a segment
    forms: int


@inlined
def form_of(forms: int, is_first: bool, is_last: bool) -> int:
    """Those of a shape's forms that apply to one piece."""
    return forms & (LOOSE + FLAT_FIRST * is_first + FLAT_LAST * is_last)


@shared
def points_between(left: int, right: int) -> int:
    """How many points the closed interval between two slots holds."""
    return (right + 1) // 2 - left // 2


@inlined
def midpoint(tree: Tree, slot: int) -> float:
    """The middle of the gap at an even slot; at the two outer slots, the end of the data."""
    return 0.5 * (tree.x[max(slot // 2 - 1, 0)] + tree.x[min(slot // 2, tree.x.size - 1)])


@inlined
def _summarise(tree: Tree, left: int, right: int, depth: int, result: Floats, degree: int) -> None:
    x, bits = tree.x, tree.leaf_bits
    origin = x[left // 2]
    factor = scratch()
    clear(factor, degree)
    start, stop = (left + 1) // 2, right // 2
    low, high = (start + (1 << bits) - 1) >> bits, stop >> bits
    if low >= high or depth == 0:
        low = high = 0
    i = left // 2
    while i < (right + 1) // 2:
        if low < high and i == low << bits:
            i = high << bits
            continue
        share = 1.0 if start <= i < stop else 0.5
        add_point(factor, x[i] - origin, tree.y[i], share * tree.w[i], degree)
        i += 1
    level, level_start, level_size = 0, 0, x.size >> bits
    while low < high:
        if level + 1 < depth and low % 2 == 0 and high % 2 == 0:
            level, level_start, level_size = level + 1, level_start + level_size, level_size // 2
            low, high = low // 2, high // 2
            continue
        if high % 2 == 1 and low % 2 == 0:
            high -= 1
            node = high
        else:
            node = low
            low += 1
        add_factor(factor, tree.nodes[level_start + node], x[node << (bits + level)] - origin, degree)
    copy(factor, result, degree)


@routine
def _summarise_from(tree: Tree, left: int, right: int, depth: int, result: Floats) -> None:
    """Use only the tree's lowest `depth` levels."""
    keep_out_of_line()
    if tree.degree == 1:  # lines get their own unrolled copy
        _summarise(tree, left, right, depth, result, ONE)
    else:
        _summarise(tree, left, right, depth, result, tree.degree)


@inlined
def summarise(tree: Tree, left: int, right: int, result: Floats) -> float:
    """Write the factor of the points between two slots, and return its origin."""
    _summarise_from(tree, left, right, tree.x.size, result)
    return tree.x[left // 2]


@kernel
def summarise_between(tree: Tree, slots: Ints, depth: int, factors: Floats) -> None:
    """Write the factor of the points between each slot and the next."""
    for i in range(slots.size - 1):
        _summarise_from(tree, slots[i], slots[i + 1], depth, factors[i])
