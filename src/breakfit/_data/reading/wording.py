"""The user's text in messages, and in comparisons."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from ..._support.message import joined, option

_MOST_RUNS = 5  # of consecutive lines, that a message spells out


def quote(text: str, limit: int = 50) -> str:
    """Return the user's text for a message: quoted, short, and with its control codes spelled out."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def remedy(case: str, **settings: object) -> str:
    """Return the end of a message, such as "; if that is wrong, pass date_order='mdy'".

    Several settings are offered as alternatives.
    """
    return f"; {case}, pass " + joined(" or ", (option(*each) for each in settings.items()))


def listing(items: Sequence[object] | np.ndarray, limit: int = 5) -> str:
    """Return the first items for a message, such as "a, b and 3 more"."""
    text = ", ".join(map(str, items[:limit]))
    if len(items) > limit:
        text += f" and {len(items) - limit} more"
    return text


def quoted(texts: Sequence[str], limit: int = 20) -> str:
    return listing([quote(text) for text in texts], limit)


def plural(word: str, count: int) -> str:
    return f"{word}s" if count > 1 else word


def cite_lines(word: str, lines: np.ndarray) -> str:
    """Return the lines for a message, such as "lines 2, 5 to 9". `word` is the file's word for a line."""
    lines = np.unique(lines)  # a wide file has many values on one line
    run_starts = np.flatnonzero(np.diff(lines) > 1)[:_MOST_RUNS] + 1
    runs = np.split(lines, run_starts)
    shown = [f"{run[0]} to {run[-1]}" if len(run) > 2 else listing(run) for run in runs[:_MOST_RUNS]]
    text = f"{plural(word, len(lines))} {', '.join(shown)}"
    if len(runs) > _MOST_RUNS:
        text += f" and {len(runs[-1])} more"
    return text


def count_rows(rows: np.ndarray) -> str:
    """Return how many rows a mask selects, such as "3 rows"."""
    count = int(np.count_nonzero(rows))
    return f"{count} {plural('row', count)}"


def tidy(name: str) -> str:
    """Return the name with single plain spaces, and with its accents stored in one way."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def fold(name: str) -> str:
    """Return the name without differences in case, in spacing, or in how its accents are stored."""
    name = name.encode(errors="surrogateescape").decode(errors="replace")  # as typed in an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
