"""Numbers that stand for a missing value, such as -99.99."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cells import Indices, Mask

NO_GUESS = "none"  # among the user's marks, it keeps every number that looks like a code

_NINES = [
    float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)
]  # 99, 99.9, ...
_FILLS = [8888, 88888, 999.25, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36, 9.969209968386869e36]
_OVERFLOWS = [-6999, -7999, 9.9e37, -9.9e37, 9.91e37]  # of data loggers and bench instruments
_CODES = np.r_[-9.99, -9.999, _OVERFLOWS, np.outer([*_NINES, *_FILLS], [-1, 1]).ravel()]
_PIECE = 100_000  # values that are examined at a time, so that a long column is never copied
_FEWEST_OTHERS = 3  # values that a code is judged against


class _Status(Enum):
    """What one of the usual codes is in a series that has it."""

    CODE = auto()  # its rows are dropped
    DOUBTFUL = auto()  # they are kept, with a note
    REAL = auto()
    UNKNOWN = auto()  # the series has too few other values to tell


class _Others(NamedTuple):
    """The values of a series that are none of the usual codes."""

    size: int
    low: float
    high: float
    step: float  # a large difference between neighbouring rows


def numbers_among(texts: Sequence[str]) -> np.ndarray:
    """Return each text as a number, or NaN, so that -1 also finds -1.0."""
    return np.asarray(pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce"))


def isolated(values: np.ndarray) -> np.ndarray:
    """Return the values that are more than three median steps away from any other."""
    distinct = np.unique(values)
    steps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    usual = np.quantile(steps[1:-1], 0.5, method="lower") if len(distinct) > 1 else 0
    return distinct[np.minimum(steps[:-1], steps[1:]) > 3 * usual]


def find_codes(values: np.ndarray, is_named: Mask, groups: Indices | None) -> tuple[Mask, Mask]:
    """Return which values, beside those that the user named, are codes for a missing one, and which may be.

    Each group is judged by its own values, as one country's total may be another's rounding error.
    """
    is_code, is_doubtful = np.zeros((2, len(values)), dtype=bool)
    if is_named.any():
        rest = ~is_named
        rest_groups = None if groups is None else groups[rest]
        is_code[rest], is_doubtful[rest] = find_codes(values[rest], is_named[rest], rest_groups)
        return is_code, is_doubtful
    # A shortcut for most columns: no negative code is in range, and a positive one would be the maximum.
    if groups is None and values.min() > _CODES[_CODES < 0].max() and values.max() not in _CODES:
        return is_code, is_doubtful

    suspects = _among_codes(values)
    pooled = _statuses(values, suspects)
    cases = [(np.flatnonzero(suspects), pooled)]  # the suspect rows of each series, and its codes' statuses
    if groups is not None and pooled:
        rows_of = pd.Series(groups).groupby(groups).indices
        members = [np.asarray(rows_of[group]) for group in np.unique(groups[suspects]).tolist()]
        cases = [(rows[suspects[rows]], _statuses(values[rows], suspects[rows])) for rows in members]
    all_statuses = [pooled, *(statuses for _, statuses in cases)]
    proven = {code for statuses in all_statuses for code in statuses if statuses[code] is _Status.CODE}

    for rows, statuses in cases:
        for code, status in statuses.items():
            is_unknown = status is _Status.UNKNOWN
            is_proven_elsewhere = code in proven and (is_unknown or _is_unmistakable(code))
            if status is _Status.CODE or is_proven_elsewhere:
                is_code[rows[values[rows] == code]] = True
            elif status is _Status.DOUBTFUL or (is_unknown and _is_unmistakable(code)):
                is_doubtful[rows[values[rows] == code]] = True
    return is_code, is_doubtful


def _among_codes(values: np.ndarray) -> Mask:
    """Return which values are usual codes. Each piece is compared only with the codes in its range."""
    masks = []
    for piece in np.array_split(values, len(values) // _PIECE + 1):
        in_range = _CODES[(piece.min() <= _CODES) & (piece.max() >= _CODES)]
        masks.append(np.isin(piece, in_range, kind="sort"))
    return np.concatenate(masks)


def _is_unmistakable(code: float) -> bool:
    """Return whether the code has too many digits to be met by chance, and the sign that most codes have."""
    return code < 0 and code not in (-99, -9.99)


def _statuses(values: np.ndarray, suspects: Mask) -> dict[float, _Status]:
    """Return the status of each distinct value among the suspects of one series."""
    counts = Counter(values[suspects].tolist())
    n_others = len(values) - counts.total()
    if not counts or n_others < _FEWEST_OTHERS:
        return dict.fromkeys(counts, _Status.UNKNOWN)
    pieces = (values[i : i + _PIECE][~suspects[i : i + _PIECE]] for i in range(0, len(values), _PIECE))
    ends = [end for piece in pieces if len(piece) for end in (float(piece.min()), float(piece.max()))]
    head = slice(_PIECE + counts.total())
    step = np.quantile(np.abs(np.diff(values[head][~suspects[head]])), 0.9)
    others = _Others(n_others, min(ends), max(ends), step)
    return {code: _status(code, count, others) for code, count in counts.items()}


def _status(code: float, count: int, others: _Others) -> _Status:
    """Judge a value that occurs `count` times by how far it lies from the other values."""
    gap = max(others.low - code, code - others.high)
    span = others.high - others.low
    is_unmistakable = _is_unmistakable(code)
    if gap <= 0:  # it lies among them
        is_frequent = count >= max(3, others.size / 50)
        return _Status.DOUBTFUL if is_unmistakable and is_frequent else _Status.REAL
    is_only_negative = code < 0 <= others.low
    if is_only_negative and (count > 1 or (is_unmistakable and code != -999)):
        return _Status.CODE
    if gap <= 3 * others.step:  # the series may have walked there
        return _Status.DOUBTFUL if is_unmistakable else _Status.REAL
    if code < 0:
        is_far = gap > 3 * span or (is_unmistakable and (gap > span or is_only_negative))
    elif count > 1:
        is_far = gap > 3 * span and code > 2 * others.high
    else:  # a percentage may well reach 99.9 once
        is_far = code >= 100 and gap > 10 * span and code > 2 * others.high
    return _Status.CODE if is_far else _Status.DOUBTFUL
