"""The names of the columns, where the header is not one plain row. A wrong name is worse than none."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..cells import Grid
from ..values.kinds import Kind, is_value, kind_of
from ..wording import fold
from .margins import are_units

_COMMENT_MARK = re.compile(r"[#%!/ ]*(?:(?:columns|fields|format|variables):\s*)?", re.IGNORECASE)
_PROSE = re.compile(r"the|of|in|by|from|are|is|was|were|and|with|for|on|.+:|[a-z]{6,}\.")
_MOST_NOTES = 4  # comments above the data that are looked at, empty ones too


def stacked_names(rows: Grid, header: int, start: int) -> tuple[list[str], list[list[str]]]:
    """The names in the row `header`, completed from the rows next to it, and those rows."""
    names = rows.row(header)

    def fitted(index: int) -> list[str]:
        return (rows.row(index) + [""] * len(names))[: len(names)]

    below = [fitted(index) for index in range(header + 1, start)]
    stack = [row for row in (names, *below) if not are_units(row)]
    names = list(names)
    # pandas gives the name of its index a line of its own, below the others.
    names_index = bool(below) and len(names) > 1 and not any(below[-1][1:]) and not are_units(below[-1])
    if names_index and (not names[0] or len(below) > 1):
        names[0] = below[-1][0] or names[0]
    counts = Counter(names)
    repeated = [index for index, name in enumerate(names) if name and counts[name] > 1]
    layers = [[names, row] for row in below]
    if header and rows.lines[header - 1] == rows.lines[header] - 1:
        spread = fitted(header - 1)
        for index in range(1, len(spread)):  # a merged cell has its text in the first of its columns
            spread[index] = spread[index] or spread[index - 1]
        layers.append([spread, names])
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
    kinds = set(map(kind_of, firsts))
    # With commas, a cell too many in every row may as well be a decimal comma.
    is_counted = body.delimiter != "," and all(map(str.isdecimal, firsts)) and is_value(body.row(0)[-1])
    is_label = body.written(0).startswith('"') or kinds == {Kind.TEXT} or is_counted
    return is_label and len(set(firsts)) == len(firsts)


def commented_names(comments: Grid, body: Grid, width: int, wanted: Sequence[str]) -> list[str] | None:
    """The header as numpy.savetxt and gnuplot write it: the last comment above the data, if it fits."""
    above = np.flatnonzero(comments.lines < body.lines[0])[::-1][:_MOST_NOTES].tolist()
    worded = [index for index in above if re.match(r"(?!`).*[^\W_]", "".join(comments.row(index)))]
    last, upper = ([_fitted(comments, index, body, width) for index in worded[:2]] + [None, None])[:2]
    if last and upper:  # the last may only hold their units
        names = set(map(fold, wanted))
        if are_units(last) or (names <= set(map(fold, upper)) and not names <= set(map(fold, last))):
            return upper
    return last


def _fitted(comments: Grid, index: int, body: Grid, width: int) -> list[str] | None:
    cells, written = comments.row(index), comments.written(index)
    names = _without_mark(cells)
    if body.delimiter == " " and '"' not in written:
        text = " ".join(cells)
        text = text[_mark_length(text) :].rstrip(", ")
        is_listed = text.count(",") == width - 1 > 0
        names = re.split(r"\s*,\s*", text) if is_listed else text.split()
        if not is_listed and any(map(_PROSE.fullmatch, names)):
            return None
    if any(map(is_value, names)):
        return None
    if len(names) == width:
        return names
    if cells[0] == "#" and len(names) == width - 1 and (body.delimiter != " " or _counts_rows(body)):
        return ["#", *names]
    return _aligned(written, body.written(0), width) if body.delimiter == " " else None


def _mark_length(text: str) -> int:
    found = _COMMENT_MARK.match(text)
    return found.end() if found else 0


def _without_mark(cells: list[str]) -> list[str]:
    first = cells[0][_mark_length(cells[0]) :]
    return [first, *cells[1:]] if first else cells[1:]


def _counts_rows(body: Grid) -> bool:
    firsts = [body.row(index)[0] for index in range(min(5, len(body)))]
    return any(firsts == [str(start + i) for i in range(len(firsts))] for start in (0, 1))


def _aligned(comment: str, line: str, width: int) -> list[str] | None:
    """Words that are spaced out so that each stands over one column."""
    words = list(re.finditer(r"\S+", " " * _mark_length(comment) + comment[_mark_length(comment) :]))
    cells = list(re.finditer(r"\S+", line))
    if len(cells) != width or "  " not in comment[_mark_length(comment) :].strip() or "\t" in comment + line:
        return None
    names = [""] * width
    for word in words:
        under = [i for i, cell in enumerate(cells) if cell.start() < word.end() and word.start() < cell.end()]
        if len(under) == 1 and not names[under[0]]:
            names[under[0]] = word[0]
        elif word.start() < cells[-1].end():
            return None
    return names if sum(map(bool, names)) >= max(2, len(words) - 1) else None
