"""What the reader found in a file, as text and as a clean table."""

from collections.abc import Iterable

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
_ENDS, _MOST_LISTED, _MOST_SHOWN = 5, 60, 8  # rows at each end; tables or columns; columns beside each other


def as_read(data: list[Columns]) -> pd.DataFrame:
    """Indexed by the file's lines. Several y stand beside each other, each empty where it has no value."""
    frames = []
    for each in data:
        parts = (each.by, each.x, each.y, each.weights, each.exposure, each.se, each.covariates)
        frame = pd.concat([part for part in parts if part is not None], axis=1).set_axis(
            np.asarray(each.lines)
        )
        frames.append(frame.loc[:, ~frame.columns.duplicated()])
    table = frames[0]
    for frame in frames[1:]:
        table = table.combine_first(frame)[list(dict.fromkeys([*table.columns, *frame.columns]))]
    return table


def as_written(table: Table, is_whole: bool) -> pd.DataFrame:
    """All the cells as text, or only those that are shown."""
    columns, size = table.present, len(table.body)
    if not is_whole:
        table, columns = table.take(_ends(size)), columns[: _MOST_SHOWN + 1]
    cells = pd.DataFrame({index: table.column(index).texts() for index in columns}, table.body.lines)
    return cells.set_axis([table.name(index) for index in columns], axis=1)


def survey_of(
    found: Findings, rows: pd.DataFrame | None, notes: Iterable[str], is_parsed: bool = False
) -> str:
    blocks = [_tables(found)]
    if found.table and rows is not None:
        size, word = len(rows) if is_parsed else len(found.table.body), found.table.body.line_word
        title = f"{size:,} row{'s' * (size > 1)}, as {'read' if is_parsed else 'written'}"
        blocks += [_columns(found.table, found.roles), [title, *_rows(rows, word, size)]]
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
    rows = [
        [
            str(i + 1),
            printable(table.names[i]),
            _KINDS.get(table.kinds.get(i, Kind.TEXT), "text"),
            roles.get(i, ""),
        ]
        for place, i in enumerate(indices)
        if place < _MOST_LISTED or i in roles
    ]
    return _listed(["Column", "name", "holds", "used as" * bool(roles)], rows, len(indices))


def _listed(titles: list[str], rows: list[list[str]], count: int) -> list[str]:
    return aligned([titles, *rows]) + [f"and {count - len(rows):,} more"] * (count > len(rows))


def _rows(rows: pd.DataFrame, word: str, size: int) -> list[str]:
    shown = rows.iloc[_ends(len(rows)), :_MOST_SHOWN]
    columns = [[word, *map(str, shown.index)]]
    for name, values in shown.items():
        cells = iso_dates(values) if values.dtype.kind == "M" else values
        texts = [
            "" if pd.isna(each) else f"{each:.10g}" if isinstance(each, float) else str(each)
            for each in (name, *cells)
        ]
        columns.append([printable(text if len(text) <= 32 else text[:29] + "...") for text in texts])
    columns += [["..."] * len(columns[0])] * (rows.shape[1] > _MOST_SHOWN)
    lines = aligned([list(row) for row in zip(*columns, strict=True)])
    return lines[: _ENDS + 1] + ["..."] * (size > 2 * _ENDS) + lines[_ENDS + 1 :]


def _ends(size: int) -> np.ndarray:
    return np.union1d(np.arange(min(_ENDS, size)), np.arange(max(size - _ENDS, 0), size))
