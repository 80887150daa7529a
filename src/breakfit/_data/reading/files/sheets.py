"""What python-calamine does not tell of an xlsx sheet: to it, errors and uncalculated formulas are empty."""

import html
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

from ..cells.column import UNCALCULATED
from ..wording import quote

MAX_CELLS = 100_000_000  # empty ones too: they cost the file nothing, but memory all the same

_FORMULA_END = rb"<(?:/(?:\w+:)?f|(?:\w+:)?f\b[^>]*/)>"
_RESULT = rb"\s*<(?:\w+:)?v>"
_CELL = re.compile(rb'<[^>]* r="(?P<place>[A-Z]{1,3}[1-9]\d{0,6})"[^>]*>.*?</(?:\w+:)?c>', re.DOTALL)
_LONGEST_CELL = 10_000  # bytes; a formula has at most 8,192 characters
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>')


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): "xl/" + targets[link].lstrip("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in targets
        }
        # Programs that write formulas without calculating them ask for this, and store no result or 0.
        self._awaits_calculation = any(
            settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr")
        )

    def inspect(self, title: str) -> dict[tuple[int, int], str]:
        """The text of each cell with an error or an uncalculated formula, by row and column from 0."""
        sheet = self._archive.read(self._parts[title])
        _check_extent(sheet, title)
        errors = {place: _text_of("v", cell) for place, cell in _cells_with(rb' t="e"', sheet)}
        if b"f>" not in sheet:
            return errors
        is_all_zero = (
            self._awaits_calculation
            and not re.search(_FORMULA_END + _RESULT + rb"(?!0?<)", sheet)
            and len(re.findall(_FORMULA_END, sheet)) > 2
        )
        without_result = _FORMULA_END + (b"" if is_all_zero else rb"(?!%s[^<])" % _RESULT)
        return errors | {
            place: f"={_text_of('f', cell)}{UNCALCULATED}"
            for place, cell in _cells_with(without_result, sheet)
            if not re.match(rb'[^>]* t="(?:str|inlineStr)"', cell)  # whose result is an empty text
        }


def _cells_with(pattern: bytes, sheet: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    """The place and the XML of each cell in which the pattern is found."""
    for found in re.finditer(pattern, sheet):
        tag_end = sheet.find(b">", found.start())
        start = sheet.rfind(b"<", 0, max(0, sheet.rfind(b' r="', max(0, tag_end - _LONGEST_CELL), tag_end)))
        if start >= 0 and (cell := _CELL.match(sheet, start)) and cell.end() > tag_end:
            yield _position(cell["place"]), cell[0]


def _text_of(tag: str, inside: bytes) -> str:
    found = re.search(rb"<(?:\w+:)?%s\b[^>]*>([^<]*)" % tag.encode(), inside)
    return html.unescape(found[1].decode(errors="replace")).strip() if found else ""


def _position(place: bytes) -> tuple[int, int]:
    letters = place.rstrip(b"0123456789")
    return int(place[len(letters) :]) - 1, _column_number(letters) - 1


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _check_extent(sheet: bytes, title: str) -> None:
    """One stray cell in the far corner would have calamine ask for all the memory, and end the process."""
    if far := set(_FAR_COLUMN.findall(sheet)):
        width, height = max(map(_column_number, far)), max(map(int, _ROW.findall(sheet)))
        if width * height > MAX_CELLS:
            raise ValueError(
                f"the sheet {quote(title)} spans {height:,} rows and {width:,} columns, more cells than "
                f"the limit of {MAX_CELLS:,}; delete what lies outside the table"
            )
