"""Blocks under the same names, such as one for each day, which are one table if their x goes on."""

from contextlib import suppress

import pandas as pd

from ..cells import Column, Grid, Ragged
from ..request import Request
from ..values.axis import parse_x
from ..values.kinds import Kind, is_total, is_value, is_word, kind_of
from ..values.numbers import NumberStyle

_TELLING_ROWS = 4  # on each side of the margin between two blocks
_MOST_DETAILS = 10  # rows of totals and details between two blocks


def margin_between(rows: Grid, first: int, heading: range, gaps: set[int]) -> range | None:
    """Return the rows that part two blocks of one table, or None if the lower block does not go on.

    The upper block begins at the row `first`, and `heading` has the titles and names of the lower.
    """
    below = rows.row(heading.stop)
    places = [index for index, cell in enumerate(below) if is_value(cell)]
    if not places:
        return None
    x = next((index for index in places if kind_of(below[index]) is Kind.DATE), places[0])
    start = _margin_start(rows, first, heading.start, x, gaps)
    column = Column(rows, x)
    upper = column.take(slice(max(first, start - _TELLING_ROWS), start)).texts()
    lower = column.take(slice(heading.stop, heading.stop + _TELLING_ROWS)).texts()
    upper = [cell for cell in [column[first], *upper] if is_value(cell)]
    lower = [cell for cell in lower if is_value(cell)]
    has_y = len(below) > 1
    if has_y and upper and _goes_on(upper, lower):
        return range(start, heading.stop)
    return None


def _margin_start(rows: Grid, first: int, start: int, x: int, gaps: set[int]) -> int:
    """Return the first of the totals and details above the heading at `start`, or else `start`.

    They have values, and so were taken for data.
    """
    near = range(max(first + 1, start - _MOST_DETAILS), start)
    column = Column(rows, x)
    for index in near:
        begins_a_margin = index in gaps or is_total(column[index])
        if begins_a_margin and all(map(is_word, column.take(slice(index, start)).texts())):
            return index
    return start


def _goes_on(upper: list[str], lower: list[str]) -> bool:
    """Return whether the cells run in one direction, in either order of day and month."""
    if upper[0] == lower[0]:
        return False
    column = Column(Grid.of([Ragged([[cell] for cell in (*upper, *lower)])]))
    # Times are compared as written, since parse_x would take a clock that starts again for the next day.
    if kind_of(lower[0]) is Kind.CLOCK:
        return _is_in_order(pd.Index([cell.zfill(len(lower[-1])) for cell in column.texts()]))
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            if _is_in_order(parse_x(column, NumberStyle(usual="."), Request("", date_order=order), [])):
                return True
    return False


def _is_in_order(x: pd.Index) -> bool:
    return x.is_monotonic_increasing or x.is_monotonic_decreasing
