"""Cells of text with their places in the file, before anything is known of their meaning."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .blocks import Block, Indices, Mask, Rows
from .column import Column

_SAMPLE_CELLS, _TOP_ROWS = 40_000, 50


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is a decimal point."""


@dataclass(frozen=True)
class Grid:
    """Some of the rows of a file, in its order."""

    rows: Rows
    widths: Indices
    reaches: Indices
    delimiter: str | None  # None for a workbook
    opening: Sequence[str] = ()  # the first lines of a text as they were written
    stored: Callable[[int], Mask] | None = None  # which cells of a column the file holds as numbers
    marks: Container[str] = ()  # the user's own for a missing value, which a row shows as NA
    blanks: Sequence[int] = ()  # the lines that are empty
    is_turned: bool = False  # its lines are the file's columns

    @classmethod
    def of(cls, blocks: Sequence[Block], delimiter: str | None, lines: Indices | None = None) -> "Grid":
        small = np.min_scalar_type(max(block.widths.max(initial=0) for block in blocks))
        widths = np.concatenate([block.widths.astype(small) for block in blocks])
        reaches = np.concatenate([block.reaches.astype(small) for block in blocks])
        return cls(Rows.of(blocks, lines), widths, reaches, delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def lines(self) -> Indices:
        return self.rows.lines

    @property
    def line_word(self) -> str:
        return "column" if self.is_turned else "row" if self.delimiter is None else "line"

    def row(self, index: int) -> list[str]:
        block, row = self.rows.locate(index)
        return ["NA" if cell in self.marks else cell for cell in block.row(row)]

    @cached_property
    def top(self) -> list[list[str]]:
        return [self.row(index) for index in range(min(len(self), _TOP_ROWS))]

    def written(self, index: int) -> str:
        """The line of a row near the top, with its spaces and quotes."""
        return self.opening[self.lines[index] - 1] if self.lines[index] <= len(self.opening) else ""

    def column(self, index: int, name: str = "") -> Column:
        stored = self.stored(index)[self.rows.positions - 1] if self.stored else None
        return Column(name, self.rows, index, self.line_word, stored)

    def take(self, rows: slice | Mask | Indices) -> "Grid":
        if not isinstance(rows, slice) and rows.dtype == bool and rows.all():
            return self
        return replace(self, rows=self.rows.take(rows), widths=self.widths[rows], reaches=self.reaches[rows])

    def gaps(self) -> Indices:
        """The rows below an empty line or a comment, in a file that does not have one above every row."""
        steps = np.diff(self.lines[:1] if self.lines[-1] - self.lines[0] < len(self) else self.lines)
        return np.flatnonzero(steps > steps.min(initial=2)) + 1

    def has_any_between(self, above: int, below: int) -> bool:
        """Whether one of the rows lies between these lines."""
        return bool(self.lines.searchsorted(above) < self.lines.searchsorted(below))

    def empty_lines(self) -> Indices:
        """Those between the first row and the last."""
        return np.array([line for line in self.blanks if self.lines[0] < line < self.lines[-1]], int)

    def sample(self, size: int = 300) -> list[list[str]]:
        """Rows from the first to the last, and fewer of them where they are very long."""
        size = min(size, max(8, _SAMPLE_CELLS // int(self.widths.max(initial=1))))
        return [self.row(index) for index in self.rows.spread(size).tolist()]
