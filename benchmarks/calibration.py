"""How often the count is right, the intervals cover and the test rejects, also where their premises fail."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit
from breakfit_experiments.datasets.synthetic import Noise, unit_noise

from .cases import Floats, Generator
from .trials import holds, percentages

# The curve of the paper's Tables 2 and 3.
KNOTS = np.array([1, 100, 130, 260, 300, 350, 400.0])
HEIGHTS = np.array([3, 10, -2, -5, 9, 2, 6.0])
_SLOPES = np.diff(HEIGHTS) / np.diff(KNOTS)


class Setting(NamedTuple):
    name: str
    n: int = 400
    sigma: float = 2.0
    noise: Noise = "gaussian"
    grows: bool = False

    def errors(self, rng: Generator) -> Floats:
        growth = np.linspace(0.3, 1.7, self.n) if self.grows else 1.0
        return self.sigma * growth * unit_noise(self.noise, self.n, rng)

    def draw(self, rng: Generator, is_line: bool = False) -> tuple[Floats, Floats]:
        x = np.linspace(1, 400, self.n)
        return x, (x / 40 if is_line else np.interp(x, KNOTS, HEIGHTS)) + self.errors(rng)


BASE = Setting("n = 400, sigma 2")
AUTOCORRELATED = Setting("AR(1) noise, 0.7", noise="autocorrelated")
SETTINGS = [
    BASE,
    Setting("sigma 1", sigma=1),
    Setting("sigma 4", sigma=4),
    Setting("n = 100", n=100),
    Setting("n = 30", n=30),
    Setting("t noise, 3 degrees of freedom", noise="heavy_tailed"),
    Setting("noise growing with x", grows=True),
    AUTOCORRELATED,
]


def measure() -> dict[str, pd.DataFrame]:
    counts = [
        {"Setting": s.name, **percentages(_count, s, 200), **percentages(_test, s, 1000)} for s in SETTINGS
    ]
    coverage = [{"Setting": s.name, **percentages(_cover, s, 1000)} for s in SETTINGS]
    bootstraps = [
        {"Setting": s.name, "Blocks": block or "none", **percentages(_cover_by_bootstrap, s, 100, block)}
        for s, block in [(BASE, None), (AUTOCORRELATED, "auto")]
    ]
    return {
        "count": pd.DataFrame(counts),
        "coverage": pd.DataFrame(coverage),
        "bootstrap": pd.DataFrame(bootstraps),
    }


def _count(setting: Setting, rng: Generator) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)
        curve, line = (breakfit.fit(*setting.draw(rng, is_line)) for is_line in (False, True))
    return {
        "Curve: 5 chosen": curve.n_breakpoints == 5,
        "Curve: autocorrelation noted": any("autocorrelated" in note for note in curve.notes),
        "Line: 0 chosen": line.n_breakpoints == 0,
    }


def _test(setting: Setting, rng: Generator) -> dict[str, Any]:
    return {
        "Line: rejected at 5 %": breakfit.fit(*setting.draw(rng, True), 0).test_no_breakpoint().pvalue <= 0.05
    }


def _intervals_hold(fit: breakfit.Fit, **request: Any) -> dict[str, Any]:
    table = fit.confint(**request)
    return {
        "Breakpoints": holds(table[:5], KNOTS[1:-1]),
        "Slopes": holds(table[5:], _SLOPES),
        "Slope changes": holds(fit.slope_changes(**request), np.diff(_SLOPES)),
    }


def _cover(setting: Setting, rng: Generator) -> dict[str, Any]:
    (x, y), (_, new) = setting.draw(rng), setting.draw(rng)
    fit = breakfit.fit(x, y, 5)
    misses = abs(np.asarray(fit.breakpoints) - KNOTS[1:-1])
    return _intervals_hold(fit) | {
        "Breakpoints, by ± 1.96 standard errors": misses <= 1.96 * fit.standard_errors().to_numpy()[:5],
        "Prediction band": holds(fit.band(x, kind="prediction"), new).mean(),
        "Confidence band": holds(fit.band(x), np.interp(x, KNOTS, HEIGHTS)).mean(),
        "The same, at the true breakpoints": holds(fit.band(KNOTS[1:-1]), HEIGHTS[1:-1]).mean(),
    }


def _cover_by_bootstrap(setting: Setting, rng: Generator, block: str | None) -> dict[str, Any]:
    fit = breakfit.fit(*setting.draw(rng), 5)
    return {name: held.mean() for name, held in _intervals_hold(fit, bootstrap=199, block=block).items()}
