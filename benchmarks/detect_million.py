"""The time and the peak memory of `detect` on long series, each in a process of its own."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import breakfit

from .cases import DISTURBANCES, disturbed
from .detect import findings
from .timing import duration, resident_bytes, timed

POINTS = 1_000_000
TIME_CAP = 240  # seconds for each series


def measure() -> dict[str, pd.DataFrame]:
    rows = []
    for name in DISTURBANCES:
        command = [sys.executable, "-m", __name__, name, str(POINTS)]
        try:
            cells = json.loads(
                subprocess.check_output(command, cwd=Path(__file__).parents[1], timeout=TIME_CAP)
            )
        except subprocess.TimeoutExpired:
            cells = {"Time": f"over {TIME_CAP} s"}
        rows.append({"Series": name, "Points": f"{POINTS:,}"} | cells)
    return {"detect-million": pd.DataFrame(rows).fillna("")}


if __name__ == "__main__":
    x, y = disturbed(sys.argv[1], int(sys.argv[2]))
    fit, seconds = timed(lambda: breakfit.detect(x, y))
    print(
        json.dumps(
            {"Time": duration(seconds), "Peak memory": f"{resident_bytes('VmHWM') / 1e6:,.0f} MB"}
            | findings(fit)
        )
    )
