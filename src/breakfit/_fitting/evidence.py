"""What the criterion found: each change that some model has, and how probable it is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats

SPREAD = "spread"
BINS = 200
SLACK = 2.0  # steps of x, by which the intervals of one change may miss each other


class Change(NamedTuple):
    place: float
    lower: float
    upper: float
    kind: str  # "kink", "step", "jump" or "spread"
    probability: float


@dataclass(frozen=True)
class Evidence:
    changes: tuple[Change, ...]  # by place
    of_no_change: float  # the probability that the curve has none but those given
    density: tuple[
        float, ...
    ]  # the expected number of the curve's changes, in equal bins over the range of x
    is_capped: bool = False  # whether a curve with more breakpoints than were allowed would score better


def matched(these: Floats, those: Floats, slack: float) -> dict[int, int]:
    """Which of those each of these is, if any. A row is a place and the ends of its interval.

    Two may be the same if their intervals come within `slack`, and the nearest pairs are taken first.
    """
    if not len(these) or not len(those):
        return {}
    gaps = np.maximum(these[:, None, 1] - those[:, 2], those[:, 1] - these[:, None, 2])
    rows, columns = np.nonzero(gaps <= slack)
    order = np.argsort(np.abs(these[rows, 0] - those[columns, 0]), kind="stable")
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if row not in pairs and column not in taken:
            pairs[row] = column
            taken.add(column)
    return pairs
