"""One column of a file. Its text is fetched only when needed, as ten million plain numbers seldom need it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.cached import cached_property
from ...repeats import crossed
from ..wording import quote
from .blocks import Indices, Mask, Rectangle
from .grid import Grid
from .marks import MISSING, UNCALCULATED


def as_cells(texts: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([texts], pa.string())


def cast(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Return the cells as another type, or raise ArrowInvalid."""
    cells[:10].cast(kind)  # Arrow is slow to give up where all the cells are wrong
    return cells.cast(kind)


def joint_codes(columns: Iterable["Column"]) -> Indices:
    """Return a code for each row, which two rows share if they agree in all the columns."""
    return reduce(crossed, (column.distinct()[0] for column in columns))


def first_places(codes: Indices) -> Indices:
    """Return the index at which each code first occurs. The codes must be numbered in that order."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def _picked(cells: pa.Array, rows: slice | Indices) -> pa.Array:
    return cells[rows] if isinstance(rows, slice) else cells.take(rows)


@dataclass(frozen=True)
class Column:
    """The cells of one column, able to say where a bad one is."""

    rows: Grid
    index: int = 0
    name: str = ""

    @property
    def stored(self) -> Mask | None:
        """Which cells the file holds as numbers. None for a file of text."""
        if not self.rows.stored:
            return None
        return self.rows.stored(self.index)[self.rows.positions - 1]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int | np.integer) -> str:
        block, row = self.rows.locate(index)
        return block.column(self.index)[row].as_py()

    def take(self, rows: slice | Mask | Indices) -> "Column":
        return Column(self.rows.take(rows), self.index, self.name)

    def pieces(self) -> Iterator[pa.Array]:
        """Yield the column's text, one block at a time."""
        return (_picked(block.column(self.index), own) for block, own, _ in self.rows.by_block())

    @cached_property
    def cells(self) -> pa.ChunkedArray:
        return pa.chunked_array(self.pieces(), pa.string())

    def parsed(self, parse: Callable[[pa.Array], pa.Array]) -> np.ndarray:
        """Return the values that `parse` makes of the cells, which must be 64 bits wide.

        `parse` is given a block's numbers or dates where the block has them, and else its text.
        """
        parts = [(block.values(self.index), own, place) for block, own, place in self.rows.by_block()]
        buffer = self._claim_buffer()
        values = np.empty(0, dtype=bool)  # the first part sets the type
        for cells, own, place in parts:
            part = np.asarray(parse(_picked(cells, own)))
            if not np.can_cast(part.dtype, values.dtype):  # fractions may follow whole numbers
                earlier = values[: place.start]
                values = buffer.view(part.dtype)
                values[: place.start] = earlier.copy()
            values[place] = part
        return values

    def _claim_buffer(self) -> Indices:
        """Return memory for the values: that of the blocks, if the column fills more than half of it.

        Reusing it is safe, since a value only moves towards the start, onto one that has been read.
        """
        capacity = len(self.rows.buffers.get(self.index, ()))
        if not 0 < capacity < 2 * len(self):
            return np.empty(len(self), np.int64)
        for block in self.rows.blocks:
            block.forget(self.index)
        return self.rows.buffers.pop(self.index)[: len(self)]

    def texts(self, most: int | None = None) -> list[str]:
        return self.take(slice(most)).cells.to_pylist()

    def sample(self, size: int) -> list[str]:
        return self.take(self.rows.spread(size)).texts()

    def among(self, texts: Collection[str]) -> Mask:
        """Return which cells are one of the texts."""
        wanted = pa.array(list(texts), pa.string())
        # A block of numbers has a null for every mark in MISSING. It can answer without its text, unless
        # a number is asked for, or only some of those marks.
        wants_all_marks = MISSING.issubset(texts)
        wants_values = any(
            text[-1:].isdigit() or text.lower().endswith(("inf", "infinity")) for text in texts
        )
        if wants_values or not (wants_all_marks or MISSING.isdisjoint(texts)):
            return pc.is_in(self.cells, wanted).to_numpy()
        return self.passing(lambda cells: pc.is_in(cells, wanted), wants_all_marks)

    def passing(self, test: Callable[[pa.Array], pa.Array], if_missing: bool = False) -> Mask:
        """Return which cells pass a test of their text, which must be one that no number or date passes.

        `if_missing` is the result for the nulls in a block of numbers or dates.
        """
        passed = np.zeros(len(self), dtype=bool)
        for block, own, place in self.rows.by_block():
            cells = block.values(self.index)
            if cells.type == pa.string():
                passed[place] = test(_picked(cells, own))
            elif if_missing and cells.null_count:
                passed[place] = np.asarray(cells.is_null())[own]
        return passed

    def matching(self, pattern: str) -> Mask:
        """Return which cells match the pattern as a whole. Arrow's patterns cannot look ahead or behind."""
        return pc.match_substring_regex(self.cells, f"^(?:{pattern})$").to_numpy()

    def containing(self, text: str) -> Mask:
        return pc.match_substring(self.cells, text).to_numpy()

    def distinct(self) -> tuple[Indices, "Column"]:
        """Return a code for each cell, which equal cells share, and the first cell with each code."""
        parts = self.cells.dictionary_encode().chunks
        codes = np.concatenate([part.indices for part in parts])
        return codes, self.take(first_places(codes)).with_cells(pa.chunked_array([parts[-1].dictionary]))

    def with_cells(self, cells: pa.ChunkedArray) -> "Column":
        """Return a column of other text under the same name and on the same lines."""
        blocks = [Rectangle([part]) for part in cells.chunks]
        return Column(Grid.of(blocks, self.rows.lines, self.rows.line_word), 0, self.name)

    def without(self, rows: Mask) -> "Column":
        """Return the column with these cells emptied."""
        emptied = self.with_cells(pc.if_else(rows, "", self.cells))
        stored = self.stored
        if stored is None:
            return emptied
        return Column(replace(emptied.rows, stored=lambda _: stored), 0, self.name)

    def respelt(self, spell: Callable[[str], str]) -> "Column":
        """Return the column with `spell` applied to its cells. It is called once for each distinct text."""
        codes, distinct = self.distinct()
        return self.with_cells(as_cells([spell(text) for text in distinct.texts()]).take(codes))

    def cite(self, index: int) -> str:
        """Return a cell and its place for a message, such as "'1,234' on line 3"."""
        return f"{quote(self[index])} on {self.rows.cite(slice(index, index + 1))}"

    def reject(self, index: int | np.integer, problem: str) -> NoReturn:
        raise CellError(self, index, problem)

    def refuse(self, is_wrong: Mask, problem: str) -> None:
        """Raise a CellError for the first wrong cell, if there is one."""
        if is_wrong.any():
            self.reject(is_wrong.argmax(), problem)


class CellError(ValueError):
    """A cell cannot be read. The message has its place, and `reason` is the message without that."""

    def __init__(self, column: Column, index: int | np.integer, problem: str) -> None:
        self.line = int(column.rows.lines[index])
        self.cell = column[index]
        word = column.rows.line_word
        if self.cell.endswith(UNCALCULATED):
            problem = "is a formula with no stored result; open the workbook in a spreadsheet and save it"
        self.reason = f"{quote(self.cell.removesuffix(UNCALCULATED))} " + problem
        across = "row" if word == "column" else "column"
        super().__init__(f"{word} {self.line}, {across} {quote(column.name)}: " + self.reason)
