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
_IS_NO_NUMBER = partial(pc.match_substring_regex, pattern=r"\pL|^\D*$")


class Part(NamedTuple):
    """A table with its titles and footnotes."""

    rows: Grid
    comments: Grid
    number: int  # from 1; 0 for what is too small to count, such as the details of an instrument
    margins: Grid  # the titles and names between its blocks, which are not among its rows

    def mentions(self, name: str) -> bool:
        top = {fold(cell) for row in self.rows.top for cell in row}
        top |= {word for row in self.comments.sample(50) for word in fold(" ".join(row)).lstrip("#").split()}
        return fold(name) in top or names_a_row(self.rows, name)


class _Cut(NamedTuple):
    start: int  # the first row of a further table
    heading: list[int]  # the rows of an earlier header that it has to borrow


def find_parts(grid: Grid, header: int | None) -> list[Part]:
    if not len(filled := grid.take(grid.reaches > 0)):
        raise ValueError("the input is empty")
    if (is_comment := _comments(filled, header)).all():
        raise ValueError("there are only comments, and no rows of data")
    rows, comments, parts = filled.take(~is_comment), filled.take(is_comment), []
    cuts, is_margin = _cuts(rows, comments, header)
    for (start, heading), (stop, _) in pairwise([(0, []), *cuts, (len(rows), [])]):
        places = np.r_[heading, start:stop] if heading else slice(start, stop)
        own = rows.take(places)
        remarks = comments.between(rows.lines[start - 1] if start else 0, own.lines[-1])
        parts.append(Part(own.take(~is_margin[places]), remarks, 0, own.take(is_margin[places])))
    sizes = (sum(sum(map(is_value, row)) > 1 for row in part.rows.sample(50)) for part in parts)
    large = [part for part, size in zip(parts, sizes, strict=True) if size > 1] if len(parts) > 1 else []
    numbers = {part: number for number, part in enumerate(large or parts, 1)}
    return [part._replace(number=numbers.get(part, 0)) for part in parts]


def choose_part(parts: list[Part], request: Request, notes: list[str]) -> Part:
    """The first that has the most of the wanted names."""
    tables = [part for part in parts if part.number]
    if (number := request.from_table or 0) > (count := len(tables)):
        raise ValueError(option("from_table", number) + f" is past the last table, number {count}")
    if number or len(parts) == 1:
        part = tables[number - 1]
    elif request.header:
        part = next((each for each in parts if each.rows.lines[-1] >= request.header), parts[-1])
    else:
        part = max(parts, key=lambda each: (sum(map(each.mentions, request.names)), each.number > 0))
    note_skipped(
        part.margins.joined([each.rows for each in parts if not each.number and each is not part]), notes
    )
    if (total := count + (not part.number)) > 1:
        lines = f"{part.rows.line_word}s {part.rows.lines[0]} to {part.rows.lines[-1]}"
        advice = remedy("for another", from_table=part.number % count + 1)
        notes.append(f"The file holds {total} tables, and that on {lines} was read" + advice + ".")
    return part


def _comments(rows: Grid, header: int | None) -> Mask:
    """Lines that start with # or the like, unless that is a label such as #12 in a column of text."""
    marks = comment_marks([" ".join(rows.row(i)[:2]) for i in range(min(2, len(rows)))], rows.delimiter)
    marked = Column(rows).passing(lambda cells: reduce(pc.or_, (pc.starts_with(cells, m) for m in marks)))
    if not marked.any():
        return marked
    suspects, texts = np.flatnonzero(marked), Column(rows).take(marked).texts()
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
    top, first = [rows.row(i) for i in heading], heading.stop
    block = first  # the first row of the latest block
    for run in breaks:
        below, lines = rows.row(run.stop), [rows.row(i) for i in run]
        names = [row for row in lines if dates_in(row) or _stands_over(row, below)]
        titles = [row for row in lines if row not in top and _is_title(row)]
        gap = min(gaps.intersection(range(run.start, run.stop + 1)), default=None)
        if len(below) == 1 and not gap:  # in one column, a word is a bad value
            continue
        has_same_names = bool(names) and _are_same_names(names, top, below)
        is_asked_for = header in rows.lines[run.start : run.stop]
        if has_same_names and not is_asked_for and (margin := margin_between(rows, block, run, gaps)):
            is_margin[margin.start : margin.stop] = True
            block = run.stop
            continue
        is_told = names or titles or comments.between(rows.lines[run.start - 1], rows.lines[run.stop])
        starts_over = _starts_over(rows.row(first), below, bool(is_told))
        is_new = any(row not in top for row in names) or bool(names and titles)
        shares_a_name = any((set(row) - {""}) & set(old) for row in names for old in top)
        if (gap or titles or (is_new and (shares_a_name or starts_over))) and (is_new or starts_over):
            if names:
                heading, top = range(gap or run.start, run.stop), lines
            first, borrows = run.stop, not names and not all(map(_is_title, top))
            block = first
            cuts.append(_Cut(gap or run.start, list(heading) * borrows))
    return cuts, is_margin


def _are_same_names(names: list[list[str]], top: list[list[str]], below: list[str]) -> bool:
    """A title with several cells may pass for names too, but is shorter. Dates as names make a wide table."""
    full = [row for row in names if len(row) >= len(below) and sum(map(bool, row)) > 1]
    return bool(full) and all(row in top and not dates_in(row) for row in full)


def _breaks(rows: Grid, gaps: set[int]) -> list[range]:
    """The runs of rows that are no data, with data below. The first is the top; a bare gap's is empty."""
    rest, runs = rows, list[range]()
    for index in range(min(30, int(rows.widths.max()))):
        rest = rest.take(Column(rest, index).passing(_IS_NO_NUMBER, True)) if len(rest) > 200 else rest
    for start in sorted({0, *rows.lines.searchsorted(rest.lines[:_MOST_ROWS]).tolist(), *gaps}):
        if not runs or start > runs[-1].stop:
            end = min(len(rows), start + 500)
            stop = next((index for index in range(start, end) if _is_data(rows.row(index))), end)
            if not start or (stop < len(rows) and (stop > start or start in gaps)):
                runs.append(range(start, stop))
    return runs


def _is_data(row: list[str]) -> bool:
    return any(map(is_value, row)) and not dates_in(row)


def _is_title(row: list[str]) -> bool:
    return sum(map(bool, row)) == 1 and any(map(is_word, row))


def _stands_over(row: list[str], below: list[str]) -> bool:
    pairs = zip(row, below, strict=False)
    return (sum(map(bool, row)) > 1 or len(below) == 1) and any(is_word(a) and is_value(b) for a, b in pairs)


def _starts_over(first: list[str], row: list[str], is_told: bool) -> bool:
    """It has the labels of the first row, and its x. After a bare gap, numbers alone may be replicates."""
    pairs = list(zip_longest(first, row, fillvalue=""))
    labels = [a == b for a, b in pairs if is_word(a) or is_word(b)]
    has_same_x = next((a == b for a, b in pairs if a), False)
    return all(labels) and has_same_x and (is_told or (is_word(row[0]) and len(labels) == 1 < len(row) - 3))
