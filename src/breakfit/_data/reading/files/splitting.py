"""From UTF-8 text to a grid, a megabyte at a time.

Arrow splits and parses a stretch in which every line is one row of the same width. Python's csv module,
slower and more forgiving, splits the others: those with titles, footnotes or cells of several lines.
"""

import csv
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

from ...._support.cached import cached_property
from ...._support.progress import Progress
from ..cells import MISSING, Block, Grid, Indices, Ragged, reaches_of
from .source import Content, check_shape

Lines = Sequence[int]

STRETCH = 1 << 20  # bytes
_WIDEST = 1000  # Arrow's cost for each column outweighs its speed beyond this
_NARROW = 16  # columns, up to which each gets a buffer for all the lines
_AS_VALUES = {"null_values": list(MISSING), "true_values": [], "false_values": []}
_PARSED = (pa.int64(), pa.float64(), pa.date32(), pa.timestamp("s"), pa.timestamp("ns"))


class _Regular(Block):
    """A stretch that Arrow has split.

    It keeps the numbers and dates, and splits again if their text is wanted.
    """

    def __init__(self, text: memoryview, syntax: ParseOptions, width: int, may_be_hex: bool) -> None:
        self._text = text
        self._syntax = syntax
        self._names = [str(index) for index in range(width)]
        self._columns = self._read(**_AS_VALUES)
        self._overwritten: set[int] = set()
        # Arrow takes 0x10 for a whole number, so its whole numbers are not trusted where that may occur.
        self._parsed = _PARSED[1:] if may_be_hex else _PARSED
        self.reaches = reaches_of(self._columns)
        if not self.reaches.all():  # NA is no empty line
            self.reaches = reaches_of(self._texts)
        self.widths = np.full_like(self.reaches, width)

    def move_into(self, buffer_for: Callable[[int], Indices], place: slice) -> None:
        """Move each column of 64-bit values to its `place` in the buffer for that column of the whole file.

        Arrow's memory then serves the next stretch, and a long column is held only once.
        """
        for index, cells in enumerate(self._columns):
            if cells.type in self._parsed and cells.type.bit_width == 64:
                valid, numbers = cells.buffers()
                target = buffer_for(index)[place]
                size = len(target)
                target[:] = np.frombuffer(numbers, np.int64, size)
                self._columns[index] = pa.Array.from_buffers(cells.type, size, [valid, pa.py_buffer(target)])

    def forget(self, index: int) -> None:
        self._overwritten.add(index)

    def _read(self, **conversion: object) -> list[pa.Array]:
        table = read_csv(
            pa.py_buffer(self._text),
            ReadOptions(column_names=self._names, use_threads=False, block_size=len(self._text) + 1),
            self._syntax,
            ConvertOptions(check_utf8=False, **conversion),
            pa.system_memory_pool(),  # Arrow's own keeps giving back memory that the next stretch needs
        )
        columns = [cells.chunk(0) for cells in table.columns]
        return [pc.utf8_trim_whitespace(cells) if cells.type == pa.string() else cells for cells in columns]

    @cached_property
    def _texts(self) -> list[pa.Array]:
        return self._read(column_types=dict.fromkeys(self._names, pa.string()))

    def column(self, index: int) -> pa.Array:
        if index >= len(self._columns):
            return pa.repeat("", len(self.widths))
        return self._columns[index] if self._columns[index].type == pa.string() else self._texts[index]

    def values(self, index: int) -> pa.Array:
        if index in self._overwritten:
            self._columns = self._read(**_AS_VALUES)
            self._overwritten = set()
        is_parsed = index < len(self._columns) and self._columns[index].type in self._parsed
        return self._columns[index] if is_parsed else self.column(index)


def split(text: Content, delimiter: str, report: Progress) -> Grid:
    """Return the grid of the text. Threads try Arrow on all stretches, and Python splits those that fail."""
    cuts = _cuts(text)
    letters = np.frombuffer(text, np.uint8)
    line_counts = [np.count_nonzero(letters[a : b - 1] == ord("\n")) + 1 for a, b in pairwise(cuts)]
    line_ends = np.cumsum(line_counts)  # the lines up to the end of each stretch
    n_lines = line_ends[-1]
    buffers: dict[int, Indices] = {}

    @cache
    def buffer_for(index: int) -> Indices:
        return buffers.setdefault(index, np.empty(n_lines, np.int64))  # two threads may ask at once

    def try_arrow(start: int, stop: int, first_line: int, end_line: int) -> Block | None:
        block = _regular(text, start, stop, delimiter)
        if block and block.widths[0] <= _NARROW and len(block.widths) == end_line - first_line:
            block.move_into(buffer_for, slice(first_line, end_line))
        return block

    blocks: list[Block] = []
    lines: list[Lines] = []  # on which the rows of each block begin
    done = 0  # bytes
    line = 1  # on which the next row begins
    workers = ThreadPoolExecutor(pa.cpu_count())
    try:
        # The first stretch has the header, and is left to Python.
        attempts = chain([None], workers.map(try_arrow, cuts[1:], cuts[2:], line_ends, line_ends[1:]))
        for (start, stop), block in zip(pairwise(cuts), attempts, strict=False):
            if done >= stop:  # a cell of several lines ran on through this stretch
                continue
            if block and done == start:
                bounds: Lines = range(line, line + len(block.widths) + 1)
            else:
                block, bounds, stop = _irregular(text, done, stop, delimiter, line)
            blocks.append(block)
            lines.append(bounds[:-1])
            done = stop
            line = bounds[-1]
            check_shape(line - 1, int(block.widths.max()))
            report(done / len(text))
    finally:
        workers.shutdown(cancel_futures=True)

    has_a_row_per_line = line - 1 == sum(map(len, lines))
    all_lines = None if has_a_row_per_line else np.fromiter(chain(*lines), np.int32)
    is_counted = line - 1 == n_lines  # a lone carriage return ends a line too
    return Grid.of(blocks, all_lines, delimiter=delimiter, buffers=buffers if is_counted else {})


def _cuts(text: Content) -> list[int]:
    """Return the byte at which each stretch begins, and the end of the last."""
    cuts = [0, _line_end(text, STRETCH // 64)]  # the stretch with the header is slow, so it is kept short
    while cuts[-1] < len(text):
        cuts.append(_line_end(text, cuts[-1] + STRETCH))
    return cuts


def _line_end(text: Content, position: int) -> int:
    return text.find(b"\n", position) + 1 or len(text)


def _regular(content: Content, start: int, stop: int, delimiter: str) -> _Regular | None:
    """Return the stretch as Arrow splits it, or None if Arrow cannot, or would differ from the csv module."""
    text = content[start:stop]
    kept = memoryview(content)[start:stop]  # the block holds on to this view, and not to the copy
    has_quotes = b'"' in text
    if delimiter == " ":
        single_spaced = _single_spaced(text)
        if len(single_spaced) < len(text):
            if has_quotes:
                return None
            text = single_spaced
            kept = memoryview(single_spaced)
    elif has_quotes and _has_space_before_quote(text, delimiter):
        return None
    if not delimiter.isascii():
        return None
    may_be_hex = any(letter in text and b"0" + letter in text for letter in (b"x", b"X"))
    try:
        last_line = text[text.rfind(b"\n", 0, -1) + 1 :].decode()
        width = len(next(csv.reader([last_line], delimiter=delimiter, strict=True), []))
        if not 0 < width <= _WIDEST:
            return None
        quote_char = '"' if has_quotes else False
        syntax = ParseOptions(delimiter=delimiter, quote_char=quote_char, ignore_empty_lines=False)
        block = _Regular(kept, syntax, width, may_be_hex)
    except (csv.Error, pa.ArrowInvalid):
        return None
    has_cell_of_several_lines = has_quotes and len(block.widths) != len(text.splitlines())
    return None if has_cell_of_several_lines else block


def _has_space_before_quote(text: bytes, delimiter: str) -> bool:
    """Return whether a cell opens with a space and a quote, which Arrow would take for part of the cell."""
    openings = (f'{before} "'.encode() for before in (delimiter, " ", "\n", "\r"))
    return text.startswith(b' "') or any(opening in text for opening in openings)


def _single_spaced(text: bytes) -> bytes:
    """Return the text with one space between its words, and none at either end of a line."""
    letters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    letters = letters[(letters != ord(" ")) | (np.roll(letters, 1) > ord(" "))]
    return letters[(letters != ord(" ")) | (np.roll(letters, -1) > ord(" "))][1:-1].tobytes()


def _irregular(text: Content, start: int, stop: int, delimiter: str, line: int) -> tuple[Block, Lines, int]:
    """Split a stretch in Python. Its first row begins at the byte `start`, on this `line`.

    Return the rows, the lines on which they and the next row begin, and the first byte of that next row.
    """
    lines = text[start:stop].splitlines(keepends=True)
    if text.find(b'"', start, stop) < 0:  # the csv module would refuse a very long cell
        rows = [own.decode().split(delimiter) for own in lines]
        if delimiter == " ":
            rows = [[cell for cell in row if cell.strip()] for row in rows]
        return Ragged(rows), range(line, line + len(rows) + 1), stop
    n_lines = len(lines)
    lines += text[stop : _line_end(text, stop + STRETCH)].splitlines(keepends=True)  # a last cell may run on
    texts = [own.decode().rstrip() + "\n" if delimiter == " " else own.decode() for own in lines]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows = []
    ends = [0]  # the lines that have been read, before the first row and after each
    try:
        while ends[-1] < n_lines:
            rows.append(next(reader))
            if reader.line_num > ends[-1] + 1:
                # A stray quote swallows the lines after it, so a row of several lines must be strictly valid.
                record = texts[ends[-1] : reader.line_num]
                next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            ends.append(reader.line_num)
    except csv.Error:
        problem = "opens a quote that is never closed, or has a huge cell"
        raise ValueError(f"line {line + ends[-1]} {problem}") from None
    return Ragged(rows), [line + end for end in ends], start + sum(map(len, lines[: ends[-1]]))
