"""A column of SPSS or Stata that is shown as labels, in a role that needs numbers."""

from dataclasses import replace

from ..cells import Column
from ..request import Request
from ..values.kinds import is_value
from ..wording import count_rows, fold, quote

_ZERO = "none"  # as a label it is a dose or a count, and no mark of a missing value


def under_labels(column: Column, request: Request, notes: list[str]) -> Column:
    """Return the numbers under the column's labels, or the column itself if it has none."""
    codes = column.rows.codes.get(column.index)
    if codes is None:
        return column
    numbers = Column(replace(codes, positions=column.rows.positions), 0, column.name)
    marks = {mark for mark in request.marks if fold(mark) != _ZERO or mark in request.own_marks}
    is_missing = column.among(marks)
    if is_missing.all():
        return column
    first = int(is_missing.argmin())
    example = f"{quote(column[first])} is {numbers[first]}"
    # Stata's `encode` numbers the texts of a column from 1, even where they are years or dates.
    if all(map(is_value, column.take(~is_missing).distinct()[1].texts())):
        notes.append(f"The labels of {quote(column.name)} were read, not the codes under them ({example}).")
        return column
    notes.append(f"{quote(column.name)} was read as the numbers under its labels ({example}).")
    is_marked = is_missing & ~column.among([""])
    if not is_marked.any():
        return numbers
    label = quote(column[is_marked.argmax()])
    notes.append(f"A label such as {label} was taken for a missing value, in {count_rows(is_marked)}.")
    return numbers.without(is_marked)
