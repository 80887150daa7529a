"""From proposals to the scored models that hold the evidence.

A search that fits the noise first never leaves the model without changes, since memory explains steps. One
that fits the changes first keeps them all. So each family starts from both ends, and alternates: the noises
are fitted about a *starting fit*, the changes are searched under the best of them, and the result is the next
starting fit. Last, the close rivals of the best starting fits are scored under each noise that suits those.
"""

import math
from dataclasses import dataclass, replace

from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.noise.robust import Robust
from .._support.progress import Progress
from .evaluation import Evaluator, Scored
from .family import Family, Proposal
from .proposals.curves import CurvesByCount, Start
from .proposals.noises import FittedNoise, NoiseSpace, noises_about
from .proposals.outliers import trusting_weights
from .sample import is_long, stretches_of
from .score import MARGIN

_MOST_ALTERNATIONS = 6
_HOPELESS = 30.0  # in log evidence: more than a better noise gains for one start over another of its kind
_RIVAL = 3.0  # a model that trails the best by less gets noises of its own
_MOST_RIVALS = 3
# A noise that trails by more has little weight. If it also has the same memory, it is taken to trail by as
# much under the neighbouring curves.
_MINOR = 2.0
_BINS = 20  # curves whose changes lie in the same twentieths of the rows leave much the same residuals


@dataclass(eq=False)
class _StartingFit:
    model: Scored  # under the first of the noises
    noises: list[FittedNoise]
    evaluator: Evaluator | None  # a long series has no room to keep it


class Search:
    """Give it each family with `propose`, and ask for the `best_models`. If those matter, ask for all."""

    def __init__(self, series: Series, noises: NoiseSpace) -> None:
        self._noises = noises
        self._series_for_curves = series
        # Else far rows would take the places of the changes in every proposal.
        if noises.has_tails and noises.is_bounded:
            self._series_for_curves = replace(series, weights=trusting_weights(series))
        elif noises.has_tails:
            weights = Robust(Normal()).pilot(series).whitening.scale ** 2
            self._series_for_curves = replace(series, weights=weights)
        self._starts: list[Start] = []
        self._earlier: list[tuple[Family, Proposal]] = []
        self._starting_fits: dict[tuple[object, ...], _StartingFit] = {}
        self._scored: list[Scored] = []
        self._top = -math.inf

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

    def all_models(self) -> list[Scored]:
        """Return those with their close rivals, which the probabilities need and the search does not."""
        self._score_rivals()
        self._score_with_slope()
        return self._models()

    def _models(self) -> list[Scored]:
        finite = [each for each in self._scored if math.isfinite(each.score)]
        return sorted(finite, key=lambda each: -each.score)

    def _follow_starts(self, from_null: bool, report: Progress) -> None:
        starts = sorted(self._starts, key=lambda each: -each.score)
        reach = _HOPELESS + MARGIN if from_null else MARGIN
        best_of_kind: dict[bool, float] = {}  # among the starts with changes, and among those without
        for number, start in enumerate(starts):
            kind = bool(start.proposal.searched) or not from_null
            if start.score >= best_of_kind.setdefault(kind, start.score) - reach:
                self._alternate(start.family, start.proposal)
            report(number / (len(starts) + 1))

    def _alternate(self, family: Family, proposal: Proposal) -> None:
        for _ in range(_MOST_ALTERNATIONS):
            if _key(family, proposal) in self._starting_fits:
                return
            evaluator, start = self._fit_noises(family, proposal)
            best = self._keep([evaluator.climb(self._top)])
            gain = best.score - start.score
            if self._top - best.score > 2 * MARGIN + 3 * gain:  # it will not catch up
                return
            proposal = best.proposal
            del evaluator  # before the next one is made, for a long series

    def _score_simpler(self) -> None:
        """Give the best model without its weakest change a noise of its own, which may remember more."""
        fits = list(self._starting_fits.values())
        if not fits or is_long(fits[0].model.family.series):
            return
        best = max(fits, key=lambda each: each.model.score)
        evaluator = best.evaluator
        if evaluator is None or not (best.model.noise.memory and best.model.family.is_count_open):
            return
        simpler = evaluator.without_weakest(best.model.proposal)
        if simpler and evaluator.approximate_score(simpler) > self._top - 2 * MARGIN:
            self._alternate(best.model.family, simpler)

    def _score_rivals(self) -> None:
        done: set[_StartingFit] = set()
        for turn in range(_MOST_RIVALS + 1):
            for fit in sorted(self._starting_fits.values(), key=lambda each: -each.model.score):
                if fit not in done and fit.model.score > self._top - MARGIN:
                    done.add(fit)
                    self._score_neighbours(fit)
            close = [each for each in self._scored if each.score >= self._top - _RIVAL]
            rivals = [each for each in close if _key(each.family, each.proposal) not in self._starting_fits]
            if not rivals or turn == _MOST_RIVALS or is_long(rivals[0].family.series):
                return
            rival = max(rivals, key=lambda each: each.score)
            self._fit_noises(rival.family, rival.proposal)

    def _score_with_slope(self) -> None:
        """Flat levels that hide a slope are not reported, so the best of them need their sloping twins."""
        close = [each for each in self._scored if each.score >= self._top - _RIVAL and each.hides_a_slope]
        by_count = {each.count: each for each in sorted(close, key=lambda each: each.score)}
        for model in sorted(by_count.values(), key=lambda each: -each.score)[:_MOST_RIVALS]:
            sloping = model.family.sloping
            if sloping and sloping.proposals:
                evaluator = Evaluator(sloping, model.noise, model.predictor)
                self._keep([evaluator.scored(sloping.with_steps_of(model.proposal))])

    def _fit_noises(self, family: Family, proposal: Proposal) -> tuple[Evaluator, Scored]:
        """Make the proposal a starting fit. Return the evaluator for its best noise, and its score there."""
        series = family.series
        predictor = family.fitter.predictor(proposal.solution)
        parameters = proposal.solution.rank + len(proposal.searched)
        if is_long(series):
            rows = stretches_of(series)
            likeliest = noises_about(series.taken(rows), predictor[rows], parameters, self._noises)[0]
            noises = [FittedNoise(likeliest.noise.refitted(series, predictor), 0.0)]
        else:
            noises = noises_about(series, predictor, parameters, self._noises)
        evaluator = Evaluator(family, noises[0].noise, predictor)
        model = self._keep([evaluator.scored(proposal)])
        kept = None if is_long(series) else evaluator
        self._starting_fits[_key(family, proposal)] = _StartingFit(model, noises, kept)
        return evaluator, model

    def _score_neighbours(self, fit: _StartingFit) -> None:
        family = fit.model.family
        predictor = fit.model.predictor
        most = 4 * len(fit.model.proposal.searched) + 10
        first = fit.evaluator or Evaluator(family, fit.model.noise, predictor)
        first.propose_neighbours(fit.model.proposal)
        models = first.best_within(MARGIN, most, self._top)
        best = self._keep(models)
        leading = first.ranked(family.allowed())[:most]
        for noise, shortfall in fit.noises[1:]:
            if best.score - shortfall <= self._top - MARGIN:
                continue
            if shortfall > _MINOR and _label_of_memory(noise) == _label_of_memory(first.noise):
                self._keep([replace(each, noise=noise, score=each.score - shortfall) for each in models])
                continue
            evaluator = Evaluator(family, noise, predictor)
            if bool(noise.memory) == bool(first.noise.memory):  # the places then hardly differ
                evaluator.known_places = first.known_places
            self._keep(evaluator.best_within(MARGIN, most, self._top, leading))

    def _keep(self, models: list[Scored]) -> Scored:
        """Record the models, and return the best of them."""
        self._scored += models
        best = max(models, key=lambda each: each.score)
        self._top = max(self._top, best.score)
        return best


def _label_of_memory(noise: Noise) -> str | None:
    return noise.memory.label if noise.memory else None


def _key(family: Family, proposal: Proposal) -> tuple[object, ...]:
    cuts = proposal.solution.cuts
    return family, *(cuts * _BINS // cuts[-1]).tolist()
