"""A scene as SVG paths, in a box that the page stretches to any width, and the values to show on hover."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import Series
from .._fitting.record import Model
from .._inference.levels import fitted_at
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .new_rows import NewRows
from .scene import Points, Scene, counterfactual_at, scene_of, trend_at
from .summary import place_at
from .ticks import Ticks, log_ticks, number_ticks, x_ticks
from .wording import number

SIZE = 4000  # of the box, each way: whole numbers in it are finer than a screen's pixels
_MOST_TICKS = 7


class Scale(NamedTuple):
    """A map from values to coordinates in the box, whose edges lie at `start` and `stop`."""

    start: float
    stop: float
    is_log: bool = False

    @classmethod
    def around(cls, start: float, stop: float, margin: float, is_log: bool = False) -> "Scale":
        """Return the scale of this range, widened at each end by the share `margin`."""
        if is_log:
            return cls(start * (start / stop) ** margin, stop * (stop / start) ** margin, True)
        size = max(abs(start), abs(stop))
        width = stop - start
        if not width > 1e-13 * size:  # the values are equal but for rounding
            width = size or 1.0
        room = margin * width
        return cls(start - room, stop + room)

    def flipped(self) -> "Scale":
        return Scale(self.stop, self.start, self.is_log)

    def __call__(self, values: Floats) -> Floats:
        """Return the coordinates. What lies far outside, infinity too, is put just far enough outside."""
        start = self.start
        stop = self.stop
        if self.is_log:
            start = np.log(start)
            stop = np.log(stop)
            values = np.log(np.maximum(values, 1e-300))
        with np.errstate(over="ignore"):
            return np.rint(np.clip((values - start) / (stop - start), -5, 6) * SIZE)

    def percents(self, ticks: Ticks) -> Ticks:
        """Return the ticks with their places in percent of the box."""
        places = self(np.array([place for place, _ in ticks])) * 100 / SIZE
        return [(round(place, 2), text) for place, (_, text) in zip(places.tolist(), ticks, strict=True)]


class Mark(NamedTuple):
    """An outlier beyond the axis. Its place is in percent of the box."""

    x: float
    y: float
    arrow: str
    value: str


@dataclass(frozen=True)
class Chart:
    scene: Scene
    paths: dict[str, str]
    x_ticks: Ticks  # in percent of the box
    y_ticks: Ticks
    x_context: str
    hover: dict[str, object] | None
    beyond: list[Mark]


def chart_of(
    model: Model, uncertainty: Uncertainty, request: Request, most_rows: int, tips: list[str] | None
) -> Chart:
    """Return the chart of a fit. `tips` has a text for each breakpoint; None turns hovering off."""
    scene = scene_of(model, uncertainty, request, most_rows, steps=min(most_rows // 4, 200))
    low, high = scene.y_range
    last_x = model.all_rows.x[-1] if scene.new_rows is None else scene.new_rows.band_x[-1]
    across = Scale.around(model.all_rows.x[0], last_x, 0.02)
    down = Scale.around(low, high, 0.05, scene.is_log).flipped()

    data = _placed(Points(scene.data.x, scene.drawn_y), across, down)
    paths = _paths_of_fit(scene, data, across, down) | _paths_of_counterfactual(scene, across, down)
    if scene.new_rows is not None:
        paths |= _paths_of_new_rows(scene.new_rows, across, down)
    hover: dict[str, object] | None = None
    if tips is not None:
        columns = _values(uncertainty.outline, model.all_rows, request.level, scene)
        hover = {
            "names": [name for name, _ in columns],
            "rows": list(zip(*_whole(data), *(texts for _, texts in columns), strict=True)),
            "outliers": np.flatnonzero(scene.is_outlier).tolist(),
            "breakpoints": list(zip(*_whole(_placed(scene.breakpoints, across, down)), tips, strict=True)),
        }
        if scene.new_rows is not None:
            points = _placed(Points(scene.new_rows.x, scene.new_rows.y), across, down)
            hover["new_rows"] = list(zip(*_whole(points), _tips_of_new_rows(model, scene), strict=True))
    along, context = x_ticks(model.series.axis, across.start, across.stop, _MOST_TICKS)
    y_ticks = log_ticks if scene.is_log else number_ticks
    upward = y_ticks(down.stop, down.start, _MOST_TICKS)
    return Chart(
        scene, paths, across.percents(along), down.percents(upward), context, hover, _beyond(scene, data)
    )


def _placed(points: Points, across: Scale, down: Scale) -> Points:
    return Points(across(points.x), down(points.y))


def _paths_of_fit(scene: Scene, data: Points, across: Scale, down: Scale) -> dict[str, str]:
    """Return the paths of the rows, the curve and the breakpoints. `data` are the rows in the box."""
    trend = scene.trend
    draw_fitted = line_path if scene.fitted_is_line else _dots
    is_usual = ~scene.is_outlier
    is_ringed = scene.is_outlier & ~scene.is_beyond
    return {
        "interval": _spans(across(scene.intervals), SIZE * scene.interval_heights),
        "data": _dots(data.x[is_usual], data.y[is_usual]),
        "outlier": _dots(data.x[is_ringed], data.y[is_ringed]),
        "fitted": "" if scene.fitted is None else draw_fitted(*_placed(scene.fitted, across, down)),
        "band": band_path(across(trend.x), down(trend.lower), down(trend.upper)),
        "trend": line_path(across(trend.x), down(trend.y)),
        "spread": _verticals(across(scene.spread_steps)),
        "strip": "" if scene.strip is None else _strip(across(scene.strip.x), scene.strip.y),
        "before": _dots(*_placed(scene.before_jumps, across, down)),
        "breakpoint": _dots(*_placed(scene.breakpoints, across, down)),
    }


def _paths_of_counterfactual(scene: Scene, across: Scale, down: Scale) -> dict[str, str]:
    without = scene.counterfactual
    if without is None:
        return {"counterfactual": "", "its_band": "", "gap": ""}
    x = across(without.x)
    y = down(without.y)
    return {
        "counterfactual": line_path(x, y),
        "its_band": band_path(x, down(without.lower), down(without.upper)),
        "gap": band_path(x, y, down(scene.gap)),
    }


def _paths_of_new_rows(new: NewRows, across: Scale, down: Scale) -> dict[str, str]:
    x = across(new.x)
    y = down(new.y)
    expected, lower, upper = down(new.band)
    return {
        "expected": line_path(across(new.band_x), expected),
        "expected_band": band_path(across(new.band_x), lower, upper),
        "new": _dots(x[~new.is_alarm], y[~new.is_alarm]),
        "alarm": _dots(x[new.is_alarm], y[new.is_alarm]),
        "alarm_start": _verticals(across(new.alarm_starts)),
    }


def _tips_of_new_rows(model: Model, scene: Scene) -> list[str]:
    new = scene.new_rows
    assert new is not None
    place = place_at(model)
    write = _writer(*scene.y_range)
    tips = []
    for x, y, band, label in zip(new.x, new.y, new.band[:, 1:-1].T, new.labels, strict=True):
        expected, lower, upper = map(write, band.tolist())
        lines = [
            label,
            f"{scene.labels['x']}: {place(x)}",
            f"{scene.labels['y']}: {write(y)}",
            f"expected: {expected} ({lower} to {upper})",
        ]
        tips.append("\n".join(filter(None, lines)))
    return tips


def _beyond(scene: Scene, placed: Points) -> list[Mark]:
    farthest = scene.farthest
    marks = []
    for row in np.flatnonzero(scene.is_beyond).tolist():
        y = float(scene.data.y[row])
        x_percent, y_percent = (round(100 * float(each[row]) / SIZE, 2) for each in placed)
        arrow = "▲" if y > scene.drawn_y[row] else "▼"
        marks.append(Mark(x_percent, y_percent, arrow, number(y) if row in farthest else ""))
    return marks


def _values(
    uncertainty: Uncertainty, series: Series, level: float, scene: Scene
) -> list[tuple[str, list[str]]]:
    """Return what shows on hover: the name of each value, and its text at each row that is drawn."""
    model = uncertainty.model
    labels = scene.labels
    trend = trend_at(model, uncertainty, level, scene.data.x)
    write = _writer(*scene.y_range)
    # A short y is shown as the user wrote it, and a long one like the other values.
    y_texts = [f"{y:.10g}" if len(f"{y:.12g}") < 10 else write(y) for y in scene.data.y.tolist()]
    columns = [(labels["x"], _texts_of_x(model.series.axis, scene.data.x)), (labels["y"], y_texts)]
    if scene.fitted is not None:
        fitted = fitted_at(model, series, scene.rows)
        columns.append((labels["fitted"], list(map(write, fitted.tolist()))))
    if not series.has_synthetic_control:  # its picture has no curve
        columns.append((labels["trend"], list(map(write, trend.y.tolist()))))
    if not np.isnan(trend.lower).all():
        limits = zip(trend.lower.tolist(), trend.upper.tolist(), strict=True)
        columns.append((labels["band"], [f"{write(low)} to {write(high)}" for low, high in limits]))
    if scene.counterfactual is not None:
        without = counterfactual_at(uncertainty, level, scene.data.x)
        columns.append(("counterfactual", list(map(write, without.y.tolist()))))
    return columns


def _texts_of_x(axis: Axis, x: Floats) -> list[str]:
    places = axis.from_numbers(x)
    if not axis.unit:
        return [f"{place:.15g}" for place in places.tolist()]
    if isinstance(places, pd.DatetimeIndex):
        places = places.tz_localize(None)
    return [text.removeprefix("0 days ") for text in places.astype(str).tolist()]


def _writer(low: float, high: float) -> Callable[[float], str]:
    """Return what writes values in this range. Those that are large beside it get more digits."""
    extra = int(np.log10(max(abs(low), abs(high)) / (high - low))) if high > low else 0
    if extra < 1:
        return number
    digits = min(extra + 5, 15)
    return lambda value: f"{value:.{digits}g}"


def _whole(points: Points) -> list[list[int]]:
    return [each.astype(int).tolist() for each in points]


def _pairs(x: Floats, y: Floats) -> list[str]:
    return [f"{a} {b}" for a, b in zip(*_whole(Points(x, y)), strict=True)]


def _dots(x: Floats, y: Floats) -> str:
    """Return dots as strokes of no length, whose round caps stay round however the box is stretched."""
    return "".join(f"M{pair}h0" for pair in _pairs(x, y))


def _verticals(x: Floats) -> str:
    return "".join(f"M{at:.0f} 0V{SIZE}" for at in x)


def _runs(y: Floats) -> list[slice]:
    """Return the stretches of finite values."""
    return list(np.ma.clump_unmasked(np.ma.masked_invalid(y)))


def line_path(x: Floats, y: Floats) -> str:
    """Return the path of a line, with a gap wherever y is not finite."""
    return "".join(f"M{' '.join(_pairs(x[run], y[run]))}h0" for run in _runs(y))


def _spans(ends: Floats, heights: Floats) -> str:
    pairs = zip(ends, heights, strict=True)
    return "".join(f"M{a:.0f} 0H{b:.0f}V{height:.0f}H{a:.0f}z" for (a, b), height in pairs)


def _strip(x: Floats, probabilities: Floats) -> str:
    return band_path(x, np.full(len(x), float(SIZE)), np.rint(SIZE * (1 - probabilities)))


def band_path(x: Floats, lower: Floats, upper: Floats) -> str:
    """Return the closed path around a band, with a gap wherever a limit is not finite."""
    outlines = [_pairs(x[run], lower[run]) + _pairs(x[run], upper[run])[::-1] for run in _runs(lower + upper)]
    return "".join(f"M{' '.join(outline)}z" for outline in outlines)
