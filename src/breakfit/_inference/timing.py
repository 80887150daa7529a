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
    """Return the changes that the data show at the dates of the interventions, before and after them."""
    changes = _changes_without_dates(model)
    # A change between two rows is put at the later one, and a kink is known only to a row or so.
    slack = SLACK / 2 * model.series.step
    dates = model.curve.breakpoints.tolist()
    at_dates = []
    for date in dates:
        near = [each for each in changes if each.lower - slack <= date <= each.upper + slack]
        likeliest = max(near, key=lambda each: each.probability, default=None)
        at_dates.append(likeliest)
        changes = [each for each in changes if each is not likeliest]
    earlier = [each for each in changes if each.place < dates[0]]
    later = [each for each in changes if each not in earlier]
    if at_dates[0]:
        shown = _shown_before(model, at_dates[0], dates[0] - slack)
        if shown:
            at_dates[0] = None
            earlier.append(shown)
    return Timing(at_dates, earlier, later)


def _changes_without_dates(model: Model) -> list[Change]:
    """Return the changes of the curve that the criterion finds when it is given no breakpoint."""
    found = evidence_on(replace(model, plan=replace(model.plan, fixed=np.empty(0))))
    return [each for each in found.changes if each.kind != SPREAD and each.probability >= DOUBTFUL]


def _shown_before(model: Model, change: Change, date: float) -> Change | None:
    """Return the change as the rows before the date show it alone, or None if they do not.

    If they do, it is an earlier change whose interval merely reaches the date.
    """
    if change.place >= date:
        return None
    try:
        before = model.series.taken(np.flatnonzero(model.series.x < date))
        found = _changes_without_dates(replace(model, series=before))
    except ValueError:  # too few rows for the terms
        return None
    same = [each for each in found if each.lower <= change.place <= each.upper]
    return next((each for each in same if each.probability >= REPORTED), None)
