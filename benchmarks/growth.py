"""How time and memory grow with the points, the breakpoints and the degree."""

import statistics
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

import breakfit

from .cases import zigzag
from .paper_data import paper_series
from .timing import duration, peak_bytes, timed, warm_seconds

SIZES = (10**3, 10**4, 10**5, 10**6, 10**7)
DEGREES_AND_COUNTS = ((1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (1, 32), (1, 64), (2, 8), (3, 8), (5, 8))
METHODS: tuple[Literal["auto", "exact", "greedy"], ...] = ("auto", "exact", "greedy")


def measure() -> dict[str, pd.DataFrame]:
    return {"points": _points(), "counts": _counts_and_degrees()}


def _points() -> pd.DataFrame:
    rows, before = [], None
    for n in SIZES:
        x, y, truth = zigzag(n)
        fit = breakfit.fit(x, y, 10)
        peak = peak_bytes(partial(breakfit.fit, x, y, 10))
        works = partial(breakfit.fit, x, y, 10), partial(np.polyfit, x, y, 1)
        ours, line = map(
            statistics.median, zip(*([timed(work)[1] for work in works] for _ in range(7)), strict=True)
        )
        misses = abs(fit.breakpoints - truth)
        rows.append(
            {
                "Points": f"{n:,}",
                "Time": duration(ours),
                "Over the row above": "" if before is None else f"{ours / before:.1f}",
                "Over `numpy.polyfit`": f"{ours / line:.1f}",
                "Extra memory / input": f"{peak / (x.nbytes + y.nbytes):.1f}",
                "Largest miss": f"{misses.max():.1e}",
                "In standard errors": f"{(misses / fit.standard_errors().to_numpy()[:10]).max():.1f}",
            }
        )
        before = ours
    return pd.DataFrame(rows)


def _counts_and_degrees() -> pd.DataFrame:
    x, y = paper_series("sp500")
    rows = []
    for degree, count in DEGREES_AND_COUNTS:
        row = {"Degree": str(degree), "Breakpoints": str(count)}
        for method in METHODS:
            row[method] = duration(
                warm_seconds(partial(breakfit.fit, x, y, count, degree=degree, method=method), 3)
            )
        rows.append(row)
    return pd.DataFrame(rows)
