"""Finding the delimiter of a text."""

import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate
from statistics import fmean

from ...._support.message import option
from ...._support.progress import Report
from ..cells import Grid
from ..request import Request
from ..values.kinds import comment_marks, is_comment, is_value
from ..wording import remedy
from .source import Content
from .splitting import split

ONE_COLUMN = "\x1f"  # a delimiter that no file uses
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "none": ONE_COLUMN}
_DECLARATION = re.compile(rb'"?sep=([^\r\n][\x80-\xbf]*)"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_SAMPLE_BYTES, _OPENING_LINES, _SAMPLE_WIDTH, _SAMPLE_LINES = 1_000_000, 10_000, 100_000, 200


def split_text(text: Content, request: Request, notes: list[str], report: Report) -> Grid:
    if _MARKUP.match(text):
        raise ValueError("this is HTML or XML, not a table; save it as CSV or xlsx")
    if text.find(b"\n") < 0:
        text = text[:].replace(b"\r", b"\n") or b"\n"
    delimiter = request.delimiter
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1].decode()
        text = text[declared.end() :]  # its line end stays, and with it the line numbers
    opening = [line.decode(errors="ignore") for line in text[:_SAMPLE_BYTES].splitlines()[:_OPENING_LINES]]
    delimiter = _detect(opening, request.decimal, notes) if delimiter is None else delimiter
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(option("delimiter", delimiter) + " is not one character, 'tab', 'space' or 'none'")
    if delimiter == " " and text.find(b"\t") >= 0:
        text = text[:].replace(b"\t", b" ")
    if delimiter == ONE_COLUMN and text.find(b'""') >= 0:
        # Writers quote a lone empty cell to tell it from an empty line.
        text = re.sub(rb'""(?<![^\r\n]"")(?![^\r\n])', b"NA", text)
    return replace(split(text, delimiter, report), opening=opening)


class _Trial:
    """How the first lines look when split on one delimiter."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        rows = [_split_line(line, delimiter) for line in lines]
        values = [[cell for cell in row if is_value(cell)] for row in rows]
        widths = Counter(len(row) for row, found in zip(rows, values, strict=True) if found)
        self.width = (widths or Counter(map(len, rows))).most_common(1)[0][0]
        splits = [len(row) > 1 for row in rows]  # commas that split few lines are those of titles
        self.is_rare = delimiter == "," and fmean(splits[-30:]) < 0.5 and fmean(splits) < 0.25
        self.is_ragged = len(widths) > 1
        self.digits_read = sum(map(str.isdigit, "".join(map("".join, values))))
        first = next((i for i, row in enumerate(rows) if values[i] and len(row) == self.width), 0)
        above = [row for row, found in zip(rows[:first], values, strict=False) if not found]
        self.header_width = len(above[-1]) if above else None


def _split_line(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    cells = next(csv.reader([line[:_SAMPLE_WIDTH]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _detect(opening: list[str], decimal: str | None, notes: list[str]) -> str:
    """The delimiter under which most digits fall into cells that are numbers or dates."""
    head = [line for line in opening if line.strip()]
    marks = comment_marks(head, None)
    uncommented = [line for line in head if not is_comment(line, marks)]
    lines = uncommented if len(uncommented) > 1 else head
    lines = lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:-1][-_SAMPLE_LINES:]  # a legend above may be long
    if not (lines := lines[: 1 + sum(size < 2 * _SAMPLE_WIDTH for size in accumulate(map(len, lines)))]):
        return ","
    trials = [_Trial(lines, mark) for mark in "\t;|," if any(mark in line for line in lines)]
    trials = [trial for trial in trials if trial.width > 1]
    if not any(trial.digits_read and not trial.is_rare for trial in trials):
        trials.append(_Trial(lines, " "))
    best = max(trials, key=lambda trial: trial.digits_read)
    if best.width == 1 or (best.delimiter == " " and not best.digits_read):
        return ONE_COLUMN
    is_one = best.delimiter in ", " and _is_one_column(best, _Trial(lines, ONE_COLUMN), decimal, notes)
    return ONE_COLUMN if is_one else best.delimiter


def _is_one_column(split: _Trial, whole: _Trial, decimal: str | None, notes: list[str]) -> bool:
    """Commas and spaces also occur inside values: 12,5 and 4 Mar 2021 are one cell each."""
    if (is_better := whole.digits_read > split.digits_read) and split.delimiter == " ":
        return True
    if split.header_width == split.width or whole.digits_read < 0.8 * split.digits_read:
        return False
    if is_better or decimal == split.delimiter or split.header_width == 1 or split.is_ragged:
        return True
    if whole.digits_read == split.digits_read:
        advice = remedy("if each is one value", delimiter="none")
        notes.append(f"Lines were split at {split.delimiter!r}" + advice + ".")
    return False
