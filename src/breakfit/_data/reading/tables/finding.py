"""The tables of a file, which lie one below the other, and the one that is asked for."""

from functools import partial, reduce
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ...._support.message import option
from ..cells import Column, Grid, Mask
from ..request import Request
from ..values.kinds import comment_marks, is_comment, is_value, is_word
from ..wording import fold, remedy
from .joining import margin_between
from .layout import note_skipped
from .table import column_kinds
from .turning import dates_in, names_a_row

_MOST_ROWS = 10_000  # without values, or below a gap, that are looked at
_MOST_HEADING_ROWS = 500  # in one run of rows that are no data
_SCREENED_COLUMNS = 30  # that Arrow searches for numbers, to spare Python most rows
_FEW_ROWS = 200  # that are not worth screening further
_IS_NO_NUMBER = partial(pc.match_substring_regex, pattern=r"\pL|^\D*$")  # has a letter, or no digit


class Part(NamedTuple):
    """A table with its titles and footnotes."""

    rows: Grid
    comments: Grid
    number: int  # from 1; 0 for what is too small to count, such as the details of an instrument
    margins: Grid  # the titles and names between its blocks, which are not among its rows

    def mentions(self, name: str) -> bool:
        """Return whether the name occurs near the top, in a comment, or as the label of a row."""
        top = {fold(cell) for row in self.rows.top for cell in row}
        top |= {word for row in self.comments.sample(50) for word in fold(" ".join(row)).lstrip("#").split()}
        return fold(name) in top or names_a_row(self.rows, name)


class _Cut(NamedTuple):
    start: int  # the first row of a further table
    heading: list[int]  # the rows of an earlier header that it has to borrow


def find_parts(grid: Grid, header: int | None) -> list[Part]:
    """Split a file's rows into its tables. `header` is the line of names that the user gave, if any."""
    filled = grid.take(grid.reaches > 0)
    if not len(filled):
        raise ValueError("the input is empty")
    is_commented = _comments(filled, header)
    if is_commented.all():
        raise ValueError("there are only comments, and no rows of data")
    rows = filled.take(~is_commented)
    comments = filled.take(is_commented)
    cuts, is_margin = _cuts(rows, comments, header)
    parts = []
    for (start, heading), (stop, _) in pairwise([(0, []), *cuts, (len(rows), [])]):
        places = np.r_[heading, start:stop] if heading else slice(start, stop)
        own = rows.take(places)
        line_above = rows.lines[start - 1] if start else 0
        own_comments = comments.between(line_above, own.lines[-1])
        parts.append(Part(own.take(~is_margin[places]), own_comments, 0, own.take(is_margin[places])))
    large = list(filter(_is_large, parts)) if len(parts) > 1 else []
    numbers = {part: number for number, part in enumerate(large or parts, 1)}
    return [part._replace(number=numbers.get(part, 0)) for part in parts]


def _is_large(part: Part) -> bool:
    """Return whether the part has several rows with several values."""
    rows = [row for row in part.rows.sample(50) if sum(map(is_value, row)) > 1]
    return len(rows) > 1


def choose_part(parts: list[Part], request: Request, notes: list[str]) -> Part:
    """Return the table that is asked for by number or by header, or else the first with most wanted names."""
    tables = [part for part in parts if part.number]
    count = len(tables)
    number = request.from_table or 0
    if number > count:
        raise ValueError(option("from_table", number) + f" is past the last table, number {count}")
    if number or len(parts) == 1:
        part = tables[number - 1]
    elif request.header:
        part = next((each for each in parts if each.rows.lines[-1] >= request.header), parts[-1])
    else:
        part = max(parts, key=lambda each: (sum(map(each.mentions, request.names)), each.number > 0))
    too_small = [each.rows for each in parts if not each.number and each is not part]
    note_skipped(part.margins.joined(too_small), notes)
    total = count if part.number else count + 1
    if total > 1:
        lines = f"{part.rows.line_word}s {part.rows.lines[0]} to {part.rows.lines[-1]}"
        advice = remedy("for another", from_table=part.number % count + 1)
        notes.append(f"The file holds {total} tables, and that on {lines} was read" + advice + ".")
    return part


def _comments(rows: Grid, header: int | None) -> Mask:
    """Return which rows start with # or the like, unless that is a label such as #12 in a column of text."""
    marks = comment_marks([" ".join(rows.row(i)[:2]) for i in range(min(2, len(rows)))], rows.delimiter)
    marked = Column(rows).passing(lambda cells: reduce(pc.or_, (pc.starts_with(cells, m) for m in marks)))
    if not marked.any():
        return marked
    suspects = np.flatnonzero(marked)
    texts = Column(rows).take(marked).texts()
    marked[suspects] = [is_comment(text, marks) for text in texts]
    if 0 not in column_kinds(rows.take(~marked)):
        for index, text in zip(suspects.tolist(), texts, strict=True):
            marked[index] &= text[1:2] in " #" or not any(map(is_value, rows.row(index)))
    return marked & (rows.lines != header)


def _cuts(rows: Grid, comments: Grid, header: int | None) -> tuple[list[_Cut], Mask]:
    """Return where each further table begins, and which rows only part the blocks of one table.

    A table begins with new names, unless nothing else sets them apart from a bad row. A title, a comment or
    the same names again begin one only if the rows start over, and both together unless x goes on.
    """
    cuts: list[_Cut] = []
    is_margin = np.zeros(len(rows), dtype=bool)
    gaps = set(rows.gaps()[:_MOST_ROWS].tolist())
    heading, *breaks = _breaks(rows, gaps)
    top = [rows.row(i) for i in heading]  # the titles and names of the latest table
    first = heading.stop  # the first row of data in the latest table
    block = first  # and in its latest block
    for run in breaks:
        below = rows.row(run.stop)
        lines = [rows.row(i) for i in run]
        names = [row for row in lines if dates_in(row) or _stands_over(row, below)]
        titles = [row for row in lines if row not in top and _is_title(row)]
        gap = min(gaps.intersection(range(run.start, run.stop + 1)), default=None)
        if len(below) == 1 and not gap:  # in one column, a word is a bad value
            continue
        has_same_names = bool(names) and _are_same_names(names, top, below)
        is_asked_for = header in rows.lines[run.start : run.stop]
        if has_same_names and not is_asked_for:
            margin = margin_between(rows, block, run, gaps)
            if margin:
                is_margin[margin.start : margin.stop] = True
                block = run.stop
                continue

        is_announced = names or titles or comments.between(rows.lines[run.start - 1], rows.lines[run.stop])
        starts_over = _starts_over(rows.row(first), below, bool(is_announced))
        is_new = any(row not in top for row in names) or bool(names and titles)
        shares_a_name = any((set(row) - {""}) & set(old) for row in names for old in top)
        is_set_apart = gap or titles or (is_new and (shares_a_name or starts_over))
        if not (is_set_apart and (is_new or starts_over)):
            continue

        start = gap or run.start
        if names:
            heading = range(start, run.stop)
            top = lines
        borrows_names = not names and not all(map(_is_title, top))
        cuts.append(_Cut(start, list(heading) if borrows_names else []))
        first = run.stop
        block = first
    return cuts, is_margin


def _are_same_names(names: list[list[str]], top: list[list[str]], below: list[str]) -> bool:
    """Return whether the rows `names` only repeat the header `top`, above the row of data `below`.

    A title with several cells may pass for names too, but is shorter. Dates as names make a wide table.
    """
    full = [row for row in names if len(row) >= len(below) and sum(map(bool, row)) > 1]
    return bool(full) and all(row in top and not dates_in(row) for row in full)


def _breaks(rows: Grid, gaps: set[int]) -> list[range]:
    """Return the runs of rows that are no data, and have data below.

    The first run is the top of the file. A gap with data on both sides gives an empty run.
    """
    wordy = rows
    for index in range(min(_SCREENED_COLUMNS, int(rows.widths.max()))):
        if len(wordy) > _FEW_ROWS:
            wordy = wordy.take(Column(wordy, index).passing(_IS_NO_NUMBER, if_missing=True))
    candidates = rows.lines.searchsorted(wordy.lines[:_MOST_ROWS]).tolist()
    runs: list[range] = []
    for start in sorted({0, *candidates, *gaps}):
        if runs and start <= runs[-1].stop:
            continue
        end = min(len(rows), start + _MOST_HEADING_ROWS)
        stop = next((index for index in range(start, end) if _is_data(rows.row(index))), end)
        is_break = stop < len(rows) and (stop > start or start in gaps)
        if start == 0 or is_break:
            runs.append(range(start, stop))
    return runs


def _is_data(row: list[str]) -> bool:
    return any(map(is_value, row)) and not dates_in(row)


def _is_title(row: list[str]) -> bool:
    return sum(map(bool, row)) == 1 and any(map(is_word, row))


def _stands_over(row: list[str], below: list[str]) -> bool:
    """Return whether the row may hold names: it is more than a title, and has a word over a value."""
    if sum(map(bool, row)) <= 1 and len(below) != 1:
        return False
    return any(is_word(name) and is_value(cell) for name, cell in zip(row, below, strict=False))


def _starts_over(first: list[str], row: list[str], is_announced: bool) -> bool:
    """Return whether the row has the labels and the x of the table's first row.

    Unless names, a title or a comment announce it, numbers alone are not enough: they may be replicates.
    """
    pairs = list(zip_longest(first, row, fillvalue=""))
    same_labels = [old == new for old, new in pairs if is_word(old) or is_word(new)]
    has_same_x = next((old == new for old, new in pairs if old), False)
    if not (all(same_labels) and has_same_x):
        return False
    is_labelled_series = is_word(row[0]) and len(same_labels) == 1 and len(row) > 4
    return is_announced or is_labelled_series
