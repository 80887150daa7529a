"""Columns that come with their names, as from JSON or from several files, and the table that they make."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..cells import Column, Grid, Mask
from .table import Table, column_kinds


class NamedColumn(NamedTuple):
    name: str
    cells: pa.Array | pa.ChunkedArray
    other_names: tuple[str, ...] = ()  # that it answers to as well, the surest first
    is_context: bool = False  # whether it only repeats one value from around the table
    stored: Mask | None = None  # which cells of its text were numbers in their file
    codes: "NamedColumn | None" = None  # the numbers under its labels

    @property
    def is_stored(self) -> Mask:
        """For each cell, whether the file held it as a number, so that its point is a decimal point."""
        if self.stored is not None:
            return self.stored
        return np.full(len(self.cells), pa.types.is_floating(self.cells.type))


def table_of(
    columns: Sequence[NamedColumn], line_word: str, delimiter: str | None, day_zero: str | None = None
) -> Table:
    """Return the table of these columns. The other arguments become the fields of its `Grid`."""
    names = [each.name for each in columns]
    codes = {index: _grid_of([each.codes]) for index, each in enumerate(columns) if each.codes is not None}
    body = replace(
        _grid_of(columns), line_word=line_word, delimiter=delimiter, codes=codes, day_zero=day_zero
    )
    n_rows = max(len(each.other_names) for each in columns)
    padded = [(*each.other_names, *[""] * n_rows) for each in columns]
    other_names = [[own[row] for own in padded] for row in range(n_rows)]
    context = frozenset(index for index, each in enumerate(columns) if each.is_context)
    return Table(names, body, column_kinds(body), other_names, context=context)


def columns_of(table: Table) -> list[NamedColumn]:
    """Return the table's columns as text."""
    columns = []
    for index in table.present:
        column = table.column(index)
        other_names = tuple(row[index] if index < len(row) else "" for row in table.other_names)
        named = NamedColumn(table.names[index], column.cells, other_names, stored=column.stored)
        grid = table.body.codes.get(index)
        if grid is not None:
            codes = Column(replace(grid, positions=table.body.positions))
            named = named._replace(codes=NamedColumn("", codes.cells, stored=codes.stored))
        columns.append(named)
    return columns


def _grid_of(columns: Sequence[NamedColumn]) -> Grid:
    return Grid.of_columns([each.cells for each in columns], lambda index: columns[index].is_stored)
