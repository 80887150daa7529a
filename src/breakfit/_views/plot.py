"""The picture of a fit."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from .._fitting.record import Model
from .._inference.notes import why_no_intervals
from .._inference.uncertainty import Request, Uncertainty
from .._search.kernels.jit import Floats
from .._support.text import printable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_CURVE, _BREAKPOINT, _DATA = "#0072B2", "#D55E00", "0.45"
_MOST_POINTS = 20_000
_CURVE_POINTS = 600


def plot(model: Model, uncertainty: Uncertainty, request: Request, ax: Axes | None) -> Axes:
    request.check()
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 5), layout="constrained")[1]
    series, curve = model.series, model.curve

    def shown(x: Floats) -> Any:
        return series.axis.from_numbers(x)

    rows = _rows_to_draw(series.y)
    size = float(np.clip(3000 / len(rows), 2, 25))
    dots = {"s": size, "color": _DATA, "alpha": 0.6, "linewidths": 0, "rasterized": len(rows) > 5000}
    ax.scatter(shown(series.x[rows]), series.y[rows], label="data", **dots)  # type: ignore[arg-type]
    x = _through_knots(curve.knots)
    y = curve(x)
    ax.plot(shown(x), y, color=_CURVE, linewidth=1.8, zorder=3, label="fit")
    if model.count:
        marks = {"color": _BREAKPOINT, "markeredgecolor": "white", "zorder": 4}
        ax.plot(shown(curve.breakpoints), curve(curve.breakpoints), "o", label="breakpoint", **marks)  # type: ignore[arg-type]

    if not why_no_intervals(model):
        percent = f"{100 * request.level:g}%"
        lower, upper = uncertainty.confidence_limits(x, np.zeros((len(x), len(model.effects))), request.level)
        band = f"{percent} confidence band"
        ax.fill_between(shown(x), lower, upper, color=_CURVE, alpha=0.25, linewidth=0, label=band)
        intervals = uncertainty.intervals(request).breakpoints
        label = f"{percent} breakpoint interval"
        for row in intervals[~model.is_fixed & np.isfinite(intervals[:, 3])]:
            ax.axvspan(*shown(row[1:3]), color=_BREAKPOINT, alpha=0.18, linewidth=0, zorder=0, label=label)
            label = "_nolegend_"

    if series.axis.is_date:
        locator = AutoDateLocator(series.axis.zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, series.axis.zone))
    ax.set_xlabel(printable(series.x_name or "x"), parse_math=False, usetex=False)
    ax.set_ylabel(printable(series.y_name or "y"), parse_math=False, usetex=False)
    ax.legend(loc="best", fontsize="small", framealpha=0.8)
    return ax


def _through_knots(knots: Floats) -> Floats:
    """A grid that holds every knot, so that no corner is cut."""
    each = max(12, _CURVE_POINTS // len(knots))
    return np.unique(np.concatenate([np.linspace(start, stop, each) for start, stop in pairwise(knots)]))


def _rows_to_draw(y: Floats) -> Any:
    """All rows; of a long series, the first, lowest and highest of each short run, so that spikes show."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    run = -(-3 * len(y) // _MOST_POINTS)
    runs = np.pad(y, (0, -len(y) % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    return np.unique([starts, starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)])
