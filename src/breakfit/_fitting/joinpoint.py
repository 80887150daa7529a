"""The search and the choice of count of NCI's Joinpoint program. docs/rates.md states its rules."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Problem, Solution
from .._data.arrays import Floats
from .._data.series import Series
from .._model.joins import KINK
from .._model.shape import Shape
from .._model.terms import Step, columns_of
from .._search.checks import MAX_WORK
from .._search.problem import NO_PLACES, curve_of, layout_of
from .._support.message import option
from .._support.progress import Progress, part_of, silent
from .kinds import Joinpoint
from .plan import Plan
from .record import Model

# The points of an end segment and of an inner one. A joinpoint counts for both its sides.
_SHAPE = Shape(min_segment=(3, 4))
_MOST_PLACEMENTS = 200_000  # that are tried one by one, for a proof beside a jump


def room_for(n: int) -> int:
    """Return the most joinpoints that n points can hold: k of them need 3k + 2."""
    return (n - 2) // 3


def default_most(n: int) -> int:
    """Return Joinpoint's default limit: none up to 6 points, one more for each further 5, and 7 at most."""
    return min((n - 2) // 5, 7)


def has_room_for_jump(series: Series, place: float) -> bool:
    """Return whether there are two rates before the place, two from it on, and five in all."""
    x = series.distinct_x
    return bool(len(x) > 4 and x[1] < place <= x[-2])


def is_too_large(series: Series, count: int) -> bool:
    """Return whether it would take too long to prove so many joinpoints the best."""
    return len(series.x) ** 2 * count > MAX_WORK


def plan_of(series: Series, count: int | None, most: int) -> Plan:
    """Return the plan of a joinpoint fit, whose candidates are the rows' x."""
    return Plan("exact", _SHAPE, NO_PLACES, series.distinct_x, count, most, kind=Joinpoint())


def _problem_of(series: Series, columns: Floats | None = None) -> Problem:
    """Return the problem with joinpoints on rows. Two rows have none, and are one segment."""
    shape = _SHAPE if len(series.x) > 2 else Shape()
    return Problem(layout_of(series, shape, candidates=series.x), series.y, series.weights, None, columns)


def _without_jump(series: Series, columns: Floats, effects: Floats) -> Series:
    """Return the series with a jump of this size taken out of y."""
    return replace(series, y=series.y - columns @ effects) if len(effects) else series


def ranges_of(model: Model, ratio: float, jumps: Floats) -> Floats:
    """Return for each joinpoint the first and the last x that it may have.

    These come from the placements whose SSE is at most `ratio` times the fit's, with a jump of any of these
    sizes. Each range is then widened by one row each way, where a joinpoint may stand.
    """
    series = model.series
    count = model.count
    x = series.x
    problem = _problem_of(_without_jump(series, model.columns, model.effects))
    limit = ratio * problem.errors(model.curve.breakpoints[None], [KINK] * count)[0]
    others = [_problem_of(_without_jump(series, model.columns, np.array([size]))) for size in jumps]
    within = [problem, *(each for each in others if each.best_within(count, limit))]
    ranges = np.array([each.ranges(count, limit) for each in within])
    firsts = ranges[..., 0].min(axis=0)
    lasts = ranges[..., 1].max(axis=0)
    rows = np.searchsorted(x, np.column_stack((firsts, lasts)))

    # The k-th joinpoint has at least 3k - 1 rows before it, and likewise from the end.
    earliest = 3 * np.arange(1, count + 1)[:, None] - 1
    latest = len(x) - 1 - earliest[::-1]
    return x[np.clip(rows + np.array([-1, 1]), earliest, latest)]


def fit_joinpoints(
    series: Series, terms: tuple[Step, ...], count: int | None, most: int, report: Progress = silent
) -> Model:
    """Return the best fit with this count. With no count, the weighted BIC chooses one from 0 to `most`."""
    n = len(series.x)
    columns = columns_of(terms, series.x, series.axis, {})
    if is_too_large(series, most if count is None else count):
        raise ValueError(
            f"joinpoint proves its optimum, which is limited to rows^2 x joinpoints <= {MAX_WORK:,}, and "
            f"there are {n:,} rows; use fit with " + option("log_y", True)
        )
    problem = _problem_of(series, columns)
    counts = range(most + 1) if count is None else [count]
    # A jump ties all the segments, so the programme cannot prove; few placements can all be tried.
    are_proven = [not terms or math.comb(n, each) <= _MOST_PLACEMENTS for each in counts]
    fits = []
    for i, (each, is_proven) in enumerate(zip(counts, are_proven, strict=True)):
        part = part_of(report, i / len(counts), (i + 1) / len(counts))
        found = problem.optimum(each, part) if is_proven else problem.search(each)[0][0]
        assert found is not None  # the caller has checked the room
        fits.append(found)

    selection = None
    number = 0
    if count is None:
        selection = _selection(series, columns, fits, least=100 * problem.rounding)
        number = int(selection["chosen"].argmax())
    best = fits[number]
    curve = curve_of(best)
    sse = curve.sse(_without_jump(series, columns, best.effects))
    problem.confirm(best, sse)
    plan = plan_of(series, best.count, most)
    return Model(
        series, plan, curve, sse, best.rank, are_proven[number], terms, best.effects, selection=selection
    )


def _selection(
    series: Series, columns: Floats, fits: list[Solution], least: float
) -> dict[str, NDArray[Any]]:
    """Return the table of the weighted BIC for the fits with 0, 1, 2, ... joinpoints.

    For k joinpoints it is ln(SSE / n) + ((2 + R) k + 2) ln(n) / n, where R is the column `weight`. A jump is
    one more parameter. Errors below `least` tie, or noiseless rates would never stop gaining joinpoints.
    """
    n = len(series.x)
    counts = np.arange(len(fits))
    sse = np.array([each.sse for each in fits])
    weights = np.array(
        [_largest_gain(_without_jump(series, columns, each.effects), each, least) for each in fits]
    )
    parameters = (2 + weights) * counts + 2 + columns.shape[1]
    bic = np.log(np.maximum(sse, least) / n) + parameters * math.log(n) / n
    return {
        "n_breakpoints": counts,
        "sse": sse,
        "bic": bic,
        "chosen": counts == bic.argmin(),
        "weight": weights,
    }


def _largest_gain(series: Series, solution: Solution, least: float) -> float:
    """Return the largest share of a line's SSE that a joinpoint removes, on the rows of its two segments."""
    stops = [0, *(solution.cuts[1:-1] + 1).tolist(), len(series.x)]
    gains = [0.0]
    weights = weights_of(series)
    for start, middle, stop in zip(stops, stops[1:], stops[2:], strict=False):
        x = series.x[start:stop]
        both = np.array([series.y[start:stop], np.maximum(x - series.x[middle - 1], 0)])
        residuals, hinge = off_line(x, both, weights[start:stop])
        sse = residuals @ residuals
        if sse > least:  # the gain is the squared partial correlation of y and the hinge
            gains.append(float((residuals @ hinge) ** 2 / (hinge @ hinge) / sse))
    return max(gains)


def weights_of(series: Series) -> Floats:
    """Return the series' weights, or ones if it has none."""
    return np.ones(len(series.x)) if series.weights is None else series.weights


def centred(values: Floats, weights: Floats) -> Floats:
    """Return the departures from the weighted mean, each times the root of its weight; row by row in
    a table.
    """
    means = values @ weights / weights.sum()
    return np.asarray(np.sqrt(weights) * (values - means[..., None]))


def off_line(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Return the residuals of y from its weighted line in x, each times the root of its weight."""
    x = centred(x, weights)
    y = centred(y, weights)
    return np.asarray(y - x * (y @ x)[..., None] / (x @ x))
