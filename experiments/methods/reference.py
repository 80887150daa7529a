"""Curves that involve no search, for the figures that explain the algorithms."""

from typing import Literal

import numpy as np
from pydantic import PositiveInt

from ..sample import Sample
from .estimate import Estimate, fit_at, from_fit, midpoints


def true_curve(sample: Sample) -> Estimate:
    if sample.truth is None:
        raise ValueError("only simulated data has a true curve")
    return Estimate(sample.truth, sample.truth.x[1:-1])


def candidate(
    sample: Sample, *, place: float, move: Literal["left", "stay", "right"], degree: PositiveInt
) -> Estimate:
    """One of Algorithm 2's local problems, where the sample is the two segments beside the breakpoint."""
    places = midpoints(sample)
    index = int(np.abs(places - place).argmin()) + {"left": -1, "stay": 0, "right": 1}[move]
    if not 0 <= index < len(places):
        raise ValueError(f"there is no midpoint to the {move} of {place:g}")
    return from_fit(fit_at(sample, places[[index]], degree))
