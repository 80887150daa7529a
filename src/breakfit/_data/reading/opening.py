"""From a path to the table in it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ..._support.message import option
from ..._support.progress import Progress, part_of, progress_bar, silent
from .cells import MISSING, CellError, Grid
from .files.decoding import decode
from .files.delimited import split_text
from .files.source import check_shape, check_size, is_surely_json, is_workbook, may_be_json, read_bytes
from .files.typed import read_typed, typed_format
from .nested.parsing import NotJson
from .nested.tables import Listed, read_json
from .request import Request
from .several import Member, files_in, for_one_file, origin_of, stacked
from .tables.finding import choose_part, find_parts
from .tables.named import NamedColumn, columns_of, table_of
from .tables.table import Table, column_kinds
from .tables.turning import upright
from .values.kinds import is_word
from .wording import listing, quote, remedy

_SPLIT = 0.6  # the share of the work that is done once the text is split
_RECORD = "record"  # JSON's word for a line
_AS_IN_JSON = ","  # the delimiter of a text in which, as in JSON, a point is a decimal point
_MOST_NOTES = 5  # about single files of many


class FileError(ValueError):
    """A file cannot be read as was asked."""


@dataclass
class Findings:
    """What the reader has seen so far. It outlives an error."""

    notes: list[str] = field(default_factory=list)
    tables: Sequence[Grid | Listed] = field(default_factory=list)
    number: int = 0  # of the one that is read, from 1
    table: Table | None = None
    roles: dict[int, str] = field(default_factory=dict)  # of its columns
    members: list[Member] = field(default_factory=list)  # if it is made of several files


@contextmanager
def open_table(
    request: Request, found: Findings, may_be_wide: bool
) -> Iterator[tuple[Table, Request, Progress]]:
    """Open the request's files, and put their names before any error that is raised within.

    Yield the table's selected rows, the request as it applies to them, and a callback for further progress.
    """
    with _naming_the_file(request, found), progress_bar("Reading", None) as report:
        is_one_file = len(request.paths) == 1 and not os.path.isdir(request.paths[0])
        find = _find_in_one if is_one_file else _find_in_several
        found.table, applied = find(request, found, may_be_wide, part_of(report, 0, _SPLIT))
        yield found.table, applied, part_of(report, _SPLIT, 1)


@contextmanager
def _naming_the_file(request: Request, found: Findings) -> Iterator[None]:
    try:
        yield
    except FileError:  # it names one of several files
        raise
    except ValueError as error:
        names = ["standard input" if path == "-" else os.fspath(path) for path in request.paths]
        text = listing(names, 2) + ": " + str(error)
        if isinstance(error, CellError) and found.members:
            text += f"; that row is {origin_of(error.line, found.members)}"
        elif isinstance(error, CellError) and found.table and _may_be_header(error, found.table):
            text += remedy(f"if this {found.table.body.line_word} holds the column names", header=error.line)
        if len(found.tables) > 1 and found.number:
            text += f"; this is table {found.number} of {len(found.tables)}"
            text += remedy("for another", from_table=...)
        raise FileError(text) from error


def _find_in_one(
    request: Request, found: Findings, may_be_wide: bool, report: Progress
) -> tuple[Table, Request]:
    content, applied = _read(request, found, may_be_wide, report)
    if isinstance(content, Table):
        return content, applied
    return table_of(content, _RECORD, _AS_IN_JSON).where(request), request


def _find_in_several(
    request: Request, found: Findings, may_be_wide: bool, report: Progress
) -> tuple[Table, Request]:
    files = files_in(request.paths)
    members = []
    names_by_note: dict[str, list[str]] = {}
    n_bytes = 0
    n_rows = 0
    for name, path in files.items():
        own = Findings()
        asked = for_one_file(request, path)
        with _naming_the_file(asked, own):
            content, applied = _read(asked, own, may_be_wide, silent)
        member = _as_member(name, content)
        members.append(member)
        for note in own.notes:
            names_by_note.setdefault(note, []).append(name)
        n_bytes += sum(column.cells.nbytes for column in member.columns)
        n_rows += len(member.lines)
        check_size(n_bytes, "the table of all the files", growth=4)
        check_shape(n_rows, 0)
        report(len(members) / len(files))

    if applied is not asked:  # the files are wide, and their tables have other columns
        request = replace(request, x=applied.x, y=applied.y)
    columns = stacked(members, request)
    found.members = members
    found.notes += _notes_on_files(list(files), columns[-1].name, names_by_note)
    delimiters = {member.delimiter for member in members}
    delimiter = delimiters.pop() if len(delimiters) == 1 else None
    if len({member.day_zero for member in members}) > 1:
        raise ValueError("files of SAS or Stata count days from 1960, and cannot be joined with others")
    return table_of(columns, "row", delimiter, members[0].day_zero).where(request), request


def _as_member(name: str, content: Table | list[NamedColumn]) -> Member:
    if not isinstance(content, Table):
        return Member(name, content, _RECORD, range(1, len(content[0].cells) + 1), _AS_IN_JSON)
    body = content.body
    return Member(
        name, columns_of(content), body.line_word, body.lines.tolist(), body.delimiter, body.day_zero
    )


def _notes_on_files(names: list[str], column: str, names_by_note: dict[str, list[str]]) -> list[str]:
    notes = []
    if len(names) > 1:
        extent = f"from {quote(names[0], 100)} to {quote(names[-1], 100)}"
        notes.append(f"{len(names):,} files, {extent}, were read as one table. {quote(column)} names them.")
    for note, own in list(names_by_note.items())[:_MOST_NOTES]:
        if len(own) == len(names):
            notes.append(note)
        else:
            notes.append(f"In {listing([quote(name, 100) for name in own], 2)}: " + note)
    if len(names_by_note) > _MOST_NOTES:
        n_more = len(names_by_note) - _MOST_NOTES
        notes.append(f"There are {n_more:,} more notes on single files; read one by itself to see its own.")
    return notes


def _read(
    request: Request, found: Findings, may_be_wide: bool, report: Progress
) -> tuple[Table | list[NamedColumn], Request]:
    """Return one file's table and the request as it applies to that; or JSON's columns in full."""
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
        text = decode(content, request, notes)
        if may_be_json(text):
            try:
                columns, found.tables, found.number = read_json(text, request, notes)
                return columns, request
            except NotJson:
                if is_surely_json(text):  # else it is a table that begins with a cell like [0,10)
                    raise
        grid = split_text(text, request, notes, report)
    grid = replace(grid, marks=request.marks - MISSING, blanks=grid.lines[grid.reaches == 0].tolist())
    parts = find_parts(grid, request.header)
    found.tables = [each.rows for each in parts if each.number]
    part = choose_part(parts, request, notes)
    found.number = part.number
    return upright(part.rows, part.comments, request, may_be_wide, notes)


def _may_be_header(error: CellError, table: Table) -> bool:
    """Return whether the bad cell may be a column's name in a header that was taken for data."""
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    is_first = error.line == table.body.lines[0] and table.body.line_word != _RECORD
    return is_first and is_word(error.cell) and (not any(table.names) or under_a_title)
