"""From a path to the table in it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .cells import Kind, kind_of
from .decoding import decode
from .delimited import split_text
from .grid import CellError
from .layout import Table, find_table
from .options import Options
from .source import read_bytes, source_name
from .workbook import is_workbook, read_sheet


@contextmanager
def open_table(
    path: str | os.PathLike[str], options: Options, keys: Sequence[str | int | None], notes: list[str]
) -> Iterator[Table]:
    """Yield the file's table, found with the help of the column `keys`, and name the file in any error."""
    wanted = [key for key in keys if isinstance(key, str) and not key.isdecimal()]
    table = None
    try:
        content = read_bytes(path)
        if is_workbook(content):
            grid = read_sheet(content, options.sheet, wanted, notes)
        elif options.sheet is not None:
            raise ValueError(f"sheet={options.sheet!r} was given, but this is not an xlsx workbook")
        else:
            grid = split_text(decode(content, options.encoding, wanted, notes), options, notes)
        table = find_table(grid, options.header, wanted, notes)
        yield table
    except ValueError as error:
        hint = ""
        if isinstance(error, CellError) and table and _may_be_header(error, table):
            hint = f" (if this {table.body.line_word} holds the column names, pass header={error.line})"
        raise ValueError(f"{source_name(path)}: {error}{hint}") from None


def _may_be_header(error: CellError, table: Table) -> bool:
    is_first = error.line == table.body.lines[0]
    under_a_title = len(table.names) == 1 and not any(map(str.isdigit, error.cell))
    return is_first and kind_of(error.cell) is Kind.TEXT and (not any(table.names) or under_a_title)
