"""A fit's intervals, bands, test and notes, on the series' axis. Each is worked out when first asked."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._criterion.estimate import evidence_on
from .._criterion.phases import main_phases, phases_of
from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import Series
from .._fitting.evidence import Change
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._model.noise.base import NewRows
from .._model.shape import SLOPE
from .._model.terms import Term
from .._search.checks import read_places
from .._support.checks import check_count
from .._support.message import option
from . import joinpoint, notes
from .averaging import alternatives, mixed
from .bootstrap import block_length, resample
from .change_sizes import Size, sizes_of
from .changes import REPORTED, changes_of
from .controlled import Controlled
from .delta import Linearisation
from .departures import Departure, departures_of
from .effect_hint import changing_terms
from .exact import is_exact, without_rounding
from .jump_hint import better_jumps
from .levels import fitted_at
from .local import Local
from .log_hint import note_on_logarithms
from .margins import with_margins
from .no_breakpoint import BreakpointTest, davies_test
from .profile import Profile, change_interval
from .quantities import Quantities, Span, quantities_of
from .timing import Timing, timing_of
from .wandering import WanderingBands, long_memory_share
from .weights_hint import note_on_weights

MOST_DRAWS = 100_000
_CLOSER = 0.9  # times the squared error: a smaller gain does not show in a plot
_MAIN_SHARE = 0.8  # of what all phases explain: about what people mark in a plot


class Request(NamedTuple):
    """Which intervals the user asks for, and what else a report is to have."""

    level: float = 0.95
    bootstrap: int | None = None
    block: int | str | None = None
    seed: int = 0
    between: tuple[Any, Any] = (None, None)  # the range of an average or an impact, in the user's units
    tests: bool = False  # even if they take a simulation

    def span_on(self, axis: Axis) -> Span:
        if self.between[0] is None and self.between[1] is None:
            return None
        start, end = (
            limit if value is None else float(read_places(axis, [value], name)[0])
            for value, name, limit in zip(self.between, ("start", "end"), (-np.inf, np.inf), strict=True)
        )
        if start > end:
            raise ValueError(f"the range ends at {axis.show(end)}, before its start, {axis.show(start)}")
        return start, end

    def check(self) -> None:
        if not (isinstance(self.level, Real) and 0 < self.level < 1):
            raise ValueError(option("level") + f" must lie between 0 and 1, such as 0.95; got {self.level!r}")
        if self.bootstrap is not None:
            # With fewer draws, the interval's ends would lie beyond the most extreme ones.
            check_count(self.bootstrap, "bootstrap", max(2, round(2 / (1 - self.level)) - 1), MOST_DRAWS)
            check_count(self.seed, "seed")
        elif self.block is not None:
            raise ValueError(
                option("block") + " is for the bootstrap: give bootstrap, the number of resamples, too"
            )


class Uncertainty:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._intervals: dict[tuple[object, ...], Quantities] = {}
        self._sizes: dict[tuple[tuple[float, str], ...], list[Size]] = {}

    def __getstate__(self) -> dict[str, object]:
        """Without what lives in the core, which is made again when it is needed."""
        return {
            name: part
            for name, part in vars(self).items()
            if name not in ("local", "linearisation", "alternatives", "controlled")
        }

    @cached_property
    def local(self) -> Local:
        self._require_freedom()
        return Local(self.model)

    @cached_property
    def linearisation(self) -> Linearisation:
        return Linearisation(self.local)

    @cached_property
    def alternatives(self) -> list[tuple[float, "Uncertainty"]]:
        self._require_freedom()
        found = (
            alternatives(self.model) if self.model.is_noise_averaged and not is_noiseless(self.model) else []
        )
        return [(weight, Uncertainty(model)) for weight, model in found]

    @cached_property
    def controlled(self) -> Controlled:
        return Controlled(self.model)

    @property
    def is_averaged(self) -> bool:
        return bool(self.alternatives)

    def intervals(self, request: Request) -> Quantities:
        request.check()
        self._require_freedom()
        span = self.span_of(request)
        if (key := (*request[:4], span)) not in self._intervals:
            self._intervals[key] = (
                with_margins(self.model, self.profiled(request.level, span), request.level)
                if request.bootstrap is None
                else self._resampled(request, request.bootstrap, span)
            )
        return self._intervals[key]

    def span_of(self, request: Request) -> Span:
        """That of the average slope, which only a fit on a log scale shows."""
        axis = self.model.series.axis
        first, last = self.model.all_rows.x[[0, -1]].tolist()
        if not self.model.is_logarithmic or (span := request.span_on(axis)) is None:
            return None
        start, end = first if span[0] == -np.inf else span[0], last if span[1] == np.inf else span[1]
        if self.model.plan.is_intervention and not first <= start < end <= last:  # the range is the impact's
            return None
        if not first <= start < end <= last:
            raise ValueError(
                f"the range from {axis.show(start)} to {axis.show(end)} must have a length, and lie within "
                f"the data, which run from {axis.show(first)} to {axis.show(last)}"
            )
        return start, end

    def profiled(self, level: float, span: Span) -> Quantities:
        if self.model.plan.is_joinpoint:
            return joinpoint.intervals_of(self.model, level, span)
        if self.model.plan.is_intervention and is_exact(self.model):
            return self._exact(span)
        if self.alternatives:
            return self._averaged(level, span)
        local, shape, quantile = self.local, self.model.plan.shape, self.local.quantile(level)
        estimates = self._estimates(span)
        at, errors = np.concatenate(estimates), np.concatenate(self.linearisation.standard_errors(span))
        rows = np.array([at, at - quantile * errors, at + quantile * errors, errors]).T
        intervals = estimates.parts_of(rows)
        # With next to no noise the errors differ only by rounding, and the linearised model is exact.
        if any(local.is_searched) and local.variance > 1e12 * local.problem.rounding:
            self._profile(intervals, level, quantile)
        for j in self.linearisation.undetermined:
            intervals.breakpoints[j - 1, 1:3] = local.x[0], local.x[-1]
        for limits in (intervals.slopes[:, 1:3], intervals.average[:, 1:3]):
            limits.clip(*shape.slope_range, out=limits)
        rows[:, 1], rows[:, 2] = np.minimum(rows[:, 1], at), np.maximum(rows[:, 2], at)
        if shape.n_breaking and local.variance:  # a covariate may be constant within a segment
            intervals.effects[intervals.effects[:, 3] == 0] = np.nan
        return intervals

    def _estimates(self, span: Span) -> Quantities:
        """An intervention's are read as effects, so none of them may be only rounding."""
        estimates = quantities_of(self.model, span=span)
        if self.model.plan.is_intervention:
            return without_rounding(self.model, estimates)
        return estimates

    def _exact(self, span: Span) -> Quantities:
        """Return intervals of no width."""
        estimates = self._estimates(span)
        at = np.concatenate(estimates)
        return estimates.parts_of(np.column_stack((at, at, at, np.zeros(len(at)))))

    def _averaged(self, level: float, span: Span) -> Quantities:
        model, weights = self.model, np.array([weight for weight, _ in self.alternatives])
        each = np.array([np.vstack(other.profiled(level, span)).T for _, other in self.alternatives])
        estimates = self._estimates(span)
        at, (lower, upper) = (
            np.concatenate(estimates),
            mixed(weights, each[:, :3], model.degrees_of_freedom, level),
        )
        errors = np.sqrt(weights @ (each[:, 3] ** 2 + (each[:, 0] - at) ** 2))
        intervals = estimates.parts_of(np.array([at, np.minimum(lower, at), np.maximum(upper, at), errors]).T)
        # A jump lies at an x of the data.
        x, is_moving = model.series.x, model.is_abrupt & ~model.is_fixed
        nearest = np.abs(x[:, None, None] - intervals.breakpoints[is_moving, 1:3]).argmin(axis=0)
        ends, at = x[nearest], model.curve.breakpoints[is_moving]
        intervals.breakpoints[is_moving, 1:3] = np.array(
            [np.minimum(ends[:, 0], at), np.maximum(ends[:, 1], at)]
        ).T
        return intervals

    def _profile(self, intervals: Quantities, level: float, quantile: float) -> None:
        """Replace the delta method's limits for all that a breakpoint's place bears on."""
        local, curve, (places, slopes, changes, jumps, *_) = self.local, self.model.curve, intervals
        profile = Profile(local, level, quantile, self.linearisation.faintness)
        ranges = [(knot, knot) for knot in curve.knots.tolist()]
        for j, error in enumerate(places[:, 3].tolist(), 1):
            places[j - 1, 1:3] = ranges[j] = profile.breakpoint_interval(j, quantile * error)
        for j, error in enumerate(slopes[:, 3].tolist()):
            if error > 0:
                slopes[j, 1:3] = profile.slope_interval(j, ranges[j], ranges[j + 1])
        for row, j in zip(jumps, (curve.is_jump.nonzero()[0] + 1).tolist(), strict=True):
            row[1:3] = profile.jump_interval(j, ranges[j])
        for j in (self.model.is_abrupt.nonzero()[0] + 1).tolist():
            places[j - 1, 3] = (ranges[j][1] - ranges[j][0]) / (2 * quantile)
        # Lines that step keep their slope, and one slope has one interval.
        bends = [j for j, join in enumerate(curve.joins.tolist(), 1) if curve.degree != 1 or not join & SLOPE]
        for start, stop in pairwise([0, *bends, len(slopes)]):
            if stop - start > 1:
                slopes[start:stop, 1:3] = slopes[start:stop, 1].min(), slopes[start:stop, 2].max()
        limits, correlations = slopes[:, :3].tolist(), self.linearisation.slope_correlations()
        for j in bends:
            changes[j - 1, 1:3] = change_interval(limits[j - 1], limits[j], correlations[j - 1])

    def _resampled(self, request: Request, count: int, span: Span) -> Quantities:
        draws = resample(self.model, count, block_length(self.model, request.block), request.seed, span)
        parts, tail = quantities_of(self.model, span=span), (1 - request.level) / 2
        estimates = np.concatenate(parts)
        lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
        # The estimate of a fit on a grid may lie outside the free refits.
        lower, upper = np.minimum(lower, estimates), np.maximum(upper, estimates)
        rows = np.column_stack((estimates, lower, upper, (draws - estimates).std(axis=0, ddof=1)))
        # No refit lies in the outermost gaps, where all places fit alike. The profile knows if the truth may.
        profiled, ends = (
            np.vstack(self.profiled(request.level, span))[:, 1:3],
            self.model.curve.knots[[0, -1]],
        )
        is_open = np.isinf(profiled)
        is_open[: self.model.count] = profiled[: self.model.count] == ends
        rows[:, 1:3][is_open] = profiled[is_open]
        return parts.parts_of(rows)

    def confidence_limits(
        self, x: Floats, columns: Floats, level: float, is_counterfactual: bool = False
    ) -> Floats:
        """The lower and the upper limit of the curve plus the terms at each x, on the fit's scale."""
        Request(level).check()

        def measured(each: Uncertainty) -> tuple[Floats, Floats]:
            return each.model.at(x, columns, is_counterfactual), each.errors_at(x, columns, is_counterfactual)

        limits = self.limits_of(measured, level)
        if long_memory_share(self.model):
            return WanderingBands(self, level).confidence(limits, x, columns, is_counterfactual)
        return limits

    def counterfactual(self, x: Floats, columns: Floats, level: float) -> Floats:
        """Its value at each x and its limits, on the fit's scale."""
        if self.model.series.has_synthetic_control:
            Request(level).check()
            return self.controlled.counterfactual_at(x, columns, level)
        limits = self.confidence_limits(x, columns, level, is_counterfactual=True)
        return np.array([self.model.at(x, columns, is_counterfactual=True), *limits])

    def limits_of(self, measured: Callable[["Uncertainty"], tuple[Floats, Floats]], level: float) -> Floats:
        """`measured` gives a fit's estimates and their standard errors."""

        def rows(each: Uncertainty) -> Floats:
            estimates, errors = measured(each)
            return estimates + each.local.quantile(level) * errors * np.array([[0.0], [-1.0], [1.0]])

        own = rows(self)
        if not self.alternatives:
            return own[1:]
        weights, others = zip(*self.alternatives, strict=True)
        lower, upper = mixed(
            np.array(weights), np.array([*map(rows, others)]), self.model.degrees_of_freedom, level
        )
        return np.array([np.minimum(lower, own[0]), np.maximum(upper, own[0])])

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        return self.linearisation.errors_at(x, columns, is_counterfactual)

    def prediction_band(self, new: Series, columns: Floats, level: float) -> Floats:
        """The lower and the upper limit of each new row, in y's own units."""
        assert new.weights is not None and new.exposure is not None
        limits = self.prediction_limits(new.x, columns, level, new.weights, new.exposure)
        if self.model.series.log_y:
            limits = self.model.in_own_units(limits)
        if long_memory_share(self.model):
            return WanderingBands(self, level).prediction(limits, new, columns)
        return limits

    def prediction_limits(
        self, x: Floats, columns: Floats, level: float, weights: Floats, exposure: Floats
    ) -> Floats:
        """Those of a new row's y."""
        Request(level).check()
        model, errors = self.model, self.errors_at(x, columns)
        new = NewRows(x, model.at(x, columns), errors, weights, exposure, level)
        return model.noise.prediction_limits(model.series, model.predictor, model.parameters, new)

    def changes(self, request: Request, least: float = REPORTED) -> list[Change]:
        model = self.model
        places = np.repeat(model.curve.breakpoints[:, None], 3, axis=1)
        if model.count and not notes.why_no_intervals(model):
            places = self.intervals(request).breakpoints[:, :3]
        return changes_of(self._weighed, places, least)

    def sizes(self, changes: list[Change]) -> list[Size]:
        """Return the size of each of these changes, which the fit need not have."""
        key = tuple((each.place, each.kind) for each in changes)
        if key not in self._sizes:
            self._sizes[key] = sizes_of(self.model, changes)
        return self._sizes[key]

    @cached_property
    def departures(self) -> list[Departure]:
        return departures_of(self.model)

    @cached_property
    def _weighed(self) -> Model:
        return self.model if self.model.evidence else replace(self.model, evidence=evidence_on(self.model))

    @property
    def phases(self) -> "Uncertainty":
        """Those of the fit that describes the series."""
        return self._description or self

    @cached_property
    def main_places(self) -> Floats:
        """Where the fewest phases begin that explain most of what all of them do."""
        return main_phases(self.phases.model, _MAIN_SHARE).curve.breakpoints

    @property
    def outline(self) -> "Uncertainty":
        """The phases if they follow the series where its curve does not, and else the fit itself."""
        if self.model.evidence and self._description and self._phases_are_closer:
            return self._description
        return self

    @cached_property
    def _phases_are_closer(self) -> bool:
        """Phases that only leave out small changes lie further from the rows than the fit does."""
        series = self.model.series
        rows = np.arange(len(series.x))
        own, of_phases = (
            np.sum((series.observed - fitted_at(each, series, rows)) ** 2)
            for each in (self.model, self.phases.model)
        )
        return bool(of_phases < _CLOSER * own)

    @cached_property
    def _description(self) -> "Uncertainty | None":
        phases = phases_of(self.model)
        return None if phases is self.model else Uncertainty(phases)

    @cached_property
    def test(self) -> BreakpointTest | str:
        """The test, or why there is none."""
        return davies_test(self.model)

    @property
    def shown_test(self) -> BreakpointTest | str | None:
        """An intervention's place is known, so a test of one anywhere would answer another question."""
        return None if self.model.plan.is_intervention else self.test

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.model)

    @cached_property
    def doubts_about_count(self) -> list[str]:
        return notes.doubts_about_count(self.model)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        model = self.model
        if model.plan.is_joinpoint:
            return tuple(joinpoint.notes_on(model))
        if model.is_description:
            return (notes.ON_DESCRIPTION,)
        # Where the criterion chose, its probabilities say what the test and BIC's rivals would.
        found = [
            *self.doubts_about_count,
            *notes.notes_on_choice(model, None if model.evidence else self.shown_test),
        ]
        if model.evidence and (note := note_on_logarithms(model)):
            found.append(note)
        if note := note_on_weights(model):
            found.append(note)
        if reason := notes.why_no_intervals(model):
            return (*found, f"There are no intervals: {reason}.")
        if is_noiseless(model):
            found.append(
                "The curve passes through every point, so there is no noise to give intervals a width."
            )
            return (*found, *notes.notes_on_breakpoints(model, self.intervals(Request())))
        if (
            model.passed_over != "rounding"
            and not model.evidence
            and (places := better_jumps(self.local)) is not None
        ):
            found.append(notes.note_on_jumps(model, places))
        if terms := self._changing_terms():
            found.append(notes.note_on_effects(model, terms))
        found += [*notes.notes_on_noise(model), *notes.notes_on_breakpoints(model, self.intervals(Request()))]
        return (*found, *notes.notes_on_segments(model))

    def _changing_terms(self) -> list[Term]:
        return changing_terms(self.model)

    def _require_freedom(self) -> None:
        if reason := notes.why_no_intervals(self.model):
            raise ValueError(f"there are no intervals: {reason}")
