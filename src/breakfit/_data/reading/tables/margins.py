"""Where the data begins and ends among titles, headers, units, totals and footnotes.

A "detail" is a row beside the header that describes the data, such as "Start date, 2021-03-04".
"""

import re
from itertools import islice, takewhile

from ...._support.message import option
from ..cells import MISSING, Column, Grid
from ..request import Request
from ..values.kinds import Kind, are_units, is_total, is_value, is_word, kind_of
from ..wording import fold
from .table import X_NAMES

_MARGIN_ROWS = 500  # that are searched at each end of a table
_TELLING_COLUMNS = 100  # by which a row is judged
# The first cell of a further line of the header: "Units:", "GEO (Labels)" or "-----".
_HEADING = re.compile(r"(?i)units?:?|.*\((?:labels|codes)\)|-+")
_COLUMN_NUMBER = re.compile(r"\(\d\d?\)")  # (1) or (12)
_FOOTNOTE = re.compile(r"\D+:|\*|\(\d+ rows?\)")  # the start of "Source: ...", "* revised" or "(12 rows)"


class Profile(dict[int, Kind]):
    """The columns that hold numbers or dates. It judges a row by what that has in them."""

    @classmethod
    def of(cls, kinds: dict[int, Kind]) -> "Profile":
        """Return the profile of columns of these kinds.

        Times count only where there is little else, as the details above a table have them too.
        """
        others = {index: kind for index, kind in kinds.items() if kind is not Kind.CLOCK}
        return cls(islice((others if len(others) > 1 else kinds).items(), _TELLING_COLUMNS))

    def cells(self, row: list[str]) -> list[str]:
        return [row[index] for index in self if index < len(row)]

    def looks(self, row: list[str]) -> list[Kind]:
        """Return the kind of the row's cell in each of the columns.

        A time among numbers or dates counts as text, and so do the (1), (2) that number a table's columns.
        """
        cells = self.cells(row)
        values = list(filter(is_value, cells))
        if values and len(cells) > 1 and all(map(_COLUMN_NUMBER.fullmatch, values)):
            return [Kind.TEXT if cell else Kind.MISSING for cell in cells]
        pairs = zip(map(kind_of, cells), self.values(), strict=False)
        return [Kind.TEXT if own is Kind.CLOCK and usual is not own else own for own, usual in pairs]

    def n_values(self, row: list[str]) -> int:
        return sum(kind not in (Kind.MISSING, Kind.TEXT) for kind in self.looks(row))

    def is_not_data(self, row: list[str]) -> bool:
        return 2 * self.n_values(row) <= len(self) or Kind.TEXT in self.looks(row)

    def is_dated_detail(self, row: list[str]) -> bool:
        """Return whether the row has a label, and a date where the data has numbers."""
        pairs = zip(self.values(), map(kind_of, self.cells(row)), strict=False)
        return kind_of(row[0]) is Kind.TEXT and (Kind.NUMBER, Kind.DATE) in pairs

    def is_labelled(self, row: list[str]) -> bool:
        """Return whether the row begins without a digit, though the data begins with a value."""
        return 0 in self and bool(re.fullmatch(r"\D+", row[0]))

    def is_stub(self, row: list[str]) -> bool:
        """Return whether the row is far too short, like the first and last year above a table of months."""
        return 4 * len(row) < len(self)

    def could_be_title(self, row: list[str]) -> bool:
        return not self.n_values(row) and Kind.TEXT in map(kind_of, row)

    def could_be_names(self, row: list[str]) -> bool:
        """Return whether the row has words and no values, and is not just a title.

        A title fills one cell. So does the header over an index and one column, but not the first cell.
        """
        is_text = Kind.TEXT in self.looks(row) and not self.n_values(row)
        return is_text and (len(self) == 1 or _n_filled(row) > 1 or not self.cells(row)[0])


def _n_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def find_header(rows: Grid, profile: Profile, request: Request, comments: Grid) -> tuple[int | None, int]:
    """Return the row of the column names, or None if there is none, and the first row of data."""
    header = request.header
    if header == 0:
        return None, 0
    if header is not None:
        if header not in rows.lines:
            raise ValueError(
                option("header", header) + f" names a {rows.line_word} that is empty or past the end"
            )
        index = int(rows.lines.searchsorted(header))
        return index, _after_header(rows, profile, index)

    top, candidates = _rows_above_data(rows, profile)
    size = len(top)
    is_narrow = 0 < size < len(rows) and max(map(len, top)) < len(rows.row(size)) - 1
    if is_narrow and comments.between(rows.lines[size - 1], rows.lines[size]):
        return None, size  # a comment stands nearer to the data than this prose

    wanted = set(map(fold, request.names))
    named = [i for i, row in enumerate(top) if wanted and wanted <= set(map(fold, row))]
    details_end = max((i + 1 for i, row in enumerate(top) if profile.is_dated_detail(row)), default=0)
    if named:
        named_candidates = [i for i in named if i in candidates]
        index = (named_candidates or named)[-1]
    elif candidates and candidates[-1] >= details_end:
        index = _likeliest_header(rows, profile, top, candidates)
    else:
        return None, _after_titles(rows, profile, top, details_end)
    return index, _after_header(rows, profile, max(index, details_end - 1))


def _rows_above_data(rows: Grid, profile: Profile) -> tuple[list[list[str]], list[int]]:
    """Return the rows above the data, and the indices of those that could be the header."""
    first_rows = map(rows.row, range(min(len(rows), _MARGIN_ROWS)))
    top = list(takewhile(profile.is_not_data, first_rows))
    size = len(top)
    candidates = [i for i, row in enumerate(top) if profile.could_be_names(row)]
    if _has_numbers_as_names(rows, profile, top, candidates):
        candidates.append(size - 1)
    elif size + 1 < len(rows) and _are_percentiles(rows.row(size), rows.row(size + 1), profile):
        candidates.append(size)
        top.append(rows.row(size))
    return top, candidates


def _after_titles(rows: Grid, profile: Profile, top: list[list[str]], details_end: int) -> int:
    """Return the first row of data in a table without a header."""
    is_spaced = rows.delimiter == " "  # elsewhere a short row may have lost its empty cells
    for index in range(details_end, len(top)):
        row = top[index]
        is_title = profile.could_be_title(row) or (is_spaced and profile.is_stub(row))
        if not is_title:
            return index
    return len(top) if len(top) < len(rows) else 0


def _has_numbers_as_names(rows: Grid, profile: Profile, top: list[list[str]], candidates: list[int]) -> bool:
    """Return whether the row above the data is a header, though some of its names are like 50% or 400.

    It has a word over the first column of values, as a row with a bad x has too. So it needs a second sign.
    """
    if not 0 < len(top) < len(rows):
        return False
    row = top[-1]
    below = rows.row(len(top))
    cells = profile.cells(row)
    has_rival = any(2 * _n_filled(top[index]) > _n_filled(row) for index in candidates)
    if has_rival or len(row) != len(below) or not cells or not all(cells) or len(set(cells)) < len(cells):
        return False
    if not is_word(cells[0]) or is_total(cells[0]) or re.search(r"^\d|:$", cells[0]):
        return False
    pairs = [(name, cell) for name, cell in zip(cells, profile.cells(below), strict=True) if is_value(name)]
    has_other_signs = all(("%" in name) != ("%" in cell) for name, cell in pairs)
    has_more_words = sum(map(is_word, cells)) > 1
    return bool(pairs) and (has_other_signs or has_more_words or fold(cells[0]) in X_NAMES)


def _are_percentiles(row: list[str], below: list[str], profile: Profile) -> bool:
    """Return whether all the names over the values are like 50%, and the values are not."""
    names = profile.cells(row)
    values = profile.cells(below)
    has_signs = len(set(names)) > 1 and all(name.endswith("%") for name in names)
    return has_signs and all(is_value(cell) and "%" not in cell for cell in values)


def _likeliest_header(rows: Grid, profile: Profile, top: list[list[str]], candidates: list[int]) -> int:
    """Return the row of the header, among several `candidates` above the data.

    It is the last of the fullest, unless that only adds to the line above it, or is a detail.
    """

    def is_unbroken(above: int, below: int) -> bool:
        return bool(rows.lines[below] - rows.lines[above] == below - above)

    first = candidates[0]
    final = candidates[-1]
    # Details lie below the first names if one with a number ends them, or if those have an empty corner.
    numbered = [i for i, row in enumerate(top) if profile.n_values(row) and is_word(row[0])]
    has_details = numbered and numbered[0] > first + 1 and (numbered[-1] > final or not top[first][0])
    if has_details and is_unbroken(first, len(top) - 1):
        return first
    alike = [i for i in candidates if rows.widths[i] == rows.widths[final] and is_unbroken(i, final)]
    last = max(reversed(alike), key=rows.reaches.__getitem__)
    if last - 1 not in candidates or not is_unbroken(last - 1, last):
        return last
    upper = top[last - 1]
    lower = top[last]
    if _n_filled(upper) == _n_filled(lower) == 1:
        # In one column, the lower line may be a bad first value, which must not pass for a name.
        is_addition = " " not in "".join(upper) or bool(re.search(r"\d|^#", "".join(lower)))
    else:
        is_addition = len(set(lower) - {""}) < len(set(upper) - {""})
    return last - 1 if is_addition or are_units(lower) else last


def _after_header(rows: Grid, profile: Profile, header: int) -> int:
    """Return the first row below the names and any lines of units or further names."""
    # Values beside the names belong to another block, and say nothing of the rows below.
    beside = {index for index, cell in enumerate(rows.row(header)) if is_value(cell)}
    profile = Profile({i: kind for i, kind in profile.items() if i not in beside} or profile)
    start = header + 1
    for index in range(header + 1, min(len(rows) - 1, header + _MARGIN_ROWS)):
        row = rows.row(index)
        continues = _continues_header(row, profile)
        may_be_detail = len(profile) > 1 and is_word(row[0]) and profile.is_labelled(row)
        if not (continues or may_be_detail):
            break
        if continues or index > header + 1:  # by itself, a label with a value may be a row with a bad x
            start = index + 1
    return start


def _continues_header(row: list[str], profile: Profile) -> bool:
    """Return whether a row below the names holds units, further names or a rule, and no data."""
    has_limits = any(cell.startswith(("<", ">")) and cell not in MISSING for cell in row)
    has_foreign_date = profile.get(0) is Kind.DATE and re.search(r"\d{4}", row[0])
    if profile.n_values(row) or has_limits or has_foreign_date:
        return False
    if len(profile) == 1:  # where a word may as well be a bad first value
        return Kind.TEXT in profile.looks(row) and are_units(row)
    is_rule = set(row) <= {"", "-"} or _HEADING.fullmatch(row[0])
    return bool(is_rule) or any(map(is_word, profile.cells(row))) or are_units(row)


def find_end(rows: Grid, profile: Profile, start: int, has_series: bool) -> int:
    """Return the row after the last row of data, above any totals and footnotes.

    With `has_series` each row is a series, and so a total is data too.
    """
    end = len(rows)
    tail_start = max(len(rows) - _MARGIN_ROWS, 0)
    gaps = rows.take(slice(-_MARGIN_ROWS, None)).gaps() + tail_start
    for index in range(len(rows) - 1, max(start, len(rows) - _MARGIN_ROWS), -1):
        row = rows.row(index)
        first = next(filter(None, row))
        is_sum = not has_series and _is_total(rows, index, profile)
        has_values = profile.n_values(row)
        is_prose = kind_of(first) is Kind.TEXT and (not has_values or profile.is_labelled(row))
        if not (is_sum or is_prose):
            break
        is_alone = profile.is_stub(row) or (len(profile) > 1 and _n_filled(row) == 1 and row[0])
        is_footnote = not has_values and (is_alone or _FOOTNOTE.match(first))
        if index in gaps or (end == index + 1 and (is_sum or is_footnote)):
            end = index
    return end


def _is_total(rows: Grid, index: int, profile: Profile) -> bool:
    """Return whether the row has a label such as Total, in place of a value or naming no group."""

    row = rows.row(index)

    def recurs(place: int, cell: str) -> bool:
        is_complete = MISSING.isdisjoint(profile.cells(row))
        return cell in rows.row(index - 1) or (is_complete and Column(rows, place).among([cell]).sum() > 1)

    cells = enumerate(row[:_TELLING_COLUMNS])
    return any(is_total(cell) and (place in profile or not recurs(place, cell)) for place, cell in cells)
