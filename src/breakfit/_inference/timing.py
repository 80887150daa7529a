"""Where the data alone put the changes of a series that had an intervention."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._criterion.choice import evidence_on
from .._fitting.evidence import SLACK, SPREAD, Change
from .._fitting.record import Model
from .changes import DOUBTFUL


class Timing(NamedTuple):
    """What the criterion finds when it is not told the dates. Very doubtful changes are left out."""

    at_dates: list[Change | None]  # for each intervention, the most probable change that may lie there
    earlier: list[Change]  # than the first intervention
    later: list[Change]


def timing_of(model: Model) -> Timing:
    untold = replace(model, plan=replace(model.plan, fixed=np.empty(0)))
    changes = [each for each in evidence_on(untold).changes if each.kind != SPREAD]
    changes = [each for each in changes if each.probability >= DOUBTFUL]
    # A change between two rows is put at the later one, and a kink is known only to a row or so.
    slack, dates, at_dates = SLACK / 2 * model.series.step, model.curve.breakpoints.tolist(), []
    for date in dates:
        near = [each for each in changes if each.lower - slack <= date <= each.upper + slack]
        at_dates.append(max(near, key=lambda each: each.probability, default=None))
        changes = [each for each in changes if each is not at_dates[-1]]
    earlier = [each for each in changes if each.place < dates[0]]
    return Timing(at_dates, earlier, [each for each in changes if each not in earlier])
