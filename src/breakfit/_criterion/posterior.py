"""From scored models to the probability of each change, and to the one model that is reported."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._data.series import Series
from .._fitting.evidence import BINS, SPREAD, Change, Evidence
from .._fitting.held import Breakpoints, breakpoints_of
from .._fitting.outliers import Event
from .._fitting.record import Model, sse_of
from .._model.joins import joins_of
from .._model.noise import Noise, Normal, layers_of
from .._model.noise.spread import Spread
from .._model.season import Season
from .._model.shape import Shape
from .bounded_noise import lasting_steps
from .clusters import Clusters, Member
from .family import Family
from .scored import Places, Scored

_NEGLIGIBLE = 1e-3  # of the best model's weight
_CONTENDING = 0.02  # the least weight, beside the most, of a set of changes that may be reported
_SIMPLER = 0.15  # and of a memory that is reported in place of a longer one
_LEAST_PROBABILITY = 0.005  # of a change that is recorded
_QUARTERS = np.array([0.25, 0.5, 0.25])


class Structure(NamedTuple):
    """All that tells one model from another."""

    shape: Shape
    seasons: tuple[Season, ...]
    noise: Noise
    breakpoints: Breakpoints

    @property
    def is_level(self) -> bool:
        return self.shape.degree == 0


class Weighted(NamedTuple):
    model: Scored
    weight: float  # its posterior probability
    changes: frozenset[int]  # the numbers of the clusters that its changes belong to


class CountEvidence(NamedTuple):
    log_evidence: float  # of all the models with this count, beside the best model's
    sse: float  # of the best of them


class Posterior(NamedTuple):
    chosen: Structure  # the model to report
    models: list[tuple[Structure, float]]  # each with its probability
    evidence: Evidence
    by_count: dict[int, CountEvidence]
    is_certain: bool = False  # as the series has no noise
    passed_over: str | None = None  # "rounding", if that is all the noise it has
    events: tuple[Event, ...] = ()  # the outliers of the chosen model

    def probability(self, holds: Callable[[Structure], object]) -> float:
        """Return the probability of a statement about the model."""
        return min(sum(weight for model, weight in self.models if holds(model)), 1.0)


def posterior_of(scored: list[Scored]) -> tuple[Posterior, Scored]:
    """Return the posterior, and the model that it reports."""
    step = scored[0].family.series.step
    models = _distinct(scored)
    weights = np.exp([each.score - models[0].score for each in models])
    weights /= weights.sum()

    of_curve = Clusters(step)
    of_spread = Clusters(step)
    weighted = []
    weights_of_spreads: dict[tuple[Spread, Family], float] = defaultdict(float)
    for model, weight in zip(models, weights.tolist(), strict=True):
        numbers = of_curve.add(_changes_of_curve(model, weight))
        weighted.append(Weighted(model, weight, numbers))
        for layer in layers_of(model.noise):
            if isinstance(layer, Spread):
                weights_of_spreads[layer, model.family] += weight
    for (layer, family), weight in weights_of_spreads.items():
        of_spread.add(_changes_of_spread(layer, family.series, weight))

    changes = [*of_curve.changes(), *of_spread.changes()]
    chosen = _chosen(weighted, [each.probability for each in changes])
    chosen = _with_slope(chosen, scored) if chosen.hides_a_slope else chosen
    evidence = Evidence(
        changes=tuple(sorted(each for each in changes if each.probability >= _LEAST_PROBABILITY)),
        of_no_change=min(_weight(each for each in weighted if not each.changes), 1.0),
        density=tuple(of_curve.density(chosen.family.series).tolist()),
    )
    structures = [(_structure_of(each.model), each.weight) for each in weighted]
    return Posterior(_structure_of(chosen), structures, evidence, _by_count(scored, weighted)), chosen


def certain_of(model: Model, seasons: tuple[Season, ...]) -> Posterior:
    """Return the posterior with one model, for a fit that leaves no noise to weigh others against."""
    x = model.series.x
    places = model.curve.breakpoints[~model.is_fixed]
    joins = compress(joins_of(model.curve), ~model.is_fixed)
    changes = [
        Change(place, place, place, join.name(model.curve.degree), 1.0)
        for place, join in zip(places.tolist(), joins, strict=True)
    ]
    density = np.histogram(places, BINS, (x[0], x[-1]))[0].astype(float)
    evidence = Evidence(tuple(changes), float(not changes), tuple(density.tolist()))
    structure = Structure(model.plan.shape, seasons, Normal(), breakpoints_of(model))
    by_count = {model.count: CountEvidence(0.0, model.sse)}
    return Posterior(structure, [(structure, 1.0)], evidence, by_count, True, model.passed_over)


def _structure_of(model: Scored) -> Structure:
    breakpoints = Breakpoints(model.proposal.solution.knots[1:-1], list(model.proposal.joins))
    return Structure(model.family.shape, model.family.seasons, model.noise, breakpoints)


def _changes_of_curve(model: Scored, weight: float) -> list[Member]:
    degree = model.family.shape.degree
    joins = model.proposal.searched_joins
    return [
        Member(join.name(degree), weight, places) for join, places in zip(joins, model.places, strict=True)
    ]


def _changes_of_spread(layer: Spread, series: Series, weight: float) -> list[Member]:
    """Return those that last. A place and the ends of its interval stand for its posterior."""
    members = []
    for j in lasting_steps(layer, series):
        first, last = layer.intervals[j]
        place = layer.places[j]
        places = Places(place, np.array([first, place, last]), _QUARTERS, 0.0)
        members.append(Member(SPREAD, weight * layer.probabilities[j], places))
    return members


def _by_count(scored: list[Scored], weighted: list[Weighted]) -> dict[int, CountEvidence]:
    """Return the evidence for each count of changes.

    A count whose models are all negligible has its best one's evidence.
    """
    top = weighted[0]
    best_by_count = {each.count: each for each in sorted(scored, key=lambda each: each.score)}
    found = {}
    for count, best in best_by_count.items():
        weight = _weight(each for each in weighted if each.model.count == count)
        log_evidence = math.log(weight / top.weight) if weight else best.score - top.model.score
        found[count] = CountEvidence(log_evidence, sse_of(best.family.series, Normal(), best.predictor))
    return found


def _distinct(scored: list[Scored]) -> list[Scored]:
    """Return each model that matters once, the best first.

    A model may have been scored from several starting fits, or at several of its changes' places.
    """
    least_score = max(each.score for each in scored) + math.log(_NEGLIGIBLE)
    seen: dict[Hashable, list[Scored]] = defaultdict(list)
    found = []
    for model in sorted(scored, key=lambda each: -each.score):
        if model.score < least_score:
            break
        alike = seen[model.family, model.noise.name, model.proposal.joins]
        if not any(map(model.has_changes_of, alike)):
            alike.append(model)
            found.append(model)
    return found


def _chosen(models: list[Weighted], probabilities: list[float]) -> Scored:
    """Return the model to report.

    It has the changes that are more probable than not, or the nearest set that some model has: the median
    probability model of Barbieri and Berger (2004). Among those it has the family and the noise with the most
    weight, or a simpler memory that comes close. Flat levels that hide a slope give way to those with one.
    """

    def closeness(group: list[Weighted]) -> float:
        return sum(probabilities[number] - 0.5 for number in group[0].changes)

    def memory_parameters(model: Scored) -> int:
        return model.noise.memory.own_parameters if model.noise.memory else 0

    by_changes = _grouped(models, lambda each: each.changes)
    contending = [group for group in by_changes if _weight(group) >= _CONTENDING * _weight(by_changes[0])]
    alike = max(contending, key=closeness)
    alike = [each for each in alike if not each.model.hides_a_slope] or alike
    by_family = _grouped(alike, lambda each: each.model.family)
    by_noise = _grouped(by_family[0], lambda each: each.model.noise.name)
    close = [group[0].model for group in by_noise if _weight(group) >= _SIMPLER * _weight(by_noise[0])]
    n_layers = len(layers_of(close[0].noise))
    return min((each for each in close if len(layers_of(each.noise)) == n_layers), key=memory_parameters)


def _with_slope(levels: Scored, scored: list[Scored]) -> Scored:
    """Return the best model with the same changes and a slope, however little weight it has."""
    cuts = levels.proposal.solution.cuts
    sloping = [each for each in scored if each.family is levels.family.sloping]
    twins = [each for each in sloping if np.array_equal(each.proposal.solution.cuts, cuts)]
    return max(twins, key=lambda each: each.score, default=levels)


def _grouped(models: list[Weighted], key: Callable[[Weighted], Hashable]) -> list[list[Weighted]]:
    """Return the groups of models with the same key, the heaviest first."""
    groups = defaultdict(list)
    for each in models:
        groups[key(each)].append(each)
    return sorted(groups.values(), key=_weight, reverse=True)


def _weight(models: Iterable[Weighted]) -> float:
    return sum(each.weight for each in models)
