"""Proposing noises: those that suit the residuals of one curve."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..._core import burg_partials
from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.noise import SLOTS, Normal, layered, layers_of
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
_SLOT_OF = {layer.label: number for number, slot in enumerate(SLOTS) for layer in slot}

Slots = list[Layer | None]  # a noise's layer in each slot, if it has one


class NoiseSpace(NamedTuple):
    """The noises on offer: the given one alone, or any mix of the layers with these labels."""

    given: Normal | None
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
    noise: Normal
    shortfall: float  # of its score, beside that of the best noise for the same curve


def noises_about(series: Series, predictor: Floats, parameters: int, space: NoiseSpace) -> list[FittedNoise]:
    """Return the noises that suit the residuals, the best first.

    The slots take turns. Each tries its layers, and none, beside the best layers of the other slots.
    """
    if space.given is not None:
        return [FittedNoise(space.given.refitted(series, predictor).refitted(series, predictor), 0.0)]
    spare_rows = len(series.x) - parameters
    best = Normal()
    in_slots = _slots_of(best)
    noises = {_labels_of(in_slots): best}
    scores = {_labels_of(in_slots): score_of_noise(series, best, predictor, space.least_variance)}
    starts = {layer.label: layer for layer in space.layers}
    for slot in _TURNS:
        offered = [starts[each.label] for each in SLOTS[slot] if each.label in starts]
        untried = [each for each in offered if _labels_of(_with_layer(in_slots, slot, each)) not in noises]
        if space.is_bounded and untried:
            untried = _promising(untried, offered, slot, best, series, predictor)
        for layer in [None, *untried]:
            layers = _with_layer(in_slots, slot, layer)
            labels = _labels_of(layers)
            if labels in noises:
                continue
            noise = layered(each for each in layers if each)
            if spare_rows < _LEAST_ROWS * max(noise.n_parameters, 1):
                continue
            noise = noise.refitted(series, predictor)
            if isinstance(noise.memory, Memory):  # its next fit starts from here
                starts[noise.memory.label] = noise.memory
            if all(each.places for each in layers_of(noise) if isinstance(each, Spread)):
                noises[labels] = noise
                scores[labels] = score_of_noise(series, noise, predictor, space.least_variance)
        best = noises[max(scores, key=scores.__getitem__)]
        in_slots = _slots_of(best)

    top = max(scores.values())
    fitted = [FittedNoise(noise, top - scores[labels]) for labels, noise in noises.items()]
    fitted.sort(key=lambda each: each.shortfall)
    # At the edge of floating point no score may be finite.
    return [each for each in fitted if each.shortfall < MARGIN] or [FittedNoise(best, 0.0)]


def _promising(
    layers: list[Layer], offered: list[Layer], slot: int, best: Normal, series: Series, predictor: Floats
) -> list[Layer]:
    """Return these of a slot's layers, without those that a quick look at the best noise so far rules out."""
    if slot == _TAILS and not _has_excess_kurtosis(best.innovations(series, predictor)):
        return []
    if slot != _MEMORY:
        return layers
    orders = [each.own_parameters for each in offered if isinstance(each, Autoregressive)]
    if not orders:
        return layers
    scores = _scores_of_orders(max(orders), best, series, predictor)
    return [
        each
        for each in layers
        if not isinstance(each, Autoregressive) or scores[each.own_parameters] > scores.max() - _OUTRANKED
    ]


def _has_excess_kurtosis(white: Floats) -> bool:
    """Return whether the innovations have heavier tails than a normal.

    Without it, the likelihood of Student's t falls as soon as it leaves the normal.
    """
    squares = np.square(white / (np.abs(white).max() + TINY))
    return len(white) * float(squares @ squares) >= 3 * float(squares.sum()) ** 2


def _scores_of_orders(most: int, best: Normal, series: Series, predictor: Floats) -> Floats:
    """Return about what an autoregression of each order, from 0 on, adds to the score.

    A partial correlation r shrinks the variance of the innovations by the factor 1 - r^2.
    """
    errors = Normal().innovations(series, predictor)
    trust = best.working(series, predictor).whitening.scale ** 2
    if series.weights is not None:
        trust = trust / series.weights
    partials = np.array(burg_partials(errors, trust, series.ranks, most, math.tanh(LARGEST_ANGLE)))
    gains = -len(errors) / 2 * np.log1p(-(partials**2)) - price_of_parameter(len(errors))
    return np.concatenate(([0.0], gains.cumsum()))


def _slots_of(noise: Normal) -> Slots:
    slots: Slots = [None] * len(SLOTS)
    for layer in layers_of(noise):
        slots[_SLOT_OF[layer.label]] = layer
    return slots


def _with_layer(slots: Slots, slot: int, layer: Layer | None) -> Slots:
    return [*slots[:slot], layer, *slots[slot + 1 :]]


def _labels_of(slots: Slots) -> tuple[str, ...]:
    return tuple([layer.label for layer in slots if layer])
