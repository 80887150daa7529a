"""Numbers with decimal points or commas, thousands separators and a unit sign."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .grid import Column, StoredNumber, quote

_PLAIN_SIGNS = {
    "\N{MINUS SIGN}": "-",
    "\N{FULLWIDTH HYPHEN-MINUS}": "-",
    "\N{FULLWIDTH FULL STOP}": ".",
    "\N{FULLWIDTH COMMA}": ",",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
_UNIT = re.compile(r" ?[%$€£¥₹₩] ?")
_OTHER_MARK = {".": ",", ",": "."}


def _grammar(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), f"[{_OTHER_MARK[decimal]} ']"
    grouped = rf"(?!0)\d{{1,3}}(?:{group}\d{{3}})+"
    if decimal == ".":
        grouped += r"|(?!0)\d\d?(?:,\d\d)+,\d{3}"  # as in India: 12,34,567
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


_GRAMMARS = {mark: _grammar(mark) for mark in _OTHER_MARK}


@dataclass(frozen=True)
class NumberStyle:
    """What is known of a file's numbers before a column is read."""

    decimal: str | None = None  # given by the user
    usual: str | None = None  # shown by the file's other columns
    delimiter: str | None = None


def looks_like_number(cell: str) -> bool:
    text = _UNIT.sub("", _plain(cell))
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


def usual_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark that some of these cells need, if none needs the other."""
    texts = [_UNIT.sub("", _plain(cell)) for cell in cells if not isinstance(cell, StoredNumber)]
    fits = [[mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)] for text in texts]
    needed = {marks[0] for marks in fits if len(marks) == 1}
    return needed.pop() if len(needed) == 1 else None


def parse_numbers(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    """Floats, or int64 where all are whole: a float would round epoch nanoseconds."""
    if style.delimiter is None and (stored := _stored_numbers(column)).any():
        values = np.empty(len(stored))
        values[stored] = column.cells[stored].astype(float)
        if not stored.all():
            values[~stored] = _parse_text(column.take(~stored), style, notes)
    else:
        values = _parse_text(column, style, notes)
    if not (finite := np.isfinite(values)).all():
        column.reject(int(finite.argmin()), "is not a finite number")
    return values


def _stored_numbers(column: Column) -> np.ndarray:
    return np.array([isinstance(cell, StoredNumber) for cell in column.cells], dtype=bool)


def _plain(text: str) -> str:
    if not text.isascii():
        for sign, plain in _PLAIN_SIGNS.items():
            text = text.replace(sign, plain)
    return text


def _parse_text(column: Column, style: NumberStyle, notes: list[str]) -> np.ndarray:
    # Whole-column string operations are many times faster than one per cell.
    text = _without_unit(_plain("\0".join(column.cells.tolist())), column, notes)
    texts = text.split("\0")
    decimal = style.decimal or _decimal_mark(text, texts, column, style, notes)
    separators = [mark for mark in (_OTHER_MARK[decimal], " ", "'") if mark in text]
    if separators or "_" in text:  # float() is stricter than we are in all but these
        _check_grammar(texts, column, decimal)
    plain = text
    for separator in separators:
        plain = plain.replace(separator, "")
    plain = plain.replace(",", ".")
    try:
        return _convert(texts if plain == text else plain.split("\0"))
    except ValueError:
        _check_grammar(texts, column, decimal)
        raise


def _convert(texts: list[str]) -> np.ndarray:
    try:
        return np.fromiter(map(int, texts), np.int64, len(texts))
    except (ValueError, OverflowError):
        return np.fromiter(map(float, texts), np.float64, len(texts))


def _without_unit(text: str, column: Column, notes: list[str]) -> str:
    """Drop a percent or currency sign that every cell has."""
    found = _UNIT.search(column.cells[0])
    if not found or text.count(sign := found[0].strip()) != len(column.cells):
        return text
    if re.search(rf"\d ?{re.escape(sign)} ?\d", text):
        return text
    notes.append(f"The sign {sign} was left off the numbers of {quote(column.name)}.")
    return text.replace(f" {sign}", sign).replace(f"{sign} ", sign).replace(sign, "")


def _check_grammar(texts: list[str], column: Column, decimal: str) -> None:
    matches = _GRAMMARS[decimal].fullmatch
    if all(map(matches, texts)):
        return
    index = next(i for i, text in enumerate(texts) if not matches(text))
    if _GRAMMARS[_OTHER_MARK[decimal]].fullmatch(texts[index]):
        column.reject(index, f"is not a number when the decimal mark is {decimal!r}; set it with decimal=")
    column.reject(index, "is not a number")


def _decimal_mark(text: str, texts: list[str], column: Column, style: NumberStyle, notes: list[str]) -> str:
    marks = [mark for mark in _OTHER_MARK if mark in text]
    if not marks or (marks == ["."] and style.delimiter == ","):
        return "."
    votes = dict.fromkeys(_GRAMMARS, 0)
    undecided = None
    for index, cell in enumerate(texts):
        if "." in cell or "," in cell:
            fits = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)]
            if len(fits) == 1:
                votes[fits[0]] += 1
                if votes[fits[0]] == 20:  # enough that a stray cell gets the blame, not the others
                    break
            elif fits and undecided is None:
                undecided = index
    if any(votes.values()) or undecided is None:
        return max(votes, key=votes.__getitem__)
    return style.usual or _settle(
        replace(column, cells=np.array(texts, dtype=object)), undecided, style, notes
    )


def _settle(column: Column, example: int, style: NumberStyle, notes: list[str]) -> str:
    """Every mark stands before three digits, as in 1,234: follow a firm convention aloud, or stop."""
    mark = "," if "," in column.cells[example] else "."
    n_marked = sum(mark in cell for cell in column.cells)
    all_marked = n_marked == len(column.cells)
    one_mark = not any(_OTHER_MARK[mark] in cell for cell in column.cells)
    three_decimals = mark == "." and all_marked and style.delimiter != ";"
    counts_past_999 = mark == "," and not all_marked and style.delimiter == ","
    if not (one_mark and (three_decimals or counts_past_999)):
        whole, fraction = column.cells[example].replace(mark, ""), column.cells[example].replace(mark, ".")
        column.reject(example, f"may mean {whole} or {fraction}; pass decimal='.' or decimal=','")
    value = column.cells[example].replace(",", "")
    notes.append(
        f"{column.cite(example)} was read as {value}; if the decimal mark is a comma, pass decimal=','."
    )
    return "."
