"""The parametric intervals of NCI's Joinpoint program, and notes for its fits."""

import math
from collections.abc import Iterator

import numpy as np

from .._data.arrays import Floats
from .._fitting.joinpoint import centred, off_line, ranges_of, room_for, weights_of
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation, is_noiseless
from .._support.message import option
from .coding_hint import note_on_early_jump
from .delta import Linearisation
from .local import Local
from .notes import harmful_correlation, why_no_intervals
from .quantities import Quantities, Span, quantities_of


def intervals_of(model: Model, level: float, span: Span) -> Quantities:
    from .._support.special import ndtri, stdtrit

    estimates, (errors, freedom) = quantities_of(model, span=span), _slope_errors(model)
    t, z = float(stdtrit(freedom, (1 + level) / 2)), float(ndtri((1 + level) / 2))
    lengths = np.diff(model.curve.knots_within(span))
    average_error = np.array([np.linalg.norm(lengths / lengths.sum() * errors)])
    jump = _around(estimates.effects, _jump_errors(model), t)
    limits = _joinpoint_limits(model, level, jump)
    return Quantities(
        breakpoints=np.column_stack((estimates.breakpoints, limits, np.diff(limits) / (2 * t))),
        slopes=_around(estimates.slopes, errors, t),
        changes=_around(estimates.changes, np.hypot(errors[:-1], errors[1:]), t),
        jumps=np.empty((0, 4)),
        effects=jump,
        average=_around(estimates.average, average_error, z if np.count_nonzero(lengths) > 1 else t),
    )


def _around(estimates: Floats, errors: Floats, quantile: float) -> Floats:
    return np.column_stack((estimates, estimates - quantile * errors, estimates + quantile * errors, errors))


def _slope_errors(model: Model) -> tuple[Floats, int]:
    """Those of a separate line in each segment, without the rows on joinpoints, under one pooled variance;
    and its degrees of freedom. The line that holds a jump may step there."""
    x, y, weights = model.series.x, model.series.y, weights_of(model.series)
    cuts = np.searchsorted(x, model.curve.breakpoints).tolist()
    segments = [slice(a + 1, b) for a, b in zip([-1, *cuts], [*cuts, len(x)], strict=True)]
    residuals, spreads, freedom = [], [], -2 * len(segments)
    for rows in segments:
        own, along = off_line(x[rows], y[rows], weights[rows]), centred(x[rows], weights[rows])
        if model.terms and np.ptp(step := model.columns[rows, 0]) and len(step) > 2:
            apart, level = off_line(x[rows], step, weights[rows]), centred(step, weights[rows])
            own, freedom = own - apart * (apart @ own) / (apart @ apart), freedom - 1
            along = along - level * (level @ along) / (level @ level)
        residuals.append(own)
        spreads.append(np.linalg.norm(along))
    pooled = np.concatenate(residuals)
    if (freedom := freedom + len(pooled)) < 1:  # the jump has taken the last row to spare
        return np.full(len(segments), np.inf), 1
    return math.sqrt(pooled @ pooled / freedom) / np.array(spreads), freedom


def _jump_errors(model: Model) -> Floats:
    """By the delta method. A joinpoint beside the jump could stand in for it, and then is held in place."""
    if not model.terms:
        return np.empty(0)
    moving, held = (Linearisation(Local(model, holds)).standard_errors().effects for holds in (False, True))
    return np.maximum(moving, held)


def _joinpoint_limits(model: Model, level: float, jump: Floats) -> Floats:
    """From the placements that an F test does not reject."""
    from .._support.special import fdtri

    count, freedom = model.count, model.degrees_of_freedom
    if not count:
        return np.empty((0, 2))
    budget = count * float(fdtri(count, freedom, level))
    sizes = jump[:, :1] + jump[:, 3:] * math.sqrt(budget) * np.linspace(-1.5, 1.5, 24)
    return ranges_of(model, 1 + budget / freedom, sizes.ravel())


def notes_on(model: Model) -> Iterator[str]:
    """`joinpoint` has few options, so most of `fit`'s notes would name a remedy that it lacks."""
    n = len(model.series.x)
    if reason := why_no_intervals(model):
        yield f"There are no intervals: {reason}."
    elif is_noiseless(model):
        yield "The curve passes through every rate, so there is no noise to give intervals a width."
        return
    if note := note_on_early_jump(model):
        yield note
    if model.selection is not None and model.count == model.plan.max_breakpoints < room_for(n):
        yield (
            f"The count is {model.count}, the most that was tried; more joinpoints may fit better. Raise "
            + option("max_breakpoints")
            + " to see."
        )
    if (correlation := autocorrelation(model)) > harmful_correlation(model):
        yield (
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), and Joinpoint's rules take "
            "them as independent: expect too many joinpoints and intervals that are too narrow. fit with "
            + option("log_y", True)
            + " and "
            + option("noise", "ar1")
            + " allows for that."
        )
