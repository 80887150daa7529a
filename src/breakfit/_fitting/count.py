"""Choosing the number of breakpoints."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Floats
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Noise
from .._support.cached import cached_property
from .plan import Plan
from .record import Model, in_own_units
from .rounding import is_rounding, may_be_rounding

_LEAST_LEVEL = 0.01  # of the mean level: a share of a level near zero would be no limit at all


def penalty(n: int, parameters: int, searched: int) -> float:
    """Return the penalty of Schwarz's criterion, (parameters + searched) log n, corrected for few points.

    A searched place counts twice, because the best of all places gains more from noise than a coefficient
    does. The factor n / (n - parameters) keeps a few points from being interpolated.
    """
    return (parameters + searched) * math.log(n) * n / max(n - parameters, 1)


@dataclass
class Contender:
    """The best fit found with one count. `fitted` gives its curve and predictor, which few choices need."""

    series: Series
    noise: Noise
    count: int
    sse: float
    criterion: float
    penalty: float
    fitted: Callable[[], tuple[Curve, Floats]]
    least_sse: float = 0.0  # that of `fitted`, if it is not the fit itself

    @property
    def bic(self) -> float:
        return self.criterion + self.penalty

    @cached_property
    def leaves_only_rounding(self) -> bool:
        """Whether the rounding of y explains all the residuals."""
        if self.noise.scale_name or not may_be_rounding(self.series, self.least_sse or self.sse):
            return False
        curve, predictor = self.fitted()
        return is_rounding(self.series, curve, self.series.y - predictor)

    @property
    def is_clean_step(self) -> bool:
        """Whether one or two jumps fit exactly. That could be a rounded line, but a reader would
        see steps.
        """
        is_exact = self.sse <= 1e-12 * self.series.total_weight * self.series.rounding[0] ** 2
        return bool(is_exact and self.count <= 2 and self.fitted()[0].is_jump.all())

    def means(self) -> Floats:
        """Return the fitted values in y's own units, for an exposure of 1."""
        return in_own_units(self.series, self.noise, self.fitted()[1])

    def squares_over(self, least: Floats | float) -> float:
        """Return the SSE in units of `least`, which is in y's own units, with weights whose mean is 1."""
        series = self.series
        y = np.exp(series.y) if series.log_y else series.y
        if series.exposure is not None:
            y = y / series.exposure
        errors = (y - self.means()) / least
        weights = series.weights if series.exposure is None else series.exposure
        return float(np.average(errors * errors, weights=weights)) * len(y)


class Choice(NamedTuple):
    number: int  # of the contender
    passed_over: str | None  # what kept BIC from more breakpoints


def choose(contenders: Sequence[Contender], plan: Plan) -> Choice:
    """Return the contender that BIC prefers, of those that fit no rounding and nothing below
    the resolution.
    """
    bics = [each.bic for each in contenders]

    def best_up_to(last: int) -> int:
        return bics.index(min(bics[: last + 1]))

    choice = Choice(best_up_to(len(contenders)), None)
    rounded = next((i for i in range(choice.number) if contenders[i].leaves_only_rounding), None)
    if rounded is not None and not contenders[choice.number].is_clean_step:
        choice = Choice(best_up_to(rounded), "rounding")
    if plan.resolution and choice.number:
        index = best_up_to(_last_above(contenders[: choice.number + 1], plan))
        if index != choice.number:
            choice = Choice(index, "resolution")
    return choice


def _last_above(contenders: Sequence[Contender], plan: Plan) -> int:
    """Return the number of the last contender whose breakpoints exceed the resolution.

    A breakpoint must stand out from noise of the resolution's size, and move the curve by that much.
    """
    levels = np.abs(contenders[-1].means())
    least = plan.least_change(np.maximum(levels, _LEAST_LEVEL * levels.mean() or 1.0))
    last = int(np.argmin([each.squares_over(least) + each.penalty for each in contenders]))
    means = contenders[last].means()
    while last and (np.abs(contenders[last - 1].means() - means) < least).all():
        last -= 1
    return last


def selection_table(
    counts: Sequence[int], sses: Sequence[float], bics: Sequence[float], chosen: int
) -> dict[str, NDArray[Any]]:
    """Return the columns of `Model.selection`. `chosen` is the number of the chosen row."""
    return {
        "n_breakpoints": np.array(counts),
        "sse": np.array(sses),
        "bic": np.array(bics),
        "chosen": np.arange(len(counts)) == chosen,
    }


def with_selection(model: Model, contenders: Sequence[Contender], choice: Choice) -> Model:
    """Return the model with the table of the counts that it was chosen among."""
    counts = [each.count for each in contenders]
    sses = [each.sse for each in contenders]
    bics = [each.bic for each in contenders]
    selection = selection_table(counts, sses, bics, choice.number)
    return replace(model, selection=selection, passed_over=choice.passed_over)
