"""The paper's search: greedy moves (Algorithm 3) inside backward elimination (Algorithm 4)."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import check_count
from .checks import check_places, require_room
from .kernels.chain import Knots
from .kernels.greedy import Workspace, find_breakpoints, is_lower
from .kernels.jit import Floats, Ints
from .problem import Problem

DEFAULT_START = 15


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
    """

    __module__ = "breakfit"  # where a pickle looks for it

    start: int | ArrayLike | None = None
    tau: float | None = None
    p: int = 0

    def __post_init__(self) -> None:
        if self.tau is not None and not (isinstance(self.tau, Real) and self.tau >= 1):
            raise ValueError(f"tau must be a number of at least 1, got {self.tau!r}")
        check_count(self.p, "p")
        if self.start is not None and np.ndim(self.start) == 0:
            check_count(self.start, "start")


class Step(NamedTuple):
    """One count on the way down."""

    knots: Knots
    error: float
    ratio: float  # the least factor by which one removal multiplies the MSE; infinite with nothing to remove


def refine_breakpoints(problem: Problem, slots: Ints, tau: float, p: int) -> list[Step]:
    """Algorithm 4. The last step is its answer."""
    path = []
    while True:
        knots, error = _find_breakpoints(problem, slots)
        ratios = _removal_ratios(problem, knots, error)
        least = ratios.min(initial=math.inf)
        path.append(Step(knots, error, least))
        changes_nothing = least == 1 and error + problem.scatter <= problem.rounding
        if len(ratios) <= p or (least >= tau and not changes_nothing):
            return path
        ties = np.flatnonzero(~np.asarray(is_lower(least, ratios, 0.0)))  # type: ignore[arg-type]
        slots = np.delete(knots.slots, ties[-1] + 1)


def _find_breakpoints(problem: Problem, start: Ints) -> tuple[Knots, float]:
    best = start.copy()
    previous, earlier, milestone = np.full((3, len(start)), -1)
    current = Knots(start.copy(), problem.midpoints(start))
    work = Workspace(current, previous, earlier, milestone, np.empty((len(start), 3)))
    error = find_breakpoints(problem.tree, best, work, problem.rounding)
    return Knots(best, problem.midpoints(best)), error


def _removal_ratios(problem: Problem, knots: Knots, error: float) -> Floats:
    """On noiseless data the ratio would be 0/0: it is 1 for a breakpoint that changes nothing."""
    base = max(error + problem.scatter, problem.rounding)
    return np.maximum(problem.errors_without_each(knots) + problem.scatter, base) / base


def starting_slots(problem: Problem, start: int | Floats | None, count: int) -> Ints:
    """The start for a search that is to pass through `count` breakpoints."""
    if isinstance(start, np.ndarray):
        return check_places(problem, start, "starting breakpoints", snap=True).slots
    if start is None:
        start = min(max(DEFAULT_START, 2 * count), problem.capacity)
    require_room(problem, start, "start")
    # Breakpoint j has j * m // (start + 1) of the m distinct x to its left.
    return 2 * (np.arange(start + 2) * problem.size // (start + 1))
