"""The search and the choice of count of NCI's Joinpoint program. docs/rates.md states its rules."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Floats
from .._data.series import Series
from .._model.shape import Shape
from .._search.coarse_to_fine import coarse_to_fine
from .._search.exact import MAX_WORK, best_among
from .._search.kernels.chain import Knots
from .._search.problem import Problem
from .._search.programme import Spacing
from .._search.ranges import ranges_within
from .._search.space import Space
from .._support.progress import Report, part_of, silent
from .plan import Plan
from .record import Model

# The points of an end segment and of an inner one. A joinpoint counts for both its sides.
_END, _INNER = 3, 4
_SHAPE, _SPACING = Shape(min_segment=(_END, _INNER)), Spacing(_END, _END, 0.0)
_FEW_POINTS = 60


def room_for(n: int) -> int:
    """The most joinpoints that n points can hold: k of them need 3k + 2."""
    return (n - 2) // 3


def default_most(n: int) -> int:
    """None up to 6 points, and one more for each further 5."""
    return min((n - 2) // 5, 7)


class Placements:
    """The admissible choices of joinpoints. Knots are numbered by their row, with the two ends."""

    def __init__(self, series: Series) -> None:
        self.problem = Problem(series, 1, _INNER)
        self._knots = self.problem.knots_at(series.x[1:-1])
        self._is_end = np.ones(len(series.x), bool)
        self._is_end[1:-1] = False

    def best(self, count: int, report: Report = silent) -> Knots:
        problem, known = self.problem, self._some(count)
        error = problem.error(known)
        if count == 0 or error <= problem.rounding:
            return known
        best = best_among(problem, self._knots, self._is_end, count, error * (1 + 1e-6), report, _SPACING)
        if best is None:
            raise problem.lost_precision()
        return best

    def _some(self, count: int) -> Knots:
        """A placement whose error bounds the search. On a long series it pays to find a good one."""
        problem, n, numbers = self.problem, self.problem.size, np.arange(1, count + 1)
        if n > _FEW_POINTS and count < room_for(n) - 1:
            space = Space(problem, np.empty(0), problem.series.x)
            return coarse_to_fine(space, space.spread(count), off_grid=False).knots
        spare = n - (3 * count + 2)
        rows = np.concatenate(([0], 3 * numbers - 1 + spare * numbers // (count + 1), [n - 1]))
        return Knots(self._knots.slots[rows], self._knots.places[rows])

    def ranges(self, joinpoints: Floats, ratio: float) -> Floats:
        """For each joinpoint, its first and last x among the placements whose SSE is at most `ratio` times
        that of the given one; then one row further each way, where a joinpoint may stand."""
        problem, count, x = self.problem, len(joinpoints), self.problem.series.x
        error = ratio * problem.error(problem.knots_at(joinpoints))
        rows = ranges_within(problem, self._knots, self._is_end, count, error, _SPACING)
        earliest = 3 * np.arange(1, count + 1)[:, None] - 1
        return x[np.clip(rows + np.array([-1, 1]), earliest, len(x) - 1 - earliest[::-1])]


def fit_joinpoints(series: Series, count: int | None, most: int, report: Report = silent) -> Model:
    """With no count, the weighted BIC chooses one from 0 to `most`."""
    n, placements = len(series.x), Placements(series)
    if n * n * (most if count is None else count) > MAX_WORK:
        raise ValueError(
            f"joinpoint proves its optimum, which is limited to rows^2 x joinpoints <= {MAX_WORK:,}, "
            f"and there are {n:,} rows; use fit with log_y=True"
        )
    selection = None
    if count is None:
        fits = [
            placements.best(k, part_of(report, k / (most + 1), (k + 1) / (most + 1))) for k in range(most + 1)
        ]
        selection = _selection(placements.problem, fits)
        count = int(selection["chosen"].argmax())
        knots = fits[count]
    else:
        knots = placements.best(count, report)
    curve, sse = placements.problem.curve(knots)
    plan = Plan("exact", _SHAPE, np.empty(0), series.x, count, most, is_joinpoint=True)
    return Model(series, plan, curve, sse, count + 2, True, selection=selection)


def _selection(problem: Problem, fits: list[Knots]) -> dict[str, NDArray[Any]]:
    """ln(SSE / n) + ((2 + R) k + 2) ln(n) / n for each count k, where R is the `weight`."""
    n, counts = problem.size, np.arange(len(fits))
    sse = np.array([problem.sse(problem.error(knots)) for knots in fits])
    # Errors that differ only by rounding must tie, or noiseless rates would never stop gaining joinpoints.
    least = problem.sse(100 * problem.rounding)
    weights = np.array([_largest_gain(problem.series, knots, least) for knots in fits])
    bic = np.log(np.maximum(sse, least) / n) + ((2 + weights) * counts + 2) * math.log(n) / n
    return {
        "n_breakpoints": counts,
        "sse": sse,
        "bic": bic,
        "chosen": counts == bic.argmin(),
        "weight": weights,
    }


def _largest_gain(series: Series, knots: Knots, least: float) -> float:
    """The largest share of a line's SSE that a joinpoint removes, on the rows of its two segments."""
    stops, gains = ((knots.slots + 1) // 2).tolist(), [0.0]
    for start, middle, stop in zip(stops, stops[1:], stops[2:], strict=False):
        x, weights = series.x[start:stop], weights_of(series)[start:stop]
        residuals = off_line(x, series.y[start:stop], weights)
        hinge = off_line(x, np.maximum(x - series.x[middle - 1], 0), weights)
        if (sse := residuals @ residuals) > least:
            gains.append(float((residuals @ hinge) ** 2 / (hinge @ hinge) / sse))
    return max(gains)


def weights_of(series: Series) -> Floats:
    return np.ones(len(series.x)) if series.weights is None else series.weights


def centred(values: Floats, weights: Floats) -> Floats:
    """The departures from the weighted mean, each times the root of its weight."""
    return np.asarray(np.sqrt(weights) * (values - values @ weights / weights.sum()))


def off_line(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Likewise, those from the weighted line."""
    x, y = centred(x, weights), centred(y, weights)
    return np.asarray(y - x * (x @ y) / (x @ x))
