"""A solution of the core, scored under its noise."""

from dataclasses import dataclass
from typing import NamedTuple

from .._core import Solution
from .._model.noise import Noise
from .count import Contender

# A polish stops when the misfit changes by less than one of these.
ROUGH = 0.1  # enough to compare fits
FINE = 1e-7  # for the fit that is returned


@dataclass(eq=False, slots=True)  # not frozen, as a fit makes many and frozen ones are slower to create
class Estimate:
    """A solution with its fitted noise and its scores."""

    solution: Solution
    noise: Noise
    objective: float  # what ranks fits with the same count
    contender: Contender
    is_proven: bool = False


class Misfits(NamedTuple):
    """How far a solution is from the rows, by each measure that ranks fits."""

    sse: float
    misfit: float  # minus twice the log-likelihood, but for a constant
    criterion: float  # the same, as BIC takes it
    judged: Solution  # what stands for the solution when counts are compared
    judged_sse: float


def better(first: Estimate | None, second: Estimate) -> Estimate:
    """Return the estimate with the lower objective, and the second in a tie."""
    return second if first is None or second.objective <= first.objective else first
