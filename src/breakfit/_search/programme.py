"""One run of the dynamic programme: its arrays, and its work in portions that Ctrl-C can come between."""

import math
from typing import NamedTuple

import numpy as np

from .._support.progress import Report, silent
from .kernels.chain import Knots
from .kernels.envelope import BATCH, COLUMNS, Envelope
from .kernels.jit import Flags, Floats, Ints
from .kernels.lattice import PIECE_FIELDS, Lattice, bound_rest
from .kernels.programme import OUT_OF_SPANS, Limits, States, advance
from .kernels.rivals import Completions, find_rivals
from .kernels.tree import FLAT_FIRST, FLAT_LAST, LOOSE, Tree
from .problem import Problem

_PORTION = 1_000_000  # pairs of candidates times pieces: some hundredths of a second


class Spacing(NamedTuple):
    """What a segment needs beside the tree's least number of points. End segments may need fewer."""

    least_first: int
    least_last: int
    min_length: float


def lattice_of(problem: Problem, candidates: Knots, fixed: Flags, spacing: Spacing | None = None) -> Lattice:
    cells, origins = problem.factors(candidates)
    return _lattice(problem.tree, candidates, fixed, cells, origins, spacing)


def mirror_of(
    problem: Problem, candidates: Knots, fixed: Flags, lattice: Lattice, spacing: Spacing | None = None
) -> Lattice:
    """The same lattice with x negated, on which the programme runs from right to left."""
    signs = np.append((-1.0) ** np.arange(lattice.degree + 1), 1.0)
    cells = lattice.cells[::-1] * np.outer(signs, signs).ravel()
    mirrored = Knots(2 * problem.size - candidates.slots[::-1], -candidates.places[::-1])
    forms = lattice.forms
    turned = forms & LOOSE | FLAT_LAST * bool(forms & FLAT_FIRST) | FLAT_FIRST * bool(forms & FLAT_LAST)
    spacing = spacing and Spacing(spacing.least_last, spacing.least_first, spacing.min_length)
    tree = problem.tree._replace(forms=turned)
    return _lattice(tree, mirrored, fixed[::-1], cells, -lattice.origins[::-1], spacing)


def _lattice(
    tree: Tree, candidates: Knots, fixed: Flags, cells: Floats, origins: Floats, spacing: Spacing | None
) -> Lattice:
    slots, size = candidates.slots, len(candidates.slots)
    earliest = np.zeros(size, np.int64)
    np.maximum.accumulate((fixed * np.arange(size))[:-1], out=earliest[1:])
    starts, stops, places = slots // 2, (slots + 1) // 2, candidates.places
    latest = np.searchsorted(starts, stops - tree.min_points, "right") - 1
    if spacing is not None:
        latest[-1] = np.searchsorted(starts, stops[-1] - spacing.least_last, "right") - 1
        latest = np.maximum(latest, np.where(stops >= spacing.least_first, 0, -1))
        latest = np.minimum(latest, np.searchsorted(places, places - spacing.min_length + 1e-14, "right") - 1)
    row = np.empty(size), np.empty((size, PIECE_FIELDS))
    return Lattice(places, cells, origins, earliest, latest, *row, tree.degree, tree.forms)


def bound_above(problem: Problem, error: float) -> float:
    """A bound that a fit with this error stays under, in whatever order its pieces are summed."""
    return error * (1 + 1e-9) + math.sqrt(error * problem.rounding) + problem.rounding


def unjoined_rest(lattice: Lattice, count: int, bound: float, report: Report = silent) -> Floats:
    """[j, t]: a lower bound on the error right of candidate t, if it is knot j of a fit within the bound."""
    size = len(lattice.places)
    rest = np.full((count + 2, size), np.inf)
    rest[-1, -1] = 0.0
    for start, stop in reversed(_portions(rest)):
        bound_rest(lattice, rest, bound, start, stop)
        report(1 - (start / size) ** 2)
    return rest


def find_states(lattice: Lattice, limits: Limits, report: Report = silent) -> States:
    shape = limits.rest.shape
    rows = 2 * limits.rest.size
    parents, ends = np.empty((2, rows), np.int64)
    first, last = np.zeros((2, *shape), np.int64)
    states = States(np.empty((rows, 3)), parents, ends, first, last, np.full(shape, np.inf), np.array([1, 1]))
    # State 0 is the left end of the data, where the value is free.
    states.parabolas[0] = 0.0, 0.0, np.inf
    parents[0], ends[0], last[0, 0], states.lowest[0, 0] = 0, 0, 1, 0.0
    envelope = _envelope_of(128)
    for _, stop in _portions(limits.rest):
        while shortage := advance(lattice, states, limits, envelope, stop):
            if shortage == OUT_OF_SPANS:
                envelope = _envelope_of(2 * len(envelope.spans))
            else:
                states = _doubled(states)
        report((stop / shape[1]) ** 2)
    return states


def best_path(states: States) -> Ints | None:
    """The candidates of the best fit, or None if no fit is within the bound."""
    if states.lowest[-1, -1] == np.inf:
        return None
    path = [states.first[-1, -1]]
    while path[-1] != 0:
        path.append(states.parents[path[-1]])
    return states.ends[path[::-1]]


def rival_paths(lattice: Lattice, states: States, bound: float, most: int) -> Ints:
    """Rows of candidates: the best fit, then good ones within the bound with a breakpoint somewhere new."""
    shape = states.lowest.shape
    through = Completions(np.full(shape, np.inf), np.empty((*shape, 3)), *np.empty((2, *shape), np.int64))
    paths = np.empty((most, shape[0]), np.int64)
    return paths[: find_rivals(lattice, states, through, bound, np.zeros(shape[1], bool), paths)]


def _portions(table: Floats) -> list[tuple[int, int]]:
    size, step = table.shape[1], max(1, _PORTION // table.size)
    return [(start, min(start + step, size)) for start in range(1, size, step)]


def _envelope_of(spans: int) -> Envelope:
    return Envelope(*np.empty((2, spans, COLUMNS)), *np.empty((3, BATCH)), *np.empty((2, BATCH), np.int64))


def _doubled(states: States) -> States:
    return states._replace(
        parabolas=np.tile(states.parabolas, (2, 1)),
        parents=np.tile(states.parents, 2),
        ends=np.tile(states.ends, 2),
    )
