"""What `monitor` adds to the fit of a history: the new rows, what counts as an alarm, and what it found."""

from dataclasses import dataclass
from typing import NamedTuple

from .._data.series import Series


class Move(NamedTuple):
    """Neighbouring new rows that the history did not lead one to expect."""

    start: int  # this and the next count the new rows
    stop: int
    expected: float  # the mean over the rows, in y's own units and per unit of exposure
    observed: float
    p: float  # it allows for the search over the starts


class Criteria(NamedTuple):
    """What the user counts as an alarm."""

    direction: str  # "up", "down" or "both"
    false_alarms: float
    resolution: float
    is_resolution_relative: bool  # whether it is a share of the expected level

    def is_large(self, move: Move) -> bool:
        """Return whether the move reaches the resolution."""
        least = self.resolution
        if self.is_resolution_relative:
            least *= abs(move.expected)
        return abs(move.observed - move.expected) >= least


@dataclass(frozen=True)
class Monitoring:
    """The new rows and the unexpected moves among them."""

    new: Series  # on the history's axis
    labels: tuple[str | None, ...] | None  # of the new rows
    criteria: Criteria
    p: float  # the least of any move
    moves: tuple[Move, ...]  # that last, in the wanted direction
    returned: tuple[Move, ...]  # they came back, and so are outliers
    threshold: float  # the largest p of an alarm: `false_alarms`, or less for one of many groups

    @property
    def alarms(self) -> list[Move]:
        """The moves that are both significant and large."""
        return [move for move in self._significant if self.criteria.is_large(move)]

    @property
    def small_moves(self) -> list[Move]:
        """The moves that would be alarms but for the resolution."""
        return [move for move in self._significant if not self.criteria.is_large(move)]

    @property
    def _significant(self) -> list[Move]:
        return [move for move in self.moves if move.p <= self.threshold]

    def label_of(self, run: Move) -> str | None:
        """Return the label of the move's first row, if the rows have labels."""
        return None if self.labels is None else self.labels[run.start]
