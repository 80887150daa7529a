"""Jobs that could cost far more than their plain neighbours, in CPU time on one core."""

import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import joblib
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import breakfit
from breakfit._data.arrays import Floats

from .timing import duration

Job = Callable[[], object]
Row = dict[str, str]

TESTED_ROWS = 500
TESTED_SERIES = 3
ROWS_PER_SEGMENT = (15, 45)
MOST_BREAKPOINTS = 200
CUBIC_SERIES = 5
MONITORED_SERIES = 1000
_GROUPS_AT_A_TIME = 50
_LONG_ENOUGH = 0.5  # seconds; shorter work is repeated


def measure() -> dict[str, pd.DataFrame]:
    with warnings.catch_warnings(), joblib.parallel_config(backend="sequential"), threadpool_limits(1):
        warnings.simplefilter("ignore", breakfit.FitWarning)
        rows = [_clear_tests(), _doubtful_tests(), _many_changes(), _limited_cubics(), *_monitoring()]
    return {"corners": pd.DataFrame(rows)}


def _clear_tests() -> Row:
    """Every breakpoint is real, so nothing is simulated."""

    def jobs(count: int) -> list[Job]:
        return [_tests_of(_zigzag(count, seed), count) for seed in range(TESTED_SERIES)]

    return _row("`tests()`, 500 rows, 20 clear breakpoints", jobs(20), "2 clear ones", jobs(2), limit=15)


def _doubtful_tests() -> Row:
    """No breakpoint is real. The least of the p-values sets the number of draws."""

    def jobs(count: int) -> list[Job]:
        return [_tests_of(_noise(TESTED_ROWS, seed), count) for seed in range(TESTED_SERIES)]

    return _row("`tests()`, 500 rows of noise, 20 breakpoints", jobs(20), "2 breakpoints", jobs(2), limit=15)


def _many_changes() -> Row:
    many = _detection_of_steps(150)
    few = _detection_of_steps(50)
    title = f"`detect`, 150 steps ({many().n_breakpoints} found)"
    return _row(title, [many], f"50 steps ({few().n_breakpoints} found)", [few], limit=6)


def _detection_of_steps(count: int) -> Callable[[], breakfit.Fit]:
    """Their sizes and distances vary, or they would be taken for a season."""
    rng = np.random.default_rng(0)
    steps = rng.choice([-1, 1], count + 1) * rng.uniform(6, 12, count + 1)
    y = steps.cumsum().repeat(rng.integers(*ROWS_PER_SEGMENT, count + 1))
    y += rng.normal(size=len(y))
    return partial(breakfit.detect, np.arange(len(y)), y, max_breakpoints=MOST_BREAKPOINTS)


def _limited_cubics() -> Row:
    x = np.arange(60.0)
    trend = 0.01 * np.maximum(x - 25, 0) ** 2
    series = [trend + _noise(len(x), seed) for seed in range(CUBIC_SERIES)]
    cubic = partial(breakfit.detect, x, degree=3, flat="first")
    limited = [partial(cubic, y, slope_range=(0, None)) for y in series]
    free = [partial(cubic, y) for y in series]
    title = '`detect`, 60 rows, `degree=3, flat="first", slope_range=(0, None)`'
    return _row(title, limited, "without `slope_range`", free, limit=5)


def _monitoring() -> list[Row]:
    """Every other series has a step in its history."""
    x = np.arange(300.0)
    step = 4.0 * (x >= 150)
    series = [_noise(len(x), seed) + seed % 2 * step for seed in range(MONITORED_SERIES)]
    monitored = [partial(breakfit.monitor, x, y) for y in series]
    detected = [partial(breakfit.detect, x, y) for y in series]
    alarms = [partial(_alarms, x, y) for y in series]
    changes = [partial(_changes, x, y) for y in series]
    tables = [
        pd.DataFrame(series[first : first + _GROUPS_AT_A_TIME]).T.melt(ignore_index=False).reset_index()
        for first in range(0, MONITORED_SERIES, _GROUPS_AT_A_TIME)
    ]
    grouped = partial(breakfit.fit_groups, x="index", y="value", by="variable", n_jobs=1)
    monitored_groups = [partial(grouped, table, using=breakfit.monitor) for table in tables]
    detected_groups = [partial(grouped, table, using=breakfit.detect) for table in tables]
    title = f"`fit_groups(using=monitor)`, {_GROUPS_AT_A_TIME} series at a time"
    of_groups = _row(title, monitored_groups, "`using=detect`", detected_groups, limit=1)
    return [
        _row("`monitor`, 300 rows", monitored, "`detect`", detected, limit=1),
        _row("`monitor(...).alarms()`", alarms, "`detect(...).changes()`", changes, limit=1),
        of_groups | {"Series": f"{MONITORED_SERIES:,}"},
    ]


def _alarms(x: Floats, y: Floats) -> pd.DataFrame:
    return breakfit.monitor(x, y).alarms()


def _changes(x: Floats, y: Floats) -> pd.DataFrame:
    return breakfit.detect(x, y).changes()


def _row(title: str, jobs: Sequence[Job], beside: str, plain: Sequence[Job], limit: int | None) -> Row:
    """The costs are means over the series. The two sides take turns, so a slow spell falls on both."""
    plain[0]()  # imports
    costs = [
        (_seconds(job, len(jobs)), _seconds(other, len(jobs))) for job, other in zip(jobs, plain, strict=True)
    ]
    own, usual = np.mean(costs, axis=0)
    return {
        "Job": title,
        "Series": f"{len(jobs):,}",
        "Its cost": duration(own),
        "Beside": beside,
        "That cost": duration(usual),
        "Ratio": f"{own / usual:.2f}",
        "Limit": "" if limit is None else str(limit),
    }


def _seconds(job: Job, n_series: int) -> float:
    start = time.process_time()
    runs = 0
    while (spent := time.process_time() - start) < _LONG_ENOUGH / n_series:
        job()
        runs += 1
    return spent / runs


def _tests_of(y: Floats, count: int) -> Job:
    return breakfit.fit(np.arange(len(y)), y, count).tests


def _zigzag(count: int, seed: int) -> Floats:
    corners = np.linspace(0, TESTED_ROWS - 1, count + 2)
    heights = 10.0 * (np.arange(count + 2) % 2)
    return np.interp(np.arange(TESTED_ROWS), corners, heights) + _noise(TESTED_ROWS, seed)


def _noise(rows: int, seed: int) -> Floats:
    return np.random.default_rng(seed).normal(size=rows)
