"""Proposing noises: those that suit the residuals of one curve."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..._core import burg_partials
from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.noise import SLOTS, Noise, Normal, layered, layers_of
from ..._model.noise.autoregressive import Autoregressive
from ..._model.noise.memory import LARGEST_ANGLE, Memory
from ..._model.noise.normal import TINY, Layer
from ..._model.noise.robust import Robust
from ..._model.noise.spread import Spread
from ..bounded_noise import BoundedTails, LastingSpread, LastingUnequal
from ..score import MARGIN, price_of_parameter, score_of_noise

_MEMORY, _VARIANCE, _TAILS = range(3)  # the slots of a noise
# Heavy tails may stand in for a variance, and hide a memory, so those slots get further turns.
_TURNS = (_MEMORY, _VARIANCE, _TAILS, _VARIANCE, _MEMORY, _VARIANCE)
_OUTRANKED = 3.0  # in score: an order of autoregression that trails another by so much is not fitted
_LEAST_ROWS = 8  # beyond the curve's parameters, for each of a noise's; fewer say nothing about it


class NoiseSpace(NamedTuple):
    """The noises on offer: the given one alone, or any mix of the layers with these labels."""

    given: Noise | None
    labels: Collection[str] = ()
    is_bounded: bool = False  # whether its tails and its steps of spread are those that can hold no leap
    least_variance: float = 0.0  # of independent errors

    @property
    def has_memory(self) -> bool:
        if self.given:
            return bool(self.given.memory)
        return any(layer.label in self.labels for layer in SLOTS[_MEMORY])

    @property
    def has_tails(self) -> bool:
        return isinstance(self.given, Robust) or Robust.label in self.labels

    @property
    def layers(self) -> list[Layer]:
        """Those on offer, yet to be fitted."""
        layers = {layer.label: layer for slot in SLOTS for layer in slot}
        if self.is_bounded:
            layers |= {kind.label: kind(Normal()) for kind in (LastingSpread, LastingUnequal, BoundedTails)}
        return [layer for label, layer in layers.items() if label in self.labels]

    def suited_to(self, series: Series) -> "NoiseSpace":
        """Return the space without the memories that need one row for each x, if the series has more."""
        if not series.has_ties:
            return self
        labels = [each.label for each in self.layers if not isinstance(each, Memory) or each.takes_ties]
        return self._replace(labels=labels)


class FittedNoise(NamedTuple):
    noise: Noise
    shortfall: float  # of its score, beside that of the best noise for the same curve


def noises_about(series: Series, predictor: Floats, parameters: int, space: NoiseSpace) -> list[FittedNoise]:
    """Return the noises that suit the residuals, the best first.

    The slots take turns. Each tries its layers, and none, beside the best layers of the other slots.
    """
    if space.given is not None:
        return [FittedNoise(space.given.refitted(series, predictor).refitted(series, predictor), 0.0)]
    n = len(series.x)
    best = Normal()
    noises = {best.name: best}
    scores = {best.name: score_of_noise(series, best, predictor, space.least_variance)}
    starts = {layer.label: layer for layer in space.layers}
    for slot in _TURNS:
        layers = [starts[each.label] for each in SLOTS[slot] if each.label in starts]
        if space.is_bounded and layers:
            layers = _promising(layers, slot, best, series, predictor)
        for layer in [None, *layers]:
            noise = _with_layer(best, slot, layer)
            has_enough_rows = n - parameters >= _LEAST_ROWS * max(noise.n_parameters, 1)
            if noise.name in noises or not has_enough_rows:
                continue
            noise = noise.refitted(series, predictor)
            if isinstance(noise.memory, Memory):  # its next fit starts from here
                starts[noise.memory.label] = noise.memory
            if all(each.places for each in layers_of(noise) if isinstance(each, Spread)):
                noises[noise.name] = noise
                scores[noise.name] = score_of_noise(series, noise, predictor, space.least_variance)
        best = noises[max(scores, key=scores.__getitem__)]
    return _ranked([(noise, scores[name]) for name, noise in noises.items()])


def _ranked(scored: list[tuple[Noise, float]]) -> list[FittedNoise]:
    """Return the noises that come near the best, in the order of their scores."""
    best, top = max(scored, key=lambda each: each[1])
    fitted = [FittedNoise(noise, top - score) for noise, score in scored]
    fitted.sort(key=lambda each: each.shortfall)
    # At the edge of floating point no score may be finite.
    return [each for each in fitted if each.shortfall < MARGIN] or [FittedNoise(best, 0.0)]


def _promising(
    layers: list[Layer], slot: int, best: Normal, series: Series, predictor: Floats
) -> list[Layer]:
    """Return the layers of a slot, without those that a quick look at the best noise so far rules out."""
    if slot == _TAILS and not _has_excess_kurtosis(best.innovations(series, predictor)):
        return []
    if slot != _MEMORY:
        return layers
    orders = [each.own_parameters for each in layers if isinstance(each, Autoregressive)]
    if not orders:
        return layers
    scores = _scores_of_orders(max(orders), best, series, predictor)
    return [
        each
        for each in layers
        if not isinstance(each, Autoregressive) or scores[each.own_parameters] > scores.max() - _OUTRANKED
    ]


def _has_excess_kurtosis(white: Floats) -> bool:
    """Without it, the likelihood of Student's t falls as soon as it leaves the normal."""
    squares = np.square(white / (np.abs(white).max() + TINY))
    return len(white) * float(squares @ squares) >= 3 * float(squares.sum()) ** 2


def _scores_of_orders(most: int, best: Normal, series: Series, predictor: Floats) -> Floats:
    """Return about what an autoregression of each order, from 0 on, adds to the score.

    A partial correlation r shrinks the variance of the innovations by the factor 1 - r^2.
    """
    errors = Normal().innovations(series, predictor)
    trust = best.working(series, predictor).whitening.own ** 2
    if series.weights is not None:
        trust = trust / series.weights
    partials = np.array(burg_partials(errors, trust, series.ranks, most, math.tanh(LARGEST_ANGLE)))
    gains = -len(errors) / 2 * np.log1p(-(partials**2)) - price_of_parameter(len(errors))
    return np.concatenate(([0.0], gains.cumsum()))


def _with_layer(noise: Normal, slot: int, new: Layer | None) -> Normal:
    """Return the noise with this layer in this slot, or with the slot empty."""
    own = {layer.label: layer for layer in layers_of(noise)}
    slots = [[own[each.label] for each in offered if each.label in own] for offered in SLOTS]
    slots[slot] = [new] if new else []
    return layered(layer for layers in slots for layer in layers)
