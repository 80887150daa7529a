"""Dates measured in years, for changes that are to be annual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .axis import Axis, Places

_MEAN_YEAR = 365.2425  # days


@dataclass(frozen=True)
class Years(Axis):
    """An axis of dates in years. Each anniversary of the origin is a whole number, whatever the leap days."""

    @classmethod
    def instead_of(cls, days: Axis) -> "Years":
        return cls(days.origin, True, days.zone)

    @property
    def offset(self) -> float:
        return 1970 + super().offset / _MEAN_YEAR

    @property
    def unit(self) -> str:
        return "year"

    def to_numbers(self, values: Any, name: str = "x") -> NDArray[np.float64]:
        return self.from_days(super().to_numbers(values, name))

    def from_days(self, days: NDArray[np.float64]) -> NDArray[np.float64]:
        years, anniversaries = self._anniversaries(days / _MEAN_YEAR)
        return np.interp(days, anniversaries, years)

    def from_numbers(self, numbers: NDArray[np.float64]) -> Places:
        return super().from_numbers(np.interp(numbers, *self._anniversaries(numbers)))

    def _anniversaries(self, around: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return a range of whole years around the given ones, and the days from the origin to each."""
        reach = np.append(around[np.isfinite(around)], 0).astype(np.int64)
        years = np.arange(reach.min() - 2, reach.max() + 3)
        month = np.datetime64(int(self.origin), "us").astype("datetime64[M]")
        days = (month + 12 * years).astype("datetime64[D]") - month.astype("datetime64[D]")
        return years, days.astype(np.float64)
