"""A table: named columns and the rows of data under them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..cells import MISSING, Column, Grid, Indices, Mask
from ..values.kinds import Kind, is_value, kind_of, translated

_MOST_SPARSE = 50  # columns that are searched for their few values
_MOST_DATE_COLUMNS = 20
_YEAR = re.compile(r"(?:1\d|2[0-2])\d\d(?![\d/-])")


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where the file gives none
    body: Grid
    kinds: dict[int, Kind]  # of the columns that hold numbers, dates or times
    other_names: list[list[str]] = field(default_factory=list)  # the rows of a stacked header

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    @cached_property
    def years(self) -> list[int]:
        """The columns, among the first few, whose values look like years."""
        samples = {i: set(self.column(i).sample(50)) - MISSING for i in self.kinds if i < _MOST_DATE_COLUMNS}
        return [i for i, cells in samples.items() if all(map(_YEAR.match, cells))]

    def take(self, rows: Mask | Indices) -> "Table":
        return replace(self, body=self.body.take(rows))

    def column(self, index: int) -> Column:
        return self.body.column(index, self.name(index))


def column_kinds(rows: Grid) -> dict[int, Kind]:
    """Judged by a sample of the rows."""
    samples: dict[int, list[str]] = defaultdict(list)
    for row in filter(lambda row: any(map(is_value, row)), rows.sample()):
        for index, cell in enumerate(row):
            samples[index] += [cell] * (cell not in MISSING)
    if len(found := _prevailing(samples)) > 1:
        return found
    # y may be a column that only a few groups fill.
    for column in map(rows.column, [index for index, cells in samples.items() if not cells][:_MOST_SPARSE]):
        samples[column.index] = column.take(~column.among(MISSING)).sample(50)
    return _prevailing(samples)


def _prevailing(samples: dict[int, list[str]]) -> dict[int, Kind]:
    counts = {index: Counter(map(kind_of, translated(cells))) for index, cells in sorted(samples.items())}
    return {
        index: max((Kind.NUMBER, Kind.DATE, Kind.CLOCK), key=count.__getitem__)
        for index, count in counts.items()
        if count[Kind.NUMBER] + count[Kind.DATE] + count[Kind.CLOCK] >= max(1, count[Kind.TEXT])
    }
