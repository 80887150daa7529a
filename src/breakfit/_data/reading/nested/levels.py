"""The rows within parsed JSON.

A *level* is all the items that lie at one path, such as the `values` of every `result`. Each item is a row,
and belongs to a row of the level above. Items come in four forms:

- records, in a list;
- rows, which are lists of cells in a list;
- the entries of parallel lists, which have the same length;
- the entries of objects whose keys are numbers or dates.

All work is done a column at a time, which keeps the loops over a million records out of Python.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from ...._support.cached import cached_property
from ..cells import Indices
from ..files.source import MAX_COLUMNS, TooLarge
from ..values.kinds import is_value
from .headers import header_in, lies_on_its_side, names_among, with_longer_side_as_rows
from .parsing import MAX_DEPTH, MAX_VALUES, too_deep

INDEX = "index"  # the name of the keys of an object's entries, which pandas gives its own too

_CONTAINERS = {dict, list}
_MOST_LEVELS = 2000
_FEW_KEYS = 20  # so many numbers as keys may just as well be names, as those of percentiles are
_SAMPLED_KEYS = 50
_LONGEST_TUPLE = 4


class Field(NamedTuple):
    name: str  # the keys below its level, joined by points; empty for a cell of a row
    values: list[Any]


class Lists:
    """One list for each row of a level."""

    def __init__(self, lists: Sequence[Any]) -> None:
        self.lists = lists
        self.lengths = np.fromiter(map(len, lists), np.int64, len(lists))
        self.items = list(chain.from_iterable(lists))

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.items))

    @property
    def is_flat(self) -> bool:
        return not self.types & _CONTAINERS


@dataclass(eq=False)
class Level:
    name: str  # the keys from the level above
    parent: "Level | None"
    lengths: Indices  # how many of its rows each row above has
    fields: list[Field] = field(default_factory=list)
    lists: dict[str, Lists] = field(default_factory=dict)
    keyed: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # objects whose keys are data
    sources: list[str] = field(default_factory=list)  # the lists and objects above that its rows come from
    depth: int = 0  # of its deepest value, from the top of the document
    is_turned: bool = False  # whether it had a list for each column

    @cached_property
    def size(self) -> int:
        return int(self.lengths.sum())

    @property
    def path(self) -> str:
        return joined(self.parent.path, self.name) if self.parent else self.name

    @property
    def owners(self) -> Indices:
        """For each row, the row above that it belongs to."""
        return np.arange(len(self.lengths)).repeat(self.lengths)

    @property
    def ancestors(self) -> list["Level"]:
        """From the nearest on."""
        return [self.parent, *self.parent.ancestors] if self.parent else []


def joined(*keys: str) -> str:
    return ".".join(filter(None, keys))


def levels_of(document: Any) -> list[Level]:
    """Return the document's levels, each before those within it.

    The first is the document itself, as one row.
    """
    finder = _Finder()
    top = Level("", None, np.ones(1, np.int64))
    if records := with_longer_side_as_rows(document):
        top.keyed[""] = [records]
    else:
        finder.add(top, "", [document], 0)
    levels = list(islice(finder.with_descendants(top), _MOST_LEVELS + 1))
    if len(levels) > _MOST_LEVELS:
        raise TooLarge(f"the JSON holds more tables than the limit of {_MOST_LEVELS:,}")
    return levels


class _Finder:
    """The search for levels.

    It counts its cells, as records with keys of their own would make a vast table.
    """

    def __init__(self) -> None:
        self._n_cells = 0

    def add(self, level: Level, name: str, values: list[Any], depth: int) -> None:
        """Give the level a value for each of its rows. Objects become columns, and lists wait."""
        if depth > MAX_DEPTH:
            raise too_deep()
        level.depth = max(level.depth, depth)
        types = set(map(type, values))
        if dict in types:
            self._add_objects(level, name, _only(dict, values, types), depth)
        if list in types:
            self._add_lists(level, name, Lists(_only(list, values, types)), depth)
        if not types & _CONTAINERS:
            level.fields.append(Field(name, values))
        elif types - _CONTAINERS - {type(None)}:
            level.fields.append(Field(name, [_as_cell(each) for each in values]))

    def with_descendants(self, level: Level) -> Iterator[Level]:
        yield level
        for child in chain(self._of_lists(level, level.depth + 1), self._of_keyed(level, level.depth + 1)):
            yield from self.with_descendants(child)

    def _add_objects(self, level: Level, name: str, objects: list[dict[str, Any]], depth: int) -> None:
        keys = dict.fromkeys(chain.from_iterable(objects))
        if keys and all(map(is_value, islice(keys, _SAMPLED_KEYS))):
            level.keyed[name] = objects
            if len(keys) > _FEW_KEYS:
                return
        self._count_cells(len(objects), len(keys))
        for key in keys:
            self.add(level, joined(name, key), list(map(dict.get, objects, repeat(key))), depth + 1)

    def _add_lists(self, level: Level, name: str, lists: Lists, depth: int) -> None:
        if not lists.items:
            return
        is_single = bool((lists.lengths == 1).all())
        if is_single and lists.types == {dict} and all(map(_holds_only_lists, lists.items)):
            # The list only wraps them, and they may run parallel to lists outside it.
            self.add(level, name, lists.items, depth + 1)
            return
        level.lists[name] = lists
        if name and _are_tuples(lists):
            width = int(lists.lengths[0])
            level.fields += [Field(f"{name}.{i + 1}", lists.items[i::width]) for i in range(width)]

    def _of_lists(self, level: Level, depth: int) -> Iterator[Level]:
        """Yield the levels that the level's lists make. Flat lists of the same lengths make one together."""
        parallel: dict[bytes, Level] = {}
        children = []
        for name, lists in level.lists.items():
            if lists.is_flat:
                key = lists.lengths.tobytes()
                if key not in parallel:
                    parallel[key] = Level("", level, lists.lengths)
                    children.append(parallel[key])
                parallel[key].fields.append(Field(name, lists.items))
                parallel[key].sources.append(name)
            elif lists.types - {type(None)} == {list} and not _are_lists_of_records(lists.items):
                children.append(self._of_rows(level, name, lists, depth))
            else:
                children.append(Level(name, level, lists.lengths, sources=[name]))
                self.add(children[-1], "", lists.items, depth)
        for child in parallel.values():
            _take_out_common_keys(child)
        yield from children

    def _of_rows(self, level: Level, name: str, lists: Lists, depth: int) -> Level:
        """Return the level of a list of lists, with the names that stand beside it or in its first row."""
        tables = [[row or [] for row in rows] for rows in lists.lists]
        width = max(map(len, chain.from_iterable(tables)))
        offered = {other: each.lists for other, each in level.lists.items() if other != name}
        names = names_among(offered, width, lists.lengths)
        is_turned = names is None and lies_on_its_side(tables)
        if is_turned:
            width = int(lists.lengths.max())
            tables = [list(map(list, zip(*rows, strict=True))) for rows in tables]
            names = names_among(offered, width, np.array(list(map(len, tables))))
        if names is None:
            names = header_in(tables)
            if names:
                tables = [rows[1:] for rows in tables]

        rows = Lists(tables)
        child = Level(name, level, rows.lengths, sources=[name], is_turned=is_turned)
        self._count_cells(len(rows.items), width)
        for i in range(width):
            cells = [row[i] if i < len(row) else None for row in rows.items]
            own_name = names[i] if names and i < len(names) else ""
            if not own_name and _CONTAINERS & set(map(type, cells)):
                own_name = str(i + 1)
            self.add(child, own_name, cells, depth + 1)
        return child

    def _of_keyed(self, level: Level, depth: int) -> Iterator[Level]:
        """Yield the levels of objects whose keys are data.

        Those with the same keys are the columns of one.
        """
        by_keys: dict[tuple[tuple[str, ...], ...], list[str]] = defaultdict(list)
        for name, objects in level.keyed.items():
            by_keys[tuple(map(tuple, objects))].append(name)
        for keys, names in by_keys.items():
            entries = Lists(keys)
            child = Level("", level, entries.lengths, sources=names)
            for name in names:
                values = list(chain.from_iterable(map(dict.values, level.keyed[name])))
                self.add(child, name, values, depth)
            _take_out_common_keys(child)
            child.fields.insert(0, Field(INDEX, entries.items))
            yield child

    def _count_cells(self, n_rows: int, n_columns: int) -> None:
        self._n_cells += n_rows * n_columns
        if n_columns > MAX_COLUMNS:
            raise TooLarge(f"the JSON has more columns than the limit of {MAX_COLUMNS:,}")
        if self._n_cells > MAX_VALUES:
            raise TooLarge(f"the tables of the JSON have more cells than the limit of {MAX_VALUES:,}")


def _only(kind: type, values: list[Any], types: set[type]) -> list[Any]:
    """Return the values of this type, with an empty one in the place of each other."""
    if types == {kind}:
        return values
    empty = kind()
    return [each if type(each) is kind else empty for each in values]


def _as_cell(value: Any) -> Any:
    """Return a plain value as it is, and a list or an object as a mark that no column of numbers accepts."""
    if type(value) in _CONTAINERS:
        return ("[...]" if type(value) is list else "{...}") if value else None
    return value


def _holds_only_lists(record: dict[str, Any]) -> bool:
    return set(map(type, record.values())) == {list}


def _are_lists_of_records(lists: list[Any]) -> bool:
    return all(type(item) is dict for item in next(filter(None, lists), []))


def _are_tuples(lists: Lists) -> bool:
    """Return whether each list is a few cells of different kinds, such as a time and its value as text."""
    width = lists.lengths[0]
    is_short = width <= _LONGEST_TUPLE and bool((lists.lengths == width).all())
    return is_short and lists.is_flat and str in lists.types and bool(lists.types & {int, float})


def _take_out_common_keys(level: Level) -> None:
    """Name the level by the keys that all its fields begin with, and the fields by the rest."""
    if not level.fields:
        return
    if len(level.sources) > 1 or level.fields[0].name == level.sources[0]:
        common = level.sources[0].split(".")[:-1]
    else:  # the entries of one object are records
        common = level.sources[0].split(".")
    while common and not all(each.name.startswith(joined(*common) + ".") for each in level.fields):
        common.pop()
    level.name = joined(*common)
    if level.name:
        level.fields = [Field(name[len(level.name) + 1 :], values) for name, values in level.fields]
