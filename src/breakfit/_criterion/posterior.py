"""From scored models to the probability of each change, and to the one model that is reported."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.evidence import BINS, SLACK, SPREAD, Change, Evidence, matched
from .._fitting.record import sse_of
from .._model.noise import Normal, layers_of
from .._model.noise.spread import Spread
from .._model.shape import name_of_join
from .evaluation import Places, Scored

_NEGLIGIBLE = 1e-3  # of the best model's weight
_CONTENDING = 0.02  # the least weight, beside the most, of a set of changes that may be reported
_SIMPLER = 0.15  # and of a memory that is reported in place of a longer one
_LEAST_PROBABILITY = 0.005


class Weighted(NamedTuple):
    model: Scored
    weight: float
    changes: frozenset[int]


class Verdict(NamedTuple):
    chosen: Scored
    evidence: Evidence
    models: list[Weighted]
    by_count: dict[
        int, tuple[float, float]
    ]  # the log evidence of each that was scored, and its best model's SSE

    def probability(self, holds: Callable[[Scored], object]) -> float:
        return min(sum(each.weight for each in self.models if holds(each.model)), 1.0)


def verdict_on(series: Series, scored: list[Scored]) -> Verdict:
    models = _distinct(scored, series.step)
    weights = np.exp([each.score - models[0].score for each in models])
    weights = (weights / weights.sum()).tolist()
    of_curve, of_spread, weighted = _Clusters(series.step), _Clusters(series.step), []
    for model, weight in zip(models, weights, strict=True):
        joins = model.proposal.solution.joins[model.proposal.searched].tolist()
        kinds = [name_of_join(join, model.family.fitter.plan.shape.degree) for join in joins]
        members = [_Member(kind, weight, places) for kind, places in zip(kinds, model.places, strict=True)]
        weighted.append(Weighted(model, weight, of_curve.add(rows_of(model), members)))
        for layer in layers_of(model.noise):
            if isinstance(layer, Spread):
                of_spread.add(*_steps_of(layer, weight))
    changes = [*of_curve.changes(), *of_spread.changes()]
    evidence = Evidence(
        tuple(sorted(each for each in changes if each.probability >= _LEAST_PROBABILITY)),
        min(sum(each.weight for each in weighted if not each.changes), 1.0),
        tuple(of_curve.density(series).tolist()),
    )
    return Verdict(
        _chosen(weighted, [each.probability for each in changes]),
        evidence,
        weighted,
        _by_count(scored, weighted),
    )


def _by_count(scored: list[Scored], weighted: list[Weighted]) -> dict[int, tuple[float, float]]:
    """A count whose models are all negligible has its best one's evidence."""
    bests = {each.proposal.solution.count: each for each in sorted(scored, key=lambda each: each.score)}
    found = {}
    for count, best in bests.items():
        weight = _weight(each for each in weighted if each.model.proposal.solution.count == count)
        log = math.log(weight / weighted[0].weight) if weight else best.score - weighted[0].model.score
        fitter = best.family.fitter
        found[count] = log, sse_of(fitter.series, Normal(), fitter.predictor(best.proposal.solution))
    return found


def rows_of(model: Scored) -> Floats:
    """For `matched`."""
    at = model.proposal.solution.knots[1:-1][model.proposal.searched].tolist()
    ends = [each.extent for each in model.places]
    rows = [(place, min(low, place), max(high, place)) for place, (low, high) in zip(at, ends, strict=True)]
    return np.array(rows).reshape(-1, 3)


def _distinct(scored: list[Scored], step: float) -> list[Scored]:
    """The best first. A model may have been scored at several anchors, or from several of its places."""
    top = max(each.score for each in scored)
    kept: dict[Hashable, list[Floats]] = defaultdict(list)
    found = []
    for model in sorted(scored, key=lambda each: -each.score):
        if model.score < top + np.log(_NEGLIGIBLE):
            break
        rows, others = (
            rows_of(model),
            kept[model.family, model.noise.name, model.proposal.solution.joins.tobytes()],
        )
        at = rows[:, 0]
        if not any(((at >= other[:, 1] - step) & (at <= other[:, 2] + step)).all() for other in others):
            others.append(rows)
            found.append(model)
    return found


def _chosen(models: list[Weighted], probabilities: list[float]) -> Scored:
    """The changes that are more probable than not, or the nearest set that some model has. Then the family
    and the noise with the most weight beside them, or a simpler memory that comes close.
    """
    sets = _grouped(models, lambda each: each.changes)
    sets = [group for group in sets if _weight(group) >= _CONTENDING * _weight(sets[0])]
    group = max(sets, key=lambda group: sum(probabilities[number] - 0.5 for number in group[0].changes))
    group = _grouped(group, lambda each: each.model.family)[0]
    noises = _grouped(group, lambda each: each.model.noise.name)
    n_layers, least = len(layers_of(noises[0][0].model.noise)), _SIMPLER * _weight(noises[0])
    close = [each[0].model for each in noises if _weight(each) >= least]
    close = [each for each in close if len(layers_of(each.noise)) == n_layers]
    return min(close, key=lambda each: each.noise.memory.own_parameters if each.noise.memory else 0)


def _grouped(models: list[Weighted], key: Callable[[Weighted], Hashable]) -> list[list[Weighted]]:
    """The heaviest first."""
    groups = defaultdict(list)
    for each in models:
        groups[key(each)].append(each)
    return sorted(groups.values(), key=_weight, reverse=True)


def _weight(models: Iterable[Weighted]) -> float:
    return sum(each.weight for each in models)


class _Member(NamedTuple):
    kind: str
    weight: float
    places: Places


def _steps_of(layer: Spread, weight: float) -> tuple[Floats, list[_Member]]:
    rows = np.column_stack((layer.places, layer.intervals))
    shares = np.array([0.5, 0.25, 0.25])
    return rows, [
        _Member(SPREAD, weight * each, Places(row, shares, 0.0))
        for row, each in zip(rows, layer.probabilities, strict=True)
    ]


class _Clusters:
    """The changes of all models, sorted into those that are the same one. The best models come first."""

    def __init__(self, step: float) -> None:
        self._slack, self._rows = SLACK * step, np.empty((0, 3))
        self._members: list[list[_Member]] = []

    def add(self, rows: Floats, members: list[_Member]) -> frozenset[int]:
        pairs = matched(rows, self._rows, self._slack)
        for j, member in enumerate(members):
            if j not in pairs:
                pairs[j], self._rows = len(self._members), np.vstack((self._rows, rows[j]))
                self._members.append([])
            self._members[pairs[j]].append(member)
        return frozenset(pairs.values())

    def changes(self) -> list[Change]:
        found = []
        for (place, _, _), members in zip(self._rows.tolist(), self._members, strict=True):
            kinds: dict[str, float] = defaultdict(float)
            for each in members:
                kinds[each.kind] += each.weight
            (x, masses), total = _pooled(members), sum(kinds.values())
            lower, upper = Places(x, masses / total, 0.0).interval(0.95)
            found.append(
                Change(
                    place,
                    min(lower, place),
                    max(upper, place),
                    max(kinds, key=kinds.__getitem__),
                    min(total, 1.0),
                )
            )
        return found

    def density(self, series: Series) -> Floats:
        edges, total = np.linspace(series.x[0], series.x[-1], BINS + 1), np.zeros(BINS + 1)
        weights: dict[Places, float] = defaultdict(float)
        for each in (each for members in self._members for each in members):
            weights[each.places] += each.weight
        for places, weight in weights.items():
            x, shares = places.x, places.shares
            # A sample stands for the places nearest to it.
            bounds = np.concatenate((x[:1] - 1e-9 * self._slack, (x[1:] + x[:-1]) / 2, x[-1:]))
            total += weight * np.interp(edges, bounds, np.append(0.0, np.cumsum(shares)))
        return np.round(np.diff(total), 4)


def _pooled(members: list[_Member]) -> tuple[Floats, Floats]:
    x = np.concatenate([each.places.x for each in members])
    order = np.argsort(x)
    return x[order], np.concatenate([each.weight * each.places.shares for each in members])[order]
