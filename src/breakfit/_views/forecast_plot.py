"""The picture of a forecast: the series, carried on, with its band."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._data.arrays import Floats
from .._data.series import Series
from .._inference.departures import outlier_rows
from .forecast import Forecast
from .panels import PANEL_TICKS, plot_panels
from .placing import Placing, placing_on
from .plot import use_log_axis
from .scene import COLOURS, labels_of, suits_log_axis

_MOST_TICKS = 9
# Of a long series only the end is drawn, or the forecast would be a sliver.
_HISTORY = 10  # times the forecast's reach
_LEAST_ROWS = 100
_FEW_ROWS = 60  # each of so few gets a mark
_BAND_REACH = 2.0  # of the range of the rest: a band that goes further is cut off


def plot_forecast(forecast: Forecast) -> Figure:
    """Return the figure of one forecast."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.add_subplot()
    labels = _draw(ax, forecast, _MOST_TICKS)
    ax.set_xlabel(labels["x"], parse_math=False, usetex=False)
    ax.set_ylabel(labels["y"], parse_math=False, usetex=False)
    figure.legend(loc="outside lower center", ncols=4, fontsize="small", frameon=False)
    return figure


def plot_forecasts(groups: Mapping[str, Forecast | str]) -> Figure:
    """Return a panel for each group, with the reason in that of one that failed."""
    return plot_panels(groups, lambda ax, forecast: _draw(ax, forecast, PANEL_TICKS), "No forecast")


def _draw(ax: Axes, forecast: Forecast, most_ticks: int) -> dict[str, str]:
    """Draw the series and its forecast, and return the labels of the axes."""
    model = forecast.model
    series = model.all_rows
    x = series.axis.to_numbers(forecast.table.index)
    order = np.argsort(x, kind="stable")
    x = x[order]
    values = forecast.per_exposure[:, order]
    first = _first_row_shown(series, x[-1])
    past = series.observed[first:]
    if suits_log_axis(model, np.append(past, values[1]), past):
        use_log_axis(ax)
    placed = placing_on(ax, series, most_ticks)
    _draw_past(ax, forecast, first, placed)
    _draw_future(ax, x, values, forecast.level, placed)
    ax.axvline(*placed(series.x[-1:]), color=COLOURS["data"], linewidth=0.6, linestyle=":")
    if ax.get_yscale() == "linear":
        _limit_view(ax, np.append(past, values[0]))
    return labels_of(model, forecast.level)


def _first_row_shown(series: Series, last_x: float) -> int:
    start = series.x[-1] - _HISTORY * (last_x - series.x[-1])
    return min(int(series.x.searchsorted(start)), max(len(series.x) - _LEAST_ROWS, 0))


def _draw_past(ax: Axes, forecast: Forecast, first: int, placed: Placing) -> None:
    series = forecast.model.all_rows
    y = series.observed
    style = "-"
    if series.has_ties:
        style = "."
    elif len(y) - first <= _FEW_ROWS:
        style = ".-"
    x = placed(series.x[first:])
    ax.plot(x, y[first:], style, color=COLOURS["data"], linewidth=1, markersize=4, label="data")
    rows = outlier_rows(forecast.model)
    rows = rows[rows >= first]
    if len(rows):
        ax.plot(placed(series.x[rows]), y[rows], "o", color=COLOURS["outlier"], mfc="none", label="outlier")


def _draw_future(ax: Axes, x: Floats, values: Floats, level: float, placed: Placing) -> None:
    estimate, lower, upper = values
    colour = COLOURS["trend"]
    label = f"{100 * level:g}% band"
    style = ".-" if len(x) <= _FEW_ROWS else "-"
    ax.plot(placed(x), estimate, style, color=colour, linewidth=1.5, markersize=4, label="forecast")
    if np.ptp(x):
        ax.fill_between(placed(x), lower, upper, color=colour, alpha=0.25, linewidth=0, label=label)
    else:  # one x has no area to fill
        ax.vlines(placed(x), lower, upper, color=colour, alpha=0.25, linewidth=6, label=label)


def _limit_view(ax: Axes, heights: Floats) -> None:
    """Keep a vast band from widening the y axis far beyond these heights."""
    heights = heights[np.isfinite(heights)]
    reach = _BAND_REACH * np.ptp(heights)
    if reach:
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, heights.min() - reach), min(high, heights.max() + reach))
