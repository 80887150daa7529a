"""A fit with many breakpoints, most of which follow only noise, in a fraction of the full search's time.

In noise many choices of places have nearly the same error, and the full search spends its time on telling
them apart. A simulation needs only a typical one of them.
"""

from .._core import Problem, Solution
from .._data.series import Series
from .._model.noise import Normal
from .fitter import Fitter
from .plan import Plan
from .record import Model
from .run import fit_model

_SURPLUS = 6  # counts beyond the wanted one: coming down from them finds better places than going up
_MOST_ROUNDS = 5


def fit_quickly(series: Series, plan: Plan) -> Model:
    """Return a least-squares fit without terms and with the plan's count, whose error is near the least."""
    assert plan.count is not None
    noise = Normal()
    fitter = Fitter(series, plan, ())
    problem = fitter.pilot(noise)
    starts = problem.each_count(fitter.layout.capacity(plan.count + _SURPLUS))
    for start in starts:
        if start.count == plan.count:
            return fitter.model_of(fitter.estimate(_exchanged(problem, start), noise))
    return fit_model(series, plan, (), noise)


def _exchanged(problem: Problem, solution: Solution) -> Solution:
    """Trade one breakpoint for another while that gains: by adding first, and by removing first."""
    for _ in range(_MOST_ROUNDS):
        before = solution
        if larger := problem.grown(solution):
            solution = problem.pruned(larger, rival=solution) or solution
        if smaller := problem.pruned(solution):
            solution = problem.grown(smaller, rival=solution) or solution
        if solution is before:
            break
    return problem.settled(solution) or solution
