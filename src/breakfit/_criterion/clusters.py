"""Which changes of different models are the same one, and what the models say of it together."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.evidence import BINS, SLACK, Change, matched
from .scored import Places


class Member(NamedTuple):
    """One model's version of a change."""

    kind: str
    weight: float
    places: Places


class Clusters:
    """Add the best models first: a cluster has the place and the extent of its first member."""

    def __init__(self, step: float) -> None:
        self._slack = SLACK * step
        self._extents: list[tuple[float, float, float]] = []  # each is a place and its two ends
        self._clusters: list[list[Member]] = []
        self._numbers: dict[Places, int] = {}  # many models share the posterior of a place

    def add(self, members: list[Member]) -> frozenset[int]:
        """Add the changes of one model, and return the numbers of their clusters."""
        numbers = [self._numbers[each.places] for each in members if each.places in self._numbers]
        if len(set(numbers)) < len(members):  # a change is new, or two would share a cluster
            numbers = self._numbers_for([each.places for each in members])
        for number, member in zip(numbers, members, strict=True):
            self._clusters[number].append(member)
        return frozenset(numbers)

    def _numbers_for(self, changes: list[Places]) -> list[int]:
        """Return the cluster of each of one model's changes. A change that meets none starts a new one."""
        extents = [(each.place, *each.extent) for each in changes]
        pairs = matched(np.array(extents), np.array(self._extents), self._slack)
        for j, places in enumerate(changes):
            if j not in pairs:
                pairs[j] = len(self._clusters)
                self._extents.append(extents[j])
                self._clusters.append([])
            self._numbers.setdefault(places, pairs[j])
        return [pairs[j] for j in range(len(changes))]

    def changes(self) -> list[Change]:
        """Return a change for each cluster, of the kind with the most weight."""
        found = []
        for (place, _, _), members in zip(self._extents, self._clusters, strict=True):
            weight_by_kind: dict[str, float] = defaultdict(float)
            for each in members:
                weight_by_kind[each.kind] += each.weight
            kind = max(weight_by_kind, key=weight_by_kind.__getitem__)
            probability = sum(weight_by_kind.values())
            lower, upper = _pooled(place, members).interval(0.95)
            found.append(Change(place, min(lower, place), max(upper, place), kind, min(probability, 1.0)))
        return found

    def density(self, series: Series) -> Floats:
        """Return the expected number of changes in equal bins over the range of x."""
        weights = _weights_of_places(each for members in self._clusters for each in members)
        edges = np.linspace(series.x[0], series.x[-1], BINS + 1)
        cumulative = np.zeros(BINS + 1)
        for places, weight in weights.items():
            x = places.x
            # A sample stands for the places nearest to it.
            bounds = np.concatenate((x[:1] - 1e-9 * self._slack, (x[1:] + x[:-1]) / 2, x[-1:]))
            cumulative += np.interp(edges, bounds, np.concatenate(([0.0], places.shares.cumsum()))) * weight
        return np.round(np.diff(cumulative), 4)


def _weights_of_places(members: Iterable[Member]) -> dict[Places, float]:
    weights: dict[Places, float] = defaultdict(float)
    for each in members:
        weights[each.places] += each.weight
    return weights


def _pooled(place: float, members: list[Member]) -> Places:
    weights = _weights_of_places(members)
    if len(weights) == 1:
        return members[0].places
    x = np.concatenate([places.x for places in weights])
    masses = np.concatenate([weight * places.shares for places, weight in weights.items()])
    order = x.argsort()
    return Places(place, x[order], masses[order], 0.0)
