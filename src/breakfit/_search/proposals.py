"""Which candidates each round of the coarse-to-fine search looks at."""

import numpy as np

from .._kernels.chain import Knots
from .._kernels.jit import Ints
from .._problem import Problem
from .space import Space

_GOLDEN = (5**0.5 - 1) / 2  # its multiples shift the grid to where it has been least
P = dict(grid=48, per=4, feat=1.0, rivals=6, patience=2, slack=0.5, tol=0.02, sweeps=2, rounds=12)


class Proposals:
    def __init__(self, space: Space, count: int, off_grid: bool) -> None:
        self._space, self._off_grid = space, off_grid
        self._size = min(P["grid"] + P["per"] * count, space.last)
        self.spacing = space.last / self._size
        self._batch = int(P["feat"] * (count + 2))
        self._features = _features(
            space.problem, 2 * space.problem.size / self._size, self._batch * P["rounds"]
        )
        steps = 2 ** np.arange(max(2, int(np.log2(self.spacing))))
        self._offsets = np.concatenate((-steps, [0], steps))

    def for_round(self, turn: int, best: Knots | None) -> list[Knots]:
        space, x = self._space, self._space.problem.tree.x
        shares = (np.arange(self._size) + (0.5 + turn * _GOLDEN) % 1) / self._size
        numbers = [np.rint(shares * space.last).astype(np.int64)]

        # With uneven x, wide gaps hold few candidates but much of the curve.
        by_distance = space.numbers_at(x[0] + shares * (x[-1] - x[0]))
        numbers.append(by_distance[1:][np.diff(by_distance) < self.spacing / 2])

        points = self._features[turn * self._batch : (turn + 1) * self._batch].ravel()
        numbers.append(space.numbers_at(x.take(points, mode="clip")))
        if best is not None:
            numbers.append((space.numbers_at(best.places[1:-1])[:, None] + self._offsets).ravel())
        parts = [space.numbered(np.concatenate(numbers))]
        if self._off_grid and self.spacing < 2:
            slots = 2 * np.arange(1, len(x))
            parts += [Knots(slots, x[:-1]), Knots(slots, x[1:])]
        return parts


def _features(problem: Problem, widest: float, most: int) -> Ints:
    """Rows of points across the narrow runs that gain most from being split: spikes that a grid would miss."""
    gains, starts, widths = [np.empty(0)], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    width, below = 1 << problem.tree.leaf_bits, None
    for nodes in problem.levels():
        if width > widest:
            break
        errors = nodes[:, -1]
        if below is None:  # put a leaf's error on the scale of one split, which frees degree + 1 parameters
            gain = errors * ((problem.tree.degree + 1) / (width - problem.tree.degree - 1)) ** 0.5
        else:
            gain = errors - below[: 2 * len(errors) : 2] - below[1 : 2 * len(errors) : 2]
        top = (
            np.flatnonzero(gain >= np.partition(gain, -most)[-most])[:most]
            if len(gain) > most
            else np.arange(len(gain))
        )
        gains.append(gain[top])
        starts.append(top * width)
        widths.append(np.full(len(top), width))
        width, below = 2 * width, errors
    order = np.argsort(-np.concatenate(gains), kind="stable")[:most]
    return np.concatenate(starts)[order, None] + np.concatenate(widths)[order, None] * np.arange(-1, 6) // 4
