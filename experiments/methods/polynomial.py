"""One polynomial through all the data."""

import numpy as np
from numpy.polynomial import Legendre
from pydantic import NonNegativeInt

from ..sample import Sample
from .estimate import Curve, Estimate
from .tuning import cross_validated


def fit(sample: Sample, *, max_degree: NonNegativeInt) -> Estimate:
    degrees = range(min(max_degree, len(sample.distinct) // 2) + 1)
    return Estimate(cross_validated(sample, _polynomial, degrees))


def _polynomial(sample: Sample, degree: int) -> Curve:
    # With full=True a rank-deficient trial does not warn; cross-validation judges it like any other.
    return Legendre.fit(sample.x, sample.y, degree, w=np.sqrt(sample.weights), full=True)[0]
