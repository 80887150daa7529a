"""What a single cell looks like. This guides the search for the table; parsing comes later."""

import re
from enum import Enum, auto

from .dates import looks_like_date
from .grid import UncalculatedFormula
from .numbers import looks_like_number

_MISSING_WORDS = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none")
MISSING = frozenset(
    {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "NaN", "NaT"}
    | {spell(word) for word in _MISSING_WORDS for spell in (str.lower, str.upper, str.title)}
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#{3,})")


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    if cell in MISSING:
        return Kind.MISSING
    if isinstance(cell, UncalculatedFormula) or looks_like_number(cell):
        return Kind.NUMBER
    return Kind.DATE if looks_like_date(cell) else Kind.TEXT


def is_value(cell: str) -> bool:
    return kind_of(cell) in (Kind.NUMBER, Kind.DATE)


def is_comment(cell: str) -> bool:
    return cell.startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(cell)
