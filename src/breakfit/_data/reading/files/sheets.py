"""A workbook's sheets, as python-calamine reads them after a look into xlsx and ods.

It takes errors and uncalculated formulas for empty cells, panics on a date far in the past, and ends the
process if memory fails it. It holds the whole rectangle around a sheet's cells.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from ..cells import UNCALCULATED
from ..wording import quote
from .source import ZIP, check_size

Place = tuple[int, int]  # row and column, from 0
Rows = list[list[Any]]

MOST_EMPTY_CELLS = 10_000_000  # they cost the file nothing, and 40 bytes each in memory
_MOST_ROWS = 1 << 20  # of xlsx
_GROWTH = 5  # of the XML, once it is read

_FORMULA_END = rb"<(?:/(?:\w+:)?f|(?:\w+:)?f\b[^>]*/)>"
_RESULT = rb"\s*<(?:\w+:)?v>"
_CELL = re.compile(rb'(?s)<[^>]* r="(?P<column>[A-Z]{1,3})(?P<row>[1-9]\d{0,6})"[^>]*>.*?</(?:\w+:)?c>')
_LONGEST_CELL = 10_000  # bytes; a formula has at most 8,192 characters
_COLUMN, _ROW = (re.compile(rb' r="%s"[^>]*(?<!/)>' % place) for place in (rb"([A-Z]+)\d+", rb"[A-Z]+(\d+)"))
_VERY_NEGATIVE = rb"<(?:\w+:)?v>-(?:\d{11}|[\d.]+[eE]\+?[1-9]\d)"
_ITS_STYLE = rb' s="\d+"(?=[^<]*(?:<f\b[^>]*>(?:[^<]*</f>)?)?%s)' % _VERY_NEGATIVE
_ODS_SHEET = re.compile(rb'(?s)(<table:table [^>]*?table:name="([^"]*)"[^>]*(?<!/)>)(.*?)(?=</table:table>)')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[ />])([^>]*)>")


class Workbook:
    def __init__(self, content: bytes) -> None:
        self.refusals: dict[str, str] = {}  # why a sheet is not safe to read
        self._unread: dict[str, dict[Place, str]] = {}
        self._merged: dict[str, list[tuple[Place, Place]]] = {}
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_size(sum(each.file_size for each in archive.infolist()), "the unpacked workbook", _GROWTH)
            inspect = self._xlsx if "xl/workbook.xml" in archive.namelist() else self._ods
            if changed := dict(inspect(archive)):
                with zipfile.ZipFile(copy := io.BytesIO(), "w") as new:
                    for name in archive.namelist():
                        new.writestr(name, changed.get(name) or archive.read(name))
                content = copy.getvalue()
        self.cells = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(self, title: str) -> Rows:
        if title in self.refusals:
            raise ValueError(self.refusals[title])
        rows: Rows = (sheet := self.cells.get_sheet_by_name(title)).to_python(skip_empty_area=False)
        for (i, j), text in self._unread.get(title, {}).items():
            rows += [[] for _ in range(i + 1 - len(rows))]
            rows[i] += [""] * (j + 1 - len(rows[i]))
            rows[i][j] = text
        for (top, j), (bottom, right) in sheet.merged_cell_ranges or self._merged.get(title, []):
            if j == right and top < len(rows) and j < len(rows[top]):  # a label belongs to each of its rows
                for row in rows[top + 1 : bottom + 1]:
                    row[j] = rows[top][j]
        return rows

    def _is_refused(self, title: str, height: int, width: int, filled: int) -> bool:
        if is_sparse := height * width > MOST_EMPTY_CELLS + 2 * filled:
            self.refusals[title] = (
                f"the sheet {quote(title)} spans {height:,} rows and {width:,} columns, too many for its "
                f"few cells; delete what lies far from the table, up to the cell {_letters(width)}{height}"
            )
        return is_sparse

    def _xlsx(self, archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): link.get("Target", "").lstrip("/").removeprefix("xl/") for link in links}
        # Programs that write formulas without calculating them ask for this, and store no result or 0.
        is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        for tab in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in tab.items() if key.endswith("}id")), None)
            title, part = tab.get("name", ""), f"xl/{parts.get(link)}"
            columns = _COLUMN.findall(sheet := archive.read(part) if part in archive.namelist() else b"")
            width = max(map(_column_number, set(columns)), default=0)
            height = max(map(int, _ROW.findall(sheet))) if width * _MOST_ROWS > MOST_EMPTY_CELLS else 0
            if not self._is_refused(title, height, width, len(columns)):
                self._unread[title] = _unread(sheet, is_stale)
                if re.search(_VERY_NEGATIVE, sheet):  # without its style, it is a plain number
                    yield part, re.sub(_ITS_STYLE, b"", sheet)

    def _ods(self, archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
        """calamine reads all its sheets at once, so those that are refused are emptied."""

        def checked(sheet: re.Match[bytes]) -> bytes:
            title = html.unescape(sheet[2].decode())
            row = column = rows = height = width = filled = 0
            for kind, rest in map(re.Match.groups, _ODS_TAG.finditer(sheet[3])):
                times = dict(re.findall(rb'number-(\S+)="(\d+)"', rest)) if b"number-" in rest else {}
                if kind == b"row":
                    row, rows, column = row + rows, int(times.get(b"rows-repeated", 1)), 0
                    continue
                if b"rows-spanned" in times and times.get(b"columns-spanned", b"1") == b"1":
                    bottom = row + int(times[b"rows-spanned"]) - 1
                    self._merged.setdefault(title, []).append(((row, column), (bottom, column)))
                column += int(times.get(b"columns-repeated", 1))
                if b"value" in rest or not rest.endswith(b"/"):
                    height, width, filled = row + rows, max(width, column), filled + 1
            return sheet[1] if self._is_refused(title, height, width, filled) else sheet[0]

        text = _ODS_SHEET.sub(checked, archive.read("content.xml"))
        yield from [("content.xml", text)] * bool(self.refusals)


def _unread(sheet: bytes, is_stale: bool) -> dict[Place, str]:
    """The text of each cell with an error or an uncalculated formula."""
    errors = {place: _text_of("v", cell) for place, cell in _cells_with(rb' t="e"', sheet)}
    if b"f>" not in sheet:
        return errors
    is_all_zero = is_stale and not re.search(_FORMULA_END + _RESULT + rb"(?!0?<)", sheet)
    is_all_zero = is_all_zero and len(re.findall(_FORMULA_END, sheet)) > 2
    without_result = _FORMULA_END + (b"" if is_all_zero else rb"(?!%s[^<])" % _RESULT)
    return errors | {
        place: f"={_text_of('f', cell)}{UNCALCULATED}"
        for place, cell in _cells_with(without_result, sheet)
        if not re.match(rb'[^>]* t="(?:str|inlineStr)"', cell)  # whose result is an empty text
    }


def _cells_with(pattern: bytes, sheet: bytes) -> Iterator[tuple[Place, bytes]]:
    """The place and the XML of each cell in which the pattern is found."""
    for found in re.finditer(pattern, sheet):
        tag_end = sheet.find(b">", found.start())
        start = sheet.rfind(b"<", 0, max(0, sheet.rfind(b' r="', max(0, tag_end - _LONGEST_CELL), tag_end)))
        if start >= 0 and (cell := _CELL.match(sheet, start)) and cell.end() > tag_end:
            yield (int(cell["row"]) - 1, _column_number(cell["column"]) - 1), cell[0]


def _text_of(tag: str, inside: bytes) -> str:
    found = re.search(rb"<(?:\w+:)?%s\b[^>]*>([^<]*)" % tag.encode(), inside)
    return html.unescape(found[1].decode(errors="replace")).strip() if found else ""


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
