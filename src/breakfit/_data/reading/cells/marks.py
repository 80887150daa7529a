"""Texts with a meaning of their own, such as those that stand for a missing value."""

UNCALCULATED = "\0"  # ends the text of a formula whose result the workbook does not hold

_CASES = (str.lower, str.upper, str.title, str.capitalize)
_NULLS = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none")
_PHRASES = ("missing", "suppressed", "unreliable", "not applicable", "not available", "no data")

BLANKS = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "NaN", "NaT"}
BLANKS |= {case(word) for word in _NULLS for case in _CASES}
# The others stand for no value among values, and are text elsewhere: a rule under a title, a column's name.
MISSING = frozenset([*BLANKS, ":", "\N{HORIZONTAL ELLIPSIS}", ": @C", ": @N"]).union(
    (sign * length for sign in "*.-?_" for length in range(1, 13)),
    # Eurostat writes a colon and a flag, such as ": c" or ": bu".
    (f": {before}{flag}" for before in ("", "b", "d") for flag in "bcdemnpuz"),
    (case(phrase) for phrase in _PHRASES for case in _CASES),
)


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is a decimal point."""
