"""The parametric intervals of NCI's Joinpoint program, and notes for its fits."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._data.arrays import Floats
from .._fitting.joinpoint import centred, off_line, ranges_of, room_for, weights_of
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation, is_noiseless
from .._support.message import option
from .coding_hint import note_on_early_jump
from .delta import Linearisation
from .local import Local
from .notes import harmful_correlation, note_on_no_intervals, why_no_intervals
from .quantities import Quantities, Span, quantities_of


def intervals_of(model: Model, level: float, span: Span) -> Quantities:
    """Return the intervals as Joinpoint works them out."""
    from .._support.special import ndtri, stdtrit

    estimates = quantities_of(model, span=span)
    errors, freedom = _slope_errors(model)
    t = float(stdtrit(freedom, (1 + level) / 2))
    z = float(ndtri((1 + level) / 2))
    lengths = np.diff(model.curve.knots_within(span))
    average_error = np.array([np.linalg.norm(lengths / lengths.sum() * errors)])
    spans_several_segments = np.count_nonzero(lengths) > 1
    jump = _around(estimates.effects, _jump_errors(model), t)
    limits = _joinpoint_limits(model, level, jump)
    return Quantities(
        breakpoints=np.column_stack((estimates.breakpoints, limits, np.diff(limits) / (2 * t))),
        slopes=_around(estimates.slopes, errors, t),
        changes=_around(estimates.changes, np.hypot(errors[:-1], errors[1:]), t),
        jumps=np.empty((0, 4)),
        effects=jump,
        average=_around(estimates.average, average_error, z if spans_several_segments else t),
    )


def _around(estimates: Floats, errors: Floats, quantile: float) -> Floats:
    return np.column_stack((estimates, estimates - quantile * errors, estimates + quantile * errors, errors))


def _slope_errors(model: Model) -> tuple[Floats, int]:
    """Return the slopes' standard errors, and their degrees of freedom.

    They are those of a separate line in each segment, without the rows on joinpoints, under one pooled
    variance. The line that holds a jump may step there.
    """
    x = model.series.x
    y = model.series.y
    weights = weights_of(model.series)
    cuts = np.searchsorted(x, model.curve.breakpoints).tolist()
    segments = [slice(before + 1, after) for before, after in pairwise([-1, *cuts, len(x)])]
    residuals = []
    x_spreads = []
    n_parameters = 2 * len(segments)
    for rows in segments:
        own = off_line(x[rows], y[rows], weights[rows])
        centred_x = centred(x[rows], weights[rows])
        if _can_step_within(model, rows):
            # The step is regressed out of the residuals, and out of x.
            step = model.columns[rows, 0]
            step_off_line = off_line(x[rows], step, weights[rows])
            centred_step = centred(step, weights[rows])
            own = _without(step_off_line, own)
            centred_x = _without(centred_step, centred_x)
            n_parameters += 1
        residuals.append(own)
        x_spreads.append(np.linalg.norm(centred_x))
    pooled = np.concatenate(residuals)
    freedom = len(pooled) - n_parameters
    if freedom < 1:  # the jump has taken the last row to spare
        return np.full(len(segments), np.inf), 1
    return math.sqrt(pooled @ pooled / freedom) / np.array(x_spreads), freedom


def _can_step_within(model: Model, rows: slice) -> bool:
    """Return whether the jump lies among these rows, and they are enough for a line and a step."""
    if not model.terms:
        return False
    step = model.columns[rows, 0]
    return bool(np.ptp(step)) and len(step) > 2


def _without(direction: Floats, values: Floats) -> Floats:
    """Return the values less their projection on the direction."""
    return np.asarray(values - direction * (direction @ values) / (direction @ direction))


def _jump_errors(model: Model) -> Floats:
    """Return the standard error of the jump, if there is one, by the delta method.

    A joinpoint beside the jump could stand in for it, and then is held in place.
    """
    if not model.terms:
        return np.empty(0)
    moving = Linearisation(Local(model)).standard_errors().effects
    held = Linearisation(Local(model, holds_places=True)).standard_errors().effects
    return np.maximum(moving, held)


def _joinpoint_limits(model: Model, level: float, jump: Floats) -> Floats:
    """Return the range of each joinpoint over the placements that an F test does not reject."""
    from .._support.special import fdtri

    count = model.count
    freedom = model.degrees_of_freedom
    if not count:
        return np.empty((0, 2))
    budget = count * float(fdtri(count, freedom, level))
    # The jump is tried at sizes that reach somewhat beyond those that the test would let it have.
    sizes = jump[:, :1] + jump[:, 3:] * math.sqrt(budget) * np.linspace(-1.5, 1.5, 24)
    return ranges_of(model, 1 + budget / freedom, sizes.ravel())


def notes_on(model: Model) -> Iterator[str]:
    """Yield the notes. `joinpoint` has few options, so most of `fit`'s would name a remedy that it lacks."""
    n = len(model.series.x)
    if reason := why_no_intervals(model):
        yield note_on_no_intervals(reason)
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
    correlation = autocorrelation(model)
    if correlation > harmful_correlation(model):
        yield (
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), and Joinpoint's rules take "
            "them as independent: expect too many joinpoints and intervals that are too narrow. fit with "
            + option("log_y", True)
            + " and "
            + option("noise", "ar1")
            + " allows for that."
        )
