"""Finding the table in a grid: its header, and its rows without titles, comments and footers."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .cells import Kind, is_comment, is_value, kind_of
from .grid import Column, Grid, Indices, Mask, cite_lines, quote
from .margins import Profile, find_end, find_header


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where the file gives none
    body: Grid
    kinds: dict[int, Kind]  # of the columns that hold numbers or dates
    empty_lines: np.ndarray  # those between rows of data

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def take(self, rows: Mask | Indices) -> "Table":
        return replace(self, body=self.body.take(rows))

    def column(self, index: int) -> Column:
        return Column(self.name(index), self.body.column(index), self.body.lines, self.body.line_word)


def find_table(grid: Grid, header: int | None, wanted: Sequence[str], notes: list[str]) -> Table:
    """`header` is the line of the column names, 0 if there is none, or None to find out."""
    filled = grid.filled_beyond(0)
    if not filled.any():
        raise ValueError("the input is empty")
    everything, empty_lines = grid.take(filled), grid.lines[~filled]
    comments = _comments(everything) & (everything.lines != header)
    rows = everything.take(~comments)
    profile = Profile(_column_kinds(rows))
    if not profile.kinds:
        raise ValueError(_explain_no_values(everything))

    names_row, start = find_header(rows, profile, header, wanted)
    end = find_end(rows, profile, start)
    body = rows.take(slice(start, end))
    if not len(body):
        raise ValueError("there are no rows of data below the header")
    skipped = np.concatenate([rows.lines[:start], rows.lines[end:]])
    if names_row is not None:
        names = rows.row(names_row)
        skipped = skipped[skipped != rows.lines[names_row]]
    else:
        width = int(body.widths.max() if grid.delimiter is None else np.bincount(body.widths).argmax())
        names = (header != 0 and _commented_names(everything.take(comments), body, width)) or [""] * width
    if len(skipped):
        first = quote(" ".join(rows.row(int(np.searchsorted(rows.lines, skipped[0])))).strip(), 30)
        notes.append(
            f"Skipped as not part of the table: {cite_lines(grid.line_word, skipped)}, from {first}."
        )
    if grid.delimiter is None:
        names += [""] * (int(body.widths.max()) - len(names))
    _check_widths(body, names, notes)
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    inside = (empty_lines > body.lines[0]) & (empty_lines < body.lines[-1])
    return Table(names, body, _column_kinds(body), empty_lines[inside])


def _column_kinds(rows: Grid) -> dict[int, Kind]:
    counts: dict[int, Counter[Kind]] = defaultdict(Counter)
    for row in rows.sample():
        kinds = [kind_of(cell) for cell in row]
        if Kind.NUMBER in kinds or Kind.DATE in kinds:
            for index, kind in enumerate(kinds):
                counts[index][kind] += 1
    return {
        index: Kind.DATE if count[Kind.DATE] > count[Kind.NUMBER] else Kind.NUMBER
        for index, count in sorted(counts.items())
        if count[Kind.NUMBER] + count[Kind.DATE] >= max(1, count[Kind.TEXT])
    }


def _comments(rows: Grid) -> np.ndarray:
    """Lines that start with #, unless that is a label such as #12 in a column of text."""
    firsts = rows.column(0).tolist()
    marked = np.zeros(len(rows), dtype=bool)
    joined = "".join(firsts)
    if "#" not in joined and "`" not in joined:
        return marked
    marked[:] = list(map(is_comment, firsts))
    if 0 not in _column_kinds(rows.take(~marked)):
        for index in np.flatnonzero(marked).tolist():
            marked[index] = firsts[index][1:2] in " #" or not any(map(is_value, rows.row(index)))
    return marked


def _commented_names(comments: Grid, body: Grid, width: int) -> list[str] | None:
    """The header as numpy.savetxt and gnuplot write it: a comment just above the data."""
    above = np.flatnonzero(comments.lines == body.lines[0] - 1)
    if not len(above) or not comments.row(above[0])[0].startswith("#"):
        return None
    first, *others = comments.row(above[0])
    first = first.lstrip("# ") or "#"
    names = others if first == "#" and len(others) == width else [first, *others]
    return names if len(names) == width and not any(map(is_value, names)) else None


def _check_widths(body: Grid, names: list[str], notes: list[str]) -> None:
    """A cell too many shifts the others; a cell too few is usually an empty one at the end."""
    if body.widths.max() > len(names) and (too_long := body.filled_beyond(len(names))).any():
        row = int(too_long.argmax())
        raise ValueError(
            f"line {body.lines[row]} has {body.widths[row]} cells where the table has {len(names)}; "
            "quote any value that holds the delimiter, or set delimiter= or header="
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
