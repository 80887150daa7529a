"""Warm wall times of the `breakfit` command, from starting Python to the printed report."""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .contenders import r_version
from .release import ROOT
from .timing import duration, timed

TURNS = 9
DETECT = ["detect", "docs/visits.csv"]
_BREAKFIT = [sys.executable, "-m", "breakfit"]
_IMPORTS = "import pandas, pyarrow.csv"
# R is told the count that `detect` finds.
_SEGMENTED = """suppressMessages(library(segmented)); visits <- read.csv("docs/visits.csv")
visits$day <- as.numeric(as.Date(visits$date))
summary(segmented(lm(visits ~ day, visits), npsi = 3, control = seg.control(seed = 1)))"""


def measure() -> dict[str, pd.DataFrame]:
    """The commands take turns, so that a slow spell of the machine falls on all. BIC chooses each count."""
    commands = {
        f'`python -c "{_IMPORTS}"`': [sys.executable, "-c", _IMPORTS],
        f"`breakfit {' '.join(DETECT)}`": [*_BREAKFIT, *DETECT],
    }
    if r_version("segmented"):
        commands["`Rscript` with `segmented` on that file, told the count"] = ["Rscript", "-e", _SEGMENTED]
    else:
        print("R segmented is left out: Rscript, or its package segmented, is not installed.")
    commands["`breakfit --help`"] = [*_BREAKFIT, "--help"]
    with tempfile.TemporaryDirectory() as folder:
        for n, kind in [(2_000, "numbers"), (1_000_000, "numbers"), (1_000_000, "dates")]:
            path = Path(folder) / f"{n}_{kind}.csv"
            _series(n, kind == "dates").to_csv(path, index=False)
            commands[f"`breakfit fit`, {n:,} rows of {kind}"] = [*_BREAKFIT, "fit", str(path)]
        _, *turns = ([timed(partial(run, words))[1] for words in commands.values()] for _ in range(TURNS + 1))
    seconds = [statistics.median(runs) for runs in zip(*turns, strict=True)]
    rows = [
        (title, duration(own), f"{own / seconds[0]:.2f}")
        for title, own in zip(commands, seconds, strict=True)
    ]
    return {"command": pd.DataFrame(rows, columns=["Command", "Time", "Times the imports"])}


def run(command: list[str]) -> None:
    """Python may keep its bytecode, as it does for a user."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)


def _series(n: int, dates: bool) -> pd.DataFrame:
    """Five breakpoints and Gaussian noise, written at full precision."""
    position = np.linspace(0, 1, n)
    trend = np.interp(position, [0, 0.15, 0.35, 0.5, 0.7, 0.85, 1], [0, 12, 3, 15, 13, -2, 6])
    x = pd.date_range("2020-01-01", periods=n, freq="min") if dates else 1000 * position
    return pd.DataFrame({"x": x, "y": trend + np.random.default_rng(0).normal(0, 2, n)})
