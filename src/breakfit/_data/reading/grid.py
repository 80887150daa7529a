"""Cells of text with their places in the file, before anything is known of their meaning."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Cells = NDArray[np.object_]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is a decimal point."""


class UncalculatedFormula(str):
    """The text of a formula whose result the workbook does not hold."""


@dataclass(frozen=True)
class Grid:
    """Rows of any width. They lie end to end in one array, which keeps a million of them cheap."""

    cells: Cells
    starts: Indices
    widths: Indices
    lines: Indices
    delimiter: str | None  # None for a workbook

    @classmethod
    def from_cells(
        cls, cells: list[str], widths: ArrayLike, lines: ArrayLike, delimiter: str | None
    ) -> "Grid":
        sizes = np.array(widths, dtype=np.int64)
        padded = np.fromiter(chain(cells, [""]), object, len(cells) + 1)  # absent cells point at the last
        return cls(padded, np.cumsum(sizes) - sizes, sizes, np.array(lines, dtype=np.int64), delimiter)

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def line_word(self) -> str:
        return "row" if self.delimiter is None else "line"

    def row(self, index: int) -> list[str]:
        return self.cells[self.starts[index] : self.starts[index] + self.widths[index]].tolist()

    def column(self, index: int) -> Cells:
        return self.cells[np.where(self.widths > index, self.starts + index, -1)]

    def take(self, rows: slice | Mask | Indices) -> "Grid":
        return replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])

    def filled_beyond(self, width: int) -> Mask:
        """Which rows hold something after their first `width` cells."""
        filled = np.concatenate([[0], np.cumsum(self.cells != "")])
        return filled[self.starts + self.widths] > filled[self.starts + np.minimum(self.widths, width)]

    def sample(self, size: int = 300) -> list[list[str]]:
        """Rows spread evenly from the first to the last."""
        return [self.row(i) for i in np.linspace(0, len(self) - 1, min(size, len(self)), dtype=int)]


@dataclass(frozen=True)
class Column:
    """The cells of one column, able to say where a bad one is."""

    name: str
    cells: Cells
    lines: Indices
    line_word: str = "line"

    def take(self, rows: slice | Mask | Indices) -> "Column":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def __len__(self) -> int:
        return len(self.lines)

    def texts(self) -> list[str]:
        return self.cells.tolist()

    def head(self, size: int) -> list[str]:
        return self.cells[:size].tolist()

    def sample(self, size: int) -> list[str]:
        return self.cells[:: max(1, len(self) // size)].tolist()

    def among(self, texts: frozenset[str]) -> Mask:
        return np.fromiter(map(texts.__contains__, self.texts()), bool, len(self))

    def distinct(self) -> tuple[Indices, "Column"]:
        """A code for each cell, and the first cell with each code."""
        codes, _ = pd.factorize(self.cells)
        return codes, self.take(np.unique(codes, return_index=True)[1])

    def cite(self, index: int) -> str:
        return f"{quote(self.cells[index])} on {self.line_word} {self.lines[index]}"

    def reject(self, index: int, problem: str) -> NoReturn:
        cell = self.cells[index]
        if isinstance(cell, UncalculatedFormula):
            problem = "is a formula with no stored result; open the workbook in a spreadsheet and save it"
        raise CellError(self, int(index), problem)


class CellError(ValueError):
    """One cell cannot be read."""

    def __init__(self, column: Column, index: int, problem: str) -> None:
        self.line = int(column.lines[index])
        self.cell = column.cells[index]
        self.reason = f"{quote(self.cell)} {problem}"
        super().__init__(f"{column.line_word} {self.line}, column {quote(column.name)}: {self.reason}")


def quote(text: str, limit: int = 50) -> str:
    """The user's text for a message: short, and with its control codes spelled out."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listing(items: Iterable[object], limit: int = 5) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - limit} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more


def cite_lines(word: str, lines: Indices) -> str:
    return f"{word}{'s' if len(lines) > 1 else ''} {listing(lines.tolist())}"


def fold(name: str) -> str:
    """A name without the differences that people do not see: case, spacing, how accents are stored."""
    name = name.encode(errors="surrogateescape").decode(errors="replace")  # as typed in an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
