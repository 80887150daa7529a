"""Proposing noises: those that suit the residuals of one curve."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeVar

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._model.noise import LAYERS, SLOTS, Normal, layered, layers_of
from ..._model.noise.memory import Memory
from ..._model.noise.normal import Layer, Whitened
from ..._model.noise.robust import Robust
from ..._model.noise.spread import Spread
from ..bounded_noise import BoundedTails, LastingSpread, LastingUnequal
from ..score import MARGIN, score_of_noise
from .noise_screen import hopeless_memories, hopeless_tails, hopeless_variances

_MEMORY, _VARIANCE, _TAILS = range(3)  # the slots of a noise
# Heavy tails may stand in for a variance, and hide a memory, so those slots get further turns.
_TURNS = (_MEMORY, _VARIANCE, _TAILS, _VARIANCE, _MEMORY, _VARIANCE)
_SCREENS = {_MEMORY: hopeless_memories, _VARIANCE: hopeless_variances, _TAILS: hopeless_tails}
_LEAST_ROWS = 8  # beyond the curve's parameters, for each of a noise's; fewer say nothing about it
_INTRICATE = 2  # layers, from which a noise is quicker to vary than to build up again
_LABELS = [[layer.label for layer in slot] for slot in SLOTS]
_BOUNDED_LAYERS = LAYERS | {
    kind.label: kind(Normal()) for kind in (LastingSpread, LastingUnequal, BoundedTails)
}

Choice = tuple[str | None, ...]  # the label of a noise's layer in each slot, if it has one
Filling = TypeVar("Filling")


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
        return any(label in self.labels for label in _LABELS[_MEMORY])

    @property
    def has_tails(self) -> bool:
        return isinstance(self.given, Robust) or Robust.label in self.labels

    @property
    def layers(self) -> dict[str, Layer]:
        """Those on offer by their labels, yet to be fitted."""
        layers = _BOUNDED_LAYERS if self.is_bounded else LAYERS
        return {label: layers[label] for label in self.labels}

    def suited_to(self, series: Series) -> "NoiseSpace":
        """Return the space without the memories that need one row for each x, if the series has more."""
        if not series.has_ties:
            return self
        layers = self.layers.items()
        labels = [label for label, each in layers if not isinstance(each, Memory) or each.takes_ties]
        return self._replace(labels=labels)


class FittedNoise(NamedTuple):
    noise: Normal
    shortfall: float  # of its score, beside that of the best noise for the same curve


class Precedent(NamedTuple):
    """The noises of a similar curve, the best first. One that trailed by more than `reach` cannot win now."""

    noises: list[FittedNoise]
    reach: float


def noises_about(
    series: Series, predictor: Floats, parameters: int, space: NoiseSpace, precedent: Precedent | None = None
) -> list[FittedNoise]:
    """Return the noises that were fitted to the residuals, the best first."""
    if space.given is not None:
        return [FittedNoise(space.given.refitted(series, predictor).refitted(series, predictor), 0.0)]
    contest = _Contest(series, predictor, parameters, space)
    passed_over = []
    if precedent and len(layers_of(precedent.noises[0].noise)) >= _INTRICATE:
        noises, reach = precedent
        # They may have caught up, but not so far as to matter.
        passed_over = [
            FittedNoise(noise, shortfall - reach + MARGIN)
            for noise, shortfall in noises
            if shortfall > reach and noise.n_parameters
        ]
        contest.start_from(noises[0].noise, [each.noise for each in passed_over])
    for slot in _TURNS:
        contest.take_turn(slot)
    return sorted(contest.ranking() + passed_over, key=lambda each: each.shortfall)


class _Entry(NamedTuple):
    noise: Normal
    whitened: Whitened
    score: float


class _Contest:
    """The slots take turns. Each tries its layers, and none, beside the best layers of the other slots."""

    def __init__(self, series: Series, predictor: Floats, parameters: int, space: NoiseSpace) -> None:
        self._series = series
        self._predictor = predictor
        self._space = space
        self._spare_rows = len(series.x) - parameters
        self._starts = space.layers  # from which each layer's next fit sets out
        self._fitted_memories: set[str] = set()
        self._best: Choice = (None,) * len(SLOTS)
        self._seen: set[Choice] = {self._best}
        self._entries: dict[Choice, _Entry] = {self._best: self._entry_of(Normal())}

    def start_from(self, noise: Normal, hopeless: list[Normal]) -> None:
        """Fit this noise first, if it is on offer, and never those others."""
        self._seen.update(map(_choice_of, hopeless))
        if all(layer.label in self._starts for layer in layers_of(noise)):
            choice = _choice_of(noise)
            self._seen.add(choice)
            self._try(choice, noise)

    def take_turn(self, slot: int) -> None:
        labels = [None, *[label for label in _LABELS[slot] if label in self._starts]]
        choices = {label: _with(self._best, slot, label) for label in labels}
        labels = [label for label in labels if choices[label] not in self._seen]
        if not labels:
            return
        self._seen.update(choices.values())

        best = self._entries[self._best]
        # The screens of the variance and the tails look at the innovations as they are without one.
        if self._space.is_bounded and (slot == _MEMORY or self._best[slot] is None):
            hopeless = _SCREENS[slot](self._series, self._predictor, best.noise, best.whitened)
            labels = [label for label in labels if label not in hopeless]
        own_layers = iter(layers_of(best.noise))
        in_slots = [next(own_layers) if label else None for label in self._best]
        for label in labels:
            layer = self._start_of(label, slot) if label else None
            layers = _with(in_slots, slot, layer)
            self._try(choices[label], layered(filter(None, layers)))

    def _start_of(self, label: str, slot: int) -> Layer:
        """Return the layer from which a fit sets out.

        The outer layers weigh the rows by their innovations. A memory that is yet to be fitted would get
        those wrong, and take many turns to recover.
        """
        start = self._starts[label]
        if slot == _MEMORY and any(self._best[_VARIANCE:]) and label not in self._fitted_memories:
            return start.refitted(self._series, self._predictor)
        return start

    def _try(self, choice: Choice, noise: Normal) -> None:
        if self._spare_rows < _LEAST_ROWS * max(noise.n_parameters, 1):
            return
        noise = noise.refitted(self._series, self._predictor)
        layers = layers_of(noise)
        if memory := choice[_MEMORY]:
            self._starts[memory] = layers[0]
            self._fitted_memories.add(memory)
        if choice[_VARIANCE] == Spread.label and not _has_steps(layers):
            return
        self._entries[choice] = self._entry_of(noise)
        if self._entries[choice].score > self._entries[self._best].score:
            self._best = choice

    def _entry_of(self, noise: Normal) -> _Entry:
        whitened = noise.whitened(self._series, self._predictor)
        score = score_of_noise(self._series, noise, whitened, self._space.least_variance)
        return _Entry(noise, whitened, score)

    def ranking(self) -> list[FittedNoise]:
        top = self._entries[self._best].score
        fitted = [FittedNoise(each.noise, top - each.score) for each in self._entries.values()]
        # At the edge of floating point no score may be finite.
        return [each for each in fitted if math.isfinite(each.shortfall)] or [FittedNoise(Normal(), 0.0)]


def _choice_of(noise: Normal) -> Choice:
    own = {layer.label for layer in layers_of(noise)}
    return tuple(next((label for label in labels if label in own), None) for labels in _LABELS)


def _has_steps(layers: list[Layer]) -> bool:
    return any(isinstance(each, Spread) and each.places for each in layers)


def _with(slots: Sequence[Filling], slot: int, filling: Filling) -> tuple[Filling, ...]:
    return *slots[:slot], filling, *slots[slot + 1 :]
