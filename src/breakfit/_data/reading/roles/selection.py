"""Which columns play which role, and which rows are read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from ...._support.message import joined, option
from ..cells.blocks import Mask
from ..cells.column import Column
from ..options import Key, Options, Request
from ..tables.table import Table
from ..values.kinds import Kind
from ..wording import fold, listing, quote, quoted
from .groups import holding, offer
from .parts import date_parts, vary_within

ROW_NUMBER = -1  # stands in for the index of the x column
ROW_NAME = "row"

_DATE_COLUMNS = 20  # among which a year is looked for
_CALENDAR = ["year", "quarter", "month", "week", "day", "hour", "minute"]
X_NAMES = {"x", "t", "date", "datetime", "timestamp", "time", "year", "month", "week", "day"}


@dataclass(frozen=True)
class Choice:
    """The index of the column in each role."""

    x: int
    y: int
    weights: int | None
    exposure: int | None
    se: int | None
    covariates: tuple[int, ...]
    by: tuple[int, ...]
    date_parts: dict[str, int]

    @property
    def numbers(self) -> list[int]:
        return [index for index in (self.y, self.weights, self.exposure, self.se) if index is not None]

    @property
    def used(self) -> set[int]:
        return {self.x, *self.numbers, *self.covariates, *self.by, *self.date_parts.values()}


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
    names = {fold(name): name for name in table.names}
    close = get_close_matches(fold(str(key)), names, n=1)
    hint = f" (did you mean {quote(names[close[0]])}?)" if close else ""
    raise ValueError(f"there is no column {quote(str(key))}{hint}; {describe(table)}")


def find_x(table: Table, key: str | int) -> int:
    return ROW_NUMBER if key == 0 or (key == "0" and not named(table, "0")) else find_column(table, key)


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


def choose_columns(table: Table, request: Request, options: Options, notes: list[str]) -> Choice:
    """x and y, if they are not given, are chosen only where the choice is clear."""

    def find(key: Key | None) -> int | None:
        return None if key is None else find_column(table, key)

    def find_all(keys: Iterable[Key]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(find_column(table, key) for key in keys))

    x = None if request.x is None else find_x(table, request.x)
    y, weights, exposure, se = map(find, (request.y, request.weights, request.exposure, request.se))
    covariates, by = find_all(request.covariates), find_all(request.by)
    roles: dict[str, Sequence[int | None]] = {"x": [x], "y": [y], "a group": by, "a covariate": covariates}
    for role, other in [("x", "y"), ("x", "a group"), ("y", "a group"), ("y", "a covariate")]:
        if (index := roles[role][0]) is not None and index in roles[other]:
            raise ValueError(f"the column {quote(table.name(index))} is given as both {role} and {other}")
    taken = {weights, exposure, se, *covariates, *by}
    taken |= set(find_all(key for key, values in options.conditions.items() if len(values) == 1))
    free = [] if x is not None and y is not None else [i for i in present(table) if i not in (x, y, *taken)]
    is_open = x is None or y is None
    if x is None:
        x = _choose_x(table, free, y is None)
    parts: dict[str, int] = {}
    for year in _possible_years(table, x, free):
        found = date_parts(table, year, {y, *taken}, options, by)
        others = [index for index in free if index in table.kinds and index not in (year, *found.values())]
        if found and (y is not None or others):  # else the day of the year may be y
            x, parts = year, found
            break
    if y is None:
        y = _choose_y(table, [index for index in free if index not in (x, *parts.values())])
    if x is None or y is None:
        flags = joined(" and ", (option(name, ...) for name, index in [("x", x), ("y", y)] if index is None))
        by_row_hint = (" (" + option("x", 0) + " is the row number)") if x is None else ""
        raise ValueError("say what to fit with " + flags + by_row_hint + f"; {describe(table)}")
    choice = Choice(x, y, weights, exposure, se, covariates, by, parts)
    if not parts and options.x_type != "number":
        _check_split_date(table, choice, request.x is not None, options, notes)
    if is_open:
        against = "the row number" if x == ROW_NUMBER else quote(table.name(x))
        notes.append(f"Fitting {quote(table.name(y))} (y) against {against} (x).")
    return choice


def _possible_years(table: Table, x: int | None, free: list[int]) -> list[int]:
    """Where x was not clear, that may be because a date is spread over several columns."""
    if x is not None:
        return [] if x == ROW_NUMBER else [x]
    return [] if Kind.DATE in map(table.kinds.get, free) else free[:_DATE_COLUMNS]


def _check_split_date(
    table: Table, choice: Choice, is_given: bool, options: Options, notes: list[str]
) -> None:
    """Parts of a date that cannot be joined, as without a year, would be fitted as if they were alike."""
    name = "" if choice.x == ROW_NUMBER else fold(table.names[choice.x])
    finer = _CALENDAR[_CALENDAR.index(name) + 1 :] if name in _CALENDAR else []
    parts = [i for i, other in enumerate(table.names) if fold(other) in finer and i not in choice.used]
    if not parts or not vary_within(table, [choice.x, *choice.by], parts[:1], options):
        return
    coarse, fine = quote(table.name(choice.x)), quote(table.name(parts[0]))
    cause = f"{coarse} repeats, and {fine} may hold the rest of the date"
    advice = "join them in one column, or pass " + option("x", 0) + " for the row number"
    if not is_given:
        raise ValueError(f"{cause}; " + advice + ", or name it with " + option("x", ...) + " to use it alone")
    notes.append(f"{cause}. It is not used; " + advice + ".")


def _choose_x(table: Table, free: list[int], y_is_open: bool) -> int | None:
    substantial = [index for index in free if not _holds_only_words(table, index)]
    leaves_x_as_y = y_is_open and any(fold(table.names[index]) in X_NAMES for index in substantial)
    if len(free) <= y_is_open or (len(substantial) == y_is_open and not leaves_x_as_y):
        return ROW_NUMBER
    usable = _usable(table, free, needed=1 + y_is_open)
    for clear in (
        [index for index in free if fold(table.names[index]) == "x"],
        [index for index in usable if table.kinds[index] is Kind.DATE and _varies(table, index)],
        [index for index in usable if fold(table.names[index]) in X_NAMES],
        [index for index in usable if table.names[index] == "TIME_PERIOD"],  # as SDMX names it
    ):
        if clear:
            return clear[0] if len(clear) == 1 else None
    for pool in (usable, free):
        if len(pool) == 1 + y_is_open:
            return next((index for index in pool if fold(table.names[index]) != "y"), pool[0])
    return None


def _varies(table: Table, index: int) -> bool:
    """Unlike the date of the last update, which some publishers put in every row."""
    column = table.column(index)
    return len(column) == 1 or len(set(column.sample(50))) > 1 or not column.among([column[0]]).all()


def _holds_only_words(table: Table, index: int) -> bool:
    """Labels or remarks. With a digit in it, a column may be an x in a spelling that we do not know."""
    text = "".join(table.column(index).head(200)) if index not in table.kinds else ""
    is_words = bool(text) and not any(map(str.isdigit, text))
    return is_words and fold(table.names[index]) not in ("x", "y")


def _choose_y(table: Table, free: list[int]) -> int | None:
    numeric = [index for index in _usable(table, free, needed=1) if table.kinds[index] is Kind.NUMBER]
    named_y = [index for index in free if fold(table.names[index]) == "y"]
    return next((pool[0] for pool in (named_y, numeric, free) if len(pool) == 1), None)


def _usable(table: Table, free: list[int], needed: int) -> list[int]:
    """The columns of numbers or dates, without the nameless index that pandas and R write first."""
    usable = [index for index in free if index in table.kinds]
    if len(plain := [index for index in usable if table.kinds[index] is not Kind.CLOCK]) >= needed > 1:
        usable = plain  # beside two other columns, a time is more likely a record of when than x
    has_index = usable[:1] == [0] and not table.names[0] and any(table.names)
    if has_index and table.kinds[0] is Kind.NUMBER and len(usable) > needed:
        return usable[1:]
    return usable
