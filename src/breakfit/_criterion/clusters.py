"""Which changes of different models are the same one, and what the models say of it together."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.evidence import BINS, SLACK, Change, matched
from .evaluation import Places


class Member(NamedTuple):
    """One model's version of a change."""

    kind: str
    weight: float
    places: Places


class Clusters:
    """Add the best models first: a cluster has the place and the extent of its first member."""

    def __init__(self, step: float) -> None:
        self._slack = SLACK * step
        self._extents = np.empty((0, 3))
        self._clusters: list[list[Member]] = []

    def add(self, extents: Floats, members: list[Member]) -> frozenset[int]:
        """Add the changes of one model, and return the numbers of their clusters."""
        numbers = matched(extents, self._extents, self._slack)
        for j, member in enumerate(members):
            if j not in numbers:
                numbers[j] = len(self._clusters)
                self._extents = np.vstack((self._extents, extents[j]))
                self._clusters.append([])
            self._clusters[numbers[j]].append(member)
        return frozenset(numbers.values())

    def changes(self) -> list[Change]:
        """Return a change for each cluster, of the kind with the most weight."""
        found = []
        for place, members in zip(self._extents[:, 0].tolist(), self._clusters, strict=True):
            weight_by_kind: dict[str, float] = defaultdict(float)
            for each in members:
                weight_by_kind[each.kind] += each.weight
            kind = max(weight_by_kind, key=weight_by_kind.__getitem__)
            probability = sum(weight_by_kind.values())
            lower, upper = _pooled(members, probability).interval(0.95)
            found.append(Change(place, min(lower, place), max(upper, place), kind, min(probability, 1.0)))
        return found

    def density(self, series: Series) -> Floats:
        """Return the expected number of changes in equal bins over the range of x."""
        weights: dict[Places, float] = defaultdict(float)
        for members in self._clusters:
            for each in members:
                weights[each.places] += each.weight
        edges = np.linspace(series.x[0], series.x[-1], BINS + 1)
        cumulative = np.zeros(BINS + 1)
        for places, weight in weights.items():
            x = places.x
            # A sample stands for the places nearest to it.
            bounds = np.concatenate((x[:1] - 1e-9 * self._slack, (x[1:] + x[:-1]) / 2, x[-1:]))
            cumulative += weight * np.interp(edges, bounds, np.append(0.0, np.cumsum(places.shares)))
        return np.round(np.diff(cumulative), 4)


def _pooled(members: list[Member], total_weight: float) -> Places:
    x = np.concatenate([each.places.x for each in members])
    masses = np.concatenate([each.weight * each.places.shares for each in members])
    order = np.argsort(x)
    return Places(x[order], masses[order] / total_weight, 0.0)
