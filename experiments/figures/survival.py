"""The paper's breakpoints over each model's intervals, and its R² among those of the shuffles."""

from collections.abc import Mapping
from dataclasses import replace
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..studies.presentation import Drawn, Results
from .fits import draw_fit
from .style import GREEN, OURS, VERMILION, WIDTH, legend_below


def survival_figure(
    results: Results,
    fates: pd.DataFrame,
    real: pd.DataFrame,
    shuffles: pd.DataFrame,
    names: Mapping[str, str],
) -> Figure:
    models = dict(list(fates.groupby("run")))
    layout = [["shuffle", "r2"]] * bool(len(shuffles)) + [[str(row), str(row)] for row in models]
    figure = Figure(figsize=(WIDTH, 0.5 + 1.8 * len(layout)), layout="constrained")
    axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    titles = {}
    if len(shuffles):
        first = results.drawn[shuffles.index[0]]
        draw_fit(axes["shuffle"], first, ours=False)
        axes["shuffle"].set(xlabel=first.sample.x_label, ylabel=first.sample.y_label)
        titles["shuffle"] = f"The first shuffle, R² {shuffles['r2'].iloc[0]:.3f}"
        axes["r2"].hist(shuffles["r2"], bins=25, color="0.7")
        axes["r2"].axvline(real["r2"].iloc[0], color="black", label="R² of the real prices")
        axes["r2"].set(xlabel="R² of the paper's method", ylabel="Shuffles")
        titles["r2"] = f"All {len(shuffles)} shuffles"
    for row, rows in models.items():
        _draw_fates(axes[str(row)], results.drawn[rows["run"].iloc[0]], rows)
        series, method = rows[["series", "method"]].iloc[0]
        count = f"{rows['survives'].sum()} of {len(rows)} survive"
        titles[str(row)] = f"{names[series]}, {results.label(method)}: {count}"
    for letter, (name, title) in zip(ascii_lowercase, titles.items(), strict=False):
        axes[name].set_title(f"({letter}) {title}", loc="left")
    legend_below(figure, columns=4)
    return figure


def _draw_fates(ax: Axes, model: Drawn, fates: pd.DataFrame) -> None:
    def on_axis(x: object) -> np.ndarray:
        return np.asarray(ax.convert_xunits(model.sample.on_axis(np.asarray(x))), dtype=float)

    draw_fit(ax, replace(model, places=[]), ours=True)
    for interval in model.intervals:
        ax.axvspan(*on_axis(interval), color=OURS, alpha=0.15, linewidth=0, label="Model's 95 % interval")
    for place, survives in zip(on_axis(fates["place"]), fates["survives"], strict=True):
        colour, style, fate = (GREEN, "-", "survives") if survives else (VERMILION, ":", "does not survive")
        ax.axvline(place, color=colour, linestyle=style, linewidth=1, label=f"Paper's breakpoint: {fate}")
    ax.set_ylabel(model.sample.y_label)
