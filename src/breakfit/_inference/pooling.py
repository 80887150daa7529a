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
from .uncertainty import Request, Uncertainty


def why_not_pooled(models: list[Model], purpose: str = "pooled") -> str | None:
    """Return why the groups' breakpoints and slopes do not correspond, if they do not."""
    if len(models) < 2:
        return f"{purpose} needs two groups or more that could be fitted"
    if models[0].share and len({tuple(each.curve.breakpoints) for each in models}) > 1:
        return f"{purpose} needs every group to have rows in every segment of the shared fit"
    if len(counts := sorted({each.count for each in models})) > 1:
        return (
            f"{purpose} needs the same number of breakpoints in all groups, and they have {counts[0]} to "
            f"{counts[-1]}; give " + option("n_breakpoints") + ", or pass " + option("share", "breakpoints")
        )
    return None


def pooled(groups: list[Uncertainty], level: float) -> Floats:
    """For each breakpoint and then each slope: the mean, its limits and error, the sd and the spread.

    Places are on the first group's axis.
    """
    from .._support.special import ndtri, stdtrit

    request, models = Request(level), [each.model for each in groups]
    request.check()
    if reason := why_not_pooled(models):
        raise ValueError(reason)
    count, n, axis = models[0].count, len(models), models[0].series.axis
    values = np.array([np.append(places_on(axis, each), quantities_of(each).slopes) for each in models])
    own = [np.vstack(each.intervals(request)[:2]) for each in groups if not why_no_intervals(each.model)]
    means, variances = values.mean(axis=0), values.var(axis=0, ddof=1)
    # What all groups share errs alike in all, and does not show in their scatter.
    shifts = [
        each.shifts()[:, : 2 * count + 1]
        for each in groups
        if isinstance(each, AtSharedPlaces) and not why_no_intervals(each.model)
    ]
    common = (
        np.linalg.norm(np.mean(shifts, axis=0), axis=0) if len({each.shape for each in shifts}) == 1 else 0.0
    )
    errors, share = np.sqrt(variances / n), (1 + level) / 2
    margins = np.hypot(stdtrit(n - 1, share) * errors, ndtri(share) * common)
    noise = np.mean(np.square(own)[..., 3], axis=0) if own else np.nan
    spreads = np.sqrt(np.maximum(variances - noise, 0.0))
    rows = np.column_stack(
        (means, means - margins, means + margins, np.hypot(errors, common), np.sqrt(variances), spreads)
    )
    if (shared := models[0].share) is not None:
        alike = slice(count if shared.whole is None else None)
        rows[alike, 1:4], rows[alike, 4:] = own[0][alike, 1:] if own else np.nan, 0.0
    return rows


def places_on(axis: Axis, model: Model) -> Floats:
    own, places = model.series.axis, model.curve.breakpoints
    return places if own == axis or not len(places) else axis.to_numbers(own.from_numbers(places))
