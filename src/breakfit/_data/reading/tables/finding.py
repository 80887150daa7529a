"""The tables of a file, which lie one below the other, and the one that is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from ...._support.message import option
from ..cells import Grid
from ..request import Options
from ..values.kinds import comment_marks, is_comment, is_value, is_word
from ..wording import fold
from .table import column_kinds
from .turning import dates_in, names_a_row

_MOST_ROWS = 10_000  # without values, or below a gap, that are looked at


@dataclass(frozen=True, eq=False)
class Part:
    """A table with its titles and footnotes."""

    rows: Grid
    comments: Grid
    is_minor: bool  # such as the details of an instrument

    def mentions(self, name: str) -> bool:
        top = {fold(cell) for row in self.rows.top for cell in row}
        top |= {word for row in self.comments.sample(50) for word in fold(" ".join(row)).lstrip("#").split()}
        return fold(name) in top or names_a_row(self.rows, name)


def find_parts(grid: Grid, header: int | None) -> list[Part]:
    filled = grid.take(grid.reaches > 0)
    if not len(filled):
        raise ValueError("the input is empty")
    is_comment = _comments(filled, header)
    rows, comments = filled.take(~is_comment), filled.take(is_comment)
    if not len(rows):
        raise ValueError("there are only comments, and no rows of data")
    cuts = [(0, range(0)), *_cuts(rows, comments), (len(rows), range(0))]
    parts = []
    for (start, heading), (stop, _) in pairwise(cuts):
        own = rows.take(np.r_[heading, start:stop] if heading else slice(start, stop))
        above = rows.lines[start - 1] if start else 0
        its_comments = comments.take((above < comments.lines) & (comments.lines < own.lines[-1]))
        is_minor = len(cuts) > 2 and sum(sum(map(is_value, row)) > 1 for row in own.sample(50)) < 2
        parts.append(Part(own, its_comments, is_minor))
    return parts


def major(parts: list[Part]) -> list[Part]:
    """Those that count as tables."""
    return [part for part in parts if not part.is_minor] or parts


def choose_part(parts: list[Part], wanted: Sequence[str], options: Options) -> Part:
    """The first that has the most of the wanted names."""
    if (number := options.from_table) is not None:
        if number > len(major(parts)):
            raise ValueError(
                option("from_table", number) + f" is past the last table, number {len(major(parts))}"
            )
        return major(parts)[number - 1]
    if len(parts) == 1 or options.header:
        return next((part for part in parts if part.rows.lines[-1] >= (options.header or 0)), parts[-1])
    return max(parts, key=lambda part: (sum(map(part.mentions, wanted)), not part.is_minor))


def _comments(rows: Grid, header: int | None) -> np.ndarray:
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
    return marked & (rows.lines != header)


def _cuts(rows: Grid, comments: Grid) -> Iterator[tuple[int, range]]:
    """Where each further table begins, and the rows of an earlier header that it has to borrow.

    A table begins with new names, unless nothing else sets them apart from a bad row. A title, a comment or
    the same names again begin one only if the rows start over.
    """
    gaps = set(rows.gaps()[:_MOST_ROWS].tolist())
    heading, *breaks = _breaks(rows, gaps)
    top, first = [rows.row(i) for i in heading], heading.stop
    for run in breaks:
        below, lines = rows.row(run.stop), [rows.row(i) for i in run]
        names = [row for row in lines if dates_in(row) or _stands_over(row, below)]
        titles = [row for row in lines if row not in top and _is_title(row)]
        gap = min(gaps.intersection(range(run.start, run.stop + 1)), default=None)
        if len(below) == 1 and not gap:  # in one column, a word is a bad value
            continue
        has_comment = comments.has_any_between(rows.lines[run.start - 1], rows.lines[run.stop])
        starts_over = _starts_over(rows.row(first), below, bool(names or titles or has_comment))
        is_new = any(row not in top for row in names) or bool(names and titles)
        shares_a_name = any((set(row) - {""}) & set(old) for row in names for old in top)
        is_set_apart = gap or titles or (is_new and (shares_a_name or starts_over))
        if is_set_apart and (is_new or starts_over):
            if names:
                heading, top = range(gap or run.start, run.stop), lines
            first, borrows = run.stop, not names and not all(map(_is_title, top))
            yield gap or run.start, heading if borrows else range(0)


def _breaks(rows: Grid, gaps: set[int]) -> list[range]:
    """The runs of rows that are no data, with data below. The first is the top; a bare gap's is empty."""
    rest = rows
    for index in range(min(30, int(rows.widths.max()))):
        rest = rest.take(rest.column(index).not_numeric()) if len(rest) > 200 else rest
    suspects = [0, *rows.lines.searchsorted(rest.lines[:_MOST_ROWS]).tolist(), *gaps]
    runs: list[range] = []
    for start in sorted(set(suspects)):
        if not runs or start > runs[-1].stop:
            stop = start
            while stop < min(len(rows), start + 500) and not _is_data(rows.row(stop)):
                stop += 1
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
