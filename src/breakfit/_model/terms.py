"""The terms that are added to the curve: covariates, factors, seasons and known steps.

Each term has `columns`, whose coefficients are fitted with the curve; `labels`, which name the effects that
are reported; and `contrasts`, the matrix from those coefficients to these effects.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.covariates import Covariates
from .._support.deferred import pd
from .._support.message import option
from .season import Season

MOST_COLUMNS = 300  # of all terms together


class _OneColumn:
    """A term whose one coefficient is its effect."""

    name: str

    @property
    def labels(self) -> list[str]:
        return [self.name]

    @property
    def contrasts(self) -> Floats:
        """From the coefficients to the effect of each label."""
        return np.eye(1)


@dataclass(frozen=True)
class Covariate(_OneColumn):
    """A covariate that holds numbers, with a linear effect."""

    name: str

    def columns(self, x: Floats, axis: Axis, covariates: Covariates) -> Floats:
        values = covariates.get(self.name, np.zeros(len(x)))
        if isinstance(values, pd.Categorical):
            raise ValueError(f"the covariate {self.name!r} holds text, but the fit's holds numbers")
        return values[:, None]


@dataclass(frozen=True)
class Factor:
    """A covariate that holds levels. The curve is that of the first, and the effects are differences
    from it.
    """

    name: str
    levels: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}[{level}]" for level in self.levels[1:]]

    @property
    def contrasts(self) -> Floats:
        return np.eye(len(self.levels) - 1)

    def columns(self, x: Floats, axis: Axis, covariates: Covariates) -> Floats:
        if self.name not in covariates:
            return np.zeros((len(x), len(self.levels) - 1))
        values = pd.Categorical(covariates[self.name])
        numbers = {level: number for number, level in enumerate(self.levels)}
        by_category = np.array([numbers.get(_text(level, numbers), -1) for level in values.categories])
        codes = by_category[values.codes]
        if (codes < 0).any():
            unknown = str(values[int(codes.argmin())])
            raise ValueError(
                f"the covariate {self.name!r} holds {unknown!r}, a level that the fit has not seen"
            )
        return np.eye(len(self.levels))[codes, 1:]


def _text(level: str | float, known: dict[str, int]) -> str:
    """Return a category as the text of a level. Those that are numbers may come back as plain floats."""
    return str(level) if str(level) in known or isinstance(level, str) else f"{level:.15g}"


@dataclass(frozen=True)
class Step(_OneColumn):
    """A change of level at a known place, which is no breakpoint: a new way to count, say."""

    place: float
    name = "jump"

    def columns(self, x: Floats, axis: Axis, covariates: Covariates) -> Floats:
        return (x >= self.place).astype(float)[:, None]


Term = Covariate | Factor | Season | Step


@dataclass(frozen=True)
class Broken:
    """Terms with effects of their own in each segment. A row at a breakpoint is the later segment's."""

    terms: tuple[Term, ...]
    places: tuple[float, ...]

    @property
    def labels(self) -> list[str]:
        numbers = range(1, len(self.places) + 2)
        return [f"{label} in segment {j}" for term in self.terms for label in term.labels for j in numbers]

    @property
    def contrasts(self) -> Floats:
        """The coefficients go segment by segment, and the labels term by term."""
        own = contrasts_of(self.terms)
        count = len(self.places) + 1
        order = np.arange(count * len(own)).reshape(count, -1).T.ravel()
        return np.asarray(np.kron(np.eye(count), own)[order], np.float64)

    def columns(self, x: Floats, axis: Axis, covariates: Covariates) -> Floats:
        return self.spread(columns_of(self.terms, x, axis, covariates), x)

    def unbroken(self) -> "Broken":
        """Return the same terms with every row in the first segment."""
        return Broken(self.terms, (math.inf,) * len(self.places))

    def spread(self, columns: Floats, x: Floats) -> Floats:
        """Return a block of columns for each segment, which is zero outside that segment's rows."""
        table = np.zeros((len(x), len(self.places) + 1, columns.shape[1]))
        table[np.arange(len(x)), np.searchsorted(self.places, x, "right")] = columns
        return table.reshape(len(x), table.shape[1] * table.shape[2])


def name_of(term: Term) -> str:
    """Return the term's name as the option `breaking` takes it."""
    return "season" if isinstance(term, Season) else term.name


def parted(terms: Sequence[Term], breaking: Sequence[str]) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """Return the terms whose effects stay, and those whose effects break: the order that the core takes."""
    return (
        tuple(term for term in terms if name_of(term) not in breaking),
        tuple(term for term in terms if name_of(term) in breaking),
    )


def terms_for(covariates: Covariates) -> list[Term]:
    """Return a term for each covariate, after refusing a factor with one level or with too many."""
    terms: list[Term] = []
    for name, values in covariates.items():
        if not isinstance(values, pd.Categorical):
            terms.append(Covariate(name))
            continue
        levels = tuple(values.remove_unused_categories().categories)
        if len(levels) < 2:
            raise ValueError(
                f"the covariate {name!r} is always {levels[0]!r}, so it repeats the curve's level"
            )
        if len(levels) > MOST_COLUMNS:
            raise ValueError(
                f"the covariate {name!r} has {len(levels):,} levels, and the most is {MOST_COLUMNS}; "
                "if it holds numbers as text, convert it first"
            )
        terms.append(Factor(name, levels))
    return terms


def width_of(terms: Sequence[Term | Broken]) -> int:
    """Return how many columns the terms have."""
    return sum(term.contrasts.shape[1] for term in terms)


def columns_of(terms: Sequence[Term | Broken], x: Floats, axis: Axis, covariates: Covariates) -> Floats:
    """Return the terms' columns side by side. A covariate that is not given is zero, or at its
    first level.
    """
    if not terms:
        return np.empty((len(x), 0))
    return np.concatenate([term.columns(x, axis, covariates) for term in terms], axis=1, dtype=float)


def contrasts_of(terms: Sequence[Term | Broken]) -> Floats:
    """Return the block-diagonal matrix from all the coefficients to the effect of each label."""
    table = np.zeros((sum(len(term.labels) for term in terms), width_of(terms)))
    row = column = 0
    for term in terms:
        rows, columns = term.contrasts.shape
        table[row : row + rows, column : column + columns] = term.contrasts
        row += rows
        column += columns
    return table


def describe(term: Term) -> str:
    """Return the term as a message names it."""
    if isinstance(term, Season):
        return option("season", term.cycle.period)
    return "jump" if isinstance(term, Step) else f"the covariate {term.name!r}"
