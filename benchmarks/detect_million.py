"""The time and the peak memory of `detect` on long series, each in a process of its own."""

import json
import resource
import subprocess
import sys
from pathlib import Path

import pandas as pd

import breakfit

from .cases import DISTURBANCES, disturbed
from .detect import POINTS as FEW_POINTS
from .detect import findings
from .timing import duration, timed

POINTS = 1_000_000
TIME_CAP = 240  # seconds for each series


def measure() -> dict[str, pd.DataFrame]:
    rows = []
    for name in DISTURBANCES:
        breakfit.detect(*disturbed(name, FEW_POINTS))  # so that the other process finds the kernels compiled
        command = [sys.executable, "-m", __name__, name, str(POINTS)]
        try:
            cells = json.loads(
                subprocess.check_output(command, cwd=Path(__file__).parents[1], timeout=TIME_CAP)
            )
        except subprocess.TimeoutExpired:
            cells = {"Time": f"over {TIME_CAP} s"}
        rows.append({"Series": name, "Points": f"{POINTS:,}"} | cells)
    return {"detect-million": pd.DataFrame(rows).fillna("")}


def _peak_bytes() -> int:
    """Of this process alone: on Linux, `getrusage` would count the one that started it too."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


if __name__ == "__main__":
    x, y = disturbed(sys.argv[1], int(sys.argv[2]))
    fit, seconds = timed(lambda: breakfit.detect(x, y))
    print(
        json.dumps(
            {"Time": duration(seconds), "Peak memory": f"{_peak_bytes() / 1e6:,.0f} MB"} | findings(fit)
        )
    )
