"""Simulations of a second or two, on one core beside two. It needs an idle machine."""

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd

import breakfit
from breakfit._support.pools import end_idle_workers

from .release import ROOT
from .timing import Unavailable, duration, timed

TURNS = 2
Simulation = Callable[[], pd.DataFrame]


class Run(NamedTuple):
    seconds: float
    digest: str


def measure() -> dict[str, pd.DataFrame]:
    if joblib.cpu_count() < 2:
        raise Unavailable("there is only one core")
    turns = [(_runs_on(1), _runs_on(2)) for _ in range(TURNS)]
    rows = [_row_of(job, [one[job] for one, _ in turns], [two[job] for _, two in turns]) for job in JOBS]
    return {"cores": pd.DataFrame(rows)}


def _row_of(job: str, on_one: list[Run], on_two: list[Run]) -> dict[str, str]:
    one = min(run.seconds for run in on_one)
    two = min(run.seconds for run in on_two)
    digests = {run.digest for run in on_one + on_two}
    return {
        "Job": job,
        "One core": duration(one),
        "Two": duration(two),
        "One / two": f"{one / two:.2f}",
        "Same bytes": "yes" if len(digests) == 1 else "no",
    }


def _runs_on(cores: int) -> dict[str, Run]:
    command = [sys.executable, "-c", "from benchmarks.cores import print_runs; print_runs()"]
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": str(cores), "PYTHONDONTWRITEBYTECODE": ""}
    lines = subprocess.check_output(command, cwd=ROOT, env=environment, text=True).splitlines()
    runs = [Run(float(seconds), digest) for seconds, digest in map(str.split, lines)]
    return dict(zip(JOBS, runs, strict=True))


def print_runs() -> None:
    """Print for each job the wall seconds of its simulation, and a digest of its table."""
    _bootstrap(rows=30, draws=39)()  # imports
    for prepare in JOBS.values():
        end_idle_workers()  # so that each job pays for starting its own
        table, seconds = timed(prepare())
        print(seconds, hashlib.sha256(table.to_csv().encode()).hexdigest())


def _kinked(rows: int, height: float, seed: int = 0) -> pd.DataFrame:
    """A line that rises by `height`, falls and rises again, under noise of deviation 1."""
    x = np.linspace(0, 3, rows)
    trend = np.interp(x, [0, 1, 2, 3], [0, height, 0, height])
    return pd.DataFrame({"x": x, "y": trend + np.random.default_rng(seed).normal(size=rows)})


def _tests() -> Simulation:
    table = _kinked(500, height=0.0)
    return breakfit.fit(table.x, table.y, 7).tests


def _compare() -> Simulation:
    table = pd.concat(_kinked(1000, height=5.0, seed=group).assign(group=group) for group in range(2))
    return breakfit.fit_groups(table, "x", "y", "group", n_breakpoints=2).compare


def _placebos() -> Simulation:
    rows = 120
    units = 101
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(rows, 3)).cumsum(axis=0)
    values = factors @ rng.uniform(size=(3, units)) + rng.normal(size=(rows, units))
    control = pd.DataFrame(values[:, 1:]).add_prefix("control ")
    fit = breakfit.intervention(
        range(rows), values[:, 0], at=96, control=control, control_weights="synthetic"
    )
    return fit.placebos


def _bootstrap(rows: int, draws: int, noise: str = "normal") -> Simulation:
    table = _kinked(rows, height=5.0)
    fit = breakfit.fit(table.x, table.y, 2, noise=noise)
    return lambda: fit.confint(bootstrap=draws)


# The last spends most of its time in Python, where threads do not help.
JOBS: dict[str, Callable[[], Simulation]] = {
    "`tests`, 500 rows": _tests,
    "`compare`, 2 groups of 1,000 rows": _compare,
    "`placebos`, 100 controls": _placebos,
    "Bootstrap, 500 rows": lambda: _bootstrap(rows=500, draws=2500),
    "Bootstrap, 60 rows with AR(1) noise": lambda: _bootstrap(rows=60, draws=1000, noise="ar1"),
}
