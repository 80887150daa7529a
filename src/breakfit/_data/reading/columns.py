"""The reader's front door."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from ..._support.message import option
from ..._support.progress import Report
from .cells import Column, Mask, take_all
from .opening import Findings, open_table
from .request import Key, Options, Request, as_tuple
from .roles.groups import Groups, find_groups, note_pooling
from .roles.parts import x_column
from .roles.rows import coded_rows, complete_rows, number_style, parse_amounts, parse_covariate, row_numbers
from .roles.selection import ROW_NAME, ROW_NUMBER, Choice, choose_columns
from .tables.table import Table
from .values.axis import parse_x
from .values.periods import finest_periods


@dataclass(frozen=True, eq=False)
class Columns:
    """The complete rows of a file, in its order, and what the reader dropped or assumed."""

    x: pd.Series
    y: pd.Series
    weights: pd.Series | None
    notes: tuple[str, ...]
    covariates: pd.DataFrame | None = None
    exposure: pd.Series | None = None
    se: pd.Series | None = None
    by: pd.DataFrame | None = None
    groups: pd.DataFrame | None = None
    lines: np.ndarray | None = None


def read_columns(
    path: str | os.PathLike[str],
    x: Key | None = None,
    y: Key | None = None,
    weights: Key | None = None,
    *,
    log_y: bool = False,
    x_type: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    where: Mapping[Key, object] | None = None,
    covariates: Key | Sequence[Key] | None = None,
    exposure: Key | None = None,
    se: Key | None = None,
    by: Key | Sequence[Key] | None = None,
    from_table: int | None = None,
    x_format: str | None = None,
    y_format: str | None = None,
) -> Columns:
    """Read the columns to fit from delimited text, a workbook, Parquet, Stata, SPSS or SAS, of up to 2 GB.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    x, y, weights
        Column names, in any letter case, or numbers counted from 1. `x=0` is the row number.
        x and y may be left out where the choice is clear; a file of one column is y against row number.
        Where dates run along the header, y names the row.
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
        The name of a workbook's sheet, or its number counted from 1, or a file in a zip archive.
    header
        The line that holds the column names, counted from 1, or 0 if there is none.
    missing
        Further words or numbers that stand for a missing value, such as ["<1", -1]. Codes such as -99.99
        are found unasked, unless "none" is among them.
    where
        Read only the rows with this value, or one of these values, in each column: {"Entity": "France"}.
    covariates, exposure, se
        Further columns: those that enter the fit linearly, the size behind a count, and y's standard error.
    by
        The column, or columns, whose values part the rows into groups.
    from_table
        Which of several tables, counted from 1. By default the first that has the columns.
    x_format, y_format
        "m:ss" or "h:mm", for times such as 5:40. For x also a format of `strptime`, such as "%d%b%Y".

    Returns
    -------
    An object with the complete rows: `x`, `y`, `weights`, `exposure` and `se` (named pandas Series),
    `covariates` and `by` (DataFrames) and `lines`, the file's line of each. What was not asked for is None.
    `groups` has the key of every group as a row, in the file's order, even if none of its rows is complete.
    `notes` are sentences on what was dropped or assumed.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways. The message names the line and the remedy.
    OSError
        If the file cannot be opened.
    """
    settings = x_type, date_order, decimal, encoding, delimiter, sheet, header, missing, where
    options = Options(*settings, from_table, x_format, y_format)
    request = Request(x, y, weights, exposure, se, as_tuple(covariates), as_tuple(by))
    return read_each(path, request, [y], options, Findings(), log_y)[0]


def read_each(
    path: str | os.PathLike[str],
    request: Request,
    ys: Sequence[Key | None],
    options: Options,
    found: Findings,
    log_y: bool = False,
) -> list[Columns]:
    """For each y, the rows that are complete with it."""
    notes = found.notes
    first, others = replace(request, y=ys[0]), tuple(each for each in ys[1:] if each is not None)
    wanted = replace(first, covariates=first.covariates + others, may_be_wide=not others)
    with open_table(path, wanted, options, found) as (table, wanted, report):
        requests = [replace(request, y=y) for y in ys] if others else [wanted]
        choices = [choose_columns(table, each, options, notes) for each in requests]
        if len({each.y for each in choices}) < len(choices):
            raise ValueError("y names a column twice")
        found.roles = {index: role for each in choices for index, role in each.roles.items()}
        return [_read(table, each, options, log_y, notes.copy(), report) for each in choices]


def _read(
    table: Table, choice: Choice, options: Options, log_y: bool, notes: list[str], report: Report
) -> Columns:
    groups = find_groups([table.column(index) for index in choice.by], notes) if choice.by else None
    columns, rows = _complete_columns(table, choice, groups, options, notes)
    codes = groups.codes[rows] if groups else None
    report(0.2)

    style = number_style(table, options)
    if choice.x == ROW_NUMBER:
        x = pd.Index(row_numbers(table, groups.codes if groups else None, notes)[rows], name=ROW_NAME)
    else:
        x = parse_x(columns[choice.x], style, options, notes).rename(table.name(choice.x))
    report(0.6)
    values = {index: parse_covariate(columns[index], style, notes) for index in choice.covariates}
    values |= {
        index: parse_amounts(columns[index], style, notes, options if index == choice.y else None)
        for index in choice.numbers
    }
    note_pooling(table, x, rows, codes, set(choice.roles), notes)

    if choice.x != ROW_NUMBER and x.dtype.kind != "M":
        values.setdefault(choice.x, x.to_numpy())
    masks = (coded_rows(columns[i], values[i], codes, i == choice.x, options, notes) for i in values)
    coded = reduce(np.logical_or, masks)
    if coded.all():
        raise ValueError("every row has a missing value")
    _check_signs(columns, values, choice, ~coded, log_y)
    keep = ~coded if coded.any() else slice(None)

    def series(index: int) -> pd.Series:
        return pd.Series(values[index][keep], name=table.name(index), copy=False)

    y = series(choice.y)
    return Columns(
        x=pd.Series(x[keep].array, name=x.name, copy=False),
        y=pd.Series(np.log(y), name=f"ln({y.name})") if log_y else y,
        weights=None if choice.weights is None else series(choice.weights),
        notes=tuple(notes),
        covariates=pd.concat(map(series, choice.covariates), axis=1) if choice.covariates else None,
        exposure=None if choice.exposure is None else series(choice.exposure),
        se=None if choice.se is None else series(choice.se),
        by=groups.keys.take(groups.codes[rows][keep]).reset_index(drop=True) if groups else None,
        groups=groups.keys if groups else None,
        lines=columns[choice.y].lines[keep],
    )


def _complete_columns(
    table: Table, choice: Choice, groups: Groups | None, options: Options, notes: list[str]
) -> tuple[dict[int, Column], Mask]:
    """The chosen columns in the rows that have them all and are no summary of others, and those rows."""
    columns = {index: table.column(index) for index in (*choice.numbers, *choice.covariates)}
    if choice.x != ROW_NUMBER:
        columns[choice.x] = x_column(table, choice.x, choice.date_parts, options, notes)
    rows = complete_rows(list(columns.values()), options, notes)
    columns = take_all(columns, rows)
    codes = groups.codes[rows] if groups else None
    if choice.x != ROW_NUMBER and (mixed := finest_periods(columns[choice.x], codes, notes)):
        columns[choice.x], finest = mixed
        columns, rows[rows] = take_all(columns, finest), finest
    return columns, rows


def _check_signs(
    columns: dict[int, Column], values: dict[int, np.ndarray], choice: Choice, kept: Mask, log_y: bool
) -> None:
    if log_y:
        problem = "has no logarithm; " + option("log_y", True) + " needs values above zero"
        columns[choice.y].refuse(kept & (values[choice.y] <= 0), problem)
    if choice.by:
        return  # the fit refuses a negative size, and so stops one group and not all
    for index, name in [
        (choice.weights, "weight"),
        (choice.exposure, "exposure"),
        (choice.se, "standard error"),
    ]:
        if index is not None:
            columns[index].refuse(kept & (values[index] < 0), f"is a negative {name}")
