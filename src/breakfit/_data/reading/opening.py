"""From a path to the table in it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..._support.message import option
from ..._support.progress import Report, part_of, progress_bar
from .cells.column import CellError
from .cells.marks import MISSING
from .files.decoding import decode
from .files.delimited import split_text
from .files.source import is_workbook, read_bytes, source_name
from .files.typed import is_parquet, read_parquet
from .options import Options, Request
from .roles.selection import select_rows
from .tables.layout import find_table, without_comments
from .tables.table import Table
from .tables.turning import find_wide, lengthen
from .values.kinds import Kind, kind_of

_SPLIT = 0.6  # the share of the work that is done once the text is split


@contextmanager
def open_table(
    path: str | os.PathLike[str], request: Request, options: Options, notes: list[str]
) -> Iterator[tuple[Table, Request, Report]]:
    """Yield the selected rows, the request as it applies to them, and a report for the rest of the work.

    The requested columns help to find the table. Any error is made to name the file.
    """
    table = None
    try:
        with progress_bar("Reading", None) as report:
            table, request = _find(path, request, options, notes, part_of(report, 0, _SPLIT))
            report(_SPLIT)
            yield table, request, part_of(report, _SPLIT, 1)
    except ValueError as error:
        hint = ""
        if isinstance(error, CellError) and table and _may_be_header(error, table):
            hint = (
                f" (if this {table.body.line_word} holds the column names, pass "
                + option("header", error.line)
                + ")"
            )
        raise ValueError(f"{source_name(path)}: " + str(error) + hint) from None


def _find(
    path: str | os.PathLike[str], request: Request, options: Options, notes: list[str], report: Report
) -> tuple[Table, Request]:
    wanted = [
        key for key in (*request.keys, *options.conditions) if isinstance(key, str) and not key.isdecimal()
    ]
    content, is_named = read_bytes(path, options.sheet, wanted, notes)
    sheet = None if is_named else options.sheet
    if isinstance(content, bytes) and is_workbook(content):
        from .files.workbook import read_sheet

        grid = read_sheet(content, sheet, wanted, notes, report)
    elif sheet is not None:
        raise ValueError(
            option("sheet", sheet) + " was given, but this is not an xlsx workbook, nor xls or ods"
        )
    elif isinstance(content, bytes) and is_parquet(content):
        return select_rows(read_parquet(content), options), request
    else:
        content = decode(content, options.encoding, wanted, notes)
        grid = split_text(content, options, notes, report)
    grid = replace(grid, marks=options.marks - MISSING)
    rows, comments = without_comments(grid, options.header)
    if request.may_be_wide and (wide := find_wide(rows, request, options.header)):
        return lengthen(rows, wide, request, options, notes)
    return select_rows(find_table(grid, rows, comments, options.header, wanted, notes), options), request


def _may_be_header(error: CellError, table: Table) -> bool:
    is_first = error.line == table.body.lines[0]
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    return is_first and kind_of(error.cell) is Kind.TEXT and (not any(table.names) or under_a_title)
