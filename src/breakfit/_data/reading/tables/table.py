"""A table: named columns and the rows of data under them, to be looked up by name and by value."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from ...._support.cached import cached_property
from ...._support.message import option
from ..cells import MISSING, Column, Grid, Indices, Mask
from ..request import Key, Request
from ..values.kinds import Kind, is_value, kind_of, translated
from ..values.missing import numbers_among
from ..wording import fold, listing, quote, quoted, tidy

X_NAMES = {"x", "t", "date", "datetime", "timestamp", "time", "year", "month", "week", "day"}
_MOST_SPARSE = 50  # columns that are searched for their few values
_MOST_DATE_COLUMNS = 20
_YEAR = re.compile(r"(?:1\d|2[0-2])\d\d(?![\d/-])")  # the start of 1984 or 1984.5, but not of 1984-03
_VALUE_KINDS = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


@dataclass(frozen=True)
class Table:
    """The names of the columns and the rows of data, without titles or footnotes."""

    names: list[str]  # empty where the file gives none
    body: Grid
    kinds: dict[int, Kind]  # of the columns that hold numbers, dates or times
    other_names: Sequence[list[str]] = ()  # the rows of a stacked header
    context: frozenset[int] = frozenset()  # columns that only say where the rows are from, and are no x or y

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def take(self, rows: Mask | Indices) -> "Table":
        return replace(self, body=self.body.take(rows))

    def column(self, index: int) -> Column:
        return Column(self.body, index, self.name(index))

    @cached_property
    def folded(self) -> list[str]:
        return list(map(fold, self.names))

    @cached_property
    def years(self) -> list[int]:
        """The columns, among the first few, whose values look like years."""
        samples = {i: set(self.column(i).sample(50)) - MISSING for i in self.kinds if i < _MOST_DATE_COLUMNS}
        return [i for i, cells in samples.items() if all(map(_YEAR.match, cells))]

    @cached_property
    def present(self) -> list[int]:
        """The columns that have a name or any content."""
        # A few rows settle most columns, and only the others are searched in full.
        seen = {i for row in (self.names, *self.body.sample(8)) for i, cell in enumerate(row) if cell}
        width = min(len(self.names), int(self.body.reaches.max()))
        unseen = set(range(width)) - seen
        seen |= {index for index in unseen if not self.column(index).among([""]).all()}
        return [index for index in range(len(self.names)) if index in seen]

    def describe(self) -> str:
        return "the columns are " + quoted(list(map(self.name, self.present)))

    def named(self, name: str) -> list[int]:
        """Return the columns of exactly this name or, failing that, loosely or in a stacked header."""
        names = list(map(self.name, range(len(self.names))))
        exact = [index for index, other in enumerate(names) if other == name]
        if exact:
            return exact
        spellings = {fold(name), fold(name).rstrip(",")} - {""}
        for row in (names, *self.other_names):
            loose = [index for index, other in enumerate(row) if fold(other) in spellings]
            if loose:
                return loose
        return []

    def find(self, key: Key) -> int:
        """Return the index of the column with this name or, failing that, this number (the first is 1)."""
        name = str(key)
        matches = self.named(key) if isinstance(key, str) else []
        if len(matches) > 1:
            numbers = listing([index + 1 for index in matches])
            raise ValueError(f"columns {numbers} are all named {quote(name)}; give the number of one instead")
        if matches:
            return matches[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise ValueError(f"there is no column {quote(name)}{_hint(name, self.names)}; {self.describe()}")

    def where(self, request: Request) -> "Table":
        """Return the table of the rows that meet the request's conditions."""
        rows = np.ones(len(self.body), dtype=bool)
        for key, values in request.conditions.items():
            rows &= np.logical_or.reduce([_rows_with(self.column(self.find(key)), each) for each in values])
        if not rows.any():
            raise ValueError("no row meets all the conditions of " + option("where", ...))
        return self.take(rows)


class OpenChoice(ValueError):
    """x or y was not given, and is not clear in this table."""

    def __init__(self, message: str, table: Table) -> None:
        super().__init__(message)
        self.table = table


def column_kinds(rows: Grid) -> dict[int, Kind]:
    """Return the kind of each column that holds numbers, dates or times, judged by a sample of the rows."""
    samples: dict[int, list[str]] = defaultdict(list)
    for row in rows.sample():
        if not any(map(is_value, row)):
            continue
        for index, cell in enumerate(row):
            cells = samples[index]  # a column gets an entry even if all its cells are missing
            if cell not in MISSING:
                cells.append(cell)
    kinds = _prevailing(samples)
    if len(kinds) > 1:
        return kinds
    # The sample may have missed a y that only a few groups fill.
    sparse = [index for index, cells in samples.items() if not cells]
    for index in sparse[:_MOST_SPARSE]:
        column = Column(rows, index)
        samples[index] = column.take(~column.among(MISSING)).sample(50)
    return _prevailing(samples)


def _prevailing(samples: dict[int, list[str]]) -> dict[int, Kind]:
    """Return the commonest kind of value in each column that has at least as many values as texts."""
    kinds = {}
    for index, cells in sorted(samples.items()):
        counts = Counter(map(kind_of, translated(cells)))
        n_values = sum(counts[kind] for kind in _VALUE_KINDS)
        if n_values >= max(1, counts[Kind.TEXT]):
            kinds[index] = max(_VALUE_KINDS, key=counts.__getitem__)
    return kinds


def _hint(name: str, choices: Sequence[str]) -> str:
    names = {fold(each): each for each in choices}
    closest = get_close_matches(fold(name), names, 1)
    return f" (did you mean {quote(names[closest[0]])}?)" if closest else ""


def _rows_with(column: Column, value: str) -> Mask:
    rows = holding(column, value)
    if rows.any():
        return rows
    raise ValueError(f"no row has {quote(value)} in the column {quote(column.name)}{offer([column], value)}")


def holding(column: Column, value: str) -> Mask:
    """Return the rows with exactly this value or, failing that, with it in any letter case or as a number."""
    codes, distinct = column.distinct()
    found = [tidy(text) == tidy(value) for text in distinct.texts()]
    if not any(found):
        found = [fold(text) == fold(value) or text == f"{value} 00:00:00" for text in distinct.texts()]
    if not any(found):
        number = numbers_among([value])[0]
        if not np.isnan(number):
            return (numbers_among(distinct.texts()) == number)[codes]
    return np.array(found)[codes]


def offer(columns: Sequence[Column], value: str) -> str:
    """Return the end of a message that lists what the columns hold, in place of a value that they lack."""
    texts = list(dict.fromkeys(text for each in columns for text in each.distinct()[1].texts(50_000) if text))
    return f"{_hint(value, texts)}; there are {quoted(texts, 10)}"
