"""How often `tests` and `compare` reject a true hypothesis at the 5 % level."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .cases import Floats, Generator, ar1
from .trials import percentages

DRAWS, COMPARED_DRAWS = 1000, 3000
X = np.arange(40.0)
KINK = 0.3 * np.maximum(X - 17.5, 0)


class Tested(NamedTuple):
    name: str
    row: str
    curve: Floats
    options: dict[str, Any]
    phi: float = 0.0


class Compared(NamedTuple):
    name: str
    y: Callable[[Generator], list[Floats]]  # of groups that share one curve
    options: dict[str, Any]


TESTED = [
    Tested("a line, with the place given", "slope_change_1", 0.1 * X, {"breakpoints": [20]}),
    Tested("the same, phi 0.5", "slope_change_1", 0.1 * X, {"breakpoints": [20], "noise": "auto"}, 0.5),
    Tested("a line, searched for a kink", "slope_change_1", 0.1 * X, {"n_breakpoints": 1}),
    Tested("a line, searched for a step", "jump_1", 0.1 * X, {"n_breakpoints": 1, "jumps": "step"}),
    Tested("flat until a searched kink", "slope_1", KINK, {"n_breakpoints": 1}),
    Tested("a kink, searched for a jump", "jump_1", KINK, {"n_breakpoints": 1, "jumps": True}),
]
COMPARED = [
    Compared("3 groups, a searched kink", lambda rng: list(KINK + rng.normal(size=(3, 40))), {}),
    Compared("the same, with no true kink", lambda rng: list(rng.normal(size=(3, 40))), {}),
    Compared("2 groups, one twice as noisy", lambda rng: [KINK + rng.normal(0, s, 40) for s in (1, 2)], {}),
    Compared(
        "2 groups of counts",
        lambda rng: list(rng.poisson(30 * np.exp(KINK / 5), (2, 40))),
        {"noise": "poisson"},
    ),
]


def measure() -> dict[str, pd.DataFrame]:
    tests = [
        {"Truth and fit": each.name, "Row": f"`{each.row}`", **percentages(_tested, each, DRAWS)}
        for each in TESTED
    ]
    compared = [{"Groups": each.name, **percentages(_compared, each, COMPARED_DRAWS)} for each in COMPARED]
    return {"tests": pd.DataFrame(tests), "compare": pd.DataFrame(compared)}


def _tested(setting: Tested, rng: Generator) -> dict[str, Any]:
    fit = breakfit.fit(X, setting.curve + ar1(rng, len(X), setting.phi), **setting.options)
    return {"Rejected, %": fit.tests(seed=int(rng.integers(2**31)))["p"][setting.row] <= 0.05}


def _compared(setting: Compared, rng: Generator) -> dict[str, Any]:
    columns = {f"y{i}": y for i, y in enumerate(setting.y(rng))}
    groups = breakfit.fit_groups(
        {"x": X, **columns}, "x", list(columns), n_breakpoints=1, n_jobs=1, **setting.options
    )
    p = groups.compare(seed=int(rng.integers(2**31)))["p"]
    return {f"`{name}`, %": value <= 0.05 for name, value in p.items()}
