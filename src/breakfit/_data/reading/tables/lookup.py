"""Finding a table's columns by name, and its rows by value."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ...._support.message import option
from ..cells import Column, Mask
from ..request import Options
from ..values.missing import numbers_among
from ..wording import fold, listing, quote, quoted, tidy
from .table import Table

X_NAMES = {"x", "t", "date", "datetime", "timestamp", "time", "year", "month", "week", "day"}


class OpenChoice(ValueError):
    """x or y was not given, and is not clear in this table."""

    def __init__(self, message: str, table: Table) -> None:
        super().__init__(message)
        self.table = table


def describe(table: Table) -> str:
    return "the columns are " + quoted([table.name(index) for index in present(table)])


def present(table: Table) -> list[int]:
    """The columns that have a name or any content."""
    reach = int(table.body.reaches.max())
    seen = {index for row in table.body.sample(8) for index, cell in enumerate(row) if cell}
    return [
        i
        for i, name in enumerate(table.names)
        if name or i in seen or (i < reach and not table.column(i).among([""]).all())
    ]


def named(table: Table, name: str) -> list[int]:
    """The columns of exactly this name or, failing that, of this name loosely or in a stacked header."""
    names = [table.name(index) for index in range(len(table.names))]
    if name in names:
        return [index for index, other in enumerate(names) if other == name]
    spellings = (fold(name), fold(name).rstrip(","))
    rows = (names, *table.other_names)
    matches = (
        [index for index, other in enumerate(row) if other and fold(other) in spellings] for row in rows
    )
    return next(filter(None, matches), [])


def find_column(table: Table, key: str | int) -> int:
    """The index of the column with this name or, failing that, this number (the first is 1)."""
    matches = named(table, key) if isinstance(key, str) else []
    if len(matches) > 1:
        numbers = listing([index + 1 for index in matches])
        raise ValueError(f"columns {numbers} are all named {quote(str(key))}; give the number of one instead")
    if matches:
        return matches[0]
    if str(key).isdecimal() and 1 <= int(key) <= len(table.names):
        return int(key) - 1
    raise ValueError(f"there is no column {quote(str(key))}{_hint(str(key), table.names)}; {describe(table)}")


def _hint(name: str, choices: Sequence[str]) -> str:
    names = {fold(each): each for each in choices}
    return "".join(
        f" (did you mean {quote(names[each])}?)" for each in get_close_matches(fold(name), names, 1)
    )


def select_rows(table: Table, options: Options) -> Table:
    if not options.conditions:
        return table
    rows = np.ones(len(table.body), dtype=bool)
    for key, values in options.conditions.items():
        column = table.column(find_column(table, key))
        rows &= np.logical_or.reduce([_rows_with(column, value) for value in values])
    if not rows.any():
        raise ValueError("no row meets all the conditions of " + option("where", ...))
    return table.take(rows)


def _rows_with(column: Column, value: str) -> Mask:
    if (rows := holding(column, value)).any():
        return rows
    raise ValueError(f"no row has {quote(value)} in the column {quote(column.name)}{offer([column], value)}")


def holding(column: Column, value: str) -> Mask:
    """The rows with exactly this value or, failing that, with it in any letter case or as a number."""
    codes, distinct = column.distinct()
    texts = distinct.texts()
    found = [tidy(text) == tidy(value) for text in texts]
    if not any(found):
        found = [fold(text) == fold(value) or text == f"{value} 00:00:00" for text in texts]
    if not any(found) and (number := numbers_among([value])):
        found = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce").isin(number).tolist()
    return np.array(found)[codes]


def offer(columns: Sequence[Column], value: str) -> str:
    texts = list(
        dict.fromkeys(text for column in columns for text in column.distinct()[1].head(50_000) if text)
    )
    return f"{_hint(value, texts)}; there are {quoted(texts, 10)}"
