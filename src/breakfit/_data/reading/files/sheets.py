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

# In xlsx a cell is <c r="B7" s="2"><f>A7*2</f><v>84</v></c>: its place, style, formula and value. Any tag may
# have a prefix, as in <x:c>.
_FORMULA_END = rb"<(?:/(?:\w+:)?f|(?:\w+:)?f\b[^>]*/)>"  # </f> or <f t="shared"/>
_RESULT = rb"\s*<(?:\w+:)?v>"  # <v>
# A whole cell, as above.
_CELL = re.compile(rb'(?s)<[^>]* r="(?P<column>[A-Z]{1,3})(?P<row>[1-9]\d{0,6})"[^>]*>.*?</(?:\w+:)?c>')
_LONGEST_CELL = 10_000  # bytes; a formula has at most 8,192 characters
# The B and the 7 of <c r="B7">, but not of the empty <c r="B7"/>.
_COLUMN = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>')
# The start of <v>-99999999999</v> or <v>-1e+30</v>, and the s="2" of a cell with such a value.
_VERY_NEGATIVE = rb"<(?:\w+:)?v>-(?:\d{11}|[\d.]+[eE]\+?[1-9]\d)"
_ITS_STYLE = rb' s="\d+"(?=[^<]*(?:<f\b[^>]*>(?:[^<]*</f>)?)?%s)' % _VERY_NEGATIVE
# The opening tag <table:table table:name="Sheet1">, the name in it, and the rows that follow.
_ODS_SHEET = re.compile(rb'(?s)(<table:table [^>]*?table:name="([^"]*)"[^>]*(?<!/)>)(.*?)(?=</table:table>)')
# <table:table-row> or <table:table-cell table:number-columns-repeated="3"/>: its kind and its attributes.
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[ />])([^>]*)>")


class Workbook:
    """A workbook that is safe for calamine to read, with what calamine leaves out of its sheets."""

    def __init__(self, content: bytes) -> None:
        self.refusals: dict[str, str] = {}  # why a sheet is not safe to read
        self._unread: dict[str, dict[Place, str]] = {}
        self._merged: dict[str, list[tuple[Place, Place]]] = {}
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_size(sum(each.file_size for each in archive.infolist()), "the unpacked workbook", _GROWTH)
            is_xlsx = "xl/workbook.xml" in archive.namelist()
            changed = self._inspect_xlsx(archive) if is_xlsx else self._inspect_ods(archive)
            if changed:
                content = _repacked(archive, changed)
        self.cells = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(self, title: str) -> Rows:
        """Return a sheet's rows, with its errors, uncalculated formulas and merged labels filled in."""
        if title in self.refusals:
            raise ValueError(self.refusals[title])
        sheet = self.cells.get_sheet_by_name(title)
        rows: Rows = sheet.to_python(skip_empty_area=False)
        for (i, j), text in self._unread.get(title, {}).items():
            rows += [[] for _ in range(i + 1 - len(rows))]
            rows[i] += [""] * (j + 1 - len(rows[i]))
            rows[i][j] = text
        for (top, j), (bottom, right) in sheet.merged_cell_ranges or self._merged.get(title, []):
            if j == right and top < len(rows) and j < len(rows[top]):  # a label belongs to each of its rows
                for row in rows[top + 1 : bottom + 1]:
                    row[j] = rows[top][j]
        return rows

    def _refuse_if_sparse(self, title: str, height: int, width: int, filled: int) -> bool:
        """Refuse a sheet whose rectangle is far larger than its `filled` cells, and return whether it is."""
        is_sparse = height * width > MOST_EMPTY_CELLS + 2 * filled
        if is_sparse:
            self.refusals[title] = (
                f"the sheet {quote(title)} spans {height:,} rows and {width:,} columns, too many for its "
                f"few cells; delete what lies far from the table, up to the cell {_letters(width)}{height}"
            )
        return is_sparse

    def _inspect_xlsx(self, archive: zipfile.ZipFile) -> dict[str, bytes]:
        """Record the refusals and the unread cells. Return the files that must change, by their names."""
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): link.get("Target", "").lstrip("/").removeprefix("xl/") for link in links}
        # Programs that write formulas without calculating them ask for this, and store no result or 0.
        is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        changed = {}
        for tab in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in tab.items() if key.endswith("}id")), None)
            title = tab.get("name", "")
            part = f"xl/{parts.get(link)}"
            sheet = archive.read(part) if part in archive.namelist() else b""
            columns = _COLUMN.findall(sheet)
            width = max(map(_column_number, set(columns)), default=0)
            may_be_sparse = width * _MOST_ROWS > MOST_EMPTY_CELLS
            height = max(map(int, _ROW.findall(sheet))) if may_be_sparse else 0
            if self._refuse_if_sparse(title, height, width, len(columns)):
                continue
            self._unread[title] = _unread(sheet, is_stale)
            if re.search(_VERY_NEGATIVE, sheet):  # without its style, it is a plain number
                changed[part] = re.sub(_ITS_STYLE, b"", sheet)
        return changed

    def _inspect_ods(self, archive: zipfile.ZipFile) -> dict[str, bytes]:
        """Record the refusals and the merged cells. Return the files that must change, by their names."""
        text = _ODS_SHEET.sub(self._inspect_ods_sheet, archive.read("content.xml"))
        return {"content.xml": text} if self.refusals else {}

    def _inspect_ods_sheet(self, sheet: re.Match[bytes]) -> bytes:
        """Return the sheet's XML. One that is refused is emptied, as calamine reads all sheets at once."""
        opening_tag, name, body = sheet.groups()
        title = html.unescape(name.decode())
        row = column = 0  # of the next cell
        n_repeats = 0  # of the current row
        height = width = filled = 0
        for kind, attributes in map(re.Match.groups, _ODS_TAG.finditer(body)):
            counts = (
                dict(re.findall(rb'number-(\S+)="(\d+)"', attributes)) if b"number-" in attributes else {}
            )
            if kind == b"row":
                row += n_repeats
                n_repeats = int(counts.get(b"rows-repeated", 1))
                column = 0
                continue
            if b"rows-spanned" in counts and counts.get(b"columns-spanned", b"1") == b"1":
                bottom = row + int(counts[b"rows-spanned"]) - 1
                self._merged.setdefault(title, []).append(((row, column), (bottom, column)))
            column += int(counts.get(b"columns-repeated", 1))
            if b"value" in attributes or not attributes.endswith(b"/"):
                height = row + n_repeats
                width = max(width, column)
                filled += 1
        return opening_tag if self._refuse_if_sparse(title, height, width, filled) else sheet[0]


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for name in archive.namelist():
            new.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _unread(sheet: bytes, is_stale: bool) -> dict[Place, str]:
    """Return the text of each cell with an error or an uncalculated formula."""
    errors = {place: _text_of("v", cell) for place, cell in _cells_with(rb' t="e"', sheet)}
    if b"f>" not in sheet:
        return errors
    with_real_result = _FORMULA_END + _RESULT + rb"(?!0?<)"  # </f><v>84, but neither <v>0</v> nor <v></v>
    without_result = _FORMULA_END + rb"(?!%s[^<])" % _RESULT
    is_all_zero = is_stale and not re.search(with_real_result, sheet)
    if is_all_zero and len(re.findall(_FORMULA_END, sheet)) > 2:
        without_result = _FORMULA_END  # the zeros only hold the place of results
    return errors | {
        place: f"={_text_of('f', cell)}{UNCALCULATED}"
        for place, cell in _cells_with(without_result, sheet)
        if not re.match(rb'[^>]* t="(?:str|inlineStr)"', cell)  # whose result is an empty text
    }


def _cells_with(pattern: bytes, sheet: bytes) -> Iterator[tuple[Place, bytes]]:
    """Yield the place and the XML of each cell in which the pattern is found."""
    for found in re.finditer(pattern, sheet):
        tag_end = sheet.find(b">", found.start())
        reference = sheet.rfind(b' r="', max(0, tag_end - _LONGEST_CELL), tag_end)
        start = sheet.rfind(b"<", 0, max(0, reference))
        cell = _CELL.match(sheet, start) if start >= 0 else None
        if cell and cell.end() > tag_end:
            yield (int(cell["row"]) - 1, _column_number(cell["column"]) - 1), cell[0]


def _text_of(tag: str, inside: bytes) -> str:
    """Return the text of the first such tag, as the 84 of <v>84</v>."""
    found = re.search(rb"<(?:\w+:)?%s\b[^>]*>([^<]*)" % tag.encode(), inside)
    return html.unescape(found[1].decode(errors="replace")).strip() if found else ""


def _letters(column: int) -> str:
    """Return the name of a column that is counted from 1: A for 1, and AA for 27."""
    if not column:
        return ""
    leading, last = divmod(column - 1, 26)
    return _letters(leading) + chr(ord("A") + last)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
