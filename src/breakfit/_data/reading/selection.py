"""Which columns are x and y."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from .cells import MISSING, Kind
from .grid import fold, listing, quote
from .layout import Table
from .options import Key, Options, Request

ROW_NUMBER = -1  # stands in for the index of the x column
ROW_NAME = "row"

_CALENDAR = ["year", "quarter", "month", "week", "day", "hour", "minute"]
_X_NAMES = {"x", "t", "date", "datetime", "timestamp", "time", "year", "month", "week", "day"}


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

    @property
    def numbers(self) -> list[int]:
        return [index for index in (self.y, self.weights, self.exposure, self.se) if index is not None]

    @property
    def used(self) -> set[int]:
        return {self.x, *self.numbers, *self.covariates, *self.by}


def describe(table: Table) -> str:
    return "the columns are " + listing((quote(table.name(index)) for index in present(table)), 20)


def present(table: Table) -> list[int]:
    """The columns that have a name or any content."""
    return [i for i, name in enumerate(table.names) if name or (table.body.column(i) != "").any()]


def named(table: Table, name: str) -> list[int]:
    """The columns of exactly this name or, failing that, of this name in any case and spacing."""
    names = [table.name(index) for index in range(len(table.names))]
    exact = [index for index, other in enumerate(names) if other == name]
    return exact or [index for index, other in enumerate(names) if fold(other) == fold(name)]


def find_column(table: Table, key: str | int) -> int:
    """The index of the column with this name or, failing that, this number (the first is 1)."""
    matches = named(table, key) if isinstance(key, str) else []
    if len(matches) > 1:
        numbers = listing(index + 1 for index in matches)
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
    if x is None or y is None:
        x, y = _choose_x_and_y(table, x, y, taken, notes)
    else:
        _check_split_date(table, x, (y, *taken), True, notes)
    return Choice(x, y, weights, exposure, se, covariates, by)


def _choose_x_and_y(
    table: Table, x_index: int | None, y_index: int | None, taken: set[int | None], notes: list[str]
) -> tuple[int, int]:
    x = x_index
    free = [index for index in present(table) if index not in (x_index, y_index, *taken)]
    if x_index is None:
        x_index = _choose_x(table, free, y_is_open=y_index is None)
    if y_index is None:
        y_index = _choose_y(table, [index for index in free if index != x_index])
    if x_index is None or y_index is None:
        flags = " and ".join(flag for flag, index in [("x=", x_index), ("y=", y_index)] if index is None)
        by_row_hint = " (x=0 is the row number)" if x_index is None else ""
        raise ValueError(f"say what to fit with {flags}{by_row_hint}; {describe(table)}")
    _check_split_date(table, x_index, (y_index, *taken), x is not None, notes)
    against = "the row number" if x_index == ROW_NUMBER else quote(table.name(x_index))
    notes.append(f"Fitting {quote(table.name(y_index))} (y) against {against} (x).")
    return x_index, y_index


def _check_split_date(
    table: Table, x: int, used: tuple[int | None, ...], is_given: bool, notes: list[str]
) -> None:
    """A year with its months in another column would be fitted as if the months did not differ."""
    name = "" if x == ROW_NUMBER else fold(table.names[x])
    finer = _CALENDAR[_CALENDAR.index(name) + 1 :] if name in _CALENDAR else []
    parts = [other for i, other in enumerate(table.names) if fold(other) in finer and i not in used]
    cells = [cell for cell in table.body.column(x)[:200] if cell not in MISSING] if parts else []
    if len(set(cells)) < len(cells):
        cause = f"{quote(table.name(x))} repeats, and {quote(parts[0])} may hold the rest of the date"
        remedy = "join them in one column, or pass x=0 for the row number"
        if not is_given:
            raise ValueError(f"{cause}; {remedy}, or name it with x= to use it alone")
        notes.append(f"{cause}. It is not used; {remedy}.")


def _choose_x(table: Table, free: list[int], y_is_open: bool) -> int | None:
    substantial = [index for index in free if not _holds_only_words(table, index)]
    leaves_x_as_y = y_is_open and any(fold(table.names[index]) in _X_NAMES for index in substantial)
    if len(free) <= y_is_open or (len(substantial) == y_is_open and not leaves_x_as_y):
        return ROW_NUMBER
    usable = _usable(table, free, needed=1 + y_is_open)
    for clear in (
        [index for index in free if fold(table.names[index]) == "x"],
        [index for index in usable if table.kinds[index] is Kind.DATE],
        [index for index in usable if fold(table.names[index]) in _X_NAMES],
    ):
        if clear:
            return clear[0] if len(clear) == 1 else None
    for pool in (usable, free):
        if len(pool) == 1 + y_is_open:
            return next((index for index in pool if fold(table.names[index]) != "y"), pool[0])
    return None


def _holds_only_words(table: Table, index: int) -> bool:
    """Labels or remarks. With a digit in it, a column may be an x in a spelling that we do not know."""
    text = "".join(table.body.column(index)[:200]) if index not in table.kinds else ""
    is_words = bool(text) and not any(map(str.isdigit, text))
    return is_words and fold(table.names[index]) not in ("x", "y")


def _choose_y(table: Table, free: list[int]) -> int | None:
    numeric = [index for index in _usable(table, free, needed=1) if table.kinds[index] is Kind.NUMBER]
    named_y = [index for index in free if fold(table.names[index]) == "y"]
    return next((pool[0] for pool in (named_y, numeric, free) if len(pool) == 1), None)


def _usable(table: Table, free: list[int], needed: int) -> list[int]:
    """The columns of numbers or dates, without the nameless index that pandas and R write first."""
    usable = [index for index in free if index in table.kinds]
    has_index = usable[:1] == [0] and not table.names[0] and any(table.names)
    if has_index and table.kinds[0] is Kind.NUMBER and len(usable) > needed:
        return usable[1:]
    return usable
