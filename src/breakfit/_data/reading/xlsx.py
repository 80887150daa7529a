"""What python-calamine does not tell of an xlsx sheet: to it, errors and uncalculated formulas are empty."""

import html
import re
import zipfile
from functools import reduce
from xml.etree import ElementTree

from .column import UNCALCULATED
from .wording import quote

MAX_CELLS = 100_000_000  # empty ones too: they cost the file nothing, but memory all the same

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CELL = re.compile(
    rb'<(?:\w+:)?c(?P<attributes>\s[^>]*?\br="(?P<place>[A-Z]+\d+)"[^>]*)(?<!/)>(?P<inside>.*?)</(?:\w+:)?c>',
    re.DOTALL,
)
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
        if b't="e"' not in sheet and not _FORMULA.search(sheet):
            return {}
        unread: dict[bytes, str] = {}
        zeros: dict[bytes, str] = {}
        n_formulas = 0
        for cell in _CELL.finditer(sheet):
            if b't="e"' in cell["attributes"]:
                unread[cell["place"]] = _text_of("v", cell["inside"])
            elif _FORMULA.search(cell["inside"]):
                n_formulas += 1
                result = _text_of("v", cell["inside"])
                if result == "0" or not (result or re.search(rb't="(?:str|inlineStr)"', cell["attributes"])):
                    (zeros if result else unread)[cell["place"]] = (
                        f"={_text_of('f', cell['inside'])}{UNCALCULATED}"
                    )
        if self._awaits_calculation and len(zeros) == n_formulas > 2:
            unread |= zeros
        return {_position(place): text for place, text in unread.items()}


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
