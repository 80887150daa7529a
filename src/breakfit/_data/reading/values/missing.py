"""Numbers that stand for a missing value, such as -99.99."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum

import numpy as np
import pandas as pd

from ..cells import Indices, Mask

NO_GUESS = "none"  # among the user's marks, it keeps every number that looks like a code

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)]
_FILLS = [8888, 88888, 999.25, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36, 9.969209968386869e36]
_OVERFLOWS = [-6999, -7999, 9.9e37, -9.9e37, 9.91e37]  # of data loggers and bench instruments
_CODES = np.r_[-9.99, -9.999, _OVERFLOWS, np.outer([*_NINES, *_FILLS], [-1, 1]).ravel()]
_PIECE = 100_000
_FEWEST_OTHERS = 3  # values that a code is judged against; with fewer, the verdict is unknown
_Verdict = Enum("_Verdict", ["CODE", "DOUBTFUL", "REAL", "UNKNOWN"])


def numbers_among(texts: Sequence[str]) -> np.ndarray:
    """So that -1 also finds -1.0. NaN for a text that is no number."""
    return np.asarray(pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce"))


def isolated(values: np.ndarray) -> np.ndarray:
    """The values that are several usual steps away from any other."""
    steps = np.diff(distinct := np.unique(values), prepend=-np.inf, append=np.inf)
    usual = np.quantile(steps[1:-1], 0.5, method="lower") if len(distinct) > 1 else 0
    return distinct[np.minimum(steps[:-1], steps[1:]) > 3 * usual]


def find_codes(values: np.ndarray, is_named: Mask, groups: Indices | None) -> tuple[Mask, Mask]:
    """Which values, beside those that the user named, are codes for a missing one, and which may be.

    Each group is judged by its own values, as one country's total may be another's rounding error.
    """
    is_code, is_doubtful = found = np.zeros((2, len(values)), dtype=bool)
    if is_named.any():
        rest = ~is_named
        found[:, rest] = find_codes(values[rest], is_named[rest], None if groups is None else groups[rest])
    is_tame = groups is None and values.min() > _CODES[_CODES < 0].max() and values.max() not in _CODES
    if is_tame or is_named.any():
        return is_code, is_doubtful
    pieces = np.array_split(values, len(values) // _PIECE + 1)
    near = (_CODES[(piece.min() <= _CODES) & (piece.max() >= _CODES)] for piece in pieces)
    suspects = np.concatenate([np.isin(*each, kind="sort") for each in zip(pieces, near, strict=True)])
    cases = [(np.flatnonzero(suspects), pooled := _verdicts(values, suspects))]
    if groups is not None and pooled:
        rows_of = pd.Series(groups).groupby(groups).indices
        members = [np.asarray(rows_of[group]) for group in np.unique(groups[suspects]).tolist()]
        cases = [(rows[suspects[rows]], _verdicts(values[rows], suspects[rows])) for rows in members]
    proven = {code for _, own in [(0, pooled), *cases] for code in own if own[code] is _Verdict.CODE}
    for rows, own in cases:
        for code, verdict in own.items():
            is_unknown = verdict is _Verdict.UNKNOWN
            if verdict is _Verdict.CODE or (code in proven and (is_unknown or _is_unmistakable(code))):
                is_code[rows[values[rows] == code]] = True
            elif verdict is _Verdict.DOUBTFUL or (is_unknown and _is_unmistakable(code)):
                is_doubtful[rows[values[rows] == code]] = True
    return is_code, is_doubtful


def _is_unmistakable(code: float) -> bool:
    """Too many digits to be met by chance, and the sign that most codes have."""
    return code < 0 and code not in (-99, -9.99)


def _verdicts(values: np.ndarray, suspects: Mask) -> dict[float, _Verdict]:
    counts = Counter(values[suspects].tolist())
    if not counts or (n_others := len(values) - counts.total()) < _FEWEST_OTHERS:
        return dict.fromkeys(counts, _Verdict.UNKNOWN)
    pieces = (values[i : i + _PIECE][~suspects[i : i + _PIECE]] for i in range(0, len(values), _PIECE))
    ends = [end for others in pieces if len(others) for end in (float(others.min()), float(others.max()))]
    low, high, size = min(ends), max(ends), _PIECE + counts.total()
    step = np.quantile(np.abs(np.diff(values[:size][~suspects[:size]])), 0.9)  # a large one, between rows

    def judge(code: float, count: int) -> _Verdict:
        gap, span, is_odd = max(low - code, code - high), high - low, _is_unmistakable(code)
        if gap <= 0:
            return _Verdict.DOUBTFUL if is_odd and count >= max(3, n_others / 50) else _Verdict.REAL
        if code < 0 <= low and (count > 1 or (is_odd and code != -999)):
            return _Verdict.CODE
        if gap <= 3 * step:  # the series may have walked there
            return _Verdict.DOUBTFUL if is_odd else _Verdict.REAL
        if code < 0:
            is_far = gap > 3 * span or (is_odd and (gap > span or low >= 0))
        else:  # a percentage may well reach 99.9 once
            is_far = (count > 1 or code >= 100) and gap > (3 if count > 1 else 10) * span and code > 2 * high
        return _Verdict.CODE if is_far else _Verdict.DOUBTFUL

    return {code: judge(code, count) for code, count in counts.items()}
