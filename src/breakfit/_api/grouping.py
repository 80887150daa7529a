"""From a table and the names of its columns to the arguments of each group's fit."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.frames import as_pandas

Columns = dict[str, "pd.Series | pd.DataFrame"]  # by the name of the argument that takes them

COLUMN_OPTIONS = ("weights", "exposure", "se", "covariates", "control")
SUBJECT = "subject"  # among the columns of a group, the one that is no argument of its fit


class Group(NamedTuple):
    columns: Columns
    rows: NDArray[np.intp]  # their positions in the whole table, or their lines in a file


@dataclass(frozen=True, eq=False)
class Grouping(Sequence[Group]):
    """Columns sorted by group: a group is a cheap view, and a run of them goes to a worker in one piece."""

    keys: list[tuple[Hashable, ...]]
    columns: Columns
    rows: NDArray[np.intp]
    bounds: NDArray[np.intp]  # where each group starts, and where the last one stops
    y_names: list[Hashable] = field(default_factory=list)  # for each group, if they are columns of the table
    # Where each group has a start of its own: the keys of those with none, which are not among these.
    controls: list[tuple[Hashable, ...]] | None = None

    @property
    def labels(self) -> list[str]:
        return labels_for(self.keys)

    @property
    def whole(self) -> Group:
        return Group(self.columns, self.rows)

    def only(self, numbers: list[int]) -> "Grouping":
        sizes = np.diff(self.bounds)
        kept = np.flatnonzero(np.isin(np.arange(len(self)), numbers).repeat(sizes))
        return Grouping(
            [self.keys[each] for each in numbers],
            {name: values.iloc[kept] for name, values in self.columns.items()},
            self.rows[kept],
            np.append(0, sizes[numbers].cumsum()),
            self.y_names and [self.y_names[each] for each in numbers],
        )

    def __len__(self) -> int:
        return len(self.keys)

    @overload
    def __getitem__(self, index: int) -> Group: ...
    @overload
    def __getitem__(self, index: slice) -> "Grouping": ...
    def __getitem__(self, index: int | slice) -> "Group | Grouping":
        numbers = range(len(self))[index]
        if isinstance(numbers, int):
            group = self._between(numbers, numbers + 1)
            if self.y_names:
                cast(pd.Series, group.columns["y"]).name = self.y_names[numbers]
            return group
        bounds = self.bounds[numbers.start : numbers.stop + 1]
        return Grouping(
            self.keys[numbers.start : numbers.stop],
            *self._between(numbers.start, numbers.stop),
            bounds - bounds[0],
            self.y_names[numbers.start : numbers.stop],
        )

    def _between(self, first: int, stop: int) -> Group:
        rows = slice(int(self.bounds[first]), int(self.bounds[stop]))
        return Group({name: values.iloc[rows] for name, values in self.columns.items()}, self.rows[rows])


def labels_for(keys: Iterable[tuple[Hashable, ...]]) -> list[str]:
    """Names for people, which stay apart even if two keys read the same."""
    labels: dict[str, None] = {}
    for key in keys:
        label = ", ".join("(empty)" if part in (None, "") else str(part) for part in key)
        labels[repr(key) if label in labels else label] = None
    return list(labels)


def as_table(table: object, used: Iterable[object]) -> pd.DataFrame:
    """`used` has names and lists of them. Other columns may be of kinds that pandas lacks."""
    lists = (each if isinstance(each, list | tuple | pd.Index) else [each] for each in used)
    frame = as_pandas(table, {name for names in lists for name in names if isinstance(name, str)})
    if isinstance(frame, Mapping):
        frame = pd.DataFrame({name: as_pandas(column) for name, column in frame.items()})
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"table must be a pandas, polars or Arrow table, not {type(table).__name__}")
    if not len(frame):
        raise ValueError("the table has no rows")
    return frame


def column_of(table: pd.DataFrame, name: Any, argument: str) -> pd.Series:
    """A named level of the index counts as a column."""
    if not pd.api.types.is_hashable(name):
        raise ValueError(f"{argument} takes the name of a column of the table, not its values")
    if name in table.columns:
        if isinstance(column := table[name], pd.DataFrame):
            raise ValueError(f"{argument}={name!r} names several columns of the table")
        return column.reset_index(drop=True)
    if name is not None and name in table.index.names:
        return pd.Series(table.index.get_level_values(table.index.names.index(name)))
    names = ", ".join(map(repr, table.columns[:20])) + ", ..." * (table.shape[1] > 20)
    raise ValueError(f"{argument}={name!r} is not a column of the table, which has {names}")


def is_several(table: pd.DataFrame, names: object) -> bool:
    return isinstance(names, list | pd.Index) or (isinstance(names, tuple) and names not in table.columns)


def columns_of(table: pd.DataFrame, names: Any, argument: str) -> pd.DataFrame:
    """One name or several."""
    columns = [column_of(table, name, argument) for name in (names if is_several(table, names) else [names])]
    if not columns:
        raise ValueError(f"{argument} names no column")
    if len({column.name for column in columns}) < len(columns):
        raise ValueError(f"{argument} names a column twice")
    return pd.concat(columns, axis=1)


def take_columns(table: pd.DataFrame, options: dict[str, Any], arguments: Iterable[str]) -> Columns:
    """Remove from `options` the `arguments`, which name columns. One number for the exposure stays."""
    columns: Columns = {}
    for argument in arguments:
        name = options.get(argument)
        is_constant = argument == "exposure" and isinstance(name, int | float) and name not in table.columns
        if name is not None and not is_constant:
            take = columns_of if argument in ("covariates", "control") else column_of
            columns[argument] = take(table, options.pop(argument), argument)
    return columns


def split(columns: Columns, by: pd.DataFrame, all_keys: pd.DataFrame | None = None) -> Grouping:
    """The groups in order of appearance, or in that of `all_keys`, which may list some without rows."""
    keys = by if all_keys is None else pd.concat([all_keys, by], ignore_index=True)
    codes = np.zeros(len(keys), np.intp)
    for _, column in keys.items():
        own, values = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    firsts = keys.take(np.unique(codes, return_index=True)[1]).astype(object)
    codes = codes[len(keys) - len(by) :]
    rows = np.argsort(codes, kind="stable")
    return Grouping(
        list(map(tuple, firsts.where(firsts.notna(), None).to_numpy().tolist())),
        {name: values.take(rows) for name, values in columns.items()},
        rows,
        np.append(0, np.cumsum(np.bincount(codes, minlength=len(firsts)))),
    )


def stacked(parts: Mapping[Hashable, Grouping]) -> Grouping:
    """The groups of each column of y in turn. Its name ends their keys."""
    every = list(parts.values())
    columns: Columns = {name: pd.concat([each.columns[name] for each in every]) for name in every[0].columns}  # type: ignore[type-var]
    return Grouping(
        [(*key, name) for name, each in parts.items() for key in each.keys],
        columns,
        np.concatenate([each.rows for each in every]),
        np.append(0, np.concatenate([np.diff(each.bounds) for each in every]).cumsum()),
        [name for name, each in parts.items() for _ in each.keys],
    )
