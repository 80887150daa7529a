"""Rows of cells with their places in the file, before anything is known of their meaning."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from ...._support.cached import cached_property
from ..wording import cite_lines
from .blocks import Block, Indices, Mask, Rectangle

_RUN = 65_536  # rows that become text together
_SAMPLE_CELLS = 40_000  # in a sample of whole rows
_SAMPLED_BLOCKS = 6  # a block may have to be split again to give its text, so a sample touches few
_TOP_ROWS = 50


def _indices(positions: Indices, start: int) -> slice | Indices:
    """Return rising positions as indices from `start`: as a slice, to spare a copy, if they have no gap."""
    is_consecutive = len(positions) and positions[-1] - positions[0] < len(positions)
    if is_consecutive:
        return slice(positions[0] - start, positions[-1] + 1 - start)
    return positions - start


@dataclass(frozen=True, eq=False)
class Grid:
    """A selection of a file's rows, in their order.

    Selections share the blocks and the `all_` arrays, which cover the whole file. Only `positions` differs.
    """

    blocks: Sequence[Block]
    starts: Indices  # of the blocks, and the end of the last
    positions: Indices  # counted from 1, so that in most files they are the lines too
    all_widths: Indices
    all_reaches: Indices
    all_lines: Indices | None = None  # the line of each row, if that differs from its position
    line_word: str = "line"
    delimiter: str | None = None
    opening: Sequence[str] = ()  # the first lines of a text as they were written
    stored: Callable[[int], Mask] | None = None  # which cells of a column the file holds as numbers
    marks: Container[str] = ()  # the user's own for a missing value, which a row shows as NA
    blanks: Sequence[int] = ()  # the lines that are empty
    buffers: dict[int, Indices] = field(default_factory=dict)  # in which the blocks keep a column's numbers
    codes: Mapping[int, "Grid"] = field(default_factory=dict)  # the numbers under a column of labels
    day_zero: str | None = None  # from which the file's program counts days, unless as spreadsheets do

    @classmethod
    def of(cls, blocks: Sequence[Block], *fields: Any, **named: Any) -> "Grid":
        """Return the grid of all the blocks' rows. Further arguments are the fields from `all_lines` on."""
        starts = np.cumsum([1, *(len(block.widths) for block in blocks)], dtype=np.int32)
        widths = np.concatenate([block.widths for block in blocks])
        reaches = np.concatenate([block.reaches for block in blocks])
        positions = np.arange(1, starts[-1], dtype=np.int32)
        return cls(blocks, starts, positions, widths, reaches, *fields, **named)

    @classmethod
    def of_columns(
        cls, columns: Sequence[pa.Array | pa.ChunkedArray], stored: Callable[[int], Mask]
    ) -> "Grid":
        """Return the grid of columns that Arrow holds."""
        cells = pa.table(list(columns), [""] * len(columns))
        blocks = [Rectangle(run.columns) for run in cells.to_batches(_RUN)]
        return cls.of(blocks, None, "row", stored=stored)

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def lines(self) -> Indices:
        return self.positions if self.all_lines is None else self.all_lines[_indices(self.positions, 1)]

    @cached_property
    def widths(self) -> Indices:
        return self.all_widths[_indices(self.positions, 1)]

    @cached_property
    def reaches(self) -> Indices:
        return self.all_reaches[_indices(self.positions, 1)]

    @cached_property
    def top(self) -> list[list[str]]:
        return [self.row(index) for index in range(min(len(self), _TOP_ROWS))]

    def take(self, rows: slice | Mask | Indices) -> "Grid":
        """Return the grid of some of these rows. Indices must rise."""
        is_all = not isinstance(rows, slice) and rows.dtype == bool and rows.all()
        return self if is_all else replace(self, positions=self.positions[rows])

    def joined(self, others: Sequence["Grid"]) -> "Grid":
        """Return these rows together with others of the same file."""
        positions = np.concatenate([each.positions for each in (self, *others)])
        return replace(self, positions=np.unique(positions))

    def locate(self, index: int | np.integer) -> tuple[Block, int]:
        """Return the block that holds a row, and the row's index in it."""
        block = int(np.searchsorted(self.starts, self.positions[index], side="right")) - 1
        return self.blocks[block], int(self.positions[index] - self.starts[block])

    def by_block(self) -> Iterator[tuple[Block, slice | Indices, slice]]:
        """Yield each block that has any of the rows, with their indices in the block and in this grid."""
        cuts = np.searchsorted(self.positions, self.starts).tolist()
        for block, start, (first, stop) in zip(self.blocks, self.starts, pairwise(cuts), strict=False):
            if first < stop:
                yield block, _indices(self.positions[first:stop], start), slice(first, stop)

    def row(self, index: int) -> list[str]:
        block, row = self.locate(index)
        return ["NA" if cell in self.marks else cell for cell in block.row(row)]

    def written(self, index: int) -> str:
        """Return a row's line with its spaces and quotes, or "" if it lies too far down to have been kept."""
        return self.opening[self.lines[index] - 1] if self.lines[index] <= len(self.opening) else ""

    def cite(self, rows: Mask | slice = slice(None)) -> str:
        """Return the places of the rows for a message, such as "lines 3 to 7"."""
        return cite_lines(self.line_word, self.lines[rows])

    def gaps(self) -> Indices:
        """Return the rows below an empty line or a comment, unless the file has one above every row."""
        is_consecutive = self.lines[-1] - self.lines[0] < len(self)
        steps = np.diff(self.lines[:1] if is_consecutive else self.lines)
        return np.flatnonzero(steps > steps.min(initial=2)) + 1

    def between(self, above: int, below: int) -> "Grid":
        """Return the rows that lie strictly between two lines of the file."""
        return self.take(slice(self.lines.searchsorted(above, "right"), self.lines.searchsorted(below)))

    def spread(self, size: int) -> Indices:
        """Return about `size` indices, spread from the first row to the last over a few of the blocks."""
        cuts = np.unique(np.searchsorted(self.positions, self.starts))
        runs = [(0, len(self))]
        if len(cuts) > _SAMPLED_BLOCKS + 1:
            sampled = np.linspace(0, len(cuts) - 2, _SAMPLED_BLOCKS, dtype=int)
            runs = [(cuts[block], cuts[block + 1]) for block in sampled]
        per_run = max(2, size // len(runs)) if len(self) else 0
        return np.unique([np.linspace(start, stop - 1, per_run, dtype=int) for start, stop in runs])

    def sample(self, size: int = 300) -> list[list[str]]:
        """Return about `size` rows from the first to the last, and fewer if they are very long."""
        size = min(size, max(8, _SAMPLE_CELLS // int(self.widths.max(initial=1))))
        return [self.row(index) for index in self.spread(size).tolist()]
