"""What to advise for text among numbers. `missing` drops rows, so it is offered only for a likely mark."""

import re

from ..cells import Column
from ..tables.table import Table
from ..values.kinds import is_value, is_word
from ..values.numbers import NotANumber
from ..wording import fold, remedy

_MOST_MARKS = 3  # that are spelt out
_LONGEST_ADVICE = 80  # characters of them
_MOST_WORDS = 20  # different ones, beyond which a column is text
_LIMIT = re.compile(r"[<>≤≥]=? ?[\d.,]+")  # of detection or of disclosure, such as <0.5 or >= 100


def advice_on(error: NotANumber, table: Table) -> str:
    """Return the end of the error's message, which may be empty."""
    words = error.wrong.distinct()[1].texts(_MOST_WORDS + 1)
    if len(words) > _MOST_WORDS or len(error.wrong) == error.n_cells:
        return "; the column holds text"
    if _may_be_names(error.wrong, table):
        return "; the row may hold column names, and if it begins another table, put an empty line above it"
    if _may_be_first_name(error.wrong, table):
        return ""  # the advice is to name the header, and is given where the file is opened
    if _is_second_header(error.wrong, table):
        return remedy("if this row holds the column names", header=error.line)
    if any(_has_a_value(word) for word in words):
        return "; the column has values that run together or carry other text, so correct them in the file"
    if len(words) > _MOST_MARKS or len(repr(words)) > _LONGEST_ADVICE:
        return remedy("if it stands for no value", missing=...)
    return remedy("if it stands for no value", missing=words[0] if len(words) == 1 else words)


def _has_a_value(word: str) -> bool:
    """Return whether the cell holds a measurement that must not be dropped, like 0T, 12 kg or 3.5-999."""
    is_failed_formula = word.startswith("#") and word.endswith("!")  # such as #DIV/0!
    return any(map(str.isdigit, word)) and not (is_failed_formula or _LIMIT.fullmatch(word))


def _may_be_first_name(wrong: Column, table: Table) -> bool:
    """Return whether a word comes once, in the first row, under no header or under a title taken for one."""
    is_first = wrong.rows.lines[0] == table.body.lines[0]
    lacks_names = not any(table.names) or len(table.names) == 1
    is_alone = wrong.among([wrong[0]]).sum() == 1
    return bool(is_first and lacks_names and is_alone) and not _LIMIT.fullmatch(wrong[0])


def _is_second_header(wrong: Column, table: Table) -> bool:
    """Return whether the first row has different words in place of values, so that a title may lie above."""
    row = table.body.row(0)
    words = {row[column] for column in table.kinds if column < len(row) and is_word(row[column])}
    is_first = wrong.rows.lines[0] == table.body.lines[0]
    is_alone = wrong.among([wrong[0]]).sum() == 1
    return bool(is_first and is_alone) and sum(not _LIMIT.fullmatch(word) for word in words) > 1


def _may_be_names(wrong: Column, table: Table) -> bool:
    """Return whether a later row repeats the column's name, or has other words in place of all values."""
    lines = table.body.lines
    for index in range(min(len(wrong), _MOST_WORDS)):
        place = int(lines.searchsorted(wrong.rows.lines[index]))
        if not place:
            continue
        row = table.body.row(place)
        cells = [row[column] for column in table.kinds if column < len(row)]
        has_only_words = len(set(filter(is_word, cells))) > 1 and not any(map(is_value, cells))
        if has_only_words or fold(wrong[index]) == fold(wrong.name):
            return True
    return False
