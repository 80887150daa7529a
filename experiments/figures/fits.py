"""A panel for each fit: the data, the curve and its breakpoints."""

from collections.abc import Mapping
from string import ascii_lowercase

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..studies.presentation import Drawn, Results
from .style import OURS, VERMILION, legend_below, panels


def fit_panels(results: Results, titles: Mapping[int, str], columns: int, height: float = 1.9) -> Figure:
    """`titles` picks rows of the runs, among those of the first repetition."""
    figure, axes = panels(len(titles), columns, height, shared=True)
    for index, (ax, (row, title)) in enumerate(zip(axes, titles.items(), strict=True)):
        drawn = results.drawn[row]
        draw_fit(ax, drawn, ours=results.is_ours(results.runs["method"][row]))
        letter = f"({ascii_lowercase[index]}) " if len(axes) <= len(ascii_lowercase) else ""
        ax.set_title(f"{letter}{title}{'' if drawn.curve else ' (failed)'}", loc="left")
        if index % columns == 0:
            ax.set_ylabel(drawn.sample.y_label)
        if index >= len(axes) - columns:
            ax.set_xlabel(drawn.sample.x_label)
    legend_below(figure)
    return figure


def draw_fit(ax: Axes, drawn: Drawn, *, ours: bool) -> None:
    sample = drawn.sample
    size = float(np.clip(60 / np.sqrt(len(sample.x)), 1.5, 6))
    # As an image, the points keep a PDF small, and it does not repeat the values of others' data.
    ax.plot(
        sample.on_axis(sample.x), sample.y, ".", color="0.6", ms=size, mew=0, rasterized=True, label="Data"
    )
    if sample.dates is not None:
        ax.xaxis.set_major_locator(locator := matplotlib.dates.AutoDateLocator(sample.dates.tz, 3, 8))
        ax.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator, sample.dates.tz))
    if sample.truth is not None:
        x = np.union1d(np.linspace(sample.x[0], sample.x[-1], 1000), sample.truth.x)
        ax.plot(x, sample.truth(x), color="black", linewidth=0.7, label="True curve")
    if not drawn.curve:
        return
    colour = OURS if ours else VERMILION
    ax.plot(
        sample.on_axis(drawn.curve[0]), drawn.curve[1], color=colour, label="Fit (ours)" if ours else "Fit"
    )
    for place in np.asarray(ax.convert_xunits(sample.on_axis(drawn.places)), dtype=float):
        ax.axvline(place, color="0.35", linestyle="--", linewidth=0.45, zorder=1, label="Breakpoint")
