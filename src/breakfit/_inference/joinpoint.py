"""The parametric intervals of NCI's Joinpoint program, and notes for its fits."""

import math
from collections.abc import Iterator

import numpy as np

from .._data.arrays import Floats
from .._fitting.joinpoint import centred, off_line, ranges_of, room_for, weights_of
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation, is_noiseless
from .notes import harmful_correlation, why_no_intervals
from .quantities import Quantities, quantities_of


def intervals_of(model: Model, level: float) -> Quantities:
    from scipy.special import ndtri, stdtrit

    estimates, (errors, freedom) = quantities_of(model), _slope_errors(model)
    t, z = float(stdtrit(freedom, (1 + level) / 2)), float(ndtri((1 + level) / 2))
    shares = np.diff(model.curve.knots) / np.ptp(model.curve.knots)
    average_error = np.array([np.linalg.norm(shares * errors)])
    limits = _joinpoint_limits(model, level)
    return Quantities(
        breakpoints=np.column_stack((estimates.breakpoints, limits, np.diff(limits) / (2 * t))),
        slopes=_around(estimates.slopes, errors, t),
        changes=_around(estimates.changes, np.hypot(errors[:-1], errors[1:]), t),
        jumps=np.empty((0, 4)),
        effects=np.empty((0, 4)),
        average=_around(estimates.average, average_error, z if model.count else t),
    )


def _around(estimates: Floats, errors: Floats, quantile: float) -> Floats:
    return np.column_stack((estimates, estimates - quantile * errors, estimates + quantile * errors, errors))


def _slope_errors(model: Model) -> tuple[Floats, int]:
    """Those of a separate line in each segment, without the rows on joinpoints, under one pooled variance;
    and its degrees of freedom."""
    x, y, weights = model.series.x, model.series.y, weights_of(model.series)
    cuts = np.searchsorted(x, model.curve.breakpoints).tolist()
    segments = [slice(a + 1, b) for a, b in zip([-1, *cuts], [*cuts, len(x)], strict=True)]
    residuals = np.concatenate([off_line(x[rows], y[rows], weights[rows]) for rows in segments])
    spreads = np.array([np.linalg.norm(centred(x[rows], weights[rows])) for rows in segments])
    freedom = len(residuals) - 2 * len(segments)
    return math.sqrt(residuals @ residuals / freedom) / spreads, freedom


def _joinpoint_limits(model: Model, level: float) -> Floats:
    """From the placements that an F test does not reject."""
    from scipy.special import fdtri

    count, freedom = model.count, model.degrees_of_freedom
    if not count:
        return np.empty((0, 2))
    ratio = 1 + count * float(fdtri(count, freedom, level)) / freedom
    return ranges_of(model.series, model.curve.breakpoints, ratio)


def notes_on(model: Model) -> Iterator[str]:
    """`joinpoint` has few options, so most of `fit`'s notes would name a remedy that it lacks."""
    n = len(model.series.x)
    if reason := why_no_intervals(model):
        yield f"There are no intervals: {reason}."
    elif is_noiseless(model):
        yield "The curve passes through every rate, so there is no noise to give intervals a width."
        return
    if model.selection is not None and model.count == model.plan.max_breakpoints < room_for(n):
        yield (
            f"The count is {model.count}, the most that was tried; more joinpoints may fit better. "
            "Raise max_breakpoints to see."
        )
    if (correlation := autocorrelation(model)) > harmful_correlation(model):
        yield (
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), and Joinpoint's rules take them "
            "as independent: expect too many joinpoints and intervals that are too narrow. "
            "fit with log_y=True and noise='ar1' allows for that."
        )
