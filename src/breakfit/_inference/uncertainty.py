"""The way into all inference on one fit: it picks the method, and keeps each result once it is asked for.

The methods themselves are in the other files. Fits with subjects, and groups that share a part, have
subclasses, among which `members.uncertainty_of` chooses.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._criterion.estimate import evidence_on
from .._criterion.phases import main_phases, phases_of
from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.evidence import Change
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._model.noise.base import NewRows
from .._model.terms import Term
from .._support.cached import cached_property
from . import notes
from .averaging import alternatives, mixed
from .bootstrap import bootstrap_intervals, with_open_ends
from .change_sizes import Size, sizes_of
from .changes import REPORTED, changes_of
from .controlled import Controlled
from .delta import Linearisation
from .departures import OutlierRun, departures_of
from .effect_hint import changing_terms
from .intervals import averaged_intervals, profile_intervals
from .jump_hint import better_jumps
from .kinds import inference_for
from .levels import fitted_at
from .local import Local
from .log_hint import note_on_logarithms
from .margins import with_margins
from .no_breakpoint import BreakpointTest, davies_test
from .quantities import SIDES, Quantities, Span
from .request import Request
from .timing import Timing, timing_of
from .wandering import WanderingBands, long_memory_share
from .weights_hint import note_on_weights

_CLOSER = 0.9  # times the squared error: a smaller gain does not show in a plot
_MAIN_SHARE = 0.8  # of what all phases explain: about what people mark in a plot

# Names of cached properties.
_NEAR_THE_FIT = ("local", "linearisation")
_IN_THE_CORE = (*_NEAR_THE_FIT, "alternatives", "controlled")


class Uncertainty:
    """A fit's intervals, bands, changes, test and notes, on the series' axis."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._intervals: dict[tuple[object, ...], Quantities] = {}
        self._sizes: dict[tuple[tuple[float, str], ...], list[Size]] = {}

    def __getstate__(self) -> dict[str, object]:
        """Return the state without what lives in the core, which is made again when it is needed."""
        return {name: part for name, part in vars(self).items() if name not in _IN_THE_CORE}

    def release_memory(self) -> None:
        """Drop the problem near the fit, which is most of its memory and is quickly made again."""
        for name in _NEAR_THE_FIT:
            vars(self).pop(name, None)

    # What the methods work on

    @cached_property
    def local(self) -> Local:
        self._require_freedom()
        return Local(self.model)

    @cached_property
    def linearisation(self) -> Linearisation:
        return Linearisation(self.local)

    @cached_property
    def alternatives(self) -> list[tuple[float, "Uncertainty"]]:
        """The fit under each noise that its intervals are averaged over, with the weights. Often none."""
        self._require_freedom()
        if not self.model.is_noise_averaged or is_noiseless(self.model):
            return []
        return [(weight, Uncertainty(model)) for weight, model in alternatives(self.model)]

    @property
    def weights_of_alternatives(self) -> Floats:
        return np.array([weight for weight, _ in self.alternatives])

    @property
    def is_averaged(self) -> bool:
        return bool(self.alternatives)

    @cached_property
    def controlled(self) -> Controlled:
        return Controlled(self.model)

    def _require_freedom(self) -> None:
        if reason := notes.why_no_intervals(self.model):
            raise ValueError(f"there are no intervals: {reason}")

    # Intervals

    def intervals(self, request: Request) -> Quantities:
        """Return a row of estimate, lower, upper and standard error for each quantity."""
        request.check()
        self._require_freedom()
        span = self.span_of(request)
        key = (request.level, request.bootstrap, request.block, request.seed, span)
        if key not in self._intervals:
            if request.bootstrap is None:
                found = self.default_intervals(request.level, span)
                found = found._replace(breakpoints=with_margins(self.model, found.breakpoints, request.level))
            else:
                found = self._resampled(request, request.bootstrap, span)
            self._intervals[key] = found
        return self._intervals[key]

    def span_of(self, request: Request) -> Span:
        """Return the range of the average slope, which only a fit on a log scale shows."""
        if not self.model.is_logarithmic:
            return None
        axis = self.model.series.axis
        span = request.span_on(axis)
        if span is None:
            return None
        first, last = self.model.all_rows.x[[0, -1]].tolist()
        start = first if span[0] == -np.inf else span[0]
        end = last if span[1] == np.inf else span[1]
        if first <= start < end <= last:
            return start, end
        if self.model.plan.kind.has_impact:  # the range is the impact's
            return None
        raise ValueError(
            f"the range from {axis.show(start)} to {axis.show(end)} must have a length, and lie within "
            f"the data, which run from {axis.show(first)} to {axis.show(last)}"
        )

    def default_intervals(self, level: float, span: Span) -> Quantities:
        """Return the intervals that need no draws, by the method that suits the fit."""
        model = self.model
        if own := inference_for(model.plan.kind).own_intervals(model, level, span):
            return own
        if self.alternatives:
            of_alternatives = [other.default_intervals(level, span) for _, other in self.alternatives]
            return averaged_intervals(model, self.weights_of_alternatives, of_alternatives, level, span)
        return profile_intervals(self.local, self.linearisation, level, span)

    def _resampled(self, request: Request, count: int, span: Span) -> Quantities:
        intervals = bootstrap_intervals(self.model, request, count, span)
        return with_open_ends(self.model, intervals, self.default_intervals(request.level, span))

    # Bands

    def confidence_limits(
        self, x: Floats, columns: Floats, level: float, is_counterfactual: bool = False
    ) -> Floats:
        """Return the lower and the upper limit of the curve plus the terms at each x, on the fit's scale."""
        Request(level).check()

        def measured(each: Uncertainty) -> tuple[Floats, Floats]:
            return each.model.at(x, columns, is_counterfactual), each.errors_at(x, columns, is_counterfactual)

        limits = self.limits_of(measured, level)
        if long_memory_share(self.model):
            return self._wandering_bands(level).confidence(limits, x, columns, is_counterfactual)
        return limits

    def counterfactual(self, x: Floats, columns: Floats, level: float) -> Floats:
        """Return the counterfactual at each x, over its lower and its upper limit, on the fit's scale."""
        if self.model.series.has_synthetic_control:
            Request(level).check()
            return self.controlled.counterfactual_at(x, columns, level)
        limits = self.confidence_limits(x, columns, level, is_counterfactual=True)
        return np.array([self.model.at(x, columns, is_counterfactual=True), *limits])

    def limits_of(self, measured: Callable[["Uncertainty"], tuple[Floats, Floats]], level: float) -> Floats:
        """Return the lower and the upper limits of some quantities, mixed over any alternatives.

        `measured` gives the estimates and their standard errors in one fit.
        """

        def with_limits(each: Uncertainty) -> Floats:
            estimates, errors = measured(each)
            return estimates + each.local.quantile(level) * errors * SIDES

        own = with_limits(self)
        if not self.alternatives:
            return own[1:]
        others = np.array([with_limits(other) for _, other in self.alternatives])
        lower, upper = mixed(self.weights_of_alternatives, others, self.model.degrees_of_freedom, level)
        return np.array([np.minimum(lower, own[0]), np.maximum(upper, own[0])])

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        """Return the standard error of the curve plus the terms, at each x."""
        return self.linearisation.errors_at(x, columns, is_counterfactual)

    def prediction_band(self, new: Series, columns: Floats, level: float) -> Floats:
        """Return the lower and the upper limit of each new row, in y's own units."""
        assert new.weights is not None and new.exposure is not None
        limits = self.prediction_limits(new.x, columns, level, new.weights, new.exposure)
        if self.model.series.log_y:
            limits = self.model.in_own_units(limits)
        if long_memory_share(self.model):
            return self._wandering_bands(level).prediction(limits, new, columns)
        return limits

    def prediction_limits(
        self, x: Floats, columns: Floats, level: float, weights: Floats, exposure: Floats
    ) -> Floats:
        """Return the limits of a new row's y as the noise model gives them, with any logarithm still on."""
        Request(level).check()
        model = self.model
        errors = self.errors_at(x, columns)
        new = NewRows(x, model.at(x, columns), errors, weights, exposure, level)
        return model.noise.prediction_limits(model.series, model.predictor, model.parameters, new)

    def _wandering_bands(self, level: float) -> WanderingBands:
        def margins_of(errors_in: Callable[[Linearisation], Floats]) -> Floats:
            def measured(each: Uncertainty) -> tuple[Floats, Floats]:
                errors = errors_in(each.linearisation)
                return np.zeros(len(errors)), errors

            return np.asarray(self.limits_of(measured, level)[1])

        return WanderingBands(self.model, level, margins_of)

    # Changes, outliers and phases

    def changes(self, request: Request, least: float = REPORTED) -> list[Change]:
        """Return the changes that have at least this probability, the fit's own with their intervals."""
        model = self.model
        if model.count and not notes.why_no_intervals(model):
            places = self.intervals(request).breakpoints[:, :3]
        else:
            places = np.repeat(model.curve.breakpoints[:, None], 3, axis=1)
        return changes_of(self._weighed, places, least)

    @cached_property
    def _weighed(self) -> Model:
        """The model with the criterion's evidence, which a fit that BIC chose does not bring along."""
        if self.model.evidence:
            return self.model
        return replace(self.model, evidence=evidence_on(self.model))

    def sizes(self, changes: list[Change]) -> list[Size]:
        """Return the size of each of these changes, which the fit need not have."""
        key = tuple((each.place, each.kind) for each in changes)
        if key not in self._sizes:
            self._sizes[key] = sizes_of(self.model, changes)
        return self._sizes[key]

    @cached_property
    def departures(self) -> list[OutlierRun]:
        return departures_of(self.model)

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.model)

    @property
    def phases(self) -> "Uncertainty":
        """The uncertainty of the fit that describes the series."""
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
        """Whether the phases lie clearly nearer to the rows, unlike those that only omit small changes."""
        series = self.model.series
        rows = np.arange(len(series.x))

        def squared_error(model: Model) -> float:
            return float(np.sum((series.observed - fitted_at(model, series, rows)) ** 2))

        return squared_error(self.phases.model) < _CLOSER * squared_error(self.model)

    @cached_property
    def _description(self) -> "Uncertainty | None":
        """The uncertainty of the phases, or None if they are the fit itself."""
        phases = phases_of(self.model)
        return None if phases is self.model else Uncertainty(phases)

    # The test and the notes

    @cached_property
    def test(self) -> BreakpointTest | str:
        """The test of no breakpoint, or why there is none."""
        return davies_test(self.model)

    @property
    def shown_test(self) -> BreakpointTest | str | None:
        """The test that a report shows, if its kind of fit has one."""
        return self.test if inference_for(self.model.plan.kind).tests_no_breakpoint else None

    @cached_property
    def doubts_about_count(self) -> list[str]:
        return notes.doubts_about_count(self.model)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """All that a reader must know before trusting the fit."""
        own = inference_for(self.model.plan.kind).own_notes(self.model)
        if own is not None:
            return own
        if self.model.is_description:
            return (notes.ON_DESCRIPTION,)
        return (*self._notes_on_model(), *self._notes_on_estimates())

    def _notes_on_model(self) -> Iterator[str]:
        """Yield the notes on the count, the scale and the controls, which need no intervals."""
        model = self.model
        yield from self.doubts_about_count
        # Where the criterion chose, its probabilities say what the test and the BIC of other counts would.
        yield from notes.notes_on_choice(model, None if model.evidence else self.shown_test)
        if model.evidence and (note := note_on_logarithms(model)):
            yield note
        if note := note_on_weights(model):
            yield note

    def _notes_on_estimates(self) -> Iterator[str]:
        """Yield the notes that rest on a measure of the noise, or say that there is none."""
        model = self.model
        if reason := notes.why_no_intervals(model):
            yield notes.note_on_no_intervals(reason)
            return
        if is_noiseless(model):
            yield "The curve passes through every point, so there is no noise to give intervals a width."
            yield from notes.notes_on_breakpoints(model, self.intervals(Request()))
            return
        if model.passed_over != "rounding" and not model.evidence:
            places = better_jumps(self.local)
            if places is not None:
                yield notes.note_on_jumps(model, places)
        if terms := self._changing_terms():
            yield notes.note_on_effects(model, terms)
        yield from notes.notes_on_noise(model)
        yield from notes.notes_on_breakpoints(model, self.intervals(Request()))
        yield from notes.notes_on_segments(model)

    def _changing_terms(self) -> list[Term]:
        return changing_terms(self.model)
