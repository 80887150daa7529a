"""The user's text in messages, and in comparisons."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from ..._support.message import joined, option


def quote(text: str, limit: int = 50) -> str:
    """The user's text for a message: short, and with its control codes spelled out."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def remedy(case: str, **settings: object) -> str:
    """Such as "; if that is wrong, pass date_order='mdy'". Several settings are alternatives."""
    return f"; {case}, pass " + joined(" or ", (option(*each) for each in settings.items()))


def listing(items: Sequence[object] | np.ndarray, limit: int = 5) -> str:
    return ", ".join(map(str, items[:limit])) + f" and {len(items) - limit} more" * (len(items) > limit)


def quoted(texts: Sequence[str], limit: int = 20) -> str:
    return listing([quote(text) for text in texts], limit)


def cite_lines(word: str, lines: np.ndarray) -> str:
    lines = np.unique(lines)  # a wide file has many values on one line
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:5] + 1)
    shown = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else listing(run) for run in runs[:5])
    return f"{word}{'s' * (len(lines) > 1)} {shown}" + f" and {len(runs[-1])} more" * (len(runs) > 5)


def count_rows(rows: np.ndarray) -> str:
    return f"{(count := int(np.count_nonzero(rows)))} row{'s' * (count > 1)}"


def tidy(name: str) -> str:
    """A name with single plain spaces, and its accents stored in one way."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def fold(name: str) -> str:
    """A name without the differences that people do not see: case, spacing, how accents are stored."""
    name = name.encode(errors="surrogateescape").decode(errors="replace")  # as typed in an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
