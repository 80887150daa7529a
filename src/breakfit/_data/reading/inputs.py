"""Values of x for an existing fit: a file's column to predict at, or places typed by the user."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .axis import parse_x, x_column
from .cells import Kind, kind_of
from .columns import filled_cells, number_style, open_table, row_numbers
from .grid import CellError, Column, cite_lines, fold, quote
from .layout import Table
from .numbers import NumberStyle
from .options import Options
from .selection import ROW_NAME, ROW_NUMBER, describe, find_column, find_x, named, present


def read_new_x(
    path: str | os.PathLike[str],
    x: str | None,
    saved_names: tuple[str | None, str | None],
    options: Options,
    notes: list[str],
) -> tuple[pd.Series, int]:
    """The x that are present, indexed by their positions among the rows, and the number of rows."""
    with open_table(path, options, [x or saved_names[0]], notes) as table:
        index = _saved_x(table, *saved_names, notes) if x is None else find_x(table, x)
        if index == ROW_NUMBER:
            return row_numbers(table, np.ones(len(table.body), dtype=bool), notes), len(table.body)
        column = x_column(table, index, notes)
        filled = filled_cells(column)
        if not filled.all():
            where = cite_lines(column.line_word, column.lines[~filled])
            notes.append(f"Rows without an x get no prediction ({where}).")
        values = parse_x(column.take(filled), number_style(table, options), options, notes)
    return pd.Series(values, index=np.flatnonzero(filled), name=column.name), len(filled)


def _saved_x(table: Table, x_name: str | None, y_name: str | None, notes: list[str]) -> int:
    if x_name and named(table, x_name):
        return find_column(table, x_name)
    has_y = any(fold(y_name or "") in (fold(name), fold(f"ln({name})")) for name in table.names if name)
    columns = present(table)
    if x_name == ROW_NAME and has_y:
        notes.append("Predicting at the row numbers.")
        return ROW_NUMBER
    if x_name != ROW_NAME and not has_y and len(columns) == 1:
        notes.append(f"Predicting at the only column, {quote(table.name(columns[0]))}.")
        return columns[0]
    problem = f"there is no column {quote(x_name)}, the fit's x" if x_name else "the fit's x has no name"
    raise ValueError(f"{problem}; choose one with x= (x=0 is the row number); {describe(table)}")


def parse_places(texts: Sequence[str], dates: bool, date_order: str | None, notes: list[str]) -> pd.Index:
    """Each text is one place or several, separated by commas. Numbers have a decimal point."""
    cells = [
        cell.strip()
        for text in texts
        for cell in ([text] if dates and kind_of(text) is Kind.DATE else text.split(","))
    ]
    column = Column("places", np.array(cells, dtype=object), np.arange(1, len(cells) + 1), "place")
    options = Options(x_type="date" if dates else "number", date_order=date_order)
    try:
        return parse_x(column, NumberStyle(decimal=".", delimiter=","), options, notes)
    except CellError as error:
        raise ValueError(error.reason) from None
