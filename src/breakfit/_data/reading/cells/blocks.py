"""Blocks: runs of consecutive rows of a file, whose cells are held by Arrow."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]


class Block:
    """A run of consecutive rows. Each subclass holds the cells in the form that its file gives them."""

    widths: Indices  # how many cells each row has
    reaches: Indices  # how many it has up to the last that is not empty

    def column(self, index: int) -> pa.Array:
        """Return the column as text, which is empty where a row is too short."""
        raise NotImplementedError

    def row(self, index: int) -> list[str]:
        return [self.column(place)[index].as_py() for place in range(self.widths[index])]

    def values(self, index: int) -> pa.Array:
        """Return the column as numbers or dates, null where missing, if it is held so.

        Else return its text.
        """
        return self.column(index)

    def forget(self, index: int) -> None:
        """Drop the values that lie in the column's buffer (`Grid.buffers`), as it will be overwritten."""


def reaches_of(columns: Sequence[pa.Array]) -> Indices:
    """Return how many cells each row has, up to its last one that is not empty."""
    reaches = np.full(len(columns[0]), len(columns), np.min_scalar_type(len(columns)))
    for width, cells in reversed(list(enumerate(columns, 1))):
        is_empty = pc.equal(cells, "") if cells.type == pa.string() else cells.is_null()
        if not is_empty.true_count:
            break
        reaches -= (reaches == width) & np.asarray(is_empty)
    return reaches


class Rectangle(Block):
    """Rows of one width, held column by column. A column that is not text becomes it when asked for."""

    def __init__(self, columns: Sequence[pa.Array]) -> None:
        self._columns = list(columns)
        self.reaches = reaches_of(columns)
        self.widths = np.full_like(self.reaches, len(columns))

    def row(self, index: int) -> list[str]:
        return [cells.slice(index, 1).cast(pa.string())[0].as_py() or "" for cells in self._columns]

    def column(self, index: int) -> pa.Array:
        if self._columns[index].type != pa.string():
            self._columns[index] = self._columns[index].cast(pa.string()).fill_null("")
        return self._columns[index]

    def values(self, index: int) -> pa.Array:
        cells = self._columns[index]
        return cells if cells.type in (pa.int64(), pa.float64()) else self.column(index)


class Ragged(Block):
    """Rows of any width, which lie end to end."""

    def __init__(self, rows: list[list[str]]) -> None:
        # One empty cell at the end stands in for all that a short row lacks.
        self._cells = pc.utf8_trim_whitespace(pa.array([*chain.from_iterable(rows), ""], pa.string()))
        widths = np.fromiter(map(len, rows), np.int32, len(rows))
        self._starts = np.cumsum(widths) - widths
        filled = np.concatenate([[0], np.flatnonzero(pc.binary_length(self._cells)) + 1])
        last_filled = filled[np.searchsorted(filled, self._starts + widths, side="right") - 1]
        self.widths = widths.astype(np.min_scalar_type(widths.max(initial=0)))
        self.reaches = np.maximum(last_filled - self._starts, 0).astype(self.widths.dtype)

    def row(self, index: int) -> list[str]:
        return self._cells.slice(self._starts[index], self.widths[index]).to_pylist()

    def column(self, index: int) -> pa.Array:
        return self._cells.take(np.where(self.widths > index, self._starts + index, len(self._cells) - 1))
