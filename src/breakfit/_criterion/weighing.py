"""From a space of models to their posterior.

Models with the same outliers rest on the same rows, and are searched together. The first outliers come from
a screen. Then the best model so far says which rows should be outliers, and those are searched in turn. All
the models that were scored on the way share in the posterior, whatever their outliers.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Flags
from .._fitting.outliers import runs_of
from .._fitting.run import checked_fitter, fit_model
from .._model.season import Season
from .._model.terms import MOST_COLUMNS, width_of
from .._support.collector import seldom_collected
from .._support.progress import Progress, part_of, silent
from .cap import levels_between_leaps
from .given_outliers import GivenOutliers, Searched
from .posterior import Posterior, certain_of, posterior_of
from .proposals.periods import Periods, SeasonSet, without_first
from .revisions import revisions_of
from .rows import Rows
from .sample import is_long, stretches_of
from .score import MARGIN
from .space import ModelSpace

_NO_SEASON = SeasonSet((), 0.0)
_POSSIBLE = 0.01  # the least probability, in a sample, of what is tried on a long series
_USUAL_REVISIONS = 4  # of the outliers
_MOST_REVISIONS = 8  # while each gains clearly
_CONTENDING = 20.0  # by so much, other outliers may let one set of seasons overtake another


@seldom_collected()
def posterior_in(space: ModelSpace, report: Progress = silent) -> Posterior:
    series = space.series
    space.noise.check(series)
    checked_fitter(series, space.plan, space.terms)
    searcher = GivenOutliers(space, Rows(space), space.plans)
    season_sets = [_NO_SEASON, *season_sets_of(searcher.rows, space)]
    if is_long(series):
        # A sample shows the seasons, and whether there is a slope or a memory to explain the changes away.
        sample = replace(space, series=series.taken(stretches_of(series)))
        of_sample = GivenOutliers(sample, Rows(sample), space.plans, may_be_noiseless=False)
        if first := _Weighing(of_sample, season_sets).posterior(silent):
            season_sets = [SeasonSet(first.chosen.seasons, 0.0)]
            if first.probability(lambda each: each.is_level) <= _POSSIBLE:
                searcher.plans = space.plans[:1]
            searcher.from_null = first.probability(lambda each: each.noise.memory) > _POSSIBLE
    posterior = _Weighing(searcher, season_sets).posterior(report)
    if posterior is None:
        # No model could be scored, as with a handful of rows. Or none exists, which this will explain.
        return certain_of(fit_model(series, space.plan, space.terms, space.noise), ())
    return posterior


def season_sets_of(rows: Rows, space: ModelSpace, is_outlier: Flags | None = None) -> list[SeasonSet]:
    """Return the sets of seasons that are worth scoring."""
    if not space.finds_seasons:
        return []
    is_first_look = is_outlier is None
    if is_outlier is None:
        is_outlier = rows.first_outliers(())
    # Lone outliers hide a season, but a season of narrow pulses is made of them.
    versions = [rows.tamed(is_outlier)]
    had_few = is_first_look or len(runs_of(rows.first_outliers(()))) <= 2
    if had_few and len(runs_of(is_outlier)) > 2:
        versions.append(space.noise.rough_predictor(space.series))
    found = {}
    for y in versions:
        periods = Periods(space.series, y, list(space.terms), space.expects_seasons, space.finds_outliers)
        for each in periods.proposed():
            found[tuple((season.cycle, type(season)) for season in each.seasons)] = each
    return [each for each in found.values() if width_of(space.terms + each.seasons) <= MOST_COLUMNS]


class _Weighing:
    def __init__(self, searcher: GivenOutliers, season_sets: list[SeasonSet]) -> None:
        self._searcher = searcher
        self._rows = searcher.rows
        self._season_sets = season_sets
        self._searched: list[Searched] = []
        self._tried: set[tuple[bytes, tuple[Season, ...]]] = set()
        self._noiseless: Posterior | None = None  # once there is one, nothing more is searched

    def posterior(self, report: Progress) -> Posterior | None:
        """Return None if no model could be scored."""
        self._search_first_outliers(part_of(report, 0.0, 0.7))
        if self._searched and self._rows.finds_outliers and not self._noiseless:
            if is_long(self._rows.given):
                self._revise_best(part_of(report, 0.7, 1.0))
            else:
                self._revise_outliers(part_of(report, 0.7, 1.0))
        if self._noiseless or not self._searched:
            return self._noiseless
        is_capped = self._rows.finds_outliers and self._try_all_leaps()
        return self._noiseless or self._pooled(is_capped)

    @property
    def _top(self) -> Searched:
        return max(self._searched, key=lambda each: each.best.score)

    def _search_first_outliers(self, report: Progress) -> None:
        by_outliers: dict[bytes, list[SeasonSet]] = {}
        for each in self._season_sets:
            by_outliers.setdefault(self._rows.first_outliers(each.seasons).tobytes(), []).append(each)
        for number, (key, season_sets) in enumerate(by_outliers.items()):
            part = part_of(report, number / len(by_outliers), (number + 1) / len(by_outliers))
            self._search(np.frombuffer(key, bool), season_sets, part)
        if not self._searched:
            self._search(np.zeros(len(self._rows.given.x), bool), self._season_sets, silent)

    def _revise_outliers(self, report: Progress) -> None:
        first_scores = self._scores_by_seasons()
        if len(self._searched) > 1:
            self._revise_each_start()
        if self._season_sets == [_NO_SEASON]:
            self._season_sets = [_NO_SEASON, *self._seasons_behind_new_outliers()]
        for turn in range(_MOST_REVISIONS):
            before = self._top.best.score
            if not self._revise_best(part_of(report, turn / _MOST_REVISIONS, (turn + 1) / _MOST_REVISIONS)):
                break
            if turn + 1 >= _USUAL_REVISIONS and self._top.best.score < before + MARGIN:
                break

        # The seasons that were close at first get their turn with the best outliers.
        least = max(first_scores.values()) - 2 * _CONTENDING
        rivals = [each for each in self._season_sets if first_scores.get(each.seasons, least) >= least]
        rivals += without_first(self._top.best.family.seasons, self._season_sets)
        self._search(self._top.is_outlier, rivals, silent, self._top)

    def _revise_each_start(self) -> None:
        """Revise the outliers under each set of seasons.

        A set of seasons may trail only for the outliers that it started with.
        """
        for start in sorted(self._searched, key=lambda each: -each.best.score):
            improved, gain = start.improved
            if gain > MARGIN and start.best.score + gain > self._top.best.score - _CONTENDING:
                own = [each for each in self._season_sets if each.seasons == start.best.family.seasons]
                self._search(improved, own, silent, start)

    def _revise_best(self, report: Progress) -> bool:
        """Search the likeliest other outliers. Return whether there were any to try."""
        least = self._top.best.score - _CONTENDING
        scores = self._scores_by_seasons()
        contending = [each for each in self._season_sets if scores.get(each.seasons, least) >= least]
        for is_outlier in revisions_of(self._top, self._rows):
            if self._untried(is_outlier, contending):
                self._search(is_outlier, contending, report, self._top)
                return True
        return False

    def _seasons_behind_new_outliers(self) -> list[SeasonSet]:
        improved, gain = self._top.improved
        if gain > MARGIN and (improved & ~self._top.is_outlier).any():
            return season_sets_of(self._rows, self._searcher.space, improved)
        return []

    def _scores_by_seasons(self) -> dict[tuple[Season, ...], float]:
        """Return the best score so far of each set of seasons."""
        models = [model for each in self._searched for model in each.models]
        return {model.family.seasons: model.score for model in sorted(models, key=lambda each: each.score)}

    def _untried(self, is_outlier: Flags, season_sets: list[SeasonSet]) -> list[SeasonSet]:
        return [each for each in season_sets if (is_outlier.tobytes(), each.seasons) not in self._tried]

    def _search(
        self,
        is_outlier: Flags,
        season_sets: list[SeasonSet],
        report: Progress,
        earlier: Searched | None = None,
    ) -> None:
        season_sets = self._untried(is_outlier, season_sets)
        self._tried |= {(is_outlier.tobytes(), each.seasons) for each in season_sets}
        if self._noiseless or not season_sets:
            return
        found = self._searcher.searched(is_outlier, season_sets, report, earlier)
        if isinstance(found, Searched):
            self._searched.append(found)
        else:
            self._noiseless = found

    def _try_all_leaps(self) -> bool:
        """Search on from levels between all the leaps, if they beat the best.

        Return whether they are too many.
        """
        top = self._top.best
        score, levels = levels_between_leaps(self._searcher.space, self._rows, top)
        if score <= top.score:
            return False
        if levels is None:
            return True
        no_outliers = np.zeros(len(self._rows.given.x), bool)
        self._tried.discard((no_outliers.tobytes(), top.family.seasons))
        own = [each for each in self._season_sets if each.seasons == top.family.seasons]
        self._search(no_outliers, own, silent, Searched(no_outliers, [levels], None))
        return False

    def _score_rivals(self) -> None:
        """Complete the searches that may have any weight, the best first.

        Where completing one gains much, as a long series' noise settles, another may gain twice as much.
        """
        self._searched.sort(key=lambda each: -each.best.score)
        hoped_gain = 0.0
        for number, searched in enumerate(self._searched):
            lead = self._top.best.score - searched.best.score - hoped_gain
            if lead < MARGIN:
                completed = self._searcher.with_rivals(searched, max(lead, 0.0))
                hoped_gain = max(hoped_gain, 2 * (completed.best.score - searched.best.score))
                self._searched[number] = completed

    def _pooled(self, is_capped: bool) -> Posterior:
        self._score_rivals()
        posterior, chosen = posterior_of([model for each in self._searched for model in each.models])
        events = next(each.events for each in self._searched if chosen in each.models)
        if events is None:
            return posterior
        if is_capped:
            posterior = posterior._replace(
                evidence=replace(posterior.evidence, of_no_change=0.0, is_capped=True)
            )
        # The last revision may have left an event that is more likely none.
        probable = [each for each in events.weighed() if each.probability >= 0.5]
        return posterior._replace(events=tuple(probable))
