"""A fit's changes, each with the probability that the evidence gives it."""

import math

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import SLACK, SPREAD, Change, matched
from .._fitting.record import Model
from .._model.noise import layers_of
from .._model.noise.spread import Spread
from .._model.shape import name_of_join

REPORTED = 0.5  # at this least probability, the changes are the fit's own
DOUBTFUL = 0.2  # from this one on, a report names the others


def changes_of(model: Model, places: Floats, least: float) -> list[Change]:
    """By place. `places` has each breakpoint with its interval, and the model must have its evidence.

    A change of spread at a change of the curve is no row of its own.
    """
    assert model.evidence is not None
    kinds = [name_of_join(join, model.curve.degree) for join in model.curve.joins.tolist()]
    rows = zip(np.clip(places, *model.curve.knots[[0, -1]]).tolist(), kinds, model.is_fixed, strict=True)
    own, others = _split(
        model,
        [
            Change(at, lower, upper, kind, math.nan if is_fixed else 0.0)
            for (at, lower, upper), kind, is_fixed in rows
        ],
    )
    own_steps = spread_steps_of(model)
    if least > REPORTED:
        own, own_steps = (
            [each for each in rows if not each.probability < least] for rows in (own, own_steps)
        )
    elif least < REPORTED:
        own += [each for each in others if each.probability >= least]
        own_steps = [
            each for each in model.evidence.changes if each.kind == SPREAD and each.probability >= least
        ]
    pairs = matched(_rows(own_steps), _rows(own), SLACK * model.series.step)
    apart = [
        step
        for j, step in enumerate(own_steps)
        if j not in pairs or own[pairs[j]].probability < REPORTED <= step.probability
    ]
    return sorted(own + apart)


def spread_steps_of(model: Model) -> list[Change]:
    """The probable ones, if the fit's noise has any."""
    if model.evidence is None or not any(isinstance(layer, Spread) for layer in layers_of(model.noise)):
        return []
    return [each for each in model.evidence.changes if each.kind == SPREAD and each.probability >= REPORTED]


def _split(model: Model, own: list[Change]) -> tuple[list[Change], list[Change]]:
    """The fit's own with their probabilities, and the evidence's others."""
    assert model.evidence is not None
    others = [each for each in model.evidence.changes if each.kind != SPREAD]
    own = own.copy()
    # A probable change has the first claim: a doubtful twin of it may lie nearer by chance.
    for least in (REPORTED, 0.0):
        waiting = [j for j, each in enumerate(own) if each.probability == 0]
        offered = [each for each in others if each.probability >= least]
        extents = _rows([own[j] for j in waiting])
        # A jump among outliers was weighed at the first row after them.
        x = model.series.x
        after = x[np.minimum(x.searchsorted(extents[:, 0]), len(x) - 1)]
        extents[:, 2] = np.where(
            model.curve.is_jump[waiting], np.maximum(extents[:, 2], after), extents[:, 2]
        )
        for j, k in matched(extents, _rows(offered), SLACK * model.series.step).items():
            own[waiting[j]] = own[waiting[j]]._replace(probability=offered[k].probability)
            others.remove(offered[k])
    return own, others


def _rows(changes: list[Change]) -> Floats:
    return np.array([each[:3] for each in changes], float).reshape(-1, 3)
