"""A table among its margins: its header, and its rows without titles, units, repeats and footers."""

from collections.abc import Sequence

import numpy as np

from ..cells import MISSING, Column, Grid, Mask
from ..request import Request
from ..values.kinds import Kind
from ..wording import quote, remedy, tidy
from .alignment import refuse_if_no_table, refuse_if_shifted
from .margins import Profile, find_end, find_header
from .names import commented_names, has_row_names, stacked_names
from .table import Table, column_kinds

_MOST_HEADER_ROWS = 5


def find_table(
    rows: Grid, comments: Grid, request: Request, notes: list[str], dated: Sequence[int] = ()
) -> Table:
    """Dates head the columns `dated`."""
    if not (profile := Profile.of(dict.fromkeys(dated, Kind.NUMBER) or column_kinds(rows))):
        if len(rows) == 1:
            raise ValueError("there is one line of text and no rows of data")
        example = quote((rows.delimiter or " ").join(rows.row(1)))
        raise ValueError(f"no column holds numbers or dates ({rows.cite(slice(1, 2))} is {example})")
    header, start = find_header(rows, profile, request, comments)
    if (end := find_end(rows, profile, start, has_series=bool(dated))) <= start:
        raise ValueError("there are no rows of data below the header")
    body, stack, is_skipped = rows.take(slice(start, end)), list[list[str]](), np.zeros(len(rows), dtype=bool)
    is_skipped[:start] = is_skipped[end:] = True
    if header is not None:
        above = [rows.row(i) for i in range(max(0, start - _MOST_HEADER_ROWS), start)]
        is_skipped[header], is_skipped[start:end] = False, _repeats(body, above, next(iter(profile)))
        body = body.take(~is_skipped[start:end])
        names, stack = (rows.row(header), []) if dated else stacked_names(rows, header, start)
        if not dated and has_row_names(body, names):
            notes.append("The header is one cell short, so the first column was taken as the rows' names.")
            names, stack = ["", *names], []
    else:
        width = int(body.widths.max() if rows.delimiter is None else np.bincount(body.widths).argmax())
        nearest = comments.between(rows.lines[start - 1] if start else 0, body.lines[0])
        names = (request.header != 0 and commented_names(nearest, body, width, request.names)) or [""] * width
    note_skipped(rows.take(is_skipped), notes)
    note_skipped(comments.take(comments.lines > body.lines[0]), notes)
    names += [""] * (int(body.widths.max()) - len(names)) * (rows.delimiter is None)
    if not any(names):
        refuse_if_no_table(body)
    _check_widths(body, names, notes)
    return Table([tidy(name) for name in names], body, column_kinds(body), stack)


def note_skipped(rows: Grid, notes: list[str]) -> None:
    if len(rows):
        first = quote(" ".join(rows.row(0)).strip(), 30)
        notes.append(f"Skipped as not part of the table: {rows.cite()}, from {first}.")


def _repeats(body: Grid, header: list[list[str]], index: int) -> Mask:
    """The rows that repeat the header, as on each page of a listing. Column `index` has values."""
    repeats = Column(body, index).among({row[index] for row in header if index < len(row)} - MISSING)
    repeats[repeats.copy()] = [body.row(row) in header for row in np.flatnonzero(repeats).tolist()]
    return ~repeats if repeats.all() else repeats


def _check_widths(body: Grid, names: list[str], notes: list[str]) -> None:
    """A cell too many shifts the others, unless it is a word behind a value. One too few is usually empty."""
    if len(long := body.take(body.reaches > len(names))):
        last, extra = Column(long, len(names) - 1), Column(long, len(names))
        is_remark = (last.matching(r"\PL*\d.*") | last.among(MISSING)) & extra.matching(r"\PL{0,2}\pL\D*")
        if len(bad := long.take(~is_remark)):
            refuse_if_shifted(body, int(body.widths.max()))
            problem = f"line {bad.lines[0]} has {bad.widths[0]} cells where the table has {len(names)}"
            advice = remedy("if none does", delimiter=..., header=...)
            raise ValueError(f"{problem}; quote any value that holds the delimiter" + advice)
        notes.append(f"Left off a remark after the last column, such as {quote(extra[0])} ({long.cite()}).")
    named_width = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    if (is_short := body.widths < named_width).any() and body.delimiter is not None:
        notes.append(f"Too few cells on {body.cite(is_short)}: the last ones were taken as missing.")
