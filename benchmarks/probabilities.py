"""Whether `detect`'s probabilities mean what they say, and whether intervals cover on short series."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import breakfit

from .cases import Generator, ar1
from .signals import draw
from .trials import holds, percentages

DRAWS, SHORT_DRAWS = 2000, 600
MOST_CHANGES = (1, 3)
FIRST_SEED = 600_000  # the priors were settled on lower ones
BINS = {"0.2 to 0.5": (0.2, 0.5), "0.5 to 0.9": (0.5, 0.9), "above 0.9": (0.9, 1.1)}
_SLACK = 2  # rows


class Short(NamedTuple):
    rows: int
    phi: float

    @property
    def name(self) -> str:
        return f"{self.rows} {self.phi}"


SHORT = [Short(rows, phi) for rows in (24, 48, 100) for phi in (0.0, 0.4, 0.8)]


def measure() -> dict[str, pd.DataFrame]:
    short = [
        {"Points": str(each.rows), "phi": f"{each.phi:g}", **percentages(_short_trial, each, SHORT_DRAWS)}
        for each in SHORT
    ]
    return {
        "probabilities": pd.DataFrame([*_calibration(False), *_calibration(True)]),
        "short": pd.DataFrame(short),
    }


def _calibration(is_dependent: bool) -> list[dict[str, str]]:
    """A probability is right only for some mix of series, so the table has two, and both together."""
    mosts = np.resize(MOST_CHANGES, DRAWS).tolist()
    draws = Parallel(-1)(delayed(_claims)(FIRST_SEED + i, is_dependent, most) for i, most in enumerate(mosts))
    said, is_real, mix = np.array(
        [(*claim, most) for claims, most in zip(draws, mosts, strict=True) for claim in claims]
    ).T
    rows = []
    for name, (low, high) in BINS.items():
        inside = (said >= low) & (said < high)
        rows.append(
            {
                "Noise": "dependent" if is_dependent else "independent",
                "Probability": name,
                "Changes": str(inside.sum()),
                "Said, %": f"{100 * said[inside].mean():.0f}",
                "Real, %": f"{100 * is_real[inside].mean():.0f}",
            }
            | {
                f"With up to {most}": f"{100 * is_real[inside & (mix == most)].mean():.0f}"
                for most in MOST_CHANGES
            }
        )
    return rows


def _claims(seed: int, is_dependent: bool, most: int) -> list[tuple[float, bool]]:
    """A change is real if its interval holds a true one, which a more probable change has not claimed."""
    signal = draw(seed, is_dependent, most)
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        changes = breakfit.detect(np.arange(len(signal.y)), signal.y).changes(0.2)
    changes = changes[changes["kind"] != "spread"].sort_values("probability", ascending=False)
    unclaimed, claims = signal.places.tolist(), []
    for place, lower, upper, _, probability in changes.to_numpy().tolist():
        inside = [each for each in unclaimed if lower - _SLACK <= each <= upper + _SLACK]
        if inside:
            unclaimed.remove(inside[int(np.abs(np.array(inside) - place).argmin())])
        claims.append((probability, bool(inside)))
    return claims


def _short_trial(setting: Short, rng: Generator) -> dict[str, Any]:
    """A jump of 3 and a change of slope at the middle, which is given; and a kink there, searched."""
    x, middle = np.arange(float(setting.rows)), setting.rows // 2
    noise = ar1(rng, setting.rows, setting.phi)
    bend = 20 / setting.rows
    y = bend * np.maximum(x - middle, 0) + noise
    known = breakfit.fit(x, y + 3 * (x >= middle), breakpoints=[middle], jumps=True, noise="auto")
    table = breakfit.fit(x, y, 1, noise="auto").confint()
    return {
        "Jump": holds(known.jumps(), [3])[0],
        "Slope change": holds(known.slope_changes(), [bend])[0],
        "Searched kink": holds(table[:1], [middle])[0],
        "Its slopes": holds(table[1:], [0, bend]).mean(),
    }
