"""P-values from draws under a null hypothesis, which stop once the answer is plain."""

from collections.abc import Iterator

import numpy as np

from .._data.arrays import Floats
from .._support.progress import progress_bar

MOST_DRAWS = 999
_ENOUGH = 25  # draws beyond the statistic: the p-value is then known to about a fifth of itself


def simulated_p(
    statistics: Floats, draws: Iterator[Floats | None], title: str, most: int = MOST_DRAWS
) -> Floats:
    """The share of draws that reach each statistic, by Besag and Clifford's (1991) sequential rule.

    A draw that is None could not be fitted.
    """
    reached, done, p = np.zeros(len(statistics)), 0, np.full(len(statistics), np.nan)
    with progress_bar(title, None) as report:
        for turn in range(most):
            if not np.isnan(p).any():
                return p
            if (drawn := next(draws)) is not None:
                reached, done = reached + (drawn >= statistics * (1 - 1e-9)), done + 1
                p[np.isnan(p) & (reached >= _ENOUGH)] = _ENOUGH / done
            report(max((turn + 1) / most, min(reached.min() / _ENOUGH, 1.0)))
    if done < most / 2:
        raise ValueError(f"there are no p-values: only {done} of {most} draws under the null could be fitted")
    return np.where(np.isnan(p), (reached + 1) / (done + 1), p)
