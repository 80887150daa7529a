"""Either update rule with any way of starting, to tell their effects apart."""

from typing import Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

import breakfit

from ..sample import Floats, Sample
from .aplr import descend
from .estimate import Estimate, fit_at, from_fit
from .library import search
from .starts import even_start, random_start


def fit(
    sample: Sample,
    *,
    update: Literal["greedy", "gradient"],
    start: Literal["even", "random", "best_of_random", "elimination"],
    n_breakpoints: NonNegativeInt,
    degree: PositiveInt,
    restarts: PositiveInt,
    eliminate_from: PositiveInt,
    max_steps: PositiveInt,
) -> Estimate:
    def improve(places: Floats) -> breakfit.Fit:
        if update == "gradient":
            return descend(sample, places, degree, max_steps)
        return search(sample, len(places), degree=degree, method=breakfit.Greedy(start=places.tolist()))

    if start == "even":
        return from_fit(improve(even_start(sample, n_breakpoints)))

    if start == "elimination":
        current = improve(even_start(sample, max(eliminate_from, n_breakpoints)))
        while current.n_breakpoints > n_breakpoints:
            places = np.asarray(current.breakpoints, dtype=float)
            removals = [np.delete(places, j) for j in range(len(places))]
            current = improve(min(removals, key=lambda rest: fit_at(sample, rest, degree).sse))
        return from_fit(current)

    rng = np.random.default_rng(sample.seed)  # both updates get the same random starts
    tries = restarts if start == "best_of_random" else 1
    fits = [improve(random_start(sample, n_breakpoints, degree, rng)) for _ in range(tries)]
    return from_fit(min(fits, key=lambda fit: fit.sse))
