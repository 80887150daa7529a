"""An x that is spread over columns: a date and a time, or a year and its month, day and hour."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..cells import MISSING, Column, Indices, as_cells, crossed, first_places, joint_codes
from ..request import Options
from ..tables.table import Table
from ..values.kinds import Kind
from ..values.months import in_english, month_of
from ..wording import fold, quote, quoted, remedy

_NAMES = {
    "year": r"y(?:ea)?r|yy(?:yy)?|jahr|année|año|ano|anno",
    "month": r"mo(?:n(?:th)?)?|mm|monat|mois|mes|period",
    "quarter": r"quarter|qtr|quartal|trimestre",
    "week": r"(?:iso ?)?week|wk|woche|kw|semaine|semana",
    "day": r"da?y|dd|tag|jour|día|dia",
    "yearday": r"doy|day[ _]?of[ _]?year|yday|julian(?:[ _]day)?",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min|mn|mm",
    "second": r"second|sec|ss",
}
_FOLLOWERS = {
    "year": ("yearday", "month", "quarter", "week", "day"),
    "yearday": ("hour",),
    "month": ("day",),
    "day": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}
_CLOCK_NAMES = {"", "time", "time of day", "zeit", "uhrzeit", "hour", "hora", "heure"}
_MOST_LABELS = 10
_YEAR = re.compile(r"\d{4}")
_WHOLE_YEAR = re.compile(r"(?i)m13|q0?5|annual|year|total")
_MIDNIGHT = " 00:00:00"  # how some plain dates end


def _is_named(name: str, part: str) -> bool:
    return bool(re.fullmatch(_NAMES[part], fold(name).lstrip("#")))


def date_parts(
    table: Table, x: int, taken: Collection[int | None], options: Options, by: Sequence[int] = ()
) -> dict[str, int]:
    """The columns that complete the years in column `x`, by what they hold. None where the years suffice."""
    is_year = _is_named(table.names[x], "year") or not table.names[x]
    if options.x_type == "number" or not is_year or table.kinds.get(x) is not Kind.NUMBER:
        return {}
    parts = _finer_parts(table, x, taken)
    if all(index in taken for index in parts.values()):
        return {}
    if not all(map(_YEAR.fullmatch, set(table.column(x).sample(50)) - options.marks)):
        return {}
    steps = [x, *by, *(index for index in parts.values() if index in taken)]
    return parts if options.x_type == "date" or vary_within(table, steps, parts.values(), options) else {}


def vary_within(table: Table, steps: list[int], parts: Collection[int], options: Options) -> bool:
    """Whether a series has different parts at one step of x, which is the first of `steps`."""
    is_missing = np.logical_or.reduce([table.column(i).among(options.marks) for i in (steps[0], *parts)])
    if is_missing.all():
        return False
    table = table.take(~is_missing)
    step, part = (joint_codes(map(table.column, indices)) for indices in (steps, parts))
    if _settles(step, part):
        return False
    words = [i for i in range(len(table.names)) if i not in (*table.kinds, *steps, *parts)][:_MOST_LABELS]
    labels = (table.column(index).distinct()[0] for index in words)
    # Words that name a series, such as a site, last for years and are no other spelling of the parts.
    series = (label for label in labels if not _settles(label, step) and not _settles(part, label))
    return not any(_settles(crossed(step, label), part) for label in series)


def _settles(codes: Indices, others: Indices) -> bool:
    """Whether rows with the same code always have the same other code."""
    return bool(crossed(codes, others).max() == codes.max())


def _finer_parts(table: Table, x: int, taken: Collection[int | None]) -> dict[str, int]:
    # A month that has another use still places its days: the 2nd of July is no 2nd of January.
    free = [
        i for i, name in enumerate(table.names) if i != x and (i not in taken or _is_named(name, "month"))
    ]
    parts: dict[str, int] = {}
    part = "year"
    while found := [(p, i) for p in _FOLLOWERS.get(part, ()) for i in free if _holds(table, i, p, x)]:
        part, index = found[0]
        parts[part] = index
        free.remove(index)
    return parts


def _holds(table: Table, index: int, part: str, x: int) -> bool:
    name = table.names[index]
    if not (_is_named(name, part) if name else (part, index) == ("month", x + 1)):
        return False
    cells = [cell for cell in table.column(index).sample(100) if cell not in MISSING]
    if fold(name) == "period" and all(map(str.isdecimal, cells)):  # only M01 or Q1 tells how long it is
        return False
    if not name:  # only months show by their looks: as words, or as all the numbers to 12
        months = {cell for cell in table.column(index).head(100) if cell.isdecimal()}
        if months:
            return set(map(int, months)) == set(range(1, 13))
    cells = _in_english(cells) if name and part == "month" else cells
    return 2 * sum(_field(cell, part) != "?" for cell in cells) > len(cells)


def _in_english(months: list[str]) -> list[str]:
    names = [
        name
        for name in set(months)
        if name.rstrip(".").isalpha() and not _WHOLE_YEAR.fullmatch(name) and name not in MISSING
    ]
    english = dict(zip(names, in_english(names), strict=True))
    return [english.get(name, name) for name in months]


def _field(cell: str, part: str) -> str:
    """The cell as it stands in an ISO date, "" for a whole year, or "?"."""
    if part in ("month", "quarter") and _WHOLE_YEAR.fullmatch(cell):
        return ""
    if part == "month" and (month := month_of(cell)):
        return f"{month:02}"
    found = re.fullmatch(r"([MQW]?)(\d{1,3})(?:\.0)?", cell.upper())
    if not found or (part == "month" and int(found[2]) > 12):
        return "?"
    letter = "Q" if found[1] == "Q" else {"quarter": "Q", "week": "W"}.get(part, "")
    return f"{letter}{int(found[2]):02}"


def x_column(table: Table, x: int, parts: dict[str, int], options: Options, notes: list[str]) -> Column:
    """The column of x, with the rest of its date or time joined on."""
    column = table.column(x)
    if not parts:
        return _with_time_of_day(table, x, options, notes) if table.kinds.get(x) is Kind.DATE else column
    columns = [column, *map(table.column, parts.values())]
    codes = joint_codes(columns)
    moments = zip(*(_in_english(own.take(first_places(codes)).texts()) for own in columns), strict=True)
    texts = [_iso(moment, parts) if options.marks.isdisjoint(moment) else "" for moment in moments]
    names = quoted([table.name(index) for index in parts.values()])
    advice = "" if options.x_type else (remedy("to use the years alone", x_type="number"))
    notes.append(f"The years in {quote(column.name)} were joined with {names} into dates" + advice + ".")
    return column.with_cells(as_cells(texts).take(codes))


def _iso(moment: Sequence[str], parts: Collection[str]) -> str:
    """A year and its parts as a date. What is none comes back as it was written, for the error to show."""
    year, written = moment[0], " / ".join(moment)
    fields = {part: _field(cell, part) for part, cell in zip(parts, moment[1:], strict=True)}
    if "?" in fields.values() or not year.isdecimal():
        return written
    clock = [fields.pop(part) for part in ("hour", "minute", "second") if part in fields]
    day = "-".join(filter(None, [year, *fields.values()]))
    if list(fields) in (["day"], ["yearday"]):
        day = str(np.datetime64(f"{year:0>4}-01-01") + int(fields.popitem()[1]) - 1)
        if not day.startswith(year):
            return written
    return f"{day} {':'.join([*clock, '00', '00'][:3])}" if clock else day


def _with_time_of_day(table: Table, x: int, options: Options, notes: list[str]) -> Column:
    """Loggers keep the time in the next column."""
    days = table.column(x)
    if x + 1 == len(table.names) or fold(table.names[x + 1]) not in _CLOCK_NAMES:
        return days
    clocks = table.column(x + 1)
    sample = [cell for cell in clocks.head(200) if cell not in options.marks]
    if not sample or not all(re.match(r"(?:[01]?\d|2[0-3]):[0-5]\d|24:00", cell) for cell in sample):
        return days
    if any(":" in cell and not cell.endswith(_MIDNIGHT) for cell in days.head(200)):
        return days
    notes.append(f"The times in {quote(clocks.name)} were added to the dates in {quote(days.name)}.")
    joined = pc.binary_join_element_wise(pc.replace_substring(days.cells, _MIDNIGHT, ""), clocks.cells, " ")
    is_missing = pa.array(days.among(options.marks) | clocks.among(options.marks))
    return days.with_cells(pc.if_else(is_missing, "", joined))
