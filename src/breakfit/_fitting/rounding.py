"""Whether the rounding of y is all that a curve leaves unexplained."""

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.curve import Curve

_BATCH = 60  # rows that join the linear programme in each round
# Limits on a residual, in halves of the last digit: one takes in a value exactly half way, and one does not.
_LENIENT = 1 + 1e-7
_STRICT = 1 - 1e-7


def may_be_rounding(series: Series, sse: float) -> bool:
    """Return whether the SSE is small enough to come from rounding. Most data fails this quick test.

    If some curve is within rounding, the least-squares one passes.
    """
    if not series.last_decimal:
        return False
    halves = series.rounding
    weighted = halves if series.weights is None else halves * series.weights
    return sse <= (1 + 1e-9) * float(halves @ weighted)


def is_rounding(series: Series, curve: Curve, residuals: Floats) -> bool:
    """Return whether the pieces can be shifted so that every y is its curve's value, rounded."""
    # A value half way may round either way, but not along a whole flat piece, nor where y is 0 or 1.
    has_three_values = ((series.y > series.y.min()) & (series.y < series.y.max())).any()
    limit = _LENIENT if has_three_values else _STRICT
    cuts = np.searchsorted(series.x, curve.last_places, "right")
    x, errors, halves = (np.split(values, cuts) for values in (series.x, residuals, series.rounding))
    degrees = np.where(curve.coefficients[:, 1:].any(axis=1), curve.degree, 0)
    return all(
        _fits_within(x[j], errors[j], halves[j], degree, limit if degree else _STRICT)
        for j, degree in enumerate(degrees)
    )


def _fits_within(x: Floats, residuals: Floats, halves: Floats, degree: int, limit: float) -> bool:
    """Return whether some polynomial comes within `limit` times `halves` of every residual.

    This is a minimax fit, by linear programming on the worst rows so far.
    """
    misses = shares = residuals / halves
    rows = np.empty(0, np.intp)
    while len(x) and np.abs(misses).max() > limit:
        from scipy.optimize import linprog

        more = np.union1d(rows, np.argsort(-np.abs(misses))[:_BATCH])
        if len(more) == len(rows):
            return False
        rows = more
        scaled_x = (x - x.mean()) / (np.ptp(x) or 1.0)
        powers = np.vander(scaled_x, degree + 1) * (halves.max() / halves)[:, None]
        # Over the coefficients c and a bound t, minimise t subject to |shares - powers @ c| <= t.
        costs = np.eye(degree + 2)[-1]
        left_sides = np.hstack((np.vstack((powers[rows], -powers[rows])), -np.ones((2 * len(rows), 1))))
        right_sides = np.append(shares[rows], -shares[rows])
        best = linprog(costs, left_sides, right_sides, bounds=(None, None))
        if not best.success or best.fun > limit:
            return False
        misses = shares - powers @ best.x[:-1]
    return True
