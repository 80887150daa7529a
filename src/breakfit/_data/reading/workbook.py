"""From an xlsx workbook to a grid."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

from .cells import is_value
from .grid import Grid, StoredNumber, UncalculatedFormula, fold, listing, quote
from .source import check_size

_MAX_ROWS = 1_048_576  # the format's own limit
_BYTES_PER_CELL = 8  # what an empty cell costs us, though it costs the file nothing
_PREVIEW_ROWS = 100
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >]")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheet(content: bytes, sheet: str | int | None, wanted: Sequence[str], notes: list[str]) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            rows = _read_rows(content, sheet, wanted, notes)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no base class
        raise ValueError(f"the workbook is damaged ({error})") from error
    cells = [cell for row in rows for cell in row]
    return Grid.from_cells(cells, [len(row) for row in rows], range(1, len(rows) + 1), None)


def _read_rows(
    content: bytes, sheet: str | int | None, wanted: Sequence[str], notes: list[str]
) -> list[list[str]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than the size that a member declares.
        check_size(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("this is a zip archive but no xlsx workbook; save the table as CSV or xlsx")
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        has_formulas = any(_FORMULA_TAG.search(archive.read(name)) for name in parts)
    values = _open(content, formulas=False)
    formulas = _open(content, formulas=True) if has_formulas else {}
    if sheet is None:
        title = _choose_sheet(values, formulas, wanted)
        if len(values) > 1:
            notes.append(f"The table was taken from the sheet {quote(title)}.")
    else:
        title = _find_sheet(list(values), sheet)
    return _rows(values[title], formulas.get(title), _MAX_ROWS)


def _open(content: bytes, *, formulas: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers declare a wrong extent, which would cut the table short
    return {sheet.title: sheet for sheet in book.worksheets}


def _find_sheet(titles: list[str], sheet: str | int) -> str:
    for title in titles:
        if fold(title) == fold(str(sheet)):
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise ValueError(
        f"there is no sheet {quote(str(sheet))}; the sheets are {listing(map(quote, titles), 20)}"
    )


def _choose_sheet(values: dict[str, Any], formulas: dict[str, Any], wanted: Sequence[str]) -> str:
    """The only visible sheet with a table, or the only one with the wanted columns."""
    visible = [title for title, sheet in values.items() if sheet.sheet_state == "visible"] or list(values)
    previews = {title: _rows(values[title], formulas.get(title), _PREVIEW_ROWS) for title in visible}
    sizes = {title: sum(any(map(is_value, row)) for row in rows) for title, rows in previews.items()}
    tables = [title for title in visible if sizes[title] >= 3] or [max(visible, key=sizes.__getitem__)]
    names = set(map(fold, wanted))
    matching = [title for title in tables if names <= {fold(cell) for row in previews[title] for cell in row}]
    tables = matching or tables
    if len(tables) > 1:
        raise ValueError(
            f"several sheets hold data ({listing(map(quote, tables), 20)}); choose one with sheet="
        )
    return tables[0]


def _rows(values: Any, formulas: Any | None, limit: int) -> list[list[str]]:
    rows: list[list[str]] = []
    n_cells = 0
    for _, row in zip(range(limit), values.iter_rows(values_only=True), strict=False):
        n_cells += len(row)
        check_size(n_cells * _BYTES_PER_CELL, "the unpacked sheet")
        rows.append([_as_text(value) for value in row])
    if formulas is not None:
        _mark_uncalculated(rows, values, formulas)
    return rows


def _mark_uncalculated(rows: list[list[str]], values: Any, formulas: Any) -> None:
    """Programs that write formulas without calculating them store no result, or 0 for every one."""
    found = [
        (i, j, formula.value, result)
        for i, formula_row, value_row in zip(range(len(rows)), formulas.rows, values.rows, strict=False)
        for j, (formula, result) in enumerate(zip(formula_row, value_row, strict=True))
        if formula.data_type == "f"
    ]
    all_zero = len(found) > 2 and all(result.value == 0 for *_, result in found)
    for i, j, formula, result in found:
        if all_zero or (result.value is None and result.data_type == "n"):
            rows[i][j] = UncalculatedFormula(getattr(formula, "text", formula))


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return str(value).strip()
