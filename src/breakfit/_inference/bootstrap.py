"""Refits on resampled residuals, each with a new search for the breakpoints."""

import math
from dataclasses import replace

import numpy as np

from .._fitting.plan import KNOWN, find
from .._fitting.record import Model
from .._model.curve import Curve
from .._search.checks import check_count
from .._search.kernels.jit import Floats
from .._search.problem import Problem
from .._support.progress import progress_bar
from .notes import autocorrelation


def quantities(curve: Curve) -> Floats:
    """The breakpoints, the mean slopes and their changes, in one row."""
    slopes = curve.mean_slopes()
    return np.concatenate((curve.breakpoints, slopes, np.diff(slopes)))


def block_length(model: Model, block: int | str | None) -> int:
    n = len(model.series.x)
    if block == "auto":
        # The length that is best for the variance of a mean under AR(1) errors (Carlstein's rule, for
        # overlapping blocks).
        rho = min(max(autocorrelation(model), 0.0), 0.999)
        return max(1, min(round((1.5 * n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)), n // 4))
    if isinstance(block, str):
        raise ValueError(f"block must be a number of rows or 'auto', got {block!r}")
    length = 1 if block is None else check_count(block, "block", 1)
    if length > n // 2:
        raise ValueError(f"block={length} is too long: the {n} rows must hold at least two blocks")
    return length


def resample(model: Model, draws: int, length: int, seed: int) -> Floats:
    """A row of `quantities` for each draw. Blocks of `length` neighbouring residuals wrap round the end.

    Breakpoints are free whatever the fit's method: on a grid, every draw could snap to the same place.
    """
    series, n = model.series, len(model.series.x)
    plan = model.plan if model.plan.method == KNOWN else replace(model.plan, method="auto", candidates=None)

    def curve_for(y: Floats) -> Curve:
        problem = Problem(replace(series, y=y), plan.degree, plan.min_segment)
        return problem.curve(find(problem, plan, model.count).knots)[0]

    fitted = curve_for(series.y)(series.x)
    scales = 1.0 if series.weights is None else 1 / np.sqrt(series.weights)
    residuals = (series.y - fitted) / scales
    # Fitting shrinks the residuals by the share of the freedom that it uses.
    residuals = (residuals - residuals.mean()) * math.sqrt(n / model.degrees_of_freedom)
    generator = np.random.default_rng(seed)
    rows = []
    with progress_bar("Bootstrap", None) as report:
        for draw in range(draws):
            starts = generator.integers(n, size=math.ceil(n / length))
            noise = residuals[(starts[:, None] + np.arange(length)).ravel()[:n] % n]
            rows.append(quantities(curve_for(fitted + scales * noise)))
            report((draw + 1) / draws)
    return np.array(rows)
