"""The intervals of a group that shares a part of its fit with others."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model, Share
from .._model.terms import Term
from .._search.problem import curve_of
from .._support.message import option
from . import notes
from .jackknife import BySubjects
from .local import Local
from .no_breakpoint import BreakpointTest
from .quantities import Quantities, Span, quantities_of
from .shared_places import limits_in
from .uncertainty import Request, Uncertainty

_REACH = 2.0  # standard errors: how far a shared kink is moved, to see what that does


def uncertainty_of(model: Model, of_whole: Uncertainty | None = None) -> Uncertainty:
    if model.subjects:
        return BySubjects(model, model.subjects, uncertainty_of(replace(model, subjects=None), of_whole))
    if model.share is None:
        return Uncertainty(model)
    if model.share.whole is None:
        return AtSharedPlaces(model, model.share)
    return InOneFit(model, model.share, of_whole or OfAllGroups(model))


class OfAllGroups(Uncertainty):
    """Of the one fit that a group is a part of."""

    def __init__(self, member: Model) -> None:
        super().__init__(member.whole)
        self._own_terms = member.terms

    def _changing_terms(self) -> list[Term]:
        """The groups' levels are no term of the user's."""
        return [term for term in super()._changing_terms() if term in self._own_terms]


class AtSharedPlaces(Uncertainty):
    """The group's own errors with the places held, and what the doubt about a kink's place adds to them."""

    def __init__(self, model: Model, share: Share) -> None:
        super().__init__(model)
        self._profiles = share.profiles

    @cached_property
    def local(self) -> Local:
        self._require_freedom()
        return Local(self.model, holds_places=True)

    def _limits(self, quantile: float) -> Floats:
        pairs = zip(self._profiles, self.model.is_abrupt, strict=True)
        return np.array([limits_in(profile, quantile, is_jump) for profile, is_jump in pairs]).reshape(-1, 2)

    @cached_property
    def _displaced(self) -> list[Model]:
        """The fit with each searched kink moved down, and up. Where it cannot move, the fit itself."""
        model, found = self.model, []
        for j, limits in enumerate(self._limits(_REACH).tolist()):
            for place in [] if model.is_fixed[j] or model.is_abrupt[j] else limits:
                places = model.curve.breakpoints.copy()
                places[j] = place
                moved = self.local.problem.at(places, model.curve.joins.tolist())
                found.append(replace(model, curve=curve_of(moved), effects=moved.effects) if moved else model)
        return found

    def shifts(self, span: Span = None) -> Floats:
        """Rows whose squares add up to the variance that the places give each quantity."""
        at = np.concatenate(quantities_of(self.model, span=span))
        moved = [np.concatenate(quantities_of(each, span=span)) for each in self._displaced]
        return np.asarray((np.reshape(moved, (-1, len(at))) - at) / (_REACH * 2**0.5))

    def profiled(self, level: float, span: Span) -> Quantities:
        from .._support.special import ndtri

        estimates, normal = quantities_of(self.model, span=span), float(ndtri((1 + level) / 2))
        at, held = np.concatenate(estimates), np.concatenate(self.linearisation.standard_errors(span))
        added = np.linalg.norm(self.shifts(span), axis=0)
        margins = np.hypot(self.local.quantile(level) * held, normal * added)
        intervals = estimates.parts_of(np.array([at, at - margins, at + margins, np.hypot(held, added)]).T)
        intervals.breakpoints[:, 1:3] = limits = self._limits(normal)
        intervals.breakpoints[:, 3] = (limits[:, 1] - limits[:, 0]) / (2 * normal)
        for limits in (intervals.slopes[:, 1:3], intervals.average[:, 1:3]):
            limits.clip(*self.model.plan.shape.slope_range, out=limits)
        self._open_unknown_slopes(intervals)
        return intervals

    def _open_unknown_slopes(self, intervals: Quantities) -> None:
        """A group with holes may have too few rows between two jumps for a slope."""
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
        at, held = (
            self.model.at(x, columns, is_counterfactual),
            super().errors_at(x, columns, is_counterfactual),
        )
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
        """It would be of this group alone."""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Those on the noise. Any on the places would speak of a search in this group alone."""
        if reason := notes.why_no_intervals(self.model):
            return (f"There are no intervals: {reason}.",)
        return (*self.doubts_about_count, *notes.notes_on_noise(self.model))


class InOneFit(Uncertainty):
    """All is that of the fit of all the groups, at this group's level."""

    def __init__(self, model: Model, share: Share, of_whole: Uncertainty) -> None:
        super().__init__(model)
        self.of_whole, self._number = of_whole, share.number
        self.n_levels = len(of_whole.model.effects) - len(model.effects)

    @property
    def is_averaged(self) -> bool:
        return False

    def intervals(self, request: Request) -> Quantities:
        rows = self.of_whole.intervals(request)
        return rows._replace(effects=rows.effects[self.n_levels :])

    def _with_level(self, columns: Floats) -> Floats:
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
