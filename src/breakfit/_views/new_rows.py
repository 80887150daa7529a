"""What a picture of a monitored fit adds to its history: the new rows, and what was expected of them."""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats
from .._fitting.record import Model
from .._prediction.forecast import forecast_of
from .._support.text import printable

_MOST_ROWS = 500  # more cannot be told apart at the end of a picture


class NewRows(NamedTuple):
    """The new rows that are drawn, and their band, in y's own units and per unit of exposure."""

    x: Floats
    y: Floats
    labels: list[str]  # empty text for a row that has none
    is_alarm: Flags
    band_x: Floats
    band: Floats  # three rows: the estimate, and its lower and upper limit
    alarm_starts: Floats
    band_label: str

    @property
    def heights(self) -> Floats:
        """The values of y that must be in sight."""
        return np.append(self.y, self.band[0])


def new_rows_of(model: Model, level: float) -> NewRows | None:
    """Return what is drawn of the new rows, or None for a fit that `monitor` did not make."""
    monitoring = model.monitoring
    if monitoring is None:
        return None
    new = monitoring.new
    band = forecast_of(model, new, level)
    if new.exposure is not None:
        band = band / new.exposure
    is_alarm = np.zeros(len(new.x), bool)
    for alarm in monitoring.alarms:
        is_alarm[alarm.start : alarm.stop] = True
    starts = [alarm.start for alarm in monitoring.alarms]
    evenly = np.linspace(0, len(new.x) - 1, min(len(new.x), _MOST_ROWS)).round()
    rows = np.union1d(evenly, starts).astype(int)

    # The band reaches half a step beyond the rows, or that of a single row would have no width.
    half_step = model.series.step / 2
    band_x = np.concatenate(([new.x[0] - half_step], new.x[rows], [new.x[-1] + half_step]))
    band = np.pad(band[:, rows], [(0, 0), (1, 1)], mode="edge")
    labels = monitoring.labels or [None] * len(new.x)
    return NewRows(
        new.x[rows],
        new.observed[rows],
        [printable(labels[row] or "") for row in rows],
        is_alarm[rows],
        band_x,
        band,
        alarm_starts=new.x[starts],
        band_label=f"expected, with its {100 * level:g}% band",
    )
