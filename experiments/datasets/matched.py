"""Draws of Table 1's recipe whose y is as spread out as in the paper's own draw, whose seed is unknown."""

from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..errors import PipelineError
from ..sample import Draw, Sample
from .synthetic import random_heights, true_curve

MOST_TRIES = 20_000


def load(
    draw: Draw,
    *,
    n: Annotated[int, Field(ge=4)],
    sigma: NonNegativeFloat,
    knots: Annotated[list[float], Field(min_length=2)],
    variance: PositiveFloat,
    deviation: PositiveFloat,
    variance_tolerance: PositiveFloat,
    deviation_tolerance: PositiveFloat,
) -> Sample:
    """The first draw that has both figures. No fit plays a part in the choice."""
    rng = np.random.default_rng(draw.seed_for("matched", n, sigma))
    x = np.linspace(knots[0], knots[-1], n)
    for _ in range(MOST_TRIES):
        heights = random_heights(len(knots), rng)
        y = np.interp(x, knots, heights) + sigma * rng.standard_normal(n)
        if (
            abs(y.var() / variance - 1) <= variance_tolerance
            and abs(np.abs(y - y.mean()).mean() / deviation - 1) <= deviation_tolerance
        ):
            truth = true_curve(knots, heights, None, 1, rng)
            return Sample(x, y, np.ones(n), truth=truth, seed=draw.seed_for("methods", n, sigma))
    raise PipelineError(
        f"none of {MOST_TRIES} draws has a variance near {variance:g} and a mean absolute deviation near "
        f"{deviation:g}: change those, or widen their tolerances"
    )
