"""Many groups, from a file to their table, by the command and by one or two workers."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .timing import duration, timed

REPEATS = 1  # a turn takes minutes
JOBS = [
    (52, 21, "joinpoint", ["--se", "se", "--report", "out.html"]),
    (1000, 21, "joinpoint", ["--se", "se"]),
    (1000, 21, "fit", []),
]
WORKERS = [["--jobs", "1"], ["--jobs", "2"], []]


def measure() -> dict[str, pd.DataFrame]:
    """Whole processes that take turns, so each pays for starting its workers."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for groups, points, command, flags in JOBS:
            _rates(groups, points).to_csv(folder / "in.csv", index=False)
            words = [command, "in.csv", "--x", "year", "--y", "rate", "--by", "group", *flags]
            _run([*words, "--where", "group=0"], folder)  # compiles, if need be
            runs = [[_run([*words, *workers], folder) for workers in WORKERS] for _ in range(REPEATS)]
            one, two, default = (
                statistics.median(seconds for _, seconds in own) for own in zip(*runs, strict=True)
            )
            are_same = len({table for turn in runs for table, _ in turn}) == 1
            job = f"`{command}`, {groups:,} groups of {points} rows" + ", with the report" * (
                "--report" in flags
            )
            rows.append(
                (job, *map(duration, (one, two, default)), f"{one / two:.2f}", "yes" if are_same else "no")
            )
    columns = ["Job", "One worker", "Two", "By default", "One / two", "Same bytes"]
    return {"groups": pd.DataFrame(rows, columns=columns)}


def _rates(groups: int, points: int) -> pd.DataFrame:
    """Each group's growth turns twice, and its rates are off by 3 %."""
    rng, position = np.random.default_rng(0), np.linspace(0, 1, points)
    trends = [
        np.interp(position, [0, *np.sort(rng.uniform(0.15, 0.85, 2)), 1], rng.normal(3, 0.4, 4))
        for _ in range(groups)
    ]
    rates = np.exp(np.concatenate(trends) + rng.normal(0, 0.03, groups * points))
    keys = {
        "group": np.repeat(range(groups), points),
        "year": np.tile(2020 - np.arange(points)[::-1], groups),
    }
    return pd.DataFrame(keys | {"rate": rates, "se": 0.03 * rates})


def _run(words: list[str], folder: Path) -> tuple[bytes, float]:
    command = [sys.executable, "-m", "breakfit", *words, "--table", "out.csv"]
    seconds = timed(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))[1]
    return (folder / "out.csv").read_bytes(), seconds
