"""The rows that stand for a long series, where only its noise and its seasons are asked for."""

from .._data.arrays import Ints
from .._data.series import Series
from .._fitting.season_screen import STRETCHES

_LONG = 50_000


def is_long(series: Series) -> bool:
    return len(series.x) > _LONG


def stretches_of(series: Series) -> Ints:
    return series.stretches(*STRETCHES).ravel()
