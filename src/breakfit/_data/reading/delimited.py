"""From text to a grid: finding the delimiter and splitting on it."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice, repeat

import numpy as np

from .cells import is_comment, is_value
from .grid import Grid
from .options import Options

ONE_COLUMN = "\x1f"  # a delimiter that no file uses
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "none": ONE_COLUMN}
_DECLARATION = re.compile(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*(?:(?P<JSON>\[?\s*\{\s*\"|\[\s*\[)|<(?:\?xml|!doctype|html|table))", re.IGNORECASE)
_SAMPLE_LINES = 200


def split_text(text: str, options: Options, notes: list[str]) -> Grid:
    if markup := _MARKUP.match(text):
        raise ValueError(f"this is {markup.lastgroup or 'HTML or XML'}, not a table; save it as CSV or xlsx")
    delimiter = options.delimiter
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() :]  # its line end stays, and with it the line numbers
    if delimiter is None:
        delimiter = _detect(text, options.decimal, notes)
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"delimiter={delimiter!r} is not one character, 'tab', 'space' or 'none'")
    if delimiter == " ":
        text = text.replace("\t", " ")
    if delimiter == ONE_COLUMN and '""' in text:
        # Writers quote a lone empty cell to tell it from an empty line.
        text = re.sub(r'(?<![^\r\n])""(?![^\r\n])', "NA", text)
    needs_parser = '"' in text or delimiter == " "
    return _split(text, delimiter) if needs_parser else _split_unquoted(text, delimiter)


def _lines(text: str) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _split_unquoted(text: str, delimiter: str) -> Grid:
    """The same as `_split` where there are no quotes, in half the time."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    widths = np.fromiter(map(str.count, text.split("\n"), repeat(delimiter)), np.int64) + 1
    cells = list(map(str.strip, text.replace("\n", delimiter).split(delimiter)))
    return Grid.from_cells(cells, widths, np.arange(1, len(widths) + 1), delimiter)


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    cells: list[str] = []
    widths, ends = array("q"), array("q", [0])
    try:
        for row in reader:
            cells += row
            widths.append(len(row))
            ends.append(reader.line_num)
    except csv.Error:
        raise ValueError(f"line {ends[-1] + 1} has a huge cell, or a quote that is never closed") from None
    last_lines = np.array(ends)
    _check_quotes(text, delimiter, last_lines)
    return Grid.from_cells(list(map(str.strip, cells)), widths, last_lines[:-1] + 1, delimiter)


def _check_quotes(text: str, delimiter: str, last_lines: np.ndarray) -> None:
    """A stray quote swallows the lines after it, so a row of several lines must be strictly valid."""
    long_rows = np.flatnonzero(np.diff(last_lines) > 1)
    lines = list(_lines(text)) if len(long_rows) else []
    for row in long_rows:
        record = lines[last_lines[row] : last_lines[row + 1]]
        try:
            next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise ValueError(f"line {last_lines[row] + 1} opens a quote that is never closed") from None


class _Trial:
    """How the first lines look when split on one delimiter."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        rows = [_split_line(line, delimiter) for line in lines]
        values = [[cell for cell in row if is_value(cell)] for row in rows]
        widths = Counter(len(row) for row, found in zip(rows, values, strict=True) if found)
        self.width = (widths or Counter(map(len, rows))).most_common(1)[0][0]
        self.is_ragged = len(widths) > 1
        self.digits_read = sum(letter.isdigit() for found in values for cell in found for letter in cell)
        first = next((i for i, row in enumerate(rows) if values[i] and len(row) == self.width), 0)
        above = [row for row, found in zip(rows[:first], values, strict=False) if not found]
        self.header_width = len(above[-1]) if above else None


def _split_line(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _detect(text: str, decimal: str | None, notes: list[str]) -> str:
    """The delimiter under which most digits fall into cells that are numbers or dates."""
    head = [line for line in _lines(text[:1_000_000]) if line.strip()]
    uncommented = list(islice((line for line in head if not is_comment(line)), _SAMPLE_LINES))
    lines = uncommented if len(uncommented) > 1 else head[:_SAMPLE_LINES]
    if not lines:
        return ","
    trials = [_Trial(lines, mark) for mark in "\t;|," if any(mark in line for line in lines)]
    trials = [trial for trial in trials if trial.width > 1]
    if not any(trial.digits_read for trial in trials):
        trials.append(_Trial(lines, " "))
    best = max(trials, key=lambda trial: trial.digits_read)
    if best.width == 1 or (best.delimiter == " " and not best.digits_read):
        return ONE_COLUMN
    if best.delimiter in ", " and _is_one_column(best, _Trial(lines, ONE_COLUMN), decimal, notes):
        return ONE_COLUMN
    return best.delimiter


def _is_one_column(split: _Trial, whole: _Trial, decimal: str | None, notes: list[str]) -> bool:
    """Commas and spaces also occur inside values: 12,5 and 4 Mar 2021 are one cell each."""
    if whole.digits_read > split.digits_read and split.delimiter == " ":
        return True
    if split.header_width == split.width or whole.digits_read < 0.8 * split.digits_read:
        return False
    if decimal == split.delimiter or split.header_width == 1 or split.is_ragged:
        return True
    if whole.digits_read > split.digits_read:
        return True
    if whole.digits_read == split.digits_read:
        notes.append(f"Lines were split at {split.delimiter!r}; if each is one value, pass delimiter='none'.")
    return False
