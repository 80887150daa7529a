"""Values that are absent: empty cells, marks such as *** and codes such as -99.99."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .grid import Indices, Mask

NO_GUESS = "none"  # among the user's marks, it keeps every number that looks like a code

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)]
_FILLS = [8888, 88888, 999.25, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36, 9.969209968386869e36]
_CODES = [-9.99, -9.999, *(sign * code for code in (*_NINES, *_FILLS) for sign in (-1, 1))]
_FEWEST_OTHERS = 3  # values that a code is judged against


def numbers_among(marks: Iterable[str]) -> list[float]:
    """The marks that are numbers, so that -1 also finds -1.0."""
    numbers = pd.to_numeric(
        pd.Series([mark.replace(",", ".") for mark in marks], dtype=object), errors="coerce"
    )
    return numbers.dropna().tolist()


def find_codes(values: np.ndarray, groups: Indices | None) -> tuple[Mask, Mask]:
    """Which values are codes for a missing one, and which may be.

    Each group is judged by its own values, as one country's total may be another's rounding error.
    """
    suspects = pd.Series(values, copy=False).isin(_CODES).to_numpy()
    is_code, is_doubtful = np.zeros((2, len(values)), dtype=bool)
    if not suspects.any():
        return is_code, is_doubtful
    members = [slice(None)] if groups is None else _rows_of_groups(groups, np.unique(groups[suspects]))
    for code in np.unique(values[suspects]).tolist():
        here = values == code
        verdicts = [
            (rows, _judge(code, values[rows], suspects[rows])) for rows in members if here[rows].any()
        ]
        is_proven = (
            any(verdict == "code" for _, verdict in verdicts) or _judge(code, values, suspects) == "code"
        )
        is_unmistakable = code < 0 and code != -99 and code != -9.99
        for rows, verdict in verdicts:
            if verdict == "code" or (is_proven and (verdict == "unknown" or is_unmistakable)):
                is_code[rows] |= here[rows]
            elif verdict == "doubtful" or (verdict == "unknown" and is_unmistakable):
                is_doubtful[rows] |= here[rows]
    return is_code, is_doubtful


def _rows_of_groups(groups: Indices, wanted: Indices) -> list[Indices]:
    rows = pd.Series(groups).groupby(groups).indices
    return [np.asarray(rows[group]) for group in wanted.tolist()]


def _judge(code: float, values: np.ndarray, suspects: Mask) -> str:
    """One of "code", "doubtful", "real", and "unknown" where there is too little to compare with."""
    n_others = len(values) - int(suspects.sum())
    if n_others < _FEWEST_OTHERS:
        return "unknown"
    low, high = (
        values.min(where=~suspects, initial=values.max()),
        values.max(where=~suspects, initial=values.min()),
    )
    count = int((values == code).sum())
    gap, span = max(low - code, code - high), float(high) - float(low)
    if gap <= 0:
        is_frequent = code < -99 and count >= 3 and not (np.abs(values[~suspects] - code) <= 1).any()
        return "doubtful" if is_frequent else "real"
    others = values[~suspects]
    step = float(np.quantile(np.abs(np.diff(others[:100_000])), 0.9))
    if gap <= 3 * step and not (code < 0 <= low and count > 1):
        return "doubtful" if code < -99 and low >= 0 else "real"  # the series may have walked there
    if code < 0:
        is_short = code in (-99, -9.99)  # few enough digits to be met by chance
        breaks_the_sign = low >= 0 and (count > 1 or not is_short)
        return "code" if breaks_the_sign or gap > (3 if is_short else 1) * span else "doubtful"
    if code < 100:  # a percentage may well reach 99.9
        return "code" if count > 1 and gap > 3 * span and code > 4 * high else "doubtful"
    return "code" if gap > (3 if count > 1 else 10) * span and code > 2 * high else "doubtful"
