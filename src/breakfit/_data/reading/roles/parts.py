"""An x that is spread over columns: a date and a time, or a year and its month, day and hour."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow.compute as pc

from ..cells import MISSING, Column, Indices, as_cells, crossed, first_places, joint_codes
from ..request import Request
from ..tables.table import Table
from ..values.kinds import Kind
from ..values.months import in_english, month_of
from ..wording import quote, quoted, remedy

# Each part's names, and the parts that may follow it.
_PARTS = {
    "year": (r"y(?:ea)?r|yy(?:yy)?|jahr|année|año|ano|anno", "yearday month quarter week day"),
    "month": (r"mo(?:n(?:th)?)?|mm|monat|mois|mes|period", "day"),
    "quarter": (r"quarter|qtr|quartal|trimestre", ""),
    "week": (r"(?:iso ?)?week|wk|woche|kw|semaine|semana", ""),
    "day": (r"da?y|dd|tag|jour|día|dia", "hour"),
    "yearday": (r"doy|day[ _]?of[ _]?year|yday|julian(?:[ _]day)?", "hour"),
    "hour": (r"hour|hr|hh", "minute"),
    "minute": (r"minute|min|mn|mm", "second"),
    "second": (r"second|sec|ss", ""),
}
_CLOCK_NAMES = {"", "time", "time of day", "zeit", "uhrzeit", "hour", "hora", "heure"}
_MOST_LABELS = 10
_WHOLE_YEAR = re.compile(r"(?i)m13|q0?5|annual|year|total")  # M13 or Q05: a year's total among its parts
_NUMBERED = re.compile(r"(?P<letter>[MQW]?)(?P<number>\d{1,3})(?:\.0)?")  # 7, 7.0, M07, Q3 or W27
_TIME_OF_DAY = re.compile(r"(?:[01]?\d|2[0-3]):[0-5]\d|24:00")  # the start of 9:30 or 23:59:59
_ISO_LETTERS = {"quarter": "Q", "week": "W"}
_UNREADABLE = "?"
_MIDNIGHT = " 00:00:00"  # how some plain dates end


def _is_named(table: Table, index: int, part: str) -> bool:
    return bool(re.fullmatch(_PARTS[part][0], table.folded[index].lstrip("#")))


def date_parts(
    table: Table, x: int, taken: Collection[int | None], request: Request, by: Sequence[int] = ()
) -> dict[str, int]:
    """Return the columns that complete the years in column `x`, such as {"month": 1, "day": 2}.

    There are none if x holds no years, or if the years suffice. The columns `taken` have other roles.
    """
    is_year = table.kinds.get(x) is Kind.NUMBER and (_is_named(table, x, "year") or not table.names[x])
    if request.x_type == "number" or not is_year:
        return {}
    # A month that has another use still places its days: the 2nd of July is no 2nd of January.
    free = [i for i in range(len(table.names)) if i != x and (i not in taken or _is_named(table, i, "month"))]
    parts: dict[str, int] = {}
    part = "year"
    while True:
        followers = _PARTS[part][1].split()
        found = [(finer, index) for finer in followers for index in free if _holds(table, index, finer, x)]
        if not found:
            break
        part, index = found[0]
        parts[part] = index
        free.remove(index)
    used = [index for index in parts.values() if index in taken]
    years = set(table.column(x).sample(50)) - request.marks
    if len(used) == len(parts) or not all(re.fullmatch(r"\d{4}", year) for year in years):
        return {}
    is_wanted = request.x_type == "date" or vary_within(table, [x, *by, *used], parts.values(), request)
    return parts if is_wanted else {}


def vary_within(table: Table, steps: list[int], parts: Collection[int], request: Request) -> bool:
    """Return whether one series has different `parts` in rows that agree in the columns `steps`, x first."""
    is_missing = np.logical_or.reduce([table.column(i).among(request.marks) for i in (steps[0], *parts)])
    if is_missing.all():
        return False
    table = table.take(~is_missing)
    step = joint_codes(map(table.column, steps))
    part = joint_codes(map(table.column, parts))
    words = [i for i in range(len(table.names)) if i not in (*table.kinds, *steps, *parts)][:_MOST_LABELS]
    labels = (table.column(index).distinct()[0] for index in words)
    # Words that name a series, such as a site, last for years and are no other spelling of the parts.
    series = (label for label in labels if not _determines(label, step) and not _determines(part, label))
    return not _determines(step, part) and not any(
        _determines(crossed(step, label), part) for label in series
    )


def _determines(codes: Indices, others: Indices) -> bool:
    """Return whether rows with the same code always have the same other code."""
    return bool(crossed(codes, others).max() == codes.max())


def _holds(table: Table, index: int, part: str, x: int) -> bool:
    """Return whether column `index` holds this part of the dates whose years are in column `x`."""
    name = table.folded[index]
    if name and not _is_named(table, index, part):
        return False
    # Without a name, only months show by their looks: after the year, as words or as all the numbers to 12.
    if not name and (part != "month" or index != x + 1):
        return False
    cells = [cell for cell in table.column(index).sample(100) if cell not in MISSING]
    if name == "period" and all(map(str.isdecimal, cells)):  # only M01 or Q1 tells how long it is
        return False
    if not name:
        months = {int(cell) for cell in table.column(index).texts(100) if cell.isdecimal()}
        if months:
            return months == set(range(1, 13))
    elif part == "month":
        cells = _in_english(cells)
    return 2 * sum(_field(cell, part) != _UNREADABLE for cell in cells) > len(cells)


def _in_english(months: list[str]) -> list[str]:
    names = [n for n in set(months) - MISSING if n.rstrip(".").isalpha() and not _WHOLE_YEAR.fullmatch(n)]
    english = dict(zip(names, in_english(names), strict=True))
    return [english.get(name, name) for name in months]


def _field(cell: str, part: str) -> str:
    """Return the cell as it stands in an ISO date, or "" for a whole year, or _UNREADABLE."""
    if part in ("month", "quarter") and _WHOLE_YEAR.fullmatch(cell):
        return ""
    if part == "month" and (month := month_of(cell)):
        return f"{month:02}"
    found = _NUMBERED.fullmatch(cell.upper())
    if not found:
        return _UNREADABLE
    number = int(found["number"])
    if part == "month" and number > 12:
        return _UNREADABLE
    letter = "Q" if found["letter"] == "Q" else _ISO_LETTERS.get(part, "")
    return f"{letter}{number:02}"


def x_column(table: Table, x: int, parts: dict[str, int], request: Request, notes: list[str]) -> Column:
    """Return the column of x, with the rest of its date or time joined on."""
    if not parts:
        if table.kinds.get(x) is Kind.DATE:
            return _with_time_of_day(table, x, request, notes)
        return table.column(x)
    columns = list(map(table.column, (x, *parts.values())))
    years, *others = columns
    codes = joint_codes(columns)
    firsts = first_places(codes)  # each distinct date is spelt once
    moments = zip(*(_in_english(column.take(firsts).texts()) for column in columns), strict=True)
    texts = [_iso(moment, parts) if request.marks.isdisjoint(moment) else "" for moment in moments]
    note = f"The years in {quote(years.name)} were joined with {quoted([c.name for c in others])} into dates"
    if not request.x_type:
        note += remedy("to use the years alone", x_type="number")
    notes.append(note + ".")
    return years.with_cells(as_cells(texts).take(codes))


def _iso(moment: Sequence[str], parts: Collection[str]) -> str:
    """Return a year and its parts as an ISO date or, if they make none, as written, for the error to show."""
    year = moment[0]
    written = " / ".join(moment)
    fields = {part: _field(cell, part) for part, cell in zip(parts, moment[1:], strict=True)}
    if _UNREADABLE in fields.values() or not year.isdecimal():
        return written
    clock = [fields.pop(part) for part in ("hour", "minute", "second") if part in fields]
    day = "-".join(filter(None, [year, *fields.values()]))
    if list(fields) in (["day"], ["yearday"]):  # without a month, a day is counted through the year
        day = str(np.datetime64(f"{year:0>4}-01-01") + int(fields.popitem()[1]) - 1)
        if not day.startswith(year):
            return written
    if not clock:
        return day
    hour, minute, second = [*clock, "00", "00"][:3]
    return f"{day} {hour}:{minute}:{second}"


def _with_time_of_day(table: Table, x: int, request: Request, notes: list[str]) -> Column:
    """Return the dates in column `x`, with the times from the next column if it has any, as loggers write."""
    days = table.column(x)
    if _CLOCK_NAMES.isdisjoint(table.folded[x + 1 : x + 2]):
        return days
    clocks = table.column(x + 1)
    sample = set(clocks.texts(200)) - request.marks
    are_clocks = sample and all(map(_TIME_OF_DAY.match, sample))
    if not are_clocks or any(":" in cell and not cell.endswith(_MIDNIGHT) for cell in days.texts(200)):
        return days
    notes.append(f"The times in {quote(clocks.name)} were added to the dates in {quote(days.name)}.")
    joined = pc.binary_join_element_wise(pc.replace_substring(days.cells, _MIDNIGHT, ""), clocks.cells, " ")
    is_missing = days.among(request.marks) | clocks.among(request.marks)
    return days.with_cells(pc.if_else(is_missing, "", joined))
