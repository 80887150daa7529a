"""Means with their intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from ..studies.statistics import LEVEL
from ..studies.tabulate import heading, word
from .style import COLOURS, MARKERS, OURS


def margins(table: pd.DataFrame, metric: str) -> pd.Series:
    """Half the width of Student's interval for each mean of a summary."""
    return table[f"{metric}_se"] * stats.t.ppf((1 + LEVEL) / 2, table["fits"] - table["failed"] - 1)


def across(
    ax: Axes, table: pd.DataFrame, x: str, metric: str, series: str, label: Callable[[Any], str]
) -> None:
    """The metric at each value of the column `x`, with a marker for each value of the column `series`."""
    levels = list(dict.fromkeys(table[x]))
    groups = table.groupby(series, sort=False)
    for index, (name, rows) in enumerate(groups):
        offset = 0.4 * (index - (len(groups) - 1) / 2) / len(groups)
        ax.errorbar(
            np.array([levels.index(level) for level in rows[x]]) + offset,
            rows[metric],
            margins(rows, metric),
            color=OURS if rows["ours"].all() else COLOURS[index % len(COLOURS)],
            marker=MARKERS[index % len(MARKERS)],
            linestyle="none",
            capsize=2,
            label=label(name),
        )
    ax.set_xticks(range(len(levels)), [word(level) for level in levels])
    ax.set(xlim=(-0.5, len(levels) - 0.5), xlabel=heading(x), ylabel=heading(metric))
    ax.grid(axis="y", color="0.92")


def by_method(ax: Axes, table: pd.DataFrame, metric: str, label: Callable[[str], str]) -> None:
    """A line of the plot for each row of the summary, the first on top."""
    for line, (mean, margin, ours) in enumerate(
        zip(table[metric], margins(table, metric), table["ours"], strict=True)
    ):
        colour, marker = (OURS, "D") if ours else (COLOURS[0], "o")
        ax.errorbar(mean, line, xerr=margin, color=colour, marker=marker, capsize=2)
    ax.set_yticks(range(len(table)), [label(method) for method in table["method"]])
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=heading(metric))
    ax.grid(color="0.92")
