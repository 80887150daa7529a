"""How time and memory grow with the points, the breakpoints and the degree; and the first call's wait."""

import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

import breakfit

from .cases import Floats
from .paper_data import paper_series
from .timing import duration, timed, warm_seconds


def measure() -> dict[str, pd.DataFrame]:
    return {"points": _points(), "counts": _counts_and_degrees(), "compile": _first_calls()}


def _zigzag(n: int) -> tuple[Floats, Floats, Floats]:
    """Ten breakpoints under noise of deviation 1, the same for every n."""
    rng = np.random.default_rng(0)
    knots = np.linspace(0, 1, 12) + np.pad(rng.uniform(-0.03, 0.03, 10), 1)
    heights = np.arange(12) % 2 * rng.uniform(3, 9, 12)
    x = np.linspace(0, 1, n)
    return x, np.interp(x, knots, heights) + rng.normal(size=n), knots[1:-1]


def _points() -> pd.DataFrame:
    rows, before = [], None
    for n in (10**3, 10**4, 10**5, 10**6, 10**7):
        x, y, truth = _zigzag(n)
        tracemalloc.start()  # the kernels allocate nothing, so it sees all memory
        fit = breakfit.fit(x, y, 10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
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
    for degree, count in [(1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (1, 32), (1, 64), (2, 8), (3, 8), (5, 8)]:
        row = {"Degree": str(degree), "Breakpoints": str(count)}
        for method in ("auto", "exact", "greedy"):
            row[method] = duration(
                warm_seconds(partial(breakfit.fit, x, y, count, degree=degree, method=method), 3)
            )
        rows.append(row)
    return pd.DataFrame(rows)


def _first_calls() -> pd.DataFrame:
    """A new process each, with an empty cache and then with the cache that it left."""
    start = "import breakfit, numpy; y = numpy.sin(numpy.arange(300) / 40); "
    rows = []
    for call in ("fit(range(300), y, 3).summary()", "fit(range(300), y, 3, method='greedy')"):
        with tempfile.TemporaryDirectory() as cache:
            command, environment = (
                [sys.executable, "-c", f"{start}breakfit.{call}"],
                os.environ | {"NUMBA_CACHE_DIR": cache},
            )
            first, later = (
                timed(partial(subprocess.run, command, env=environment, check=True))[1] for _ in range(2)
            )
        rows.append(
            {"Call": f"`{call}`", "First ever": duration(first), "In a later process": duration(later)}
        )
    return pd.DataFrame(rows)
