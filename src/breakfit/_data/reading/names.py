"""The names of the columns, where the header is not one plain row. A wrong name is worse than none."""

import re
from collections import Counter

import numpy as np

from .cells import Kind, is_value, kind_of
from .grid import Grid
from .margins import are_units

_COMMENT_MARK = re.compile(r"[#%!/ ]*(?:(?:columns|fields|format|variables):\s*)?", re.IGNORECASE)
_PROSE = re.compile(r"the|of|in|by|from|are|is|was|were|and|with|for|on|.+:|[a-z]{6,}\.")
_MOST_NOTES = 3  # empty comments that may stand between the names and the data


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


def commented_names(comments: Grid, body: Grid, width: int) -> list[str] | None:
    """The header as numpy.savetxt and gnuplot write it: the last comment above the data, if it fits."""
    for index in np.flatnonzero(comments.lines < body.lines[0])[::-1][:_MOST_NOTES].tolist():
        cells = comments.row(index)
        if any(letter.isalnum() for letter in "".join(cells)) and not cells[0].startswith("`"):
            break
    else:
        return None
    if body.delimiter == " ":
        text = " ".join(cells)
        text = text[_mark_length(text) :]
        names = re.split(r"\s*,\s*", text.rstrip(", ")) if text.count(",") >= width - 1 > 0 else cells
        if names is cells:
            names = text.split() if '"' not in comments.written(index) else _without_mark(cells)
            if any(map(_PROSE.fullmatch, names)):
                return None
    else:
        names = _without_mark(cells)
    if any(map(is_value, names)):
        return None
    if len(names) == width:
        return names
    if cells[0] == "#" and len(names) == width - 1 and (body.delimiter != " " or _counts_rows(body)):
        return ["#", *names]
    return _aligned(comments.written(index), body.written(0), width) if body.delimiter == " " else None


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
