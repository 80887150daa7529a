"""The names of the columns, where the header is not one plain row. A wrong name is worse than none."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from ..cells import Column, Grid
from ..values.kinds import Kind, are_units, is_value, kind_of
from ..wording import fold

_COMMENT_MARK = re.compile(r"^[#%!/ ]*(?:(?:columns|fields|format|variables):\s*)?", re.IGNORECASE)
_PROSE = re.compile(r"the|of|in|by|from|are|is|was|were|and|with|for|on|.+:|[a-z]{6,}\.")
_MOST_NOTES = 4  # comments above the data that are looked at, empty ones too


def stacked_names(rows: Grid, header: int, start: int) -> tuple[list[str], list[list[str]]]:
    """The names in the row `header`, completed from the rows next to it, and those rows."""
    width = len(names := rows.row(header))
    below = [(rows.row(index) + [""] * width)[:width] for index in range(header + 1, start)]
    stack = [row.copy() for row in (names, *below) if not are_units(row)]
    # pandas gives the name of its index a line of its own, below the others.
    names_index = below and width > 1 and not any(below[-1][1:]) and not are_units(below[-1])
    if names_index and (not names[0] or len(below) > 1):
        names[0] = below[-1][0] or names[0]
    counts, layers = Counter(names), [(names, row) for row in below]
    repeated = [index for index, name in enumerate(names) if name and counts[name] > 1]
    if header and rows.lines[header - 1] == rows.lines[header] - 1:
        # A merged cell has its text in the first of its columns.
        above = (rows.row(header - 1) + [""] * width)[:width]
        layers.append((list(accumulate(above, lambda left, cell: str(cell or left))), names))
    for upper, lower in layers:
        joined = {index: f"{upper[index]} {lower[index]}".strip() for index in repeated}
        if repeated and len(set(joined.values())) == len(repeated):
            return [joined.get(index, name) for index, name in enumerate(names)], [upper, *stack]
    return names, stack


def has_row_names(body: Grid, names: list[str]) -> bool:
    """R writes the name of each row first, and no name for that column."""
    if body.delimiter is None or body.reaches.max() != len(names) + 1 or body.widths.min() <= len(names):
        return False
    firsts = [row[0] for row in body.sample()]
    # With commas, a cell too many in every row may as well be a decimal comma.
    is_counted = body.delimiter != "," and all(map(str.isdecimal, firsts)) and is_value(body.row(0)[-1])
    is_label = body.written(0).startswith('"') or set(map(kind_of, firsts)) == {Kind.TEXT} or is_counted
    return is_label and len(set(firsts)) == len(firsts)


def commented_names(comments: Grid, body: Grid, width: int, wanted: Sequence[str]) -> list[str] | None:
    """The header as numpy.savetxt and gnuplot write it: the last comment above the data, if it fits."""
    above = range(len(comments))[::-1][:_MOST_NOTES]
    worded = [index for index in above if re.match(r"(?!`).*[^\W_]", "".join(comments.row(index)))]
    last, upper, *_ = *(_fitted(comments, index, body, width) for index in worded[:2]), None, None
    has_upper, has_last = (set(map(fold, wanted)) <= set(map(fold, row or ())) for row in (upper, last))
    return upper if last and upper and (are_units(last) or (has_upper and not has_last)) else last


def _fitted(comments: Grid, index: int, body: Grid, width: int) -> list[str] | None:
    cells, written, is_spaced = comments.row(index), comments.written(index), body.delimiter == " "
    names = [*filter(None, [_COMMENT_MARK.sub("", cells[0])]), *cells[1:]]
    if is_spaced and '"' not in written:
        text = _COMMENT_MARK.sub("", " ".join(cells)).rstrip(", ")
        is_listed = text.count(",") == width - 1 > 0
        names = re.split(r"\s*,\s*", text) if is_listed else text.split()
        if not is_listed and any(map(_PROSE.fullmatch, names)):
            return None
    if any(map(is_value, names)):
        return None
    counts_rows = Column(body).texts(5) in (list("01234"[: len(body)]), list("12345"[: len(body)]))
    if cells[0] == "#" and len(names) == width - 1 and (not is_spaced or counts_rows):
        return ["#", *names]
    return names if len(names) == width else _aligned(written, body.written(0), width) if is_spaced else None


def _aligned(comment: str, line: str, width: int) -> list[str] | None:
    """Words that are spaced out so that each stands over one column."""
    text, names = _COMMENT_MARK.sub("", comment), [""] * width
    words, cells = (list(re.finditer(r"\S+", each)) for each in (text.rjust(len(comment)), line))
    if len(cells) != width or "  " not in text.strip() or "\t" in comment + line:
        return None
    for word in words:
        under = [i for i, cell in enumerate(cells) if cell.start() < word.end() and word.start() < cell.end()]
        if len(under) == 1 and not names[under[0]]:
            names[under[0]] = word[0]
        elif word.start() < cells[-1].end():
            return None
    return names if sum(map(bool, names)) >= max(2, len(words) - 1) else None
