"""From a workbook (xlsx, xls or ods) to a grid. python-calamine reads the cells."""

import datetime
import io
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...._support.message import option
from ...._support.progress import Report
from ..cells import Block, Grid, Mask, StoredNumber
from ..values.kinds import is_value
from ..wording import fold, quote, quoted
from .sheets import Inspection

Rows = list[list[Any]]

_PREVIEW_ROWS = 100
_DAY_ZERO, _MARCH_1900 = datetime.datetime(1899, 12, 31), "1900-03"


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
            values = [
                datetime.datetime.fromisoformat(str(v)) - _DAY_ZERO
                if isinstance(v, datetime.date) and str(v) < _MARCH_1900
                else v
                for v in values
            ]
        return pa.array(map(_as_text, values), pa.string(), size=len(values))

    def stored(self, index: int) -> Mask:
        return np.array([index < len(row) and isinstance(row[index], float) for row in self._rows])


def _reach(row: list[object]) -> int:
    width = len(row)
    while width and isinstance(last := row[width - 1], str) and not last.strip():
        width -= 1
    return width


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value) if value.is_integer() and abs(value) < 2**63 else value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()


def read_sheet(
    content: bytes, sheet: str | int | None, wanted: Sequence[str], notes: list[str], report: Report
) -> Grid:
    try:
        block = _Sheet(_read_rows(Inspection(content), sheet, wanted, notes, report))
    except (ValueError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic of calamine is no Exception
        if "OverflowError" in repr(error):
            raise ValueError("a cell has the format of a duration, and is too large for one") from None
        raise ValueError(f"the workbook is damaged, or has a password ({error})") from error
    return replace(Grid.of([block], None), stored=cache(block.stored))


def _read_rows(
    seen: Inspection, sheet: str | int | None, wanted: Sequence[str], notes: list[str], report: Report
) -> Rows:
    book = CalamineWorkbook.from_filelike(io.BytesIO(seen.content))
    report(0.3)

    def rows_of(title: str) -> Rows:
        if title in seen.refusals:
            raise ValueError(seen.refusals[title])
        rows: Rows = (own := book.get_sheet_by_name(title)).to_python(skip_empty_area=False)
        for (i, j), text in seen.unread.get(title, {}).items():
            rows += [[] for _ in range(i + 1 - len(rows))]
            rows[i] += [""] * (j + 1 - len(rows[i]))
            rows[i][j] = text
        # A label that is merged downwards belongs to each of its rows.
        for (top, j), (bottom, right) in own.merged_cell_ranges or seen.merged.get(title, []):
            for row in (
                rows[top + 1 : bottom + 1] if j == right and top < len(rows) and j < len(rows[top]) else ()
            ):
                row[j] = rows[top][j]
        return rows

    tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
    titles = [tab.name for tab in tabs]
    if sheet is not None:
        names = {str(i): name for i, name in enumerate(book.sheet_names, 1)} | {
            fold(name): name for name in book.sheet_names
        }
        if (title := names.get(fold(str(sheet)))) not in titles:
            problem = (
                f"the sheet {quote(title)} is a chart" if title else f"there is no sheet {quote(str(sheet))}"
            )
            raise ValueError(f"{problem}; the sheets with cells are {quoted(titles)}")
        return rows_of(title)
    if not (visible := [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible] or titles):
        raise ValueError("the workbook has no sheet with cells")
    sheets = {
        title: rows_of(title) for title in [each for each in visible if each not in seen.refusals] or visible
    }
    refusals = [seen.refusals[title] for title in visible if title not in sheets]
    title = _choose_sheet(sheets, wanted, refusals)
    if len(titles) > 1:
        notes.append(
            f"The table was taken from the sheet {quote(title)}"
            + "".join(f"; {each}" for each in refusals)
            + "."
        )
    return sheets[title]


def _choose_sheet(sheets: dict[str, Rows], wanted: Sequence[str], refusals: list[str]) -> str:
    """The only sheet with a table, or the only one with the wanted columns."""
    tops = {
        title: [list(map(_as_text, row)) for row in rows[:_PREVIEW_ROWS]] for title, rows in sheets.items()
    }
    sizes = {title: sum(any(map(is_value, row)) for row in rows) for title, rows in tops.items()}
    tables = [title for title in sheets if sizes[title] >= 3]
    fitting = [t for t in tables if set(map(fold, wanted)) <= {fold(cell) for row in tops[t] for cell in row}]
    if refusals and not fitting:
        raise ValueError(refusals[0])
    if len(tables := fitting or tables or [max(sheets, key=sizes.__getitem__)]) > 1:
        raise ValueError(
            f"several sheets hold data ({quoted(tables)}); choose one with " + option("sheet", ...)
        )
    return tables[0]
