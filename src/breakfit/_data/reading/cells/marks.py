"""The texts that stand for a missing value."""


def _spellings(*words: str) -> set[str]:
    return {spell(word) for word in words for spell in (str.lower, str.upper, str.title, str.capitalize)}


BLANKS = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "NaN", "NaT"} | _spellings(
    "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none"
)
# These stand for no value among values, and are text elsewhere: a rule under a title, a column's name.
_MARKS = {
    *(sign * length for sign in "*.-?_" for length in range(1, 13)),
    *(":", "\N{HORIZONTAL ELLIPSIS}", ": @C", ": @N"),
    *(f": {before}{flag}" for before in ("", "b", "d") for flag in "bcdemnpuz"),
    *_spellings("missing", "suppressed", "unreliable", "not applicable", "not available", "no data"),
}
MISSING = frozenset(BLANKS | _MARKS)
