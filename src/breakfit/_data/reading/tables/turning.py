"""Tables whose series run along their rows, turned so that the later stages see only columns.

A table is wide if dates run along its header, a grid if its years and months cross, and else on its side.
"""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from ..cells import Grid, Ragged, StoredNumber
from ..request import Options, Request
from ..values.dates import fitting
from ..values.kinds import Kind, is_value, is_word, kind_of, translated
from ..wording import fold, quote, remedy
from .layout import find_table, note_skipped
from .lengthening import MONTHS, lengthened, months_in
from .lookup import holding, select_rows
from .margins import is_total
from .table import Table

_YEAR = re.compile(r"(?:X|Y|YR|F)?((?:1[5-9]|2[01])\d\d)(?: \[YR\d{4}\]| ?\*| \(?[a-z]\)?)?")
_FEWEST_DATES, _MOST_SERIES, _TELLING_CELLS = 3, 100_000, 100


def upright(
    rows: Grid, comments: Grid, request: Request, options: Options, notes: list[str]
) -> tuple[Table, Request]:
    """The selected rows of the table, and the request as it applies to them."""
    wanted, header = options.names_in(request), options.header
    line, dates = _find_dates(rows, request, options)
    others = map(str, replace(request, y=None, by=()).keys)  # rows that are not y need the table on its side
    if dates and request.may_be_wide and not any(names_a_row(rows, key, line) for key in others):
        table = find_table(rows, comments, line, wanted, notes, list(dates))
        _check_dates(table.names, dates, options)
        return lengthened(table, dates, request, options, notes)
    if _lies_on_its_side(rows, wanted, request):
        rows, comments = _transposed(rows, notes), comments.take(slice(0))
        header = int(rows.lines[0]) if header is None else header
    elif request.y is None and header is None:
        lines = (
            line
            for line, row in zip(rows.lines, rows.top, strict=False)
            if row[1:13] == MONTHS and is_word(row[0])
        )
        header = int(next(lines, 0)) or None
    table = find_table(rows, comments, header, wanted, notes)
    if request.y is None and request.may_be_wide and table.years and (months := months_in(table.names)):
        if odd := [
            i
            for i in table.kinds
            if min(months) < i < max(months)
            and i not in months
            and not is_total(table.names[i])
            and not re.fullmatch("Q[1-4]", table.names[i])
        ]:
            _refuse_odd(table.names, months, odd[0], "; correct it")
        return lengthened(table, months, request, options, notes)
    return select_rows(table, options), request


def names_a_row(rows: Grid, name: str, below: int = 0) -> bool:
    if name.isdecimal() or len(rows) > _MOST_SERIES:
        return False
    rows = rows.take(rows.lines > below)
    labels = {i for row in rows.sample(8) for i, cell in enumerate(row[:8]) if is_word(cell)}
    return any(holding(rows.column(index), name).any() for index in labels)


def dates_in(row: list[str], form: str | None = None) -> dict[int, str]:
    """A run of different dates, or of years in order, beside a label."""
    if len(row) <= _FEWEST_DATES or (is_value(row[0]) and is_value(row[-1])):
        return {}
    if form and "%" in form:
        return {i: row[i] for i in np.flatnonzero(fitting(row, form).notna()).tolist()}
    dates = {i: row[i] for i, cell in enumerate(translated(row)) if kind_of(cell) is Kind.DATE}
    years = {i: found[1] for i, cell in enumerate(row) if (found := _YEAR.fullmatch(cell))}
    if not dates:
        steps = {int(later) - int(earlier) for earlier, later in pairwise(years.values())}
        if len({step > 0 for step in steps}) > 1 or (len(steps) > 1 and len(years) < 5):
            return {}
    dates = dict(sorted((dates | years).items()))
    has_numbers = any(is_value(cell) for i, cell in enumerate(row) if i not in dates)
    return dates if len(set(dates.values())) == len(dates) >= _FEWEST_DATES and not has_numbers else {}


def _find_dates(rows: Grid, request: Request, options: Options) -> tuple[int, dict[int, str]]:
    """With their line. There are none where x or y is asked for as a column: each then names a series."""
    asked, top = {fold(str(key)) for key in (request.x, request.y) if key is not None}, rows.top
    for above, row, below, line in zip(
        [[], *top], top, top[1:], rows.lines[: len(top)].tolist(), strict=False
    ):
        dates = dates_in(row, options.x_format) if options.header in (None, line) else {}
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


def _check_dates(names: list[str], dates: dict[int, str], options: Options) -> None:
    """A name that has the form of the dates, and is none, would drop its values."""
    forms = [re.sub(r"[^\W\d]+\.?", "a", re.sub(r"\d+", "9", name)) for name in names]
    usual = set() if options.x_format else {forms[index] for index in dates}
    for index, name in enumerate(names):
        if index not in dates and forms[index] in usual and not any(map(is_total, re.split(r"\W", name))):
            _refuse_odd(names, dates, index, remedy("to read only those of one form", x_format=...))


def _refuse_odd(names: list[str], dates: dict[int, str], odd: int, advice: str) -> None:
    problem = f"the header has dates such as {quote(names[min(dates)])}, but {quote(names[odd])} is none"
    raise ValueError(problem + advice)


def _lies_on_its_side(rows: Grid, wanted: list[str], request: Request) -> bool:
    """A wanted name heads a row, and no column. With none, it is a few long rows under labels."""
    top = [row[:_TELLING_CELLS] for row in rows.top]
    series = [row for row in top if sum(map(is_value, row)) >= _FEWEST_DATES]
    headers = [i for i, row in enumerate(top) if row not in series and sum(map(is_word, row)) > _FEWEST_DATES]
    labels = [next(filter(None, row)) for row in series]
    if not labels or not all(map(is_word, labels)) or len(set(labels)) < len(labels):
        return False
    if not wanted:
        return not request.keys and not headers and int(rows.reaches.max()) > len(rows) + 1
    names, above = (
        {fold(cell) for i in headers for cell in rows.row(i)},
        rows.lines[top.index(series[0])] - 1,
    )
    return any(fold(name) not in names and names_a_row(rows, name, above) for name in wanted)


def _transposed(rows: Grid, notes: list[str]) -> Grid:
    note_skipped(rows, is_series := rows.reaches > _FEWEST_DATES, notes)
    notes.append("The table lies on its side, so each row was read as a column.")
    cells = list(map(list, zip_longest(*map(rows.row, np.flatnonzero(is_series).tolist()), fillvalue="")))
    grid = replace(Grid.of([Ragged(cells)], rows.delimiter), is_turned=True)
    grid = replace(grid, stored=lambda i: np.array([isinstance(row[i], StoredNumber) for row in cells]))
    return grid.take(grid.reaches > 0)
