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
from .request import Options, Request
from .tables.finding import choose_part, find_parts, major
from .tables.layout import note_skipped
from .tables.lookup import select_rows
from .tables.table import Table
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
    path: str | os.PathLike[str], request: Request, options: Options, found: Findings
) -> Iterator[tuple[Table, Request, Report]]:
    """Yield the selected rows, the request as it applies to them, and a report for the rest of the work.

    The requested columns help to find the table. Any error is made to name the file.
    """
    try:
        with progress_bar("Reading", None) as report:
            found.table, request = _find(path, request, options, found, part_of(report, 0, _SPLIT))
            yield found.table, request, part_of(report, _SPLIT, 1)
    except ValueError as error:
        text = ("standard input" if path == "-" else os.fspath(path)) + ": " + str(error)
        if isinstance(error, CellError) and found.table and _may_be_header(error, found.table):
            text += remedy(f"if this {found.table.body.line_word} holds the column names", header=error.line)
        if len(found.tables) > 1 and found.number:
            text += (
                f"; this is table {found.number} of {len(found.tables)}, and "
                + option("from_table", ...)
                + " picks another"
            )
        raise FileError(text) from error


def _find(
    path: str | os.PathLike[str], request: Request, options: Options, found: Findings, report: Report
) -> tuple[Table, Request]:
    wanted, notes = options.names_in(request), found.notes
    content, is_named = read_bytes(path, options.sheet, wanted, notes)
    sheet = None if is_named else options.sheet
    if isinstance(content, bytes) and is_workbook(content):
        from .files.workbook import read_sheet

        grid = read_sheet(content, sheet, wanted, notes, report)
    elif sheet is not None:
        raise ValueError(
            option("sheet", sheet) + " was given, but this is not an xlsx workbook, nor xls or ods"
        )
    elif kind := typed_format(content):
        are_named = request.x and request.y and len(wanted) == len(request.keys) + len(options.conditions)
        return select_rows(read_typed(content[:], kind, wanted if are_named else None), options), request
    else:
        content = decode(content, options.encoding, wanted, notes)
        grid = split_text(content, options, notes, report)
    grid = replace(grid, marks=options.marks - MISSING, blanks=grid.lines[grid.reaches == 0].tolist())
    parts = find_parts(grid, options.header)
    found.tables, part = [each.rows for each in major(parts)], choose_part(parts, wanted, options)
    number = found.number = next((i for i, rows in enumerate(found.tables, 1) if rows is part.rows), 0)
    for other in sorted({*parts} - {part, *major(parts)}, key=parts.index):
        note_skipped(other.rows, other.rows.lines < 0, notes)
    if (count := len(found.tables)) > bool(number):
        lines = f"{grid.line_word}s {part.rows.lines[0]} to {part.rows.lines[-1]}"
        told = f"The file holds {count + (not number)} tables, and that on {lines} was read"
        notes.append(told + remedy("for another", from_table=number % count + 1) + ".")
    return upright(part.rows, part.comments, request, options, notes)


def _may_be_header(error: CellError, table: Table) -> bool:
    is_first = error.line == table.body.lines[0]
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    return is_first and is_word(error.cell) and (not any(table.names) or under_a_title)
