"""Small multiples: a panel for each group."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._fitting.record import Model
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.text import printable
from .placing import placing_on
from .plot import draw
from .scene import Groups, scene_of

Shown = TypeVar("Shown")

PANEL_TICKS = 4
MOST_PANELS = 120  # more cannot be read in one picture
_MOST_ROWS = 1500  # that are drawn in a panel
_STEPS = 100  # places along its curve
# In inches.
_PANEL_WIDTH = 3.0
_PANEL_HEIGHT = 2.1
_LEGEND_HEIGHT = 0.75
_LETTERS_PER_INCH = 15  # of small text
_LEAST_SHARE = 1 / 3  # of a common y axis: a panel that fills less would lose its detail


def plot_groups(groups: Groups, request: Request, controls: Sequence[str] = ()) -> Figure:
    """Return a panel for each fit. `controls` are the labels of the control groups, which have none."""
    request.check()
    figure = plot_panels(groups, lambda ax, group: _draw_fit(ax, *group, request), "No fit")
    if controls:
        width, height = figure.get_size_inches()
        room = int(_LETTERS_PER_INCH * (width / 2 - 1))  # beside the name of x
        text = _wrapped(f"Controls: {', '.join(controls)}", room, 1)
        figure.text(0.995, 0.08 / height, text, ha="right", size="small", parse_math=False, usetex=False)
    return figure


def plot_panels(
    groups: Mapping[str, Shown | str], draw_panel: Callable[[Axes, Shown], dict[str, str]], failure: str
) -> Figure:
    """Return a figure whose panels have the same range of x, and of y if their scales are alike.

    That of a group that failed gives the reason. `draw_panel` returns the labels of x and y.
    """
    if not groups:
        raise ValueError("there are no groups to plot")
    figure, panels = _grid(min(len(groups), MOST_PANELS))
    drawn: list[Axes] = []
    labels: dict[str, str] = {}
    for ax, (name, group) in zip(panels, islice(groups.items(), MOST_PANELS), strict=True):
        ax.set_title(_wrapped(name, 34, 1), y=1, fontsize="medium", parse_math=False, usetex=False)
        if isinstance(group, str):
            ax.set(xticks=[], yticks=[])
            reason = _wrapped(f"{failure}: {group}", 36, 7)
            ax.text(0.5, 0.5, reason, ha="center", va="center", size="small", parse_math=False, usetex=False)
        else:
            _shrink_ticks(ax)
            own = draw_panel(ax, group)
            is_same_y = labels.get("y", own["y"]) == own["y"]
            labels = own if is_same_y else own | {"y": "y"}
            drawn.append(ax)
    if drawn:
        _finish(figure, drawn, labels)
    if len(groups) > MOST_PANELS:
        figure.suptitle(f"The first {MOST_PANELS} of {len(groups):,} groups", x=0.005, y=0.998, ha="left")
    return figure


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure and its empty panels. The margins are fixed, as a layout engine is slow."""
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    width = max(columns, 2) * _PANEL_WIDTH + 0.5
    height = rows * _PANEL_HEIGHT + _LEGEND_HEIGHT + 0.4
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    margins = {"left": 0.95 / width, "right": 1 - 0.2 / width, "bottom": 0.65 / height}
    grid = figure.add_gridspec(
        rows, columns, top=1 - (_LEGEND_HEIGHT + 0.1) / height, wspace=0.27, hspace=0.5, **margins
    )
    return figure, [figure.add_subplot(grid[divmod(i, columns)]) for i in range(count)]


def _shrink_ticks(ax: Axes) -> None:
    ax.tick_params(labelsize="x-small")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(PANEL_TICKS, steps=[1, 2, 5, 10]))
        axis.get_offset_text().set_fontsize("x-small")


def _draw_fit(ax: Axes, model: Model, uncertainty: Uncertainty, request: Request) -> dict[str, str]:
    scene = scene_of(model, uncertainty, request, _MOST_ROWS, _STEPS)
    draw(ax, scene, placing_on(ax, model.all_rows, PANEL_TICKS), scale=0.7)
    return scene.labels


def _finish(figure: Figure, drawn: list[Axes], labels: dict[str, str]) -> None:
    """Give the panels their common ranges, one legend and the names of the axes."""
    lefts, rights = zip(*(ax.get_xlim() for ax in drawn), strict=True)
    keys: dict[str, Artist] = {}
    for ax in drawn:
        ax.set_xlim(min(lefts), max(rights))
        keys |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    _share_y(drawn)
    width, height = figure.get_size_inches()
    figure.legend(
        list(keys.values()),
        list(keys),
        loc="upper center",
        ncols=int(width / 2),
        fontsize="small",
        frameon=False,
    )
    figure.supxlabel(labels["x"], y=0.08 / height, fontsize="medium", parse_math=False, usetex=False)
    figure.supylabel(labels["y"], x=0.08 / width, fontsize="medium", parse_math=False, usetex=False)


def _share_y(drawn: list[Axes]) -> None:
    """Give all panels one range of y, unless that squashes any of them."""
    if len({ax.get_yscale() for ax in drawn}) > 1:
        return
    limits = np.array([ax.get_ylim() for ax in drawn])
    heights = np.log(limits) if drawn[0].get_yscale() == "log" else limits
    if np.ptp(heights, axis=1).min() >= _LEAST_SHARE * np.ptp(heights):
        for ax in drawn:
            ax.set_ylim(limits.min(), limits.max())


def _wrapped(text: str, width: int, lines: int) -> str:
    """Return the text in so many lines. A long one loses its middle, as names often differ at their end."""
    text = printable(text)
    most = width * lines
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    return textwrap.fill(text, width) if lines > 1 else text
