"""Synthetic difference in differences (Arkhangelsky, Athey, Hirshberg, Imbens and Wager, 2021)."""

import math
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats

_MOST_TIMES = 200  # the latest rows before the date, which alone can get a weight
_NEXT_TO_NO_PENALTY = 1e-6  # the paper's, which makes the times' weights unique
_BINDING = 1e3  # the weight of the row that holds the sum at 1


class Sdid(NamedTuple):
    """What the method gives for one unit."""

    weights: Floats  # of the donors
    gaps: Floats  # of the later rows


def sdid(y: Floats, donors: Floats, n_before: int) -> Sdid:
    """Weigh the donors to run parallel to y, and the earlier rows to be like the later ones."""
    before = donors[:n_before]
    noise_level = float(np.diff(before, axis=0).std())
    n_after = len(y) - n_before
    weights = _on_simplex(before, y[:n_before], n_after**0.25 * noise_level)  # the paper's penalty
    later_means = donors[n_before:].mean(axis=0)
    times = _on_simplex(before[-_MOST_TIMES:].T, later_means, _NEXT_TO_NO_PENALTY * noise_level)
    differences = y - donors @ weights
    return Sdid(weights, differences[n_before:] - times @ differences[:n_before][-_MOST_TIMES:])


def _on_simplex(columns: Floats, target: Floats, penalty: float) -> Floats:
    """Return the columns' weights, positive and summing to 1, that best fit it but for a constant."""
    n, width = columns.shape
    columns = columns - columns.mean(axis=0)
    scale = (float(np.linalg.norm(columns)) / math.sqrt(width) + penalty) or 1.0
    # The penalty, and the sum of 1, are further rows of non-negative least squares.
    of_penalty = penalty * math.sqrt(n) / scale * np.eye(width)
    design = np.vstack((columns / scale, of_penalty, np.full(width, _BINDING)))
    response = np.concatenate(((target - target.mean()) / scale, np.zeros(width), [_BINDING]))
    weights = _non_negative_least_squares(design, response)
    return np.asarray(weights / weights.sum())


def _non_negative_least_squares(design: Floats, response: Floats) -> Floats:
    """Before version 1.15, SciPy's `nnls` works on the normal equations, and fails with a binding row."""
    import scipy
    from scipy.optimize import lsq_linear, nnls

    most_steps = 100 * design.shape[1]
    if np.lib.NumpyVersion(scipy.__version__) < "1.15.0":
        found = lsq_linear(design, response, (0, np.inf), "bvls", tol=1e-14, max_iter=most_steps)
        return np.maximum(found.x, 0.0)
    return np.asarray(nnls(design, response, maxiter=most_steps)[0])
