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
# Arrow's patterns, in which \pL is a letter and \PL anything else.
_BEGINS_AS_VALUE = r"\PL*\d.*"  # 12.5 or <3 mg: a digit comes before any letter
_REMARK = r"\PL{0,2}\pL\D*"  # "estimated" or "(est.)"


def find_table(
    rows: Grid, comments: Grid, request: Request, notes: list[str], dated: Sequence[int] = ()
) -> Table:
    """Return the table among these rows. In a wide table, `dated` are the columns that dates head."""
    profile = Profile.of(dict.fromkeys(dated, Kind.NUMBER) or column_kinds(rows))
    if not profile:
        if len(rows) == 1:
            raise ValueError("there is one line of text and no rows of data")
        example = quote((rows.delimiter or " ").join(rows.row(1)))
        raise ValueError(f"no column holds numbers or dates ({rows.cite(slice(1, 2))} is {example})")
    header, start = find_header(rows, profile, request, comments)
    end = find_end(rows, profile, start, has_series=bool(dated))
    if end <= start:
        raise ValueError("there are no rows of data below the header")
    body = rows.take(slice(start, end))
    is_skipped = np.zeros(len(rows), dtype=bool)
    is_skipped[:start] = True
    is_skipped[end:] = True

    stack: list[list[str]] = []
    if header is None:
        line_above = rows.lines[start - 1] if start else 0
        names = _names_without_header(body, comments.between(line_above, body.lines[0]), request)
    else:
        above = [rows.row(i) for i in range(max(0, start - _MOST_HEADER_ROWS), start)]
        is_skipped[header] = False
        is_skipped[start:end] = _repeats(body, above, next(iter(profile)))
        body = body.take(~is_skipped[start:end])
        if dated:
            names = rows.row(header)
        else:
            names, stack = stacked_names(rows, header, start)
            if has_row_names(body, names):
                notes.append(
                    "The header is one cell short, so the first column was taken as the rows' names."
                )
                names = ["", *names]
                stack = []

    note_skipped(rows.take(is_skipped), notes)
    note_skipped(comments.take(comments.lines > body.lines[0]), notes)
    if rows.delimiter is None:  # a sheet's row ends at its last filled cell, so the header may be short
        names += [""] * (int(body.widths.max()) - len(names))
    if not any(names):
        refuse_if_no_table(body)
    _check_widths(body, names, notes)
    # Remarks after the last column are no column, whatever they hold.
    kinds = {index: kind for index, kind in column_kinds(body).items() if index < len(names)}
    return Table([tidy(name) for name in names], body, kinds, stack)


def _names_without_header(body: Grid, comments_above: Grid, request: Request) -> list[str]:
    """Return the names that a comment gives, or else an empty name for each column."""
    width = int(body.widths.max() if body.delimiter is None else np.bincount(body.widths).argmax())
    if request.header != 0:
        names = commented_names(comments_above, body, width, request.names)
        if names:
            return names
    return [""] * width


def note_skipped(rows: Grid, notes: list[str]) -> None:
    if len(rows):
        first = quote(" ".join(rows.row(0)).strip(), 30)
        notes.append(f"Skipped as not part of the table: {rows.cite()}, from {first}.")


def _repeats(body: Grid, header: list[list[str]], index: int) -> Mask:
    """Return which rows repeat the header, as on each page of a listing. Column `index` holds values."""
    repeats = Column(body, index).among({row[index] for row in header if index < len(row)} - MISSING)
    repeats[repeats.copy()] = [body.row(row) in header for row in np.flatnonzero(repeats).tolist()]
    return ~repeats if repeats.all() else repeats


def _check_widths(body: Grid, names: list[str], notes: list[str]) -> None:
    """Refuse rows with too many cells, and note those with too few.

    A cell too many shifts the others, unless it is a word behind a value. One too few is usually empty.
    """
    long = body.take(body.reaches > len(names))
    if len(long):
        last = Column(long, len(names) - 1)
        extra = Column(long, len(names))
        is_remark = (last.matching(_BEGINS_AS_VALUE) | last.among(MISSING)) & extra.matching(_REMARK)
        bad = long.take(~is_remark)
        if len(bad):
            refuse_if_shifted(body, int(body.widths.max()))
            problem = f"line {bad.lines[0]} has {bad.widths[0]} cells where the table has {len(names)}"
            advice = remedy("if none does", delimiter=..., header=...)
            raise ValueError(f"{problem}; quote any value that holds the delimiter" + advice)
        notes.append(f"Left off a remark after the last column, such as {quote(extra[0])} ({long.cite()}).")
    named_width = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    is_short = body.widths < named_width
    if is_short.any() and body.delimiter is not None:
        notes.append(f"Too few cells on {body.cite(is_short)}: the last ones were taken as missing.")
