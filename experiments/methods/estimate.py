"""What a method hands to the scorer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

import breakfit

from ..sample import Floats, Sample

Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Estimate:
    """A fitted curve, its breakpoints, and any further numbers, which become columns of runs.csv."""

    predict: Curve
    breakpoints: Floats = field(default_factory=lambda: np.empty(0))
    extras: Mapping[str, float] = field(default_factory=dict)
    intervals: Floats | None = None  # a row for each breakpoint: lower, upper
    unjoined: Curve | None = None  # the pieces as the method found them, if `predict` joins them


def from_fit(fit: breakfit.Fit, **extras: float) -> Estimate:
    return Estimate(fit.predict, np.asarray(fit.breakpoints, dtype=float), extras)


def fit_at(sample: Sample, places: ArrayLike, degree: int) -> breakfit.Fit:
    """The continuous least-squares fit with these breakpoints: the paper's Algorithm 1."""
    return breakfit.fit(sample.x, sample.y, breakpoints=places, degree=degree, weights=sample.weights)


def midpoints(sample: Sample) -> Floats:
    """The places between neighbouring distinct x. Entry i has i + 1 distinct x to its left."""
    x = sample.distinct
    return (x[:-1] + x[1:]) / 2
