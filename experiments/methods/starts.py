"""Breakpoints for a local search to start from."""

import numpy as np

from ..sample import Floats, Sample
from .estimate import midpoints


def even_start(sample: Sample, count: int) -> Floats:
    """With m distinct x, breakpoint j has j m // (count + 1) of them to its left."""
    _spare_points(sample, count, 1)
    on_the_left = np.arange(1, count + 1) * len(sample.distinct) // (count + 1)
    return midpoints(sample)[on_the_left - 1]


def random_start(sample: Sample, count: int, degree: int, rng: np.random.Generator) -> Floats:
    """Uniform over the choices of midpoints that leave each segment degree + 1 distinct x."""
    spare = _spare_points(sample, count, degree + 1)
    dividers = np.sort(rng.choice(spare + count, count, replace=False))
    on_the_left = dividers + 1 + degree * np.arange(1, count + 1)
    return midpoints(sample)[on_the_left - 1]


def _spare_points(sample: Sample, count: int, each: int) -> int:
    spare = len(sample.distinct) - (count + 1) * each
    if spare < 0:
        raise ValueError(f"{len(sample.distinct)} distinct x are too few for {count} breakpoints")
    return spare
