"""Warm wall times of the `breakfit` command, from starting Python to the printed report."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .timing import duration, warm_seconds


def measure() -> dict[str, pd.DataFrame]:
    """BIC chooses each fit's count."""
    rows = [("`breakfit --help`", _seconds("--help"))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for n, dates in [(2_000, False), (1_000_000, False), (1_000_000, True)]:
            _series(n, dates).to_csv(path, index=False)
            rows.append(
                (
                    f"`breakfit fit`, {n:,} rows of {'dates' if dates else 'numbers'}",
                    _seconds("fit", str(path)),
                )
            )
    return {"command": pd.DataFrame(rows, columns=["Command", "Time"])}


def _series(n: int, dates: bool) -> pd.DataFrame:
    """Five breakpoints and Gaussian noise, written at full precision."""
    position = np.linspace(0, 1, n)
    trend = np.interp(position, [0, 0.15, 0.35, 0.5, 0.7, 0.85, 1], [0, 12, 3, 15, 13, -2, 6])
    x = pd.date_range("2020-01-01", periods=n, freq="min") if dates else 1000 * position
    return pd.DataFrame({"x": x, "y": trend + np.random.default_rng(0).normal(0, 2, n)})


def _seconds(*arguments: str) -> str:
    command = [sys.executable, "-m", "breakfit", *arguments]
    return duration(warm_seconds(lambda: subprocess.run(command, check=True, capture_output=True)))
