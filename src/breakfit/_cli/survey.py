"""What the reader found in a file, as text and as a clean table."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._data.reading import Columns, Findings
from .._data.reading.cells import Grid
from .._data.reading.nested.tables import Listed
from .._data.reading.tables.table import Table
from .._data.reading.values.kinds import Kind
from .._data.reading.wording import quote
from .._support.text import printable
from .._views.summary import aligned, wrapped
from .._views.tidy import iso_dates
from .messages import with_flags

_KINDS = {Kind.NUMBER: "numbers", Kind.DATE: "dates", Kind.CLOCK: "times"}
_ENDS = 5  # rows that are shown at each end
_MOST_LISTED = 60  # tables, or columns
_MOST_SHOWN = 8  # columns beside each other
_LONGEST_CELL = 32  # characters


def as_read(data: list[Columns]) -> pd.DataFrame:
    """Return the columns that were read as one table, indexed by the file's lines.

    Several y stand beside each other, each empty where it has no value.
    """
    frames = []
    for each in data:
        parts = (each.by, each.x, each.y, each.weights, each.exposure, each.se, each.covariates)
        frame = pd.concat([part for part in parts if part is not None], axis=1)
        frame = frame.set_axis(np.asarray(each.lines))
        frames.append(frame.loc[:, ~frame.columns.duplicated()])
    table = frames[0]
    for frame in frames[1:]:
        table = table.combine_first(frame)[list(dict.fromkeys([*table.columns, *frame.columns]))]
    return table


def as_written(table: Table, is_whole: bool) -> pd.DataFrame:
    """Return the cells as text: all of them, or only those that are shown."""
    columns = table.present
    if not is_whole:
        table = table.take(_ends(len(table.body)))
        columns = columns[: _MOST_SHOWN + 1]  # the one more tells that some are left out
    cells = pd.DataFrame({index: table.column(index).texts() for index in columns}, table.body.lines)
    return cells.set_axis([table.name(index) for index in columns], axis=1)


def survey_of(
    found: Findings, rows: pd.DataFrame | None, notes: Iterable[str], is_parsed: bool = False
) -> str:
    """Return the text of `breakfit read`: the tables, the columns, the first and last rows, and the notes."""
    blocks = [_tables(found)]
    if found.table and rows is not None:
        size = len(rows) if is_parsed else len(found.table.body)
        noun = "rows" if size > 1 else "row"
        title = f"{size:,} {noun}, as {'read' if is_parsed else 'written'}"
        blocks.append(_columns(found.table, found.roles))
        blocks.append([title, *_rows(rows, found.table.body.line_word, size)])
    blocks.append(wrapped([f"Note: {printable(with_flags(note))}" for note in dict.fromkeys(notes)]))
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def _tables(found: Findings) -> list[str]:
    if not found.tables:
        return []
    first = found.tables[0]
    titles = [f"{first.line_word}s", "begins"] if isinstance(first, Grid) else ["under", "rows", "columns"]
    rows = []
    for number, table in enumerate(found.tables[:_MOST_LISTED], 1):
        rows.append([str(number), *_outline(table), "read" if number == found.number else ""])
    return _listed(["Table", *titles, ""], rows, len(found.tables))


def _outline(table: Grid | Listed) -> list[str]:
    if isinstance(table, Grid):
        return [f"{table.lines[0]} to {table.lines[-1]}", quote(" ".join(filter(None, table.row(0))), 40)]
    return [quote(table.path, 30), f"{table.n_rows:,}", quote(" ".join(filter(None, table.names)), 30)]


def _columns(table: Table, roles: dict[int, str]) -> list[str]:
    indices = table.present
    rows = []
    for position, i in enumerate(indices):
        if position < _MOST_LISTED or i in roles:
            kind = _KINDS.get(table.kinds.get(i, Kind.TEXT), "text")
            rows.append([str(i + 1), printable(table.names[i]), kind, roles.get(i, "")])
    return _listed(["Column", "name", "holds", "used as" if roles else ""], rows, len(indices))


def _listed(titles: list[str], rows: list[list[str]], count: int) -> list[str]:
    """Return the lines of a table that shows these of `count` rows."""
    lines = aligned([titles, *rows])
    if count > len(rows):
        lines.append(f"and {count - len(rows):,} more")
    return lines


def _rows(rows: pd.DataFrame, word: str, size: int) -> list[str]:
    """Return the lines of the first and last of `size` rows. `word` is the title of their numbers."""
    shown = rows.iloc[_ends(len(rows)), :_MOST_SHOWN]
    columns = [[word, *map(str, shown.index)]]
    for name, values in shown.items():
        cells = iso_dates(values) if values.dtype.kind == "M" else values
        columns.append([_cell(each) for each in (name, *cells)])
    if rows.shape[1] > _MOST_SHOWN:
        columns.append(["..."] * len(columns[0]))
    lines = aligned([list(row) for row in zip(*columns, strict=True)])
    if size > 2 * _ENDS:
        lines.insert(_ENDS + 1, "...")
    return lines


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    if len(text) > _LONGEST_CELL:
        text = text[: _LONGEST_CELL - 3] + "..."
    return printable(text)


def _ends(size: int) -> np.ndarray:
    """Return the positions of the first and the last few of so many rows."""
    return np.union1d(np.arange(min(_ENDS, size)), np.arange(max(size - _ENDS, 0), size))
