"""The options with which a user asks for intervals, and their checks."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._data.axis import Axis
from .._search.checks import read_places
from .._support.checks import check_count
from .._support.message import option
from .quantities import Span

MOST_RESAMPLES = 100_000  # of a bootstrap


class Request(NamedTuple):
    """Which intervals the user asks for, and what else a report is to have."""

    level: float = 0.95
    bootstrap: int | None = None
    block: int | str | None = None
    seed: int = 0
    between: tuple[Any, Any] = (None, None)  # the range of an average or an impact, in the user's units
    tests: bool = False  # even if they take a simulation

    def span_on(self, axis: Axis) -> Span:
        """Return the requested range on this axis, or None without one. An end left out is infinite."""
        given_start, given_end = self.between
        if given_start is None and given_end is None:
            return None
        start = -np.inf if given_start is None else float(read_places(axis, [given_start], "start")[0])
        end = np.inf if given_end is None else float(read_places(axis, [given_end], "end")[0])
        if start > end:
            raise ValueError(f"the range ends at {axis.show(end)}, before its start, {axis.show(start)}")
        return start, end

    def check(self) -> None:
        """Refuse a level, or options of the bootstrap, that make no sense."""
        if not (isinstance(self.level, Real) and 0 < self.level < 1):
            raise ValueError(option("level") + f" must lie between 0 and 1, such as 0.95; got {self.level!r}")
        if self.bootstrap is not None:
            # With fewer draws, the interval's ends would lie beyond the most extreme ones.
            check_count(self.bootstrap, "bootstrap", max(2, round(2 / (1 - self.level)) - 1), MOST_RESAMPLES)
            check_count(self.seed, "seed")
        elif self.block is not None:
            raise ValueError(
                option("block") + " is for the bootstrap: give bootstrap, the number of resamples, too"
            )
