"""Checks of plain arguments."""

import math
from numbers import Integral, Real

from .message import option


def check_count(value: object, name: str, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(option(name) + f" must be a whole number of at least {least}, got {value!r}")
    if int(value) > most:
        raise ValueError(option(name) + f" must be at most {most:,}, got {int(value):,}")
    return int(value)


def check_number(value: object, name: str, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) < math.inf:
        limit = "" if least == -math.inf else f" of at least {least:g}"
        raise ValueError(option(name) + f" must be a finite number{limit}, got {value!r}")
    return float(value)


def check_switch(value: object, name: str) -> bool:
    if isinstance(value, str) or value not in (True, False):
        raise ValueError(option(name) + f" must be True or False, got {value!r}")
    return bool(value)
