"""The search in a general system: take a few breakpoints out, try them everywhere, and descend from
the best.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._model.shape import KINK
from ..kernels.jit import Floats, Ints
from .kernels.pieces import Chain
from .room import merged, picked, repeated, without
from .system import System

_GRIDS = {1: 160, 2: 30, 3: 17}  # places to try, by how many breakpoints are put in together
_LOCAL_GRIDS = {1: 48, 2: 16}
_FEW = 4  # breakpoints, up to which each is tried over the whole range
_TINY = 40  # sites, up to which more valleys are looked into: one point is a notable share of the error
_NONE = np.empty(0, np.int64)
_MOST_ROUNDS = 8
_MOST_MOVES = 20_000  # in one descent, times the knots, as each move solves for them all
_GOLDEN = (5**0.5 - 1) / 2


class Trial(NamedTuple):
    cost: float
    chain: Chain


class Search:
    """A chain's cost is its error, and `price` for each parameter if there is a choice of joins."""

    def __init__(self, system: System, price: float = 0.0, leaps: Ints = _NONE) -> None:
        """`leaps` are sites where the residuals leap, the largest first: a jump's valley may be one
        site wide.
        """
        self._leaps = leaps
        self.system, self.room = system, system.room
        self.price = price if len(self.room.shape.joins) > 1 else 0.0
        self._is_tiny = len(self.room.sites.slots) <= _TINY
        self._turn = 0

    def cost(self, chain: Chain) -> float:
        return self.system.error(chain) + self.price * self.system.parameters_in(chain)

    def settled(self, chain: Chain, tolerance: float = 1e-13) -> Trial:
        """The bottom of the valley in which the chain lies."""
        strides = np.ones(len(chain.slots), np.int64)
        sweeps = max(_MOST_MOVES // len(strides) ** 2, 10)
        trial = Trial(*self.system.descend(chain, self.price, strides, sweeps, tolerance))
        for _ in range(50 if self.room.min_length and self.room.is_free else 0):
            slid = Trial(
                *self.system.descend(self._slid(trial.chain), self.price, strides, sweeps, tolerance)
            )
            if not self._beats(slid, trial, tolerance):
                break
            trial = slid
        return trial

    def descended(self, chain: Chain, around: Ints | None = None, stride: int = 1) -> Trial:
        """Most of the way down. After a change at some knots, only they and their neighbours move."""
        if self.room.min_length and self._is_tiny:
            return self.settled(chain, 1e-5)
        strides = np.full(len(chain.slots), int(around is None))
        if around is not None:
            strides[around - 1] = strides[np.minimum(around + 1, len(strides) - 1)] = 1
            strides[around] = stride
        return Trial(*self.system.descend(chain, self.price, strides, 4, 0.01 / len(self.room.x)))

    def grown(self, chain: Chain, more: int = 1, valleys: int = 2) -> list[Trial]:
        """Rival ways to add up to three breakpoints, the best first."""
        return self._put_in(chain, more, (0, len(self.room.sites.slots)), _GRIDS[more], valleys)

    def pruned(self, chain: Chain, keep: int = -1) -> list[Trial]:
        """Without the breakpoint that is missed least, but for the knot `keep`."""
        searched = np.setdiff1d(np.flatnonzero(self.room.is_searched(chain)), keep, assume_unique=True)
        if not len(searched):
            return []
        numbers = np.arange(len(chain.slots) - 1)
        chains = picked(chain, numbers + (numbers >= searched[:, None]))
        savings = [self.room.shape.price_of(int(chain.joins[j])) for j in searched]
        costs = self.system.errors(chains) - self.price * np.array(savings)
        return ranked(
            [self.descended(picked(chains, i), searched[i] - np.arange(2)) for i in np.argsort(costs)[:2]]
        )

    def rivals(self, start: Chain) -> list[Trial]:
        """Settled chains with as many breakpoints, from the best down to those that trail by a few
        rows' error.
        """
        pool = [self.settled(start, 1e-7)]
        tried: set[bytes] = set()
        for _ in range(_MOST_ROUNDS):
            before = pool[0]
            for move in self._moves(before.chain):
                if pool[0].cost > self.system.rounding:
                    pool = ranked(pool + self._moved(pool[0].chain, move, tried)) or pool
            if not self._beats(pool[0], before, 1e-6):
                break
        reach = pool[0].cost * (1 + 3 / len(self.room.series.x))
        return ranked(
            [self.settled(trial.chain) for trial in pool[: 3 + 3 * self._is_tiny] if trial.cost <= reach]
        )

    def _moves(self, chain: Chain) -> Iterator[tuple[int, ...]]:
        """Which of the searched breakpoints to take out together. None stands for adding one first."""
        count = int(self.room.is_searched(chain).sum())
        if count > _FEW:
            yield ()
        for size in (1, 2, 3) if count <= _FEW else (1, 2):
            if count <= _FEW and self._is_tiny:
                yield from combinations(range(count), size)
            else:
                yield from (tuple(range(i, i + size)) for i in range(count - size + 1))

    def _moved(self, chain: Chain, move: tuple[int, ...], tried: set[bytes]) -> list[Trial]:
        if not move:
            return [trial for grown in self.grown(chain, 1, 3) for trial in self._swapped(chain, grown.chain)]
        searched = np.flatnonzero(self.room.is_searched(chain))
        out = tuple(searched[list(move)].tolist())
        rest = without(chain, out)
        # A move between its neighbours is worth another try only once they have moved.
        key = (
            rest.slots if len(searched) <= _FEW else chain.slots[[out[0] - 1, out[-1] + 1]]
        ).tobytes() + bytes([len(out)])
        if key in tried:
            return []
        tried.add(key)
        if len(searched) <= _FEW:
            return self.grown(rest, len(move), 6 if self._is_tiny else 3)
        window = np.searchsorted(self.room.sites.slots, chain.slots[[out[0] - 1, out[-1] + 1]])
        return self._put_in(rest, len(move), (window[0], window[1]), _LOCAL_GRIDS[len(move)], 1)

    def _swapped(self, chain: Chain, grown: Chain) -> list[Trial]:
        newest = np.abs(grown.places[:, None] - chain.places).min(axis=1).argmax()
        return self.pruned(grown, int(newest))

    def _put_in(
        self, chain: Chain, more: int, window: tuple[int, int], size: int, valleys: int
    ) -> list[Trial]:
        """Try every way to put `more` knots on a grid of sites, and descend into the best few valleys."""
        n_sites, shape = window[1] - window[0], self.room.shape
        starts: list[tuple[float, Chain, Ints]] = []
        for join in shape.joins if n_sites > 0 else ():
            grid = self.room.knots_in(*self._grid(window, size, join))
            if len(grid.slots) < more:
                continue
            pool, where = merged(chain, grid)
            ways = _ways(len(grid.slots), more)
            index = np.empty((len(ways), len(chain.slots) + more), np.int64)
            added = where[len(chain.slots) + ways]
            index[:, more:], index[:, :more] = where[: len(chain.slots)], added
            index.sort(axis=1)
            costs = self.system.errors(picked(pool, index)) + self.price * more * shape.price_of(join)
            for i in _valleys(costs, ways, valleys):
                starts.append((costs[i], picked(pool, index[i]), np.searchsorted(index[i], added[i])))
        starts.sort(key=lambda start: start[0])
        most, stride = len(starts) if self._is_tiny else valleys + 1, max(1, n_sites // (2 * size))
        return ranked([self.descended(start, added, stride) for _, start, added in starts[:most]])

    def _grid(self, window: tuple[int, int], size: int, join: int) -> tuple[Ints, int, Floats | float]:
        """Sites, and the shares of the way across them. Few gaps are subdivided, and many are sampled."""
        n_sites = window[1] - window[0]
        each = min(size // n_sites, 6) if self.room.is_free and join & KINK else 1
        if each > 1:
            numbers = np.arange(*window).repeat(each)
            return numbers, join, np.tile(np.linspace(0, 1, each) if each > 2 else (0.2, 0.8), n_sites)
        if n_sites <= size + size // 3:
            return np.arange(*window), join, 0.5
        self._turn += 1
        shift = self._turn * _GOLDEN % 1
        numbers = window[0] + ((np.arange(size) + shift) * n_sites / size).astype(np.int64)
        leaps = _NONE if join & KINK else self._leaps[(self._leaps >= window[0]) & (self._leaps < window[1])]
        return np.union1d(numbers, leaps[: size // 4]), join, 0.5

    def _slid(self, chain: Chain) -> Chain:
        """Breakpoints that `min_length` holds apart block each other's descent, so each such run
        moves as one.
        """
        is_searched = self.room.is_searched(chain)
        is_held = (
            (np.diff(chain.places) < self.room.min_length * (1 + 1e-9)) & is_searched[1:] & is_searched[:-1]
        )
        edges = np.flatnonzero(np.diff(is_held, prepend=False, append=False)).reshape(-1, 2)
        x = self.room.x
        for first, last in edges:
            run = slice(first, last + 1)
            points = chain.slots[run] // 2
            to_points = (np.array([x[points - 1], x[points]]) - chain.places[run]).ravel()
            centre, reach = 0.0, 2 * np.abs(to_points).max()
            for _ in range(7):
                shifts = np.concatenate(([0.0], centre + reach * np.linspace(-1, 1, 17), to_points))
                chains = repeated(chain, len(shifts))
                places = np.clip(chain.places[run] + shifts[1:, None], x[0], x[-1])
                points = np.maximum(np.searchsorted(x, places), 1)
                chains.slots[1:, run] = 2 * points
                chains.places[1:, run] = np.where(chain.joins[run] & KINK, places, x[points])
                best = int(self.system.errors(chains).argmin())
                centre, reach = shifts[best], reach / 8
            chain = picked(chains, best)
        return chain

    def _beats(self, trial: Trial, other: Trial, share: float) -> bool:
        return trial.cost < other.cost * (1 - share) - 0.01 * self.system.rounding


def ranked(trials: list[Trial]) -> list[Trial]:
    """The possible ones, the best first, and one for each set of gaps."""
    distinct: dict[bytes, Trial] = {}
    for trial in sorted(trials, key=lambda trial: trial.cost):
        if trial.cost < math.inf:
            distinct.setdefault(trial.chain.slots.tobytes() + trial.chain.joins.tobytes(), trial)
    return list(distinct.values())


@cache
def _ways(size: int, more: int) -> Ints:
    return np.array(list(combinations(range(size), more)))


def _valleys(errors: Floats, ways: Ints, most: int) -> list[int]:
    """The best ways that have no better neighbour on the grid, and if those are too few, the next best."""
    best = np.argsort(errors)[: 16 * most]
    best = best[errors[best] < math.inf]
    is_near = (np.abs(ways[best, None] - ways[best]) <= 1).all(axis=2)
    is_bottom = ~np.tril(is_near, -1).any(axis=1)
    return [*best[is_bottom], *best[~is_bottom][2::3][: most // 3]][:most]
