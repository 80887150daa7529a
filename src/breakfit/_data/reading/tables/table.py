"""A table: named columns and the rows of data under them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from ..cells.blocks import Indices, Mask
from ..cells.column import Column
from ..cells.grid import Grid
from ..cells.marks import MISSING
from ..values.kinds import Kind, kind_of

_MOST_SPARSE = 50  # columns that are searched for their few values


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where the file gives none
    body: Grid
    kinds: dict[int, Kind]  # of the columns that hold numbers, dates or times
    empty_lines: np.ndarray = field(default_factory=lambda: np.array([]))  # those between rows of data
    other_names: list[list[str]] = field(default_factory=list)  # the rows of a stacked header

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def take(self, rows: Mask | Indices) -> "Table":
        return replace(self, body=self.body.take(rows))

    def column(self, index: int) -> Column:
        return self.body.column(index, self.name(index))


def column_kinds(rows: Grid) -> dict[int, Kind]:
    """Judged by a sample of the rows."""
    samples: dict[int, list[Kind]] = defaultdict(list)
    for row in rows.sample():
        kinds = [Kind.MISSING if cell in MISSING else kind_of(cell) for cell in row]
        if set(kinds) - {Kind.MISSING, Kind.TEXT}:
            for index, kind in enumerate(kinds):
                samples[index].append(kind)
    found = _prevailing(samples)
    if len(found) > 1:
        return found
    # y may be a column that only a few groups fill.
    empty = [index for index, kinds in samples.items() if set(kinds) == {Kind.MISSING}]
    for column in map(rows.column, empty[:_MOST_SPARSE]):
        samples[column.index] = [kind_of(cell) for cell in column.take(~column.among(MISSING)).sample(50)]
    return _prevailing(samples)


def _prevailing(samples: dict[int, list[Kind]]) -> dict[int, Kind]:
    counts = {index: Counter(kinds) for index, kinds in sorted(samples.items())}
    return {
        index: max((Kind.NUMBER, Kind.DATE, Kind.CLOCK), key=count.__getitem__)
        for index, count in counts.items()
        if count[Kind.NUMBER] + count[Kind.DATE] + count[Kind.CLOCK] >= max(1, count[Kind.TEXT])
    }
