"""The rows that a fit sets aside: they leave the curve, and come back to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Ints
from .._data.series import Series
from .._support.cached import cached_property
from .._support.pickling import PickledByFields


class Event(NamedTuple):
    """One outlier, or a burst of neighbouring ones: the rows from `start` up to `stop`."""

    start: int
    stop: int
    probability: float  # NaN if it was not weighed


@dataclass(frozen=True)
class Outliers(PickledByFields):
    """A whole series, and the runs of its rows that are set aside."""

    series: Series  # with all its rows
    events: tuple[Event, ...]  # in the order of x

    @cached_property
    def is_outlier(self) -> Flags:
        flags = np.zeros(len(self.series.x), bool)
        for event in self.events:
            flags[event.start : event.stop] = True
        return flags

    @cached_property
    def others(self) -> Series:
        """The rows that are no outliers."""
        return self.series.without(self.is_outlier)


def runs_of(flags: Flags) -> Ints:
    """Return a row for each run of true flags: its start and its stop."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)
