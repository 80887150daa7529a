"""The cubic smoothing spline, MATLAB's `csaps`."""

from pydantic import PositiveFloat
from scipy.interpolate import make_smoothing_spline

from ..sample import Sample
from .estimate import Curve, Estimate
from .tuning import cross_validated

RESOLUTION = 5e-4  # as a share of the range of x


def fit(sample: Sample, *, bandwidths: list[PositiveFloat]) -> Estimate:
    return Estimate(cross_validated(sample, _spline, bandwidths))


def _spline(sample: Sample, bandwidth: float) -> Curve:
    # On [0, 1] a smoothing spline acts as a kernel smoother of bandwidth (lam / total weight)^(1/4).
    points = sample.pooled(RESOLUTION)
    return make_smoothing_spline(points.x, points.y, points.weights, lam=points.weights.sum() * bandwidth**4)
