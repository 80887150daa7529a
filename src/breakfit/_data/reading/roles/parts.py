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
_WHOLE_YEAR = re.compile(r"(?i)m13|q0?5|annual|year|total")
_MIDNIGHT = " 00:00:00"  # how some plain dates end


def _is_named(table: Table, index: int, part: str) -> bool:
    return bool(re.fullmatch(_PARTS[part][0], table.folded[index].lstrip("#")))


def date_parts(
    table: Table, x: int, taken: Collection[int | None], request: Request, by: Sequence[int] = ()
) -> dict[str, int]:
    """The columns that complete the years in column `x`, by what they hold. None where the years suffice."""
    is_year = table.kinds.get(x) is Kind.NUMBER and (_is_named(table, x, "year") or not table.names[x])
    if request.x_type == "number" or not is_year:
        return {}
    # A month that has another use still places its days: the 2nd of July is no 2nd of January.
    free = [i for i in range(len(table.names)) if i != x and (i not in taken or _is_named(table, i, "month"))]
    parts, part = dict[str, int](), "year"
    while found := [(p, i) for p in _PARTS[part][1].split() for i in free if _holds(table, i, p, x)]:
        part, index = found[0]
        parts[part] = free.pop(free.index(index))
    used, years = [i for i in parts.values() if i in taken], set(table.column(x).sample(50)) - request.marks
    if len(used) == len(parts) or not all(re.fullmatch(r"\d{4}", year) for year in years):
        return {}
    is_wanted = request.x_type == "date" or vary_within(table, [x, *by, *used], parts.values(), request)
    return parts if is_wanted else {}


def vary_within(table: Table, steps: list[int], parts: Collection[int], request: Request) -> bool:
    """Whether a series has different parts at one step of x, which is the first of `steps`."""
    is_missing = np.logical_or.reduce([table.column(i).among(request.marks) for i in (steps[0], *parts)])
    if is_missing.all():
        return False
    table = table.take(~is_missing)
    step, part = (joint_codes(map(table.column, indices)) for indices in (steps, parts))
    words = [i for i in range(len(table.names)) if i not in (*table.kinds, *steps, *parts)][:_MOST_LABELS]
    labels = (table.column(index).distinct()[0] for index in words)
    # Words that name a series, such as a site, last for years and are no other spelling of the parts.
    series = (label for label in labels if not _settles(label, step) and not _settles(part, label))
    return not _settles(step, part) and not any(_settles(crossed(step, label), part) for label in series)


def _settles(codes: Indices, others: Indices) -> bool:
    """Whether rows with the same code always have the same other code."""
    return bool(crossed(codes, others).max() == codes.max())


def _holds(table: Table, index: int, part: str, x: int) -> bool:
    name = table.folded[index]
    if not (_is_named(table, index, part) if name else (part, index) == ("month", x + 1)):
        return False
    cells = [cell for cell in table.column(index).sample(100) if cell not in MISSING]
    if name == "period" and all(map(str.isdecimal, cells)):  # only M01 or Q1 tells how long it is
        return False
    # Without a name, only months show by their looks: as words, or as all the numbers to 12.
    if not name and (months := {int(cell) for cell in table.column(index).texts(100) if cell.isdecimal()}):
        return months == set(range(1, 13))
    cells = _in_english(cells) if name and part == "month" else cells
    return 2 * sum(_field(cell, part) != "?" for cell in cells) > len(cells)


def _in_english(months: list[str]) -> list[str]:
    names = [n for n in set(months) - MISSING if n.rstrip(".").isalpha() and not _WHOLE_YEAR.fullmatch(n)]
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
    return ("Q" if found[1] == "Q" else {"quarter": "Q", "week": "W"}.get(part, "")) + f"{int(found[2]):02}"


def x_column(table: Table, x: int, parts: dict[str, int], request: Request, notes: list[str]) -> Column:
    """The column of x, with the rest of its date or time joined on."""
    years, *others = columns = list(map(table.column, (x, *parts.values())))
    if not parts:
        return _with_time_of_day(table, x, request, notes) if table.kinds.get(x) is Kind.DATE else years
    codes = joint_codes(columns)
    moments = zip(*(_in_english(own.take(first_places(codes)).texts()) for own in columns), strict=True)
    texts = [_iso(moment, parts) if request.marks.isdisjoint(moment) else "" for moment in moments]
    told = f"The years in {quote(years.name)} were joined with {quoted([c.name for c in others])} into dates"
    notes.append(told + remedy("to use the years alone", x_type="number") * (not request.x_type) + ".")
    return years.with_cells(as_cells(texts).take(codes))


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


def _with_time_of_day(table: Table, x: int, request: Request, notes: list[str]) -> Column:
    """Loggers keep the time in the next column."""
    days = table.column(x)
    if _CLOCK_NAMES.isdisjoint(table.folded[x + 1 : x + 2]):
        return days
    sample = set((clocks := table.column(x + 1)).texts(200)) - request.marks
    are_clocks = sample and all(re.match(r"(?:[01]?\d|2[0-3]):[0-5]\d|24:00", cell) for cell in sample)
    if not are_clocks or any(":" in cell and not cell.endswith(_MIDNIGHT) for cell in days.texts(200)):
        return days
    notes.append(f"The times in {quote(clocks.name)} were added to the dates in {quote(days.name)}.")
    joined = pc.binary_join_element_wise(pc.replace_substring(days.cells, _MIDNIGHT, ""), clocks.cells, " ")
    return days.with_cells(pc.if_else(days.among(request.marks) | clocks.among(request.marks), "", joined))
