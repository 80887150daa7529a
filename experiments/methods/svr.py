"""Support vector regression with a Gaussian kernel."""

from pydantic import NonNegativeFloat, PositiveFloat
from sklearn.svm import SVR

from ..sample import Sample
from .estimate import Curve, Estimate
from .tuning import cross_validated


def fit(
    sample: Sample, *, bandwidths: list[PositiveFloat], cost: PositiveFloat, epsilon: NonNegativeFloat
) -> Estimate:
    def regress(points: Sample, bandwidth: float) -> Curve:
        model = SVR(gamma=0.5 / bandwidth**2, C=cost, epsilon=epsilon)
        model.fit(points.x[:, None], points.y, sample_weight=points.weights)
        return lambda x: model.predict(x[:, None])

    return Estimate(cross_validated(sample, regress, bandwidths))
