"""Rows that belong together: named groups, and groups that went unnamed."""

import numpy as np
import pandas as pd

from ...._support.message import option
from ...repeats import likely_subject
from ..cells import UNCALCULATED, Column, Indices, Mask, crossed, first_places, joint_codes
from ..tables.table import Table
from ..values.kinds import is_total
from ..wording import quote, remedy, tidy

# How much of a table is searched for groups that went unnamed.
_PROBES = 200  # values of x
_MOST_ROWS = 50_000
_MOST_COLUMNS = 50


def find_groups(columns: list[Column], notes: list[str]) -> tuple[pd.DataFrame, Indices]:
    """Return a row of labels for each group, in the file's order, and the group of each row of data."""
    labels = [column.respelt(tidy) for column in columns]
    codes = joint_codes(labels)
    firsts = first_places(codes)
    keys = {}
    for column in labels:
        label = column.take(firsts)
        label.refuse(label.containing(UNCALCULATED), "has no value")
        texts = label.texts()
        keys[label.name] = texts
        if "" in texts:
            notes.append(f"Rows with an empty {quote(label.name)} form a group.")
        total = _first_total(texts) if len(set(texts)) > 1 else None
        if total:
            notes.append(f"The group {quote(total)} of {quote(label.name)} may sum up the other groups.")
    return pd.DataFrame(keys).astype(str), codes


def _first_total(texts: list[str]) -> str | None:
    return next(filter(is_total, texts), None)


def note_pooling(
    table: Table, x: pd.Index, rows: Mask, groups: Indices | None, used: set[int], notes: list[str]
) -> str | None:
    """Note the unused columns that tell apart rows with the same x, which would else pass for one series.

    Return the name of the one that may name the subjects within the groups, if there is one.
    """
    unused = [index for index in range(len(table.names)) if index not in used][:_MOST_COLUMNS]
    if not unused or (x[1:] > x[:-1]).all():
        return None
    probes = x[:: max(1, len(x) // _PROBES)]
    probed = np.flatnonzero(x.isin(probes))[:_MOST_ROWS]
    place: Indices = pd.factorize(x[probed])[0]  # a code for each pair of an x and a group
    if groups is not None:
        place = crossed(place, groups[probed])
    if place.max() + 1 == len(place):  # no two rows share one
        return None

    sample = table.take(np.flatnonzero(rows)[probed])
    codes = {}
    labels = {}
    for index in unused:
        codes[index], labels[index] = sample.column(index).distinct()
    splitters = _splitters(place, codes, set(table.kinds))
    if splitters:
        examples = {table.name(index): next(filter(None, labels[index].texts())) for index in splitters}
        notes.append(_pooling_note(examples))
    for label in labels.values():
        total = _first_total(label.texts()) if len(label) > 1 else None
        if total:
            told = f"The rows with {quote(total)} in {quote(label.name)} look like subtotals."
            notes.append(f"{told} To fit only them, pass " + option("where", {label.name: total}) + ".")
    if groups is None:
        return None
    return likely_subject(place, groups[probed], [(table.name(index), own) for index, own in codes.items()])


def _pooling_note(examples: dict[str, str]) -> str:
    """Return the note on the columns that split the rows, given one value of each under its name."""
    names = list(examples)
    is_one = len(names) == 1
    verb = "splits" if is_one else "split"
    told = f"x repeats, and {' and '.join(map(quote, names))} {verb} the rows into groups"
    advice = remedy("to fit each", by=names[0] if is_one else names) + remedy("to fit one", where=examples)
    return f"{told}, which are pooled here" + advice + "."


def _splitters(place: Indices, labels: dict[int, Indices], numeric: set[int]) -> list[int]:
    """Return the columns that, one after the other, leave the fewest rows at one place. Words come first."""
    # A measurement parts rows too, but seldom all of them, and with more values than any place has rows.
    most = 2 * np.bincount(place).max()
    parts = {}
    for index, codes in labels.items():
        is_label = 2 * (codes.max() + 1) <= len(codes) and (index not in numeric or codes.max() < most)
        if not is_label:
            continue
        part = crossed(place, codes)
        if part.max() > place.max():
            parts[index] = part
    if not parts:
        return []
    best = max(parts, key=lambda index: (index not in numeric, parts[index].max()))
    return [best, *_splitters(parts[best], labels, numeric)]
