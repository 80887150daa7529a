"""From the chosen columns of a table to their values, in the rows that have them all."""

from functools import reduce

import numpy as np
import pandas as pd

from ..cells import Column, Indices, Mask, StoredNumber
from ..request import Options
from ..tables.table import Table
from ..values.kinds import Kind, kind_of
from ..values.missing import NO_GUESS, find_codes, isolated, numbers_among
from ..values.numbers import NumberStyle, parse_numbers, usual_decimal
from ..values.times import parse_elapsed
from ..wording import cite_lines, count_rows, listing, quote, remedy


def number_style(table: Table, options: Options) -> NumberStyle:
    rows, columns = table.body.sample(100), list(table.kinds)[:200]
    cells = {row[i] for row in rows for i in columns if i < len(row) and not isinstance(row[i], StoredNumber)}
    has_counts = any(all(row[i].isdecimal() for row in rows if i < len(row)) for i in columns[1:20])
    return NumberStyle(options.decimal, usual_decimal(cells), table.body.delimiter, has_counts)


def filled_cells(column: Column, options: Options) -> Mask:
    filled = ~column.among(options.marks)
    if not filled.any():
        raise ValueError(f"the column {quote(column.name)} has no values")
    return filled


def complete_rows(columns: list[Column], options: Options, notes: list[str]) -> Mask:
    keep = reduce(np.logical_and, (filled_cells(column, options) for column in columns))
    if not keep.any():
        raise ValueError("every row has a missing value")
    if n_dropped := int((~keep).sum()):
        where = cite_lines(columns[0].line_word, columns[0].lines[~keep])
        notes.append(f"Dropped {count_rows(n_dropped)} with a missing value ({where}).")
    return keep


def coded_rows(
    column: Column, values: np.ndarray, groups: Indices | None, is_x: bool, options: Options, notes: list[str]
) -> Mask:
    """The rows whose number stands for a missing value, because the user says so or by its look."""
    if values.dtype.kind not in "if":
        return np.zeros(len(values), dtype=bool)

    def describe(rows: Mask) -> str:
        codes = listing([f"{code:.10g}" for code in np.unique(values[rows])])
        return f"{codes} in {quote(column.name)} ({cite_lines(column.line_word, column.lines[rows])})"

    named = np.isin(values, numbers_among(options.own_marks), kind="sort")
    if is_x and named.any():
        named &= np.isin(values, isolated(values))  # the -1 that marks a gap in y may be one x among others
    if named.any():
        notes.append(f"Dropped {count_rows(named.sum())} with {describe(named)}.")
    if NO_GUESS in options.own_marks or named.all():
        return named
    rest = ~named if named.any() else slice(None)  # which are judged without the named
    guessed, doubtful = np.zeros((2, len(values)), dtype=bool)
    guessed[rest], doubtful[rest] = find_codes(values[rest], None if groups is None else groups[rest])
    if guessed.any():
        notes.append(
            f"Dropped {count_rows(guessed.sum())} with {describe(guessed)}, taken as a code for a missing "
            "value" + remedy("to keep such numbers", missing=NO_GUESS) + "."
        )
    if doubtful.any():
        example = f"{values[doubtful][0]:.10g}"
        notes.append(
            f"Kept {describe(doubtful)}" + remedy("if it stands for no value", missing=example) + "."
        )
    return named | guessed


def parse_amounts(
    column: Column, style: NumberStyle, notes: list[str], of_y: Options | None = None
) -> np.ndarray:
    form = of_y.y_format if of_y else None
    if form or all(kind_of(cell) is Kind.CLOCK for cell in column.head(3)):
        return parse_elapsed(column, "y" if of_y else "", form, notes)
    return parse_numbers(column, style, notes).astype(float, copy=False)


def parse_covariate(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    """Numbers if most cells are, so that a slip of the pen is an error and not a category. Else text."""
    kinds = [kind_of(cell) for cell in column.sample(200)]
    if 2 * kinds.count(Kind.NUMBER) > len(kinds):
        return parse_numbers(column, style, notes)
    codes, distinct = column.distinct()
    return np.array(distinct.texts(), dtype=object)[codes]


def row_numbers(table: Table, groups: Indices | None, notes: list[str]) -> np.ndarray:
    """From 1, in each group."""
    if len(empty := table.body.empty_lines()):
        where = cite_lines(table.body.line_word, empty)
        notes.append(f"Empty rows get no row number ({where}); write NA where a value is missing.")
    if groups is None:
        return np.arange(1, len(table.body) + 1)
    return pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
