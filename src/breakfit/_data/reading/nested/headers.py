"""Which way a table of JSON lies, and where the names of its columns stand."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..cells import Indices
from ..values.kinds import is_value, is_word

_KEY_OF_NAMES = re.compile(r"col|name|field|head", re.IGNORECASE)  # in "columns" or "fieldNames"
_KEYS_OF_A_NAME = ("name", "label", "title", "text", "id")  # in a record that describes a column
_SAMPLED = 50  # cells
_LEAST_ROWS = 5  # for a table to be turned


def names_among(offered: Mapping[str, Sequence[list[Any]]], width: int, heights: Indices) -> list[str] | None:
    """Return the names of so many columns, if one of the lists beside their rows has those.

    Each key that is `offered` has a list for each table, and the tables have these `heights`.
    """
    for key in sorted(offered, key=lambda key: not _KEY_OF_NAMES.search(key)):
        lists = [each for each, height in zip(offered[key], heights.tolist(), strict=True) if height]
        may_name_rows = bool((heights == width).any()) and not _KEY_OF_NAMES.search(key)
        if len(lists[0]) != width or may_name_rows:
            continue
        names = list(map(_name_in, lists[0]))
        if all(names) and all(list(map(_name_in, each)) == names for each in lists):
            return names
    return None


def _name_in(item: Any) -> str:
    if isinstance(item, dict):
        item = next((item[key] for key in _KEYS_OF_A_NAME if key in item), None)
    return item if isinstance(item, str) else ""


def header_in(tables: list[list[list[Any]]]) -> list[str] | None:
    """Return the first row, if all the tables have it, and it is words of which one is over a value."""
    rows = next(filter(None, tables))
    if len(rows) < 2 or not all(isinstance(cell, str) and not is_value(cell) for cell in rows[0]):
        return None
    pairs = zip(rows[0], rows[1], strict=False)
    stands_over_a_value = any(is_word(name) and is_value(str(cell)) for name, cell in pairs)
    is_everywhere = all(each[0] == rows[0] for each in tables if each)
    return rows[0] if stands_over_a_value and is_everywhere else None


def lies_on_its_side(tables: list[list[list[Any]]]) -> bool:
    """Return whether each table is a few long lists of one length, which are then its columns."""
    filled = [rows for rows in tables if rows]
    longest = max(len(rows[0]) for rows in filled)
    if longest < _LEAST_ROWS or any(longest <= 2 * len(rows) for rows in filled):
        return False
    if any(len(set(map(len, rows))) > 1 for rows in filled):
        return False
    # A row may have a label among its numbers. A column is of one kind, but for its name.
    return all(_is_of_one_kind(row[1:]) for row in filled[0]) and header_in(tables) is None


def _is_of_one_kind(cells: list[Any]) -> bool:
    return len({is_value(str(cell)) for cell in cells[:_SAMPLED] if cell is not None}) <= 1


def with_longer_side_as_rows(document: Any) -> dict[str, dict[str, Any]] | None:
    """Return the records by their labels, if the document is objects of cells with the same words as keys.

    Either the outer keys or the inner ones label the rows, and a series has more rows than columns.
    """
    if not isinstance(document, dict) or not document:
        return None
    first = next(iter(document.values()))
    if not isinstance(first, dict) or max(len(document), len(first)) < _LEAST_ROWS:
        return None
    if any(map(is_value, [next(iter(document)), next(iter(first), "0")])):  # such keys are known for data
        return None
    for cells in document.values():
        if not isinstance(cells, dict) or cells.keys() != first.keys():
            return None
        if any(isinstance(cell, dict | list) for cell in cells.values()):
            return None
    if len(document) >= len(first):
        return document
    return {label: {name: cells[label] for name, cells in document.items()} for label in first}
