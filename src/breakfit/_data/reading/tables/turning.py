"""Tables whose series run along their rows, turned so that the later stages see only columns.

A table is wide if dates run along its header, a grid if its years and months cross, and else on its side.
"""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from ..cells import Column, Grid, Ragged, StoredNumber
from ..request import Request
from ..values.formats import fitting
from ..values.kinds import Kind, is_total, is_value, is_word, kind_of, translated
from ..wording import fold, quote, remedy
from .layout import find_table, note_skipped
from .lengthening import MONTHS, lengthened, months_in
from .table import Table, holding

# A year as a column's name: 1990, X1990, "1990 [YR1990]", "2020*" or "2020 (p)".
_YEAR = re.compile(r"(?:X|Y|YR|F)?((?:1[5-9]|2[01])\d\d)(?: \[YR\d{4}\]| ?\*| \(?[a-z]\)?)?")
_FEWEST_DATES = 3  # along a header, or values along a row, that make a series
_FEWEST_UNEVEN_YEARS = 5  # fewer numbers that rise by uneven steps may be data
_MOST_SERIES = 100_000  # rows, among which one is looked for by its label
_TELLING_CELLS = 100  # by which a row is judged


def upright(
    rows: Grid, comments: Grid, request: Request, may_be_wide: bool, notes: list[str]
) -> tuple[Table, Request]:
    """Return the table's selected rows, with its series in columns, and the request as it applies to them."""
    line, dates = _find_dates(rows, request)
    others = replace(request, y=None, by=None, where=None).keys  # as rows, they need the table on its side
    if dates and may_be_wide and not any(names_a_row(rows, str(key), line) for key in others):
        table = find_table(rows, comments, replace(request, header=line), notes, list(dates))
        alike = [] if request.x_format else _named_alike(table.names, dates)
        _require_dates(table.names, alike, dates, remedy("to read only those of one form", x_format=...))
        return lengthened(table, dates, request, notes)

    header = request.header
    if _lies_on_its_side(rows, request):
        rows = _transposed(rows, notes)
        comments = comments.take(slice(0))
        if header is None:
            header = int(rows.lines[0])
    elif request.y is None and header is None:
        header = _line_of_numbered_months(rows)
    table = find_table(rows, comments, replace(request, header=header), notes)

    if request.y is None and may_be_wide and table.years:
        months = months_in(table.names)
        if months:
            between = [i for i in table.kinds if min(months) < i < max(months)]
            _require_dates(table.names, between, months, "; correct it")
            return lengthened(table, months, request, notes)
    return table.where(request), request


def _named_alike(names: list[str], dates: dict[int, str]) -> list[int]:
    """Return the columns whose names have the form of one of the dates. That of "Jan. 2020" is "a 9"."""
    forms = [re.sub(r"[^\W\d]+\.?", "a", re.sub(r"\d+", "9", name)) for name in names]
    usual = {forms[index] for index in dates}
    return [index for index, form in enumerate(forms) if form in usual]


def _line_of_numbered_months(rows: Grid) -> int | None:
    """Return the line of a header such as "Year, 1, 2, ..., 12", which would else pass for data."""
    for index, row in enumerate(rows.top):
        if row[1:13] == MONTHS and is_word(row[0]):
            return int(rows.lines[index])
    return None


def _require_dates(names: list[str], columns: list[int], dates: dict[int, str], advice: str) -> None:
    """Refuse any of the `columns` that is neither a date nor a summary, as its values would be lost."""
    for name in (names[index] for index in columns if index not in dates):
        if not any(map(is_total, [name, *re.split(r"\W", name)])) and not re.fullmatch("Q[1-4]", name):
            problem = f"the header has dates such as {quote(names[min(dates)])}, but {quote(name)} is none"
            raise ValueError(problem + advice)


def names_a_row(rows: Grid, name: str, below: int = 0) -> bool:
    """Return whether `name` is the label of a row below the line `below`."""
    if name.isdecimal() or len(rows) > _MOST_SERIES:
        return False
    rows = rows.take(rows.lines > below)
    labels = {i for row in rows.sample(8) for i, cell in enumerate(row[:8]) if is_word(cell)}
    return any(holding(Column(rows, index), name).any() for index in labels)


def dates_in(row: list[str], form: str | None = None) -> dict[int, str]:
    """Return the row's dates by their columns, if it could be the header of a wide table.

    That takes a label, and different dates or years in order. `form` is the user's format of x.
    """
    if len(row) <= _FEWEST_DATES or (is_value(row[0]) and is_value(row[-1])):
        return {}
    if form and "%" in form:
        return {i: row[i] for i in np.flatnonzero(fitting(row, form).notna()).tolist()}
    dates = {i: row[i] for i, cell in enumerate(translated(row)) if kind_of(cell) is Kind.DATE}
    years = {i: found[1] for i, found in enumerate(map(_YEAR.fullmatch, row)) if found}
    if not dates and not _are_in_order(list(years.values())):
        return {}
    dates = dict(sorted((dates | years).items()))
    has_numbers = any(is_value(cell) for i, cell in enumerate(row) if i not in dates)
    are_different = len(set(dates.values())) == len(dates)
    if are_different and len(dates) >= _FEWEST_DATES and not has_numbers:
        return dates
    return {}


def _are_in_order(years: list[str]) -> bool:
    """Return whether the years run in one direction, and by even steps if they are few."""
    steps = {int(later) - int(earlier) for earlier, later in pairwise(years)}
    directions = {step > 0 for step in steps}
    return len(directions) <= 1 and (len(steps) <= 1 or len(years) >= _FEWEST_UNEVEN_YEARS)


def _find_dates(rows: Grid, request: Request) -> tuple[int, dict[int, str]]:
    """Return the line of a wide table's header, and its dates by their columns.

    There are no dates if x or y is asked for as a column, since each column is then a series.
    """
    asked = {fold(str(key)) for key in (request.x, request.y) if key is not None}
    top = rows.top
    for above, row, below, line in zip([[], *top], top, top[1:], map(int, rows.lines), strict=False):
        dates = dates_in(row, request.x_format) if request.header in (None, line) else {}
        columns = asked & set(map(fold, row)) if sum(map(bool, row)) >= _FEWEST_DATES else set()
        if columns and (len(columns) > 1 or not dates or not names_a_row(rows, str(request.y), line)):
            break
        if len(dates) >= _FEWEST_DATES:
            is_numbered = any(key.isdecimal() and int(key) <= len(row) for key in asked)
            is_named = len({above[i] for i in dates if i < len(above) and is_word(above[i])}) == len(dates)
            is_data = all(i < len(below) and kind_of(below[i]) is Kind.DATE for i in dates)
            if is_numbered or is_named or is_data:
                return line, {}
            return line, dates
        if sum(map(is_value, row)) >= _FEWEST_DATES:
            break
    return 0, {}


def _lies_on_its_side(rows: Grid, request: Request) -> bool:
    """Return whether a wanted name heads a row, and no column.

    If no column is asked for, a table lies on its side if it is a few long rows that begin with labels.
    """
    top = [row[:_TELLING_CELLS] for row in rows.top]
    series = [row for row in top if sum(map(is_value, row)) >= _FEWEST_DATES]
    headers = [i for i, row in enumerate(top) if row not in series and sum(map(is_word, row)) > _FEWEST_DATES]
    labels = [next(filter(None, row)) for row in series]
    if not labels or not all(map(is_word, labels)) or len(set(labels)) < len(labels):
        return False
    if not request.keys:
        return not headers and int(rows.reaches.max()) > len(rows) + 1
    names = {fold(cell) for i in headers for cell in rows.top[i]}
    first = rows.lines[top.index(series[0])]
    return any(fold(name) not in names and names_a_row(rows, name, first - 1) for name in request.names)


def _transposed(rows: Grid, notes: list[str]) -> Grid:
    is_short = rows.reaches <= _FEWEST_DATES
    note_skipped(rows.take(is_short), notes)
    notes.append("The table lies on its side, so each row was read as a column.")
    series = [rows.row(index) for index in np.flatnonzero(~is_short).tolist()]
    cells = [list(column) for column in zip_longest(*series, fillvalue="")]
    stored = np.array([[isinstance(cell, StoredNumber) for cell in row] for row in cells]).T
    grid = Grid.of([Ragged(cells)], None, "column", rows.delimiter, stored=stored.__getitem__)
    return grid.take(grid.reaches > 0)
