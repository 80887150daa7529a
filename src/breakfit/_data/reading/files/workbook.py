"""From a workbook (xlsx, xls or ods) to the grid of one sheet."""

import datetime
from collections.abc import Sequence
from functools import cache

import numpy as np
import pyarrow as pa
from python_calamine import SheetTypeEnum, SheetVisibleEnum

from ..cells import Block, Grid, Mask, StoredNumber
from ..values.kinds import is_value
from ..wording import fold, quote, quoted, remedy
from .sheets import Rows, Workbook

_PREVIEW_ROWS = 100
_FEWEST_ROWS = 3  # with values, for a sheet to count as a table
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_MARCH_1900 = "1900-03"


class _Sheet(Block):
    """Rows of values, of which only those that are looked at become text."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self.column = cache(self._column)  # type: ignore[method-assign]
        self.widths = self.reaches = np.fromiter(map(_reach, rows), np.int32, len(rows))

    def row(self, index: int) -> list[str]:
        values = self._rows[index][: self.widths[index]]
        return [StoredNumber(_as_text(v)) if isinstance(v, float) else _as_text(v) for v in values]

    def _column(self, index: int) -> pa.Array:
        values = [row[index] if index < len(row) else "" for row in self._rows]
        if datetime.time in set(map(type, values)):  # from 24:00 on, calamine takes a time for a day in 1900
            for i, value in enumerate(values):
                if isinstance(value, datetime.date) and str(value) < _MARCH_1900:
                    values[i] = datetime.datetime.fromisoformat(str(value)) - _DAY_ZERO
        return pa.array(map(_as_text, values), pa.string(), size=len(values))

    def stored(self, index: int) -> Mask:
        return np.array([index < len(row) and isinstance(row[index], float) for row in self._rows])


def _reach(row: list[object]) -> int:
    """Return how many cells the row has, up to its last one that is not blank."""
    width = len(row)
    while width:
        last = row[width - 1]
        if not isinstance(last, str) or last.strip():
            break
        width -= 1
    return width


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value) if value.is_integer() and abs(value) < 2**63 else value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()


def read_sheet(content: bytes, sheet: str | int | None, wanted: Sequence[str], notes: list[str]) -> Grid:
    """Return the grid of the given `sheet`, or else of the one with data and the `wanted` columns."""
    try:
        block = _Sheet(_read_rows(Workbook(content), sheet, wanted, notes))
    except (ValueError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic of calamine is no Exception
        if "OverflowError" in repr(error):
            raise ValueError("a cell has the format of a duration, and is too large for one") from None
        raise ValueError(f"the workbook is damaged, or has a password ({error})") from error
    return Grid.of([block], None, "row", stored=cache(block.stored))


def _read_rows(book: Workbook, sheet: str | int | None, wanted: Sequence[str], notes: list[str]) -> Rows:
    tabs = book.cells.sheets_metadata
    titles = [tab.name for tab in tabs if tab.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None:
        by_number = {str(number): tab.name for number, tab in enumerate(tabs, 1)}
        by_name = {fold(tab.name): tab.name for tab in tabs}
        title = (by_number | by_name).get(fold(str(sheet)))
        if title not in titles:
            asked = quote(str(sheet))
            problem = f"the sheet {quote(title)} is a chart" if title else f"there is no sheet {asked}"
            raise ValueError(f"{problem}; the sheets with cells are {quoted(titles)}")
        return book.rows_of(title)
    visible = [tab.name for tab in tabs if tab.name in titles and tab.visible == SheetVisibleEnum.Visible]
    candidates = visible or titles
    if not candidates:
        raise ValueError("the workbook has no sheet with cells")
    refusals = [book.refusals[title] for title in candidates if title in book.refusals]
    sheets = {title: book.rows_of(title) for title in candidates if title not in book.refusals}
    title = _choose_sheet(sheets, wanted, refusals)
    if len(titles) > 1:
        notes.append("; ".join([f"The table was taken from the sheet {quote(title)}", *refusals]) + ".")
    return sheets[title]


def _choose_sheet(sheets: dict[str, Rows], wanted: Sequence[str], refusals: list[str]) -> str:
    """Return the title of the only sheet with a table, or of the only one with the wanted columns."""
    tops = {title: [list(map(_as_text, row)) for row in sheets[title][:_PREVIEW_ROWS]] for title in sheets}
    sizes = {title: sum(any(map(is_value, row)) for row in rows) for title, rows in tops.items()}
    tables = [title for title in sheets if sizes[title] >= _FEWEST_ROWS]
    fitting = [t for t in tables if set(map(fold, wanted)) <= {fold(cell) for row in tops[t] for cell in row}]
    if refusals and not fitting:
        raise ValueError(refusals[0])
    tables = fitting or tables or [max(sheets, key=sizes.__getitem__)]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold data ({quoted(tables)})" + remedy("to choose one", sheet=...))
    return tables[0]
