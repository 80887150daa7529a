"""Scoring the models that have the same outliers, and so rest on the same rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.arrays import Flags
from .._data.series import Series
from .._fitting.fitter import Fitter
from .._fitting.outliers import Event, runs_of
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.run import checked_fitter
from .._model.noise import layers_of
from .._support.cached import cached_property
from .._support.progress import Progress
from .events import Events
from .family import Family
from .noiseless import noiseless_fit, off_the_curve
from .posterior import Posterior, certain_of
from .proposals.noises import NoiseSpace
from .proposals.periods import SeasonSet
from .rows import Rows
from .score import NO_SLOPE, log_constant_of_rows
from .scored import Scored
from .search import Search
from .space import ModelSpace

_CLOSE = 8.0  # in score: other outliers may let a model that trails by less overtake the best
_AFRESH = 100  # rows, up to which every search starts afresh: with few rows, one outlier can change all


@dataclass(eq=False)
class Searched:
    is_outlier: Flags
    models: list[Scored]  # the best first. Their scores compare with those of other outliers
    events: Events | None  # about the best model, if outliers are on offer
    search: Search | None = None  # which can go on to the models' close rivals

    @property
    def best(self) -> Scored:
        return self.models[0]

    @cached_property
    def improved(self) -> tuple[Flags, float]:
        """The outliers that suit the best model, and what they promise to add to its score."""
        assert self.events is not None
        return self.events.improved()

    @property
    def close(self) -> list[Scored]:
        return [each for each in self.models if each.score > self.best.score - _CLOSE]


@dataclass(eq=False)
class GivenOutliers:
    """Searches a space with one set of outliers after another."""

    space: ModelSpace
    rows: Rows
    plans: list[Plan]
    from_null: bool = True  # whether a curve without changes is always a start
    may_be_noiseless: bool = True

    def searched(
        self, is_outlier: Flags, season_sets: Sequence[SeasonSet], report: Progress, earlier: Searched | None
    ) -> Searched | Posterior | None:
        """Return the scored models; or the posterior of a fit that leaves no noise; or None for no model.

        `earlier` has good models with nearly the same outliers. In all but a short series, the search only
        goes on from those.
        """
        others = self.rows.given.without(is_outlier)
        if others is not self.rows.given and not self._are_enough(others):
            return None
        families = self._families(is_outlier, season_sets)
        close = earlier.close if earlier else []
        known_seasons = {each.family.seasons for each in earlier.models} if earlier else set()
        plan = self.space.plan
        is_plain = plan.count is None and plan.candidates is None and not len(plan.fixed)
        may_go_on = is_plain and len(is_outlier) > _AFRESH
        afresh = [each for each in families if not (may_go_on and each.seasons in known_seasons)]
        precedent = earlier.search.precedent() if earlier and earlier.search else None
        search = Search(families[0].series, self._noises([] if afresh else close), precedent)

        exact = []
        for family in families:
            least_sse = search.propose(family, close, family in afresh)
            if model := self._noiseless_fit(others, family, least_sse):
                exact.append((model, family.seasons))
        if exact:
            model, seasons = min(exact, key=lambda each: each[0].parameters)
            runs = runs_of(off_the_curve(model, self.rows.given, is_outlier)).tolist()
            return certain_of(model, seasons)._replace(events=tuple(Event(a, b, 1.0) for a, b in runs))

        models = search.best_models(self.from_null, report)
        return self._with_outliers(is_outlier, models, search) if models else None

    def with_rivals(self, searched: Searched, lead: float) -> Searched:
        """Return the same search, with the close rivals of its best models. Another has this `lead`."""
        if searched.search is None:
            return searched
        models = searched.search.all_models(lead)
        keeps_best = models[0].proposal is searched.best.proposal and models[0].noise is searched.best.noise
        return self._with_outliers(searched.is_outlier, models, None, searched.events if keeps_best else None)

    def _with_outliers(
        self, is_outlier: Flags, models: list[Scored], search: Search | None, events: Events | None = None
    ) -> Searched:
        """Return the models with scores that include what their outliers add.

        `events` are those about the first model, if they are known.
        """
        if not self.rows.finds_outliers:
            return Searched(is_outlier, models, None, search)
        events = events or Events(self.rows, models[0], is_outlier)
        offset = events.log_prior() + log_constant_of_rows(models[0].family.series)
        models = [each.under(each.noise, each.score + offset) for each in models]
        return Searched(is_outlier, models, events, search)

    def _families(self, is_outlier: Flags, season_sets: Sequence[SeasonSet]) -> list[Family]:
        series = self.rows.scored.without(is_outlier)
        counts = self.rows.likelihood_of_counts(is_outlier)
        families = []
        for seasons, log_prior in reversed(season_sets):
            sloping = None
            for plan in self.plans:
                family = Family(
                    Fitter(series, plan, self.space.terms + seasons),
                    seasons,
                    log_prior - NO_SLOPE if sloping else log_prior,
                    self.rows.least_variance,
                    counts=counts,
                    is_of_detect=self.space.finds_outliers,
                    sloping=sloping,
                )
                families.append(family)
                sloping = family
        return families

    def _noises(self, close: list[Scored]) -> NoiseSpace:
        """Return the noises on offer. Given models that came close, only the layers that those have."""
        noises = self.space.noises.suited_to(self.rows.given)
        if self.space.finds_outliers:
            noises = noises._replace(least_variance=self.rows.least_variance)
        if close and not noises.given:
            used = {layer.label for each in close for layer in layers_of(each.noise)}
            noises = noises._replace(labels=[label for label in noises.labels if label in used])
        return noises

    def _noiseless_fit(self, others: Series, family: Family, least_sse: float) -> Model | None:
        if not self.may_be_noiseless or self.rows.least_variance:
            return None
        model = noiseless_fit(others, family.fitter, least_sse)
        if model and self.rows.finds_outliers and self.rows.scored.rounding.any():
            # A few short pieces can pass through coarse values, such as rare counts, without being the truth.
            lengths = np.diff(self.rows.given.x.searchsorted(model.curve.breakpoints))
            if (lengths <= self.rows.longest).any():
                return None
        return model

    def _are_enough(self, others: Series) -> bool:
        """Return whether these rows still allow the count, the fixed breakpoints and the terms."""
        try:
            self.space.noise.check(others)
            checked_fitter(others, self.space.plan, self.space.terms)
        except ValueError:
            return False
        return True
