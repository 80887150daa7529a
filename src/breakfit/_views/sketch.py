"""A small picture of lines about zero, whatever draws it: gaps to a counterfactual, or their total."""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.axis import Axis


class Sketch(NamedTuple):
    title: str
    x_label: str
    axis: Axis
    x: Floats
    line: Floats
    line_label: str
    start: float  # of the intervention, on the axis
    others: Floats | None = None  # faint lines behind it, a row for each, with NaN where one has no value
    others_label: str = ""
    band: Floats | None = None  # its lower and its upper limit
    band_label: str = ""

    @property
    def y_range(self) -> tuple[float, float]:
        """The range of y that holds zero, and all that is drawn and finite."""
        parts = [np.ravel(each) for each in (0.0, self.line, self.others, self.band) if each is not None]
        heights = np.concatenate(parts)
        heights = heights[np.isfinite(heights)]
        return float(heights.min()), float(heights.max())

    @property
    def others_opacity(self) -> float:
        """The opacity of the faint lines, which falls with their number, or they would merge into a block."""
        count = 1 if self.others is None else len(self.others)
        return round(float(np.clip(2 / np.sqrt(count), 0.15, 0.6)), 2)
