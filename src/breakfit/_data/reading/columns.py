"""The reader's front door."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._support.message import option
from ..._support.progress import Report
from ..._support.signatures import taking
from .opening import Findings, open_table
from .request import Key, Request, as_tuple
from .roles.groups import find_groups, note_pooling
from .roles.rows import Reading, number_style
from .roles.selection import Choice, choose_columns
from .roles.starts import read_starts
from .tables.table import Table

_SIZES = {"weights": "weight", "exposure": "exposure", "se": "standard error"}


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
    """For each y, the rows that are complete with it.

    The `label` is read as text, and the `start` as x is. Both may have gaps.
    """
    others = (*more_y, *as_tuple(label), *as_tuple(start))
    whole = replace(request, covariates=(*as_tuple(request.covariates), *others))
    with open_table(whole, found, may_be_wide=not more_y) as (table, applied, report):
        requests = [replace(applied, covariates=request.covariates)]
        if more_y:
            requests = [replace(request, y=y) for y in (request.y, *more_y)]
        all_y = [each.y for each in requests if more_y and each.y is not None]
        choices = [choose_columns(table, each, found.notes, label, all_y, start) for each in requests]
        if len({each.y for each in choices}) < len(choices):
            raise ValueError("y names a column twice")
        found.roles = {index: role for each in choices for index, role in each.roles.items()}
        return [_read(table, each, request, found.notes.copy(), report) for each in choices]


def _read(table: Table, choice: Choice, request: Request, notes: list[str], report: Report) -> Columns:
    keys, codes = find_groups(list(map(table.column, choice.by)), notes) if choice.by else (None, None)
    reading = Reading(table, choice, request, notes, codes)
    reading.drop_incomplete()
    report(0.2)
    cells_of_x = []
    if choice.start is not None and choice.x in reading.columns:
        cells_of_x = reading.columns[choice.x].distinct()[1].texts()
    x, values = reading.parse()
    report(0.6)
    likely_subject = note_pooling(table, x, reading.kept, reading.groups, set(choice.roles), notes)
    is_real = ~reading.coded(x, values)
    if request.log_y:
        problem = "has no logarithm; " + option("log_y", True) + " needs values above zero"
        reading.columns[choice.y].refuse(is_real & (values[choice.y] <= 0), problem)
    for role, index in choice.sizes.items():
        if not choice.by:  # else the fit refuses it, and so stops one group and not all
            reading.columns[index].refuse(is_real & (values[index] < 0), f"is a negative {_SIZES[role]}")
    keep = slice(None) if is_real.all() else is_real
    series = {i: pd.Series(own[keep], name=table.name(i), copy=False) for i, own in values.items()}
    y, sizes = series[choice.y], {role: series[index] for role, index in choice.sizes.items()}
    labels = None
    if choice.label is not None:
        texts = table.column(choice.label).take(reading.kept).texts()
        labels = pd.Series(np.array(texts, object)[keep], dtype=object, name=table.name(choice.label))
    starts = None
    if choice.start is not None:
        dates_of_x = cells_of_x if x.dtype.kind == "M" else None
        style = number_style(table, request.decimal)
        starts = read_starts(table.column(choice.start), codes, dates_of_x, style, request, notes)
    return Columns(
        x=pd.Series(x[keep].array, name=x.name, copy=False),
        y=pd.Series(np.log(y), name=f"ln({y.name})") if request.log_y else y,
        weights=sizes.get("weights"),
        notes=tuple(notes),
        covariates=pd.concat([series[i] for i in choice.covariates], axis=1) if choice.covariates else None,
        exposure=sizes.get("exposure"),
        se=sizes.get("se"),
        by=None if keys is None else keys.take(np.asarray(reading.groups)[keep]).reset_index(drop=True),
        groups=keys,
        lines=reading.columns[choice.y].rows.lines[keep],
        labels=labels,
        starts=starts,
        likely_subject=likely_subject,
    )
