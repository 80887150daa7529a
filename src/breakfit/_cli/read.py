"""`breakfit read`: what the other commands would read from a file."""

from typing import Any

import click

from .flags import Command, Option, files_argument, given, under
from .messages import say_notes
from .options import COLUMNS, FILE, SE, TYPES, WEIGHTS, X_AND_Y
from .outputs import check_outputs, print_text, write_table

_FLAGS = [
    *X_AND_Y,
    *WEIGHTS,
    *SE,
    *under(
        COLUMNS,
        Option("--exposure", "COL", "Column of person-time or trials."),
        Option("--covariates", "COLS", "Columns whose effects are added.", multiple=True),
        Option("--control", "COLS", "Columns of control series.", multiple=True),
        Option("--by", "COLS", "Columns that name each row's group.", multiple=True),
    ),
    *FILE,
    *TYPES,
    *under("Outputs", Option("--table", "OUT", "Write the clean table to a .csv or .tsv file.")),
]


@click.command(cls=Command, params=[files_argument(), *_FLAGS], short_help="Show what is read from a file.")
def read(files: tuple[str, ...], **flags: Any) -> None:
    """Show what the other commands would read from FILE, with the same flags.

    That is the tables found, the columns and their kinds, the first and last rows, and what was dropped.
    Where x and y are not clear, it shows all the columns as they are written.
    """
    flags = given(flags, _FLAGS)
    check_outputs(files, {"table": flags["table"]} if "table" in flags else {})

    from .._data.reading import FileError, Findings
    from .._data.reading.tables.table import OpenChoice
    from .reading import read_file
    from .survey import as_read, as_written, survey_of

    seen: list[Findings] = []
    try:
        data, _ = read_file(files, flags, seen)
    except FileError as error:
        found = seen[0]
        cause = error.__cause__
        if isinstance(cause, OpenChoice):
            found.table = cause.table
        if found.tables or found.table:
            cells = as_written(found.table, is_whole=False) if found.table else None
            print_text(survey_of(found, cells, found.notes))
        if not isinstance(cause, OpenChoice):
            raise
        say_notes(["x and y are not clear: " + str(cause) + "."])
        if "table" in flags:
            write_table(flags["table"], as_written(cause.table, is_whole=True))
        return
    rows = as_read(data)
    if "table" in flags:
        write_table(flags["table"], rows)
    print_text(survey_of(seen[-1], rows, [note for each in data for note in each.notes], is_parsed=True))
