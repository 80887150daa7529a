"""From proposals to the scored models that hold the evidence.

A search that fits the noise first never leaves the model without changes, since memory explains steps. One
that fits the changes first keeps them all. So each family starts from both ends, and alternates: the noises
are fitted about a *starting fit*, the changes are searched under the best of them, and the result is the next
starting fit. Last, the close rivals of the best starting fits are scored under each noise that suits those.
"""

import math
from dataclasses import replace

from .._data.series import Series
from .._model.noise import Normal
from .._model.noise.robust import Robust
from .._support.cached import cached_property
from .._support.progress import Progress
from .evaluation import Evaluator
from .family import Family, Proposal
from .neighbours import neighbours_of
from .proposals.curves import CurvesByCount, Start
from .proposals.noises import NoiseSpace, Precedent
from .proposals.outliers import trusting_weights
from .sample import is_long
from .score import MARGIN
from .scored import Scored
from .starting_fits import StartingFits

_MOST_ALTERNATIONS = 6
_HOPELESS = 30.0  # in log evidence: more than a better noise gains for one start over another of its kind
_SETTLED = 1.5  # a climb that gains less, and keeps the changes, leaves the noise as it is
_NEIGHBOURLY = 4.0  # a model that trails the best by more is not varied, and such a variation is not scored
_DOUBTFUL = 6.0  # the same for the variations of the best
_RIVAL = 2.0  # a model that trails the best by less gets noises of its own
_MOST_RIVALS = 2
_MANY = 20  # changes, among which one more or fewer hardly moves the noise
_TWIN = 3.0  # flat levels that trail the best by less, and hide a slope, are scored with one too
_MOST_TWINS = 3


class Search:
    """Give it each family with `propose`, and ask for the `best_models`. If those matter, ask for all."""

    def __init__(self, series: Series, noises: NoiseSpace, precedent: Precedent | None = None) -> None:
        """The `precedent` has the noises of a search on nearly the same rows."""
        self._series = series
        self._noises = noises
        self._starts: list[Start] = []
        self._earlier: list[tuple[Family, Proposal]] = []
        self._starting_fits = StartingFits(noises, precedent)
        self._scored: list[Scored] = []
        self._top = -math.inf

    @cached_property
    def _series_for_curves(self) -> Series:
        """With less weight on far rows, which would else take the places of the changes in every proposal."""
        series = self._series
        if not self._noises.has_tails:
            return series
        if self._noises.is_bounded:
            return replace(series, weights=trusting_weights(series))
        return replace(series, weights=Robust(Normal()).pilot(series).whitening.scale ** 2)

    def propose(self, family: Family, earlier: list[Scored], is_afresh: bool) -> float:
        """Find the family's curves. Return the least of their errors, or infinity if that is not known.

        The `earlier` models scored well on nearly the same rows, the best first. Their changes are starts
        too, and the only ones unless the search `is_afresh`.
        """
        least_sse = math.inf
        if is_afresh:
            curves = CurvesByCount(family, self._series_for_curves, self._noises.has_memory)
            top = max((each.score for each in self._starts), default=-math.inf)
            counts = [each.count for each in earlier if each.family.seasons == family.seasons]
            self._starts += curves.starts(top, max(counts, default=None))
            least_sse = curves.least_sse
        elif not family.add_null():
            return least_sse
        alike = [each for each in earlier if each.family.shape.degree == family.shape.degree]
        # Those with the fewest and the most changes may lie in other valleys than the best.
        by_count = sorted(alike, key=lambda each: each.count)
        starts = alike[:1] + by_count[-1:] + ([] if is_afresh else by_count[:1])
        for model in starts if family.proposals else []:
            if proposal := family.add_at(model.proposal.solution):
                self._earlier.append((family, proposal))
            elif not is_afresh:
                self._earlier.append((family, family.null))
        return least_sse

    def best_models(self, from_null: bool, report: Progress) -> list[Scored]:
        """Return the models that the starts lead to, the best first.

        Without `from_null`, a curve with no change is a start only if it is about the best.
        """
        for family, proposal in self._earlier:
            self._alternate(family, proposal)
        self._follow_starts(from_null, report)
        self._score_simpler()
        return self._models()

    def all_models(self, lead: float) -> list[Scored]:
        """Return those with their close rivals, which the probabilities need and the search does not.

        A search with other outliers has this `lead` over the best of them, so fewer come close.
        """
        self._top += lead
        self._score_rivals()
        self._score_with_slope()
        return self._models()

    def precedent(self) -> Precedent | None:
        """Return the noises of the best starting fit, for a search with other outliers."""
        return self._starting_fits.precedent()

    def _models(self) -> list[Scored]:
        finite = [each for each in self._scored if math.isfinite(each.score)]
        return sorted(finite, key=lambda each: -each.score)

    def _follow_starts(self, from_null: bool, report: Progress) -> None:
        starts = sorted(self._starts, key=lambda each: -each.score)
        reach = _HOPELESS + MARGIN if from_null else MARGIN
        best_of_kind: dict[str, float] = {}
        for number, start in enumerate(starts):
            kind = start.kind if from_null else "any"
            if start.score >= best_of_kind.setdefault(kind, start.score) - reach:
                self._alternate(start.family, start.proposal)
            report(number / (len(starts) + 1))

    def _alternate(self, family: Family, proposal: Proposal) -> None:
        for _ in range(_MOST_ALTERNATIONS):
            if self._starting_fits.has(family, proposal):
                return
            evaluator, start = self._fit_noises(family, proposal)
            best = self._keep([evaluator.climb(self._top)])
            gain = best.score - start.score
            if self._top - best.score > 2 * MARGIN + 3 * gain:  # it will not catch up
                return
            if gain < _SETTLED and best.has_changes_of(start):
                return
            proposal = best.proposal
            del evaluator  # before the next one is made, for a long series

    def _score_simpler(self) -> None:
        """Give the best model without its weakest change a noise of its own, which may remember more."""
        best = next(iter(self._starting_fits), None)
        if not (best and best.fitted and best.model.noise.memory and best.model.family.is_count_open):
            return
        evaluator = best.fitted.evaluator
        simpler = evaluator.without_weakest(best.model.proposal)
        if simpler and evaluator.approximate_score(simpler) > self._top - 2 * MARGIN:
            self._alternate(best.model.family, simpler)

    def _score_rivals(self) -> None:
        done: list[Scored] = []  # the starting fits whose neighbours were scored

        def is_new(model: Scored) -> bool:
            twins = filter(model.has_changes_of, done)
            return all(each.noise.name != model.noise.name for each in twins)

        for turn in range(_MOST_RIVALS + 1):
            for fit in self._starting_fits:
                if fit.model.score > self._top - _NEIGHBOURLY and is_new(fit.model):
                    # The variations of the best model are the doubtful changes, which a user may ask for.
                    reach = _NEIGHBOURLY if done else _DOUBTFUL
                    self._keep(neighbours_of(fit, self._top, reach))
                    done.append(fit.model)
            if turn == _MOST_RIVALS or not done or is_long(self._series) or done[0].count > _MANY:
                return
            rival = self._best_rival(done)
            if rival is None:
                return
            self._fit_noises(rival.family, rival.proposal)

    def _best_rival(self, done: list[Scored]) -> Scored | None:
        """Return the best close model that is no starting fit yet, and has other changes than these."""
        close = [each for each in self._scored if each.score >= self._top - _RIVAL]
        for model in sorted(close, key=lambda each: -each.score):
            is_known = self._starting_fits.has(model.family, model.proposal)
            if not is_known and not any(map(model.has_changes_of, done)):
                return model
        return None

    def _score_with_slope(self) -> None:
        """Flat levels that hide a slope are not reported, so the best of them need their sloping twins."""
        close = [each for each in self._scored if each.score >= self._top - _TWIN and each.hides_a_slope]
        by_count = {each.count: each for each in sorted(close, key=lambda each: each.score)}
        for model in sorted(by_count.values(), key=lambda each: -each.score)[:_MOST_TWINS]:
            sloping = model.family.sloping
            if sloping and sloping.proposals:
                evaluator = Evaluator(sloping, model.noise, model.predictor)
                self._keep([evaluator.scored(sloping.with_steps_of(model.proposal))])

    def _fit_noises(self, family: Family, proposal: Proposal) -> tuple[Evaluator, Scored]:
        evaluator, model = self._starting_fits.add(family, proposal)
        return evaluator, self._keep([model])

    def _keep(self, models: list[Scored]) -> Scored:
        """Record the models, and return the best of them."""
        self._scored += models
        best = max(models, key=lambda each: each.score)
        self._top = max(self._top, best.score)
        return best
