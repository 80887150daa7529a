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
from .._support import special

_PARTS = 10  # of equal length; the cuts lie between them


def changing_terms(model: Model) -> list[Term]:
    """Return the terms whose effects the fit holds constant, although they plainly change."""
    series = model.series
    steady_terms, _ = parted(model.terms, model.plan.shape.breaking)
    terms = [term for term in steady_terms if not isinstance(term, Step)]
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
        bonferroni = special.chdtrc(columns.shape[1], statistic) * (_PARTS - 1) * len(terms)
        if bonferroni < FALSE_ALARMS:
            found.append(term)
    return found


def _largest_statistic(columns: Floats, residuals: Floats) -> float:
    """Return the largest score statistic, over the cuts, for an effect that differs before and after."""

    def running_products(table: Floats) -> Floats:
        return np.cumsum([part.T @ part for part in np.array_split(table, _PARTS)], axis=0)

    information = running_products(columns)
    inverse = np.linalg.pinv(information[-1], 1e-10)
    unexplained = residuals - columns @ (inverse @ (residuals @ columns))
    scores = columns * unexplained[:, None]
    sums = np.cumsum([part.sum(axis=0) for part in np.array_split(scores, _PARTS)], axis=0)[:-1, :, None]

    # The effect was estimated from all rows. So the sum up to a cut is (I - B) times the true scores before
    # it, less B times those after it, where B is the share of the information that lies before the cut.
    share_before = information[:-1] @ inverse
    share_after = np.eye(len(inverse)) - share_before
    products = running_products(scores)
    variances = share_after @ products[:-1] @ share_after.swapaxes(1, 2)
    variances += share_before @ (products[-1] - products[:-1]) @ share_before.swapaxes(1, 2)
    return float((sums.swapaxes(1, 2) @ np.linalg.pinv(variances, 1e-10) @ sums).max())
