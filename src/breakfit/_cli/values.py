"""From the text after a flag to a value. A text of the wrong form raises ValueError with what is expected."""

import math
from collections.abc import Callable

Parser = Callable[[str], object]

YES = ("yes", "true")
NO = ("no", "false", "none")
KINDS = ("auto", "step")  # of jumps


def count(text: str, least: int = 0) -> int:
    if not text.strip().isdecimal() or int(text) < least:
        raise ValueError(f"a whole number of at least {least}")
    return int(text)


def positive(text: str) -> int:
    return count(text, 1)


def number(text: str) -> float:
    value = _float(text)
    if math.isnan(value):
        raise ValueError("a number")
    return value


def size(text: str) -> float | str:
    """Return a number, or a percentage, which stays text for the library."""
    value = _float(text.rstrip().removesuffix("%"))
    if math.isnan(value):
        raise ValueError("a number, or a percentage such as 5%")
    return text.strip() if "%" in text else value


def level(text: str) -> float:
    """Return a confidence level."""
    if not 0 < _float(text) < 1:
        raise ValueError("a number between 0 and 1, such as 0.95")
    return float(text)


def block(text: str) -> int | str:
    """Return the length of the bootstrap's blocks, or "auto"."""
    if text == "auto":
        return text
    if not (text.isdecimal() and int(text)):
        raise ValueError("a number of rows, or auto")
    return int(text)


def when(text: str) -> bool | str:
    """Return the value of --jumps: True, False, "auto" or "step"."""
    word = text.lower()
    if word in KINDS:
        return word
    if word not in (*YES, *NO):
        raise ValueError("yes, no, step or auto")
    return word in YES


def limits(text: str) -> tuple[float | None, ...]:
    """Return a lower and an upper limit, each None if it is left empty."""
    ends = tuple(None if end.strip().lower() in ("", "none") else _float(end) for end in text.split(","))
    if len(ends) != 2 or any(end is not None and math.isnan(end) for end in ends):
        raise ValueError("of the form LOW,HIGH, such as -1,3 or 0, (with the comma) for no upper limit")
    return ends


def ends(text: str) -> list[str]:
    """Return the two ends of a range, which stay text until the file tells whether they are dates."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not any(parts):
        raise ValueError("of the form FROM,TO, such as 2010,2019, of which one may be empty")
    return parts


def point(text: str) -> tuple[str, float]:
    """Return a point, whose x stays text until the file tells whether it is a date."""
    x, _, y = text.rpartition(",")
    if not x.strip() or math.isnan(_float(y)):
        raise ValueError("of the form X,Y, such as 0,0")
    return x, float(y)


def sizes(text: str) -> int | tuple[int, ...]:
    """Return the least rows of a segment: one number, or one for the ends and one for the rest."""
    parts = text.split(",")
    if len(parts) > 2 or not all(part.strip().isdecimal() and int(part) for part in parts):
        raise ValueError("a whole number of at least 1, or two such as 3,4")
    return int(text) if len(parts) == 1 else tuple(map(int, parts))


def control_weights(text: str) -> str | list[float]:
    if text in ("equal", "synthetic"):
        return text
    numbers = [_float(part) for part in text.split(",")]
    if not all(map(math.isfinite, numbers)):
        raise ValueError("equal, synthetic, or a number for each control, such as 0.7,0.3")
    return numbers


def length(text: str) -> float | str:
    """Return a number in x's units, or else the text of a duration, which the library reads."""
    return text.strip() if math.isnan(_float(text)) else float(text)


def periods(text: str) -> list[float | str]:
    """Return the period of each season, as a number, a duration or a word."""
    return [_period(part) for part in text.split(",")]


def _period(text: str) -> float | str:
    word = text.strip().lower()
    if word in ("day", "week", "year", "auto", *NO):
        return word
    return length(text)


def condition(text: str) -> tuple[str, str]:
    """Return the column and the value of a --where."""
    column, equals, value = text.partition("=")
    if not (column and equals):
        raise ValueError("of the form COL=VALUE")
    return column, value


def _float(text: str) -> float:
    """Return the number, or NaN for a text that is none."""
    try:
        return float(text)
    except ValueError:
        return math.nan
