"""A table among its margins: its header, and its rows without titles, units, repeats and footers."""

from collections.abc import Sequence

import numpy as np

from ...._support.message import option
from ..cells import MISSING, Grid, Mask
from ..values.kinds import Kind
from ..wording import cite_lines, quote, tidy
from .margins import Profile, find_end, find_header
from .names import commented_names, has_row_names, stacked_names
from .table import Table, column_kinds

_MOST_HEADER_ROWS = 5


def find_table(
    rows: Grid,
    comments: Grid,
    header: int | None,
    wanted: Sequence[str],
    notes: list[str],
    dated: Sequence[int] = (),
) -> Table:
    """`header` is the names' line, 0 for none, or None to find out. Dates head the columns `dated`."""
    profile = Profile.of(dict.fromkeys(dated, Kind.NUMBER) or column_kinds(rows))
    if not profile.kinds:
        raise ValueError(_explain_no_values(rows))
    names_row, start = find_header(rows, profile, header, wanted, comments)
    body = rows.take(slice(start, find_end(rows, profile, start, has_series=bool(dated))))
    if not len(body):
        raise ValueError("there are no rows of data below the header")
    stack: list[list[str]] = []
    if names_row is not None:
        body = body.take(
            ~_repeats(body, [rows.row(i) for i in range(max(0, start - _MOST_HEADER_ROWS), start)], profile)
        )
        names, stack = (rows.row(names_row), []) if dated else stacked_names(rows, names_row, start)
        if not dated and has_row_names(body, names):
            notes.append("The header is one cell short, so the first column was taken as the rows' names.")
            names, stack = ["", *names], []
    else:
        width = int(body.widths.max() if rows.delimiter is None else np.bincount(body.widths).argmax())
        nearest = comments.take(comments.lines > (rows.lines[start - 1] if start else 0))
        names = (header != 0 and commented_names(nearest, body, width, wanted)) or [""] * width
    if len(body) + (names_row is not None) < len(rows):
        note_skipped(
            rows,
            np.isin(
                rows.lines,
                np.r_[body.lines, 0 if names_row is None else rows.lines[names_row]],
                kind="table",
            ),
            notes,
        )
    note_skipped(comments, comments.lines < body.lines[0], notes)
    names += [""] * (int(body.widths.max()) - len(names)) * (rows.delimiter is None)
    _check_widths(body, names, notes)
    return Table([tidy(name) for name in names], body, column_kinds(body), other_names=stack)


def note_skipped(rows: Grid, is_spared: Mask, notes: list[str]) -> None:
    if not is_spared.all():
        where, first = (
            cite_lines(rows.line_word, rows.lines[~is_spared]),
            " ".join(rows.row(int(is_spared.argmin()))),
        )
        notes.append(f"Skipped as not part of the table: {where}, from {quote(first.strip(), 30)}.")


def _repeats(body: Grid, header: list[list[str]], profile: Profile) -> Mask:
    """The rows that repeat the header, as on each page of a listing."""
    index = next(iter(profile.kinds))
    repeats = body.column(index).among({row[index] for row in header if index < len(row)} - MISSING)
    for row in np.flatnonzero(repeats).tolist():
        repeats[row] = body.row(row) in header
    return repeats & ~repeats.all()


def _check_widths(body: Grid, names: list[str], notes: list[str]) -> None:
    """A cell too many shifts the others, unless it is a word behind a value. One too few is usually empty."""
    if len(long := body.take(body.reaches > len(names))):
        last, extra = long.column(len(names) - 1), long.column(len(names))
        is_remark = last.matching(r"\PL*\d.*") | last.among(MISSING)
        if not (is_remark := is_remark & extra.matching(r"\PL{0,2}\pL\D*")).all():
            line, width = long.lines[is_remark.argmin()], long.widths[is_remark.argmin()]
            raise ValueError(
                f"line {line} has {width} cells where the table has {len(names)}; quote any value that holds "
                "the delimiter, or set " + option("delimiter", ...) + " or " + option("header", ...)
            )
        where = cite_lines("line", long.lines)
        notes.append(f"Left off a remark after the last column, such as {quote(extra[0])} ({where}).")
    named_width = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    if len(short := body.lines[body.widths < named_width]) and body.delimiter is not None:
        notes.append(f"Too few cells on {cite_lines('line', short)}: the last ones were taken as missing.")


def _explain_no_values(rows: Grid) -> str:
    if len(rows) == 1:
        return "there is one line of text and no rows of data"
    example = quote((rows.delimiter or " ").join(rows.row(1)))
    return f"no column holds numbers or dates ({rows.line_word} {rows.lines[1]} is {example})"
