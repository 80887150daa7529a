"""A sketch as SVG paths, for the page."""

from typing import NamedTuple

import numpy as np

from .chart import SIZE, Scale, band_path, line_path
from .sketch import Sketch
from .ticks import Ticks, number_ticks, x_ticks

_MOST_X_TICKS = 7
_MOST_Y_TICKS = 5


class SketchChart(NamedTuple):
    sketch: Sketch
    line: str
    others: list[str]
    band: str
    guides: str  # at zero, and at the start
    x_ticks: Ticks  # in percent of the box
    y_ticks: Ticks
    x_context: str


def chart_of_sketch(sketch: Sketch) -> SketchChart:
    """Return the sketch's paths and ticks, in the box that `chart.py` draws in."""
    across = Scale.around(min(sketch.x[0], sketch.start), sketch.x[-1], 0.02)
    down = Scale.around(*sketch.y_range, 0.05).flipped()
    x = across(sketch.x)
    others = []
    if sketch.others is not None:
        others = [line_path(x[~np.isnan(each)], down(each[~np.isnan(each)])) for each in sketch.others]
    band = ""
    if sketch.band is not None:
        band = band_path(x, *np.clip(down(sketch.band), 0, SIZE))
    zero = down(np.zeros(1))[0]
    start = across(np.array([sketch.start]))[0]
    along, context = x_ticks(sketch.axis, across.start, across.stop, _MOST_X_TICKS)
    return SketchChart(
        sketch,
        line_path(x, down(sketch.line)),
        others,
        band,
        f"M0 {zero:.0f}H{SIZE}M{start:.0f} 0V{SIZE}",
        across.percents(along),
        down.percents(number_ticks(down.stop, down.start, _MOST_Y_TICKS)),
        context,
    )
