"""A table in each of its forms: CSV, Markdown and plain text. latex.py has the fourth."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd


@dataclass(frozen=True)
class Table:
    data: pd.DataFrame  # for programs: the CSV
    shown: pd.DataFrame  # for readers: text, under readable headings
    caption: str
    keys: int = 1  # how many of the first columns that are shown name a row


def to_csv(frame: pd.DataFrame) -> bytes:
    """Six significant digits are more than any table shows, and fewer than rounding errors reach."""
    return frame.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()


def read_csv(source: Path | IO[bytes]) -> pd.DataFrame:
    return pd.read_csv(source, dtype={"error": str}, low_memory=False)


def to_text(table: Table) -> str:
    rows = rows_of(table.shown)
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    pads = [str.rjust if numeric else str.ljust for numeric in are_numeric(table.shown)]
    lines = ["  ".join(p(cell, w) for p, cell, w in zip(pads, row, widths, strict=True)) for row in rows]
    return "\n".join([table.caption, "", *(line.rstrip() for line in lines)])


def to_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text)

    return f"{escape(table.caption)}\n\n{markdown_grid(table.shown.map(escape))}\n"


def markdown_grid(cells: pd.DataFrame) -> str:
    """Cells that are already Markdown."""
    head, *body = rows_of(cells)
    rule = ["---:" if numeric else "---" for numeric in are_numeric(cells)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def rows_of(cells: pd.DataFrame) -> list[list[str]]:
    return [list(cells.columns), *cells.to_numpy().tolist()]


def are_numeric(cells: pd.DataFrame) -> list[bool]:
    return [all(re.match(r"[-+]?\d|$", cell) for cell in cells[name]) for name in cells]
