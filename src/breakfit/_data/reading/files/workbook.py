"""From a workbook (xlsx, xls or ods) to a grid. python-calamine reads the cells."""

import datetime
import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...._support.message import option
from ...._support.progress import Report
from ..cells.blocks import Block, Mask
from ..cells.grid import Grid, StoredNumber
from ..values.kinds import is_value
from ..wording import fold, quote, quoted
from .sheets import Xlsx
from .source import ZIP, check_size

Rows = list[list[object]]

_PREVIEW_ROWS = 100


class _Sheet(Block):
    """Rows of values, of which only those that are looked at become text."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._columns: dict[int, pa.Array] = {}
        self.widths = np.fromiter(map(_reach, rows), np.int32, len(rows))
        self.reaches = self.widths

    def row(self, index: int) -> list[str]:
        values = self._rows[index][: self.widths[index]]
        return [StoredNumber(_as_text(v)) if isinstance(v, float) else _as_text(v) for v in values]

    def column(self, index: int) -> pa.Array:
        if index not in self._columns:
            texts = [_as_text(row[index]) if index < len(row) else "" for row in self._rows]
            self._columns[index] = pa.array(texts, pa.string())
        return self._columns[index]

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
        block = _Sheet(_read_rows(content, sheet, wanted, notes, report))
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # calamine, zipfile and the XML parser share no base class
        raise ValueError(f"the workbook is damaged, or has a password ({error})") from error
    return replace(Grid.of([block], None), stored=cache(block.stored))


def _read_rows(
    content: bytes, sheet: str | int | None, wanted: Sequence[str], notes: list[str], report: Report
) -> Rows:
    xlsx = None
    if content.startswith(ZIP):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_size(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
        xlsx = Xlsx(archive) if "xl/workbook.xml" in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(title: str) -> Rows:
        unread = xlsx.inspect(title) if xlsx else {}
        report(0.3)
        rows: Rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)  # type: ignore[assignment]
        report(0.9)
        for (i, j), text in unread.items():
            rows += [[] for _ in range(i + 1 - len(rows))]
            rows[i] += [""] * (j + 1 - len(rows[i]))
            rows[i][j] = text
        return rows

    tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
    titles = [tab.name for tab in tabs]
    if sheet is not None:
        title = _find_sheet(book.sheet_names, sheet)
        if title not in titles:
            raise ValueError(
                f"the sheet {quote(title)} is a chart; the sheets with cells are {quoted(titles)}"
            )
        return rows_of(title)
    visible = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible] or titles
    if not visible:
        raise ValueError("the workbook has no sheet with cells")
    sheets = {title: rows_of(title) for title in visible}
    title = _choose_sheet(sheets, wanted)
    if len(titles) > 1:
        notes.append(f"The table was taken from the sheet {quote(title)}.")
    return sheets[title]


def _find_sheet(titles: list[str], sheet: str | int) -> str:
    for title in titles:
        if fold(title) == fold(str(sheet)):
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise ValueError(f"there is no sheet {quote(str(sheet))}; the sheets are {quoted(titles)}")


def _choose_sheet(sheets: dict[str, Rows], wanted: Sequence[str]) -> str:
    """The only sheet with a table, or the only one with the wanted columns."""
    previews = {
        title: [list(map(_as_text, row)) for row in rows[:_PREVIEW_ROWS]] for title, rows in sheets.items()
    }
    sizes = {title: sum(any(map(is_value, row)) for row in rows) for title, rows in previews.items()}
    tables = [title for title in sheets if sizes[title] >= 3] or [max(sheets, key=sizes.__getitem__)]
    if len(tables) > 1:
        names = set(map(fold, wanted))
        tables = [t for t in tables if names <= {fold(cell) for row in previews[t] for cell in row}] or tables
    if len(tables) > 1:
        raise ValueError(
            f"several sheets hold data ({quoted(tables)}); choose one with " + option("sheet", ...)
        )
    return tables[0]
