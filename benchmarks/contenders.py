"""Each package's search for a broken line, with its own default settings."""

import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .cases import Case
from .timing import timed

TIME_CAP = 30.0  # seconds, for pwlf's global search

Attempt = tuple[Any, float]  # the breakpoints, or none if it gave up, and the seconds it took


class Contender(NamedTuple):
    name: str
    attempt: Callable[[Case, int], Attempt]
    seeds: int
    is_ours: bool = False


def _ours(method: Any, case: Case, seed: int) -> Attempt:
    return timed(lambda: breakfit.fit(case.x, case.y, case.n_breakpoints, method=method).breakpoints)


def _pwlf_fitfast(case: Case, seed: int) -> Attempt:
    import pwlf

    return timed(
        lambda: pwlf.PiecewiseLinFit(case.x, case.y, seed=seed).fitfast(case.n_breakpoints + 1)[1:-1]
    )


def _pwlf_fit(case: Case, seed: int) -> Attempt:
    import pwlf

    deadline = time.perf_counter() + TIME_CAP
    # Passing the callback drops pwlf's settings for differential evolution, so they are repeated here.
    settings = {"popsize": 50, "tol": 1e-3, "atol": 1e-4, "seed": seed}
    model = pwlf.PiecewiseLinFit(case.x, case.y)

    def is_late(intermediate_result: Any) -> bool:
        return time.perf_counter() > deadline

    return timed(lambda: model.fit(case.n_breakpoints + 1, callback=is_late, **settings)[1:-1])


def _piecewise_regression(case: Case, seed: int) -> Attempt:
    import piecewise_regression

    np.random.seed(seed)  # noqa: NPY002 (it draws from the global state)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit, seconds = timed(
            lambda: piecewise_regression.Fit(case.x, case.y, n_breakpoints=case.n_breakpoints)
        )
    return [value for name, value in fit.get_params().items() if name.startswith("breakpoint")], seconds


def _r_segmented(case: Case, seed: int) -> Attempt:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        pd.DataFrame({"x": case.x, "y": case.y}).to_csv(path, index=False)
        command = [
            "Rscript",
            Path(__file__).with_name("segmented.R"),
            path,
            str(case.n_breakpoints),
            str(seed),
        ]
        seconds, *places = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()  # type: ignore[arg-type]
    return [float(place) for place in places if place != "NULL"], float(seconds)


def r_version(package: str) -> str | None:
    if shutil.which("Rscript") is None:
        return None
    command = ["Rscript", "-e", f'cat(format(packageVersion("{package}")))']
    return subprocess.run(command, capture_output=True, text=True).stdout or None


def contenders() -> list[Contender]:
    listed = [
        Contender(f"breakfit {name}", partial(_ours, name), 9, True) for name in ("auto", "exact", "greedy")
    ]
    listed += [
        Contender("pwlf fitfast", _pwlf_fitfast, 9),
        Contender("pwlf fit", _pwlf_fit, 1),
        Contender("piecewise-regression", _piecewise_regression, 3),
    ]
    if r_version("segmented") is None:
        print("R segmented is left out: Rscript, or its package segmented, is not installed.")
        return listed
    return [*listed, Contender("R segmented", _r_segmented, 9)]
