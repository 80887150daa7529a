"""`read_columns`: it opens a file's table, chooses the columns and returns their complete rows as values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.message import option
from ..._support.progress import Progress
from ..._support.signatures import taking
from .opening import Findings, open_table
from .request import Key, Request, as_tuple
from .roles.groups import find_groups, note_pooling
from .roles.rows import Reading, number_style
from .roles.selection import Choice, choose_columns
from .roles.starts import read_starts
from .tables.table import Table

# The columns that must not be negative, and what a message calls one of their values.
_SIZE_NOUNS = {"weights": "weight", "exposure": "exposure", "se": "standard error"}

# The share of the work that is done after each step, for the progress bar.
_DONE_WHEN_ROWS_ARE_CHOSEN = 0.2
_DONE_WHEN_VALUES_ARE_PARSED = 0.6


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
    by: pd.DataFrame | None = None  # the key of each row's group
    groups: pd.DataFrame | None = None  # the key of each group, once
    lines: np.ndarray | None = None  # the file's line of each row
    labels: pd.Series | None = None  # text that names each row
    starts: pd.Series | None = None  # of an intervention, each under its group's position in `groups`
    likely_subject: str | None = None  # an unused column that tells apart a group's rows at one x


@taking(Request)
def read_columns(request: Request) -> Columns:
    """Read the columns to fit from delimited text, a workbook, JSON, Parquet, Stata, SPSS or SAS.

    Whatever is not given about the file's form is found from the file.

    Parameters
    ----------
    path : str, path-like, or a list of them
        The file, of up to 2 GB, or "-" for standard input. A list of files, or a folder, is one table with
        the further column "file".
    x, y, weights : str or int, optional
        Column names, in any letter case, or numbers counted from 1. `x=0` is the row number. x and y may be
        left out where the choice is clear. Where dates run along the header, y names the row.
    log_y : bool, default False
        Take the natural logarithm of y, and name it "ln(<name>)".
    x_type : {"number", "date"}, optional
        For an x such as 20200121 that can be either.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates such as 03/04/2021.
    decimal : {".", ","}, optional
        For numbers such as 1,234.
    encoding : str, optional
        A text encoding, such as "cp1250".
    delimiter : str, optional
        One character, "tab", "space", or "none" for a single column.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number counted from 1, or a file in a zip archive.
    header : int, optional
        The line that holds the column names, counted from 1, or 0 if there is none.
    missing : str, float, or a list of them, optional
        Further words or numbers that stand for a missing value, such as ["<1", -1]. Codes such as -99.99 are
        found unasked, unless "none" is among them.
    where : mapping, optional
        Only the rows with this value, or one of these values, in each column: {"Entity": "France"}.
    covariates : str, int, or a list of them, optional
        The columns that enter linearly.
    exposure, se : str or int, optional
        The column of the size behind a count, and that of y's standard error.
    by : str, int, or a list of them, optional
        The columns whose values part the rows into groups.
    from_table : int, optional
        Which of several tables, counted from 1. By default the first that has the columns.
    x_format, y_format : str, optional
        "m:ss" or "h:mm", for times such as 5:40. For x also a format of `strptime`.

    Returns
    -------
    Columns
        The complete rows: `x`, `y`, `weights`, `exposure` and `se` (named pandas Series), `covariates` and
        `by` (DataFrames) and `lines`, the file's line of each. What was not asked for is None. `groups` has
        the key of every group as a row, in the file's order, even if none of its rows is complete. `notes`
        are sentences on what was dropped or assumed.

    Raises
    ------
    ValueError
        If something cannot be read, or can be read in two ways. The message names the line and the remedy.

    Examples
    --------
    >>> import breakfit
    >>> with open("sales.csv", "w") as file:
    ...     print("year,sales", "2020,1.5", "2021,NA", "2022,2.5", "2023,4.0", sep="\\n", file=file)
    >>> columns = breakfit.read_columns("sales.csv", x="year", y="sales")
    >>> columns.y.tolist()
    [1.5, 2.5, 4.0]
    >>> columns.lines.tolist()
    [2, 4, 5]
    """
    return read_each(request, (), Findings())[0]


def read_each(
    request: Request,
    more_y: Sequence[Key],
    found: Findings,
    label: Key | None = None,
    start: Key | None = None,
) -> list[Columns]:
    """Return a `Columns` for the request's y and for each of `more_y`, with the rows that are complete in it.

    The column `label` is read as text, and the column `start` as x is. Both may have gaps. `found` collects
    the notes on the file and the role of each column.
    """
    # To the search for the table, the further columns are covariates: it only has to find them.
    further_columns = (*more_y, *as_tuple(label), *as_tuple(start))
    with_all_columns = replace(request, covariates=(*as_tuple(request.covariates), *further_columns))
    with open_table(with_all_columns, found, may_be_wide=not more_y) as (table, applied, report):
        if more_y:
            requests = [replace(request, y=y) for y in (request.y, *more_y)]
            all_y = [each.y for each in requests if each.y is not None]
        else:
            requests = [replace(applied, covariates=request.covariates)]
            all_y = []
        choices = [choose_columns(table, each, found.notes, label, all_y, start) for each in requests]
        if len({each.y for each in choices}) < len(choices):
            raise ValueError("y names a column twice")
        found.roles = {index: role for each in choices for index, role in each.roles.items()}
        return [_read(table, each, request, found.notes.copy(), report) for each in choices]


def _read(table: Table, choice: Choice, request: Request, notes: list[str], report: Progress) -> Columns:
    """Return the values of the chosen columns in their complete rows, and add to the `notes`."""
    group_keys = None
    group_codes = None
    if choice.by:
        group_keys, group_codes = find_groups([table.column(index) for index in choice.by], notes)
    reading = Reading(table, choice, request, notes, group_codes)
    reading.drop_incomplete()
    report(_DONE_WHEN_ROWS_ARE_CHOSEN)

    # Starts that are dates are read in the form of x's own cells.
    cells_of_x = []
    if choice.start is not None and choice.x in reading.columns:
        cells_of_x = reading.columns[choice.x].distinct()[1].texts()
    x, values = reading.parse()
    report(_DONE_WHEN_VALUES_ARE_PARSED)

    likely_subject = note_pooling(table, x, reading.kept, reading.groups, set(choice.roles), notes)
    is_real = ~reading.coded(x, values)  # not a code for a missing value, such as -99.99
    _require_valid_signs(reading, choice, request, values, is_real)
    keep = slice(None) if is_real.all() else is_real  # a slice makes no copy
    series = {
        index: pd.Series(column[keep], name=table.name(index), copy=False) for index, column in values.items()
    }

    labels = None
    if choice.label is not None:
        texts = table.column(choice.label).take(reading.kept).texts()
        labels = pd.Series(np.array(texts, object)[keep], dtype=object, name=table.name(choice.label))
    starts = None
    if choice.start is not None:
        dates_of_x = cells_of_x if x.dtype.kind == "M" else None
        style = number_style(table, request.decimal)
        starts = read_starts(table.column(choice.start), group_codes, dates_of_x, style, request, notes)
    y = series[choice.y]
    if request.log_y:
        y = pd.Series(np.log(y), name=f"ln({y.name})")
    covariates = None
    if choice.covariates:
        covariates = pd.concat([series[index] for index in choice.covariates], axis=1)
    by = None
    if group_keys is not None:
        by = group_keys.take(np.asarray(reading.groups)[keep]).reset_index(drop=True)
    sizes = {role: series[index] for role, index in choice.sizes.items()}
    return Columns(
        x=pd.Series(x[keep].array, name=x.name, copy=False),
        y=y,
        weights=sizes.get("weights"),
        notes=tuple(notes),
        covariates=covariates,
        exposure=sizes.get("exposure"),
        se=sizes.get("se"),
        by=by,
        groups=group_keys,
        lines=reading.columns[choice.y].rows.lines[keep],
        labels=labels,
        starts=starts,
        likely_subject=likely_subject,
    )


def _require_valid_signs(
    reading: Reading, choice: Choice, request: Request, values: Mapping[int, Any], is_real: NDArray[np.bool_]
) -> None:
    """Refuse a y that has no logarithm if one is asked for, and a negative weight, exposure or se."""
    if request.log_y:
        problem = "has no logarithm; " + option("log_y", True) + " needs values above zero"
        reading.columns[choice.y].refuse(is_real & (values[choice.y] <= 0), problem)
    if choice.by:  # the fit refuses a negative size, and so stops one group and not all
        return
    for role, index in choice.sizes.items():
        reading.columns[index].refuse(is_real & (values[index] < 0), f"is a negative {_SIZE_NOUNS[role]}")
