"""Proposing noises: those that suit the residuals of one curve."""

from collections.abc import Collection
from typing import NamedTuple

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.noise import SLOTS, Noise, Normal, layered, layers_of
from ..._model.noise.memory import Memory
from ..._model.noise.normal import Layer
from ..._model.noise.robust import Robust
from ..._model.noise.spread import Spread
from ..score import MARGIN, log_prior_of_noise

_TURNS = (0, 1, 2, 1, 0, 1)  # of the slots: heavy tails may stand in for a variance, and hide a memory
_LEAST_ROWS = 8  # beyond the curve's parameters, for each of a noise's; fewer say nothing about it


class Menu(NamedTuple):
    """The noises on offer: the given one alone, or any mix of the layers."""

    given: Noise | None
    layers: Collection[str] = ()

    @property
    def has_memory(self) -> bool:
        return bool(self.given.memory) if self.given else any(each.label in self.layers for each in SLOTS[0])

    @property
    def has_tails(self) -> bool:
        return isinstance(self.given, Robust) or Robust.label in self.layers

    def suited_to(self, series: Series) -> "Menu":
        def suits(layer: Layer) -> bool:
            lacks_ties = isinstance(layer, Memory) and series.has_ties and not layer.takes_ties
            return (
                layer.label in self.layers
                and not lacks_ties
                and not (series.has_heap and layer.needs_distinct_y)
            )

        return Menu(self.given, [layer.label for slot in SLOTS for layer in slot if suits(layer)])


def noises_at(series: Series, predictor: Floats, parameters: int, menu: Menu) -> list[tuple[Noise, float]]:
    """With how far each trails the first. A slot tries its layers beside the best of the other slots."""
    if menu.given is not None:
        return [(menu.given.refitted(series, predictor).refitted(series, predictor), 0.0)]
    n, best = len(series.x), Normal()
    found = {best.name: (best, -best.misfit(series, predictor) / 2)}
    starts = {layer.label: layer for slot in SLOTS for layer in slot if layer.label in menu.layers}
    for number in _TURNS:
        held = layers_of(best)
        for layer in [None, *(starts[each.label] for each in SLOTS[number] if each.label in starts)]:
            noise = _with(held, number, layer)
            if noise.name in found or n - parameters < _LEAST_ROWS * max(noise.n_parameters, 1):
                continue
            noise = noise.refitted(series, predictor)
            starts |= {noise.memory.label: noise.memory} if noise.memory else {}
            if all(each.places for each in layers_of(noise) if isinstance(each, Spread)):
                found[noise.name] = noise, log_prior_of_noise(noise, n) - noise.misfit(series, predictor) / 2
        best, top = max(found.values(), key=lambda each: each[1])
    ranked = sorted(found.values(), key=lambda each: -each[1])
    return [(noise, top - score) for noise, score in ranked if top - score < MARGIN]


def _with(layers: list[Layer], number: int, new: Layer | None) -> Normal:
    """With this layer in this slot."""
    labels = {layer.label: layer for layer in layers}
    slots = [[labels[each.label] for each in slot if each.label in labels] for slot in SLOTS]
    slots[number] = [new] if new else []
    return layered(layer for slot in slots for layer in slot)
