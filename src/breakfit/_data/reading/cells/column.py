"""One column of a file. Its text is fetched only when needed, as ten million plain numbers seldom need it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..wording import quote
from .blocks import Indices, Mask, Rectangle, Rows
from .marks import MISSING

UNCALCULATED = "\0"  # ends the text of a formula whose result the workbook does not hold


def as_cells(texts: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([texts], pa.string())


def cast(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    cells[:10].cast(kind)  # Arrow is slow to give up where all the cells are wrong
    return cells.cast(kind)


def crossed(codes: Indices, others: Indices) -> Indices:
    """A code for each pair of codes, numbered in the order in which they first occur."""
    return pd.factorize(codes.astype(np.int64) * (int(others.max()) + 1) + others)[0]


def joint_codes(columns: Iterable["Column"]) -> Indices:
    """A code for each row's cells in all the columns."""
    return reduce(crossed, (column.distinct()[0] for column in columns))


def first_places(codes: Indices) -> Indices:
    """Where each code first occurs, for codes that are numbered in that order."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


@dataclass(frozen=True)
class Column:
    """The cells of one column, able to say where a bad one is."""

    name: str
    rows: Rows
    index: int
    line_word: str = "line"
    stored: Mask | None = None  # the cells that the file holds as numbers, whose point is a decimal point

    @classmethod
    def of(cls, name: str, cells: pa.ChunkedArray, lines: Indices, line_word: str) -> "Column":
        return cls(name, Rows.of([Rectangle([part]) for part in cells.chunks], lines), 0, line_word)

    @property
    def lines(self) -> Indices:
        return self.rows.lines

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: int | np.integer) -> str:
        block, row = self.rows.locate(index)
        return block.column(self.index)[row].as_py()

    def take(self, rows: slice | Mask | Indices) -> "Column":
        """Indices must rise."""
        if not isinstance(rows, slice) and rows.dtype == bool and rows.all():
            return self
        stored = None if self.stored is None else self.stored[rows]
        return replace(self, rows=self.rows.take(rows), stored=stored)

    def pieces(self) -> Iterator[pa.Array]:
        return (own(block.column(self.index)) for block, own, _ in self.rows.by_block())

    @cached_property
    def cells(self) -> pa.ChunkedArray:
        return pa.chunked_array(self.pieces(), pa.string())

    def parsed(self, parse: Callable[[pa.Array], pa.Array]) -> np.ndarray:
        """`parse` is given a block's numbers or dates where it has them, and else its text."""
        values, done = np.empty(len(self), dtype=bool), 0  # filled in place, as joining would hold it twice
        for block, own, _ in self.rows.by_block():
            part = parse(own(block.values(self.index))).to_numpy(zero_copy_only=False)
            if not done or not np.can_cast(part.dtype, values.dtype):  # fractions may follow whole numbers
                earlier, values = values[:done], np.empty(len(self), part.dtype)
                values[:done] = earlier
            values[done : done + len(part)] = part
            done += len(part)
        return values

    def texts(self) -> list[str]:
        return self.cells.to_pylist()

    def head(self, size: int) -> list[str]:
        return self.take(slice(size)).texts()

    def sample(self, size: int) -> list[str]:
        return self.take(self.rows.spread(size)).texts()

    def among(self, texts: Collection[str]) -> Mask:
        wanted = pa.array(list(texts), pa.string())
        may_be_values = any(
            text[-1:].isdigit() or text.lower().endswith(("inf", "infinity")) for text in texts
        )
        is_missing = MISSING.issubset(texts)
        if may_be_values or not (is_missing or MISSING.isdisjoint(texts)):
            return pc.is_in(self.cells, wanted).to_numpy()
        return self._test(lambda cells: pc.is_in(cells, wanted), is_missing)

    def starting(self, signs: Sequence[str]) -> Mask:
        """No number or date begins with any of the `signs`."""
        return self._test(
            lambda cells: reduce(pc.or_, (pc.starts_with(cells, sign) for sign in signs)), False
        )

    def not_numeric(self) -> Mask:
        """The cells that have a letter, or no digit."""
        return self._test(lambda cells: pc.match_substring_regex(cells, r"\pL|^\D*$"), True)

    def _test(self, test: Callable[[pa.Array], pa.Array], if_missing: bool) -> Mask:
        """A test of text that no number or date passes."""
        passed, done = np.zeros(len(self), dtype=bool), 0
        for block, own, size in self.rows.by_block():
            if (cells := block.values(self.index)).type == pa.string() or (if_missing and cells.null_count):
                found = test(own(cells)) if cells.type == pa.string() else own(cells.is_null())
                passed[done : done + size] = found.to_numpy(zero_copy_only=False)
            done += size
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
        return Column.of(self.name, cells, self.lines, self.line_word)

    def respelt(self, spell: Callable[[str], str]) -> "Column":
        codes, distinct = self.distinct()
        return self.with_cells(as_cells([spell(text) for text in distinct.texts()]).take(codes))

    def cite(self, index: int) -> str:
        return f"{quote(self[index])} on {self.line_word} {self.lines[index]}"

    def reject(self, index: int, problem: str) -> NoReturn:
        raise CellError(self, int(index), problem)

    def refuse(self, is_wrong: Mask, problem: str) -> None:
        if is_wrong.any():
            self.reject(int(is_wrong.argmax()), problem)


def take_all(columns: dict[int, Column], rows: Mask) -> dict[int, Column]:
    """Columns of one grid share the indices of their rows, which take as much memory as their numbers."""
    first = next(iter(columns.values()))
    taken = first.take(rows)
    return {
        key: replace(taken, name=own.name, index=own.index)
        if own.rows is first.rows and own.stored is None
        else own.take(rows)
        for key, own in columns.items()
    }


class CellError(ValueError):
    """One cell cannot be read."""

    def __init__(self, column: Column, index: int, problem: str) -> None:
        self.line = int(column.lines[index])
        self.cell = column[index]
        if self.cell.endswith(UNCALCULATED):
            problem = "is a formula with no stored result; open the workbook in a spreadsheet and save it"
        self.reason = f"{quote(self.cell.removesuffix(UNCALCULATED))} " + problem
        across = "row" if column.line_word == "column" else "column"
        super().__init__(f"{column.line_word} {self.line}, {across} {quote(column.name)}: " + self.reason)
