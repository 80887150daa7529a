"""Rows that belong together: those that the user selects, named groups, and groups that went unnamed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._support.message import option
from ..cells import UNCALCULATED, Column, Indices, Mask, crossed, first_places, joint_codes
from ..tables.margins import is_total
from ..tables.table import Table
from ..wording import quote, remedy, tidy

_PROBES = 200  # values of x at which repeats are examined
_MOST_ROWS = 50_000
_MOST_COLUMNS = 50


@dataclass(frozen=True)
class Groups:
    keys: pd.DataFrame  # a row for each group, in the file's order
    codes: Indices  # the group of each row


def find_groups(columns: Sequence[Column], notes: list[str]) -> Groups:
    labels = [column.respelt(tidy) for column in columns]
    codes = joint_codes(labels)
    labels = [label.take(first_places(codes)) for label in labels]
    for label in labels:
        label.refuse(label.containing(UNCALCULATED), "has no value")
    keys = pd.DataFrame({label.name: label.texts() for label in labels})
    for label in labels:
        if "" in (texts := label.texts()):
            notes.append(f"Rows with an empty {quote(label.name)} form a group.")
        if len(set(texts)) > 1 and (total := next(filter(is_total, texts), None)):
            notes.append(f"The group {quote(total)} of {quote(label.name)} may sum up the other groups.")
    return Groups(keys.astype(str), codes)


def note_pooling(
    table: Table, x: pd.Index, rows: Mask, groups: Indices | None, used: set[int], notes: list[str]
) -> None:
    """Name the columns that tell apart rows with the same x, which would else pass for one series."""
    if x.is_monotonic_increasing and (x[1:] != x[:-1]).all():
        return
    probed = np.flatnonzero(x.isin(x[:: max(1, len(x) // _PROBES)]))[:_MOST_ROWS]
    place: Indices = pd.factorize(x[probed])[0]
    if groups is not None:
        place = crossed(place, groups[probed])
    if place.max() + 1 == len(place):
        return
    sample = table.take(np.flatnonzero(rows)[probed])
    unused = [index for index in range(len(table.names)) if index not in used][:_MOST_COLUMNS]
    labels = {index: sample.column(index).distinct() for index in unused}
    splitters = _splitters(place, {i: codes for i, (codes, _) in labels.items()}, set(table.kinds))
    if splitters:
        names = [table.name(index) for index in splitters]
        first = {table.name(i): next(filter(None, labels[i][1].texts())) for i in splitters}
        notes.append(
            f"x repeats, and {' and '.join(map(quote, names))} split{'s' * (len(names) == 1)} the rows "
            "into groups, which are pooled here. To fit each, pass "
            + option("by", names if names[1:] else names[0])
            + remedy("to fit one", where=first)
            + "."
        )
    for index, (_, distinct) in labels.items():
        if len(distinct) > 1 and (total := next(filter(is_total, distinct.texts()), None)):
            only = {table.name(index): total}
            notes.append(
                f"The rows with {quote(total)} in {quote(table.name(index))} look like subtotals. "
                "To fit only them, pass " + option("where", only) + "."
            )


def _splitters(place: Indices, labels: dict[int, Indices], numeric: set[int]) -> list[int]:
    """The few columns that, one after the other, leave the fewest rows at one place. Words come first."""
    recurring = {index: codes for index, codes in labels.items() if 2 * (codes.max() + 1) <= len(codes)}
    chosen: list[int] = []
    while place.max() + 1 < len(place):
        parts = {index: crossed(place, codes) for index, codes in recurring.items()}
        # A measurement parts rows too, but seldom all of them, and with more values than any place has rows.
        most_rows = np.bincount(place).max()
        useful = [
            index
            for index, part in parts.items()
            if part.max() > place.max() and (index not in numeric or recurring[index].max() < 2 * most_rows)
        ]
        if not useful:
            break
        chosen.append(max(useful, key=lambda index: (index not in numeric, parts[index].max())))
        place = parts[chosen[-1]]
    return chosen
