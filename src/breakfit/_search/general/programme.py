"""What the dynamic programme can do for a general system: start its search, and for simple shapes
prove it.
"""

import math
from itertools import combinations, islice

import numpy as np

from ..._data.series import Series
from ..._model.shape import KINK
from ..._support.progress import Report, silent
from ..coarse_to_fine import coarse_to_fine
from ..exact import best_among
from ..kernels.chain import Knots
from ..kernels.jit import Floats
from ..kernels.tree import FLAT_FIRST, FLAT_LAST, LOOSE
from ..problem import Problem
from ..programme import Spacing
from ..space import Space
from .kernels.pieces import Chain
from .room import Room, merged, picked
from .system import System

MOST_WAYS = 5_000_000
_BATCH = 20_000


class Programme:
    """Sees the curve alone, with one kind of join: `y` has the terms taken out, and its rows are
    independent.
    """

    def __init__(self, room: Room, y: Floats, weights: Floats, join: int) -> None:
        self._room, self._join = room, join
        shape, series = room.shape, room.series
        forms = LOOSE * (not join & KINK) + FLAT_FIRST * shape.flat_first + FLAT_LAST * shape.flat_last
        working = Series(series.x, y, weights, series.axis)
        self._problem = Problem(working, shape.degree, shape.least_points[1], forms)

    def proposal(self, count: int) -> Chain | None:
        """The fast search's answer, which may break the shape's other rules."""
        room = self._room
        places = room.fixed.places[1:-1] / room.x_scale
        is_given = len(room.sites.slots) != len(room.x) - 1 or (room.sites.slots % 2).any()
        try:
            space = Space(self._problem, places, room.sites.highs / room.x_scale if is_given else None)
            found = coarse_to_fine(space, space.spread(count), off_grid=bool(self._join & KINK)).knots
        except ValueError:  # the programme asks more points of an end segment, or more precision
            return None
        return self._chain_of(found)

    def optimum(self, known: Chain, report: Report = silent) -> Chain:
        """The best chain on the room's sites, proven. `known` is any that the shape allows."""
        room, problem = self._room, self._problem
        sites = room.knots_in(np.arange(len(room.sites.slots)), self._join)
        is_new = room.is_searched(sites)
        pool, where = merged(room.fixed, picked(sites, np.flatnonzero(is_new)))
        is_fixed = np.zeros(len(pool.slots), bool)
        is_fixed[where[: room.n_fixed + 2]] = True
        first, _, last = room.shape.least_points
        count, bound = len(known.slots) - 2, problem.error(self._knots_of(known)) * (1 + 1e-6)
        spacing = Spacing(first, last, room.min_length)
        best = best_among(problem, self._knots_of(pool), is_fixed, count, bound, report, spacing)
        if best is None:
            raise problem.lost_precision()
        return self._chain_of(best)

    def _knots_of(self, chain: Chain) -> Knots:
        return Knots(chain.slots if self._join & KINK else chain.slots & ~1, chain.places)

    def _chain_of(self, knots: Knots) -> Chain:
        room = self._room
        chain = Chain(knots.slots, knots.places, np.full(len(knots.slots), self._join))
        numbers = room.numbers_of(chain)
        found = room.knots_in(numbers[numbers >= 0], self._join)
        if room.is_free and self._join & KINK:
            found = found._replace(places=chain.places[numbers >= 0])
        return merged(room.fixed, found)[0]


def require_few_ways(room: Room, count: int) -> None:
    n_sites, more = len(room.sites.slots), count - room.n_fixed
    if max(math.comb(n_sites, size) for size in (more, min(more, n_sites // 2))) > MOST_WAYS:
        raise ValueError(
            f"with these options method='exact' tries every placement, up to {MOST_WAYS:,}, and {more} "
            f"breakpoints among {n_sites:,} candidates have more; use method='auto', or fewer candidates"
        )


def best_of_all(system: System, known: Chain, report: Report = silent) -> Chain:
    """By enumeration, for any shape and terms."""
    room = system.room
    n_sites, more = len(room.sites.slots), len(known.slots) - len(room.fixed.slots)
    pool, where = merged(room.fixed, room.knots_in(np.arange(n_sites), room.shape.joins[0]))
    fixed, free = np.split(where, [len(room.fixed.slots)])
    ways, total = combinations(free.tolist(), more), math.comb(n_sites, more)
    best, least = known, system.error(known)
    for done in range(0, total, _BATCH):
        index = np.array(list(islice(ways, _BATCH)), np.int64)
        index = np.sort(np.hstack((index, np.tile(fixed, (len(index), 1)))), axis=1)
        errors = system.errors(picked(pool, index))
        if errors.min() < least:
            best, least = picked(pool, index[errors.argmin()]), errors.min()
        report(done / total)
    return best
