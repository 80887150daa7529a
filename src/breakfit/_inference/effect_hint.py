"""Whether an effect that had to stay the same plainly changes along the series.

If it does, the residuals go with its columns in one part of the series and against them in the rest. This is
the score test of that, at a few cuts, with a variance that does not need the noise to be even.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.residuals import FALSE_ALARMS, autocorrelation
from .._model.terms import Step, Term, columns_of, parted

_PARTS = 10


def changing_terms(model: Model) -> list[Term]:
    from .._support.special import chdtrc

    series = model.series
    terms = [term for term in parted(model.terms, model.plan.shape.breaking)[0] if not isinstance(term, Step)]
    if not terms or len(series.x) < 2 * _PARTS:
        return []
    whitening, response, *_ = model.noise.independent.working(series, model.predictor)
    # Memory would pass for a change, and the fit's own may have taken a change for memory.
    memory = 0.0 if series.has_ties else autocorrelation(replace(model, noise=model.noise.independent))

    def white(values: Floats) -> Floats:
        values = whitening(values)
        values = values[1:] - memory * values[:-1]
        return np.asarray(values / (np.abs(values).max(axis=0) + 1e-300))

    residuals = white(response - model.predictor)
    found: list[Term] = []
    for term in terms:
        columns = columns_of([term], series.x, series.axis, series.covariates)
        statistic = _largest_statistic(white(columns - columns.mean(axis=0)), residuals)
        if chdtrc(columns.shape[1], statistic) * (_PARTS - 1) * len(terms) < FALSE_ALARMS:
            found.append(term)
    return found


def _largest_statistic(columns: Floats, residuals: Floats) -> float:
    def running(table: Floats) -> Floats:
        return np.cumsum([part.T @ part for part in np.array_split(table, _PARTS)], axis=0)

    information = running(columns)
    inverse = np.linalg.pinv(information[-1], 1e-10)
    scores = columns * (residuals - columns @ (inverse @ (residuals @ columns)))[:, None]
    sums = np.cumsum([part.sum(axis=0) for part in np.array_split(scores, _PARTS)], axis=0)[:-1, :, None]
    products, before = running(scores), information[:-1] @ inverse
    after = np.eye(len(inverse)) - before
    variances = after @ products[:-1] @ after.swapaxes(1, 2)
    variances += before @ (products[-1] - products[:-1]) @ before.swapaxes(1, 2)
    return float((sums.swapaxes(1, 2) @ np.linalg.pinv(variances, 1e-10) @ sums).max())
