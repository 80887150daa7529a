"""What jumps, or a season and covariates, cost beside a plain fit, and how that grows with the points."""

from functools import partial

import numpy as np
import pandas as pd

import breakfit

from .cases import zigzag
from .timing import duration, in_turns, peak_bytes

SIZES = (10**4, 10**5, 10**6)


def measure() -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict[str, str]]] = {}
    before: dict[str, tuple[float, int]] = {}
    for n in SIZES:
        fits = fits_of(n)
        times = in_turns(fits, 3)
        for name, fit in fits.items():
            seconds, peak = times[name], peak_bytes(fit)
            rows.setdefault(name, []).append(
                {
                    "Fit": "" if name in before else name,
                    "Points": f"{n:,}",
                    "Time": duration(seconds),
                    "Over plain": f"{seconds / times['Plain']:.1f}",
                    "Memory": f"{peak / 1e6:,.1f} MB",
                    "Time, over the row above": f"{seconds / before[name][0]:.1f}" if name in before else "",
                    "Memory, over the row above": f"{peak / before[name][1]:.1f}" if name in before else "",
                }
            )
            before[name] = seconds, peak
    return {"options": pd.DataFrame([row for group in rows.values() for row in group])}


def fits_of(n: int) -> dict[str, partial[breakfit.Fit]]:
    """One curve with one draw of noise; each series adds to it what its fit looks for."""
    position, y, turns = zigzag(n)
    x, covariates = np.arange(float(n)), np.random.default_rng(1).normal(size=(n, 2))
    steps = 4 * (np.searchsorted(turns, position) % 2)
    terms = 2 * np.sin(2 * np.pi * x / 12) + covariates @ [1.0, -0.5]
    count = len(turns)
    return {
        "Plain": partial(breakfit.fit, x, y, count),
        "Jumps": partial(breakfit.fit, x, y + steps, count, jumps=True),
        "A season and two covariates": partial(
            breakfit.fit, x, y + terms, count, season=12, covariates=covariates
        ),
    }
