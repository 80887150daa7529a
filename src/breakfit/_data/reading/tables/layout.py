"""Finding the table in a grid: its header, and its rows without titles, comments and footers."""

from collections.abc import Sequence

import numpy as np

from ...._support.message import option
from ..cells.blocks import Mask
from ..cells.grid import Grid
from ..values.kinds import comment_marks, is_comment, is_value
from ..wording import cite_lines, quote, tidy
from .margins import Profile, find_end, find_header
from .names import commented_names, has_row_names, stacked_names
from .table import Table, column_kinds

_MOST_HEADER_ROWS = 5


def without_comments(grid: Grid, header: int | None) -> tuple[Grid, Grid]:
    """The rows that hold something, and the comments."""
    filled = grid.take(grid.reaches > 0)
    if not len(filled):
        raise ValueError("the input is empty")
    comments = _comments(filled)
    if header is not None:
        comments &= filled.lines != header
    if comments.all():
        raise ValueError(_explain_no_values(filled))
    return filled.take(~comments), filled.take(comments)


def find_table(
    grid: Grid, rows: Grid, comments: Grid, header: int | None, wanted: Sequence[str], notes: list[str]
) -> Table:
    """`header` is the line of the column names, 0 if there is none, or None to find out."""
    profile = Profile.of(column_kinds(rows))
    if not profile.kinds:
        raise ValueError(_explain_no_values(rows))
    names_row, start = find_header(rows, profile, header, wanted)
    end = find_end(rows, profile, start)
    body = rows.take(slice(start, end))
    if not len(body):
        raise ValueError("there are no rows of data below the header")

    skipped = np.concatenate([rows.lines[:start], rows.lines[end:]])
    stack: list[list[str]] = []
    if names_row is not None:
        repeats = _repeats(
            body, [rows.row(i) for i in range(max(0, start - _MOST_HEADER_ROWS), start)], profile
        )
        skipped = np.union1d(skipped[skipped != rows.lines[names_row]], body.lines[repeats])
        body = body.take(~repeats)
        names, stack = stacked_names(rows, names_row, start)
        if has_row_names(body, names):
            notes.append("The header is one cell short, so the first column was taken as the rows' names.")
            names, stack = ["", *names], []
    else:
        width = int(body.widths.max() if grid.delimiter is None else np.bincount(body.widths).argmax())
        nearest = comments.take(comments.lines > (rows.lines[start - 1] if start else 0))
        names = (header != 0 and commented_names(nearest, body, width, wanted)) or [""] * width
    note_skipped(rows, skipped, notes)
    if grid.delimiter is None:
        names += [""] * (int(body.widths.max()) - len(names))
    check_widths(body, names, notes)
    empty_lines = grid.lines[grid.reaches == 0]
    inside = (empty_lines > body.lines[0]) & (empty_lines < body.lines[-1])
    return Table([tidy(name) for name in names], body, column_kinds(body), empty_lines[inside], stack)


def note_skipped(rows: Grid, lines: np.ndarray, notes: list[str]) -> None:
    if len(lines):
        first = quote(" ".join(rows.row(int(np.searchsorted(rows.lines, lines[0])))).strip(), 30)
        notes.append(f"Skipped as not part of the table: {cite_lines(rows.line_word, lines)}, from {first}.")


def _comments(rows: Grid) -> Mask:
    """Lines that start with # or the like, unless that is a label such as #12 in a column of text."""
    firsts = rows.column(0)
    marks = comment_marks([" ".join(rows.row(i)[:2]) for i in range(min(2, len(rows)))], rows.delimiter)
    marked = firsts.starting(marks)
    if not marked.any():
        return marked
    suspects, texts = np.flatnonzero(marked), firsts.take(marked).texts()
    marked[suspects] = [is_comment(text, marks) for text in texts]
    if 0 not in column_kinds(rows.take(~marked)):
        for index, text in zip(suspects.tolist(), texts, strict=True):
            marked[index] &= text[1:2] in " #" or not any(map(is_value, rows.row(index)))
    return marked


def _repeats(body: Grid, header: list[list[str]], profile: Profile) -> Mask:
    """The rows that repeat the header, as on each page of a listing."""
    index = next(iter(profile.kinds))
    words = {row[index] for row in header if index < len(row) and row[index] and not is_value(row[index])}
    repeats = body.column(index).among(words)
    for row in np.flatnonzero(repeats).tolist():
        repeats[row] = body.row(row) in header
    return repeats & ~repeats.all()


def check_widths(body: Grid, names: list[str], notes: list[str]) -> None:
    """A cell too many shifts the others; a cell too few is usually an empty one at the end."""
    if (too_long := body.reaches > len(names)).any():
        row = int(too_long.argmax())
        raise ValueError(
            f"line {body.lines[row]} has {body.widths[row]} cells where the table has {len(names)}; quote "
            "any value that holds the delimiter, or set "
            + option("delimiter", ...)
            + " or "
            + option("header", ...)
        )
    named_width = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    short = body.lines[body.widths < named_width]
    if len(short) and body.delimiter is not None:
        notes.append(f"Too few cells on {cite_lines('line', short)}: the last ones were taken as missing.")


def _explain_no_values(rows: Grid) -> str:
    if len(rows) == 1:
        return "there is one line of text and no rows of data"
    example = quote((rows.delimiter or " ").join(rows.row(1)))
    return f"no column holds numbers or dates ({rows.line_word} {rows.lines[1]} is {example})"
