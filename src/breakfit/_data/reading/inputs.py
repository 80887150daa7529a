"""Values of x for an existing fit: a file's column to predict at, or places typed by the user."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .cells import CellError, Column, Grid, Ragged
from .opening import Findings, open_table
from .request import Request, as_tuple
from .roles.groups import find_groups
from .roles.parts import date_parts
from .roles.rows import Reading
from .roles.selection import NO_Y, ROW_NAME, ROW_NUMBER, Choice, find_x
from .tables.table import Table
from .values.axis import parse_x
from .values.kinds import Kind, kind_of
from .values.numbers import NumberStyle
from .wording import fold, quote, remedy


class NewRows(NamedTuple):
    """The complete rows, indexed by their positions among all `n_rows`."""

    x: pd.Series
    n_rows: int
    covariates: pd.DataFrame | None  # under the names that they were asked for by
    exposure: pd.Series | None
    by: pd.DataFrame | None  # each row's group
    is_numbered: bool  # whether x is only the rows' number


def read_new_x(request: Request, saved: Sequence[str | None], notes: list[str]) -> NewRows:
    """Read the rows to predict at.

    `saved` are the fit's names of x, y and the exposure. They serve where the request names no column.
    """
    with_x = replace(request, x=request.x or saved[0])
    with open_table(with_x, Findings(notes), may_be_wide=False) as (table, _, _):
        exposure = request.exposure or _if_present(table, saved[2])
        x = request.x
        index = _saved_x(table, saved[0], saved[1], notes) if x is None else find_x(table, x)
        return _new_rows(table, index, replace(request, exposure=exposure), notes)


def _if_present(table: Table, name: str | None) -> str | None:
    return name if name and table.named(name) else None


def read_future(request: Request, x_name: str | None, exposure_name: str | None, notes: list[str]) -> NewRows:
    """Read the rows to forecast.

    The request's groups and conditions are those of the data. They apply as far as this file has their
    columns, so that one future may serve all the groups.
    """
    whole = replace(request, x=x_name, by=None, where=None)
    with open_table(whole, Findings(notes), may_be_wide=False) as (table, _, _):
        conditions = {key: values for key, values in request.conditions.items() if table.named(str(key))}
        table = table.where(replace(request, where=conditions))
        index = ROW_NUMBER
        if x_name != ROW_NAME or table.named(ROW_NAME):
            index = _future_x(
                table, x_name, [*as_tuple(request.covariates), *as_tuple(request.by), exposure_name]
            )
        exposure = _if_present(table, exposure_name)
        by = as_tuple(request.by)
        if not any(map(table.named, by)):
            by = ()
        return _new_rows(table, index, replace(request, exposure=exposure, by=by), notes)


def _future_x(table: Table, x_name: str | None, other_names: list[str | None]) -> int:
    """Return the column of this name, or else the only one, unless it has another role."""
    if x_name and table.named(x_name):
        return table.find(x_name)
    taken = {index for name in other_names if name for index in table.named(name)}
    free = [index for index in table.present if index not in taken]
    if len(free) == 1 and (len(table.present) == 1 or not x_name):
        return free[0]
    problem = f"there is no column {quote(x_name)}, the fit's x" if x_name else "no one column is left for x"
    raise ValueError(f"{problem}; {table.describe()}")


def _new_rows(table: Table, x_index: int, request: Request, notes: list[str]) -> NewRows:
    """Parse x and the other columns that a prediction needs, in the rows that have them all."""
    terms = {key: table.find(key) for key in as_tuple(request.covariates)}
    sizes = {"exposure": table.find(request.exposure)} if request.exposure else {}
    parts = date_parts(table, x_index, [*terms.values(), *sizes.values()], request)
    labels = [table.column(table.find(key)) for key in as_tuple(request.by)]
    keys, codes = find_groups(labels, []) if labels else (None, None)
    choice = Choice(x_index, NO_Y, sizes, tuple(terms.values()), (), parts)

    reading = Reading(table, choice, request, notes, codes)
    filled = reading.filled(request.marks.union(request.own_marks))
    if not filled.all():
        which = "with a missing value" if terms or sizes else "without an x"
        notes.append(f"Rows {which} get no prediction ({table.body.cite(~filled)}).")
    reading.keep(filled)
    new_x, values = reading.parse()

    rows = np.flatnonzero(filled)
    exposure = None
    if sizes:
        index = sizes["exposure"]
        reading.columns[index].refuse(values[index] < 0, "is a negative exposure")
        exposure = pd.Series(values[index], rows, name=table.name(index))
    covariates = pd.DataFrame({key: values[i] for key, i in terms.items()}, rows) if terms else None
    by = None if keys is None else keys.take(np.asarray(reading.groups))
    return NewRows(pd.Series(new_x, rows), len(filled), covariates, exposure, by, x_index == ROW_NUMBER)


def _saved_x(table: Table, x_name: str | None, y_name: str | None, notes: list[str]) -> int:
    """Return the column that stands for the fit's x, or ROW_NUMBER."""
    if x_name and table.named(x_name):
        return table.find(x_name)
    has_y = any(fold(y_name or "") in (fold(name), fold(f"ln({name})")) for name in table.names if name)
    if x_name == ROW_NAME and has_y:
        notes.append("Predicting at the row numbers.")
        return ROW_NUMBER
    if x_name != ROW_NAME and not has_y and len(table.present) == 1:
        notes.append(f"Predicting at the only column, {quote(table.name(table.present[0]))}.")
        return table.present[0]
    problem = f"there is no column {quote(x_name)}, the fit's x" if x_name else "the fit's x has no name"
    advice = remedy("to choose one", x=...) + remedy("for the row number", x=0)
    raise ValueError(problem + advice + f"; {table.describe()}")


def parse_places(texts: Sequence[str], dates: bool, date_order: str | None, notes: list[str]) -> pd.Index:
    """Return the values of x that the user typed.

    Each text is one value or several, separated by commas. Numbers have a decimal point.
    """
    lists = ([text] if dates and kind_of(text) is Kind.DATE else text.split(",") for text in texts)
    cells = [[cell.encode(errors="replace").decode()] for each in lists for cell in each]
    column = Column(Grid.of([Ragged(cells)], None, "place"), 0, "places")
    request = Request("", x_type="date" if dates else "number", date_order=date_order)
    try:
        return parse_x(column, NumberStyle(decimal=".", delimiter=","), request, notes)
    except CellError as error:
        raise ValueError(error.reason) from None
