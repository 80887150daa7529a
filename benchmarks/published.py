"""`detect` on published test signals, by the script that comes with those cases."""

import runpy
import warnings

import pandas as pd
from joblib import Parallel, delayed

import breakfit

from .paper_data import cases_folder

SEEDS = range(20_000, 20_040)  # none was seen while the priors were settled


def measure() -> dict[str, pd.DataFrame]:
    folder = cases_folder("signals")
    script = runpy.run_path(str(folder / "score.py"))
    parts = Parallel(-1)(
        delayed(_score)(group, cell) for group, cells in script["CELLS"].items() for cell in cells
    )
    cells = pd.concat(parts).merge(pd.read_csv(folder / "peers.csv"))
    right = cells.groupby("group", sort=False)[["right", "not_right", "decafs_right"]].mean()
    right = right.round().astype(int).astype(str)
    right = right.set_axis(["`detect`", "R `not`, told the kind", "R DeCAFS"], axis=1)
    error = {"Error of the curve, over the better peer's": f"{script['error_ratio'](cells):.2f}"}
    return {"signals": right.reset_index(names="Right count, %"), "signal-error": pd.DataFrame([error])}


def _score(group: str, cell: tuple[str, str]) -> pd.DataFrame:
    script = runpy.run_path(str(cases_folder("signals") / "score.py"))
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        return script["score"](SEEDS, {group: [cell]})
