"""What `detect` costs beside the default `fit`."""

import warnings
from functools import partial

import pandas as pd

import breakfit

from .cases import DISTURBANCES, disturbed
from .timing import duration, in_turns

POINTS = 2000


def measure() -> dict[str, pd.DataFrame]:
    rows = []
    for name in DISTURBANCES:
        x, y = disturbed(name, POINTS)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", breakfit.FitWarning)  # `fit` rightly doubts some of these series
            detect = partial(breakfit.detect, x, y)
            times = in_turns({"fit": partial(breakfit.fit, x, y), "detect": detect}, 5)
            rows.append(
                {"Series": name, "Points": f"{POINTS:,}"}
                | {f"`{function}`": duration(seconds) for function, seconds in times.items()}
                | {"Ratio": f"{times['detect'] / times['fit']:.1f}"}
                | findings(detect())
            )
    return {"detect": pd.DataFrame(rows)}


def findings(fit: breakfit.Fit) -> dict[str, str]:
    season = fit.options["season"]
    return {
        "Breakpoints": str(fit.n_breakpoints),
        "Noise": fit.noise["name"],
        "Season": "none" if season is None else str(season).removesuffix(".0"),
    }
