"""Every cell of the paper's five tables beside ours, with a verdict."""

import math
from importlib.resources import files
from pathlib import Path

import pandas as pd

from ..tables import read_csv

KEYS = ["experiment", "n", "sigma", "method"]
STANDARD_ERRORS = 4
PAPERS_DRAWS = 50
# The paper's data for these is not to be had: an unknown seed, and another file of case counts.
OTHER_DATA = ("synthetic", "covid")

RULE = f"""\
- **matches**: ours, rounded to the paper's digits, is the paper's figure.
- **within sampling error**: a mean over draws that is within {STANDARD_ERRORS} combined standard errors \
of the paper's. A standard error s is judged in the same way, its own error being s / √(2 (draws - 1)), \
with half a unit of the paper's last digit allowed for rounding.
- **not comparable**: an error measured on other data than the paper's, or a fit that failed.
- **differs**: anything else."""


def published() -> pd.DataFrame:
    """As text, since the printed digits decide what matches."""
    with (files("breakfit_experiments.data") / "paper_tables.csv").open("rb") as source:
        return pd.read_csv(source, dtype=str, keep_default_na=False)


def compare(folder: Path) -> pd.DataFrame:
    cells = []
    for experiment, rows in published().groupby("experiment", sort=False):
        table = read_csv(folder / str(experiment) / "table.csv")
        for _, paper in rows.iterrows():
            same = table["method"] == paper["method"]
            for key in table.columns.intersection(["n", "sigma"]):
                same &= table[key] == float(paper[key])
            if same.sum() != 1:
                raise ValueError(
                    f"{folder / str(experiment)} has {same.sum()} rows for {', '.join(paper[KEYS])}, so it "
                    f"was not run with the paper's settings: run experiment={experiment} again"
                )
            ours = table[same].iloc[0]
            for metric in paper.index[paper != ""].drop(KEYS, errors="ignore"):
                cells.append(
                    [*paper[KEYS], metric, paper[metric], ours[metric], verdict(metric, paper, ours)]
                )
    return pd.DataFrame(cells, columns=[*KEYS, "metric", "paper", "ours", "verdict"])


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def verdict(metric: str, paper: pd.Series, ours: pd.Series) -> str:
    printed, value = paper[metric], ours[metric]
    if math.isnan(value) or (paper["experiment"] in OTHER_DATA and metric != "breakpoints"):
        return "not comparable"
    if f"{value:.{decimals(printed)}f}" == printed:
        return "matches"

    if metric.endswith("_se"):
        draws = ours["fits"] - ours["failed"]
        error = math.hypot(
            float(printed) / math.sqrt(2 * (PAPERS_DRAWS - 1)), value / math.sqrt(2 * (draws - 1))
        )
        allowed = STANDARD_ERRORS * error + 0.5 * 10 ** -decimals(printed)
    elif paper.get(f"{metric}_se"):
        allowed = STANDARD_ERRORS * math.hypot(float(paper[f"{metric}_se"]), ours[f"{metric}_se"])
    else:
        allowed = 0
    return "within sampling error" if abs(value - float(printed)) <= allowed else "differs"
