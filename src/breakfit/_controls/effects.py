"""The estimated effect on one series at one date, whether or not anything happened there."""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats

CONTROL = "control"
DATE = "date"
MOST_CONTROLS = 200  # that are tried as placebos
_MOST_DATES = 8


class Effect(NamedTuple):
    """The effect on one unit from one date on, on the scale of the fit."""

    unit: int  # 0 for y, and the controls from 1 on
    rows: slice  # from its date on
    gaps: Floats  # the series less its counterfactual, from the first row up to the last of those
    mean: float  # over the rows from its date on
    error: float  # the standard error of that

    @property
    def statistic(self) -> float:
        """The size of the mean, in standard errors."""
        if self.error:
            return abs(self.mean) / self.error
        return np.inf if self.mean else 0.0


class Effects(NamedTuple):
    """The real effect and its placebos, with the degrees of freedom of their errors."""

    real: Effect
    of_controls: list[Effect]
    of_dates: list[Effect]
    freedom: float


def tried_controls(count: int) -> list[int]:
    """Return the units that are treated in turn. A single control has none to be compared with."""
    if count < 2:
        return []
    return [int(each) for each in np.unique(np.linspace(1, count, min(count, MOST_CONTROLS)).round())]


def earlier_windows(x: Floats, n_before: int, least_before: int) -> list[slice]:
    """Return runs of rows before the real date, as long as those after it if there is room.

    Ties stay together.
    """
    length = max(min(len(x) - n_before, n_before // 3), 3)
    first = max(least_before, n_before // 3)
    if first > n_before - length:
        return []
    evenly_spread = np.linspace(first, n_before - length, _MOST_DATES).astype(int)
    starts = np.unique(x.searchsorted(x[evenly_spread]))
    stops = x.searchsorted(x[starts + length - 1], "right")
    return [
        slice(start, stop)
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        if start >= least_before
    ]
