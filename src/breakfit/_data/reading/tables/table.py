"""A table: named columns and the rows of data under them, to be looked up by name and by value."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ...._support.message import option
from ..cells import MISSING, Column, Grid, Indices, Mask
from ..request import Key, Request
from ..values.kinds import Kind, is_value, kind_of, translated
from ..values.missing import numbers_among
from ..wording import fold, listing, quote, quoted, tidy

X_NAMES = {"x", "t", "date", "datetime", "timestamp", "time", "year", "month", "week", "day"}
_MOST_SPARSE = 50  # columns that are searched for their few values
_MOST_DATE_COLUMNS = 20
_YEAR = re.compile(r"(?:1\d|2[0-2])\d\d(?![\d/-])")


@dataclass(frozen=True)
class Table:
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
        seen = {i for row in (self.names, *self.body.sample(8)) for i, cell in enumerate(row) if cell}
        unseen = set(range(min(len(self.names), int(self.body.reaches.max())))) - seen
        seen |= {index for index in unseen if not self.column(index).among([""]).all()}
        return [index for index in range(len(self.names)) if index in seen]

    def describe(self) -> str:
        return "the columns are " + quoted(list(map(self.name, self.present)))

    def named(self, name: str) -> list[int]:
        """The columns of exactly this name or, failing that, of this name loosely or in a stacked header."""
        names = list(map(self.name, range(len(self.names))))
        loose, rows = {fold(name), fold(name).rstrip(",")} - {""}, (names, *self.other_names)
        matches = ([i for i, other in enumerate(row) if fold(other) in loose] for row in rows)
        return [i for i, other in enumerate(names) if other == name] or next(filter(None, matches), [])

    def find(self, key: Key) -> int:
        """The index of the column with this name or, failing that, this number (the first is 1)."""
        matches, name = self.named(key) if isinstance(key, str) else [], str(key)
        if len(matches) > 1:
            numbers = listing([index + 1 for index in matches])
            raise ValueError(f"columns {numbers} are all named {quote(name)}; give the number of one instead")
        if not matches and not (name.isdecimal() and 1 <= int(name) <= len(self.names)):
            raise ValueError(f"there is no column {quote(name)}{_hint(name, self.names)}; {self.describe()}")
        return matches[0] if matches else int(name) - 1

    def where(self, request: Request) -> "Table":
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
    """Judged by a sample of the rows."""
    samples: dict[int, list[str]] = defaultdict(list)
    for row in filter(lambda row: any(map(is_value, row)), rows.sample()):
        for index, cell in enumerate(row):
            samples[index] += [cell] * (cell not in MISSING)
    if len(found := _prevailing(samples)) > 1:
        return found
    for index in [i for i, cells in samples.items() if not cells][:_MOST_SPARSE]:  # few groups may fill y
        samples[index] = (column := Column(rows, index)).take(~column.among(MISSING)).sample(50)
    return _prevailing(samples)


def _prevailing(samples: dict[int, list[str]]) -> dict[int, Kind]:
    kinds = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)
    counts = {index: Counter(map(kind_of, translated(cells))) for index, cells in sorted(samples.items())}
    valued = {
        i: own for i, own in counts.items() if sum(own[kind] for kind in kinds) >= max(1, own[Kind.TEXT])
    }
    return {index: max(kinds, key=own.__getitem__) for index, own in valued.items()}


def _hint(name: str, choices: Sequence[str]) -> str:
    names = {fold(each): each for each in choices}
    return "".join(f" (did you mean {quote(names[n])}?)" for n in get_close_matches(fold(name), names, 1))


def _rows_with(column: Column, value: str) -> Mask:
    if (rows := holding(column, value)).any():
        return rows
    raise ValueError(f"no row has {quote(value)} in the column {quote(column.name)}{offer([column], value)}")


def holding(column: Column, value: str) -> Mask:
    """The rows with exactly this value or, failing that, with it in any letter case or as a number."""
    codes, distinct = column.distinct()
    found = [tidy(text) == tidy(value) for text in distinct.texts()]
    if not any(found):
        found = [fold(text) == fold(value) or text == f"{value} 00:00:00" for text in distinct.texts()]
    if not any(found) and not np.isnan(number := numbers_among([value])[0]):
        return (numbers_among(distinct.texts()) == number)[codes]
    return np.array(found)[codes]


def offer(columns: Sequence[Column], value: str) -> str:
    texts = list(dict.fromkeys(text for each in columns for text in each.distinct()[1].texts(50_000) if text))
    return f"{_hint(value, texts)}; there are {quoted(texts, 10)}"
