"""The outer loop, which finds the breakpoints under any noise model by least squares:

    repeat:  working problem  ->  search  ->  refit under the real noise model
    until the real objective stops falling

`fitter.py` runs it for one series, and `sharing.py` for the sum of several groups.
"""

from typing import NamedTuple, Protocol, TypeVar

from .._core import Problem, Solution


class Priced(NamedTuple):
    """A working problem, and the fall in its SSE that BIC asks of one more coefficient."""

    problem: Problem
    price: float


class _HasSolution(Protocol):
    @property
    def solution(self) -> Solution: ...


_Fit = TypeVar("_Fit", bound=_HasSolution)


class Refitter(Protocol[_Fit]):
    """The steps of the outer loop that depend on what is fitted."""

    def near(self, fit: _Fit, /) -> Priced:
        """Return the least-squares problem that approximates the model near this fit."""

    def improved(self, fit: _Fit, problem: Problem, solutions: list[Solution], /) -> _Fit:
        """Refit the problem's solutions under the real noise, and return the best of them and the fit."""

    def has_converged(self, before: _Fit, after: _Fit, /) -> bool:
        """Return whether a turn gained too little for another to be worth its time."""


def run_outer_loop(refitter: Refitter[_Fit], start: _Fit, count: int, most_turns: int) -> _Fit:
    """Return the best fit with this count that the loop reaches from the start."""
    best = start
    for turn in range(most_turns):
        problem, price = refitter.near(best)
        # Later working problems differ little from the first, so only the first is searched afresh.
        solutions, _ = problem.search(count, best.solution, price, looks_afresh=turn == 0, proves=False)
        before = best
        best = refitter.improved(before, problem, solutions)
        if refitter.has_converged(before, best):
            break
    return best
