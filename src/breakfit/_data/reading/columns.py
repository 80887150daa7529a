"""The reader's front door."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .axis import parse_x, x_column
from .cells import MISSING, Kind, kind_of
from .decoding import decode
from .delimited import split_text
from .grid import CellError, Column, Mask, cite_lines, quote
from .layout import Table, find_table
from .numbers import NumberStyle, parse_numbers, usual_decimal
from .options import Options
from .selection import ROW_NAME, ROW_NUMBER, choose_columns
from .source import read_bytes, source_name
from .workbook import is_workbook, read_sheet


@dataclass(frozen=True, eq=False)
class Columns:
    """The complete rows of a file, in its order, and what the reader dropped or assumed."""

    x: pd.Series
    y: pd.Series
    weights: pd.Series | None
    notes: tuple[str, ...]


def read_columns(
    path: str | os.PathLike[str],
    x: str | int | None = None,
    y: str | int | None = None,
    weights: str | int | None = None,
    *,
    log_y: bool = False,
    x_type: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
) -> Columns:
    """Read the columns to fit from a CSV, TSV or xlsx file of up to 200 MB.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    x, y, weights
        Column names, in any letter case, or numbers counted from 1. `x=0` is the row number.
        x and y may be left out where the choice is clear; a file of one column is y against row number.
    log_y
        Take the natural logarithm of y, and name it "ln(<name>)".
    x_type
        "number" or "date", for an x such as 20200121 that can be either.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2021.
    decimal
        "." or ",", for numbers such as 1,234.
    encoding
        A text encoding, such as "cp1250".
    delimiter
        One character, "tab", "space", or "none" for a single column.
    sheet
        The name of a workbook's sheet, or its number counted from 1.
    header
        The line that holds the column names, counted from 1, or 0 if there is none.

    Returns
    -------
    An object with `x`, `y` and `weights` (named pandas Series; `weights` may be None) and `notes`,
    sentences on what was dropped or assumed. Rows with a missing value are dropped.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways. The message names the line and the remedy.
    OSError
        If the file cannot be opened.
    """
    options = Options(x_type, date_order, decimal, encoding, delimiter, sheet, header)
    notes: list[str] = []
    with open_table(path, options, (x, y, weights), notes) as table:
        x_index, y_index, weights_index = choose_columns(table, x, y, weights, notes)
        used = {i: table.column(i) for i in (x_index, y_index, weights_index) if i not in (None, ROW_NUMBER)}
        if x_index != ROW_NUMBER:
            used[x_index] = x_column(table, x_index, notes)
        keep = _complete_rows(list(used.values()), notes)
        used = {index: column.take(keep) for index, column in used.items()}
        style = number_style(table, options)

        if x_index == ROW_NUMBER:
            x_values = row_numbers(table, keep, notes)
        else:
            x_values = pd.Series(parse_x(used[x_index], style, options, notes), name=table.name(x_index))
        y_values = _parse_y(used[y_index], style, log_y, notes)
        weight_values = None if weights_index is None else _parse_weights(used[weights_index], style, notes)
    return Columns(x_values, y_values, weight_values, tuple(notes))


@contextmanager
def open_table(
    path: str | os.PathLike[str], options: Options, keys: Sequence[str | int | None], notes: list[str]
) -> Iterator[Table]:
    """Yield the file's table, found with the help of the column `keys`, and name the file in any error."""
    wanted = [key for key in keys if isinstance(key, str) and not key.isdecimal()]
    table = None
    try:
        content = read_bytes(path)
        if is_workbook(content):
            grid = read_sheet(content, options.sheet, wanted, notes)
        elif options.sheet is not None:
            raise ValueError(f"sheet={options.sheet!r} was given, but this is not an xlsx workbook")
        else:
            grid = split_text(decode(content, options.encoding, wanted, notes), options, notes)
        table = find_table(grid, options.header, wanted, notes)
        yield table
    except ValueError as error:
        hint = ""
        if isinstance(error, CellError) and table and _may_be_header(error, table):
            hint = f" (if this {table.body.line_word} holds the column names, pass header={error.line})"
        raise ValueError(f"{source_name(path)}: {error}{hint}") from None


def _may_be_header(error: CellError, table: Table) -> bool:
    is_first = error.line == table.body.lines[0]
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    return is_first and kind_of(error.cell) is Kind.TEXT and (not any(table.names) or under_a_title)


def number_style(table: Table, options: Options) -> NumberStyle:
    cells = (row[index] for row in table.body.sample(100) for index in table.kinds if index < len(row))
    return NumberStyle(options.decimal, usual_decimal(cells), table.body.delimiter)


def filled_cells(column: Column) -> Mask:
    filled = ~np.fromiter(map(MISSING.__contains__, column.cells.tolist()), bool, len(column.cells))
    if not filled.any():
        raise ValueError(f"the column {quote(column.name)} has no values")
    return filled


def _complete_rows(columns: list[Column], notes: list[str]) -> Mask:
    keep = np.logical_and.reduce([filled_cells(column) for column in columns])
    if not keep.any():
        raise ValueError("every row has a missing value")
    if n_dropped := int((~keep).sum()):
        where = cite_lines(columns[0].line_word, columns[0].lines[~keep])
        notes.append(f"Dropped {n_dropped} row{'s' * (n_dropped > 1)} with a missing value ({where}).")
    return keep


def row_numbers(table: Table, keep: Mask, notes: list[str]) -> pd.Series:
    if len(table.empty_lines):
        where = cite_lines(table.body.line_word, table.empty_lines)
        notes.append(f"Empty rows get no row number ({where}); write NA where a value is missing.")
    return pd.Series(np.flatnonzero(keep) + 1, name=ROW_NAME)


def _parse_y(column: Column, style: NumberStyle, log_y: bool, notes: list[str]) -> pd.Series:
    values = parse_numbers(column, style, notes).astype(float)
    if not log_y:
        return pd.Series(values, name=column.name)
    if (values <= 0).any():
        column.reject(int((values <= 0).argmax()), "has no logarithm; log_y=True needs values above zero")
    return pd.Series(np.log(values), name=f"ln({column.name})")


def _parse_weights(column: Column, style: NumberStyle, notes: list[str]) -> pd.Series:
    values = parse_numbers(column, style, notes).astype(float)
    if (values < 0).any():
        column.reject(int((values < 0).argmax()), "is a negative weight")
    return pd.Series(values, name=column.name)
