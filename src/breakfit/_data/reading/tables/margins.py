"""Where the data begins and ends among titles, headers, units, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...._support.message import option
from ..cells import MISSING, Grid
from ..values.kinds import Kind, is_value, is_word, kind_of
from ..wording import fold

_MARGIN_ROWS = 500
_TELLING_COLUMNS = 100
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,3}[%°/]\S{0,3}|[kmµμnc]?(?:g|m|s|l|Pa|Hz|mol|Wh?)|[hK$€£-]|min|days|units?|USD|EUR|(?i:y{4}.*)"
    r"|\d+[sdn]|(?i:h*:?mm:ss.*|hh:mm)"  # formats
)
_HEADING = re.compile(r"(?i)units?:?|.*\((?:labels|codes)\)|-+")
_COLUMN_NUMBER = re.compile(r"\(\d\d?\)")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|合計|合计|합계|итого)\b.{0,20}")


@dataclass(frozen=True)
class Profile:
    """Judges a row by what it has in the columns that hold numbers or dates."""

    kinds: dict[int, Kind]

    @classmethod
    def of(cls, kinds: dict[int, Kind]) -> "Profile":
        """Times count only where there is little else, as the details above a table have them too."""
        others = {index: kind for index, kind in kinds.items() if kind is not Kind.CLOCK}
        return cls(dict(islice((others if len(others) > 1 else kinds).items(), _TELLING_COLUMNS)))

    def cells(self, row: list[str]) -> list[str]:
        return [row[index] for index in self.kinds if index < len(row)]

    def looks(self, row: list[str]) -> list[Kind]:
        """A time among numbers or dates, and the (1), (2) that number a table's columns, are text."""
        cells = self.cells(row)
        numbered = [cell for cell in cells if _COLUMN_NUMBER.fullmatch(cell)]
        if numbered and len(cells) > 1 and sum(map(is_value, cells)) == len(numbered):
            return [Kind.TEXT if cell else Kind.MISSING for cell in cells]
        pairs = zip(map(kind_of, cells), self.kinds.values(), strict=False)
        return [Kind.TEXT if own is Kind.CLOCK and usual is not own else own for own, usual in pairs]

    def n_values(self, row: list[str]) -> int:
        return sum(kind not in (Kind.MISSING, Kind.TEXT) for kind in self.looks(row))

    def has_text(self, row: list[str]) -> bool:
        return Kind.TEXT in self.looks(row)

    def is_data(self, row: list[str]) -> bool:
        return 2 * self.n_values(row) > len(self.kinds) and not self.has_text(row)

    def is_dated_detail(self, row: list[str]) -> bool:
        """A label, and a date where the data has numbers."""
        dated = (i for i, kind in self.kinds.items() if kind is Kind.NUMBER and i < len(row))
        return kind_of(row[0]) is Kind.TEXT and any(kind_of(row[i]) is Kind.DATE for i in dated)

    def is_stub(self, row: list[str]) -> bool:
        """Far too short for a row of the table, like the first and last year above a table of months."""
        return 4 * len(row) < len(self.kinds)

    def could_be_title(self, row: list[str]) -> bool:
        return not self.n_values(row) and any(kind_of(cell) is Kind.TEXT for cell in row)

    def could_be_names(self, row: list[str]) -> bool:
        if self.n_values(row) or not self.has_text(row):
            return False
        # A title fills one cell. So does the header over an index and one column, but not the first.
        return len(self.kinds) == 1 or _n_filled(row) > 1 or not self.cells(row)[0]


def _n_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def find_header(
    rows: Grid, profile: Profile, header: int | None, wanted: Sequence[str], comments: Grid
) -> tuple[int | None, int]:
    """The row of the column names, if any, and the first row of data."""
    if header == 0:
        return None, 0
    if header is not None:
        if header not in rows.lines:
            raise ValueError(
                option("header", header) + f" names a {rows.line_word} that is empty or past the end"
            )
        index = int(np.searchsorted(rows.lines, header))
        return index, _after_header(rows, profile, index)

    top: list[list[str]] = []  # the rows above the first that is plainly data
    while len(top) < min(len(rows), _MARGIN_ROWS) and not profile.is_data(row := rows.row(len(top))):
        top.append(row)
    candidates = [i for i, row in enumerate(top) if profile.could_be_names(row)]
    names = {fold(name) for name in wanted}
    named = [i for i, row in enumerate(top) if names and names <= set(map(fold, row))]
    details_end = max((i + 1 for i, row in enumerate(top) if profile.is_dated_detail(row)), default=0)
    is_narrow = 0 < len(top) < len(rows) and max(map(len, top)) < len(row) - 1
    if is_narrow and comments.has_any_between(rows.lines[len(top) - 1], rows.lines[len(top)]):
        return None, len(top)  # a comment stands nearer to the data than this prose
    if named:
        index = ([i for i in named if i in candidates] or named)[-1]
    elif candidates and candidates[-1] >= details_end:
        is_first = _heads_details(rows, profile, top, candidates)
        index = candidates[0] if is_first else _likeliest_header(rows, candidates)
    else:
        is_spaced = rows.delimiter == " "  # elsewhere a short row may have lost its empty cells
        titles = [profile.could_be_title(row) or (is_spaced and profile.is_stub(row)) for row in top]
        others = (i for i in range(details_end, len(top)) if not titles[i])
        return None, next(others, len(top) if len(top) < len(rows) else 0)
    return index, _after_header(rows, profile, max(index, details_end - 1))


def _heads_details(rows: Grid, profile: Profile, top: list[list[str]], candidates: list[int]) -> bool:
    """Details lie below the first names if one with a number ends them, or if those have an empty corner."""
    first, numbered = (
        candidates[0],
        [i for i, row in enumerate(top) if profile.n_values(row) and is_word(row[0])],
    )
    is_unbroken = rows.lines[len(top) - 1] - rows.lines[first] < len(top) - first
    return bool(
        is_unbroken
        and numbered
        and numbered[0] > first + 1
        and (numbered[-1] > candidates[-1] or not top[first][0])
    )


def _likeliest_header(rows: Grid, candidates: list[int]) -> int:
    """The last of those that reach furthest, unless it is only an addition to the line just above it."""
    alike = [
        i
        for i in candidates
        if rows.widths[i] == rows.widths[candidates[-1]]
        and rows.lines[candidates[-1]] - rows.lines[i] == candidates[-1] - i
    ]
    last = max(reversed(alike), key=rows.reaches.__getitem__)
    candidates = [i for i in candidates if i <= last]
    if len(candidates) == 1 or rows.lines[candidates[-2]] != rows.lines[last] - 1:
        return last
    upper, lower = rows.row(candidates[-2]), rows.row(last)
    if _n_filled(upper) == _n_filled(lower) == 1:
        # In one column, the lower line may be a bad first value, which must not pass for a name.
        is_title = " " in "".join(upper) and not re.search(r"\d|^#", "".join(lower))
        return last if is_title and not are_units(lower) else candidates[-2]
    is_addition = are_units(lower) or len(set(lower) - {""}) < len(set(upper) - {""})
    return candidates[-2] if is_addition else last


def are_units(row: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in row) > _n_filled(row)


def _after_header(rows: Grid, profile: Profile, header: int) -> int:
    """The first row below the names and any lines of units or further names."""
    # Values beside the names belong to another block, and say nothing of the rows below.
    beside = {index for index, cell in enumerate(rows.row(header)) if is_value(cell)}
    profile = Profile({i: kind for i, kind in profile.kinds.items() if i not in beside} or profile.kinds)
    start = end = header + 1
    while end < min(len(rows) - 1, header + _MARGIN_ROWS):
        row, end = rows.row(end), end + 1
        is_detail = (
            0 in profile.kinds and len(profile.kinds) > 1 and is_word(row[0]) and not re.search(r"\d", row[0])
        )
        if not (continues := _continues_header(row, profile)) and not is_detail:
            break
        if continues or end > header + 2:  # by itself, a label with a value may be a row with a bad x
            start = end
    return start


def _continues_header(row: list[str], profile: Profile) -> bool:
    if profile.n_values(row) or any(cell.startswith(("<", ">")) and cell not in MISSING for cell in row):
        return False
    if profile.kinds.get(0) is Kind.DATE and re.search(r"\d{4}", row[0]):  # in another language
        return False
    if len(profile.kinds) == 1:  # where a word may as well be a bad first value
        return profile.has_text(row) and are_units(row)
    return (
        any(map(is_word, profile.cells(row)))
        or set(row) <= {"", "-"}
        or are_units(row)
        or bool(_HEADING.fullmatch(row[0]))
    )


def find_end(rows: Grid, profile: Profile, start: int, has_series: bool) -> int:
    """The row after the last row of data. Where each row is a series, so is a total."""
    end, gaps = len(rows), rows.take(slice(-_MARGIN_ROWS, None)).gaps() + max(len(rows) - _MARGIN_ROWS, 0)
    for index in range(len(rows) - 1, max(start, len(rows) - _MARGIN_ROWS), -1):
        row = rows.row(index)
        is_sum = not has_series and _is_total(rows, index, profile)
        if not is_sum and not _is_prose(row, profile):
            break
        is_last = end == index + 1
        if index in gaps or (is_last and (is_sum or _is_footnote(row, profile))):
            end = index
    return end


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(fold(cell)))


def _is_total(rows: Grid, index: int, profile: Profile) -> bool:
    """A label such as Total in place of a value, or one that does not recur as a group's would."""
    row = rows.row(index)
    for place, cell in enumerate(row[:_TELLING_COLUMNS]):
        if is_total(cell):
            is_complete = not MISSING.intersection(profile.cells(row))
            recurs = cell in rows.row(index - 1) or (
                is_complete and rows.column(place).among([cell]).sum() > 1
            )
            if place in profile.kinds or not recurs:
                return True
    return False


def _is_prose(row: list[str], profile: Profile) -> bool:
    starts_with_text = kind_of(next(filter(None, row))) is Kind.TEXT
    if not profile.n_values(row):
        return starts_with_text
    return starts_with_text and 0 in profile.kinds and bool(row[0]) and not re.search(r"\d", row[0])


def _is_footnote(row: list[str], profile: Profile) -> bool:
    if profile.n_values(row):
        return False
    is_sentence = bool(re.match(r"\D+:|\*|\(\d+ rows?\)", next(filter(None, row))))
    return (
        is_sentence
        or profile.is_stub(row)
        or (len(profile.kinds) > 1 and _n_filled(row) == 1 and bool(row[0]))
    )
