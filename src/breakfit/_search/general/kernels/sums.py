"""The sums that the normal equations need, for any run of points, in O(log n) steps.

The error of residuals e is e'Ωe with a tridiagonal Ω, which is the sum of mass[i] e[i]² and of
links[i] (e[i] - e[i - 1])². A *block* has a row for each power of z = x - centre. Its columns are that
power's product, under Ω, with each power, then with each added column, and last with y.
"""

from typing import NamedTuple

from ...kernels.jit import Floats, keep_out_of_line, kernel, routine, scratch, unsigned


class Sums(NamedTuple):
    x: Floats  # distinct
    mass: Floats
    links: Floats
    pulls: Floats  # [point, column]: Ω times the added columns and y
    corner: Floats  # their products with each other
    nodes: Floats  # a block in each row; node i merges 2i and 2i + 1, and the leaves are the second half
    centres: Floats
    leaf_bits: int
    terms: int  # of a polynomial


@routine
def _add_points(sums: Sums, start: int, stop: int, linked_from: int, centre: float, block: Floats) -> None:
    keep_out_of_line()
    terms, extra = unsigned(sums.terms), unsigned(sums.pulls.shape[1])
    width = terms + extra
    powers, steps = scratch(), scratch()
    for i in range(unsigned(start), unsigned(stop)):
        link = sums.links[i] if i >= unsigned(linked_from) else 0.0
        z, z_before = sums.x[i] - centre, sums.x[i - unsigned(link != 0.0)] - centre
        power = power_before = 1.0
        for r in range(terms):
            powers[r], steps[r] = power, power - power_before
            power, power_before = power * z, power_before * z_before
        for r in range(terms):
            for c in range(terms):
                block[r * width + c] += sums.mass[i] * powers[r] * powers[c] + link * steps[r] * steps[c]
            for c in range(extra):
                block[r * width + terms + c] += powers[r] * sums.pulls[i, c]


@routine
def _add_node(sums: Sums, node: int, centre: float, block: Floats) -> None:
    """By the binomial theorem: row r of the matrix `moved` is z^r in the powers about the node's centre."""
    keep_out_of_line()
    terms, extra, one = unsigned(sums.terms), unsigned(sums.pulls.shape[1]), unsigned(1)
    width, shift, other = terms + extra, sums.centres[node] - centre, sums.nodes[node]
    moved, half_done = scratch(), scratch()
    moved[0] = 1.0
    for r in range(one, terms):
        moved[r * terms], moved[r * terms + r] = shift * moved[(r - one) * terms], 1.0
        for c in range(one, r):
            moved[r * terms + c] = shift * moved[(r - one) * terms + c] + moved[(r - one) * terms + c - one]
    for r in range(terms):
        for c in range(terms):
            half_done[c] = 0.0
        for s in range(r + one):
            share = moved[r * terms + s]
            for c in range(terms):
                half_done[c] += share * other[s * width + c]
            for c in range(terms, width):
                block[r * width + c] += share * other[s * width + c]
        for c in range(terms):
            for s in range(c + one):
                block[r * width + c] += moved[c * terms + s] * half_done[s]


@routine
def summarise(sums: Sums, start: int, stop: int, centre: float, block: Floats) -> None:
    """Write the block of the points from `start` to before `stop`, without the link that leads into them."""
    for entry in range(block.size):
        block[entry] = 0.0
    bits, leaves = sums.leaf_bits, sums.centres.size // 2
    low, high = (start >> bits) + 1, stop >> bits
    if low >= high:
        _add_points(sums, start, stop, start + 1, centre, block)
        return
    _add_points(sums, start, low << bits, start + 1, centre, block)
    _add_points(sums, high << bits, stop, start + 1, centre, block)
    low, high = low + leaves, high + leaves
    while low < high:
        if low % 2:
            _add_node(sums, low, centre, block)
        if high % 2:
            _add_node(sums, high - 1, centre, block)
        low, high = (low + 1) // 2, high // 2


@kernel
def build_tree(sums: Sums) -> None:
    """Fill the nodes, which must be zero."""
    bits, leaves = sums.leaf_bits, sums.centres.size // 2
    for node in range(2 * leaves - 1, 0, -1):
        if node >= leaves:
            start, stop = (node - leaves) << bits, (node - leaves + 1) << bits
            sums.centres[node] = 0.5 * (sums.x[start] + sums.x[stop - 1])
            _add_points(sums, start, stop, start, sums.centres[node], sums.nodes[node])
        else:
            sums.centres[node] = 0.5 * (sums.centres[2 * node] + sums.centres[2 * node + 1])
            for child in range(2 * node, 2 * node + 2):
                _add_node(sums, child, sums.centres[node], sums.nodes[node])
