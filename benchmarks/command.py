"""Warm wall times of the `breakfit` command, from starting Python to the printed report."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

_CASES = [  # label, rows, whether x holds dates, the target in seconds
    ("2,000 rows", 2_000, False, 2.0),
    ("1,000,000 rows, x numbers", 1_000_000, False, 10.0),
    ("1,000,000 rows, x dates", 1_000_000, True, 10.0),
]


def measure(repeats: int = 3) -> pd.DataFrame:
    """A row per case: the median of `repeats` runs after one to warm up. BIC chooses each fit's count."""
    rows = [("--help", _median_seconds(["--help"], repeats), 0.5)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for label, n, dates, target in _CASES:
            _series(n, dates).to_csv(path, index=False)
            rows.append((f"fit, {label}", _median_seconds(["fit", str(path)], repeats), target))
    return pd.DataFrame(rows, columns=["command", "seconds", "target_seconds"])


def _series(n: int, dates: bool) -> pd.DataFrame:
    """Five breakpoints and Gaussian noise, written at full precision."""
    position = np.linspace(0, 1, n)
    trend = np.interp(position, [0, 0.15, 0.35, 0.5, 0.7, 0.85, 1], [0, 12, 3, 15, 13, -2, 6])
    x = pd.date_range("2020-01-01", periods=n, freq="min") if dates else 1000 * position
    return pd.DataFrame({"x": x, "y": trend + np.random.default_rng(0).normal(0, 2, n)})


def _median_seconds(arguments: list[str], repeats: int) -> float:
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "breakfit", *arguments], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:])


if __name__ == "__main__":
    print(measure().to_string(index=False, float_format="{:.2f}".format))
