"""The column that says when each group's intervention began. It is read as x is, and may have gaps."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..cells import Column, Grid, Indices, Ragged
from ..request import Request
from ..values.axis import parse_x
from ..values.kinds import is_word, translated
from ..values.numbers import NumberStyle
from .labels import under_labels


def names_a_column(text: str) -> bool:
    """Return whether a text that may be a place, or a list of them, is rather a column's name."""
    parts = [part.strip() for part in text.split(",")]
    begins_as_a_name = text[:1].isalpha() or text.startswith("_")
    return begins_as_a_name and all(map(is_word, translated([text, *parts])))


def read_starts(
    column: Column,
    groups: Indices | None,
    dates_of_x: list[str] | None,
    style: NumberStyle,
    request: Request,
    notes: list[str],
) -> pd.Series:
    """Return the value of each filled cell, under the number of its group.

    `column` and `groups` have all the rows, since a start may stand on one that lacks y. `dates_of_x` are
    the cells of x, if those are dates.
    """
    column = under_labels(column, request, notes)
    is_filled = ~column.among(request.marks.union(request.own_marks))
    if not is_filled.any():
        return pd.Series([], name=column.name, dtype=float)
    if groups is None:
        groups = np.zeros(len(column), np.intp)
    filled = column.take(is_filled)
    if dates_of_x is None:
        values = parse_x(filled, style, replace(request, x_type="number"), notes)
    else:
        values = _dates(filled, dates_of_x, style, replace(request, x_type="date"), notes)
    return pd.Series(values, groups[is_filled], name=column.name)


def _dates(
    column: Column, dates_of_x: list[str], style: NumberStyle, request: Request, notes: list[str]
) -> pd.Index:
    """Parse the starts among the dates of x if that works, since a few seldom tell the day from the month."""
    cells = [[text] for text in (*dates_of_x, *column.texts())]
    together = Column(Grid.of([Ragged(cells)], None, "line"), 0, column.name)
    with suppress(ValueError):
        return parse_x(together, style, request, [])[len(dates_of_x) :]
    return parse_x(column, style, request, notes)
