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
    """`saved` are the fit's names of x, y and the exposure, for those that the request leaves open."""
    x = request.x
    with open_table(replace(request, x=x or saved[0]), Findings(notes), may_be_wide=False) as (table, _, _):
        exposure = request.exposure or (saved[2] if saved[2] and table.named(saved[2]) else None)
        index = _saved_x(table, saved[0], saved[1], notes) if x is None else find_x(table, x)
        return _new_rows(table, index, replace(request, exposure=exposure), notes)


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
        exposure = exposure_name if exposure_name and table.named(exposure_name) else None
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


def _new_rows(table: Table, index: int, request: Request, notes: list[str]) -> NewRows:
    """`index` is that of the column of x."""
    terms = {key: table.find(key) for key in as_tuple(request.covariates)}
    sizes = {"exposure": table.find(request.exposure)} if request.exposure else {}
    parts = date_parts(table, index, [*terms.values(), *sizes.values()], request)
    labels = [table.column(table.find(key)) for key in as_tuple(request.by)]
    keys, codes = find_groups(labels, []) if labels else (None, None)
    choice = Choice(index, NO_Y, sizes, tuple(terms.values()), (), parts)
    reading = Reading(table, choice, request, notes, codes)
    if not (filled := reading.filled(request.marks.union(request.own_marks))).all():
        which = "with a missing value" if terms or sizes else "without an x"
        notes.append(f"Rows {which} get no prediction ({table.body.cite(~filled)}).")
    reading.keep(filled)
    (new_x, values), rows, amounts = reading.parse(), np.flatnonzero(filled), None
    for size in sizes.values():
        reading.columns[size].refuse(values[size] < 0, "is a negative exposure")
        amounts = pd.Series(values[size], rows, name=table.name(size))
    covariates = pd.DataFrame({key: values[i] for key, i in terms.items()}, rows) if terms else None
    by = None if keys is None else keys.take(np.asarray(reading.groups))
    return NewRows(pd.Series(new_x, rows), len(filled), covariates, amounts, by, index == ROW_NUMBER)


def _saved_x(table: Table, x_name: str | None, y_name: str | None, notes: list[str]) -> int:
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
    """Each text is one place or several, separated by commas. Numbers have a decimal point."""
    lists = ([text] if dates and kind_of(text) is Kind.DATE else text.split(",") for text in texts)
    cells = [[cell.encode(errors="replace").decode()] for each in lists for cell in each]
    column = Column(Grid.of([Ragged(cells)], None, "place"), 0, "places")
    request = Request("", x_type="date" if dates else "number", date_order=date_order)
    try:
        return parse_x(column, NumberStyle(decimal=".", delimiter=","), request, notes)
    except CellError as error:
        raise ValueError(error.reason) from None
