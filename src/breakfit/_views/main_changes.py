"""Which changes an answer spells out, and in what order."""

from typing import NamedTuple

import numpy as np

from .._fitting.evidence import SPREAD, Change
from .._inference.changes import REPORTED
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .change_words import ChangeWords
from .wording import Place

_FEW = 3  # so many are all told: an S-curve needs both its turns, though one explains little by itself
_MOST = 5


class Candidate(NamedTuple):
    """A change of the fit, or a turn of the phases that outline it."""

    change: Change
    number: int  # of its breakpoint, in the curve that `words` speaks of
    words: ChangeWords
    weight: float
    is_proven: bool  # whether the fit has it


def candidates_of(uncertainty: Uncertainty, request: Request, place: Place) -> list[Candidate]:
    """Return the fit's changes and the other turns of its outline, largest first."""
    candidates = _of_curve(uncertainty, request, place, is_proven=True)
    outline = uncertainty.outline
    if outline is not uncertainty:
        x = uncertainty.model.series.x
        places = {each.change.place for each in candidates}
        for turn in _of_curve(outline, request, place, is_proven=False):
            is_in_fit = turn.change.place in places or not turn.change.probability < REPORTED
            if not is_in_fit and turn.change.place <= x[-1]:
                candidates.append(turn)
    return sorted(candidates, key=lambda each: -each.weight)


def main_among(candidates: list[Candidate], uncertainty: Uncertainty) -> list[Candidate]:
    """Return the largest proven changes and those at which the main phases begin, in the same order."""
    if len(candidates) <= _FEW:
        return candidates
    proven = [i for i, each in enumerate(candidates) if each.is_proven]
    places = np.array([each.change.place for each in candidates])
    of_main_phases = sorted({int(np.abs(places - at).argmin()) for at in uncertainty.main_places})
    turns = [i for i in of_main_phases if i not in proven]
    wanted = [i for i in of_main_phases if i not in turns[_FEW:]]
    chosen = list(dict.fromkeys([*proven[:_FEW], *wanted]))[:_MOST]
    largest = [i for i in range(_FEW) if i not in chosen]
    chosen += largest[: max(_FEW - len(chosen), 0)]
    left = set(proven) - set(chosen)
    if len(left) == 1:  # to count one change takes as long as to tell it
        chosen += left
    return [candidates[i] for i in sorted(chosen)]


def _of_curve(uncertainty: Uncertainty, request: Request, place: Place, is_proven: bool) -> list[Candidate]:
    words = ChangeWords(uncertainty.model, place)
    changes = [each for each in uncertainty.changes(request) if each.kind != SPREAD]
    return [Candidate(change, j, words, words.weight(j), is_proven) for j, change in enumerate(changes)]
