"""How often the intervals of an intervention's effect cover, beside those of statsmodels."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .cases import Floats, Generator, ar1
from .short_series import SHORT, Short
from .timing import Unavailable
from .trials import holds, percentages

DRAWS, COUNT_DRAWS = 1000, 400
MONTHS, START, RATIO = np.arange(72.0), 48, 0.8
EXPOSURE = np.linspace(9e4, 11e4, len(MONTHS))


class Counts(NamedTuple):
    name: str
    season: float  # its amplitude, on the log scale
    frailty: Callable[[Generator], Floats]  # multiplies each month's mean, and is 1 on average


def _gamma(rng: Generator) -> Floats:
    return rng.gamma(50, 1 / 50, len(MONTHS))


def _wandering(rng: Generator) -> Floats:
    return np.exp(0.15 * ar1(rng, len(MONTHS), 0.6) - 0.15**2 / 2)


COUNTS = [
    Counts("seasonal", 0.3, lambda rng: np.ones(len(MONTHS))),
    Counts("overdispersed", 0.0, _gamma),
    Counts("correlated", 0.0, _wandering),
    Counts("all three", 0.3, lambda rng: _gamma(rng) * _wandering(rng)),
]


def measure() -> dict[str, pd.DataFrame]:
    if not find_spec("statsmodels"):
        raise Unavailable("statsmodels is not installed")
    rows = [
        {"Series": f"{each.rows} points, phi {each.phi:g}", **percentages(_on_a_line, each, DRAWS)}
        for each in SHORT
    ]
    rows += [
        {"Series": f"counts, {each.name}", **percentages(_on_counts, each, COUNT_DRAWS)} for each in COUNTS
    ]
    return {"interventions": pd.DataFrame(rows)}


def _on_a_line(setting: Short, rng: Generator) -> dict[str, Any]:
    from statsmodels.api import OLS

    x, start = np.arange(float(setting.rows)), setting.rows // 2
    design, truth = _design(x, start), np.array([20, 0.1, 2, 0.05])
    y = design @ truth + ar1(rng, len(x), setting.phi)
    contrasts = np.array([[0, 0, 1, 0], [0, 0, *design[:, 2:].sum(axis=0)]])
    effects = contrasts @ truth

    def covers(**covariance: Any) -> Any:
        lower, upper = OLS(y, design).fit(use_t=True, **covariance).t_test(contrasts).conf_int().T
        return (lower <= effects) & (effects <= upper)

    return _outcomes(breakfit.intervention(x, y, start), effects, covers(), covers(**_newey_west(len(x))))


def _on_counts(setting: Counts, rng: Generator) -> dict[str, Any]:
    """statsmodels fits a quasi-Poisson regression, and is told the season's true form."""
    from statsmodels.api import GLM, families

    waves = [np.cos(np.pi * MONTHS / 6), np.sin(np.pi * MONTHS / 6)] * bool(setting.season)
    design = np.column_stack((_design(MONTHS, START), *waves))
    truth = np.array([np.log(1e-3), 0.003, np.log(RATIO), 0.0, setting.season, 0.0])[: design.shape[1]]
    without = design * (np.arange(len(truth)) // 2 != 1)
    shares = np.array([MONTHS == START, MONTHS >= START]) * EXPOSURE

    def gap(coefficients: Floats) -> tuple[Floats, Floats]:
        actual, other = (shares * np.exp(each @ coefficients) for each in (design, without))
        return (actual - other).sum(axis=1), actual @ design - other @ without

    y, effects = rng.poisson(EXPOSURE * np.exp(design @ truth) * setting.frailty(rng)), gap(truth)[0]

    def covers(**covariance: Any) -> Any:
        found = GLM(y, design, families.Poisson(), exposure=EXPOSURE).fit(use_t=True, **covariance)
        estimates, gradients = gap(found.params)
        margins = np.ptp(found.t_test(gradients).conf_int(), axis=1) / 2
        return np.abs(estimates - effects) <= margins

    ours = breakfit.intervention(MONTHS, y, START, exposure=EXPOSURE)
    return _outcomes(ours, effects, covers(scale="X2"), covers(**_newey_west(len(y))))


def _design(x: Floats, start: int) -> Floats:
    return np.column_stack((np.ones(len(x)), x, x >= start, np.maximum(x - start, 0)))


def _newey_west(n: int) -> dict[str, Any]:
    """With their own rule for the number of lags, and the correction for small samples."""
    return {"cov_type": "HAC", "cov_kwds": {"maxlags": int(4 * (n / 100) ** (2 / 9)), "use_correction": True}}


def _outcomes(fit: breakfit.Fit, effects: Floats, plain: Any, newey_west: Any) -> dict[str, Any]:
    ours = holds(fit.impact().loc[["first", "total"]], effects)
    methods = {"ours": ours, "least squares": plain, "Newey-West": newey_west}
    return {
        f"{effect}: {name}": covered[i]
        for i, effect in enumerate(("First", "Total"))
        for name, covered in methods.items()
    }
