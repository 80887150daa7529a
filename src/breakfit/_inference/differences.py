"""How far the breakpoints and the slopes of two groups lie apart.

With subjects, a difference has its own jackknife, and for groups that were fitted apart that is Welch's t.
Without, the two profile intervals are combined, each on the side that matters (Zou and Donner, 2008).
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.panel import PLACES
from .._fitting.record import Model
from .._support.message import option
from .jackknife import BySubjects, Scatter, scatter_of
from .notes import why_no_intervals
from .pooling import places_on, why_not_pooled
from .request import Request
from .uncertainty import Uncertainty

_LEVEL_OF_P = 0.95  # without subjects, p is read from the intervals of this level


class Differences(NamedTuple):
    """The quantities of one group less those of an earlier one. The groups are known by their numbers."""

    group: int
    versus: int
    names: list[str]
    rows: Floats  # estimate, lower, upper and p


def differences(groups: list[Uncertainty], level: float) -> list[Differences]:
    """Return the differences of each pair of groups. Places given to both, or shared, have no row."""
    Request(level).check()
    _require_differences([each.model for each in groups])
    found = []
    for versus, group in combinations(range(len(groups)), 2):
        first = groups[group].model
        second = groups[versus].model
        is_known = (first.is_fixed & second.is_fixed) | (first.share is not None)
        is_shown = np.append(~is_known, np.full(first.count + 1, first.curve.degree > 0))
        names = [f"breakpoint_{j + 1}" for j in range(first.count)]
        names += [f"slope_{j + 1}" for j in range(first.count + 1)]
        rows = _of_pair(groups[group], groups[versus], level)
        found.append(Differences(group, versus, np.array(names)[is_shown].tolist(), rows[is_shown]))
    return found


def _require_differences(models: list[Model]) -> None:
    if reason := why_not_pooled(models, "differences"):
        raise ValueError(reason)
    share = models[0].share
    if share and share.what != PLACES:
        raise ValueError("with " + option("share", share.what) + " the breakpoints and slopes do not differ")


def _of_pair(group: Uncertainty, versus: Uncertainty, level: float) -> Floats:
    """Return a row of estimate, lower, upper and p for each breakpoint, and then for each slope."""
    axis = versus.model.series.axis
    estimates = np.append(places_on(axis, group.model), group.model.curve.mean_slopes())
    estimates -= _places_and_slopes(versus.model)
    if why_no_intervals(group.model) or why_no_intervals(versus.model):
        return np.column_stack((estimates, np.full((len(estimates), 3), np.nan)))
    if not (isinstance(group, BySubjects) and isinstance(versus, BySubjects)):
        return _from_intervals(estimates, group, versus, level)
    rows = _from_replicates(estimates, group, versus, level)
    # The intervals of a jump's place hold more than the jackknife sees.
    abrupt = np.flatnonzero(group.model.is_abrupt | versus.model.is_abrupt)
    if len(abrupt):
        rows[abrupt] = _from_intervals(estimates, group, versus, level)[abrupt]
    return rows


def _places_and_slopes(model: Model) -> Floats:
    return np.append(model.curve.breakpoints, model.curve.mean_slopes())


def _from_replicates(estimates: Floats, group: BySubjects, versus: BySubjects, level: float) -> Floats:
    """Return the pair's rows by the jackknife over subjects."""
    these = group.replicated(_places_and_slopes)
    those = versus.replicated(_places_and_slopes)
    if group.model.share:  # then one refit gave a replicate of both
        scatter = scatter_of([this - that for this, that in zip(these, those, strict=True)])
    else:
        scatter = scatter_of(these + those)
    margins = scatter.margins(level)
    return np.column_stack((estimates, estimates - margins, estimates + margins, scatter.tests(estimates)[1]))


def _from_intervals(estimates: Floats, group: Uncertainty, versus: Uncertainty, level: float) -> Floats:
    """Return the pair's rows by combining each group's own intervals."""
    below, above = _margins(group, versus, level)
    # A t interval with the same limit on the side of zero gives the p.
    towards_zero = np.where(estimates > 0, *_margins(group, versus, _LEVEL_OF_P))
    freedom = np.full(len(estimates), float(group.model.degrees_of_freedom + versus.model.degrees_of_freedom))
    quantiles = Scatter(np.ones(len(estimates)), freedom).margins(_LEVEL_OF_P)
    p = Scatter(towards_zero / quantiles, freedom).tests(estimates)[1]
    p = np.where(towards_zero == 0, estimates == 0, p)
    return np.column_stack((estimates, estimates - below, estimates + above, p))


def _margins(group: Uncertainty, versus: Uncertainty, level: float) -> tuple[Floats, Floats]:
    """Return how far the difference's interval reaches below its estimate, and above."""
    this = np.vstack(group.intervals(Request(level))[:2])
    that = np.vstack(versus.intervals(Request(level))[:2])
    below = np.hypot(this[:, 0] - this[:, 1], that[:, 2] - that[:, 0])
    above = np.hypot(this[:, 2] - this[:, 0], that[:, 0] - that[:, 1])
    return below, above
