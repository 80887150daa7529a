"""A table as LaTeX floats that fit the page of a default `article`, with no package but booktabs.

TeX is not at hand to measure, so widths are estimated from above. A table that is too wide gets smaller
type, then blocks of columns that each repeat the keys. One that is too long continues in further floats.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .tables import Table, are_numeric

TEXT_WIDTH = 345  # points
PADDING = 4  # points on each side of a column
# The em of each size, in points.
SIZES = {r"\normalsize": 10.0, r"\small": 9.25, r"\footnotesize": 8.5, r"\scriptsize": 8.0}
WIDEST_TEXT = 12  # ems; a longer label wraps
LINES = 36  # of a float, which leaves room for a long caption

# Widths in Computer Modern, in ems, rounded up.
EMS = {" ()[]/-fjIrst": 0.4, ".,:;'!il": 0.28, "0123456789acegoz²": 0.5, "bdhknpquvxy": 0.56, "mw%": 0.84}
CAPITAL, WIDEST_SIGN, WIDE_SIGNS = 0.79, 1.03, "MW"

ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bare bracket would open an option
    "±": r"$\pm$",
    "²": r"$^2$",
}
MINUS = r"(?<!\w)-(?=\d)"


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    width: float  # in ems
    alignment: str


def to_latex(table: Table) -> str:
    shown = table.shown
    columns = [
        _column(n, list(shown[n]), numeric)
        for n, numeric in zip(shown.columns, are_numeric(shown), strict=True)
    ]
    size = next((size for size, em in SIZES.items() if _fits(columns, em)), list(SIZES)[-1])
    blocks = list(_blocks(columns[: table.keys], columns[table.keys :], SIZES[size]))

    wrapped = [
        sum(_ems(cell) // (0.7 * WIDEST_TEXT) for cell in c.cells) for c in columns if "p" in c.alignment
    ]
    lines_per_row = 1 + sum(wrapped) / max(len(shown), 1)
    step = max(1, int(LINES / lines_per_row))
    starts = range(0, max(len(shown), 1), step)
    tabulars = [_tabular(block, slice(start, start + step)) for block in blocks for start in starts]
    floats = []
    for index, tabular in enumerate(tabulars):
        caption = rf"\caption{{{_escape(table.caption)}}}"
        if index:
            caption = r"\addtocounter{table}{-1}\caption[]{(continued)}"
        style = rf"\smallskip{size}\setlength{{\tabcolsep}}{{{PADDING}pt}}"
        floats += [r"\begin{table}[htbp]", r"\centering", caption, style, *tabular, r"\end{table}"]
    return "\n".join(floats) + "\n"


def _column(heading: str, cells: list[str], numeric: bool) -> Column:
    """A heading that is wider than its cells takes two lines."""
    width, alignment = max(map(_ems, cells), default=0.0), "r" if numeric else "l"
    lines = [heading]
    if _ems(heading) > width and " " in heading:
        splits = [[heading[:i], heading[i + 1 :]] for i, sign in enumerate(heading) if sign == " "]
        lines = min(splits, key=lambda pair: max(map(_ems, pair)))
    text = r"\\".join(map(_escape, lines))
    if len(lines) > 1:
        text = rf"\shortstack[{alignment}]{{{text}}}"
    if width > WIDEST_TEXT and not numeric:
        width, alignment = WIDEST_TEXT, f"p{{{WIDEST_TEXT}em}}"
    return Column(text, cells, max(width, *map(_ems, lines)), alignment)


def _blocks(keys: list[Column], others: list[Column], em: float) -> Iterator[list[Column]]:
    block = list(keys)
    for column in others:
        if len(block) > len(keys) and not _fits([*block, column], em):
            yield block
            block = list(keys)
        block.append(column)
    yield block


def _fits(columns: Sequence[Column], em: float) -> bool:
    return em * sum(column.width for column in columns) + 2 * PADDING * (len(columns) - 1) <= TEXT_WIDTH


def _tabular(columns: Sequence[Column], rows: slice) -> list[str]:
    body = zip(*(map(_escape, column.cells[rows]) for column in columns), strict=True)
    head, *lines = (" & ".join(row) + r" \\" for row in ([column.heading for column in columns], *body))
    return [
        rf"\begin{{tabular}}{{@{{}}{''.join(column.alignment for column in columns)}@{{}}}}",
        *(r"\toprule", head, r"\midrule", *lines, r"\bottomrule"),
        r"\end{tabular}",
    ]


def _ems(text: str) -> float:
    def width(sign: str) -> float:
        other = WIDEST_SIGN if sign in WIDE_SIGNS else CAPITAL
        return next((ems for signs, ems in EMS.items() if sign in signs), other)

    return sum(map(width, re.sub(MINUS, "+", text)))


def _escape(text: str) -> str:
    return re.sub(MINUS, "$-$", text.translate(str.maketrans(ESCAPES)))
