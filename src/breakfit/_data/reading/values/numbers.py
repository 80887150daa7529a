"""Numbers with decimal points or commas, thousands separators, a unit sign, brackets or a flag."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.message import option
from ..cells import CellError, Column, cast
from ..wording import quote, remedy

# The minus sign, the apostrophe, fullwidth signs and narrow spaces.
_PLAIN_SIGNS = dict(zip("\u2212\u2019\uff0d\uff0e\uff0c\u00a0\u202f\u2009", "-'-.,   ", strict=True))
_OTHER_MARK = {".": ",", ",": "."}

# These patterns serve Python for one cell and Arrow for a column.
_UNIT = r" ?[%$€£¥₹₩] ?"  # in 12 % or $12
# The end of "12.5 p", "12.5*" or "12.5 (Provisional)". The letters stand for provisional, estimated, break in
# series and so on. They exclude k, m, n and g, which would change the size.
_FLAG = (
    r"([\d)%])(?: [bcdefipru]{1,3}| [bde]?s| [EPR]| ?[*†‡#]{1,3}"
    r"| ?[(\[](?:[a-z]|[EPR]|Unreliable|[Pp]rovisional|[Pp]reliminary)[)\]])$"
)
# Negative amounts as accountants write them: (1,234), $ (12), (5) % or 1234-.
_NEGATIVE = r"^([$€£¥₹₩]?) ?\(([^-+()]+)\)( ?[%€]?)$|^([\d.,' ]*\d)-$"
_EITHER_WAY = r"^(?:[^.,]*|[+-]?[1-9]\d{0,2}[.,]\d{3})$"  # 12 or 1,234: they tell nothing of the decimal mark
_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}(?:[eE][+-]?\d+)?"  # 1,234 or 1.234e5: the value depends on the mark
_VOTES = 39  # cells that vote on the decimal mark: enough that a stray one gets the blame, not the others


def _grammar(decimal: str) -> str:
    """Return the pattern of a number with this decimal mark, such as -1,234.5, 1 234.5, .5 or 1e-3."""
    point = re.escape(decimal)
    separators = (re.escape(_OTHER_MARK[decimal]), " ", "'")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+" for separator in separators)
    if decimal == ".":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # as in India: 12,34,567
    return rf"[+-]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"


_GRAMMARS = {mark: re.compile(_grammar(mark)) for mark in _OTHER_MARK}


class NumberStyle(NamedTuple):
    """What is known of a file's numbers before a column is read."""

    decimal: str | None = None  # given by the user
    usual: str | None = None  # shown by the file's other columns
    delimiter: str | None = None
    has_counts: bool = False  # a column beside the first holds only bare whole numbers


class NotANumber(CellError):
    """The cells `wrong`, among `n_cells`, are text. The remedy depends on the table around them."""

    def __init__(self, wrong: Column, n_cells: int) -> None:
        super().__init__(wrong, 0, "is not a number")
        self.wrong = wrong
        self.n_cells = n_cells


def _fitting_marks(cell: str) -> list[str]:
    """Return the decimal marks with which the cell is a number."""
    text = _plain(cell)
    if not text[-1:].isdigit():
        text = re.sub(_FLAG, r"\1", text)
        text = re.sub(_NEGATIVE, r"-\2\4", text)
    text = re.sub(_UNIT, "", text)
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]


def looks_like_number(cell: str) -> bool:
    return bool(_fitting_marks(cell))


def usual_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that some of these cells need, if none needs the other."""
    needed = {marks[0] for marks in map(_fitting_marks, cells) if len(marks) == 1}
    return needed.pop() if len(needed) == 1 else None


def parse_numbers(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    """Return the column as floats, or as int64 if all are whole: a float would round epoch nanoseconds."""
    stored = column.stored
    if stored is None or not stored.any():
        values = _parse_text(column, style, notes)
    elif stored.all():
        values = column.parsed(_as_numbers)
    else:
        values = np.empty(len(stored))
        values[stored] = column.take(stored).parsed(_as_numbers)
        values[~stored] = _parse_text(column.take(~stored), style, notes)
    column.refuse(~np.isfinite(values), "is not a finite number")
    return values


def _as_numbers(cells: pa.Array) -> pa.Array:
    """Return bare numbers with a decimal point as int64 or float64. Raise ArrowInvalid for anything else."""
    if cells.type in (pa.int64(), pa.float64()):
        return cells
    texts = cells.cast(pa.string())
    numbers = cast(texts, pa.float64())  # first, as int64 would take 0x10
    with suppress(pa.ArrowInvalid):
        numbers = cast(texts, pa.int64())
    return numbers


def _parse_text(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    """Parse cells of text: by Arrow alone if they are bare numbers, and else by the full grammar."""
    for mark in ".,":
        if mark == "," and column.containing(".").any():
            break
        with_points = column if mark == "." else _replaced(column, ",", ".")
        try:
            values = with_points.parsed(_as_numbers)
        except pa.ArrowInvalid:
            continue
        is_plain_csv = mark == "." and style.delimiter == "," and not style.decimal
        if is_plain_csv or values.dtype.kind == "i":
            return values
        # The mark may yet turn out to separate thousands.
        decimal = style.decimal or _decimal_mark(column, style, notes)
        return values if decimal == mark else _parse_grouped(column, column, decimal)
    bare = _without_affixes(column, notes)
    return _parse_grouped(bare, column, style.decimal or _decimal_mark(bare, style, notes))


def _parse_grouped(bare: Column, written: Column, decimal: str) -> np.ndarray:
    """Parse numbers that may have thousands separators. Errors quote the cells as they were `written`."""
    wrong = ~bare.matching(_GRAMMARS[decimal].pattern)
    if wrong.any():
        if _GRAMMARS[_OTHER_MARK[decimal]].fullmatch(bare[wrong.argmax()]):
            problem = f"is not a number when the decimal mark is {decimal!r}"
            written.refuse(wrong, problem + remedy("to set that", decimal=...))
        raise NotANumber(written.take(wrong), len(written))
    for separator in (_OTHER_MARK[decimal], " ", "'"):
        bare = _replaced(bare, separator, "")
    return _replaced(bare, ",", ".").parsed(_as_numbers)


def _replaced(column: Column, old: str, new: str) -> Column:
    return column.with_cells(pc.replace_substring(column.cells, old, new))


def _plain(text: str) -> str:
    """Return the text with its digits and numeric signs in ASCII."""
    if text.isascii():
        return text
    return "".join(_PLAIN_SIGNS.get(sign) or str(unicodedata.decimal(sign, sign)) for sign in text)


def _without_affixes(column: Column, notes: list[str]) -> Column:
    """Return the column without flags, accountants' brackets, and a % or currency that every cell has."""
    if not pc.all(pc.string_is_ascii(column.cells)).as_py():
        column = column.respelt(_plain)
    for pattern, plain, how in [(_FLAG, r"\1", "without its flag"), (_NEGATIVE, r"-\1\2\3\4", "as negative")]:
        found = pc.match_substring_regex(column.cells, pattern).to_numpy()
        if found.any():
            example = f"{quote(column[found.argmax()])} in {quote(column.name)}"
            notes.append(f"{example} was read {how} ({column.rows.cite(found)}).")
            column = column.with_cells(pc.replace_substring_regex(column.cells, pattern, plain))
    unit = re.search(_UNIT, column[0])
    if not unit:
        return column
    sign = re.escape(unit[0].strip())
    signed_once = rf"[+-]? ?{sign}[^{sign}]*|[^{sign}]*{sign}"  # -$12 or 12%
    if column.matching(signed_once).all():
        notes.append(f"The sign {unit[0].strip()} was left off the numbers of {quote(column.name)}.")
        column = column.with_cells(pc.replace_substring_regex(column.cells, f" ?{sign} ?", ""))
    return column


def _decimal_mark(column: Column, style: NumberStyle, notes: list[str]) -> str:
    """Return the decimal mark that the column's cells show or, failing that, the rest of the file."""
    if style.delimiter == "," and not column.containing(",").any():
        return "."
    votes = Counter(islice(_needed_marks(column), _VOTES))
    if votes:
        return max(_OTHER_MARK, key=votes.__getitem__)
    is_ambiguous = column.matching(_AMBIGUOUS)
    if not is_ambiguous.any():
        return "."
    return style.usual or _conventional_mark(column, int(is_ambiguous.argmax()), style, notes)


def _needed_marks(column: Column) -> Iterator[str]:
    """Yield the decimal mark of each cell that is a number with only one of the two."""
    for piece in column.pieces():
        telling = piece.filter(pc.invert(pc.match_substring_regex(piece, _EITHER_WAY)))
        for cell in telling[:1000].to_pylist():
            marks = _fitting_marks(cell)
            if len(marks) == 1:
                yield marks[0]


def _conventional_mark(column: Column, example: int, style: NumberStyle, notes: list[str]) -> str:
    """Return the decimal mark for cells like 1,234 if a firm convention gives it, with a note.

    Else refuse.
    """
    cell = column[example]
    mark = "," if "," in cell else "."
    all_marked = column.containing(mark).all()
    three_decimals = mark == "." and all_marked and style.delimiter != ";"
    counts_past_999 = mark == "," and (style.has_counts or not all_marked) and style.delimiter == ","
    if column.containing(_OTHER_MARK[mark]).any() or not (three_decimals or counts_past_999):
        either = "; pass " + option("decimal", ".") + " or " + option("decimal", ",")
        column.reject(example, f"may mean {cell.replace(mark, '')} or {cell.replace(mark, '.')}" + either)
    advice = remedy("if the decimal mark is a comma", decimal=",")
    notes.append(f"{column.cite(example)} was read as {cell.replace(',', '')}" + advice + ".")
    return "."
