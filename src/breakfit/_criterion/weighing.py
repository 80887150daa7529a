"""From a space of models to their posterior.

Models with the same outliers rest on the same rows, and are searched together. The first outliers come from
a screen. Then the best model so far says which rows should be outliers, and those are searched in turn. All
the models that were scored on the way share in the posterior, whatever their outliers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._data.arrays import Flags
from .._fitting.loop import Fitter
from .._fitting.outliers import Event, runs_of
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.run import checked_fitter, fit_model
from .._model.noise import layers_of
from .._model.noise.spread import Spread
from .._model.season import Season
from .._model.terms import MOST_COLUMNS, width_of
from .._support.progress import Report, part_of, silent
from .cap import score_beyond_cap
from .evaluation import Scored
from .events import Events
from .family import Family
from .noiseless import noiseless_fit, off_the_curve
from .posterior import Posterior, certain_of, posterior_of
from .proposals.outliers import comes_back, without_long_runs
from .proposals.periods import Periods, SeasonSet, without_first
from .rows import Rows
from .sample import is_long, stretches_of
from .score import MARGIN, NO_SLOPE, log_constant_of_rows
from .search import Search
from .space import ModelSpace

_NO_SEASON = SeasonSet((), 0.0)
_POSSIBLE = 0.01  # the least probability, in a sample, of what is tried on a long series
_MOST_REVISIONS = 4  # of the outliers
_CONTENDING = 20.0  # by so much, other outliers may let one set of seasons overtake another
_WORTH_A_SEARCH = 1.0  # what other outliers must promise to add to the score
_SUSPECT = 3.0  # in scales: a run so far out, next to a change, is tried as outliers in its place
_NEXT_TO = 3  # rows


def posterior_in(space: ModelSpace, report: Report = silent) -> Posterior:
    series = space.series
    space.noise.check(series)
    checked_fitter(series, space.plan, space.terms)
    weighing = _Weighing(space, space.plans)
    season_sets = [_NO_SEASON, *season_sets_of(weighing.rows, space)]
    if is_long(series):
        # A sample shows the seasons, and whether there is a slope or a memory to explain the changes away.
        sample = replace(space, series=series.taken(stretches_of(series)))
        first = _Weighing(sample, space.plans, may_be_exact=False).posterior(season_sets, silent)
        if first:
            season_sets = [SeasonSet(first.chosen.seasons, 0.0)]
            if first.probability(lambda each: each.is_level) <= _POSSIBLE:
                weighing.plans = space.plans[:1]
            weighing.from_null = first.probability(lambda each: each.noise.memory) > _POSSIBLE
    posterior = weighing.posterior(season_sets, report)
    if posterior is None:
        # No model could be scored, as with a handful of rows. Or none exists, which this will explain.
        return certain_of(fit_model(series, space.plan, space.terms, space.noise), ())
    return posterior


def season_sets_of(rows: Rows, space: ModelSpace, is_outlier: Flags | None = None) -> list[SeasonSet]:
    """Return the sets of seasons that are worth scoring."""
    if not space.finds_seasons:
        return []
    if is_outlier is None:
        is_outlier = rows.first_outliers(())
    # Lone outliers hide a season, but a season of narrow pulses is made of them.
    versions = [rows.tamed(is_outlier)]
    if len(runs_of(is_outlier)) > 2:
        versions.append(space.noise.rough_predictor(space.series))
    found = {}
    for y in versions:
        periods = Periods(space.series, y, list(space.terms), space.expects_seasons, space.finds_outliers)
        for each in periods.proposed():
            found[tuple(season.cycle for season in each.seasons)] = each
    return [each for each in found.values() if width_of(space.terms + each.seasons) <= MOST_COLUMNS]


@dataclass(eq=False)
class _Searched:
    """The models that have the same outliers."""

    is_outlier: Flags
    models: list[Scored]  # the best first
    events: Events | None  # about the best, if outliers are on offer

    @property
    def score(self) -> float:
        return self.models[0].score

    @cached_property
    def improved(self) -> tuple[Flags, float]:
        """The outliers that suit the best model, and what they promise to add to its score."""
        assert self.events is not None
        return self.events.improved()


class _Noiseless(Exception):
    """Ends the weighing: a fit leaves no noise."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior


class _Weighing:
    def __init__(self, space: ModelSpace, plans: list[Plan], may_be_exact: bool = True) -> None:
        self.rows = Rows(space)
        self.plans = plans
        self.from_null = True
        self._space = space
        self._may_be_exact = may_be_exact and not self.rows.least_variance
        self._searched: list[_Searched] = []
        self._tried: set[tuple[bytes, tuple[Season, ...]]] = set()

    def posterior(self, season_sets: list[SeasonSet], report: Report) -> Posterior | None:
        try:
            self._search_first_outliers(season_sets, part_of(report, 0.0, 0.7))
            if self._searched and self.rows.finds_outliers:
                self._revise_outliers(season_sets, part_of(report, 0.7, 1.0))
        except _Noiseless as end:
            return end.posterior
        if not self._searched:
            return None
        return self._pooled()

    @property
    def _best(self) -> _Searched:
        return max(self._searched, key=lambda each: each.score)

    def _search_first_outliers(self, season_sets: list[SeasonSet], report: Report) -> None:
        by_outliers: dict[bytes, list[SeasonSet]] = {}
        for each in season_sets:
            by_outliers.setdefault(self.rows.first_outliers(each.seasons).tobytes(), []).append(each)
        for number, (key, sets) in enumerate(by_outliers.items()):
            part = part_of(report, number / len(by_outliers), (number + 1) / len(by_outliers))
            self._search(np.frombuffer(key, bool), sets, part)
        if not self._searched:
            self._search(np.zeros(len(self.rows.given.x), bool), season_sets, silent)

    def _revise_outliers(self, season_sets: list[SeasonSet], report: Report) -> None:
        if is_long(self.rows.given):
            self._revise(self._best, season_sets, report)
            return
        first_scores = self._scores_by_seasons()
        # A set of seasons may trail only for the outliers that it started with.
        for each in sorted(self._searched, key=lambda each: -each.score) if self._searched[1:] else []:
            improved, gain = each.improved
            if each.score + gain > self._best.score - _CONTENDING and gain > MARGIN:
                own = [one for one in season_sets if one.seasons == each.models[0].family.seasons]
                self._search(improved, own, silent, each.models[0])
        for turn in range(_MOST_REVISIONS):
            part = part_of(report, turn / _MOST_REVISIONS, (turn + 1) / _MOST_REVISIONS)
            if season_sets == [_NO_SEASON]:
                season_sets = season_sets + self._seasons_behind_new_outliers()
            if not self._revise(self._best, season_sets, part):
                break

        # The seasons that were close at first get their turn with the best outliers.
        least = max(first_scores.values()) - 3 * _CONTENDING
        rivals = [each for each in season_sets if first_scores.get(each.seasons, least) >= least]
        best = self._best
        rivals += without_first(best.models[0].family.seasons, season_sets)
        self._search(best.is_outlier, rivals, silent, best.models[0])

    def _scores_by_seasons(self) -> dict[tuple[Season, ...], float]:
        """Return the best score so far of each set of seasons."""
        models = [model for each in self._searched for model in each.models]
        return {model.family.seasons: model.score for model in sorted(models, key=lambda each: each.score)}

    def _seasons_behind_new_outliers(self) -> list[SeasonSet]:
        improved, gain = self._best.improved
        if gain > MARGIN and (improved & ~self._best.is_outlier).any():
            return season_sets_of(self.rows, self._space, improved)
        return []

    def _revise(self, best: _Searched, season_sets: list[SeasonSet], report: Report) -> bool:
        """Search the likeliest other outliers. Return whether there were any to try."""
        season_sets = self._contending(season_sets)
        for is_outlier in self._revisions(best):
            if self._untried(is_outlier, season_sets):
                self._search(is_outlier, season_sets, report, best.models[0])
                return True
        return False

    def _contending(self, season_sets: list[SeasonSet]) -> list[SeasonSet]:
        """Return the sets of seasons that other outliers might make the best."""
        least = self._best.score - _CONTENDING
        scores = self._scores_by_seasons()
        return [each for each in season_sets if scores.get(each.seasons, least) >= least]

    def _untried(self, is_outlier: Flags, season_sets: list[SeasonSet]) -> list[SeasonSet]:
        return [each for each in season_sets if (is_outlier.tobytes(), each.seasons) not in self._tried]

    def _revisions(self, best: _Searched) -> Iterator[Flags]:
        """Yield other outliers that may score better, the likeliest first."""
        longest = self.rows.longest
        improved, gain = best.improved
        if gain > MARGIN:
            yield improved
        # A curve that follows a far row, or a noise that widens for it, hides it from `improved`.
        model = best.models[0]
        for hidden in (self._bumps(model), self._far_rows_at_changes(model)):
            hidden &= self.rows.may_be_outlier
            if (hidden & ~improved).any():
                yield without_long_runs(improved | hidden, longest)
        if gain > _WORTH_A_SEARCH:
            yield improved

        # A burst next to a change may be a part of it. And at an end, nothing shows that it comes back.
        cuts = np.array([0, *self._cuts_of(model), len(improved)])
        apart = best.is_outlier.copy()
        for start, stop in runs_of(best.is_outlier).tolist():
            if stop - start > 1 and ((cuts >= start - longest) & (cuts <= stop + longest)).any():
                apart[start:stop] = False
        yield apart

    def _cuts_of(self, model: Scored) -> list[int]:
        """Return the first row after each searched change of the curve."""
        places = model.proposal.solution.knots[1:-1][model.proposal.searched]
        return list(self.rows.given.x.searchsorted(places).tolist())

    def _bumps(self, model: Scored) -> Flags:
        """Return the rows between changes that lie so close that together they may be a burst."""
        y = self.rows.screen(model.family.seasons).y
        cuts = [0, *self._cuts_of(model), len(y)]
        flags = np.zeros(len(y), bool)
        for start, stop in pairwise(cuts):
            flags[start:stop] = stop - start <= self.rows.longest
        flags = without_long_runs(flags, self.rows.longest)
        runs = runs_of(flags)
        for start, stop in runs[~comes_back(y, runs)].tolist():
            flags[start:stop] = False
        return flags

    def _far_rows_at_changes(self, model: Scored) -> Flags:
        """Return the rows that are somewhat far out, and lie next to a change of the curve or of spread."""
        places = model.proposal.solution.knots[1:-1][model.proposal.searched].tolist()
        for layer in layers_of(model.noise):
            places += layer.places if isinstance(layer, Spread) else ()
        cuts = self.rows.given.x.searchsorted(places)
        flags = np.zeros(len(self.rows.given.x), bool)
        for start, stop in self.rows.screen(model.family.seasons).far_runs(self.rows.longest, _SUSPECT):
            flags[start:stop] = ((cuts >= start - _NEXT_TO) & (cuts <= stop + _NEXT_TO)).any()
        return flags

    def _search(
        self, is_outlier: Flags, season_sets: list[SeasonSet], report: Report, hint: Scored | None = None
    ) -> None:
        """Score the models with these outliers. `hint` is a good model with other outliers."""
        space = self._space
        season_sets = self._untried(is_outlier, season_sets)
        self._tried |= {(is_outlier.tobytes(), each.seasons) for each in season_sets}
        if not season_sets or (is_outlier.any() and not self._leaves_enough(is_outlier)):
            return
        series = self.rows.scored.without(is_outlier)
        counts = self.rows.likelihood_of_counts(is_outlier)
        noises = space.noises.suited_to(series)
        if space.finds_outliers:
            noises = noises._replace(least_variance=self.rows.least_variance)
        search = Search(series, noises)
        exact: list[tuple[Model, tuple[Season, ...]]] = []
        for seasons, log_prior in reversed(season_sets):
            sloping = None
            for plan in self.plans:
                fitter = Fitter(series, plan, space.terms + seasons)
                family = Family(
                    fitter,
                    seasons,
                    log_prior - NO_SLOPE if sloping else log_prior,
                    self.rows.least_variance,
                    sloping=sloping,
                    counts=counts,
                    is_of_detect=space.finds_outliers,
                )
                sloping = family
                least_sse = search.propose(family, hint)
                if self._may_be_exact:
                    model = noiseless_fit(self.rows.given.without(is_outlier), fitter, least_sse)
                    if model and not self._interpolates_bumps(model):
                        exact.append((model, seasons))
        if exact:
            model, seasons = min(exact, key=lambda each: each[0].parameters)
            is_off = off_the_curve(model, self.rows.given, is_outlier)
            sure = tuple(Event(start, stop, 1.0) for start, stop in runs_of(is_off).tolist())
            raise _Noiseless(certain_of(model, seasons)._replace(events=sure))

        models = sorted(search.scored_models(self.from_null, report), key=lambda each: -each.score)
        if not models:
            return
        events = None
        if self.rows.finds_outliers:
            rows = self.rows
            events = Events(rows.scored, models[0], is_outlier, rows.may_be_outlier, rows.longest)
            offset = events.log_prior() + log_constant_of_rows(series)
            models = [replace(each, score=each.score + offset) for each in models]
        self._searched.append(_Searched(is_outlier, models, events))

    def _interpolates_bumps(self, model: Model) -> bool:
        """Whether an exact fit owes that to coarse values, which a few short pieces can pass through."""
        if not (self.rows.finds_outliers and self.rows.scored.rounding.any()):
            return False
        lengths = np.diff(self.rows.given.x.searchsorted(model.curve.breakpoints))
        return bool((lengths <= self.rows.longest).any())

    def _leaves_enough(self, is_outlier: Flags) -> bool:
        """Whether the other rows still allow the count, the fixed breakpoints and the terms."""
        others = self.rows.given.without(is_outlier)
        try:
            self._space.noise.check(others)
            checked_fitter(others, self._space.plan, self._space.terms)
        except ValueError:
            return False
        return True

    def _pooled(self) -> Posterior:
        models = [model for each in self._searched for model in each.models]
        posterior, chosen = posterior_of(models)
        own = next(each for each in self._searched if chosen in each.models)
        if own.events is None:
            return posterior
        if score_beyond_cap(self._space, self.rows, chosen.family.seasons) > self._best.score:
            evidence = replace(posterior.evidence, of_no_change=0.0, is_capped=True)
            posterior = posterior._replace(evidence=evidence)
        return posterior._replace(events=tuple(own.events.weighed()))
