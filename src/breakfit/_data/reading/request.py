"""What the user asks of a file, and the settings that settle what it leaves open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._support.checks import check_count
from ..._support.message import option
from .cells import MISSING
from .values.numbers import looks_like_number
from .values.times import IN_HOURS, IN_MINUTES

Key = str | int  # a column's name, or its number counted from 1

_ALLOWED = {
    "x_type": ("number", "date"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "y_format": IN_MINUTES + IN_HOURS,
}


def as_tuple(given: object) -> tuple[Any, ...]:
    """None, one or several."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


@dataclass(frozen=True)
class Request:
    """The columns as the user names them."""

    x: Key | None = None
    y: Key | None = None
    weights: Key | None = None
    exposure: Key | None = None
    se: Key | None = None
    covariates: tuple[Key, ...] = ()
    by: tuple[Key, ...] = ()
    may_be_wide: bool = True

    @property
    def keys(self) -> list[Key]:
        single = (self.x, self.y, self.weights, self.exposure, self.se)
        return [key for key in (*single, *self.covariates, *self.by) if key is not None]


@dataclass(frozen=True)
class Options:
    """None means: find out from the file. `read_columns` describes each field."""

    x_type: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: str | float | Iterable[str | float] | None = None
    where: Mapping[Key, object] | None = None
    from_table: int | None = None
    x_format: str | None = None
    y_format: str | None = None

    @cached_property
    def own_marks(self) -> list[str]:
        return [str(mark).strip() for mark in as_tuple(self.missing)]

    @cached_property
    def marks(self) -> frozenset[str]:
        """Every text that stands for a missing value. Numbers are left to be compared as numbers."""
        return MISSING | {mark for mark in self.own_marks if not looks_like_number(mark)}

    @cached_property
    def conditions(self) -> dict[Key, list[str]]:
        return {
            key: [str(value).strip() for value in as_tuple(values)]
            for key, values in (self.where or {}).items()
        }

    def names_in(self, request: Request) -> list[str]:
        """The columns that are asked for by name, which help to find the table."""
        return [
            key for key in (*request.keys, *self.conditions) if isinstance(key, str) and not key.isdecimal()
        ]

    def __post_init__(self) -> None:
        for name, allowed in _ALLOWED.items():
            value = getattr(self, name)
            if value is not None and value not in allowed:
                raise ValueError(option(name, value) + f" is not one of {', '.join(map(repr, allowed))}")
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise ValueError(option("header", self.header) + " is not a line number, or 0 for no header")
        if self.from_table is not None:
            check_count(self.from_table, "from_table", 1)
        if (
            self.x_format is not None
            and "%" not in str(self.x_format)
            and self.x_format not in _ALLOWED["y_format"]
        ):
            raise ValueError(
                option("x_format", self.x_format) + " is not 'm:ss', 'h:mm', or a form like '%d%b%Y'"
            )
        if self.where is not None and not (isinstance(self.where, Mapping) and all(self.conditions.values())):
            raise ValueError(
                option("where") + f" must give each column a value or several, not {self.where!r}"
            )
