"""From a wide table or a grid to one with a row for each value."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.message import option
from ..cells import Grid, Rectangle
from ..request import Request
from ..values.kinds import Kind, is_word
from ..values.months import in_english, month_of
from ..wording import fold, quote, quoted
from .alignment import refuse_if_shifted
from .table import X_NAMES, OpenChoice, Table, holding, offer

MONTHS = [str(month) for month in range(1, 13)]


def months_in(names: list[str]) -> dict[int, str]:
    """As they follow the year in an ISO date. Quarters count too."""
    known = sum(map(bool, map(month_of, names)))
    english = in_english(names, 4 if known else 12) if known < 12 and (known or len(names) >= 12) else names
    numbered = {i: name for i, name in enumerate(names) if name in MONTHS or re.fullmatch("Q[1-4]", name)}
    found = {i: str(month) for i, month in enumerate(map(month_of, english)) if month} or numbered
    found = dict(sorted(found.items(), key=lambda each: each[1].zfill(2)))
    return found if len(set(found.values())) == len(found) >= 4 else {}


def lengthened(
    table: Table, keys: dict[int, str], request: Request, notes: list[str]
) -> tuple[Table, Request]:
    """The `keys` are dates or months, by their columns. The labels come first, then x and y."""
    refuse_if_shifted(table.body, max(keys))
    labels, y_name = _labels(table, keys).where(request), "value"
    has_months = max(map(len, keys.values())) < 3
    has_years = not has_months and all(map(str.isdecimal, keys.values()))
    may_be_grid = has_years and request.y is None and not request.by
    months = months_in(labels.column(0).texts(20)) if may_be_grid else {}
    if is_grid := has_months or len(months) == len(labels.body):
        notes.append("The table is a grid of years and their parts, and was read as one series.")
    else:
        (labels, y_name), what = _choose_series(labels, request, table), "years" if has_years else "dates"
        notes.append(f"The {what} along the header are x, and each row below is a series.")
    used, named = {*keys, *table.years[:has_months]}, set(map(fold, replace(request, y=None).names))
    if unused := [table.name(i) for i in table.kinds if i not in used and table.folded[i] not in named]:
        notes.append(f"Not part of the series: the column{'s' * (len(unused) > 1)} {quoted(unused, 5)}.")

    body, y = (table := table.take(labels.body.positions - 1)).body, len(labels.names) + 1
    row, key = (part.ravel("F" if months else "C") for part in np.indices((len(body), len(keys)), np.int32))
    order, columns = key * len(body) + row, list(map(table.column, keys))
    x = pa.array(keys.values()).take(key)
    if has_months:
        years = pc.replace_substring_regex(table.column(table.years[0]).cells, r"(?:[.,]0+|\D+)$", "")
        x = pc.binary_join_element_wise(years.combine_chunks().take(row), x, "-")
    elif is_grid:
        x = pc.binary_join_element_wise(x, pa.array([months[i] for i in range(len(body))]).take(row), "-")
    texts = (labels.column(index).cells.combine_chunks() for index in range(y - 1))
    values = pa.concat_arrays([part for column in columns for part in column.cells.chunks]).take(order)
    cells = Rectangle([*(pa.DictionaryArray.from_arrays(row, each) for each in texts), x, values])
    long = Grid.of([cells], body.lines[row], body.line_word, body.delimiter)
    if body.stored:
        stored = np.concatenate([np.asarray(column.stored) for column in columns])[order]
        long = replace(long, stored=lambda index: stored & (index == y))
    x_name, x_kind = ("year", Kind.NUMBER) if has_years and not is_grid else ("date", Kind.DATE)
    if table.folded[0] in X_NAMES and not (is_grid or request.by):  # else it names the labels under it
        x_name = table.names[0]
    names = [*labels.names, str(request.x or x_name), y_name]
    return Table(names, long, {y - 1: x_kind, y: Kind.NUMBER}), replace(request, x=y, y=y + 1)


def _labels(table: Table, keys: dict[int, str]) -> Table:
    r"""The other columns. Labels packed into one cell, under a name like unit,geo\time, get columns too."""
    labels = [(name, table.column(i).cells) for i, name in enumerate(table.names) if i not in keys]
    names, parts = labels[0][0].partition("\\")[0].split(","), pc.split_pattern(labels[0][1], ",")
    if "\\" in labels[0][0] and set(pc.list_value_length(parts).to_pylist()) == {len(names)}:
        labels += [(name, pc.list_element(parts, i)) for i, name in enumerate(names)]
    cells = Rectangle([own.combine_chunks() for _, own in labels])
    return Table([name for name, _ in labels], Grid.of([cells]), {})


def _choose_series(series: Table, request: Request, wide: Table) -> tuple[Table, str]:
    """The rows to read, and the name of their values."""
    labels, name = list(map(series.column, range(len(series.names)))), str(request.y)
    if request.y is None:
        if request.by or len(series.body) == 1:
            return series, "value" if request.by else next((c[0] for c in labels if c[0]), "value")
        telling = max(labels, key=lambda label: len(set(filter(is_word, label.texts(1000)))))
        problem = "the dates run along the header and each row is a series; name one with " + option("y", ...)
        advice = " or fit them all with " + option("by", series.names[telling.index] or telling.index + 1)
        raise OpenChoice(problem + advice + offer([telling], ""), wide)
    for label in labels:
        if (rows := holding(label, name)).any():
            return series.take(rows), label[rows.argmax()]
    raise ValueError(f"each row is a series, and none is named {quote(name)}{offer(labels, name)}")
