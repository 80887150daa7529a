"""A fit's changes, each with the probability that the evidence gives it."""

import math

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import SLACK, SPREAD, Change, matched
from .._fitting.record import Model
from .._model.joins import joins_of
from .._model.noise import layers_of
from .._model.noise.spread import Spread

REPORTED = 0.5  # at this least probability, the changes are the fit's own
DOUBTFUL = 0.2  # from this one on, a report names the others


def changes_of(model: Model, places: Floats, least: float) -> list[Change]:
    """Return the changes that have at least this probability, in the order of their places.

    `places` has each breakpoint with its interval, and the model must have its evidence.
    A change of spread at a change of the curve is no row of its own.
    """
    assert model.evidence is not None
    own, others = _with_probabilities(model, _breakpoints_as_changes(model, places))
    spread_steps = spread_steps_of(model)
    if least > REPORTED:
        # A given breakpoint has NaN for its probability, and stays.
        own = [each for each in own if not each.probability < least]
        spread_steps = [each for each in spread_steps if not each.probability < least]
    elif least < REPORTED:
        own += [each for each in others if each.probability >= least]
        spread_steps = [
            each for each in model.evidence.changes if each.kind == SPREAD and each.probability >= least
        ]
    pairs = matched(_extents(spread_steps), _extents(own), SLACK * model.series.step)
    # A doubtful change of the curve does not hide a probable change of spread.
    separate_steps = [
        step
        for j, step in enumerate(spread_steps)
        if j not in pairs or own[pairs[j]].probability < REPORTED <= step.probability
    ]
    return sorted(own + separate_steps)


def spread_steps_of(model: Model) -> list[Change]:
    """Return the probable changes of spread, if the fit's noise has any."""
    if model.evidence is None or not any(isinstance(layer, Spread) for layer in layers_of(model.noise)):
        return []
    return [each for each in model.evidence.changes if each.kind == SPREAD and each.probability >= REPORTED]


def _breakpoints_as_changes(model: Model, places: Floats) -> list[Change]:
    """Return a change for each breakpoint, with a probability of zero, or of NaN if it was given."""
    curve = model.curve
    rows = np.clip(places, *curve.knots[[0, -1]]).tolist()
    changes = []
    for (place, lower, upper), join, is_fixed in zip(rows, joins_of(curve), model.is_fixed, strict=True):
        probability = math.nan if is_fixed else 0.0
        changes.append(Change(place, lower, upper, join.name(curve.degree), probability))
    return changes


def _with_probabilities(model: Model, own: list[Change]) -> tuple[list[Change], list[Change]]:
    """Return the fit's own changes with their probabilities, and the other changes of the curve."""
    assert model.evidence is not None
    others = [each for each in model.evidence.changes if each.kind != SPREAD]
    own = own.copy()
    # A probable change has the first claim: a doubtful twin of it may lie nearer by chance.
    for least in (REPORTED, 0.0):
        unmatched = [j for j, each in enumerate(own) if each.probability == 0]
        candidates = [each for each in others if each.probability >= least]
        extents = _extents([own[j] for j in unmatched])
        # A jump among outliers was weighed at the first row after them.
        x = model.series.x
        next_x = x[np.minimum(x.searchsorted(extents[:, 0]), len(x) - 1)]
        upper = extents[:, 2]
        extents[:, 2] = np.where(model.curve.is_jump[unmatched], np.maximum(upper, next_x), upper)
        for j, k in matched(extents, _extents(candidates), SLACK * model.series.step).items():
            own[unmatched[j]] = own[unmatched[j]]._replace(probability=candidates[k].probability)
            others.remove(candidates[k])
    return own, others


def _extents(changes: list[Change]) -> Floats:
    """Return a row of place, lower and upper for each change."""
    return np.array([each[:3] for each in changes], float).reshape(-1, 3)
