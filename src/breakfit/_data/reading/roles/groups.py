"""Rows that belong together: named groups, and groups that went unnamed."""

import numpy as np
import pandas as pd

from ...._support.message import option
from ...repeats import likely_subject
from ..cells import UNCALCULATED, Column, Indices, Mask, crossed, first_places, joint_codes
from ..tables.table import Table
from ..values.kinds import is_total
from ..wording import quote, remedy, tidy

_PROBES, _MOST_ROWS, _MOST_COLUMNS = 200, 50_000, 50  # the values of x, rows and columns that are examined


def find_groups(columns: list[Column], notes: list[str]) -> tuple[pd.DataFrame, Indices]:
    """A row for each group, in the file's order, and the group of each of the file's rows."""
    labels = [column.respelt(tidy) for column in columns]
    codes, keys = joint_codes(labels), {}
    for label in (each.take(first_places(codes)) for each in labels):
        label.refuse(label.containing(UNCALCULATED), "has no value")
        texts = keys[label.name] = label.texts()
        if "" in texts:
            notes.append(f"Rows with an empty {quote(label.name)} form a group.")
        if len(set(texts)) > 1 and (total := next(filter(is_total, texts), None)):
            notes.append(f"The group {quote(total)} of {quote(label.name)} may sum up the other groups.")
    return pd.DataFrame(keys).astype(str), codes


def note_pooling(
    table: Table, x: pd.Index, rows: Mask, groups: Indices | None, used: set[int], notes: list[str]
) -> str | None:
    """Name the columns that tell apart rows with the same x, which would else pass for one series.

    Return the one that may name the subjects of the groups.
    """
    unused = [index for index in range(len(table.names)) if index not in used][:_MOST_COLUMNS]
    if not unused or (x[1:] > x[:-1]).all():
        return None
    probed = np.flatnonzero(x.isin(x[:: max(1, len(x) // _PROBES)]))[:_MOST_ROWS]
    place: Indices = pd.factorize(x[probed])[0]
    place = place if groups is None else crossed(place, groups[probed])
    if place.max() + 1 == len(place):
        return None
    sample = table.take(np.flatnonzero(rows)[probed])
    labels = {index: sample.column(index).distinct() for index in unused}
    if splitters := _splitters(place, {i: codes for i, (codes, _) in labels.items()}, set(table.kinds)):
        first = {table.name(i): next(filter(None, labels[i][1].texts())) for i in splitters}
        names, is_one = list(first), len(first) == 1
        told = f"x repeats, and {' and '.join(map(quote, names))} split{'s' * is_one} the rows into groups"
        advice = remedy("to fit each", by=names[0] if is_one else names) + remedy("to fit one", where=first)
        notes.append(f"{told}, which are pooled here" + advice + ".")
    for _, label in labels.values():
        if len(label) > 1 and (total := next(filter(is_total, label.texts()), None)):
            told = f"The rows with {quote(total)} in {quote(label.name)} look like subtotals."
            notes.append(f"{told} To fit only them, pass " + option("where", {label.name: total}) + ".")
    if groups is None:
        return None
    return likely_subject(place, groups[probed], [(table.name(i), codes) for i, (codes, _) in labels.items()])


def _splitters(place: Indices, labels: dict[int, Indices], numeric: set[int]) -> list[int]:
    """The few columns that, one after the other, leave the fewest rows at one place. Words come first."""
    # A measurement parts rows too, but seldom all of them, and with more values than any place has rows.
    most, parts = 2 * np.bincount(place).max(), {}
    for index, codes in labels.items():
        is_label = 2 * (codes.max() + 1) <= len(codes) and (index not in numeric or codes.max() < most)
        if is_label and (part := crossed(place, codes)).max() > place.max():
            parts[index] = part
    if not parts:
        return []
    best = max(parts, key=lambda index: (index not in numeric, parts[index].max()))
    return [best, *_splitters(parts[best], labels, numeric)]
