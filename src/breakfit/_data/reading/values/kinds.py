"""What a single cell looks like. This guides the search for the table; parsing comes later."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

from ..cells import BLANKS, MISSING, UNCALCULATED
from ..wording import fold
from .dates import looks_like_date
from .months import WORD, in_english
from .numbers import looks_like_number
from .ranges import start_of_range
from .times import looks_like_clock

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#{3,})")  # #N/A, #DIV/0!, #NAME? or #####
# What is left of a date without its month's name: "4.  2021" of "4. März 2021", perhaps with a time.
_NUMBERS_OF_A_DATE = re.compile(r"(?:[\s.,/de-]{0,9}(?:\d{4}|\d\d?)(?!\d)){1,2}\D{0,4}(?:\s\d\d?:\d\d.*)?")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")  # -12 or 3,5: a shortcut for most cells
# "total" or "mean of all sites", in lower case.
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|合計|合计|합계|итого)\b.{0,20}")
# (kg), [m/s], °C, km/h, mg, kWh or USD; or a format, such as YYYY-MM-DD, 10n or hh:mm:ss.
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,3}[%°/]\S{0,3}|[kmµμnc]?(?:g|m|s|l|Pa|Hz|mol|Wh?)|[hK$€£-]|min|days|units?|USD|EUR"
    r"|(?i:y{4}.*)|\d+[sdn]|(?i:h*:?mm:ss.*|hh:mm)"
)


class Kind(IntEnum):
    MISSING = 1
    NUMBER = 2
    DATE = 3
    CLOCK = 4  # a time without a date
    TEXT = 5


@lru_cache(maxsize=1 << 14)  # the same rows are judged several times
def kind_of(cell: str) -> Kind:
    if cell in BLANKS:
        return Kind.MISSING
    if _PLAIN_NUMBER.fullmatch(cell) or cell.endswith(UNCALCULATED) or looks_like_number(cell):
        return Kind.NUMBER
    if looks_like_clock(cell):
        return Kind.CLOCK
    if looks_like_date(cell) or start_of_range(cell):
        return Kind.DATE
    return Kind.TEXT


def is_value(cell: str) -> bool:
    """Return whether the cell is a number, a date or a time."""
    return kind_of(cell) not in (Kind.MISSING, Kind.TEXT)


def is_word(cell: str) -> bool:
    return kind_of(cell) is Kind.TEXT and cell not in MISSING


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(fold(cell)))


def are_units(row: list[str]) -> bool:
    """Return whether most of the row's filled cells are units."""
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in row) > sum(map(bool, row))


def translated(cells: Sequence[str]) -> Sequence[str]:
    """Return the cells with the months of their dates in English.

    The search for a language is slow, so it is made only if enough cells have the form of a date.
    """
    dates = [cell for cell in cells if is_word(cell) and _NUMBERS_OF_A_DATE.fullmatch(WORD.sub("", cell))]
    has_years = any(re.search(r"\d{4}|\d\D+\d", cell) for cell in dates)
    n_words = len(set(WORD.findall(" ".join(dates))))
    are_too_few = 6 * len(dates) < len(cells) or len(dates) < min(2, len(cells))
    if are_too_few or not (has_years or n_words > 2):
        return cells
    dates += [cell for cell in cells if kind_of(cell) is Kind.DATE]
    english = dict(zip(dates, in_english(dates), strict=True))
    return [english.get(cell, cell) for cell in cells]


def comment_marks(top: Sequence[str], delimiter: str | None) -> tuple[str, ...]:
    """Return the signs that begin a comment in a file with these `top` lines.

    A name may begin with % or !, so these count only if the first lines begin with them.
    """
    telling = top[:1] if delimiter == " " else top[:2]
    return "#", "```", *(mark for mark in ("%", "!", "//") if all(each.startswith(mark) for each in telling))


def is_comment(cell: str, marks: tuple[str, ...]) -> bool:
    return cell.startswith(marks) and not _SPREADSHEET_ERROR.fullmatch(cell)
