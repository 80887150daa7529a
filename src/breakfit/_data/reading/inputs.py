"""Values of x for an existing fit: a file's column to predict at, or places typed by the user."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._support.message import option
from .cells import CellError, Column, as_cells
from .opening import Findings, open_table
from .request import Key, Options, Request, as_tuple
from .roles.parts import date_parts, x_column
from .roles.rows import filled_cells, number_style, parse_amounts, parse_covariate, row_numbers
from .roles.selection import ROW_NAME, ROW_NUMBER, find_x
from .tables.lookup import describe, find_column, named, present
from .tables.table import Table
from .values.axis import parse_x
from .values.kinds import Kind, kind_of
from .values.numbers import NumberStyle
from .wording import cite_lines, fold, quote


class NewRows(NamedTuple):
    """The complete rows, indexed by their positions among all `n_rows`."""

    x: pd.Series
    n_rows: int
    covariates: pd.DataFrame | None
    exposure: pd.Series | None


def read_new_x(
    path: str | os.PathLike[str],
    x: str | None,
    saved_names: tuple[str | None, str | None],
    options: Options,
    notes: list[str],
    covariates: Sequence[Key] = (),
    exposure: Key | None = None,
    saved_exposure: str | None = None,
) -> NewRows:
    """The rows to predict at. Covariates keep the names that they were asked for by.

    Without `exposure`, the column `saved_exposure` is read if the file has it.
    """
    request = Request(x or saved_names[0], covariates=(*covariates, *as_tuple(exposure)), may_be_wide=False)
    with open_table(path, request, options, Findings(notes)) as (table, _, _):
        if exposure is None and saved_exposure and named(table, saved_exposure):
            exposure = saved_exposure
        keys = [*covariates, *as_tuple(exposure)]
        index = _saved_x(table, *saved_names, notes) if x is None else find_x(table, x)
        others = {key: table.column(find_column(table, key)) for key in keys}
        own = []
        if index != ROW_NUMBER:
            parts = date_parts(table, index, [find_column(table, key) for key in keys], options)
            own = [x_column(table, index, parts, options, notes)]
        filled = np.ones(len(table.body), dtype=bool)
        for column in (*own, *others.values()):
            filled &= filled_cells(column, options) & ~column.among(frozenset(options.own_marks))
        if not filled.any():
            raise ValueError("every row has a missing value")
        if not filled.all():
            where = cite_lines(table.body.line_word, table.body.lines[~filled])
            notes.append(
                f"Rows {'with a missing value' if keys else 'without an x'} get no prediction ({where})."
            )
        style, rows = number_style(table, options), np.flatnonzero(filled)
        if own:
            new_x = pd.Series(parse_x(own[0].take(filled), style, options, notes), rows, name=own[0].name)
        else:
            new_x = pd.Series(row_numbers(table, None, notes)[filled], rows, name=ROW_NAME)
        terms = {key: parse_covariate(others[key].take(filled), style, notes) for key in covariates}
        sizes = None
        if exposure is not None:
            column = others[exposure].take(filled)
            sizes = pd.Series(parse_amounts(column, style, notes), rows, name=column.name)
            column.refuse(sizes.to_numpy() < 0, "is a negative exposure")
    return NewRows(new_x, len(filled), pd.DataFrame(terms, rows) if terms else None, sizes)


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
    raise ValueError(
        f"{problem}; choose one with "
        + option("x", ...)
        + " ("
        + option("x", 0)
        + f" is the row number); {describe(table)}"
    )


def parse_places(texts: Sequence[str], dates: bool, date_order: str | None, notes: list[str]) -> pd.Index:
    """Each text is one place or several, separated by commas. Numbers have a decimal point."""
    cells = [
        cell.strip()
        for text in texts
        for cell in ([text] if dates and kind_of(text) is Kind.DATE else text.split(","))
    ]
    cells = [cell.encode(errors="replace").decode() for cell in cells]
    column = Column.of("places", as_cells(cells), np.arange(1, len(cells) + 1), "place")
    options = Options(x_type="date" if dates else "number", date_order=date_order)
    try:
        return parse_x(column, NumberStyle(decimal=".", delimiter=","), options, notes)
    except CellError as error:
        raise ValueError(error.reason) from None
