"""The mean breakpoints and slopes over groups, each group being one draw from a population.

The interval is t's, from the scatter of the groups' estimates. That holds their own errors and their true
differences alike, and for groups on equal x at given breakpoints it is the mixed model's.
"""

import numpy as np

from .._data.arrays import Floats
from .._data.axis import Axis
from .._fitting.record import Model
from .._support.message import option
from .members import AtSharedPlaces
from .notes import why_no_intervals
from .quantities import quantities_of
from .request import Request
from .uncertainty import Uncertainty


def why_not_pooled(models: list[Model], purpose: str = "pooled") -> str | None:
    """Return why the groups' breakpoints and slopes do not correspond, if they do not."""
    if len(models) < 2:
        return f"{purpose} needs two groups or more that could be fitted"
    if models[0].share and len({tuple(each.curve.breakpoints) for each in models}) > 1:
        return f"{purpose} needs every group to have rows in every segment of the shared fit"
    counts = sorted({each.count for each in models})
    if len(counts) > 1:
        return (
            f"{purpose} needs the same number of breakpoints in all groups, and they have {counts[0]} to "
            f"{counts[-1]}; give " + option("n_breakpoints") + ", or pass " + option("share", "breakpoints")
        )
    return None


def pooled(groups: list[Uncertainty], level: float) -> Floats:
    """Return a row for each breakpoint and then each slope: mean, lower, upper, error, sd and spread.

    The sd is that of the groups' estimates, and the spread is what their own errors leave of it. Places are
    on the first group's axis.
    """
    from .._support.special import ndtri, stdtrit

    request = Request(level)
    request.check()
    models = [each.model for each in groups]
    if reason := why_not_pooled(models):
        raise ValueError(reason)
    first = models[0]
    n = len(models)
    axis = first.series.axis
    values = np.array([np.append(places_on(axis, each), quantities_of(each).slopes) for each in models])
    means = values.mean(axis=0)
    variances = values.var(axis=0, ddof=1)
    with_intervals = [each for each in groups if not why_no_intervals(each.model)]
    own = [np.vstack(each.intervals(request)[:2]) for each in with_intervals]

    errors = np.sqrt(variances / n)
    common = _common_errors(with_intervals, first.count)
    share = (1 + level) / 2
    margins = np.hypot(stdtrit(n - 1, share) * errors, ndtri(share) * common)
    own_variances = np.mean(np.square(own)[..., 3], axis=0) if own else np.nan
    spreads = np.sqrt(np.maximum(variances - own_variances, 0.0))
    rows = np.column_stack(
        (means, means - margins, means + margins, np.hypot(errors, common), np.sqrt(variances), spreads)
    )
    if first.share is not None:
        # What is shared has no scatter, and keeps its own interval: the breakpoints, or the slopes too.
        shared = slice(first.count) if first.share.whole is None else slice(None)
        rows[shared, 1:4] = own[0][shared, 1:] if own else np.nan
        rows[shared, 4:] = 0.0
    return rows


def _common_errors(groups: list[Uncertainty], count: int) -> Floats | float:
    """Return the errors that shared breakpoints give all groups alike, and that their scatter cannot show."""
    shifts = [each.shifts()[:, : 2 * count + 1] for each in groups if isinstance(each, AtSharedPlaces)]
    if len({each.shape for each in shifts}) != 1:
        return 0.0
    return np.asarray(np.linalg.norm(np.mean(shifts, axis=0), axis=0))


def places_on(axis: Axis, model: Model) -> Floats:
    """Return the model's breakpoints on this axis, which may have another origin than its own."""
    own = model.series.axis
    places = model.curve.breakpoints
    if own == axis or not len(places):
        return places
    return axis.to_numbers(own.from_numbers(places))
