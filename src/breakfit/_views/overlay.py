"""Groups drawn over each other, each in a colour of its own."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._inference.request import Request
from .._support.message import option
from .._support.text import printable
from .placing import Placing, placing_on
from .plot import draw_band, use_log_axis
from .scene import Groups, Scene, scene_of

# Okabe and Ito's palette without its yellow, which is faint on white. Further groups take dashes too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":")
_MOST_GROUPS = len(_COLOURS) * len(_DASHES)
_MOST_ROWS = 3000  # that are drawn of a group
_STEPS = 300  # places along its curve
_MOST_TICKS = 9
_LABEL_WIDTH = 30  # characters in a line of the legend


def plot_overlay(groups: Groups, request: Request) -> Figure:
    """Return one panel with each group's rows, curve, band and breakpoints. One that failed is left out."""
    request.check()
    fits = {label: group for label, group in groups.items() if not isinstance(group, str)}
    if not fits:
        raise ValueError("there are no groups to plot")
    if len(fits) > _MOST_GROUPS:
        raise ValueError(
            option("overlay") + f" can tell {_MOST_GROUPS} groups apart, and there are {len(fits):,}"
        )
    if any(model.monitoring for model, _ in fits.values()):
        raise ValueError(option("overlay") + " does not show alarms; draw a panel for each group")
    figure = Figure(figsize=(9, 5), layout="constrained")
    ax = figure.add_subplot()
    scenes = [scene_of(*fit, request, _MOST_ROWS, _STEPS) for fit in fits.values()]
    if all(scene.is_log for scene in scenes):
        use_log_axis(ax)
    n_rows = sum(len(scene.rows) for scene in scenes)
    size = float(np.clip(3000 / n_rows, 2, 20))
    lines = []
    for number, (model, _) in enumerate(fits.values()):
        placed = placing_on(ax, model.all_rows, _MOST_TICKS)
        lines.append(_draw_group(ax, scenes[number], placed, number, size))
    y_names = {scene.labels["y"] for scene in scenes}
    ax.set_xlabel(scenes[0].labels["x"], parse_math=False, usetex=False)
    ax.set_ylabel(y_names.pop() if len(y_names) == 1 else "y", parse_math=False, usetex=False)
    title = f"Curves and breakpoints, with their {100 * request.level:g}% bands and intervals"
    ax.set_title(title, loc="left", fontsize="medium", usetex=False)
    _add_legend(figure, lines, list(fits))
    return figure


def _add_legend(figure: Figure, lines: list[Line2D], labels: list[str]) -> None:
    legend = figure.legend(
        lines, [""] * len(lines), loc="outside right upper", fontsize="small", frameon=False
    )
    # Given as labels, names that begin with an underscore would be dropped.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        name = textwrap.fill(printable(label), _LABEL_WIDTH, max_lines=2, placeholder="…")
        text.set(text=name, parse_math=False, usetex=False)


def _draw_group(ax: Axes, scene: Scene, placed: Placing, number: int, size: float) -> Line2D:
    """Draw the group of this number, and return its curve for the legend."""
    turn, shade = divmod(number, len(_COLOURS))
    colour = _COLOURS[shade]
    is_in_sight = ~scene.is_beyond
    ax.scatter(
        placed(scene.data.x[is_in_sight]), scene.data.y[is_in_sight], size, colour, alpha=0.35, linewidths=0
    )
    (line,) = ax.plot(
        placed(scene.trend.x), scene.trend.y, _DASHES[turn], color=colour, linewidth=2, zorder=3
    )
    draw_band(ax, scene, scene.trend, placed, colour, 0.15, "_nolegend_")
    x, y = scene.breakpoints
    ax.plot(placed(x), y, "o", color=colour, mec="white", markersize=7, zorder=5)
    # The intervals stand in rows at the foot of the axes, one row to a group.
    height = 0.02 + 0.015 * number
    seen = ax.dataLim.frozen()
    for ends in scene.intervals:
        ax.plot(placed(ends), [height] * 2, "|-", color=colour, transform=ax.get_xaxis_transform())
    ax.dataLim.set(seen)
    return line
