"""The curves about which noises were fitted. A new one takes what it can from the nearest of them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .._data.arrays import Floats
from .evaluation import Evaluator
from .family import Family, Proposal
from .proposals.noises import FittedNoise, NoiseSpace, Precedent, noises_about
from .sample import is_long, stretches_of
from .score import MARGIN
from .scored import Scored

_BINS = 20  # curves whose changes lie in the same twentieths of the rows leave much the same residuals
# So do curves that lie closer than this, as a sum of squares in variances. They share their noises.
_NEAR = 8.0
_BY_OUTLIERS = 20.0  # in score: the most that other outliers are taken to gain for one noise over another


class FittedNoises(NamedTuple):
    noises: list[FittedNoise]  # the best first
    predictor: Floats  # about which they were fitted
    evaluator: Evaluator  # under the best


class StartingFit(NamedTuple):
    model: Scored  # under the best of its noises
    fitted: FittedNoises | None  # a long series has no room to keep them


class StartingFits:
    """Those on one set of rows. The `precedent` has the noises of a search on nearly the same rows."""

    def __init__(self, noises: NoiseSpace, precedent: Precedent | None) -> None:
        self._noises = noises
        self._precedent = precedent
        self._fits: dict[tuple[object, ...], StartingFit] = {}

    def __iter__(self) -> Iterator[StartingFit]:
        """Go through them, the best first."""
        return iter(sorted(self._fits.values(), key=lambda each: -each.model.score))

    def has(self, family: Family, proposal: Proposal) -> bool:
        """Return whether this curve, or one with its changes at about the same rows, is among them."""
        return _key(family, proposal) in self._fits

    def add(self, family: Family, proposal: Proposal) -> tuple[Evaluator, Scored]:
        """Make the proposal a starting fit. Return the evaluator for its best noise, and its score there."""
        fitted = self._noises_for(family, proposal)
        model = fitted.evaluator.scored(proposal)
        kept = None if is_long(family.series) else fitted
        self._fits[_key(family, proposal)] = StartingFit(model, kept)
        return fitted.evaluator, model

    def precedent(self) -> Precedent | None:
        """Return the noises of the best, for a search with other outliers."""
        fitted = next(iter(self)).fitted
        return Precedent(fitted.noises, _BY_OUTLIERS) if fitted else None

    def _noises_for(self, family: Family, proposal: Proposal) -> FittedNoises:
        series = family.series
        predictor = family.fitter.predictor(proposal.solution)
        parameters = proposal.solution.rank + len(proposal.searched)
        nearest, distance = self._nearest(predictor)
        if is_long(series):
            rows = stretches_of(series)
            likeliest = noises_about(series.taken(rows), predictor[rows], parameters, self._noises)[0]
            noises = [FittedNoise(likeliest.noise.refitted(series, predictor), 0.0)]
        elif nearest is None:
            noises = noises_about(series, predictor, parameters, self._noises, self._precedent)
        elif distance >= _NEAR:
            # From one curve to the other, a log likelihood changes by about half their distance.
            precedent = Precedent(nearest.noises, distance / 2 + MARGIN)
            noises = noises_about(series, predictor, parameters, self._noises, precedent)
        elif nearest.evaluator.family is family:
            return nearest
        else:
            noises = nearest.noises
        return FittedNoises(noises, predictor, Evaluator(family, noises[0].noise, predictor))

    def _nearest(self, predictor: Floats) -> tuple[FittedNoises | None, float]:
        """Return the noises of the nearest starting fit, and its distance under the best of them."""

        def plain_distance(fitted: FittedNoises) -> float:
            errors = predictor - fitted.predictor
            return float(errors.dot(errors))

        earlier = [fit.fitted for fit in self._fits.values() if fit.fitted]
        if not earlier:
            return None, math.inf
        nearest = min(earlier, key=plain_distance)
        distance = nearest.evaluator.size_of(predictor - nearest.predictor)
        return (nearest, distance) if math.isfinite(distance) else (None, math.inf)


def _key(family: Family, proposal: Proposal) -> tuple[object, ...]:
    size = proposal.cuts[-1]
    return family, *[cut * _BINS // size for cut in proposal.cuts]
