"""The names of the columns, where the header is not one plain row. A wrong name is worse than none."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from ..cells import Column, Grid
from ..values.kinds import Kind, are_units, is_value, kind_of
from ..wording import fold

# What precedes the names in a comment: "# ", "% " or "# Columns: ".
_COMMENT_MARK = re.compile(r"^[#%!/ ]*(?:(?:columns|fields|format|variables):\s*)?", re.IGNORECASE)
# A word that shows a comment to be a sentence: "the", "Source:" or "measured.".
_PROSE = re.compile(r"the|of|in|by|from|are|is|was|were|and|with|for|on|.+:|[a-z]{6,}\.")
# A comment with a letter or a digit, such as "# t y". Neither "# ----" nor a fence of Markdown has words.
_WORDED = re.compile(r"(?!`).*[^\W_]")
_MOST_NOTES = 4  # comments above the data that are looked at, empty ones too


def stacked_names(rows: Grid, header: int, start: int) -> tuple[list[str], list[list[str]]]:
    """Return the names in the row `header`, completed from the rows next to it, and those rows.

    The data begins in the row `start`. Names that repeat are joined with the row below or above, if that
    makes them all different.
    """
    names = rows.row(header)
    width = len(names)
    below = [_of_width(rows.row(index), width) for index in range(header + 1, start)]
    stack = [row.copy() for row in (names, *below) if not are_units(row)]
    # pandas gives the name of its index a line of its own, below the others.
    has_index_line = below and width > 1 and not any(below[-1][1:]) and not are_units(below[-1])
    if has_index_line and (not names[0] or len(below) > 1):
        names[0] = below[-1][0] or names[0]

    counts = Counter(names)
    repeated = [index for index, name in enumerate(names) if name and counts[name] > 1]
    row_pairs = [(names, row) for row in below]
    if header and rows.lines[header - 1] == rows.lines[header] - 1:
        # A merged cell has its text in the first of its columns.
        above = _of_width(rows.row(header - 1), width)
        filled_in = list(accumulate(above, lambda left, cell: str(cell or left)))
        row_pairs.append((filled_in, names))
    for upper, lower in row_pairs:
        joined = {index: f"{upper[index]} {lower[index]}".strip() for index in repeated}
        if repeated and len(set(joined.values())) == len(repeated):
            return [joined.get(index, name) for index, name in enumerate(names)], [upper, *stack]
    return names, stack


def _of_width(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]


def has_row_names(body: Grid, names: list[str]) -> bool:
    """Return whether each row begins with its own name, in a column that the header lacks, as R writes it."""
    if body.delimiter is None or body.reaches.max() != len(names) + 1 or body.widths.min() <= len(names):
        return False
    firsts = [row[0] for row in body.sample()]
    # With commas, a cell too many in every row may as well be a decimal comma.
    is_counted = body.delimiter != "," and all(map(str.isdecimal, firsts)) and is_value(body.row(0)[-1])
    is_label = body.written(0).startswith('"') or set(map(kind_of, firsts)) == {Kind.TEXT} or is_counted
    return is_label and len(set(firsts)) == len(firsts)


def commented_names(comments: Grid, body: Grid, width: int, wanted: Sequence[str]) -> list[str] | None:
    """Return the names in the last comment above the data, as numpy.savetxt and gnuplot write them, or None.

    The comment before it is taken instead if the last holds units, or lacks `wanted` names that it has.
    """
    nearest = range(len(comments))[::-1][:_MOST_NOTES]
    worded = [index for index in nearest if _WORDED.match("".join(comments.row(index)))]
    last = _names_in_comment(comments, worded[0], body, width) if worded else None
    upper = _names_in_comment(comments, worded[1], body, width) if len(worded) > 1 else None
    if not last or not upper:
        return last
    names = set(map(fold, wanted))
    only_upper_fits = names <= set(map(fold, upper)) and not names <= set(map(fold, last))
    return upper if are_units(last) or only_upper_fits else last


def _names_in_comment(comments: Grid, index: int, body: Grid, width: int) -> list[str] | None:
    """Return a name for each of `width` columns from one comment, or None if it holds no such names."""
    cells = comments.row(index)
    written = comments.written(index)
    is_spaced = body.delimiter == " "
    first = _COMMENT_MARK.sub("", cells[0])
    names = [first, *cells[1:]] if first else cells[1:]
    if is_spaced and '"' not in written:
        text = _COMMENT_MARK.sub("", " ".join(cells)).rstrip(", ")
        is_listed = text.count(",") == width - 1 > 0
        names = re.split(r"\s*,\s*", text) if is_listed else text.split()
        if not is_listed and any(map(_PROSE.fullmatch, names)):
            return None
    if any(map(is_value, names)):
        return None
    # The # may itself be the name of a column that counts the rows.
    counts_rows = Column(body).texts(5) in (list("01234"[: len(body)]), list("12345"[: len(body)]))
    if cells[0] == "#" and len(names) == width - 1 and (not is_spaced or counts_rows):
        return ["#", *names]
    if len(names) == width:
        return names
    if is_spaced:
        return _aligned(written, body.written(0), width)
    return None


def _aligned(comment: str, line: str, width: int) -> list[str] | None:
    """Return a comment's words as names if they are spaced so that each stands over one cell of `line`."""
    text = _COMMENT_MARK.sub("", comment)
    words = list(re.finditer(r"\S+", text.rjust(len(comment))))
    cells = list(re.finditer(r"\S+", line))
    if len(cells) != width or "  " not in text.strip() or "\t" in comment + line:
        return None
    names = [""] * width
    for word in words:
        under = [i for i, cell in enumerate(cells) if cell.start() < word.end() and word.start() < cell.end()]
        if len(under) == 1 and not names[under[0]]:
            names[under[0]] = word[0]
        elif word.start() < cells[-1].end():
            return None
    return names if sum(map(bool, names)) >= max(2, len(words) - 1) else None
