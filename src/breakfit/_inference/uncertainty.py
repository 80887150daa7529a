"""A fit's intervals, bands, test and notes, on the series' axis. Each is worked out when first asked."""

from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from .._fitting.record import Model
from .._search.checks import check_count
from .._search.kernels.jit import Floats
from .._search.problem import Problem
from .bootstrap import block_length, quantities, resample
from .delta import Linearisation
from .no_breakpoint import BreakpointTest, davies_test, why_no_test
from .notes import doubts_about_count, doubts_about_segments, is_noiseless, why_no_intervals
from .profile import Profile, change_intervals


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
        self._intervals: dict[Request, Intervals] = {}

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
        if request not in self._intervals:
            self._intervals[request] = (
                self._profiled(request.level)
                if request.bootstrap is None
                else self._resampled(request, request.bootstrap)
            )
        return self._intervals[request]

    def _profiled(self, level: float) -> Intervals:
        curve, quantile = self._model.curve, self._quantile(level)
        estimates, errors = quantities(curve), self._linearisation.standard_errors()
        places, slopes, changes = intervals = self._split(estimates, estimates, estimates, errors)
        profile = Profile(self._model, self._problem, quantile)
        for j, row in enumerate(places):
            row[1:3] = profile.breakpoint_interval(j + 1, quantile * row[3])
        ranges = np.vstack((curve.knots[[0, 0]], places[:, 1:3], curve.knots[[-1, -1]]))
        for j, row in enumerate(slopes):
            lower, upper = profile.slope_interval(j, ranges[j], ranges[j + 1])
            row[1:3] = min(lower, row[0]), max(upper, row[0])
        changes[:, 1:3] = change_intervals(slopes, self._linearisation.slope_correlations())
        places[self._linearisation.is_undetermined, 1:3] = curve.knots[[0, -1]]
        return intervals

    def _resampled(self, request: Request, count: int) -> Intervals:
        draws = resample(self._model, count, block_length(self._model, request.block), request.seed)
        estimates, tail = quantities(self._model.curve), (1 - request.level) / 2
        lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
        # The estimate of a fit on a grid may lie outside the free refits.
        lower, upper = np.minimum(lower, estimates), np.maximum(upper, estimates)
        return self._split(estimates, lower, upper, (draws - estimates).std(axis=0, ddof=1))

    def _split(self, *columns: Floats) -> Intervals:
        count = self._model.count
        return Intervals(*np.split(np.column_stack(columns), [count, 2 * count + 1]))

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
        return (*notes, *doubts_about_segments(self._model))

    def _is_weak(self, j: int, places: Floats, changes: Floats) -> bool:
        """Whether noise could explain the kink, or the interval nears a neighbour."""
        knots, reach = self._model.curve.knots, places[j, 0] + 1.25 * (places[j, 1:3] - places[j, 0])
        is_slight = self._model.curve.degree == 1 and abs(changes[j, 0]) < 3 * changes[j, 3]
        return bool(is_slight or reach[0] <= knots[j] or reach[1] >= knots[j + 2])

    def _require_freedom(self) -> None:
        if reason := why_no_intervals(self._model):
            raise ValueError(f"there are no intervals: {reason}")

    def _quantile(self, level: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self._model.degrees_of_freedom, (1 + level) / 2))
