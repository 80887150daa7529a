"""Several groups with one model, on one axis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.arrays import Ints
from .._data.series import Series
from .._model.noise import Noise
from .._model.terms import MOST_COLUMNS, Factor, Term, width_of
from .._support.cached import cached_property
from .._support.deferred import pd
from .plan import Plan

# What groups can share: the values of the option `share`.
PLACES = "breakpoints"
SLOPES = "slopes"
CURVE = "curve"
SHARES = (PLACES, SLOPES, CURVE)


@dataclass(frozen=True)
class Member:
    """One group of a panel."""

    label: str
    series: Series
    terms: tuple[Term, ...]  # it may lack a factor's level, or a season's position
    rows: Ints  # in the stack


@dataclass(frozen=True)
class Panel:
    """The groups, their rows stacked into one series, and the model that is fitted to them."""

    stack: Series  # the rows of all
    plan: Plan
    terms: tuple[Term, ...]
    noise: Noise
    members: list[Member]

    @cached_property
    def codes(self) -> Ints:
        """The number of each row's group."""
        codes = np.empty(len(self.stack.x), np.int64)
        for number, member in enumerate(self.members):
            codes[member.rows] = number
        return codes

    @property
    def has_room_for_levels(self) -> bool:
        """Whether a column for each group but the first still fits beside those of the terms."""
        return len(self.members) - 1 + width_of(self.terms) <= MOST_COLUMNS

    def with_copies(self, rows: Ints, copies: int) -> "Panel":
        """Return the panel with so many more copies of these rows of the stack."""
        times = np.ones(len(self.stack.x), np.int64)
        times[rows] += copies
        taken = np.arange(len(times)).repeat(times)
        members = []
        for number, member in enumerate(self.members):
            own = member.series.taken(np.arange(len(member.rows)).repeat(times[member.rows]))
            members.append(replace(member, series=own, rows=np.flatnonzero(self.codes[taken] == number)))
        return replace(self, stack=self.stack.taken(taken), members=members)

    def with_levels(self) -> tuple[Series, tuple[Term, ...]]:
        """Return the stack and its terms, with a first term that gives each group a level of its own."""
        levels = tuple(map(str, range(len(self.members))))
        name = "group"
        while name in self.stack.covariates:
            name += "_"
        groups: Any = pd.Categorical.from_codes(self.codes, pd.Index(levels))
        series = replace(self.stack, covariates={name: groups} | self.stack.covariates)
        return series, (Factor(name, levels), *self.terms)
