"""`detect` on real series whose answer is known, by the scripts that come with those cases."""

import runpy
import warnings
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

from .paper_data import cases_folder

# None was seen while the priors were settled. A rate of a few percent has a standard error of 2 for one seed.
SEEDS = range(10, 20)


def measure() -> dict[str, pd.DataFrame]:
    cases_folder("real")
    jobs = [delayed(run_case)("real", "planted", seed=seed) for seed in SEEDS]
    jobs.append(delayed(run_case)("real", "marked"))
    jobs += [
        delayed(run_case)("series", "score", folder=cases_folder(each)) for each in ("series", "more/series")
    ]
    *planted, marked, first, second = Parallel(-1)(jobs)

    by_seed = pd.DataFrame(planted)
    rows = [
        (f"Planted {name}, %", f"{column.mean():.1f} ({column.min():.1f} to {column.max():.1f})")
        for name, column in by_seed.items()
    ]
    series = pd.concat([first, second])
    rows += [
        ("F1 of `changes()` on marked delays", f"{marked['F1']:.2f}"),
        ("F1 of `phases()` on them", f"{marked['F1 of phases']:.2f}"),
        ("Series with an acceptable answer", f"{(series['faults'] == '').sum()} of {len(series)}"),
    ]
    return {"real": pd.DataFrame(rows, columns=["Measure", "`detect`"])}


def run_case(case: str, function: str, **arguments: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return runpy.run_path(str(cases_folder(case) / "score.py"))[function](**arguments)
