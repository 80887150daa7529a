"""What the criterion found: each change that some model has, and how probable it is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats

SPREAD = "spread"  # the kind of a change in the noise's variance, not in the curve
BINS = 200  # of `Evidence.density`
SLACK = 2.0  # steps of x, by which the intervals of one change may miss each other


class Change(NamedTuple):
    """A change with its place, the interval of that place, and the probability that it is real."""

    place: float
    lower: float
    upper: float
    kind: str  # "kink", "step", "jump" or "spread"
    probability: float


@dataclass(frozen=True)
class Evidence:
    """A summary of the posterior over models."""

    changes: tuple[Change, ...]  # by place
    of_no_change: float  # the probability that the curve has none but those given
    # The expected number of the curve's changes, in equal bins over the range of x.
    density: tuple[float, ...]
    is_capped: bool = False  # whether a curve with more breakpoints than were allowed would score better


def matched(these: Floats, those: Floats, slack: float) -> dict[int, int]:
    """Pair two tables of changes, and return a map from rows of `these` to rows of `those`.

    A row is a place and the ends of its interval. Two changes may be the same if their intervals come within
    `slack`, and the nearest pairs are taken first.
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
