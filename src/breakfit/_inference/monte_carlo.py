"""P-values from draws under a null hypothesis, which stop once the answer is plain."""

from collections.abc import Iterator

import numpy as np

from .._data.arrays import Floats
from .._support.progress import progress_bar

MOST_DRAWS = 999
_ENOUGH = 25  # draws beyond the statistic: the p-value is then known to about a fifth of itself
_TIE = 1e-9  # a draw within this share of the statistic differs from it only by rounding


def simulated_p(
    statistics: Floats, draws: Iterator[Floats | None], title: str, most: int = MOST_DRAWS
) -> Floats:
    """Return the share of draws that reach each statistic, by Besag and Clifford's (1991) sequential rule.

    A draw that is None could not be fitted.
    """
    p = np.full(len(statistics), np.nan)  # until it is settled
    n_reached = np.zeros(len(statistics))
    n_fitted = 0
    with progress_bar(title, None) as report:
        for turn in range(most):
            if not np.isnan(p).any():
                return p
            drawn = next(draws)
            if drawn is not None:
                n_fitted += 1
                n_reached += drawn >= statistics * (1 - _TIE)
                p[np.isnan(p) & (n_reached >= _ENOUGH)] = _ENOUGH / n_fitted
            report(max((turn + 1) / most, min(n_reached.min() / _ENOUGH, 1.0)))
    if n_fitted < most / 2:
        raise ValueError(
            f"there are no p-values: only {n_fitted} of {most} draws under the null could be fitted"
        )
    return np.where(np.isnan(p), (n_reached + 1) / (n_fitted + 1), p)
