"""Which columns play which role."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...._support.message import joined, option
from ..cells import MISSING
from ..request import Key, Request, as_tuple
from ..tables.table import X_NAMES, OpenChoice, Table
from ..values.formats import fits
from ..values.kinds import Kind
from ..wording import fold, quote, quoted, remedy
from .parts import date_parts, vary_within

ROW_NUMBER = -1  # stands for the index of the column of x, where x is the row number
ROW_NAME = "row"  # and for its name
NO_Y = -2  # stands for the index of the column of y, in rows to predict at

_DATE_COLUMNS = 20  # among which a year is looked for
_FORMATTED_COLUMNS = 200  # among which the one with the format of x is looked for
_CALENDAR = ["year", "quarter", "month", "week", "day", "hour", "minute"]
_PARTS_OF_A_YEAR = {"quarter", "month", "week", "day", "period"}
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")  # as in StartTime
# A word for time that is no part of a longer word: in "start_time" or "ts2", but not in "lifetime".
_TIME_WORD = re.compile(
    r"(?<![^\W\d_])(?:date|time|datetime|timestamp|ts|dt|utc|year|quarter|month|week|day|period|interval"
    r"|datum|zeit|zeitstempel|jahr|fecha|hora|heure|temps)(?![^\W\d_])|日時|日付|日期|时间|時間|날짜|дата|время"
)


class Choice(NamedTuple):
    """The index of the column in each role."""

    x: int
    y: int  # NO_Y to predict
    sizes: dict[str, int]  # the weights, the exposure and the se, as far as they are asked for
    covariates: tuple[int, ...]
    by: tuple[int, ...]
    date_parts: dict[str, int]
    label: int | None = None
    start: int | None = None  # of an intervention, in each group

    @property
    def numbers(self) -> list[int]:
        """The columns that must hold numbers."""
        if self.y == NO_Y:
            return list(self.sizes.values())
        return [self.y, *self.sizes.values()]

    @property
    def roles(self) -> dict[int, str]:
        """The role of each column that is used. Of two roles, a column shows the later one below."""
        roles = {}
        if self.start is not None:
            roles[self.start] = "start"
        if self.label is not None:
            roles[self.label] = "label"
        roles |= dict.fromkeys(self.date_parts.values(), "part of x")
        roles |= dict.fromkeys(self.covariates, "covariate")
        roles |= dict.fromkeys(self.by, "group")
        roles |= {index: role for role, index in self.sizes.items()}
        roles[self.y] = "y"
        roles[self.x] = "x"
        return roles


def find_x(table: Table, key: Key) -> int:
    """Return the index of the column, or ROW_NUMBER for the key 0."""
    if key == 0 or (key == "0" and not table.named("0")):
        return ROW_NUMBER
    return table.find(key)


def choose_columns(
    table: Table,
    request: Request,
    notes: list[str],
    label: Key | None = None,
    all_y: Iterable[Key] = (),
    start: Key | None = None,
) -> Choice:
    """Return the column in each role. An x or y that is not given is chosen only if the choice is clear.

    The choice never falls on the `label`, on the `start`, or on one of `all_y`.
    """

    def find_all(keys: Iterable[Key]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(map(table.find, keys)))

    x = None if request.x is None else find_x(table, request.x)
    y = None if request.y is None else table.find(request.y)
    given = {"weights": request.weights, "exposure": request.exposure, "se": request.se}
    sizes = {role: table.find(key) for role, key in given.items() if key is not None}
    covariates = find_all(as_tuple(request.covariates))
    by = find_all(as_tuple(request.by))
    _refuse_double_roles(table, x, y, by, covariates)
    constant = find_all(key for key, values in request.conditions.items() if len(values) == 1)
    label_index = None if label is None else table.find(label)
    start_index = None if start is None else table.find(start)
    taken = {y, label_index, start_index, *find_all(all_y), *sizes.values(), *covariates, *by, *constant}
    taken |= table.context

    is_open = x is None or y is None
    free = [index for index in table.present if index != x and index not in taken] if is_open else []
    if x is None and request.x_format:
        x = _x_of_format(table, free, y is None, request.x_format)
    elif x is None:
        x = _choose_x(table, free, y is None)

    parts: dict[str, int] = {}
    for year in _possible_years(table, x, free):
        found = date_parts(table, year, taken, request, by)
        others = [index for index in free if index in table.kinds and index not in (year, *found.values())]
        if found and (y is not None or others):  # else the day of the year may be y
            x = year
            parts = found
            break

    if y is None:
        y = _choose_y(table, [index for index in free if index not in (x, *parts.values())])
    if x is None or y is None:
        raise _open_choice(table, x, y, free)
    choice = Choice(x, y, sizes, covariates, by, parts, label_index, start_index)
    if not parts and request.x_type != "number" and x != ROW_NUMBER:
        _check_split_date(table, choice, request, notes)
    if is_open:
        notes.append(_describe_choice(table, choice, free))
    return choice


def _refuse_double_roles(
    table: Table, x: int | None, y: int | None, by: Sequence[int], covariates: Sequence[int]
) -> None:
    roles: dict[str, Sequence[int | None]] = {"x": [x], "y": [y], "a group": by, "a covariate": covariates}
    for role, other in [("x", "y"), ("x", "a group"), ("y", "a group"), ("y", "a covariate")]:
        index = roles[role][0]
        if index is not None and index in roles[other]:
            raise ValueError(f"the column {quote(table.name(index))} is given as both {role} and {other}")


def _possible_years(table: Table, x: int | None, free: list[int]) -> list[int]:
    """Return the columns that may hold the year of a date that is spread over several.

    Such a date may be the reason why x is not clear.
    """
    if x is not None:
        return [x]
    if Kind.DATE in map(table.kinds.get, free):
        return []
    return free[:_DATE_COLUMNS]


def _open_choice(table: Table, x: int | None, y: int | None, free: list[int]) -> OpenChoice:
    flags = joined(" and ", (option(name, ...) for name, index in [("x", x), ("y", y)] if index is None))
    message = "say what to fit with " + flags
    if x is None:
        message += " (" + option("x", 0) + " is the row number)" + _why_no_x(table, free)
    return OpenChoice(message + f"; {table.describe()}", table)


def _describe_choice(table: Table, choice: Choice, free: list[int]) -> str:
    against = "the row number" if choice.x == ROW_NUMBER else quote(table.name(choice.x))
    note = f"Fitting {quote(table.name(choice.y))} (y) against {against} (x)."
    unused = [table.name(index) for index in sorted(set(free) - set(choice.roles))]
    if unused:
        note += f" Not used: {quoted(unused, 5)}."
    return note


def _check_split_date(table: Table, choice: Choice, request: Request, notes: list[str]) -> None:
    """Object to an x such as a month, if an unused column such as a day tells its repeats apart.

    Without a year the two cannot be joined. This is an error if we chose x, and a note if the user did.
    """
    name = table.folded[choice.x]
    finer = _CALENDAR[_CALENDAR.index(name) + 1 :] if name in _CALENDAR else []
    parts = [i for i, other in enumerate(table.folded) if other in finer and i not in choice.roles][:1]
    if not parts or not vary_within(table, [choice.x, *choice.by], parts, request):
        return
    coarse = quote(table.name(choice.x))
    fine = quote(table.name(parts[0]))
    cause = f"{coarse} repeats, and {fine} may hold the rest of the date"
    advice = "; join them in one column, or pass " + option("x", 0) + " for the row number"
    if request.x is None:
        raise ValueError(cause + advice + remedy("to use it alone", x=...))
    notes.append(f"{cause}. It is not used" + advice + ".")


def _x_of_format(table: Table, free: list[int], y_is_open: bool, form: str) -> int | None:
    """Return the column that has the user's format. Failing that, the usual x, whose error shows a cell."""
    matches = [index for index in free[:_FORMATTED_COLUMNS] if fits(_filled_sample(table, index), form)]
    usual = _choose_x(table, free, y_is_open)
    if len(matches) == 1:
        return matches[0]
    if matches:
        return usual if usual in matches else None
    if usual == ROW_NUMBER:
        raise ValueError(
            "no column is left for x that fits " + option("x_format", form) + f"; {table.describe()}"
        )
    return usual


def _filled_sample(table: Table, index: int) -> list[str]:
    return [cell for cell in table.column(index).sample(50) if cell not in MISSING]


def _choose_x(table: Table, free: list[int], y_is_open: bool) -> int | None:
    """Return the one of the `free` columns that is clearly x, or ROW_NUMBER if none is left, or else None."""
    names = table.folded
    n_for_y = int(y_is_open)
    substantial = [index for index in free if not _holds_only_words(table, index)]
    leaves_x_as_y = y_is_open and any(names[index] in X_NAMES for index in substantial)
    if len(free) <= n_for_y or (len(substantial) == n_for_y and not leaves_x_as_y):
        return ROW_NUMBER
    usable = _usable(table, free, needed=1 + n_for_y)
    unread = _unread_times(table, free)
    # Beside a year, a month or a week that is no number is a part of the date, and no rival for x.
    rivals = [index for index in unread if index in substantial and names[index] not in _PARTS_OF_A_YEAR]
    # The first rule that finds any column decides.
    rules = [
        [index for index in free if names[index] == "x"],
        [index for index in usable if table.kinds[index] is Kind.DATE and _varies(table, index)],
    ]
    if not rivals:
        rules += [
            [index for index in usable if _is_named_as_x(table, index)],
            [index for index in table.years if index in usable and not names[index]],
            [index for index in usable if table.names[index] == "TIME_PERIOD"],  # as SDMX names it
        ]
    for clear in rules:
        if clear:
            return clear[0] if len(clear) == 1 else None
    if unread:
        is_only_choice = len(unread) == 1 and len(free) == 1 + n_for_y
        return unread[0] if is_only_choice else None
    for pool in (usable, free):
        if len(pool) == 1 + n_for_y:  # x comes first, unless that column is called y
            return min(pool, key=lambda index: names[index] == "y")
    return None


def _unread_times(table: Table, free: list[int]) -> list[int]:
    """Return the columns that are named like a time, and hold neither numbers nor dates that we can read."""
    return [index for index in free if index not in table.kinds and _is_named_like_a_time(table, index)]


def _is_named_like_a_time(table: Table, index: int) -> bool:
    if table.folded[index] in X_NAMES or table.folded[index] in _PARTS_OF_A_YEAR:
        return True
    # A longer name may be that of a label, such as "time zone" or "day type", and labels seldom have digits.
    words = fold(_WORD_START.sub(" ", table.names[index]))
    return bool(_TIME_WORD.search(words)) and not _holds_only_words(table, index)


def _why_no_x(table: Table, free: list[int]) -> str:
    for index in _unread_times(table, free):
        cells = _filled_sample(table, index)
        if cells:
            problem = (
                f"; {quote(table.name(index))} is named like a time, but {quote(cells[0])} is not read as one"
            )
            return problem + remedy("to state its form", x_format=...)
    return ""


def _is_named_as_x(table: Table, index: int) -> bool:
    """Return whether the column has a usual name of x, and values to suit.

    A column called "year" that holds neither years nor counts is a year's mean.
    """
    if table.folded[index] != "year" or index in table.years or table.kinds[index] is not Kind.NUMBER:
        return table.folded[index] in X_NAMES
    return not table.years and all(map(str.isdecimal, set(table.column(index).sample(50)) - MISSING))


def _varies(table: Table, index: int) -> bool:
    """Return whether the column varies, unlike the date of the last update that some files repeat."""
    column = table.column(index)
    return len(column) == 1 or len(set(column.sample(50))) > 1 or not column.among([column[0]]).all()


def _holds_only_words(table: Table, index: int) -> bool:
    """Return whether the column holds labels or remarks. With a digit, it may be x in an unknown spelling."""
    if index in table.kinds:
        return False
    text = "".join(table.column(index).texts(200))
    return bool(text) and not any(map(str.isdigit, text)) and table.folded[index] not in ("x", "y")


def _choose_y(table: Table, free: list[int]) -> int | None:
    """Return the only column called y, or the only one of numbers, or the only one left, or else None."""
    numeric = [index for index in _usable(table, free, needed=1) if table.kinds[index] is Kind.NUMBER]
    named_y = [index for index in free if table.folded[index] == "y"]
    return next((pool[0] for pool in (named_y, numeric, free) if len(pool) == 1), None)


def _usable(table: Table, free: list[int], needed: int) -> list[int]:
    """Return the columns of values, without clock times and a nameless index if `needed` others remain."""
    usable = [index for index in free if index in table.kinds]
    without_times = [index for index in usable if table.kinds[index] is not Kind.CLOCK]
    if len(without_times) >= needed > 1:
        usable = without_times  # beside two other columns, a time is more likely a record of when than x
    # pandas and R write their index first, and give it no name.
    has_index = usable[:1] == [0] and not table.names[0] and any(table.names) and 0 not in table.years
    if has_index and table.kinds[0] is Kind.NUMBER and len(usable) > needed:
        return usable[1:]
    return usable
