"""The picture of a fit, on matplotlib's axes."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, NullFormatter
from matplotlib.transforms import ScaledTranslation

from .._fitting.record import Model
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .answer import Spell
from .effect_sketches import sketches_of
from .placing import Placing, placing_on
from .scene import COLOURS, MOST_RINGS, Estimate, Scene, scene_of
from .sketch_plot import draw_sketch
from .summary import answer_for
from .ticks import log_label
from .wording import number

_MOST_ROWS = 20_000  # that are drawn
_MOST_VECTOR_MARKS = 5000  # more are rasterized, which keeps an SVG or a PDF small
_STEPS = 600  # places along the curve
_MOST_TICKS = 9
_MOST_SKETCH_TICKS = 4
# In inches.
_WIDTH = 8.0
_HEIGHT = 4.5
_SKETCH_HEIGHT = 2.8
_STRIP_HEIGHT = 0.06  # of the axes'
_TITLE_SIZE = "medium"
_LONGEST_TITLE = 200  # characters
_HINTING = 1.03  # letters that are fitted to pixels come out a little wider


def plot(
    model: Model, uncertainty: Uncertainty, request: Request, ax: Axes | None, spell: Spell = str
) -> Axes:
    """Draw the fit with its labels, title and legend, and return the axes. None makes new ones."""
    scene = scene_of(model, uncertainty, request, _MOST_ROWS, _STEPS)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 5), layout="constrained")[1]
    is_alone = not ax.has_data() and len(ax.figure.axes) == 1
    draw(ax, scene, placing_on(ax, model.all_rows, _MOST_TICKS))
    ax.set_xlabel(scene.labels["x"], parse_math=False, usetex=False)
    ax.set_ylabel(scene.labels["y"], parse_math=False, usetex=False)
    if not ax.get_title():
        answer = answer_for(model, uncertainty, request, spell)
        if answer:
            _set_title(ax, answer.titles)
    if is_alone and ax.figure.get_constrained_layout():  # it makes room below, where the legend hides nothing
        _legend_below(ax, 0.5 if scene.strip is None else 0.7)
    else:
        ax.legend(loc="best", fontsize="small", framealpha=0.8)
    return ax


def figure_of(model: Model, uncertainty: Uncertainty, request: Request, spell: Spell = str) -> Figure:
    """Return the plot. An intervention with controls has its gaps and its running total under it."""
    sketches = sketches_of(uncertainty, request.level) if model.series.controls else []
    if not sketches:
        figure = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")
        plot(model, uncertainty, request, figure.add_subplot(), spell)
        return figure
    figure = Figure(figsize=(_WIDTH, _HEIGHT + _SKETCH_HEIGHT), layout="constrained")
    grid = figure.add_gridspec(2, len(sketches), height_ratios=(_HEIGHT, _SKETCH_HEIGHT))
    main = figure.add_subplot(grid[0, :])
    for column, sketch in enumerate(sketches):
        ax = figure.add_subplot(grid[1, column])
        ax.tick_params(labelsize="small")
        draw_sketch(ax, sketch, placing_on(ax, model.all_rows, _MOST_SKETCH_TICKS))
    plot(model, uncertainty, request, main, spell)
    return figure


def _set_title(ax: Axes, titles: list[str]) -> None:
    """Set the longest of the titles that fits over the axes in one line. The last is cut, if none does."""
    font = FontProperties(size=_TITLE_SIZE)
    room = ax.bbox.width * 72 / ax.figure.dpi  # in points

    def fits(text: str) -> bool:
        with warnings.catch_warnings(action="ignore"):  # of missing letters, which drawing reports
            width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        return bool(_HINTING * width <= room)

    title = next(filter(fits, titles), titles[-1])
    while len(title) > 1 and not fits(title):
        title = title[: min(len(title) - 2, _LONGEST_TITLE)].rstrip() + "…"
    ax.set_title(title, loc="left", fontsize=_TITLE_SIZE, parse_math=False, usetex=False)


def _legend_below(ax: Axes, drop: float) -> None:
    """Put the legend `drop` inches under the axes, in as many columns as fit."""
    labels = ax.get_legend_handles_labels()[1]
    widths = [0.65 + 0.06 * len(label) for label in labels]  # in inches
    room = 0.9 * ax.figure.bbox.width / ax.figure.dpi
    columns = len(labels) if sum(widths) < room else max(int(room / max(widths)), 1)
    below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(loc="upper center", ncols=columns, fontsize="small", frameon=False, **place)


def draw(ax: Axes, scene: Scene, placed: Placing, scale: float = 1.0) -> None:
    """Draw all marks of the scene. `scale` shrinks them, for a small panel."""
    if scene.is_log and not ax.has_data():
        use_log_axis(ax)
    _draw_data(ax, scene, placed, scale)
    _draw_beyond(ax, scene, placed, scale)
    _draw_fit(ax, scene, placed, scale)
    draw_band(ax, scene, scene.trend, placed, COLOURS["trend"], 0.25, scene.labels["band"])
    _draw_counterfactual(ax, scene, placed, scale)
    _draw_breakpoints(ax, scene, placed, scale)
    _draw_strip(ax, scene, placed)
    _draw_new_rows(ax, scene, placed, scale)
    if hasattr(ax, "freq"):  # pandas has fixed the view to its own series
        left, right = ax.get_xlim()
        first, last = np.asarray(placed(scene.trend.x[[0, -1]]))
        ax.set_xlim(min(left, first), max(right, last))


def use_log_axis(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: log_label(value)))
    ax.yaxis.set_minor_formatter(NullFormatter())


def _draw_data(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    x, y = (each[~scene.is_beyond] for each in scene.data)
    is_outlier = scene.is_outlier[~scene.is_beyond]
    size = float(np.clip(3000 / len(x), 2, 25)) * scale**2
    is_dense = len(x) > _MOST_VECTOR_MARKS
    ax.scatter(
        placed(x), y, size, COLOURS["data"], alpha=0.6, linewidths=0, rasterized=is_dense, label="data"
    )
    x = x[is_outlier]
    y = y[is_outlier]
    if len(x) > MOST_RINGS:
        ax.scatter(placed(x), y, size, COLOURS["outlier"], linewidths=0, rasterized=is_dense, label="outlier")
    elif len(x):
        ax.scatter(placed(x), y, 70 * scale**2, "none", edgecolors=COLOURS["outlier"], label="outlier")


def _draw_beyond(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    """Draw the outliers that lie beyond the picture as arrows at its edge, and write the farthest's value."""
    x, y = scene.data
    label = scene.labels["beyond"]
    for marker, rows in [("^", y > scene.drawn_y), ("v", y < scene.drawn_y)]:
        if rows.any():
            size = 45 * scale**2
            ax.scatter(
                placed(x[rows]), scene.drawn_y[rows], size, COLOURS["outlier"], marker=marker, label=label
            )
            label = "_nolegend_"
    for row in scene.farthest:
        is_late = x[row] > (x[0] + x[-1]) / 2
        ax.annotate(
            number(y[row]),
            (placed(x[[row]])[0], scene.drawn_y[row]),
            (-7 if is_late else 7, 0),
            textcoords="offset points",
            ha="right" if is_late else "left",
            va="center",
            fontsize="x-small",
        )


def _draw_fit(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    x, y = scene.trend[:2]
    ax.plot(
        placed(x), y, color=COLOURS["trend"], linewidth=1.8 * scale, zorder=3, label=scene.labels["trend"]
    )
    if scene.fitted is not None:
        ax.plot(
            placed(scene.fitted.x),
            scene.fitted.y,
            "-" if scene.fitted_is_line else "_",
            color=COLOURS["fitted"],
            linewidth=0.8 * scale,
            markersize=5 * scale,
            alpha=0.8,
            zorder=1,
            rasterized=len(scene.fitted.x) > _MOST_VECTOR_MARKS,
            label=scene.labels["fitted"],
        )


def _draw_counterfactual(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    without = scene.counterfactual
    if without is None:
        return
    x = placed(without.x)
    colour = COLOURS["counterfactual"]
    labels = scene.labels
    ax.plot(x, without.y, "--", color=colour, linewidth=1.5 * scale, zorder=3, label=labels["counterfactual"])
    draw_band(ax, scene, without, placed, colour, 0.1, "_nolegend_")
    style: dict[str, Any] = {"alpha": 0.35, "linewidth": 0, "zorder": 0.6, "label": labels["gap"]}
    ax.fill_between(x, without.y, scene.gap, color=COLOURS["gap"], **style)


def _draw_new_rows(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    new = scene.new_rows
    if new is None:
        return
    expected = Estimate(new.band_x, *new.band)
    draw_band(ax, scene, expected, placed, COLOURS["expected"], 0.3, new.band_label)
    ax.plot(placed(expected.x), expected.y, color=COLOURS["expected"], linewidth=1.5 * scale)
    marks = [(~new.is_alarm, "o", "black", "new row"), (new.is_alarm, "D", COLOURS["alarm"], "alarm")]
    for rows, marker, colour, label in marks:
        if rows.any():
            style: dict[str, Any] = {"marker": marker, "edgecolors": "white", "linewidths": 0.5, "zorder": 5}
            ax.scatter(placed(new.x[rows]), new.y[rows], 36 * scale**2, colour, label=label, **style)
    starts: Any = placed(new.alarm_starts)  # matplotlib's types leave dates out
    for start in starts:
        ax.axvline(start, color=COLOURS["alarm"], linewidth=0.8 * scale, zorder=2)


def draw_band(
    ax: Axes, scene: Scene, estimate: Estimate, placed: Placing, colour: str, alpha: float, label: str
) -> None:
    """Shade the estimate's band. It may be infinite, so it is cut off out of sight and sets no limits."""
    x, _, lower, upper = estimate
    if np.isnan(lower).all():
        return
    low, high = scene.y_range
    reach = 100 * (high - low)
    floor = low / 1000 if scene.is_log else low - reach
    lower, upper = np.clip([lower, upper], floor, high + reach)
    seen = ax.dataLim.frozen()
    ax.fill_between(placed(x), lower, upper, color=colour, alpha=alpha, linewidth=0, zorder=0.5, label=label)
    ax.dataLim.set(seen)
    ax.update_datalim([(0, low), (0, high)], updatex=False)


def _draw_breakpoints(ax: Axes, scene: Scene, placed: Placing, scale: float) -> None:
    colour = COLOURS["breakpoint"]
    for (x, y), face, edge, label in [
        (scene.before_jumps, "white", colour, "_nolegend_"),
        (scene.breakpoints, colour, "white", scene.labels["breakpoint"]),
    ]:
        if len(x):
            ax.plot(placed(x), y, "o", color=face, mec=edge, markersize=6 * scale, zorder=4, label=label)
    label = scene.labels["interval"]
    for ends, height in zip(scene.intervals, scene.interval_heights.tolist(), strict=True):
        # The edge keeps an interval visible that holds one x alone, as a clear jump's does.
        shade: dict[str, Any] = {"color": colour, "alpha": 0.18, "linewidth": 0.8, "ymin": 1 - height}
        ax.axvspan(*placed(ends), **shade, zorder=0, label=label)
        label = "_nolegend_"
    label = scene.labels["spread"]
    if len(scene.spread_steps):
        style: dict[str, Any] = {"colors": colour, "linestyles": ":", "linewidths": scale, "label": label}
        seen = ax.dataLim.frozen()
        ax.vlines(placed(scene.spread_steps), 0, 1, transform=ax.get_xaxis_transform(), **style)
        ax.dataLim.set(seen)


def _draw_strip(ax: Axes, scene: Scene, placed: Placing) -> None:
    """Draw the probability of a change between the frame and the ticks' labels, which move down for it."""
    if scene.strip is None:
        return
    x = placed(scene.strip.x)
    low = -_STRIP_HEIGHT - 0.005
    style: dict[str, Any] = {
        "transform": ax.get_xaxis_transform(),
        "clip_on": False,
        "linewidth": 0,
        "in_layout": False,
    }
    seen = ax.dataLim.frozen()
    ax.fill_between(x, low, low + _STRIP_HEIGHT, color=COLOURS["data"], alpha=0.1, **style)
    top = low + _STRIP_HEIGHT * scene.strip.y
    ax.fill_between(x, low, top, color=COLOURS["breakpoint"], label=scene.labels["strip"], **style)
    ax.dataLim.set(seen)
    ax.tick_params("x", pad=1 + _STRIP_HEIGHT * ax.bbox.height * 72 / ax.figure.dpi)
