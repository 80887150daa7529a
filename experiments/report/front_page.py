"""The block of the project's README.md that sets one of the paper's tables beside our figures."""

import re
from pathlib import Path

import pandas as pd
from omegaconf import OmegaConf

from ..studies.tabulate import heading
from ..tables import markdown_grid
from .cells import beside

EXPERIMENT = "sp500"
CAPTION = "The paper's Table 4, on the S&P 500. Each cell reads paper / ours."
START, END = "<!-- paper-table: written by `make reproduce` -->", "<!-- /paper-table -->"


def with_table(page: str, folder: Path, comparison: pd.DataFrame) -> str:
    """The page with its block written anew; unchanged if it has none."""
    cells = comparison[comparison["experiment"] == EXPERIMENT]
    methods = OmegaConf.load(folder / EXPERIMENT / "config.yaml")["methods"]  # type: ignore[index]
    lines = [
        {"Method": methods[method]["label"]}
        | {heading(m): beside(paper, ours) for m, paper, ours in row[["metric", "paper", "ours"]].to_numpy()}
        for method, row in cells.groupby("method", sort=False)
    ]
    block = "\n\n".join([START, CAPTION, markdown_grid(pd.DataFrame(lines)), END])
    return re.sub(f"{re.escape(START)}.*?{re.escape(END)}", lambda _: block, page, flags=re.DOTALL)
