"""Which rows `breakfit forecast` is to forecast: so many steps, those of --future, or those that end FILE."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd

from .._data.arrays import Ints
from .._data.reading import Request
from .._data.reading.inputs import NewRows, read_future
from .._data.series import Series
from .invocation import Invocation
from .options import reading_from
from .reading import pointing_to_read

# They say where the table lies in FILE, and so nothing about another file.
_OF_ONE_FILE = ("sheet", "header", "from_table", "delimiter")
_HOW_FAR = "say how far to forecast, with --steps N or --future FILE"


class Names(NamedTuple):
    """The names of the fit's columns, by which those of the future are found."""

    x: str | None
    covariates: list[str]
    exposure: str | None
    by: list[str]
    is_date: bool


@dataclass(frozen=True)
class Future:
    """The arguments of one series' forecast."""

    steps: int | None = None
    x: pd.Series | None = None
    covariates: pd.DataFrame | None = None
    exposure: pd.Series | None = None
    has_past: bool = False  # whether the rows are all of FILE's, of which only the last are new

    def taken(self, rows: Ints) -> "Future":
        """Return the future with these of its rows alone."""
        columns = {name: getattr(self, name) for name in ("x", "covariates", "exposure")}
        return replace(self, **{name: each.iloc[rows] for name, each in columns.items() if each is not None})

    def after(self, series: Series) -> "Future":
        """Return the future of this series alone, with either steps or x."""
        if self.x is None:
            return self
        if self.has_past:
            return self._end_of_file(self.x, series)
        if self.x.empty:
            raise ValueError("--future has no row for this group")
        if self.x.name is None:  # the rows have no x but their order
            return replace(self, x=None, steps=len(self.x))
        return self

    def _end_of_file(self, x: pd.Series, series: Series) -> "Future":
        """Return the rows of FILE that follow the series' last, or plain steps if there are none."""
        numbers = series.axis.to_numbers(x)
        places = np.unique(numbers[numbers > series.x[-1]])[: self.steps]
        if not len(places):
            if self.steps is None:
                raise ValueError(_HOW_FAR)
            return Future(self.steps)
        if self.steps is not None and len(places) < self.steps:
            raise ValueError(
                f"--steps asks for {self.steps:,} rows, but the file has the future values for only "
                f"{len(places):,}"
            )
        return replace(self.taken(np.flatnonzero(np.isin(numbers, places))), steps=None)


def futures_for(
    invocation: Invocation, names: Names, keys: list[tuple[Hashable, ...]], notes: list[str], is_saved: bool
) -> list[Future]:
    """Return the future of each group. A key begins with the values of the columns `names.by`."""
    flags = invocation.flags
    settings = reading_from(flags) | {"x_type": "date" if names.is_date else "number"}
    has_terms = bool(names.covariates or names.exposure)
    if "future" in flags:
        if not is_saved:
            settings = {name: value for name, value in settings.items() if name not in _OF_ONE_FILE}
        rows = _read([flags["future"]], names, settings, notes)
        x = rows.x.rename(None) if rows.is_numbered else rows.x
        whole = Future(None, x, rows.covariates, rows.exposure)
    elif has_terms and not is_saved and all(map(_can_be_read_again, invocation.files)):
        try:
            rows = _read(invocation.files, names, settings, [])
        except ValueError:  # as of a wide file; the forecast then says what it lacks
            return _by_steps(flags, len(keys))
        whole = Future(flags.get("steps"), rows.x, rows.covariates, rows.exposure, has_past=True)
    else:
        return _by_steps(flags, len(keys))
    if rows.by is None:
        return [whole] * len(keys)
    return _split(whole, rows.by, keys)


def _split(whole: Future, by: pd.DataFrame, keys: list[tuple[Hashable, ...]]) -> list[Future]:
    """Return the part of the future that belongs to each key. `by` has the group of each row."""
    width = by.shape[1]
    members: dict[tuple[Hashable, ...], list[int]] = {}
    for position, key in enumerate(by.itertuples(index=False, name=None)):
        members.setdefault(key, []).append(position)
    return [whole.taken(np.array(members.get(key[:width], []), np.int64)) for key in keys]


def _by_steps(flags: dict[str, Any], count: int) -> list[Future]:
    if "steps" not in flags:
        raise click.UsageError(_HOW_FAR)
    return [Future(flags["steps"])] * count


def _can_be_read_again(file: str) -> bool:
    """Return whether the file can be read a second time, which a pipe cannot."""
    return Path(file).is_file() or Path(file).is_dir()


def _read(files: Sequence[str], names: Names, settings: dict[str, Any], notes: list[str]) -> NewRows:
    request = Request(files, covariates=names.covariates, by=names.by, **settings)
    with pointing_to_read():
        return read_future(request, names.x, names.exposure, notes)
