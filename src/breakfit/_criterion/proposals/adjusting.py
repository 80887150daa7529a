"""Taking covariates and seasons out of y before any curve is known."""

from collections.abc import Sequence

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.terms import Term, columns_of
from ..sample import stretches_of

_RIDGE = 1e-13
_TURNS = 12  # of the reweighting toward least absolute errors


def less_terms(series: Series, y: Floats, terms: Sequence[Term]) -> Floats:
    """Return y less a resistant estimate of what the terms add, so that a seasonal peak is no outlier.

    Their effects are fitted to the moves of y by least absolute errors. Trends, steps and outliers then have
    next to no say.
    """
    if not terms:
        return y
    columns = columns_of(terms, series.x, series.axis, series.covariates)
    rows = stretches_of(series)
    moves = np.diff(y[rows])
    design = np.column_stack((np.diff(columns[rows], axis=0), np.ones(len(moves))))
    design_scales = np.abs(design).max(axis=0) + np.finfo(float).tiny
    design /= design_scales
    least_error = 1e-3 * float(np.abs(moves).mean()) + np.finfo(float).tiny
    weights = np.ones(len(moves))
    for _ in range(_TURNS):
        weighted = design.T * weights
        products = weighted @ design
        # A small ridge lets a column repeat the others, or be zero.
        products.flat[:: len(products) + 1] += _RIDGE * products.trace()
        effects = np.linalg.solve(products, weighted @ moves)
        weights = least_error / np.maximum(np.abs(moves - design @ effects), least_error)
    return np.asarray(y - columns @ (effects / design_scales)[:-1])
