"""The loop that tries more and more breakpoints, until BIC is unlikely to prefer a larger count.

`each_count.py` runs it for one series, and `sharing.py` for groups that share their breakpoints.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Protocol

from .._model.shape import Shape
from .._support.progress import Progress


class Outcome(Enum):
    """What came of trying one count."""

    FITTED = auto()  # the stopping rules apply
    GO_ON = auto()  # they do not: this count has no fit, or every count is wanted
    NO_ROOM = auto()  # the data cannot hold this count, nor any larger one


class FitsByCount(Protocol):
    """The steps of the loop that depend on what is fitted."""

    def add(self, count: int, report: Progress) -> Outcome:
        """Fit this count, and keep the fit if the data has room for it."""

    def leaves_no_error(self, count: int) -> bool:
        """Return whether the fit just added leaves nothing but rounding to explain."""

    def last_worth_trying(self, count: int) -> int:
        """Return the largest count that is worth a try, given the fits up to this count."""


def count_upward(fits: FitsByCount, counts: Iterable[int], shape: Shape, report: Progress) -> None:
    """Add a fit for each of the ascending counts that the shape allows, until a stopping rule holds."""
    for count in filter(shape.allows, counts):
        outcome = fits.add(count, report)
        if outcome is Outcome.GO_ON:
            continue
        if outcome is Outcome.NO_ROOM or fits.leaves_no_error(count):
            return
        last = fits.last_worth_trying(count)
        report(count / (max(last, count) + 1))
        if count >= last:
            return
