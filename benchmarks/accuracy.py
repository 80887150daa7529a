"""The fast search against the proven optimum, and on narrow spikes in long series."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import breakfit

from .cases import Case, varied_cases

_EACH_FAMILY = 100
_SPIKES = 40


def measure() -> dict[str, pd.DataFrame]:
    runs = pd.DataFrame(
        Parallel(-1)(delayed(_compare)(case) for case in varied_cases(_EACH_FAMILY, "held out"))
    )
    rows = [
        {
            "Series": family,
            "Cases": str(len(group)),
            "auto at or below exact": f"{100 * (group['excess'] <= 1e-9).mean():.1f} %",
            "Worst": f"{100 * group['excess'].max():+.3f} %",
            "Median": f"{100 * group['excess'].median():+.3f} %",
        }
        for family, group in [*runs.groupby("family", sort=False), ("all", runs)]
    ]
    misses = np.array(Parallel(-1)(delayed(_spike_miss)(seed) for seed in range(_SPIKES)))
    spikes = {
        "Draws": str(_SPIKES),
        "Found": str((misses < 10).sum()),
        "Largest miss": f"{misses.max():.1f} points",
    }
    return {"accuracy": pd.DataFrame(rows), "spikes": pd.DataFrame([spikes])}


def _compare(case: Case) -> dict[str, object]:
    auto, exact = (
        breakfit.fit(
            case.x, case.y, case.n_breakpoints, degree=case.degree, weights=case.weights, method=method
        )
        for method in ("auto", "exact")
    )
    return {"family": case.name.rpartition("_")[0].replace("_", " "), "excess": auto.sse / exact.sse - 1}


def _spike_miss(seed: int) -> float:
    rng, x = np.random.default_rng(seed), np.arange(1e6)
    corners = rng.uniform(100, len(x) - 100) + np.array([-25, 0, 25])
    y = np.interp(x, corners, [0, 10, 0]) + rng.normal(size=len(x))
    return float(abs(breakfit.fit(x, y, 3).breakpoints - corners).max())
