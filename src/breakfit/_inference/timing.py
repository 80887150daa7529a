"""Where the data alone put the changes of a series that had an intervention."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._criterion.estimate import evidence_on
from .._fitting.evidence import SLACK, SPREAD, Change
from .._fitting.record import Model
from .changes import DOUBTFUL, REPORTED


class Timing(NamedTuple):
    """What the criterion finds when it is not told the dates. Very doubtful changes are left out."""

    at_dates: list[Change | None]  # for each intervention, the most probable change that may lie there
    earlier: list[Change]  # than the first intervention
    later: list[Change]


def timing_of(model: Model) -> Timing:
    changes = _untold(model)
    # A change between two rows is put at the later one, and a kink is known only to a row or so.
    slack, dates, at_dates = SLACK / 2 * model.series.step, model.curve.breakpoints.tolist(), []
    for date in dates:
        near = [each for each in changes if each.lower - slack <= date <= each.upper + slack]
        at_dates.append(max(near, key=lambda each: each.probability, default=None))
        changes = [each for each in changes if each is not at_dates[-1]]
    earlier = [each for each in changes if each.place < dates[0]]
    later = [each for each in changes if each not in earlier]
    if (first := at_dates[0]) and (proven := _shown_before(model, first, dates[0] - slack)):
        at_dates[0], earlier = None, [*earlier, proven]
    return Timing(at_dates, earlier, later)


def _untold(model: Model) -> list[Change]:
    found = evidence_on(replace(model, plan=replace(model.plan, fixed=np.empty(0))))
    return [each for each in found.changes if each.kind != SPREAD and each.probability >= DOUBTFUL]


def _shown_before(model: Model, change: Change, date: float) -> Change | None:
    """A vague change that reaches the date is an earlier one, if the rows before the date show it alone."""
    if change.place >= date:
        return None
    try:
        found = _untold(replace(model, series=model.series.taken(np.flatnonzero(model.series.x < date))))
    except ValueError:  # too few rows for the terms
        return None
    same = [each for each in found if each.lower <= change.place <= each.upper]
    return next((each for each in same if each.probability >= REPORTED), None)
