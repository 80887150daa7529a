"""Refits that show how far each subject pulls a fit, each with a new search for the breakpoints.

Leaving one of m subjects out moves a breakpoint so little that it mostly stays between the same two x, and
intervals from that are too short. So each subject in turn is added about sqrt(m) more times, which moves the
fit by about a standard error, and the move is scaled back. For a mean, that is exactly the usual jackknife.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._model.noise import noise_named
from .._support.message import option
from .panel import PLACES, Panel
from .record import Model
from .run import fit_model
from .sharing import Shared, fit_shared
from .subjects import Replicate, Subjects

# More subjects are taken in folds. By then t is within 3 % of the normal quantile.
_MOST_FOLDS = 50
# Groups that share are all refitted for the folds of each, so many groups get fewer folds.
_MOST_SHARED_FITS = 200
_LEAST_FOLDS = 5


class _Fold(NamedTuple):
    """One subject of a group, or several."""

    rows: Ints  # in the group
    copies: int  # how many more times they are added
    weight: float
    share: float  # of the group's weight

    def scale(self, total_weight: float) -> float:
        """Return the factor from the move of a fit with this total weight to that of leaving the fold out.

        With a share h of the weight, k copies move a mean by k h d / (1 + k h), where d is the fold's
        departure from it. Leaving the fold out moves it by -h d / (1 - h).
        """
        return -(1 + self.copies * self.weight / total_weight) / (self.copies * (1 - self.share))


def with_subjects(model: Model, labels: pd.Series) -> Model:
    """Return the model with its replicates. `labels` has the subject of each row, as the rows were given."""
    series = model.series
    rows = np.arange(len(series.x))
    own = labels.iloc[series.position_of(rows)]
    plan = model.plan.for_refits(model.count)
    replicates = []
    for fold in _folds(series, own, _MOST_FOLDS):
        more = series.taken(np.sort(np.append(rows, fold.rows.repeat(fold.copies))))
        refit = fit_model(more, plan, model.terms, noise_named(model.noise.name))
        replicates.append(Replicate(0, fold.scale(_weights(series).sum()), refit.curve, refit.effects))
    return replace(model, subjects=Subjects(str(labels.name), own.nunique(), tuple(replicates)))


def shared_with_subjects(panel: Panel, what: str, shared: Shared, labels: pd.Series) -> list[Model]:
    """Return each group's model with its replicates. `labels` has the subject of each row of the stack."""
    panel = replace(panel, plan=panel.plan.for_refits(len(shared.places)))
    n_folds = min(max(_MOST_SHARED_FITS // len(panel.members), _LEAST_FOLDS), _MOST_FOLDS)
    replicates: list[list[Replicate]] = [[] for _ in panel.members]
    for stratum, member in enumerate(panel.members):
        total_weight = _weights(member.series if what == PLACES else panel.stack).sum()
        for fold in _folds(member.series, labels.iloc[member.rows], n_folds):
            enlarged = panel.with_copies(member.rows[fold.rows], fold.copies)
            refits = fit_shared(enlarged, what).models
            for own, model, refit, each in zip(replicates, shared.models, refits, panel.members, strict=True):
                if refit.count != model.count:
                    raise ValueError(
                        f"a shared breakpoint may or may not lie among the rows of {each.label!r}, so there "
                        "are no intervals with " + option("subject") + "; leave that group out"
                    )
                own.append(Replicate(stratum, fold.scale(total_weight), refit.curve, refit.effects))
    return [
        replace(model, subjects=Subjects(str(labels.name), labels.iloc[member.rows].nunique(), tuple(own)))
        for model, member, own in zip(shared.models, panel.members, replicates, strict=True)
    ]


def _folds(series: Series, labels: pd.Series, most: int) -> Iterator[_Fold]:
    """Yield a fold for each subject, or `most` folds to which the subjects are dealt in turn."""
    folds = pd.factorize(labels)[0] % most
    weights = np.bincount(folds, _weights(series))
    copies = math.ceil(math.sqrt(len(weights))) + 1
    for number, weight in enumerate(weights.tolist()):
        yield _Fold(np.flatnonzero(folds == number), copies, weight, weight / weights.sum())


def _weights(series: Series) -> Floats:
    """Return how much each row counts. A count does so by its exposure."""
    weights = np.ones(len(series.x)) if series.weights is None else series.weights
    return weights if series.exposure is None else weights * series.exposure
