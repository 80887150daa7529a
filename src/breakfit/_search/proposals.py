"""Which candidates each round of the coarse-to-fine search looks at."""

import numpy as np

from .kernels.chain import Knots
from .kernels.jit import Floats, Ints
from .problem import Problem
from .space import Space

MAX_ROUNDS = 14
FINE_ROUND = 1

_GOLDEN = (5**0.5 - 1) / 2  # its multiples shift a grid to where it has been least
_FEATURE_SHARE = 0.2  # of the weakest breakpoint's gain; a feature that promises less cannot replace it
_FINE = 1024  # candidates in the one fine grid
_SUBDIVIDED = 400  # candidates, at most, when the gaps of a small data set are subdivided


class Proposals:
    def __init__(self, space: Space, count: int, off_grid: bool) -> None:
        self._space = space
        self._grid_size = min(96 + 3 * count, space.last)
        self.spacing = space.last / self._grid_size
        self._places_per_gap = min(_SUBDIVIDED // space.last, 8) if off_grid else 0
        # Curves and crowded breakpoints make many narrow valleys, as do features that rival a breakpoint;
        # and in a short series one point is a notable share of the error.
        self._wants_fine_grid = space.problem.tree.degree > 1 or count >= 10 or space.last <= _FINE
        self._batch = count + 8
        widest = 2 * space.problem.size / self._grid_size
        self._gains, self._features = _features(space.problem, widest, self._batch * MAX_ROUNDS)

    def has_features(self, turn: int, weakest: float) -> bool:
        """Whether this round would look at a narrow feature that may beat the weakest breakpoint's gain."""
        return len(self._features_for(turn, weakest)) > 0

    def for_round(self, turn: int, best: Knots, weakest: float) -> list[Knots]:
        space, x = self._space, self._space.problem.tree.x
        shift = (0.5 + turn * _GOLDEN) % 1
        shares = (np.arange(self._grid_size) + shift) / self._grid_size
        by_rank = np.rint(shares * space.last).astype(np.int64)
        # With uneven x, wide gaps hold few candidates but much of the curve.
        by_distance = space.numbers_at(x[0] + shares * (x[-1] - x[0]))
        numbers = [by_rank, by_distance[1:][np.diff(by_distance) < self.spacing / 2]]

        numbers.append(space.numbers_at(x.take(self._features_for(turn, weakest), mode="clip")))
        if turn > 0:
            numbers.append((space.numbers_at(best.places[1:-1])[:, None] + self._offsets(shift)).ravel())
        if turn == FINE_ROUND and (self._wants_fine_grid or (self._gains[:1] > weakest).any()):
            size = min(_FINE, space.last)
            numbers.append(np.arange(size) * space.last // size)
        parts = [space.numbered(np.concatenate(numbers))]

        if self._places_per_gap >= 2:
            slots, inner = 2 * np.arange(1, len(x)), self._places_per_gap - 2
            parts += [Knots(slots, x[:-1]), Knots(slots, x[1:])]
            parts += [Knots(slots, x[:-1] + (i + shift) / inner * np.diff(x)) for i in range(inner)]
        return parts

    def _offsets(self, shift: float) -> Ints:
        """Distances from a breakpoint that shrink geometrically, from two grid steps down."""
        if self._space.given is None:  # descent takes the last steps
            steps = 2 * self.spacing / 2.5 ** (np.arange(3) + shift)
        else:
            steps = 2 ** np.arange(np.log2(self.spacing) + 1)
        return np.rint(np.append(-steps, steps)).astype(np.int64)

    def _features_for(self, turn: int, weakest: float) -> Ints:
        batch = slice((turn - 1) * self._batch, turn * self._batch) if turn else slice(0)
        return self._features[batch][self._gains[batch] > _FEATURE_SHARE * weakest].ravel()


def _features(problem: Problem, widest: float, most: int) -> tuple[Floats, Ints]:
    """The narrow runs that gain most from being split in two: spikes and steps that a grid would miss.

    Returns their gains, falling, and for each a row of points across it.
    """
    gains, points = [np.empty(0)], [np.empty((0, 7), np.int64)]
    width, halves, terms = 1 << problem.tree.leaf_bits, None, problem.tree.degree + 1
    for nodes in problem.levels():
        if width > widest:
            break
        errors = nodes[:, -1]
        if halves is None:  # a leaf has no halves; its whole error is scaled down toward one split's
            gain = errors * (terms / (width - terms)) ** 0.5
        else:
            gain = errors - halves[: 2 * len(errors) : 2] - halves[1 : 2 * len(errors) : 2]
        threshold = np.partition(gain, -most)[-most] if len(gain) > most else -np.inf
        top = np.flatnonzero(gain >= threshold)[:most]
        gains.append(gain[top])
        points.append(width * top[:, None] + width * np.arange(-1, 6) // 4)
        width, halves = 2 * width, errors
    order = np.argsort(-np.concatenate(gains), kind="stable")[:most]
    return np.concatenate(gains)[order], np.concatenate(points)[order]
