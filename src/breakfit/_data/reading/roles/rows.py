"""From the chosen columns of a table to their values, in the rows that have them all."""

from collections.abc import Collection
from functools import cache, reduce

import numpy as np
import pandas as pd

from ..cells import Column, Indices, Mask, StoredNumber
from ..request import Request
from ..tables.alignment import refuse_if_shifted
from ..tables.table import Table
from ..values.axis import finest_periods, parse_x
from ..values.kinds import Kind, kind_of
from ..values.missing import NO_GUESS, find_codes, isolated, numbers_among
from ..values.numbers import NotANumber, NumberStyle, parse_numbers, usual_decimal
from ..values.times import parse_elapsed
from ..wording import cite_lines, count_rows, listing, quote, remedy
from .advice import advice_on
from .labels import under_labels
from .parts import x_column
from .selection import ROW_NAME, ROW_NUMBER, Choice

_NONE_LEFT = "every row has a missing value"


class Reading:
    """The chosen columns of a table, while rows are dropped from them and before they are parsed.

    `kept` marks the table's rows that are left. `columns` and `groups` have only those rows.
    """

    def __init__(
        self, table: Table, choice: Choice, request: Request, notes: list[str], groups: Indices | None = None
    ) -> None:
        self._table = table
        self._choice = choice
        self._request = request
        self._notes = notes
        refuse_if_shifted(table.body, max(choice.roles))
        self.columns = {index: under_labels(table.column(index), request, notes) for index in choice.numbers}
        for index in choice.covariates:
            self.columns.setdefault(index, table.column(index))
        if choice.x != ROW_NUMBER:
            x = x_column(table, choice.x, choice.date_parts, request, notes)
            self.columns[choice.x] = under_labels(x, request, notes)
        self.kept = np.ones(len(table.body), dtype=bool)
        self.groups = groups
        self._all_groups = groups

    def keep(self, rows: Mask) -> None:
        """Keep only these of the rows that are left."""
        # Columns of one grid go on sharing it, since its indices take as much memory as their numbers.
        taken = cache(lambda grid: grid.take(rows))
        self.columns = {i: Column(taken(own.rows), own.index, own.name) for i, own in self.columns.items()}
        if self.groups is not None:
            self.groups = self.groups[rows]
        self.kept[self.kept.copy()] = rows

    def filled(self, marks: Collection[str]) -> Mask:
        """Return which rows have none of these marks of a missing value in any column."""
        is_empty = np.zeros_like(self.kept)
        for column in self.columns.values():
            own = column.among(marks)
            if own.all():
                raise ValueError(f"the column {quote(column.name)} has no values")
            is_empty |= own
        if is_empty.all():
            raise ValueError(_NONE_LEFT)
        return ~is_empty

    def drop_incomplete(self) -> None:
        """Drop the rows with a missing value, and those that sum up others, as a year does its months."""
        filled = self.filled(self._request.marks)
        if not filled.all():
            lacking = ~filled
            where = self._table.body.cite(lacking)
            self._notes.append(f"Dropped {count_rows(lacking)} with a missing value ({where}).")
            self.keep(filled)
        x = self.columns.get(self._choice.x)
        mixed = finest_periods(x, self.groups, self._notes) if x else None
        if mixed:
            dates, is_finest = mixed
            self.columns[self._choice.x] = dates
            self.keep(is_finest)

    def parse(self) -> tuple[pd.Index, dict[int, np.ndarray]]:
        """Return x, and the values of each other column under its index."""
        try:
            return self._parse()
        except NotANumber as error:
            error.wrong.reject(0, "is not a number" + advice_on(error, self._table))

    def _parse(self) -> tuple[pd.Index, dict[int, np.ndarray]]:
        choice = self._choice
        request = self._request
        notes = self._notes
        columns = self.columns
        style = number_style(self._table, request.decimal)
        if choice.x == ROW_NUMBER:
            x = pd.Index(self._row_numbers()[self.kept], name=ROW_NAME)
        else:
            x = parse_x(columns[choice.x], style, request, notes).rename(self._table.name(choice.x))
        values = {index: _parse_covariate(columns[index], style, notes) for index in choice.covariates}
        for index in choice.numbers:
            role = "y" if index == choice.y else ""
            form = request.y_format if index == choice.y else None
            if form or all(kind_of(cell) is Kind.CLOCK for cell in columns[index].texts(3)):
                values[index] = parse_elapsed(columns[index], role, form, notes)
            else:
                values[index] = parse_numbers(columns[index], style, notes).astype(float, copy=False)
        return x, values

    def coded(self, x: pd.Index, values: dict[int, np.ndarray]) -> Mask:
        """Return which rows have a number that stands for no value, by the user's word or by its look."""
        if self._choice.x != ROW_NUMBER and x.dtype.kind != "M":
            values = values | {self._choice.x: x.to_numpy()}
        masks = (self._coded_in(index, own) for index, own in values.items() if own.dtype.kind in "if")
        coded = reduce(np.logical_or, masks)
        if coded.all():
            raise ValueError(_NONE_LEFT)
        return coded

    def _coded_in(self, index: int, values: np.ndarray) -> Mask:
        column = self.columns[index]
        marks = self._request.own_marks
        notes = self._notes

        def describe(rows: Mask) -> str:
            codes = listing([f"{code:.10g}" for code in np.unique(values[rows])])
            return f"{codes} in {quote(column.name)} ({column.rows.cite(rows)})"

        named = np.isin(values, numbers_among(marks), kind="sort")
        if index == self._choice.x and named.any():
            named &= np.isin(values, isolated(values))  # the -1 that marks a gap in y may be an x like others
        if named.any():
            notes.append(f"Dropped {count_rows(named)} with {describe(named)}.")
        if NO_GUESS in marks or named.all():
            return named
        guessed, doubtful = find_codes(values, named, self.groups)
        if guessed.any():
            told = f"{count_rows(guessed)} with {describe(guessed)}, taken as a code for a missing value"
            notes.append(f"Dropped {told}" + remedy("to keep such numbers", missing=NO_GUESS) + ".")
        if doubtful.any():
            advice = remedy("if it stands for no value", missing=f"{values[doubtful][0]:.10g}")
            notes.append(f"Kept {describe(doubtful)}" + advice + ".")
        return named | guessed

    def _row_numbers(self) -> np.ndarray:
        """Return the number of each of the table's rows, counted from 1 in each group."""
        body = self._table.body
        groups = self._all_groups
        empty = [line for line in body.blanks if body.lines[0] < line < body.lines[-1]]
        if empty:
            where = cite_lines(body.line_word, np.array(empty))
            self._notes.append(f"Empty rows get no row number ({where}); write NA where a value is missing.")
        if groups is None:
            return np.arange(1, len(body) + 1)
        return pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1


def number_style(table: Table, decimal: str | None) -> NumberStyle:
    """Return what a sample of the whole table shows of how its numbers are written."""
    rows = table.body.sample(100)
    columns = list(table.kinds)[:200]
    cells = {row[i] for row in rows for i in columns if i < len(row) and not isinstance(row[i], StoredNumber)}
    has_counts = any(all(row[i].isdecimal() for row in rows if i < len(row)) for i in columns[1:20])
    return NumberStyle(decimal, usual_decimal(cells), table.body.delimiter, has_counts)


def _parse_covariate(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    """Return numbers if most cells are numbers, so that a typing slip is an error and no category.

    Else text.
    """
    kinds = [kind_of(cell) for cell in column.sample(200)]
    if 2 * kinds.count(Kind.NUMBER) > len(kinds):
        return parse_numbers(column, style, notes)
    codes, distinct = column.distinct()
    return np.array(distinct.texts(), dtype=object)[codes]
