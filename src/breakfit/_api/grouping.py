"""From a table and the names of its columns to the arguments of each group's fit."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.frames import as_pandas
from .._data.series import NamedArray
from .._support.cached import cached_property

Columns = dict[str, "pd.Series | pd.DataFrame"]  # by the name of the argument that takes them

# The options of a fit that `fit_groups` takes as names of columns.
COLUMN_OPTIONS = ("weights", "exposure", "se", "covariates", "control")
SUBJECT = "subject"  # among the columns of a group, the one that is no argument of its fit
_VECTORS = ("x", "y", "weights", "exposure")
_MOST_NAMES_LISTED = 20  # of a table's columns, in an error


class Group(NamedTuple):
    """The rows of one group."""

    columns: Columns
    rows: NDArray[np.intp]  # their positions in the whole table, or their lines in a file


@dataclass(frozen=True, eq=False)
class Grouping(Sequence[Group]):
    """A sequence of groups, held as whole columns that are sorted by group.

    So a group is a cheap view, and a run of groups goes to a worker in one piece.
    """

    keys: list[tuple[Hashable, ...]]
    columns: Columns
    rows: NDArray[np.intp]
    bounds: NDArray[np.intp]  # where each group starts, and where the last one stops
    y_names: list[Hashable] = field(default_factory=list)  # for each group, if they are columns of the table
    # Where each group has a start of its own: the keys of those with none, which are not among these.
    controls: list[tuple[Hashable, ...]] | None = None
    # Whether a group's plain columns come as `NamedArray`, which `fit` takes as it does pandas' own. For a
    # short group, pandas takes longer to slice a column than the core to search it.
    gives_arrays: bool = False

    @property
    def labels(self) -> list[str]:
        """The name of each group, for people to read."""
        return labels_for(self.keys)

    @property
    def whole(self) -> Group:
        """All the rows, as one group."""
        return Group(self.columns, self.rows)

    @property
    def sizes(self) -> NDArray[np.intp]:
        """The number of rows of each group."""
        return np.diff(self.bounds)

    @property
    def group_of_row(self) -> NDArray[np.intp]:
        """The number of each row's group."""
        return np.arange(len(self)).repeat(self.sizes)

    def only(self, numbers: list[int]) -> "Grouping":
        """Return the groups that have these numbers, which must be ascending."""
        sizes = self.sizes
        is_chosen = np.isin(np.arange(len(self)), numbers)
        kept = np.flatnonzero(is_chosen.repeat(sizes))
        return Grouping(
            keys=[self.keys[each] for each in numbers],
            columns={name: values.iloc[kept] for name, values in self.columns.items()},
            rows=self.rows[kept],
            bounds=_bounds_of(sizes[numbers]),
            y_names=[self.y_names[each] for each in numbers] if self.y_names else [],
        )

    def __len__(self) -> int:
        return len(self.keys)

    @overload
    def __getitem__(self, index: int) -> Group: ...
    @overload
    def __getitem__(self, index: slice) -> "Grouping": ...
    def __getitem__(self, index: int | slice) -> "Group | Grouping":
        numbers = range(len(self))[index]  # resolves negative and open indices, and raises IndexError
        if isinstance(numbers, int):
            return self._group(numbers)
        bounds = self.bounds[numbers.start : numbers.stop + 1]
        rows = self._rows_between(numbers.start, numbers.stop)
        return Grouping(
            keys=self.keys[numbers.start : numbers.stop],
            columns={name: values.iloc[rows] for name, values in self.columns.items()},
            rows=self.rows[rows],
            bounds=bounds - bounds[0],
            y_names=self.y_names[numbers.start : numbers.stop],
            gives_arrays=self.gives_arrays,
        )

    def _group(self, number: int) -> Group:
        rows = self._rows_between(number, number + 1)
        arrays = self._arrays if self.gives_arrays else {}
        columns: dict[str, Any] = {}
        for name, column in self.columns.items():
            whole = arrays.get(name)
            columns[name] = column.iloc[rows] if whole is None else NamedArray(whole.values[rows], whole.name)
        if self.y_names:
            columns["y"].name = self.y_names[number]
        return Group(columns, self.rows[rows])

    def _rows_between(self, first: int, stop: int) -> slice:
        """Return the rows of the groups from `first` up to `stop`, which is left out."""
        return slice(int(self.bounds[first]), int(self.bounds[stop]))

    @cached_property
    def _arrays(self) -> dict[str, NamedArray]:
        """The whole columns of numbers or times that NumPy holds, of those that `fit` reads as one vector."""
        return {
            name: NamedArray(column.to_numpy(), column.name)
            for name, column in self.columns.items()
            if name in _VECTORS and isinstance(column, pd.Series) and _is_plain(column.dtype)
        }


def _is_plain(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "iufmM"


def _bounds_of(sizes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return where each group of these sizes starts, and where the last one stops."""
    return np.append(0, sizes.cumsum())


def labels_for(keys: Iterable[tuple[Hashable, ...]]) -> list[str]:
    """Return a name for each key, for people to read. The names differ even if two keys read the same."""
    labels: dict[str, None] = {}  # a set that keeps its order
    for key in keys:
        label = ", ".join("(empty)" if part in (None, "") else str(part) for part in key)
        if label in labels:
            label = repr(key)
        labels[label] = None
    return list(labels)


def as_table(table: object, used: Iterable[object]) -> pd.DataFrame:
    """Return the user's table as a DataFrame that has rows.

    `used` has the names of the columns that are needed, and lists of them. Only those are converted, since
    the others may be of kinds that pandas lacks.
    """
    needed: set[str] = set()
    for each in used:
        names = each if isinstance(each, list | tuple | pd.Index) else [each]
        needed.update(name for name in names if isinstance(name, str))
    frame = as_pandas(table, needed)
    if isinstance(frame, Mapping):
        frame = pd.DataFrame({name: as_pandas(column) for name, column in frame.items()})
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"table must be a pandas, polars or Arrow table, not {type(table).__name__}")
    if not len(frame):
        raise ValueError("the table has no rows")
    return frame


def column_of(table: pd.DataFrame, name: Any, argument: str) -> pd.Series:
    """Return the column, or the named level of the index, that the user gave as `argument`."""
    if not pd.api.types.is_hashable(name):
        raise ValueError(f"{argument} takes the name of a column of the table, not its values")
    if name in table.columns:
        column = table[name]
        if isinstance(column, pd.DataFrame):
            raise ValueError(f"{argument}={name!r} names several columns of the table")
        return column.reset_index(drop=True)
    if name is not None and name in table.index.names:
        return pd.Series(table.index.get_level_values(table.index.names.index(name)))
    names = ", ".join(map(repr, table.columns[:_MOST_NAMES_LISTED]))
    if table.shape[1] > _MOST_NAMES_LISTED:
        names += ", ..."
    raise ValueError(f"{argument}={name!r} is not a column of the table, which has {names}")


def is_several(table: pd.DataFrame, names: object) -> bool:
    """Return whether `names` is a list of names. A tuple may instead be the name of one column."""
    if isinstance(names, tuple):
        return names not in table.columns
    return isinstance(names, list | pd.Index)


def columns_of(table: pd.DataFrame, names: Any, argument: str) -> pd.DataFrame:
    """Return the columns that the user gave as `argument`, by one name or by several."""
    if not is_several(table, names):
        names = [names]
    columns = [column_of(table, name, argument) for name in names]
    if not columns:
        raise ValueError(f"{argument} names no column")
    if len({column.name for column in columns}) < len(columns):
        raise ValueError(f"{argument} names a column twice")
    return pd.concat(columns, axis=1)


def take_columns(table: pd.DataFrame, options: dict[str, Any], arguments: Iterable[str]) -> Columns:
    """Return the columns that the `arguments` name, and remove those arguments from `options`.

    An exposure that is one number for all the rows stays among the options.
    """
    columns: Columns = {}
    for argument in arguments:
        name = options.get(argument)
        is_constant = argument == "exposure" and isinstance(name, int | float) and name not in table.columns
        if name is not None and not is_constant:
            take = columns_of if argument in ("covariates", "control") else column_of
            columns[argument] = take(table, options.pop(argument), argument)
    return columns


def split(columns: Columns, by: pd.DataFrame, all_keys: pd.DataFrame | None = None) -> Grouping:
    """Return the rows parted into groups by their values in `by`.

    The groups come in order of appearance, or in that of `all_keys`, which may list some without rows.
    """
    keys = by if all_keys is None else pd.concat([all_keys, by], ignore_index=True)
    codes = _codes_of_rows(keys)
    first_rows = np.unique(codes, return_index=True)[1]
    distinct = keys.take(first_rows).astype(object)
    distinct = distinct.where(distinct.notna(), None)  # every kind of missing value is the key None

    group_of_row = codes[len(keys) - len(by) :]  # without the rows of `all_keys`
    rows = np.argsort(group_of_row, kind="stable")
    return Grouping(
        keys=[tuple(key) for key in distinct.to_numpy().tolist()],
        columns={name: values.take(rows) for name, values in columns.items()},
        rows=rows,
        bounds=_bounds_of(np.bincount(group_of_row, minlength=len(distinct))),
    )


def _codes_of_rows(table: pd.DataFrame) -> NDArray[np.intp]:
    """Return a number for each row, the same for equal rows, counted from 0 in order of appearance."""
    codes = np.zeros(len(table), np.intp)
    for _, column in table.items():
        column_codes, values = pd.factorize(column, use_na_sentinel=False)
        # Numbering them afresh after each column keeps the product from overflowing.
        codes = pd.factorize(codes * len(values) + column_codes)[0]
    return codes


def stacked(parts: Mapping[Hashable, Grouping]) -> Grouping:
    """Return the groups of each column of y in turn, with that column's name at the end of their keys."""
    groupings = list(parts.values())
    columns: Columns = {}
    for name in groupings[0].columns:
        pieces: list[Any] = [each.columns[name] for each in groupings]
        columns[name] = pd.concat(pieces)
    return Grouping(
        keys=[(*key, y_name) for y_name, each in parts.items() for key in each.keys],
        columns=columns,
        rows=np.concatenate([each.rows for each in groupings]),
        bounds=_bounds_of(np.concatenate([each.sizes for each in groupings])),
        y_names=[y_name for y_name, each in parts.items() for _ in each.keys],
    )
