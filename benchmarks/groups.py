"""Many small groups: on one core beside a loop of `numpy.polyfit`, and on one core beside two."""

import hashlib
import statistics
import subprocess
import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import breakfit

from .release import ROOT
from .timing import duration, in_turns, timed

TURNS = 3
POINTS = 21
FUNCTIONS: dict[str, dict[str, Any]] = {"fit": {}, "joinpoint": {"se": "se"}}
SIZES = [50, 1000, 10_000]
WORKERS = [1, 2, -1]


def measure() -> dict[str, pd.DataFrame]:
    workers = [_on_workers(function, groups) for function in FUNCTIONS for groups in SIZES]
    return {"groups": _on_one_core(1000), "workers": pd.DataFrame(workers)}


def _on_one_core(groups: int) -> pd.DataFrame:
    rates = _rates(groups, POINTS)
    arrays = [(rows.year.to_numpy(), rows.rate.to_numpy()) for _, rows in rates.groupby("group")]
    loops = {
        "`groupby`": lambda: [np.polyfit(rows.year, rows.rate, 1) for _, rows in rates.groupby("group")],
        "bare arrays": lambda: [np.polyfit(x, y, 1) for x, y in arrays],
    }
    tables = {name: partial(_table, rates, name, 1) for name in FUNCTIONS}
    seconds = in_turns(loops | tables | {"fits": partial(_fits, arrays)}, TURNS)
    titles = {name: f"`fit_groups(...).table()` with `{name}`" for name in FUNCTIONS}
    titles["fits"] = "A loop of `fit`, without intervals, tests or notes"
    titles |= {name: f"`numpy.polyfit` over {name}" for name in loops}
    return pd.DataFrame(
        {f"{groups:,} groups of {POINTS} rows": title, "Time": duration(seconds[name])}
        | {f"Times the loop over {loop}": f"{seconds[name] / seconds[loop]:.1f}" for loop in loops}
        for name, title in titles.items()
    )


def _on_workers(function: str, groups: int) -> dict[str, str]:
    """Each run has a process of its own, so that each pays for starting its workers."""

    def run(n_jobs: int) -> list[str]:
        code = f"from benchmarks.groups import print_run; print_run({function!r}, {groups}, {n_jobs})"
        return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()

    turns = [[run(n_jobs) for n_jobs in WORKERS] for _ in range(TURNS)]
    one, two, default = (
        statistics.median(float(seconds) for seconds, _ in runs) for runs in zip(*turns, strict=True)
    )
    return {
        "Job": f"`{function}`, {groups:,} groups",
        "One worker": duration(one),
        "Two": duration(two),
        "By default": duration(default),
        "One / two": f"{one / two:.2f}",
        "One / default": f"{one / default:.2f}",
        "Same bytes": "yes" if len({digest for turn in turns for _, digest in turn}) == 1 else "no",
    }


def print_run(function: str, groups: int, n_jobs: int) -> None:
    """The wall seconds, and a digest of the table."""
    rates = _rates(groups, POINTS)
    _table(rates[:POINTS], function, 1)  # imports
    table, seconds = timed(lambda: _table(rates, function, n_jobs))
    print(seconds, hashlib.sha256(table.to_csv().encode()).hexdigest())


def _table(rates: pd.DataFrame, function: str, n_jobs: int) -> pd.DataFrame:
    using = getattr(breakfit, function)
    return breakfit.fit_groups(
        rates, "year", "rate", "group", using=using, n_jobs=n_jobs, progress=False, **FUNCTIONS[function]
    ).table()


def _fits(arrays: list[tuple[Any, Any]]) -> list[breakfit.Fit]:
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        return [breakfit.fit(x, y) for x, y in arrays]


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
