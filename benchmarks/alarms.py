"""`monitor` on real series with planted steps, and its false alarms where nothing changed.

Rare alarms need very many trials. So each simulated history is fitted once, and many futures are judged by
the `Expectation` that `monitor` would make of it.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import false_discovery_control

import breakfit
from breakfit._data.series import Series
from breakfit._prediction.moves import Expectation

from .futures import WITHOUT_CHANGE, Floats, Process
from .paper_data import cases_folder
from .real import run_case

SEEDS = (0, 12)  # the method was settled with both in view
ROWS = 120
NEW = 5
GROUPS = 500
FILES = 4  # of so many groups. One odd history can raise most of the false alarms of its file
FUTURES = 150
RATES = (0.01, 0.05, 0.1)


def measure() -> dict[str, pd.DataFrame]:
    cases_folder("real")
    real = pd.DataFrame(Parallel(-1)(delayed(run_case)("real", "alarms", seed=seed) for seed in SEEDS))
    rows = [(str(name).capitalize(), *column.map("{:.1f}".format)) for name, column in real.items()]
    planted = pd.DataFrame(rows, columns=["Alarms, %", *(f"Seed {seed}" for seed in SEEDS)])
    return {"real-alarms": planted, "false-alarms": _false_alarms()}


def _false_alarms() -> pd.DataFrame:
    kinds = np.arange(FILES * GROUPS) % len(WITHOUT_CHANGE)
    p = np.array(Parallel(-1)(delayed(_p_values)(WITHOUT_CHANGE[kind], i) for i, kind in enumerate(kinds)))
    least = {process.name: p[kinds == kind] for kind, process in enumerate(WITHOUT_CHANGE)}
    by_file = p.reshape(FILES, GROUPS, FUTURES)
    least[f"Any of {GROUPS} such series, as groups"] = false_discovery_control(by_file, axis=1).min(axis=1)
    rows = [(name, *(f"{100 * np.mean(each <= rate):.1f}" for rate in RATES)) for name, each in least.items()]
    return pd.DataFrame(rows, columns=["False alarms, %", *(f"Stated: {100 * rate:g}" for rate in RATES)])


def _p_values(process: Process, seed: int) -> list[float]:
    history, futures = process.with_futures(np.random.default_rng([43, seed]), ROWS, NEW, FUTURES)
    return p_values(history, futures, **process.options)[0]


def p_values(
    history: Floats, futures: Floats, each_row: bool = False, **options: object
) -> list[list[float]]:
    """Return `monitor`'s p of each future: once it is whole, or after `each_row`."""
    n, length = len(history), futures.shape[1]
    with warnings.catch_warnings(action="ignore"):
        model = breakfit.detect(np.arange(n), history, **options)._model  # type: ignore[arg-type]
    found = []
    for count in range(1 if each_row else length, length + 1):
        x = model.series.axis.to_numbers(n + np.arange(count))
        expectation = Expectation(model, Series(x, futures[0, :count]))
        found.append([expectation.judgement(Series(x, y[:count]), "both", 0.01).p for y in futures])
    return found
