"""Small and shaped data: rounded lines, a kink in the last gap, a plateau, a jump and an effect."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .cases import Generator
from .trials import holds, percentages

DRAWS = 1000


class Design(NamedTuple):
    name: str
    outcome: str
    trial: Callable[[Generator], bool]


def _rounded_line(rng: Generator) -> bool:
    x = np.arange(rng.integers(8, 101))
    y = np.round(10 * rng.normal() + rng.normal() * 10 ** rng.uniform(-2, 1) * x, rng.integers(4))
    return breakfit.fit(x, y).n_breakpoints > 0


def _last_gap(rng: Generator) -> bool:
    x, place = np.repeat([0, 12.5, 25, 50, 100, 200], 4), rng.uniform(100, 180)
    fit = breakfit.fit(x, np.minimum(x, place) / 10 + rng.normal(0, 0.2, len(x)), 1)
    return bool(holds(fit.confint()[:1], place)[0])


def _plateau(rng: Generator) -> bool:
    x, place = np.repeat(np.arange(0, 241, 30), 4), rng.uniform(80, 160)
    fit = breakfit.fit(x, 4 + np.minimum(x, place) / 30 + rng.normal(0, 0.4, len(x)), 1, flat="last")
    return bool(holds(fit.confint()[:1], place)[0])


def _jump(rng: Generator) -> bool:
    x, place = np.arange(100), rng.integers(30, 70)
    y = x / 20 + (x >= place) * (4 - (x - place) / 15) + rng.normal(size=100)
    return bool(holds(breakfit.fit(x, y, 1, jumps=True).jumps(), 4)[0])


def _effect(rng: Generator) -> bool:
    x = np.arange(100)
    z = x / 50 + rng.normal(size=100)
    y = np.abs(x - rng.uniform(30, 70)) / 5 + 2 * z + rng.normal(size=100)
    return bool(holds(breakfit.fit(x, y, 1, covariates=z).effects(), 2)[0])


DESIGNS = [
    Design(
        "An exact line of 8 to 100 points, rounded to 0 to 3 decimals", "gets a breakpoint", _rounded_line
    ),
    Design("Doubling doses with 4 replicates, a kink in the last gap", "the kink is covered", _last_gap),
    Design("9 doses with 4 replicates, a plateau", "its start is covered", _plateau),
    Design("100 points, a jump of 4 standard deviations at an unknown place", "its size is covered", _jump),
    Design("100 points, a kink and a covariate that drifts with x", "its effect is covered", _effect),
]


def measure() -> dict[str, pd.DataFrame]:
    rows = [
        {"Data": each.name, "Outcome": each.outcome, **percentages(_run, each, DRAWS)} for each in DESIGNS
    ]
    return {"shapes": pd.DataFrame(rows)}


def _run(design: Design, rng: Generator) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)
        return {"%": design.trial(rng)}
