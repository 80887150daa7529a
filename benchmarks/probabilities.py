"""Whether `detect`'s probabilities mean what they say."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import breakfit

from .cases import Floats, Generator
from .signals import draw

MOST_CHANGES = (1, 3)
FIRST_SEED = 600_000  # the priors were settled on lower ones
BINS = {"0.2 to 0.5": (0.2, 0.5), "0.5 to 0.9": (0.5, 0.9), "above 0.9": (0.9, 1.1)}
_SLACK = 2  # rows


class Setting(NamedTuple):
    name: str
    draws: int
    is_dependent: bool = False
    spoiled: Callable[[Floats, Generator], Floats] | None = None


def _with_outliers(y: Floats, rng: Generator) -> Floats:
    """One event in a hundred rows, of one to three rows and 6 to 30 standard deviations."""
    y = y.copy()
    for start in np.flatnonzero(rng.random(len(y)) < 0.01):
        y[start : start + rng.choice([1, 1, 2, 3])] += rng.choice([-1, 1]) * rng.uniform(6, 30)
    return y


def _in_whole_numbers(y: Floats, rng: Generator) -> Floats:
    """With a standard deviation of 0.4 to 1.5 units."""
    return np.rint(y * rng.uniform(0.4, 1.5) + rng.random())


SETTINGS = [
    Setting("independent", 2000),
    Setting("dependent", 2000, is_dependent=True),
    Setting("with outliers", 1000, spoiled=_with_outliers),
    Setting("whole numbers", 1000, spoiled=_in_whole_numbers),
]


def measure() -> dict[str, pd.DataFrame]:
    return {"probabilities": pd.DataFrame([row for each in SETTINGS for row in _calibration(each)])}


def _calibration(setting: Setting) -> list[dict[str, str]]:
    """A probability is right only for some mix of series, so the table has two, and both together."""
    mosts = np.resize(MOST_CHANGES, setting.draws).tolist()
    draws = Parallel(-1)(delayed(_claims)(FIRST_SEED + i, setting, most) for i, most in enumerate(mosts))
    said, is_real, mix = np.array(
        [(*claim, most) for claims, most in zip(draws, mosts, strict=True) for claim in claims]
    ).T
    rows = []
    for name, (low, high) in BINS.items():
        inside = (said >= low) & (said < high)
        rows.append(
            {
                "Noise": setting.name,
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


def _claims(seed: int, setting: Setting, most: int) -> list[tuple[float, bool]]:
    """A change is real if its interval holds a true one, which a more probable change has not claimed."""
    signal = draw(seed, setting.is_dependent, most)
    y = setting.spoiled(signal.y, np.random.default_rng(seed)) if setting.spoiled else signal.y
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        changes = breakfit.detect(np.arange(len(y)), y).changes(0.2)
    changes = changes[changes["kind"] != "spread"].sort_values("probability", ascending=False)
    unclaimed, claims = signal.places.tolist(), []
    for place, lower, upper, probability in changes[["place", "lower", "upper", "probability"]].to_numpy():
        inside = [each for each in unclaimed if lower - _SLACK <= each <= upper + _SLACK]
        if inside:
            unclaimed.remove(inside[int(np.abs(np.array(inside) - place).argmin())])
        claims.append((probability, bool(inside)))
    return claims
