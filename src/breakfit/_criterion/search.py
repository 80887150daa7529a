"""Finding the models that hold the evidence.

A search that fits the noise first never leaves the model without changes, since memory explains steps. One
that fits the changes first keeps them all. So each family starts from both ends. At an *anchor*, which is a
curve, the noises are fitted; under the best of them the changes are searched; and the result is the next
anchor. Last, the close rivals of the best anchors are scored under each noise that suits those.
"""

import math
from dataclasses import dataclass, replace

from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.noise.robust import Robust
from .._support.progress import Report
from .evaluation import Family, Proposal, Scored, Trial
from .proposals.curves import Ladder
from .proposals.noises import Menu, noises_at
from .sample import is_long, stretches_of
from .score import MARGIN

_MOST_LINKS = 6  # in a chain of anchors
_HOPELESS = 30.0  # in log evidence: more than a better noise gains for one start over another of its kind
_RIVAL = 3.0  # a model that trails the best by less gets noises of its own
_MOST_RIVALS = 3


@dataclass(eq=False)
class _Anchor:
    own: Scored
    noises: list[tuple[Noise, float]]  # with how far each trails the first
    trial: Trial | None  # under the first noise; a long series has no room to keep it


class Search:
    def __init__(self, series: Series, menu: Menu, least_variance: float) -> None:
        # Otherwise outliers would take the places of the changes in every proposal.
        distrusted = Robust(Normal()).pilot(series).whitening.own ** 2 if menu.has_tails else series.weights
        self._for_ladders = replace(series, weights=distrusted)
        self._menu, self._least_variance = menu, least_variance
        self._anchors: dict[tuple[object, ...], _Anchor] = {}
        self._starts: list[tuple[float, Family, Proposal]] = []
        self._scored: list[Scored] = []
        self._top = -math.inf

    def propose(self, family: Family) -> float:
        """Returns the least error of the family's curves, or inf if it has none."""
        ladder = Ladder(family, self._for_ladders, self._least_variance, self._menu.has_memory)
        rungs = ladder.build(max((score for score, *_ in self._starts), default=-math.inf))
        self._starts += [(score, family, proposal) for score, proposal in rungs]
        return ladder.least_sse

    def weighed(self, from_null: bool, report: Report) -> list[Scored]:
        """Without `from_null`, a model with no change is a start only if it is the best."""
        starts = sorted(self._starts, key=lambda start: -start[0])
        bests: dict[bool, float] = {}  # among the starts with changes, and among those without
        for number, (score, family, proposal) in enumerate(starts):
            kind = bool(proposal.searched) or not from_null
            if score >= bests.setdefault(kind, score) - _HOPELESS * from_null - MARGIN:
                self._follow(family, proposal)
            report(number / (len(starts) + 1))
        done: set[_Anchor] = set()
        for turn in range(_MOST_RIVALS + 1):
            for anchor in sorted(self._anchors.values(), key=lambda each: -each.own.score):
                if anchor not in done and anchor.own.score > self._top - MARGIN:
                    done.add(anchor)
                    self._weigh_around(anchor)
            rivals = [each for each in self._scored if each.score >= self._top - _RIVAL]
            rivals = [each for each in rivals if _key(each.family, each.proposal) not in self._anchors]
            if not rivals or turn == _MOST_RIVALS or is_long(rivals[0].family.fitter.series):
                break
            rival = max(rivals, key=lambda each: each.score)
            self._anchored(rival.family, rival.proposal)
        return self._scored

    def _follow(self, family: Family, proposal: Proposal) -> None:
        for _ in range(_MOST_LINKS):
            if _key(family, proposal) in self._anchors:
                return
            trial, own = self._anchored(family, proposal)
            best = self._keep([trial.climb()])
            if self._top - best.score > 2 * MARGIN + 3 * (best.score - own.score):  # it will not catch up
                return
            proposal = best.proposal
            del trial

    def _anchored(self, family: Family, proposal: Proposal) -> tuple[Trial, Scored]:
        series, solution = family.fitter.series, proposal.solution
        predictor, parameters = family.fitter.predictor(solution), solution.rank + len(proposal.searched)
        if is_long(series):
            rows = stretches_of(series)
            likeliest, _ = noises_at(series.taken(rows), predictor[rows], parameters, self._menu)[0]
            noises = [(likeliest.refitted(series, predictor), 0.0)]
        else:
            noises = noises_at(series, predictor, parameters, self._menu)
        trial = Trial(family, noises[0][0], predictor, self._least_variance)
        own = self._keep([trial.scored(proposal)])
        self._anchors[_key(family, proposal)] = _Anchor(own, noises, None if is_long(series) else trial)
        return trial, own

    def _weigh_around(self, anchor: _Anchor) -> None:
        family, proposal = anchor.own.family, anchor.own.proposal
        predictor, most = family.fitter.predictor(proposal.solution), 4 * len(proposal.searched) + 10
        first = anchor.trial or Trial(family, anchor.own.noise, predictor, self._least_variance)
        first.look_around(proposal)
        best = self._keep(first.within(MARGIN, most, self._top))
        for noise, trails in anchor.noises[1:]:
            if best.score - trails > self._top - MARGIN:
                trial = Trial(family, noise, predictor, self._least_variance)
                if bool(noise.memory) == bool(first.noise.memory):  # the places then hardly differ
                    trial.places = first.places
                self._keep(trial.within(MARGIN, most, self._top))

    def _keep(self, scored: list[Scored]) -> Scored:
        self._scored += scored
        best = max(scored, key=lambda each: each.score)
        self._top = max(self._top, best.score)
        return best


def _key(family: Family, proposal: Proposal) -> tuple[object, ...]:
    """Curves with the same key leave much the same residuals."""
    cuts = proposal.solution.cuts
    return family, *(cuts * 20 // cuts[-1]).tolist()
