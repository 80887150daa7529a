"""The kernels' factors as ordinary matrices."""

import math

import numpy as np

from .._search.kernels.jit import Floats


def square_roots(factors: Floats) -> Floats:
    """For each factor the triangular R with R'R = A'WA: a few rows that stand in for all its points."""
    width = math.isqrt(factors.shape[1])
    packed = factors.reshape(-1, width, width)
    diagonal = np.sqrt(np.diagonal(packed, axis1=1, axis2=2))
    return diagonal[:, :, None] * (np.triu(packed, 1) + np.eye(width))
