"""Where breakpoints may go: the fixed ones, and the midpoints or the user's candidates for the others."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from .checks import check_places
from .kernels.chain import Knots
from .kernels.jit import Flags, Floats, Ints
from .problem import Problem


class Space:
    """Candidates are numbered from left to right, the ends of the data being 0 and `last`."""

    def __init__(self, problem: Problem, fixed: Floats, candidates: Floats | None) -> None:
        self.problem = problem
        self.fixed = check_places(problem, fixed, "fixed_breakpoints")
        self.given = None
        if candidates is not None:
            first, last = problem.series.x[[0, -1]]
            inside = np.unique(candidates[(candidates > first) & (candidates < last)])
            if not inside.size:
                show = problem.series.axis.show
                raise ValueError(
                    f"no candidate lies between the first x, {show(first)}, and the last, {show(last)}"
                )
            self.given = problem.knots_at(inside)
        self.last = problem.size if self.given is None else len(self.given.slots) - 1

    @property
    def n_fixed(self) -> int:
        return len(self.fixed.slots) - 2

    def numbered(self, numbers: Ints) -> Knots:
        numbers = np.minimum(np.maximum(numbers, 0), self.last)
        if self.given is None:
            return Knots(2 * numbers, self.problem.midpoints(2 * numbers))
        return Knots(self.given.slots[numbers], self.given.places[numbers])

    def numbers_at(self, places: Floats) -> Ints:
        """The number of a candidate next to each place."""
        return np.searchsorted(self.problem.tree.x if self.given is None else self.given.places, places)

    def merge(self, parts: Iterable[Knots]) -> tuple[Knots, Flags]:
        """The knots of all parts with the fixed ones, each once and in order, and which are fixed."""
        slots, places = (np.concatenate(column) for column in zip(self.fixed, *parts, strict=True))
        order = np.lexsort((places, slots))  # stable, so a fixed knot comes before its twins
        slots, places = slots[order], places[order]
        is_new = np.ones(len(slots), bool)
        is_new[1:] = (slots[1:] != slots[:-1]) | (places[1:] != places[:-1])
        return Knots(slots[is_new], places[is_new]), (order < len(self.fixed.slots))[is_new]

    def densest(self) -> Ints:
        """The numbers of as many candidates as can be breakpoints together. Any subset is admissible too."""
        each = self.problem.tree.min_points
        bounds = pairwise(self.fixed.slots.tolist())
        if self.given is None:
            return np.concatenate(
                [np.arange(a // 2 + each, (b + 1) // 2 - each + 1, each) for a, b in bounds]
            )
        starts, stops = self.given.slots // 2, (self.given.slots + 1) // 2
        following = np.searchsorted(stops, starts + each)
        numbers = []
        for a, b in bounds:
            number = np.searchsorted(stops, a // 2 + each)
            while number < self.last and (b + 1) // 2 - starts[number] >= each:
                numbers.append(number)
                number = following[number]
        return np.array(numbers, np.int64)

    def spread(self, count: int) -> Knots:
        """Some admissible choice of `count` breakpoints, the fixed ones among them."""
        room, free = self.densest(), count - self.n_fixed
        if free < 0:
            raise ValueError(
                f"n_breakpoints={count} includes the fixed breakpoints, but {self.n_fixed} are fixed"
            )
        if free > len(room):
            source = (
                "the midpoints" if self.given is None else f"the {self.last - 1} candidates inside the data"
            )
            raise ValueError(
                f"n_breakpoints={count} is too many: with {self.problem.tree.min_points} distinct x in each "
                f"segment and {self.n_fixed} fixed, {source} allow at most {len(room) + self.n_fixed}"
            )
        return self.merge([self.numbered(room[np.arange(1, free + 1) * (len(room) + 1) // (free + 1) - 1])])[
            0
        ]
