"""The wait for Numba: a new process with an empty cache, and then one with the cache that it left."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from .release import RELEASE, ROOT, released_source
from .timing import Unavailable, duration, timed

CALLS = [
    "fit(x, y, 3)",
    "fit(x, y, 3).summary()",
    "fit(x, y, 3, method='greedy')",
    "fit(x, y, 3, jumps=True)",
    "detect(x, y).summary()",
]
_START = (
    "import breakfit, numpy; x = numpy.arange(300); "
    "y = abs(x % 150 - 75) / 10 + numpy.random.default_rng(0).normal(size=300); "
)


def measure() -> dict[str, pd.DataFrame]:
    rows = [{"Call": f"`{call}`"} | _waits(call, ROOT / "src") for call in CALLS]
    try:
        with released_source() as source:
            rows.append({"Call": f"`{CALLS[0]}` at {RELEASE}"} | _waits(CALLS[0], source))
    except Unavailable as reason:
        print(f"The release's first call is left out: {reason}.")
    return {"compile": pd.DataFrame(rows)}


def _waits(call: str, source: Path) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
        run = partial(
            subprocess.check_call, [sys.executable, "-c", f"{_START}breakfit.{call}"], env=environment
        )
        return {title: duration(timed(run)[1]) for title in ("First ever", "In a later process")}
