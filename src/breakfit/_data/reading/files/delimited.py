"""Finding the delimiter of a text, by trying each candidate on its first lines."""

import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate
from statistics import fmean

from ...._support.message import option
from ...._support.progress import Progress
from ..cells import Grid
from ..request import Request
from ..values.kinds import comment_marks, is_comment, is_value
from ..wording import remedy
from .source import Content
from .splitting import split

ONE_COLUMN = "\x1f"  # a delimiter that no file uses
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "none": ONE_COLUMN}
# Excel's first line, sep=; or "sep=;". The delimiter may be a character of several bytes.
_DECLARATION = re.compile(rb'"?sep=([^\r\n][\x80-\xbf]*)"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_LONE_EMPTY_CELL = re.compile(rb'""(?<![^\r\n]"")(?![^\r\n])')  # a line with "" and nothing else

# How much of the top of a text is kept as it was written.
_OPENING_BYTES = 1_000_000
_OPENING_LINES = 10_000
# How much of that the delimiters are tried on.
_SAMPLE_LINES = 200  # from each end
_SAMPLE_WIDTH = 100_000  # characters of a line


def split_text(text: Content, request: Request, notes: list[str], report: Progress) -> Grid:
    """Return the grid of a UTF-8 text, split on the delimiter that is given, declared or detected."""
    if _MARKUP.match(text):
        raise ValueError("this is HTML or XML, not a table; save it as CSV or xlsx")
    if text.find(b"\n") < 0:
        text = text[:].replace(b"\r", b"\n") or b"\n"
    delimiter = request.delimiter
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1].decode()
        text = text[declared.end() :]  # its line end stays, and with it the line numbers
    opening = [line.decode(errors="ignore") for line in text[:_OPENING_BYTES].splitlines()[:_OPENING_LINES]]
    if delimiter is None:
        delimiter = _detect(opening, request.decimal, notes)
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(option("delimiter", delimiter) + " is not one character, 'tab', 'space' or 'none'")
    if delimiter == " " and text.find(b"\t") >= 0:
        text = text[:].replace(b"\t", b" ")
    if delimiter == ONE_COLUMN and text.find(b'""') >= 0:
        # Writers quote a lone empty cell to tell it from an empty line.
        text = _LONE_EMPTY_CELL.sub(b"NA", text)
    return replace(split(text, delimiter, report), opening=opening)


class _Candidate:
    """A delimiter, and how the first lines look when they are split on it."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        rows = [_split_line(line, delimiter) for line in lines]
        values = [[cell for cell in row if is_value(cell)] for row in rows]
        self.digits_read = sum(map(str.isdigit, "".join(map("".join, values))))

        data_widths = Counter(len(row) for row, found in zip(rows, values, strict=True) if found)
        widths = data_widths or Counter(map(len, rows))
        self.width = widths.most_common(1)[0][0]
        self.is_ragged = len(data_widths) > 1

        # Commas that split few lines are those of titles.
        is_split = [len(row) > 1 for row in rows]
        self.is_rare = delimiter == "," and fmean(is_split[-30:]) < 0.5 and fmean(is_split) < 0.25

        first_data = next((i for i, row in enumerate(rows) if values[i] and len(row) == self.width), 0)
        above = [row for row, found in zip(rows[:first_data], values, strict=False) if not found]
        self.header_width = len(above[-1]) if above else None


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line[:_SAMPLE_WIDTH]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _detect(opening: list[str], decimal: str | None, notes: list[str]) -> str:
    """Return the delimiter under which most digits fall into cells that are numbers or dates."""
    lines = _sample_of(opening)
    if not lines:
        return ","
    candidates = [_Candidate(lines, mark) for mark in "\t;|," if any(mark in line for line in lines)]
    candidates = [each for each in candidates if each.width > 1]
    if not any(each.digits_read and not each.is_rare for each in candidates):
        candidates.append(_Candidate(lines, " "))
    best = max(candidates, key=lambda each: each.digits_read)
    if best.width == 1 or (best.delimiter == " " and not best.digits_read):
        return ONE_COLUMN
    if best.delimiter in (",", " ") and _is_one_column(best, _Candidate(lines, ONE_COLUMN), decimal, notes):
        return ONE_COLUMN
    return best.delimiter


def _sample_of(opening: list[str]) -> list[str]:
    """Return the lines to try the delimiters on."""
    filled = [line for line in opening if line.strip()]
    marks = comment_marks(filled, None)
    uncommented = [line for line in filled if not is_comment(line, marks)]
    lines = uncommented if len(uncommented) > 1 else filled
    # A legend above the data may be long, so later lines count too. The very last may be cut short.
    lines = lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:-1][-_SAMPLE_LINES:]
    n_within_limit = sum(size < 2 * _SAMPLE_WIDTH for size in accumulate(map(len, lines)))
    return lines[: n_within_limit + 1]


def _is_one_column(split: _Candidate, whole: _Candidate, decimal: str | None, notes: list[str]) -> bool:
    """Return whether the lines read better `whole` than `split`: 12,5 and 4 Mar 2021 are one cell each."""
    is_better = whole.digits_read > split.digits_read
    if is_better and split.delimiter == " ":
        return True
    if split.header_width == split.width or whole.digits_read < 0.8 * split.digits_read:
        return False
    if is_better or decimal == split.delimiter or split.header_width == 1 or split.is_ragged:
        return True
    if whole.digits_read == split.digits_read:
        advice = remedy("if each is one value", delimiter="none")
        notes.append(f"Lines were split at {split.delimiter!r}" + advice + ".")
    return False
