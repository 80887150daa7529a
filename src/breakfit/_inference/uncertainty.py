"""A fit's intervals, bands, test and notes, on the series' axis. Each is worked out when first asked."""

from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from .._checks import check_count
from .._kernels.jit import Floats
from .._model import Model
from .._problem import Problem
from .bootstrap import block_length, quantities, resample
from .delta import Linearisation
from .no_breakpoint import BreakpointTest, davies_test, why_no_test
from .notes import doubts_about_count, is_noiseless, why_no_intervals


class Request(NamedTuple):
    """Which intervals the user asks for."""

    level: float = 0.95
    bootstrap: int | None = None
    block: int | str | None = None
    seed: int = 0


class Intervals(NamedTuple):
    """Rows of estimate, lower, upper and standard error."""

    breakpoints: Floats
    slopes: Floats
    changes: Floats


class Uncertainty:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._resamples: dict[tuple[int, int, int], Floats] = {}

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._model.series, self._model.plan.degree, self._model.plan.min_segment)

    @cached_property
    def _linearisation(self) -> Linearisation:
        self._require_freedom()
        return Linearisation(self._model, self._problem)

    def check(self, request: Request) -> None:
        level = request.level
        if not (isinstance(level, Real) and 0 < level < 1):
            raise ValueError(f"level must lie between 0 and 1, such as 0.95; got {level!r}")
        if request.bootstrap is not None:
            # With fewer draws, the interval's ends would lie beyond the most extreme ones.
            check_count(request.bootstrap, "bootstrap", max(2, round(2 / (1 - level)) - 1))
            check_count(request.seed, "seed")
        elif request.block is not None:
            raise ValueError("block is for the bootstrap: give bootstrap, the number of resamples, too")

    def intervals(self, request: Request) -> Intervals:
        self.check(request)
        self._require_freedom()
        model = self._model
        estimates = quantities(model.curve)
        if request.bootstrap is None:
            errors = self._linearisation.standard_errors()
            margins = self._quantile(request.level) * errors
            lower, upper = estimates - margins, estimates + margins
        else:
            key = (request.bootstrap, block_length(model, request.block), request.seed)
            if key not in self._resamples:
                self._resamples[key] = resample(model, *key)
            draws, tail = self._resamples[key], (1 - request.level) / 2
            lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
            errors = (draws - estimates).std(axis=0, ddof=1)
        table = np.column_stack((estimates, lower, upper, errors))
        places = table[: model.count, :3]
        np.clip(places, model.curve.knots[0], model.curve.knots[-1], out=places)
        return Intervals(*np.split(table, [model.count, 2 * model.count + 1]))

    def margins(self, x: Floats, level: float, weights: Floats | None) -> Floats:
        """Half the band's width: for the curve, or with `weights` for new rows of those weights."""
        self.check(Request(level))
        errors = self._linearisation.curve_errors(x)
        if weights is not None:
            errors = np.hypot(errors, self._linearisation.sigma / np.sqrt(weights))
        return self._quantile(level) * errors

    @cached_property
    def test(self) -> BreakpointTest | str:
        """The test, or why there is none."""
        return why_no_test(self._problem) or davies_test(self._problem)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = doubts_about_count(self._model)
        if reason := why_no_intervals(self._model):
            return (*notes, f"There are no intervals: {reason}.")
        if is_noiseless(self._model):
            notes.append(
                "The curve passes through every point, so there is no noise to give intervals a width."
            )
        places, _, changes = self.intervals(Request())
        for j, is_fixed in enumerate(self._model.is_fixed):
            if self._linearisation.is_undetermined[j]:
                notes.append(f"Breakpoint {j + 1} has no interval: the slope does not change there.")
            elif not is_fixed and self._is_weak(j, places, changes):
                notes.append(
                    f"Breakpoint {j + 1} is weakly determined, and its interval is likely too narrow; "
                    "try fewer breakpoints, or the bootstrap."
                )
        return tuple(notes)

    def _is_weak(self, j: int, places: Floats, changes: Floats) -> bool:
        """The linearisation fails where the interval reaches a neighbour, or noise could explain the kink."""
        knots = self._model.curve.knots
        is_slight = self._model.curve.degree == 1 and abs(changes[j, 0]) < 3 * changes[j, 3]
        return bool(is_slight or places[j, 1] <= knots[j] or places[j, 2] >= knots[j + 2])

    def _require_freedom(self) -> None:
        if reason := why_no_intervals(self._model):
            raise ValueError(f"there are no intervals: {reason}")

    def _quantile(self, level: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self._model.degrees_of_freedom, (1 + level) / 2))
