"""Lines of fixed width, in which spaces do not part the values: a field is blank, or two have run together.

Split at its spaces, such a line has its later values in the wrong columns.
"""

import re
from collections import Counter
from typing import NamedTuple

from ..cells import Grid
from ..values.kinds import is_value
from ..wording import quote

_CELL = re.compile(r"\S+")
_MOST_PROBES = 50  # lines that are to show whether the columns are aligned
_MOST_OF_THEM = 0.8  # a share that leaves room for a few lines that were typed by hand
_FEWEST_LINES = 3
_REMEDY = "save the data with a delimiter between the fields, and one row for each value of x"

_Cells = list[re.Match[str]]


class _Shift(NamedTuple):
    """The first value of a line that stands under another column than its count says."""

    line: int
    column: int
    cell: str
    is_fused: bool  # whether the line has a cell that covers two of a full line


def refuse_if_no_table(body: Grid) -> None:
    """Refuse lines without names if their fields run together, which leaves no way to tell the columns."""
    if fused := [shift for shift in _shifts(body) if shift.is_fused]:
        _refuse(fused[0])


def refuse_if_shifted(body: Grid, last_used: int) -> None:
    """Refuse lines with a value in the wrong column, unless it lies beyond the column `last_used`."""
    if harmful := [shift for shift in _shifts(body) if shift.column <= last_used]:
        _refuse(harmful[0])


def _refuse(shift: _Shift) -> None:
    problem = "these lines are not a table: they have fields of fixed width, which are blank or run together"
    raise ValueError(
        f"{problem}, so that {quote(shift.cell)} on line {shift.line} is in the wrong column; {_REMEDY}"
    )


def _shifts(body: Grid) -> list[_Shift]:
    """Return the first misplaced value of each line near the top, if the lines have fields of fixed width."""
    if body.delimiter != " " or not len(body) or body.widths.min() == body.widths.max():
        return []
    numbers = body.lines[body.lines <= len(body.opening)].tolist()
    written = {number: body.opening[number - 1] for number in numbers}
    lines = {n: list(_CELL.finditer(text)) for n, text in written.items() if not re.search('["\t]', text)}
    if len(lines) < _FEWEST_LINES:
        return []
    [(width, _)] = Counter(map(len, lines.values())).most_common(1)
    usual = [cells for cells in lines.values() if len(cells) == width]
    if not _have_one_length(list(written.values())) and not _are_aligned(usual):
        return []
    fullest = max(lines.values(), key=len)
    shifts = []
    for number, cells in lines.items():
        if len(cells) == width:
            continue
        index = _first_shifted(cells, usual[0])
        if index is not None:
            is_fused = _covers_two(cells, fullest) or _covers_two(usual[0], fullest)
            shifts.append(_Shift(number, index, cells[index][0], is_fused))
    return shifts


def _have_one_length(texts: list[str]) -> bool:
    [(_, count)] = Counter(map(len, texts)).most_common(1)
    return count >= _MOST_OF_THEM * len(texts) and _is_padded(texts)


def _are_aligned(lines: list[_Cells]) -> bool:
    probes = lines[:: len(lines) // _MOST_PROBES + 1]
    n_aligned = sum(all(map(_overlap, cells, lines[0])) for cells in probes)
    return n_aligned >= _MOST_OF_THEM * len(probes) and _is_padded([cells[0].string for cells in probes])


def _is_padded(texts: list[str]) -> bool:
    """Return whether any line has two spaces in a row. With single ones, values line up only by chance."""
    return any("  " in text.strip() for text in texts)


def _overlap(one: re.Match[str], other: re.Match[str]) -> bool:
    return one.start() < other.end() and other.start() < one.end()


def _first_shifted(cells: _Cells, usual: _Cells) -> int | None:
    """Return the first value that misses its own column, and is flush with a value of another."""
    ends = {cell.end() for cell in usual if is_value(cell[0])}
    starts = {cell.start() for cell in usual if is_value(cell[0])}
    for index, cell in enumerate(cells):
        is_in_place = index < len(usual) and _overlap(cell, usual[index])
        if not is_in_place and (cell.end() in ends or cell.start() in starts) and is_value(cell[0]):
            return index
    return None


def _covers_two(cells: _Cells, fullest: _Cells) -> bool:
    """Return whether a cell with digits spans two cells of the fullest line, as 3.5-999 may."""
    with_digits = (cell for cell in cells if re.search(r"\d", cell[0]))
    return any(sum(_overlap(cell, other) for other in fullest) > 1 for cell in with_digits)
