"""The table that is asked for, among the levels of JSON, with the keys around it as further columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.cached import cached_property
from ...._support.message import option
from ..cells import Indices
from ..files.source import Content, check_size
from ..request import Request
from ..tables.named import NamedColumn
from ..values.kinds import is_value
from ..wording import fold, quote, remedy, tidy
from .cells import as_arrow, as_dates, valid_text
from .levels import INDEX, Level, joined, levels_of
from .parsing import parse, without_garbage_collection

_SAMPLED = 50  # values, that show whether a column holds numbers or dates
_SPARE = 100_000_000  # bytes, for the keys around a table that are not asked for


class Listed(NamedTuple):
    """A table, as `breakfit read` lists it."""

    path: str
    n_rows: int
    names: list[str]


class Found(NamedTuple):
    columns: list[NamedColumn]
    tables: list[Listed]
    number: int  # of the one that was read, from 1; 0 if it is too small to have one


class _Source(NamedTuple):
    """A column whose cells are yet to be made."""

    name: str
    path: str  # from the top of the document
    values: list[Any]
    above: Level | None = None  # whose key it is, if it is not the table's own
    list_lengths: Indices | None = None  # if there it is a list that runs parallel to the table

    @property
    def names(self) -> tuple[str, ...]:
        path = valid_text(self.path)
        return valid_text(self.name), path, path.rpartition(".")[2]

    def answers_to(self, name: object) -> bool:
        return isinstance(name, str) and fold(name) in map(fold, filter(None, self.names))


@dataclass(eq=False)
class _Candidate:
    """A level that may be the table to read."""

    level: Level

    @cached_property
    def own(self) -> list[_Source]:
        level = self.level
        fields = [_Source(name, joined(level.path, name), values) for name, values in level.fields]
        return fields + list(_parallel_lists(level))

    @cached_property
    def around(self) -> list[_Source]:
        return list(_keys_around(self.level))

    @cached_property
    def n_valued(self) -> int:
        """How many of its own columns hold numbers or dates."""
        return sum(_has_values(each.values) for each in self.own)

    @property
    def is_large(self) -> bool:
        """Whether it has several rows with several values, as is asked of a table of text."""
        return self.level.size > 1 and self.n_valued > 1

    def holds(self, other: "_Candidate") -> bool:
        return self.level in other.level.ancestors

    def has(self, name: str) -> bool:
        return any(each.answers_to(name) for each in self.own + self.around)


def read_json(content: Content, request: Request, notes: list[str]) -> Found:
    """Return the columns of the table that is asked for."""
    with without_garbage_collection():
        levels = levels_of(parse(content))
        for name in ("header", "delimiter"):
            if getattr(request, name) is not None:
                raise ValueError(option(name, getattr(request, name)) + " was given, but this is JSON")
        candidates = [_Candidate(level) for level in levels if level.fields and level.size]
        if not candidates:
            raise ValueError("the JSON has no rows of data")
        tables = _numbered(candidates)
        chosen = _chosen(candidates, tables, request)
        columns = _columns_of(chosen, request, notes)

    number = tables.index(chosen) + 1 if chosen in tables else 0
    if chosen.level.is_turned:
        notes.append("The table has a list for each column.")
    rivals = [each for each in tables if _is_rival(each, chosen, request)]
    if rivals:
        total = len(tables) if number else len(tables) + 1
        told = f"The file holds {total} tables, and that {_place_of(chosen)} was read"
        notes.append(told + remedy("for another", from_table=tables.index(rivals[0]) + 1) + ".")
    listed = [Listed(each.level.path, each.level.size, [own.name for own in each.own]) for each in tables]
    return Found(columns, listed, number)


def _numbered(candidates: list[_Candidate]) -> list[_Candidate]:
    """Return the tables that `from_table` counts: the large ones or, failing those, the nearest to large."""
    large = [each for each in candidates if each.is_large]
    valued = [each for each in candidates if each.n_valued]
    long = [each for each in valued if each.level.size > 1]
    inner = [each for each in valued if each.level.parent]  # the document itself is mostly a heading
    return large or long or inner or valued or candidates


def _chosen(candidates: list[_Candidate], tables: list[_Candidate], request: Request) -> _Candidate:
    """Return the first that has the most of the wanted names.

    Of two that lie within each other, it is the one whose own column y is, or else the inner one.
    """
    if number := request.from_table:
        if number > len(tables):
            raise ValueError(option("from_table", number) + f" is past the last table, number {len(tables)}")
        return tables[number - 1]
    outer = {level for each in tables for level in each.level.ancestors}

    def merit(candidate: _Candidate) -> tuple[int, bool, bool, bool]:
        n_names = sum(map(candidate.has, request.names))
        owns_y = any(each.answers_to(request.y) for each in candidate.own)
        return n_names, owns_y, candidate in tables, candidate.level not in outer

    return max(candidates, key=merit)


def _is_rival(other: _Candidate, chosen: _Candidate, request: Request) -> bool:
    """Return whether the other table lies apart from the chosen one, and has the wanted names too."""
    if other is chosen or other.holds(chosen) or chosen.holds(other):
        return False
    return all(map(other.has, request.names))


def _place_of(candidate: _Candidate) -> str:
    if path := candidate.level.path:
        return f"under {quote(path)}"
    return f"with {quote(candidate.own[-1].name)}"


def _has_values(values: list[Any]) -> bool:
    given = islice((each for each in values if each is not None), _SAMPLED)
    return any(type(each) in (int, float) or (type(each) is str and is_value(each.strip())) for each in given)


def _rows_above(level: Level, ancestor: Level) -> Indices:
    """Return for each row of the level the row of the ancestor that it lies in, or itself."""
    rows: Indices = np.arange(level.size)
    while level is not ancestor:
        assert level.parent is not None
        rows = level.owners[rows]
        level = level.parent
    return rows


def _parallel_lists(level: Level) -> Iterator[_Source]:
    """Yield the lists further out that have an entry for each row, as the x that several series share."""
    if level.parent is None or level.lengths.max() < 2:
        return
    is_filled = level.lengths > 0
    own_names = {each.name for each in level.fields}
    for ancestor in level.ancestors:
        rows = _rows_above(level.parent, ancestor)[is_filled]
        for name, lists in ancestor.lists.items():
            is_own = ancestor is level.parent and name in level.sources
            if is_own or not lists.is_flat or (lists.lengths[rows] != level.lengths[is_filled]).any():
                continue
            is_header = len(lists.lists[rows[0]]) == len(own_names) and set(lists.lists[rows[0]]) == own_names
            if not is_header:
                yield _Source(name, joined(ancestor.path, name), lists.items, ancestor, lists.lengths)


def _keys_around(level: Level) -> Iterator[_Source]:
    """Yield the fields of the levels above, whose values are repeated for each of this level's rows."""
    inner = level
    for ancestor in level.ancestors:
        # A short list or object is also spelt out in columns above, which would only repeat the table.
        repeats = tuple(f"{name}." if name else "" for name in inner.sources)
        for name, values in ancestor.fields:
            if name == INDEX or not name.startswith(repeats):
                yield _Source(name, joined(ancestor.path, name), values, ancestor)
        inner = ancestor


def _columns_of(candidate: _Candidate, request: Request, notes: list[str]) -> list[NamedColumn]:
    """Return the table's own columns, then the keys around it that are asked for or fit in _SPARE."""
    level = candidate.level
    columns: list[NamedColumn] = []
    taken: set[str] = set()
    spare = _SPARE
    # An index comes first and has no name, as in the CSV that pandas writes.
    own = sorted(candidate.own, key=lambda each: each.name != INDEX)
    for source in own + candidate.around:
        cells = as_arrow(source.values)
        name = "" if source is own[0] and source.name == INDEX else tidy(valid_text(source.name))
        is_y = source.answers_to(request.y) or str(request.y) == str(len(columns) + 1)
        may_be_dates = request.x_type != "number" and not is_y and (name or not columns)
        dates = as_dates(cells, name) if may_be_dates else None
        if dates is not None:
            cells = dates
            if request.x is None or source.answers_to(request.x) or str(request.x) == str(len(columns) + 1):
                notes.append(_note_on_dates(name or f"column {len(columns) + 1}"))

        is_context = False
        if source.above is not None:
            is_context = source.list_lengths is None and level.size > 1 and len(cells.unique()) == 1
            rows = _places_in(source, level)
            size = _size_of(cells, rows)
            if not any(map(source.answers_to, request.names)) and size > spare:
                continue
            check_size(size, "the table", growth=4)
            spare -= size
            cells = cells.take(rows)
            if name in taken:
                name = valid_text(source.path if source.path not in taken else f"outer.{source.path}")
        taken.add(name)
        columns.append(NamedColumn(name, cells, source.names, is_context))
    return columns


def _note_on_dates(name: str) -> str:
    told = f"The numbers in {quote(name)} were read as dates, in milliseconds since 1970"
    return told + remedy("to keep them as numbers", x_type="number") + "."


def _places_in(source: _Source, level: Level) -> Indices:
    """Return for each row of the level which of the source's values it has."""
    assert source.above is not None
    rows = _rows_above(level, source.above)
    if source.list_lengths is None:
        return rows
    positions = np.arange(level.size) - _starts_of(level.lengths)[level.owners]
    return np.asarray(_starts_of(source.list_lengths)[rows] + positions)


def _starts_of(lengths: Indices) -> Indices:
    return np.asarray(lengths.cumsum() - lengths)


def _size_of(cells: pa.Array, rows: Indices) -> int:
    """Return the bytes that the cells take once they are repeated for these rows."""
    if cells.type != pa.string():
        return 8 * len(rows)
    return 4 * len(rows) + int(pc.binary_length(cells).to_numpy()[rows].sum(dtype=np.int64))
