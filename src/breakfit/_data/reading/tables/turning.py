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

_YEAR = re.compile(r"(?:X|Y|YR|F)?((?:1[5-9]|2[01])\d\d)(?: \[YR\d{4}\]| ?\*| \(?[a-z]\)?)?")
_FEWEST_DATES, _MOST_SERIES, _TELLING_CELLS = 3, 100_000, 100


def upright(
    rows: Grid, comments: Grid, request: Request, may_be_wide: bool, notes: list[str]
) -> tuple[Table, Request]:
    """The selected rows of the table, and the request as it applies to them."""
    (line, dates), header = _find_dates(rows, request), request.header
    others = replace(request, y=None, by=None, where=None).keys  # as rows, they need the table on its side
    if dates and may_be_wide and not any(names_a_row(rows, str(key), line) for key in others):
        table = find_table(rows, comments, replace(request, header=line), notes, list(dates))
        forms = [re.sub(r"[^\W\d]+\.?", "a", re.sub(r"\d+", "9", name)) for name in table.names]
        usual = set() if request.x_format else {forms[index] for index in dates}
        alike = [index for index, form in enumerate(forms) if form in usual]
        _require_dates(table.names, alike, dates, remedy("to read only those of one form", x_format=...))
        return lengthened(table, dates, request, notes)
    if _lies_on_its_side(rows, request):
        rows, comments = _transposed(rows, notes), comments.take(slice(0))
        header = int(rows.lines[0]) if header is None else header
    elif request.y is None and header is None:  # numbered months would pass for data
        numbered = (index for index, row in enumerate(rows.top) if row[1:13] == MONTHS and is_word(row[0]))
        header = next((int(rows.lines[index]) for index in numbered), None)
    table = find_table(rows, comments, replace(request, header=header), notes)
    if request.y is None and may_be_wide and table.years and (months := months_in(table.names)):
        between = [i for i in table.kinds if min(months) < i < max(months)]
        _require_dates(table.names, between, months, "; correct it")
        return lengthened(table, months, request, notes)
    return table.where(request), request


def _require_dates(names: list[str], columns: list[int], dates: dict[int, str], advice: str) -> None:
    """A column that looks like the dates, and is neither one nor their summary, would lose its values."""
    for name in (names[index] for index in columns if index not in dates):
        if not any(map(is_total, [name, *re.split(r"\W", name)])) and not re.fullmatch("Q[1-4]", name):
            problem = f"the header has dates such as {quote(names[min(dates)])}, but {quote(name)} is none"
            raise ValueError(problem + advice)


def names_a_row(rows: Grid, name: str, below: int = 0) -> bool:
    if name.isdecimal() or len(rows) > _MOST_SERIES:
        return False
    rows = rows.take(rows.lines > below)
    labels = {i for row in rows.sample(8) for i, cell in enumerate(row[:8]) if is_word(cell)}
    return any(holding(Column(rows, index), name).any() for index in labels)


def dates_in(row: list[str], form: str | None = None) -> dict[int, str]:
    """A run of different dates, or of years in order, beside a label."""
    if len(row) <= _FEWEST_DATES or (is_value(row[0]) and is_value(row[-1])):
        return {}
    if form and "%" in form:
        return {i: row[i] for i in np.flatnonzero(fitting(row, form).notna()).tolist()}
    dates = {i: row[i] for i, cell in enumerate(translated(row)) if kind_of(cell) is Kind.DATE}
    years = {i: found[1] for i, cell in enumerate(row) if (found := _YEAR.fullmatch(cell))}
    steps = {int(later) - int(earlier) for earlier, later in pairwise(years.values()) if not dates}
    if len({step > 0 for step in steps}) > 1 or (len(steps) > 1 and len(years) < 5):
        return {}
    dates = dict(sorted((dates | years).items()))
    has_numbers = any(is_value(cell) for i, cell in enumerate(row) if i not in dates)
    return dates if len(set(dates.values())) == len(dates) >= _FEWEST_DATES and not has_numbers else {}


def _find_dates(rows: Grid, request: Request) -> tuple[int, dict[int, str]]:
    """With their line. There are none where x or y is asked for as a column: each then names a series."""
    asked, top = {fold(str(key)) for key in (request.x, request.y) if key is not None}, rows.top
    for above, row, below, line in zip([[], *top], top, top[1:], map(int, rows.lines), strict=False):
        dates = dates_in(row, request.x_format) if request.header in (None, line) else {}
        columns = asked & set(map(fold, row)) if sum(map(bool, row)) >= _FEWEST_DATES else set()
        if columns and (len(columns) > 1 or not dates or not names_a_row(rows, str(request.y), line)):
            break
        if len(dates) >= _FEWEST_DATES:
            is_numbered = any(key.isdecimal() and int(key) <= len(row) for key in asked)
            is_named = len({above[i] for i in dates if i < len(above) and is_word(above[i])}) == len(dates)
            is_data = all(i < len(below) and kind_of(below[i]) is Kind.DATE for i in dates)
            return line, {} if is_numbered or is_named or is_data else dates
        if sum(map(is_value, row)) >= _FEWEST_DATES:
            break
    return 0, {}


def _lies_on_its_side(rows: Grid, request: Request) -> bool:
    """A wanted name heads a row, and no column. With none, it is a few long rows under labels."""
    top = [row[:_TELLING_CELLS] for row in rows.top]
    series = [row for row in top if sum(map(is_value, row)) >= _FEWEST_DATES]
    headers = [i for i, row in enumerate(top) if row not in series and sum(map(is_word, row)) > _FEWEST_DATES]
    labels = [next(filter(None, row)) for row in series]
    if not labels or not all(map(is_word, labels)) or len(set(labels)) < len(labels):
        return False
    if not request.keys:
        return not headers and int(rows.reaches.max()) > len(rows) + 1
    names, first = {fold(cell) for i in headers for cell in rows.top[i]}, rows.lines[top.index(series[0])]
    return any(fold(name) not in names and names_a_row(rows, name, first - 1) for name in request.names)


def _transposed(rows: Grid, notes: list[str]) -> Grid:
    note_skipped(rows.take(is_short := rows.reaches <= _FEWEST_DATES), notes)
    notes.append("The table lies on its side, so each row was read as a column.")
    cells = list(map(list, zip_longest(*map(rows.row, np.flatnonzero(~is_short).tolist()), fillvalue="")))
    stored = np.array([[isinstance(cell, StoredNumber) for cell in row] for row in cells]).T
    grid = Grid.of([Ragged(cells)], None, "column", rows.delimiter, stored=stored.__getitem__)
    return grid.take(grid.reaches > 0)
