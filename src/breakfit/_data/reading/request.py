"""What the user asks of a file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..._support.cached import cached_property
from ..._support.checks import check_count
from ..._support.message import option
from .cells import MISSING
from .values.numbers import looks_like_number
from .values.times import CLOCK_FORMS

FilePath = str | os.PathLike[str]
Key = str | int  # a column's name, or its number counted from 1

_ALLOWED = {"x_type": ("number", "date"), "date_order": ("dmy", "mdy", "ymd"), "decimal": (".", ",")}


def as_tuple(given: object) -> tuple[Any, ...]:
    """Return an argument that may be None, one value or several as a tuple."""
    if given is None:
        return ()
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(given)
    return (given,)


@dataclass
class Request:
    """The arguments of `read_columns`. None means: find out from the file."""

    path: FilePath | Sequence[FilePath]
    x: Key | None = None
    y: Key | None = None
    weights: Key | None = None
    _: KW_ONLY
    log_y: bool = False
    x_type: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: str | float | Sequence[str | float] | None = None
    where: Mapping[Key, object] | None = None
    covariates: Key | Sequence[Key] | None = None
    exposure: Key | None = None
    se: Key | None = None
    by: Key | Sequence[Key] | None = None
    from_table: int | None = None
    x_format: str | None = None
    y_format: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | bytes | os.PathLike):
            self.path = as_tuple(self.path)  # a generator, as from a glob, can be read only once
        if not self.paths:
            raise ValueError("the list of files is empty")
        self.covariates = as_tuple(self.covariates)
        self.by = as_tuple(self.by)
        self.missing = as_tuple(self.missing)
        for name, allowed in (*_ALLOWED.items(), ("y_format", CLOCK_FORMS)):
            value = getattr(self, name)
            if value not in (None, *allowed):
                raise ValueError(option(name, value) + f" is not one of {', '.join(map(repr, allowed))}")
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise ValueError(option("header", self.header) + " is not a line number, or 0 for no header")
        if self.from_table is not None:
            check_count(self.from_table, "from_table", 1)
        form = self.x_format
        if form not in (None, *CLOCK_FORMS) and "%" not in str(form):
            raise ValueError(option("x_format", form) + " is not 'm:ss', 'h:mm', or a form like '%d%b%Y'")
        where = self.where
        if where is not None:
            if not (isinstance(where, Mapping) and all(self.conditions.values())):
                raise ValueError(
                    option("where") + f" must give each column a value or several, not {where!r}"
                )
            self.where = self.conditions

    @property
    def paths(self) -> Sequence[FilePath]:
        return [self.path] if isinstance(self.path, str | bytes | os.PathLike) else self.path

    @cached_property
    def own_marks(self) -> list[str]:
        """The user's marks for a missing value, as text."""
        return [str(mark).strip() for mark in as_tuple(self.missing)]

    @cached_property
    def marks(self) -> frozenset[str]:
        """Every text that stands for a missing value. Numbers are left to be compared as numbers."""
        return MISSING | {mark for mark in self.own_marks if not looks_like_number(mark)}

    @cached_property
    def conditions(self) -> dict[Key, list[str]]:
        """The values that `where` allows in each column, as text."""
        return {key: [str(each).strip() for each in as_tuple(own)] for key, own in (self.where or {}).items()}

    @property
    def keys(self) -> list[Key]:
        """The name or number of every column that is asked for, in any role."""
        keys = (self.x, self.y, self.weights, self.exposure, self.se, *as_tuple(self.covariates))
        return [key for key in (*keys, *as_tuple(self.by), *self.conditions) if key is not None]

    @property
    def names(self) -> list[str]:
        """The columns that are asked for by name, which help to find the table."""
        return [key for key in self.keys if isinstance(key, str) and not key.isdecimal()]
