"""The range of each cell of Table 1, over draws that resemble the paper's."""

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes

from ..figures.style import VERMILION, legend_below, panels
from ..paper import published
from . import tabulate
from .presentation import Presentation, Results

CELLS = ("mae", "rae", "mse", "r2", "breakpoints")
REFERENCE = "proposed"
ENDS = {"lowest": "min", "highest": "max"}


def present(results: Results) -> Presentation:
    runs = results.runs
    # A draw's noise moves every method's MSE together. The ratio is free of that, so it is the sharper test.
    draws = [runs[name] for name in (*results.cases, "repetition")]
    reference = runs["mse"].where(runs["method"] == REFERENCE).groupby(draws).transform("first")
    results = replace(results, runs=runs.assign(mse_ratio=runs["mse"] / reference))

    metrics = [*CELLS, "mse_ratio"]
    data = tabulate.summary(results, metrics)
    groups = results.runs.groupby(results.groups, sort=False, dropna=False)
    for metric in metrics:
        for end, extreme in ENDS.items():
            data[f"{metric}_{end}"] = groups[metric].agg(extreme).to_numpy()
    note = "The ratio is to the proposed method's MSE on the same draw."
    table = tabulate.table(results, data, ["mse", "r2", "breakpoints", "mse_ratio"], note)

    figure, (left, right) = panels(2, 2, 3.0)
    _draws_beside_paper(left, results, "mse")
    _draws_beside_paper(right, results, "mse_ratio")
    right.tick_params(labelleft=False)
    legend_below(figure)
    return Presentation({"table": table}, figure)


def table_1() -> pd.DataFrame:
    """The published figures, by method, with the ratio that they imply."""
    cells = published().query("experiment == 'synthetic'").set_index("method")[list(CELLS)].astype(float)
    return cells.assign(mse_ratio=cells["mse"] / cells["mse"][REFERENCE])


def _draws_beside_paper(ax: Axes, results: Results, metric: str) -> None:
    methods = list(results.methods)
    lines = results.runs["method"].map(methods.index)
    ax.plot(results.runs[metric], lines, "|", color="0.35", alpha=0.5, markersize=8, label="One of our draws")
    ax.plot(table_1()[metric].reindex(methods), range(len(methods)), "D", color=VERMILION, label="Table 1")
    ax.set_yticks(range(len(methods)), [results.label(method) for method in methods])
    ax.set(ylim=(len(methods) - 0.5, -0.5), xlabel=tabulate.heading(metric))
    ax.grid(axis="x", color="0.92")
