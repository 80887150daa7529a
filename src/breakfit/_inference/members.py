"""The intervals of a group that shares a part of its fit with others."""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model, Share
from .._model.joins import joins_of
from .._model.terms import Term
from .._search.problem import curve_of
from .._support.cached import cached_property
from .._support.message import option
from . import notes
from .jackknife import BySubjects
from .local import Local
from .no_breakpoint import BreakpointTest
from .quantities import Quantities, Span, clip_slopes, quantities_of
from .request import Request
from .shared_places import limits_in
from .uncertainty import Uncertainty

_REACH = 2.0  # standard errors: how far a shared kink is moved, to see what that does


def uncertainty_of(model: Model, of_whole: Uncertainty | None = None) -> Uncertainty:
    """Return the kind of `Uncertainty` that the model needs. Groups in one fit may share `of_whole`."""
    if model.subjects:
        return BySubjects(model, model.subjects, uncertainty_of(replace(model, subjects=None), of_whole))
    if model.share is None:
        return Uncertainty(model)
    if model.share.whole is None:
        return AtSharedPlaces(model, model.share)
    return InOneFit(model, model.share, of_whole or OfAllGroups(model))


class OfAllGroups(Uncertainty):
    """The uncertainty of the one fit that a group is a part of."""

    def __init__(self, member: Model) -> None:
        super().__init__(member.whole)
        self._own_terms = member.terms

    def _changing_terms(self) -> list[Term]:
        """Return the user's own terms that change. The groups' levels are none of those."""
        return [term for term in super()._changing_terms() if term in self._own_terms]


class AtSharedPlaces(Uncertainty):
    """The uncertainty of a group that shares its breakpoints.

    It has the group's own errors with the places held, and what the doubt about a kink's place adds to them.
    """

    def __init__(self, model: Model, share: Share) -> None:
        super().__init__(model)
        self._profiles = share.profiles

    @cached_property
    def local(self) -> Local:
        self._require_freedom()
        return Local(self.model, holds_places=True)

    def _limits(self, quantile: float) -> Floats:
        """Return the lower and the upper limit of each shared breakpoint, at this normal quantile."""
        pairs = zip(self._profiles, self.model.is_abrupt, strict=True)
        return np.array([limits_in(profile, quantile, is_jump) for profile, is_jump in pairs]).reshape(-1, 2)

    @cached_property
    def _displaced(self) -> list[Model]:
        """The fit with each searched kink moved down, and up. Where it cannot move, the fit itself."""
        model = self.model
        found = []
        for j, limits in enumerate(self._limits(_REACH).tolist()):
            if model.is_fixed[j] or model.is_abrupt[j]:
                continue
            for place in limits:
                places = model.curve.breakpoints.copy()
                places[j] = place
                moved = self.local.problem.at(places, joins_of(model.curve))
                if moved:
                    found.append(replace(model, curve=curve_of(moved), effects=moved.effects))
                else:
                    found.append(model)
        return found

    def shifts(self, span: Span = None) -> Floats:
        """Return rows whose squares add up to the variance that the places give each quantity."""
        at = np.concatenate(quantities_of(self.model, span=span))
        moved = [np.concatenate(quantities_of(each, span=span)) for each in self._displaced]
        # Each kink has two rows, so each row counts half.
        return np.asarray((np.reshape(moved, (-1, len(at))) - at) / (_REACH * 2**0.5))

    def default_intervals(self, level: float, span: Span) -> Quantities:
        """Return the shared profile's intervals for the places, and symmetric ones for the rest."""
        from .._support.special import ndtri

        estimates = quantities_of(self.model, span=span)
        at = np.concatenate(estimates)
        normal = float(ndtri((1 + level) / 2))
        held = np.concatenate(self.linearisation.standard_errors(span))
        added = np.linalg.norm(self.shifts(span), axis=0)
        margins = np.hypot(self.local.quantile(level) * held, normal * added)
        intervals = estimates.parts_of(np.array([at, at - margins, at + margins, np.hypot(held, added)]).T)
        limits = self._limits(normal)
        intervals.breakpoints[:, 1:3] = limits
        intervals.breakpoints[:, 3] = (limits[:, 1] - limits[:, 0]) / (2 * normal)
        clip_slopes(intervals, self.model)
        self._open_unknown_slopes(intervals)
        return intervals

    def _open_unknown_slopes(self, intervals: Quantities) -> None:
        """Unbound the intervals where a group with holes has too few rows between two jumps for a slope."""
        model = self.model
        if not model.plan.shape.is_loose:
            return
        x = model.series.distinct_x
        sizes = np.diff(x.searchsorted(model.curve.knots[:-1]), append=len(x))
        is_unknown = sizes <= model.curve.degree
        is_beside = is_unknown[:-1] | is_unknown[1:]
        unbounded = -np.inf, np.inf, np.inf
        intervals.slopes[is_unknown, 1:] = unbounded
        intervals.changes[is_beside, 1:] = unbounded
        intervals.jumps[is_beside, 1:] = unbounded

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        at = self.model.at(x, columns, is_counterfactual)
        held = super().errors_at(x, columns, is_counterfactual)
        shifts = [each.at(x, columns, is_counterfactual) - at for each in self._displaced]
        return np.asarray(np.sqrt(held**2 + sum(np.square(shifts)) / (2 * _REACH**2)))

    def _resampled(self, request: Request, count: int, span: Span) -> Quantities:
        raise ValueError(
            option("bootstrap")
            + " cannot be combined with "
            + option("share", "breakpoints")
            + "; use the default intervals"
        )

    @property
    def shown_test(self) -> None:
        """No test is shown, since it would be of this group alone."""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The notes on the noise. Any on the places would speak of a search in this group alone."""
        if reason := notes.why_no_intervals(self.model):
            return (notes.note_on_no_intervals(reason),)
        return (*self.doubts_about_count, *notes.notes_on_noise(self.model))


class InOneFit(Uncertainty):
    """The uncertainty of a group that shares its slopes or its curve: the whole fit's, at its own level."""

    def __init__(self, model: Model, share: Share, of_whole: Uncertainty) -> None:
        super().__init__(model)
        self.of_whole = of_whole
        self._number = share.number
        self.n_levels = len(of_whole.model.effects) - len(model.effects)

    @property
    def is_averaged(self) -> bool:
        return False

    def intervals(self, request: Request) -> Quantities:
        rows = self.of_whole.intervals(request)
        return rows._replace(effects=rows.effects[self.n_levels :])

    def _with_level(self, columns: Floats) -> Floats:
        """Return the columns behind the indicators of this group's level. The first group has none."""
        level = np.arange(1, self.n_levels + 1) == self._number
        return np.hstack((np.tile(level, (len(columns), 1)), columns))

    def confidence_limits(
        self, x: Floats, columns: Floats, level: float, is_counterfactual: bool = False
    ) -> Floats:
        return self.of_whole.confidence_limits(x, self._with_level(columns), level, is_counterfactual)

    def prediction_limits(
        self, x: Floats, columns: Floats, level: float, weights: Floats, exposure: Floats
    ) -> Floats:
        return self.of_whole.prediction_limits(x, self._with_level(columns), level, weights, exposure)

    @cached_property
    def test(self) -> BreakpointTest | str:
        return self.of_whole.test

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return self.of_whole.notes
