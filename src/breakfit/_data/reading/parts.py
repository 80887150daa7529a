"""An x that is spread over columns: a date and a time, or a year and its month, day and hour."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .cells import Kind
from .column import Column, as_cells, first_places, joint_codes
from .days import month_of
from .marks import MISSING
from .options import Options
from .table import Table
from .wording import fold, quote, quoted

_NAMES = {
    "year": r"y(?:ea)?r|yy(?:yy)?|jahr|année|año|ano|anno",
    "month": r"mo(?:n(?:th)?)?|mm|monat|mois|mes|period",
    "quarter": r"quarter|qtr|quartal|trimestre",
    "week": r"(?:iso ?)?week|wk|woche|kw|semaine|semana",
    "day": r"da?y|dd|tag|jour|día|dia|doy|day[ _]?of[ _]?year|yday|julian(?:[ _]day)?",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min|mn|mm",
    "second": r"second|sec|ss",
}
_FOLLOWERS = {
    "year": ("month", "quarter", "week", "day"),
    "month": ("day",),
    "day": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}
_CLOCK_NAMES = {"", "time", "time of day", "zeit", "uhrzeit", "hour", "hora", "heure"}
_WHOLE_YEAR = re.compile(r"(?i)m13|q0?5|annual|year|total")
_MIDNIGHT = " 00:00:00"  # how some plain dates end


def is_named(name: str, part: str) -> bool:
    return bool(re.fullmatch(_NAMES[part], fold(name).lstrip("#")))


def date_parts(table: Table, x: int, taken: Collection[int | None], options: Options) -> dict[str, int]:
    """The columns that complete the years in column `x`, by what they hold. None where the years suffice."""
    is_year = is_named(table.names[x], "year") or not table.names[x]
    if options.x_type == "number" or not is_year or table.kinds.get(x) is not Kind.NUMBER:
        return {}
    parts = _finer_parts(table, x, taken)
    if not parts:
        return {}
    years = table.column(x)
    if not all(re.fullmatch(r"\d{4}", cell) for cell in years.sample(50) if cell not in options.marks):
        return {}
    # Years that never come with two different parts are steps of a year, whatever stands beside them.
    _, moments = _moments([years, *map(table.column, parts.values())])
    return parts if options.x_type == "date" or len(set(moments[0])) < len(moments[0]) else {}


def _finer_parts(table: Table, x: int, taken: Collection[int | None]) -> dict[str, int]:
    free = [index for index in range(len(table.names)) if index != x and index not in taken]
    parts: dict[str, int] = {}
    part = "year"
    while found := [(p, i) for p in _FOLLOWERS.get(part, ()) for i in free if _holds(table, i, p, x)][:1]:
        part, parts[found[0][0]] = found[0]
        free.remove(parts[part])
    return parts


def _holds(table: Table, index: int, part: str, x: int) -> bool:
    name = table.names[index]
    if not (is_named(name, part) if name else (part, index) == ("month", x + 1)):
        return False
    cells = [cell for cell in table.column(index).sample(100) if cell not in MISSING]
    if not name:  # only months show by their looks: as words, or as all the numbers to 12
        months = {cell for cell in table.column(index).head(100) if cell.isdecimal()}
        if months:
            return set(map(int, months)) == set(range(1, 13))
    return 2 * sum(_field(cell, part) != "?" for cell in cells) > len(cells)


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


def _moments(columns: list[Column]) -> tuple[np.ndarray, list[list[str]]]:
    """A code for each row's cells, and for each column its cell under every code."""
    codes = joint_codes(columns)
    return codes, [column.take(first_places(codes)).texts() for column in columns]


def x_column(table: Table, x: int, parts: dict[str, int], options: Options, notes: list[str]) -> Column:
    """The column of x, with the rest of its date or time joined on."""
    column = table.column(x)
    if not parts:
        return _with_time_of_day(table, x, options, notes) if table.kinds.get(x) is Kind.DATE else column
    codes, (years, *others) = _moments([column, *map(table.column, parts.values())])
    texts = [
        ""
        if any(cell in options.marks for cell in (year, *cells))
        else _iso(year, dict(zip(parts, cells, strict=True)))
        for year, *cells in zip(years, *others, strict=True)
    ]
    names = quoted([table.name(index) for index in parts.values()])
    remedy = "" if options.x_type else "; to use the years alone, pass x_type='number'"
    notes.append(f"The years in {quote(column.name)} were joined with {names} into dates{remedy}.")
    return column.with_cells(as_cells(texts).take(codes))


def _iso(year: str, cells: dict[str, str]) -> str:
    """What is no date comes back as it was written, for the error to show."""
    fields = {part: _field(cell, part) for part, cell in cells.items()}
    if "?" in fields.values() or not year.isdecimal():
        return " / ".join([year, *cells.values()])
    clock = [fields.pop(part) for part in ("hour", "minute", "second") if part in fields]
    day = "-".join(filter(None, [year, *fields.values()]))
    if list(fields) == ["day"]:  # of the year
        day = str(np.datetime64(f"{year:0>4}-01-01") + int(fields["day"]) - 1)
        if not day.startswith(year):
            return f"{year} / {cells['day']}"
    return f"{day} {':'.join([*clock, '00', '00'][:3])}" if clock else day


def _with_time_of_day(table: Table, x: int, options: Options, notes: list[str]) -> Column:
    """Loggers keep the time in the next column."""
    days = table.column(x)
    if x + 1 == len(table.names) or fold(table.names[x + 1]) not in _CLOCK_NAMES:
        return days
    clocks = table.column(x + 1)
    sample = [cell for cell in clocks.head(200) if cell not in options.marks]
    if not sample or not all(re.match(r"(?:[01]?\d|2[0-3]):[0-5]\d", cell) for cell in sample):
        return days
    if any(":" in cell and not cell.endswith(_MIDNIGHT) for cell in days.head(200)):
        return days
    notes.append(f"The times in {quote(clocks.name)} were added to the dates in {quote(days.name)}.")
    joined = pc.binary_join_element_wise(pc.replace_substring(days.cells, _MIDNIGHT, ""), clocks.cells, " ")
    is_missing = pa.array(days.among(options.marks) | clocks.among(options.marks))
    return days.with_cells(pc.if_else(is_missing, "", joined))
