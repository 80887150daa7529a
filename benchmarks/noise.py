"""`detect` and the noise models on clear curves of 300 points: the count, and how often intervals cover."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit
from breakfit_experiments.datasets.synthetic import unit_noise

from .cases import Floats, Generator
from .trials import holds, percentages

DRAWS = 300
X = np.arange(300.0)
KNOTS = np.array([0, 80.3, 160.6, 225.4, 299])
HEIGHTS = np.array([0, 14, 3, 16, 12.0])
LINE = X / 30


class Setting(NamedTuple):
    name: str
    y: Callable[[Floats, Generator], Floats]  # from the true curve
    noise: str = "auto"
    scale: float = 1.0  # of the fitted slopes, against the curve's


def _with_outliers(rng: Generator) -> Floats:
    errors = rng.normal(size=len(X))
    rows = rng.choice(len(X), rng.binomial(len(X), 0.015), replace=False)
    errors[rows] += rng.choice([-1, 1], len(rows)) * rng.uniform(8, 20, len(rows))
    return errors


def _growing_counts(curve: Floats, rng: Generator) -> Floats:
    return rng.poisson(15 * np.exp(curve / 6) * rng.gamma(12, 1 / 12, len(X))).astype(float)


SETTINGS = [
    Setting("normal", lambda curve, rng: curve + rng.normal(size=len(X))),
    Setting("AR(1), 0.7", lambda curve, rng: curve + unit_noise("autocorrelated", len(X), rng)),
    Setting("t, 3 degrees of freedom", lambda curve, rng: curve + rng.standard_t(3, len(X))),
    Setting("1.5 % gross outliers", lambda curve, rng: curve + _with_outliers(rng)),
    Setting(
        "growing fivefold", lambda curve, rng: curve + np.linspace(0.4, 2, len(X)) * rng.normal(size=len(X))
    ),
    Setting("negative binomial counts", _growing_counts, "poisson", 1 / 6),
]


def measure() -> dict[str, pd.DataFrame]:
    rows = [{"Noise": each.name, **percentages(_trial, each, DRAWS)} for each in SETTINGS]
    walk = Setting("random walk", lambda curve, rng: curve + rng.normal(size=len(X)).cumsum())
    rows.append({"Noise": walk.name, **percentages(_on_a_line, walk, DRAWS)})
    return {"noise": pd.DataFrame(rows).fillna("")}


def _on_a_line(setting: Setting, rng: Generator) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)
        fit = breakfit.detect(X, setting.y(LINE, rng), noise=setting.noise)
    return {"Line: 0 found": fit.n_breakpoints == 0}


def _trial(setting: Setting, rng: Generator) -> dict[str, Any]:
    y, count = setting.y(np.interp(X, KNOTS, HEIGHTS), rng), len(KNOTS) - 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)
        found = breakfit.detect(X, y, noise=setting.noise)
    table = breakfit.fit(X, y, count, noise=setting.noise).confint()
    return _on_a_line(setting, rng) | {
        "Curve: 3 found": found.n_breakpoints == count,
        "Breakpoints covered": holds(table[:count], KNOTS[1:-1]),
        "Slopes covered": holds(table[count:], setting.scale * np.diff(HEIGHTS) / np.diff(KNOTS)),
    }
