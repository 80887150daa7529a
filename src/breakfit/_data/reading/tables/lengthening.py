"""From a wide table, or a grid of years and months, to a long table with a row for each value."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.message import option
from ..cells import Grid, Indices, Rectangle
from ..request import Request
from ..values.kinds import Kind, is_word
from ..values.months import in_english, month_of
from ..wording import fold, plural, quote, quoted
from .alignment import refuse_if_shifted
from .table import X_NAMES, OpenChoice, Table, holding, offer

MONTHS = [str(month) for month in range(1, 13)]
_AFTER_A_YEAR = r"(?:[.,]0+|\D+)$"  # the end of 1990.0 or 1990*


def months_in(names: list[str]) -> dict[int, str]:
    """Return the names that are months or quarters, as "3" or "Q1", by their indices and in calendar order.

    There are none unless at least four are found, and all differ.
    """
    n_english = sum(map(bool, map(month_of, names)))
    english = names
    if 0 < n_english < 12:
        english = in_english(names, least=4)
    elif n_english == 0 and len(names) >= 12:
        english = in_english(names, least=12)
    found = {i: str(month) for i, month in enumerate(map(month_of, english)) if month}
    if not found:
        found = {i: name for i, name in enumerate(names) if name in MONTHS or re.fullmatch("Q[1-4]", name)}
    found = dict(sorted(found.items(), key=lambda each: each[1].zfill(2)))
    return found if len(set(found.values())) == len(found) >= 4 else {}


def lengthened(
    table: Table, keys: dict[int, str], request: Request, notes: list[str]
) -> tuple[Table, Request]:
    """Return the long table, and the request as it applies to that.

    The `keys` are the dates or months in the header, by their columns. The long table has the labels first,
    then x and y.
    """
    refuse_if_shifted(table.body, max(keys))
    labels = _labels(table, keys).where(request)
    has_months = max(map(len, keys.values())) < 3
    has_years = not has_months and all(map(str.isdecimal, keys.values()))
    may_be_grid = has_years and request.y is None and not request.by
    row_months = months_in(labels.column(0).texts(20)) if may_be_grid else {}
    is_grid = has_months or len(row_months) == len(labels.body)
    if is_grid:
        y_name = "value"
        notes.append("The table is a grid of years and their parts, and was read as one series.")
    else:
        labels, y_name = _choose_series(labels, request, table)
        what = "years" if has_years else "dates"
        notes.append(f"The {what} along the header are x, and each row below is a series.")
    used = {*keys, *table.years[:1]} if has_months else set(keys)
    _note_unused(table, used, request, notes)

    table = table.take(labels.body.positions - 1)
    n_rows = len(table.body)
    # The row and the key of each value. Where the rows are months, time runs down the columns.
    order: Literal["F", "C"] = "F" if row_months else "C"
    row, key = (part.ravel(order) for part in np.indices((n_rows, len(keys)), np.int32))
    x = pa.array(keys.values()).take(key)
    if has_months:
        years = pc.replace_substring_regex(table.column(table.years[0]).cells, _AFTER_A_YEAR, "")
        x = pc.binary_join_element_wise(years.combine_chunks().take(row), x, "-")
    elif is_grid:
        months = pa.array([row_months[i] for i in range(n_rows)])
        x = pc.binary_join_element_wise(x, months.take(row), "-")
    long = _long_grid(table, labels, list(keys), row, key, x)

    if has_years and not is_grid:
        x_name = "year"
        x_kind = Kind.NUMBER
    else:
        x_name = "date"
        x_kind = Kind.DATE
    if table.folded[0] in X_NAMES and not (is_grid or request.by):  # else it names the labels under it
        x_name = table.names[0]
    names = [*labels.names, str(request.x or x_name), y_name]
    x_index = len(labels.names)
    y_index = x_index + 1
    kinds = {x_index: x_kind, y_index: Kind.NUMBER}
    return Table(names, long, kinds), replace(request, x=x_index + 1, y=y_index + 1)


def _note_unused(table: Table, used: set[int], request: Request, notes: list[str]) -> None:
    named = set(map(fold, replace(request, y=None).names))
    unused = [table.name(i) for i in table.kinds if i not in used and table.folded[i] not in named]
    if unused:
        notes.append(f"Not part of the series: the {plural('column', len(unused))} {quoted(unused, 5)}.")


def _long_grid(
    table: Table, labels: Table, dated: list[int], row: Indices, key: Indices, x: pa.Array
) -> Grid:
    """Return the labels, x and the values. Value i lies in `row[i]` of the table's column `dated[key[i]]`."""
    body = table.body
    columns = list(map(table.column, dated))
    places = key * len(body) + row  # in the columns, laid end to end
    values = pa.concat_arrays([part for column in columns for part in column.cells.chunks]).take(places)
    texts = [labels.column(index).cells.combine_chunks() for index in range(len(labels.names))]
    repeated_labels = [pa.DictionaryArray.from_arrays(row, each) for each in texts]
    cells = Rectangle([*repeated_labels, x, values])
    long = Grid.of([cells], body.lines[row], body.line_word, body.delimiter)
    if not body.stored:
        return long
    stored = np.concatenate([np.asarray(column.stored) for column in columns])[places]
    y_index = len(labels.names) + 1
    return replace(long, stored=lambda index: stored & (index == y_index))


def _labels(table: Table, keys: dict[int, str]) -> Table:
    r"""Return the table of the columns that no date heads.

    Labels that are packed into one cell, under a name like unit,geo\time, get columns of their own too.
    """
    labels = [(name, table.column(i).cells) for i, name in enumerate(table.names) if i not in keys]
    first_name, first_cells = labels[0]
    if "\\" in first_name:
        names = first_name.partition("\\")[0].split(",")
        parts = pc.split_pattern(first_cells, ",")
        if set(pc.list_value_length(parts).to_pylist()) == {len(names)}:
            labels += [(name, pc.list_element(parts, i)) for i, name in enumerate(names)]
    cells = Rectangle([own.combine_chunks() for _, own in labels])
    return Table([name for name, _ in labels], Grid.of([cells]), {})


def _choose_series(series: Table, request: Request, wide: Table) -> tuple[Table, str]:
    """Return the labels of the rows to read, and the name of their values."""
    labels = list(map(series.column, range(len(series.names))))
    if request.y is None:
        if request.by:
            return series, "value"
        if len(series.body) == 1:
            return series, next((label[0] for label in labels if label[0]), "value")
        telling = max(labels, key=lambda label: len(set(filter(is_word, label.texts(1000)))))
        problem = "the dates run along the header and each row is a series; name one with " + option("y", ...)
        advice = " or fit them all with " + option("by", series.names[telling.index] or telling.index + 1)
        raise OpenChoice(problem + advice + offer([telling], ""), wide)
    name = str(request.y)
    for label in labels:
        rows = holding(label, name)
        if rows.any():
            return series.take(rows), label[rows.argmax()]
    raise ValueError(f"each row is a series, and none is named {quote(name)}{offer(labels, name)}")
