"""How cells are held: in blocks of rows, by Arrow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from operator import methodcaller

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]

_SAMPLED_BLOCKS = 6


class Block:
    """A run of rows."""

    widths: Indices  # how many cells each row has
    reaches: Indices  # how many it has up to the last that is not empty

    def column(self, index: int) -> pa.Array:
        """Text, which is empty where a row is too short."""
        raise NotImplementedError

    def row(self, index: int) -> list[str]:
        return [self.column(place)[index].as_py() for place in range(self.widths[index])]

    def values(self, index: int) -> pa.Array:
        """Numbers or dates, null where they are missing, if the block holds the column so. Else its text."""
        return self.column(index)


def reaches_of(columns: Sequence[pa.Array]) -> Indices:
    reaches = np.zeros(len(columns[0]), dtype=np.min_scalar_type(len(columns)))
    for width, cells in reversed(list(enumerate(columns, 1))):
        filled = pc.not_equal(cells, "") if cells.type == pa.string() else cells.is_valid()
        reaches[(reaches == 0) & filled.to_numpy(zero_copy_only=False)] = width
        if reaches.all():
            break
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
        return (
            self._columns[index]
            if self._columns[index].type in (pa.int64(), pa.float64())
            else self.column(index)
        )


class Ragged(Block):
    """Rows of any width, which lie end to end."""

    def __init__(self, rows: list[list[str]]) -> None:
        self._cells = pc.utf8_trim_whitespace(pa.array([*chain.from_iterable(rows), ""], pa.string()))
        self.widths = np.fromiter(map(len, rows), np.int32, len(rows))
        ends = np.cumsum(self.widths)
        self._starts = ends - self.widths
        filled = np.concatenate([[0], np.flatnonzero(pc.binary_length(self._cells)) + 1])
        last_filled = filled[np.searchsorted(filled, ends, side="right") - 1]
        self.reaches = np.maximum(last_filled - self._starts, 0)

    def row(self, index: int) -> list[str]:
        return self._cells.slice(self._starts[index], self.widths[index]).to_pylist()

    def column(self, index: int) -> pa.Array:
        return self._cells.take(np.where(self.widths > index, self._starts + index, len(self._cells) - 1))


@dataclass(frozen=True)
class Rows:
    """Some of the rows of some blocks, in their order."""

    blocks: Sequence[Block]
    starts: Indices  # of the blocks, and the end of the last
    positions: Indices  # counted from 1, so that in most files they are the lines too, and held once
    lines: Indices

    @classmethod
    def of(cls, blocks: Sequence[Block], lines: Indices | None) -> "Rows":
        starts = np.cumsum([1, *(len(block.widths) for block in blocks)], dtype=np.int32)
        positions = np.arange(1, starts[-1], dtype=np.int32)
        return cls(blocks, starts, positions, positions if lines is None else lines)

    def take(self, rows: slice | Mask | Indices) -> "Rows":
        positions = self.positions[rows]
        lines = positions if self.lines is self.positions else self.lines[rows]
        return replace(self, positions=positions, lines=lines)

    def locate(self, index: int | np.integer) -> tuple[Block, int]:
        block = int(np.searchsorted(self.starts, self.positions[index], side="right")) - 1
        return self.blocks[block], int(self.positions[index] - self.starts[block])

    def by_block(self) -> Iterator[tuple[Block, Callable[[pa.Array], pa.Array], int]]:
        """Each block that has any of the rows, what picks them from a column of it, and their number."""
        cuts = np.searchsorted(self.positions, self.starts)
        for index in np.flatnonzero(np.diff(cuts)).tolist():
            own, start = self.positions[cuts[index] : cuts[index + 1]], self.starts[index]
            if own[-1] - own[0] + 1 == len(own):  # a run needs no copy
                yield self.blocks[index], methodcaller("slice", own[0] - start, len(own)), len(own)
            else:
                yield self.blocks[index], methodcaller("take", own - start), len(own)

    def spread(self, size: int) -> Indices:
        """About `size` indices from the first to the last, in a few blocks only, as their text has a cost."""
        cuts = np.unique(np.searchsorted(self.positions, self.starts))
        runs = [(0, len(self.positions))]
        if len(cuts) > _SAMPLED_BLOCKS + 1:
            runs = [(cuts[i], cuts[i + 1]) for i in np.linspace(0, len(cuts) - 2, _SAMPLED_BLOCKS, dtype=int)]
        each = max(2, size // len(runs))
        return np.unique(
            [np.linspace(start, stop - 1, each if stop else 0, dtype=int) for start, stop in runs]
        )
