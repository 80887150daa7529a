"""A table in each of its forms: CSV, Markdown, LaTeX and plain text."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd

_LATEX = {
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


@dataclass(frozen=True)
class Table:
    data: pd.DataFrame  # for programs: the CSV
    shown: pd.DataFrame  # for readers: text, under readable headings
    caption: str


def to_csv(frame: pd.DataFrame) -> bytes:
    """Six significant digits are more than any table shows, and fewer than rounding errors reach."""
    return frame.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()


def read_csv(source: Path | IO[bytes]) -> pd.DataFrame:
    return pd.read_csv(source, dtype={"error": str}, low_memory=False)


def to_text(table: Table) -> str:
    rows = _rows(table.shown)
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    pads = [str.rjust if numeric else str.ljust for numeric in _numeric(table.shown)]
    lines = ["  ".join(p(cell, w) for p, cell, w in zip(pads, row, widths, strict=True)) for row in rows]
    return "\n".join([table.caption, "", *(line.rstrip() for line in lines)])


def to_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text)

    return f"{escape(table.caption)}\n\n{markdown_grid(table.shown.map(escape))}\n"


def markdown_grid(cells: pd.DataFrame) -> str:
    """Cells that are already Markdown."""
    head, *body = _rows(cells)
    rule = ["---:" if numeric else "---" for numeric in _numeric(cells)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def to_latex(table: Table) -> str:
    """A float that needs the package booktabs."""

    def escape(text: str) -> str:
        return re.sub(r"(?<!\w)-(?=\d)", "$-$", text.translate(str.maketrans(_LATEX)))

    head, *body = (" & ".join(map(escape, row)) + r" \\" for row in _rows(table.shown))
    alignment = "".join("r" if numeric else "l" for numeric in _numeric(table.shown))
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{escape(table.caption)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _rows(cells: pd.DataFrame) -> list[list[str]]:
    return [list(cells.columns), *cells.to_numpy().tolist()]


def _numeric(cells: pd.DataFrame) -> list[bool]:
    return [all(re.match(r"[-+]?\d|$", cell) for cell in cells[name]) for name in cells]
