"""From UTF-8 text to a grid, a megabyte at a time.

Arrow splits and parses a stretch in which every line is one row of the same width. Python's csv module,
slower and more forgiving, splits the others: those with titles, footnotes or cells of several lines.
"""

import csv
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

from ...._support.progress import Report
from ..cells import MISSING, Block, Grid, Indices, Ragged, reaches_of
from .source import Content, check_shape

Lines = Sequence[int]

STRETCH = 1 << 20
_WIDEST = 1000  # Arrow's cost for each column outweighs its speed beyond this
_NARROW = 16  # columns, up to which each gets room for all the lines
_AS_VALUES = {"null_values": list(MISSING), "true_values": [], "false_values": []}
_PARSED = (pa.int64(), pa.float64(), pa.date32(), pa.timestamp("s"), pa.timestamp("ns"))


class _Regular(Block):
    """Keeps the numbers and dates that Arrow found, and splits the text again if that is wanted."""

    def __init__(self, text: memoryview, syntax: ParseOptions, width: int, may_be_hex: bool) -> None:
        self._text, self._syntax, self._names = text, syntax, [str(index) for index in range(width)]
        self._columns, self._lost = self._read(**_AS_VALUES), set[int]()
        self._parsed = _PARSED[may_be_hex:]  # as a whole number, Arrow would take 0x10
        self.reaches = reaches_of(self._columns)
        if not self.reaches.all():  # NA is no empty line
            self.reaches = reaches_of(self._texts)
        self.widths = np.full_like(self.reaches, width)

    def move_into(self, room_for: Callable[[int], Indices], place: slice) -> None:
        """Arrow's memory then serves the next stretch, and a long column is held only once."""
        for index, cells in enumerate(self._columns):
            if cells.type in self._parsed and cells.type.bit_width == 64:
                (valid, numbers), room = cells.buffers(), room_for(index)[place]
                room[:] = np.frombuffer(numbers, np.int64, size := len(room))
                self._columns[index] = pa.Array.from_buffers(cells.type, size, [valid, pa.py_buffer(room)])

    def forget(self, index: int) -> None:
        self._lost.add(index)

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
        if index in self._lost:
            self._columns, self._lost = self._read(**_AS_VALUES), set()
        is_parsed = index < len(self._columns) and self._columns[index].type in self._parsed
        return self._columns[index] if is_parsed else self.column(index)


def split(text: Content, delimiter: str, report: Report) -> Grid:
    cuts = [0, _line_end(text, STRETCH // 64)]  # the stretch with the header is slow, so it is kept short
    while cuts[-1] < len(text):
        cuts.append(_line_end(text, cuts[-1] + STRETCH))
    blocks: list[Block] = []
    lines: list[Lines] = []
    rooms: dict[int, Indices] = {}
    letters, done, line = np.frombuffer(text, np.uint8), 0, 1
    ends = np.cumsum([np.count_nonzero(letters[a : b - 1] == ord("\n")) + 1 for a, b in pairwise(cuts)])

    room_for = cache(lambda index: rooms.setdefault(index, np.empty(ends[-1], np.int64)))

    def attempt(start: int, stop: int, first: int, end: int) -> Block | None:
        block = _regular(text, start, stop, delimiter)
        if block and block.widths[0] <= _NARROW and len(block.widths) == end - first:
            block.move_into(room_for, slice(first, end))
        return block

    workers = ThreadPoolExecutor(pa.cpu_count())
    try:
        attempts = workers.map(attempt, cuts[1:], cuts[2:], ends, ends[1:])
        for start, stop, block in zip(cuts, cuts[1:], chain([None], attempts), strict=False):
            if done >= stop:  # a cell of several lines ran on through this stretch
                continue
            if block and done == start:
                bounds: Lines = range(line, line + len(block.widths) + 1)
            else:
                block, bounds, stop = _irregular(text, done, stop, delimiter, line)
            blocks.append(block)
            lines.append(bounds[:-1])
            done, line = stop, bounds[-1]
            check_shape(line - 1, int(block.widths.max()))
            report(done / len(text))
    finally:
        workers.shutdown(cancel_futures=True)
    all_lines = None if line - 1 == sum(map(len, lines)) else np.fromiter(chain(*lines), np.int32)
    is_counted = line - 1 == ends[-1]  # a lone carriage return ends a line too
    return Grid.of(blocks, all_lines, delimiter=delimiter, rooms=rooms if is_counted else {})


def _line_end(text: Content, position: int) -> int:
    return text.find(b"\n", position) + 1 or len(text)


def _regular(content: Content, start: int, stop: int, delimiter: str) -> _Regular | None:
    text, kept = content[start:stop], memoryview(content)[start:stop]
    has_quotes = b'"' in text
    if delimiter == " " and len(tidy := _single_spaced(text)) < len(text):
        if has_quotes:
            return None
        text, kept = tidy, memoryview(tidy)
    # Arrow would take a quote behind a space for part of the cell.
    loose = (f'{before} "'.encode() for before in (delimiter, " ", "\n", "\r"))
    has_loose = has_quotes and delimiter != " " and (text[:2] == b' "' or any(map(text.__contains__, loose)))
    if has_loose or not delimiter.isascii():
        return None
    may_be_hex = any(letter in text and b"0" + letter in text for letter in (b"x", b"X"))
    try:
        last_line = text[text.rfind(b"\n", 0, -1) + 1 :].decode()
        width = len(next(csv.reader([last_line], delimiter=delimiter, strict=True), []))
        syntax = ParseOptions(delimiter=delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False)
        block = _Regular(kept, syntax, width, may_be_hex) if 0 < width <= _WIDEST else None
    except (csv.Error, pa.ArrowInvalid):
        return None
    return None if block and has_quotes and len(block.widths) != len(text.splitlines()) else block


def _single_spaced(text: bytes) -> bytes:
    letters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    letters = letters[(letters != ord(" ")) | (np.roll(letters, 1) > ord(" "))]
    return letters[(letters != ord(" ")) | (np.roll(letters, -1) > ord(" "))][1:-1].tobytes()


def _irregular(text: Content, start: int, stop: int, delimiter: str, line: int) -> tuple[Block, Lines, int]:
    """The rows, the lines that they and the next row begin on, and the byte at which the next row begins."""
    lines = text[start:stop].splitlines(keepends=True)
    if text.find(b'"', start, stop) < 0:  # the csv module would refuse a very long cell
        rows = [own.decode().split(delimiter) for own in lines]
        rows = [[cell for cell in row if cell.strip()] for row in rows] if delimiter == " " else rows
        return Ragged(rows), range(line, line + len(rows) + 1), stop
    n_lines = len(lines)
    lines += text[stop : _line_end(text, stop + STRETCH)].splitlines(keepends=True)  # a last cell may run on
    texts = [own.decode().rstrip() + "\n" if delimiter == " " else own.decode() for own in lines]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], [0]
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
