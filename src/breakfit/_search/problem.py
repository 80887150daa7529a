"""The library's values as the core takes them, and its solutions as curves."""

from functools import lru_cache

import numpy as np

from .. import _core
from .._core import Layout, Problem, Solution
from .._data.arrays import Floats
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Working
from .._model.shape import Shape

NO_PLACES = np.empty(0)
_LARGEST = 2**62  # a larger count would not fit the core's integers, and means the same


def layout_of(
    series: Series,
    shape: Shape,
    fixed: Floats = NO_PLACES,
    candidates: Floats | None = None,
    midpoints_only: bool = False,
) -> Layout:
    """Return where the shape lets breakpoints go among the series' x."""
    return Layout(series.x, _core_shape(shape), fixed, candidates, midpoints_only)


@lru_cache(64)
def _core_shape(shape: Shape) -> _core.Shape:
    first, inner, last = (min(size, _LARGEST) for size in shape.least_points)
    joins = [(join, shape.price_of(join)) for join in shape.joins]
    flat = shape.flat_first, shape.flat_last
    return _core.Shape(
        shape.degree,
        joins,
        flat,
        (first, inner, last),
        shape.min_length,
        shape.slope_range,
        shape.through,
        shape.n_breaking,
    )


def problem_of(layout: Layout, working: Working, columns: Floats, effects: Floats | None = None) -> Problem:
    """Return a working problem as the core takes it. `effects` are a guess at those of the columns."""
    own, lags, carry = working.whitening
    return Problem(layout, working.response, own * own, lags, columns, effects, carry)


def curve_of(solution: Solution) -> Curve:
    """Return the solution's curve, without the effects of the terms."""
    return Curve(solution.knots, solution.origins, solution.coefficients, solution.joins)
