"""`detect` on published test signals and on real series, by the scripts that come with those cases."""

import runpy
import warnings

import pandas as pd

import breakfit

from .paper_data import cases_folder

SEEDS = range(9000, 9040)  # none was seen while the priors were settled


def measure() -> dict[str, pd.DataFrame]:
    folder = cases_folder("signals")
    signals, series = (runpy.run_path(str(each / "score.py")) for each in (folder, cases_folder("series")))
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        cells = signals["score"](SEEDS).merge(pd.read_csv(folder / "peers.csv"))
        real = series["score"]()
    right = (
        cells.groupby("group", sort=False)[["right", "not_right", "decafs_right"]].mean().round().astype(int)
    )
    right = right.set_axis(["`detect`", "R `not`, told the kind", "R DeCAFS"], axis=1).astype(str)
    others = {
        "Error of the curve, over the better peer's": f"{signals['error_ratio'](cells):.2f}",
        "Real series accepted": f"{(real['faults'] == '').sum()} of {len(real)}",
        "CPU time for them all": f"{real['cpu_seconds'].sum():.0f} s",
    }
    return {"signals": right.reset_index(names="Right count, %"), "series": pd.DataFrame([others])}
