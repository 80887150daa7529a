"""The number of breakpoints that the paper's tau rule chooses, beside BIC's and `detect`'s."""

from dataclasses import replace
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from ..figures.means import across
from ..figures.style import OURS, legend_below, panels
from . import tabulate
from .presentation import Presentation, Results
from .statistics import SHARES, count_shares


def present(results: Results) -> Presentation:
    results.need("n", "tau", "true_breakpoints")
    runs = results.runs.assign(**count_shares(results.runs["breakpoints"], results.runs["true_breakpoints"]))
    results = replace(results, runs=runs)

    data = tabulate.summary(results, ["breakpoints", *SHARES, "true_mse"])
    tables = {
        "table": tabulate.table(results, data, ["breakpoints", *SHARES, "true_mse"]),
        "differences": tabulate.against(results, "bic", ["right", "true_mse"]),
    }

    sizes = data.groupby("n", sort=False)
    figure, axes = panels(2 * len(sizes), 2, 1.6)
    for line, (n, rows) in enumerate(sizes):
        left, right = axes[2 * line : 2 * line + 2]
        _tau_beside_bic(left, results, rows, "breakpoints")
        left.axhline(runs["true_breakpoints"].max(), color="black", linewidth=0.6, label="True count")
        left.set(ylabel="Mean count", ylim=(0, data["breakpoints"].max() + 1))
        left.set_title(f"n = {n}", loc="left")
        _tau_beside_bic(right, results, rows, "right")
        right.set_ylim(-4, 104)
    legend_below(figure)
    return Presentation(tables, figure, "right")


def _tau_beside_bic(ax: Axes, results: Results, rows: pd.DataFrame, metric: str) -> None:
    across(ax, rows[rows["tau"].notna()], "tau", metric, "method", results.label)
    others = rows.loc[rows["tau"].isna(), ["method", metric]].itertuples(index=False)
    for (method, mean), style in zip(others, cycle(["--", ":", "-."])):
        ax.axhline(mean, color=OURS, linestyle=style, label=results.label(method))
