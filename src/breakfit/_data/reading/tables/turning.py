"""Files with dates along the header and a series in each row, turned into one row for each value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ...._support.message import option
from ..cells.blocks import Mask, Rectangle
from ..cells.column import Column, as_cells
from ..cells.grid import Grid
from ..cells.marks import MISSING
from ..options import Options, Request
from ..roles.groups import holding, offer
from ..roles.selection import X_NAMES, select_rows
from ..values.kinds import Kind, is_value, kind_of
from ..wording import fold, quote, tidy
from .layout import check_widths, note_skipped
from .margins import is_below_a_gap
from .table import Table

_YEAR = re.compile(r"(?:X|Y|YR|F)?((?:1[5-9]|2[01])\d\d)(?: \[YR\d{4}\]| ?\*| \(?[a-z]\)?)?")
_HEADING = re.compile(r"(?i)units?:?|.*\((?:labels|codes)\)")
_TOP_ROWS = 50
_FEWEST_DATES = 3


@dataclass(frozen=True)
class Wide:
    """A row of the header, and its cells that are dates."""

    header: int
    dates: dict[int, str]


def find_wide(rows: Grid, request: Request, header: int | None) -> Wide | None:
    """None also where x or y is asked for as a column: then each date is the name of a series."""
    columns = {fold(str(key)) for key in (request.x, request.y) if key is not None}
    above: list[str] = []
    for index in range(0 if header == 0 else min(_TOP_ROWS, len(rows) - 1)):
        row = rows.row(index)
        if columns & set(map(fold, row)) and rows.reaches[index] > _FEWEST_DATES:
            return None
        if header in (None, rows.lines[index]) and (dates := _dates_in(row)):
            is_numbered = any(key.isdecimal() and int(key) <= len(row) for key in columns)
            is_named = len(
                {above[i] for i in dates if i < len(above) and kind_of(above[i]) is Kind.TEXT}
            ) == len(dates)
            below = rows.row(index + 1)
            is_data = all(i < len(below) and kind_of(below[i]) is Kind.DATE for i in dates)
            return None if is_numbered or is_named or is_data else Wide(index, dates)
        if sum(map(is_value, row)) >= _FEWEST_DATES:
            return None
        above = row
    return None


def _dates_in(row: list[str]) -> dict[int, str]:
    """A run of different dates, or of years in order, beside a label."""
    if len(row) <= _FEWEST_DATES or (is_value(row[0]) and is_value(row[-1])):
        return {}
    dates = {i: cell for i, cell in enumerate(row) if kind_of(cell) is Kind.DATE}
    years = {i: found[1] for i, cell in enumerate(row) if (found := _YEAR.fullmatch(cell))}
    if not dates:
        steps = {int(later) - int(earlier) for earlier, later in pairwise(years.values())}
        if len({step > 0 for step in steps}) > 1 or (len(steps) > 1 and len(years) < 5):
            return {}
    dates = dict(sorted((dates | years).items()))
    has_numbers = any(is_value(cell) for i, cell in enumerate(row) if i not in dates)
    return dates if len(set(dates.values())) == len(dates) >= _FEWEST_DATES and not has_numbers else {}


def lengthen(
    rows: Grid, wide: Wide, request: Request, options: Options, notes: list[str]
) -> tuple[Table, Request]:
    """The series that are asked for, as a table whose last two columns are x and y."""
    names = [tidy(name) for name in rows.row(wide.header)]
    names += [""] * (int(rows.widths.max()) - len(names)) * (rows.delimiter is None)
    is_series = _series_rows(rows, wide)
    body = rows.take(is_series)
    note_skipped(rows, np.setdiff1d(rows.lines[~is_series], rows.lines[wide.header]), notes)
    check_widths(body, names, notes)

    labels = [body.column(index, name) for index, name in enumerate(names) if index not in wide.dates]
    labels += _packed_labels(labels[0])
    series = Table(
        [label.name for label in labels], _grid([c.cells.combine_chunks() for c in labels], body), {}
    )
    chosen, y_name = _choose_series(select_rows(series, options), request)
    is_years = all(map(str.isdecimal, wide.dates.values()))
    names_x = fold(names[0]) in X_NAMES and not request.by  # with by, it names the labels under it
    x_name = names[0] if names_x else "year" if is_years else "date"
    where = f"{rows.line_word} {rows.lines[wide.header]}"
    notes.append(
        f"The {'years' if is_years else 'dates'} along {where} are x, and each row below is a series."
    )

    body, n_dates = body.take(chosen.body.rows.positions - 1), len(wide.dates)
    columns = [body.column(index) for index in wide.dates]
    row, date = (part.ravel() for part in np.indices((len(body), n_dates), dtype=np.int32))
    order = date * len(body) + row
    cells = [
        *(
            pa.DictionaryArray.from_arrays(row, chosen.column(i).cells.combine_chunks())
            for i in range(len(labels))
        ),
        pa.DictionaryArray.from_arrays(date, pa.array(wide.dates.values())),
        pa.concat_arrays([part for column in columns for part in column.cells.chunks]).take(order),
    ]
    long = Grid.of([Rectangle(cells)], rows.delimiter, body.lines[row])
    x, y = len(labels), len(labels) + 1
    if rows.stored:
        stored = np.concatenate([np.asarray(column.stored) for column in columns])[order]
        long = replace(long, stored=lambda index: stored & (index == y))
    table = Table([*series.names, str(request.x or x_name), y_name], long, {y: Kind.NUMBER})
    return table, replace(request, x=x + 1, y=y + 1)


def _series_rows(rows: Grid, wide: Wide) -> Mask:
    """Not the titles, the header, its units and its repeats, nor the footnotes."""
    first, header = min(wide.dates), rows.row(wide.header)
    start, end = wide.header + 1, len(rows)
    while start < end - 1 and _continues_header(rows.row(start), first):
        start += 1
    for index in range(end - 1, start, -1):
        if any(map(is_value, rows.row(index)[first:])):
            break
        if is_below_a_gap(rows, index) or (end == index + 1 and _is_footnote(rows, index, wide)):
            end = index
    is_series = np.zeros(len(rows), dtype=bool)
    is_series[start:end] = True
    for index in np.flatnonzero(rows.column(first).among([header[first]])).tolist():
        is_series[index] &= rows.row(index) != header
    if not is_series.any():
        raise ValueError("there are no rows of data below the header")
    return is_series


def _continues_header(row: list[str], first_date: int) -> bool:
    """Units or other words under the dates, or a heading for the labels. A series of <1 is neither."""
    cells = [cell for cell in row[first_date:] if cell not in MISSING]
    if not cells:
        return bool(_HEADING.fullmatch(row[0]))
    return not any(is_value(cell) or cell[0] in "<>" for cell in cells)


def _is_footnote(rows: Grid, index: int, wide: Wide) -> bool:
    """A series without values still has its delimiters, and as many labels as the others."""
    first = min(wide.dates)
    is_empty_series = rows.widths[index] > max(wide.dates) and rows.reaches[index] >= min(first, 2)
    has_marks = any(cell and cell in MISSING for cell in rows.row(index)[first:])
    return not (is_empty_series or has_marks)


def _grid(columns: Sequence[pa.Array], like: Grid) -> Grid:
    return Grid.of([Rectangle(columns)], like.delimiter, like.lines)


def _packed_labels(first: Column) -> list[Column]:
    r"""Eurostat packs its labels into one cell, under a name like unit,geo\time."""
    names = first.name.partition("\\")[0].split(",")
    parts = [text.split(",") for text in first.texts()]
    if "\\" not in first.name or any(len(own) != len(names) for own in parts):
        return []
    return [
        replace(first.with_cells(as_cells([own[i] for own in parts])), name=name)
        for i, name in enumerate(names)
    ]


def _choose_series(series: Table, request: Request) -> tuple[Table, str]:
    """The rows to read, and the name of their values."""
    labels = [series.column(index) for index in range(len(series.names))]
    if request.y is None:
        if request.by or len(series.body) == 1:
            return series, "value" if request.by else next((c[0] for c in labels if c[0]), "value")
        telling = max(
            labels, key=lambda label: len({text for text in label.head(1000) if kind_of(text) is Kind.TEXT})
        )
        raise ValueError(
            "the dates run along the header and each row is a series; name one with "
            + option("y", ...)
            + " or fit them all with "
            + option("by", series.name(labels.index(telling)))
            + f"{offer([telling], '')}"
        )
    for label in labels:
        if (rows := holding(label, str(request.y))).any():
            return series.take(rows), label[rows.argmax()]
    raise ValueError(
        f"each row is a series, and none is named {quote(str(request.y))}{offer(labels, str(request.y))}"
    )
