"""The settings of the paper's search."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import check_count
from .._support.message import option


@dataclass(frozen=True)
class Greedy:
    """The method of Kim, Lee, Kim and Choi, to pass as `method`.

    Parameters
    ----------
    start : int or sequence, optional
        How many evenly spread breakpoints to start from, or their places; a place moves to the middle of its
        gap. By default 15 or twice the count to reach, whichever is more, as far as the data has room.
    tau : float, optional
        Stop once removing any breakpoint would multiply the MSE by `tau` or more. Without it, the count
        is `n_breakpoints`, or else the one that BIC prefers on the way down.
    p : int
        Stop once at most `p` breakpoints remain. It is a floor: `tau` may stop the elimination above it.

    Examples
    --------
    >>> import breakfit
    >>> y = [5, 3, 1, 1, 3, 5, 7, 9]
    >>> fit = breakfit.fit(range(8), y, n_breakpoints=1, method=breakfit.Greedy(start=2))
    >>> fit.breakpoints.tolist()
    [2.5]
    """

    __module__ = "breakfit"  # where a pickle looks for it

    start: int | ArrayLike | None = None
    tau: float | None = None
    p: int = 0

    def __post_init__(self) -> None:
        if self.tau is not None and not (isinstance(self.tau, Real) and self.tau >= 1):
            raise ValueError(option("tau") + f" must be a number of at least 1, got {self.tau!r}")
        check_count(self.p, "p")
        if self.start is not None and np.ndim(self.start) == 0:
            check_count(self.start, "start")
