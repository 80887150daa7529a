"""APLR, written from the paper's description: gradient descent on the breakpoints."""

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

import breakfit

from ..sample import Floats, Sample
from .estimate import Estimate, fit_at, from_fit
from .starts import even_start

ARMIJO = 1e-4  # the share of the promised decrease that a step must deliver
LEAST_MOVE = 1e-3  # in mean spacings of x
LEAST_GAIN = 1e-7  # as a share of the SSE


def fit(
    sample: Sample, *, n_breakpoints: NonNegativeInt, degree: PositiveInt, max_steps: PositiveInt
) -> Estimate:
    return from_fit(descend(sample, even_start(sample, n_breakpoints), degree, max_steps))


def descend(sample: Sample, start: Floats, degree: int, max_steps: int) -> breakfit.Fit:
    """Repeat xi <- xi - mu grad F, solving the coefficients exactly and finding mu by backtracking."""
    distinct = sample.distinct
    spacing = np.diff(distinct).mean()
    places, current = start, fit_at(sample, start, degree)
    slope = gradient(sample, current)
    if not slope.any():
        return current
    mu = spacing / np.abs(slope).max()

    for _ in range(max_steps):
        while True:
            move = _admissible(places, -mu * slope, distinct, degree)
            trial = fit_at(sample, places + move, degree)
            if move.any() and trial.sse <= current.sse + ARMIJO * (slope @ move):
                break
            mu /= 2
            if mu * np.abs(slope).max() < LEAST_MOVE * spacing:
                return current
        if current.sse - trial.sse <= LEAST_GAIN * current.sse:
            return trial

        # Barzilai and Borwein's step is the next one to try.
        new_slope = gradient(sample, trial)
        curvature = move @ (new_slope - slope)
        mu = move @ move / curvature if curvature > 0 else 2 * mu
        places, current, slope = places + move, trial, new_slope
    return current


def gradient(sample: Sample, fit: breakfit.Fit) -> Floats:
    """dF/dxi_j = 2 (change of slope at xi_j) (weighted sum of the residuals to its right).

    The coefficients are optimal, so only the explicit dependence on xi_j counts, and the terms of
    higher degree add nothing: their derivatives are columns to which the residuals are orthogonal.
    """
    curve = fit.to_ppoly()
    slopes = curve.derivative()
    arriving = np.polyval(slopes.c, np.diff(slopes.x))[:-1]
    leaving = slopes.c[-1, 1:]
    residuals = sample.weights * (sample.y - curve(sample.x))
    to_the_right = np.cumsum(residuals[::-1])[::-1][np.searchsorted(sample.x, curve.x[1:-1], side="right")]
    return 2 * (leaving - arriving) * to_the_right


def _admissible(places: Floats, move: Floats, distinct: Floats, degree: int) -> Floats:
    """Hold still the ends of any segment that would be left too few points; this also keeps the order."""
    while True:
        moved = places + move
        first = np.r_[0, np.searchsorted(distinct, moved, side="right")]
        last = np.r_[np.searchsorted(distinct, moved, side="left"), len(distinct)]
        short = last - first <= degree
        held = (short[:-1] | short[1:]) & (move != 0)
        if not held.any():
            return move
        move = np.where(held, 0.0, move)
