"""Values that are absent: empty cells, marks such as *** and codes such as -99.99."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cells import Indices, Mask

NO_GUESS = "none"  # among the user's marks, it keeps every number that looks like a code

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)]
_FILLS = [8888, 88888, 999.25, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36, 9.969209968386869e36]
_OVERFLOWS = [-6999, -7999, 9.9e37, -9.9e37, 9.91e37]  # of data loggers and bench instruments
_CODES = np.array(
    [-9.99, -9.999, *_OVERFLOWS, *(sign * code for code in (*_NINES, *_FILLS) for sign in (-1, 1))]
)
_PIECE = 100_000
_FEWEST_OTHERS = 3  # values that a code is judged against


class _Verdict(Enum):
    CODE = auto()
    DOUBTFUL = auto()
    REAL = auto()
    UNKNOWN = auto()  # there is too little to compare with


class _Rest(NamedTuple):
    """The values that look like no code."""

    low: float
    high: float
    step: float  # a large change from one row to the next
    size: int


def numbers_among(marks: Iterable[str]) -> list[float]:
    """The marks that are numbers, so that -1 also finds -1.0."""
    numbers = pd.to_numeric(
        pd.Series([mark.replace(",", ".") for mark in marks], dtype=object), errors="coerce"
    )
    return numbers.dropna().tolist()


def isolated(values: np.ndarray) -> np.ndarray:
    """The values that are several usual steps away from any other."""
    distinct = np.unique(values)
    steps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    usual = np.quantile(steps[1:-1], 0.5, method="lower") if len(distinct) > 1 else 0
    return distinct[np.minimum(steps[:-1], steps[1:]) > 3 * usual]


def find_codes(values: np.ndarray, groups: Indices | None) -> tuple[Mask, Mask]:
    """Which values are codes for a missing one, and which may be.

    Each group is judged by its own values, as one country's total may be another's rounding error.
    """
    is_code, is_doubtful = np.zeros((2, len(values)), dtype=bool)
    if groups is None and values.min() > _CODES[_CODES < 0].max() and values.max() not in _CODES:
        return is_code, is_doubtful
    pieces = np.array_split(values, len(values) // _PIECE + 1)
    suspects = np.concatenate([_look_like_codes(piece) for piece in pieces])
    if not suspects.any():
        return is_code, is_doubtful
    pooled = _judge_all(values, suspects)
    if groups is None:
        cases: list[tuple[Indices, dict[float, _Verdict]]] = [(np.flatnonzero(suspects), pooled)]
    else:
        rows_of = pd.Series(groups).groupby(groups).indices
        members = [np.asarray(rows_of[group]) for group in np.unique(groups[suspects]).tolist()]
        cases = [(rows[suspects[rows]], _judge_all(values[rows], suspects[rows])) for rows in members]
    verdicts = [pooled, *(own for _, own in cases)]
    proven = {code for own in verdicts for code, verdict in own.items() if verdict is _Verdict.CODE}
    for rows, own in cases:
        for code, verdict in own.items():
            is_unknown = verdict is _Verdict.UNKNOWN
            if verdict is _Verdict.CODE or (code in proven and (is_unknown or _is_unmistakable(code))):
                is_code[rows[values[rows] == code]] = True
            elif verdict is _Verdict.DOUBTFUL or (is_unknown and _is_unmistakable(code)):
                is_doubtful[rows[values[rows] == code]] = True
    return is_code, is_doubtful


def _look_like_codes(values: np.ndarray) -> Mask:
    in_range = _CODES[(values.min() <= _CODES) & (values.max() >= _CODES)]
    return np.isin(values, in_range, kind="sort")


def _is_unmistakable(code: float) -> bool:
    """Too many digits to be met by chance, and the sign that most codes have."""
    return code < 0 and code not in (-99, -9.99)


def _judge_all(values: np.ndarray, suspects: Mask) -> dict[float, _Verdict]:
    counts = Counter(values[suspects].tolist())
    n_others = len(values) - counts.total()
    if n_others < _FEWEST_OTHERS:
        return dict.fromkeys(counts, _Verdict.UNKNOWN)
    size, first = _PIECE + counts.total(), values[suspects.argmin()]
    step = np.quantile(np.abs(np.diff(values[:size][~suspects[:size]])), 0.9)
    low, high = (float(end(values, where=~suspects, initial=first)) for end in (np.min, np.max))
    rest = _Rest(low, high, float(step), n_others)
    return {code: _judge(code, count, rest) for code, count in counts.items()}


def _judge(code: float, count: int, rest: _Rest) -> _Verdict:
    gap, span = max(rest.low - code, code - rest.high), rest.high - rest.low
    is_only_negative = code < 0 <= rest.low
    if gap <= 0:
        is_frequent = _is_unmistakable(code) and count >= max(3, rest.size / 50)
        return _Verdict.DOUBTFUL if is_frequent else _Verdict.REAL
    if is_only_negative and (count > 1 or (_is_unmistakable(code) and code != -999)):
        return _Verdict.CODE
    if gap <= 3 * rest.step:  # the series may have walked there
        return _Verdict.DOUBTFUL if _is_unmistakable(code) else _Verdict.REAL
    if code < 0:
        is_far = gap > 3 * span or (_is_unmistakable(code) and (gap > span or is_only_negative))
    elif code < 100:  # a percentage may well reach 99.9
        is_far = count > 1 and gap > 3 * span and code > 2 * rest.high
    else:
        is_far = gap > (3 if count > 1 else 10) * span and code > 2 * rest.high
    return _Verdict.CODE if is_far else _Verdict.DOUBTFUL
