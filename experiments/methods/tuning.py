"""What baselines need to be fair on any data: standard units, and settings chosen by cross-validation."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..sample import Sample
from .estimate import Curve

Setting = TypeVar("Setting")
FOLDS = 5


def spread(sample: Sample) -> float:
    return float(sample.y.std()) or 1.0


def in_standard_units(sample: Sample, fit: Callable[[Sample], Curve]) -> Curve:
    """Fit with x from 0 to 1, y of mean 0 and variance 1, and weights of mean 1; predict in the old units."""
    origin, width = sample.x[0], sample.x[-1] - sample.x[0]
    level, scale = sample.y.mean(), spread(sample)
    curve = fit(
        replace(
            sample,
            x=(sample.x - origin) / width,
            y=(sample.y - level) / scale,
            weights=sample.weights / sample.weights.mean(),
        )
    )
    return lambda x: level + scale * curve((x - origin) / width)


def cross_validated(
    sample: Sample, fit: Callable[[Sample, Setting], Curve], settings: Iterable[Setting]
) -> Curve:
    """Fit with the setting that predicts best. Each fold is every fifth distinct x."""

    def tuned(standard: Sample) -> Curve:
        rank = np.searchsorted(standard.distinct, standard.x)
        inner = (rank > 0) & (rank < rank[-1])  # the ends are never held out: no fold extrapolates
        folds = [hidden for k in range(FOLDS) if (hidden := inner & (rank % FOLDS == k)).any()]

        def error(setting: Setting) -> float:
            total = 0.0
            for hidden in folds:
                curve = fit(standard.subset(~hidden), setting)
                total += standard.weights[hidden] @ (standard.y[hidden] - curve(standard.x[hidden])) ** 2
            return total

        return fit(standard, min(settings, key=error))

    return in_standard_units(sample, tuned)
