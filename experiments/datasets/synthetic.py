"""Noisy points on a continuous piecewise polynomial."""

from typing import Annotated, Literal

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, NonNegativeFloat, PositiveInt
from scipy.interpolate import PPoly
from scipy.signal import lfilter

from ..errors import PipelineError
from ..sample import Draw, Floats, Sample

Noise = Literal["gaussian", "heavy_tailed", "autocorrelated"]

HEIGHT = 15  # the paper draws heights from the whole numbers -15 to 15
BULGE = 10
DEGREES_OF_FREEDOM = 3
AUTOCORRELATION = 0.7


def load(
    draw: Draw,
    *,
    n: Annotated[int, Field(ge=4)],
    sigma: NonNegativeFloat,
    knots: list[float],
    heights: list[float] | None = None,
    bulges: list[float] | None = None,
    degree: PositiveInt = 1,
    noise: Noise = "gaussian",
    held_out: Annotated[float, Field(ge=0, le=0.5)] = 0.0,
) -> Sample:
    """n evenly spaced points from the first knot to the last, of which a share may be held out."""
    truth = true_curve(knots, heights, bulges, degree, np.random.default_rng(draw.seed_for("curve")))
    case = (n, sigma, noise, degree)
    rng = np.random.default_rng(draw.seed_for("noise", *case))
    x = np.linspace(knots[0], knots[-1], n)
    y = truth(x) + sigma * unit_noise(noise, n, rng)

    # The two ends stay in, so that no method has to extrapolate.
    hidden = np.isin(np.arange(n), rng.choice(np.arange(1, n - 1), round(held_out * n), replace=False))
    return Sample(
        x[~hidden],
        y[~hidden],
        np.ones(n - int(hidden.sum())),
        truth=truth,
        held_out=(x[hidden], y[hidden]) if hidden.any() else None,
        seed=draw.seed_for("methods", *case),
    )


def true_curve(
    knots: list[float],
    heights: list[float] | None,
    bulges: list[float] | None,
    degree: int,
    rng: np.random.Generator,
) -> PPoly:
    """Chords between the heights, plus terms that vanish at the knots. What is not given is drawn.

    With t from 0 to 1 along a piece, the terms are 4t(1 - t)(2t - 1)^m for m up to degree - 2. A bulge
    is the coefficient of the first: the height of the piece's middle above its chord.
    """
    widths = np.diff(knots)
    if len(knots) < 2 or (widths <= 0).any():
        raise PipelineError(f"dataset.knots must be two or more increasing numbers, not {knots}")
    for name, given, count in (("heights", heights, len(knots)), ("bulges", bulges, len(widths))):
        if given is not None and len(given) != count:
            raise PipelineError(f"dataset.{name} needs {count} values for these knots, not {len(given)}")

    ends = random_heights(len(knots), rng) if heights is None else heights
    bends = rng.uniform(-BULGE, BULGE, (degree - 1, len(widths)))
    if bulges is not None:
        bends[:1] = bulges

    coefficients = np.zeros((degree + 1, len(widths)))
    for j, width in enumerate(widths):
        t = Polynomial([0, 1 / width])
        piece = ends[j] + (ends[j + 1] - ends[j]) * t
        for m, bend in enumerate(bends[:, j]):
            piece += bend * 4 * t * (1 - t) * (2 * t - 1) ** m
        coefficients[: len(piece.coef), j] = piece.coef
    return PPoly(coefficients[::-1], knots)


def random_heights(count: int, rng: np.random.Generator) -> list[float]:
    return rng.integers(-HEIGHT, HEIGHT, count, endpoint=True).tolist()


def unit_noise(kind: Noise, n: int, rng: np.random.Generator) -> Floats:
    """Noise of variance 1: normal, Student's t, or a stationary first-order autoregression."""
    if kind == "heavy_tailed":
        return student_noise(DEGREES_OF_FREEDOM, n, rng)
    shocks = rng.standard_normal(n)
    if kind == "gaussian":
        return shocks
    shocks[1:] *= np.sqrt(1 - AUTOCORRELATION**2)
    return lfilter([1], [1, -AUTOCORRELATION], shocks)


def student_noise(degrees_of_freedom: int, n: int, rng: np.random.Generator) -> Floats:
    """Student's t, scaled to variance 1."""
    return rng.standard_t(degrees_of_freedom, n) * np.sqrt(1 - 2 / degrees_of_freedom)
