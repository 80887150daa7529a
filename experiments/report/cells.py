"""Every cell of the paper's five tables beside ours, with a verdict."""

import math
from pathlib import Path

import pandas as pd

from ..paper import published
from ..tables import read_csv

KEYS = ["experiment", "n", "sigma", "method"]
STANDARD_ERRORS = 4
PAPERS_DRAWS = 50
# The paper's file of case counts is not to be had.
OTHER_DATA = ("covid",)
# Nor is the seed of Table 1, so that table is set beside many draws that resemble its own.
MATCHED = "synthetic_matched"
JUDGED_BY = {"synthetic": MATCHED}

RULE = f"""\
- **matches**: ours, rounded to the paper's digits, is the paper's figure.
- **within sampling error**: a mean over draws that is within {STANDARD_ERRORS} combined standard errors \
of the paper's. A standard error s is judged in the same way, its own error being s / √(2 (draws - 1)), \
with half a unit of the paper's last digit allowed for rounding.
- **within the spread**: for Table 1, the paper's figure lies between the lowest and the highest of our \
draws. One more draw with our settings would fall outside 50 with a chance of 2 in 51. It **matches** only \
if every draw gives it.
- **not comparable**: an error measured on other data than the paper's, or a fit that failed.
- **differs**: anything else."""


def compare(folder: Path) -> pd.DataFrame:
    cells = []
    for experiment, rows in published().groupby("experiment", sort=False):
        source = JUDGED_BY.get(str(experiment), str(experiment))
        table = read_csv(folder / source / "table.csv")
        for _, paper in rows.iterrows():
            same = table["method"] == paper["method"]
            for key in table.columns.intersection(["n", "sigma"]):
                same &= table[key] == float(paper[key])
            if same.sum() != 1:
                raise ValueError(
                    f"{folder / source} has {same.sum()} rows for {', '.join(paper[KEYS])}, so it "
                    f"was not run with the paper's settings: run experiment={source} again"
                )
            ours = table[same].iloc[0]
            for metric in paper.index[paper != ""].drop(KEYS, errors="ignore"):
                judged = [paper[metric], ours[metric], verdict(metric, paper, ours), *_range(metric, ours)]
                cells.append([*paper[KEYS], metric, *judged])
    return pd.DataFrame(cells, columns=[*KEYS, "metric", "paper", "ours", "verdict", "lowest", "highest"])


def beside(printed: str, *ours: float) -> str:
    """The paper's figure, then ours or our range, in the paper's digits."""
    figures = dict.fromkeys("failed" if math.isnan(v) else f"{v:.{decimals(printed)}f}" for v in ours)
    return f"{printed} / {' to '.join(figures)}"


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def verdict(metric: str, paper: pd.Series, ours: pd.Series) -> str:
    printed, value = paper[metric], ours[metric]
    if math.isnan(value) or (paper["experiment"] in OTHER_DATA and metric != "breakpoints"):
        return "not comparable"
    lowest, highest = _range(metric, ours)
    if lowest < highest:
        return "within the spread" if lowest <= float(printed) <= highest else "differs"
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


def _range(metric: str, ours: pd.Series) -> tuple[float, float]:
    return ours.get(f"{metric}_lowest", math.nan), ours.get(f"{metric}_highest", math.nan)
