"""From a path to the table in it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ..._support.message import option
from ..._support.progress import Report, part_of, progress_bar
from .cells import MISSING, CellError, Grid
from .files.decoding import decode
from .files.delimited import split_text
from .files.source import is_workbook, read_bytes
from .files.typed import read_typed, typed_format
from .request import Request
from .tables.finding import choose_part, find_parts
from .tables.table import Table, column_kinds
from .tables.turning import upright
from .values.kinds import is_word
from .wording import remedy

_SPLIT = 0.6  # the share of the work that is done once the text is split


class FileError(ValueError):
    """A file cannot be read as was asked."""


@dataclass
class Findings:
    """What the reader has seen so far. It outlives an error."""

    notes: list[str] = field(default_factory=list)
    tables: list[Grid] = field(default_factory=list)
    number: int = 0  # of the one that is read, from 1
    table: Table | None = None
    roles: dict[int, str] = field(default_factory=dict)  # of its columns


@contextmanager
def open_table(
    request: Request, found: Findings, may_be_wide: bool
) -> Iterator[tuple[Table, Request, Report]]:
    """The selected rows, the request as it applies to them, and a report for the rest of the work."""
    try:
        with progress_bar("Reading", None) as report:
            found.table, applied = _find(request, found, may_be_wide, part_of(report, 0, _SPLIT))
            yield found.table, applied, part_of(report, _SPLIT, 1)
    except ValueError as error:
        text = ("standard input" if request.path == "-" else os.fspath(request.path)) + ": " + str(error)
        if isinstance(error, CellError) and found.table and _may_be_header(error, found.table):
            text += remedy(f"if this {found.table.body.line_word} holds the column names", header=error.line)
        if len(found.tables) > 1 and found.number:
            text += f"; this is table {found.number} of {len(found.tables)}"
            text += remedy("for another", from_table=...)
        raise FileError(text) from error


def _find(request: Request, found: Findings, may_be_wide: bool, report: Report) -> tuple[Table, Request]:
    notes = found.notes
    content, sheet = read_bytes(request, notes)
    if isinstance(content, bytes) and is_workbook(content):
        from .files.workbook import read_sheet

        grid = read_sheet(content, sheet, request.names, notes)
    elif sheet is not None:
        raise ValueError(
            option("sheet", sheet) + " was given, but this is not an xlsx workbook, nor xls or ods"
        )
    elif kind := typed_format(content):
        names, body = read_typed(content[:], kind, request)
        return Table(names, body, column_kinds(body)).where(request), request
    else:
        grid = split_text(decode(content, request, notes), request, notes, report)
    grid = replace(grid, marks=request.marks - MISSING, blanks=grid.lines[grid.reaches == 0].tolist())
    parts = find_parts(grid, request.header)
    found.tables = [each.rows for each in parts if each.number]
    part = choose_part(parts, request, notes)
    found.number = part.number
    return upright(part.rows, part.comments, request, may_be_wide, notes)


def _may_be_header(error: CellError, table: Table) -> bool:
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    is_first = error.line == table.body.lines[0]
    return is_first and is_word(error.cell) and (not any(table.names) or under_a_title)
