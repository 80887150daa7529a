"""Which columns play which role, and which rows are read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...._support.message import joined, option
from ..cells import MISSING
from ..request import Key, Options, Request
from ..tables.lookup import X_NAMES, OpenChoice, describe, find_column, named, present
from ..tables.table import Table
from ..values.kinds import Kind
from ..wording import fold, quote, quoted
from .parts import date_parts, vary_within

ROW_NUMBER = -1  # stands in for the index of the x column
ROW_NAME = "row"

_DATE_COLUMNS = 20  # among which a year is looked for
_CALENDAR = ["year", "quarter", "month", "week", "day", "hour", "minute"]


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
    def roles(self) -> dict[int, str]:
        single = {getattr(self, role): role for role in ("se", "exposure", "weights", "y", "x")}
        several = dict.fromkeys(self.covariates, "covariate") | dict.fromkeys(self.by, "group")
        return dict.fromkeys(self.date_parts.values(), "part of x") | several | single


def find_x(table: Table, key: str | int) -> int:
    return ROW_NUMBER if key == 0 or (key == "0" and not named(table, "0")) else find_column(table, key)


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
        raise OpenChoice("say what to fit with " + flags + by_row_hint + f"; {describe(table)}", table)
    choice = Choice(x, y, weights, exposure, se, covariates, by, parts)
    if not parts and options.x_type != "number":
        _check_split_date(table, choice, request.x is not None, options, notes)
    if is_open:
        against = "the row number" if x == ROW_NUMBER else quote(table.name(x))
        rest = [table.name(index) for index in free if index not in choice.roles]
        notes.append(
            f"Fitting {quote(table.name(y))} (y) against {against} (x)."
            + f" Not used: {quoted(rest, 5)}." * bool(rest)
        )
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
    parts = [i for i, other in enumerate(table.names) if fold(other) in finer and i not in choice.roles]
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
        [index for index in usable if _is_named_as_x(table, index)],
        [index for index in table.years if index in usable and not table.names[index]],
        [index for index in usable if table.names[index] == "TIME_PERIOD"],  # as SDMX names it
    ):
        if clear:
            return clear[0] if len(clear) == 1 else None
    for pool in (usable, free):
        if len(pool) == 1 + y_is_open:
            return next((index for index in pool if fold(table.names[index]) != "y"), pool[0])
    return None


def _is_named_as_x(table: Table, index: int) -> bool:
    """Values decide over names: a column called year that holds neither years nor counts is a year's mean."""
    if fold(table.names[index]) != "year" or index in table.years or table.kinds[index] is not Kind.NUMBER:
        return fold(table.names[index]) in X_NAMES
    return not table.years and all(
        cell.isdecimal() or cell in MISSING for cell in table.column(index).sample(50)
    )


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
    has_index = usable[:1] == [0] and not table.names[0] and any(table.names) and 0 not in table.years
    if has_index and table.kinds[0] is Kind.NUMBER and len(usable) > needed:
        return usable[1:]
    return usable
