"""One column of a file. Its text is fetched only when needed, as ten million plain numbers seldom need it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...repeats import crossed
from ..wording import quote
from .blocks import Indices, Mask, Rectangle
from .grid import Grid
from .marks import MISSING, UNCALCULATED


def as_cells(texts: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([texts], pa.string())


def cast(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    cells[:10].cast(kind)  # Arrow is slow to give up where all the cells are wrong
    return cells.cast(kind)


def joint_codes(columns: Iterable["Column"]) -> Indices:
    return reduce(crossed, (column.distinct()[0] for column in columns))


def first_places(codes: Indices) -> Indices:
    """Where each code first occurs, for codes that are numbered in that order."""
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
        return self.rows.stored(self.index)[self.rows.positions - 1] if self.rows.stored else None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int | np.integer) -> str:
        block, row = self.rows.locate(index)
        return block.column(self.index)[row].as_py()

    def take(self, rows: slice | Mask | Indices) -> "Column":
        return Column(self.rows.take(rows), self.index, self.name)

    def pieces(self) -> Iterator[pa.Array]:
        return (_picked(block.column(self.index), own) for block, own, _ in self.rows.by_block())

    @cached_property
    def cells(self) -> pa.ChunkedArray:
        return pa.chunked_array(self.pieces(), pa.string())

    def parsed(self, parse: Callable[[pa.Array], pa.Array]) -> np.ndarray:
        """`parse` is given a block's numbers or dates where it has them, and else its text."""
        parts = [(block.values(self.index), own, place) for block, own, place in self.rows.by_block()]
        room, values = self._room(), np.empty(0, dtype=bool)
        for cells, own, place in parts:
            part = np.asarray(parse(_picked(cells, own)))
            if not np.can_cast(part.dtype, values.dtype):  # fractions may follow whole numbers
                earlier, values = values[: place.start], room.view(part.dtype)
                values[: place.start] = earlier.copy()
            values[place] = part
        return values

    def _room(self) -> Indices:
        """The blocks' own, for most of a long column. A number moves only up in it, onto one that is done."""
        if not 0 < len(self.rows.rooms.get(self.index, ())) < 2 * len(self):
            return np.empty(len(self), np.int64)
        for block in self.rows.blocks:
            block.forget(self.index)
        return self.rows.rooms.pop(self.index)[: len(self)]

    def texts(self, most: int | None = None) -> list[str]:
        return self.take(slice(most)).cells.to_pylist()

    def sample(self, size: int) -> list[str]:
        return self.take(self.rows.spread(size)).texts()

    def among(self, texts: Collection[str]) -> Mask:
        wanted, is_missing = pa.array(list(texts), pa.string()), MISSING.issubset(texts)
        has_values = any(text[-1:].isdigit() or text.lower().endswith(("inf", "infinity")) for text in texts)
        if has_values or not (is_missing or MISSING.isdisjoint(texts)):
            return pc.is_in(self.cells, wanted).to_numpy()
        return self.passing(lambda cells: pc.is_in(cells, wanted), is_missing)

    def passing(self, test: Callable[[pa.Array], pa.Array], if_missing: bool = False) -> Mask:
        """For a test of text that no number or date passes."""
        passed = np.zeros(len(self), dtype=bool)
        for block, own, place in self.rows.by_block():
            if (cells := block.values(self.index)).type == pa.string():
                passed[place] = test(_picked(cells, own))
            elif if_missing and cells.null_count:
                passed[place] = np.asarray(cells.is_null())[own]
        return passed

    def matching(self, pattern: str) -> Mask:
        """The cells that match as a whole. Arrow's patterns cannot look ahead or behind."""
        return pc.match_substring_regex(self.cells, f"^(?:{pattern})$").to_numpy()

    def containing(self, text: str) -> Mask:
        return pc.match_substring(self.cells, text).to_numpy()

    def distinct(self) -> tuple[Indices, "Column"]:
        """A code for each cell, and the first cell with each code."""
        parts = self.cells.dictionary_encode().chunks
        codes = np.concatenate([part.indices for part in parts])
        return codes, self.take(first_places(codes)).with_cells(pa.chunked_array([parts[-1].dictionary]))

    def with_cells(self, cells: pa.ChunkedArray) -> "Column":
        blocks = [Rectangle([part]) for part in cells.chunks]
        return Column(Grid.of(blocks, self.rows.lines, self.rows.line_word), 0, self.name)

    def without(self, rows: Mask) -> "Column":
        """Return the column with these cells emptied."""
        emptied = self.with_cells(pc.if_else(rows, "", self.cells))
        if (stored := self.stored) is None:
            return emptied
        return Column(replace(emptied.rows, stored=lambda _: stored), 0, self.name)

    def respelt(self, spell: Callable[[str], str]) -> "Column":
        codes, distinct = self.distinct()
        return self.with_cells(as_cells([spell(text) for text in distinct.texts()]).take(codes))

    def cite(self, index: int) -> str:
        return f"{quote(self[index])} on {self.rows.cite(slice(index, index + 1))}"

    def reject(self, index: int | np.integer, problem: str) -> NoReturn:
        raise CellError(self, index, problem)

    def refuse(self, is_wrong: Mask, problem: str) -> None:
        if is_wrong.any():
            self.reject(is_wrong.argmax(), problem)


class CellError(ValueError):
    def __init__(self, column: Column, index: int | np.integer, problem: str) -> None:
        self.line, self.cell, word = int(column.rows.lines[index]), column[index], column.rows.line_word
        if self.cell.endswith(UNCALCULATED):
            problem = "is a formula with no stored result; open the workbook in a spreadsheet and save it"
        self.reason = f"{quote(self.cell.removesuffix(UNCALCULATED))} " + problem
        across = "row" if word == "column" else "column"
        super().__init__(f"{word} {self.line}, {across} {quote(column.name)}: " + self.reason)
