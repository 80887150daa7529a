"""All that a fit consists of, on the series' axis. Inference, reports and files are views of it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Flags, Floats
from .._data.covariates import Covariates
from .._data.series import Series
from .._model.curve import Curve, at_rows
from .._model.noise import Noise, Normal
from .._model.terms import Broken, Term, columns_of, parted
from .._support.cached import cached_property
from .._support.pickling import PickledByFields
from .evidence import Evidence
from .kinds import Kind
from .monitoring import Monitoring
from .outliers import Outliers
from .plan import Plan
from .subjects import Subjects


class Visit(NamedTuple):
    """One count on the greedy search's way down."""

    mse: float
    ratio: float  # the least factor by which removing a breakpoint would raise the MSE
    breakpoints: Floats


@dataclass(frozen=True)
class Share:
    """What a group's fit has in common with those of other groups."""

    what: str  # "breakpoints", "slopes" or "curve"
    n_groups: int
    # For each shared breakpoint: places, and under them the normal quantile whose interval reaches there.
    profiles: tuple[Floats, ...] = ()
    whole: "Model | None" = None  # with shared slopes or a shared curve: the one fit of all the rows
    number: int = 0  # of the group, in that


@dataclass(frozen=True)
class Model(PickledByFields):
    """A fitted model: its data, its plan, its estimates and how they were chosen."""

    series: Series
    plan: Plan
    curve: Curve
    sse: float
    rank: int  # how many coefficients were free, those of the terms included
    certified: bool = False  # whether no other breakpoints can do better, by proof
    terms: tuple[Term, ...] = ()
    effects: Floats = field(default_factory=lambda: np.empty(0))  # a coefficient for each of `columns`
    noise: Noise = field(default_factory=Normal)
    path: list[Visit] | None = None
    selection: dict[str, NDArray[Any]] | None = None  # columns, with a row for each count that was tried
    passed_over: str | None = None  # "rounding" or "resolution", if that kept BIC from more breakpoints
    choices: dict[str, str] = field(default_factory=dict)  # each option that the data chose: what, and why
    evidence: Evidence | None = None  # if the criterion chose the changes
    is_noise_averaged: bool = False  # whether intervals allow for the doubt about which noise it is
    is_description: bool = False  # of phases, whose boundaries claim nothing
    share: Share | None = None
    subjects: Subjects | None = None  # if the intervals allow for them
    outliers: Outliers | None = None  # the rows that were set aside, if any; `series` has the others
    is_held: bool = False  # at breakpoints that were found before it, so that no search would give it again
    # For each breakpoint, how far before and after it the criterion's other models put it, with 95 %.
    margins: tuple[tuple[float, float], ...] = ()
    is_criterion_skipped: bool = False  # in `detect`, for a method that has least squares alone
    monitoring: Monitoring | None = None  # from `monitor`: the rows after these, and their alarms

    @property
    def all_rows(self) -> Series:
        """The series as it was given, with its outliers."""
        return self.outliers.series if self.outliers else self.series

    @property
    def whole(self) -> "Model":
        """The fit that measured the noise: that of all rows if groups share slopes or a curve, else
        this one.
        """
        if self.share and self.share.whole:
            return self.share.whole
        return self

    @property
    def rules(self) -> Kind:
        """The kind of fit whose rules chose the count, and give the intervals."""
        return self.plan.kind.when_shared() if self.share else self.plan.kind

    @cached_property
    def count(self) -> int:
        return len(self.curve.breakpoints)

    @cached_property
    def is_fixed(self) -> Flags:
        """For each breakpoint, whether the user gave it."""
        fixed = set(self.plan.fixed.tolist())
        return np.array([place in fixed for place in self.curve.breakpoints.tolist()], bool)

    @property
    def parameters(self) -> int:
        """The number of coefficients, and of places that were searched for these rows alone."""
        return self.rank + (0 if self.share else self.count - len(self.plan.fixed))

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.whole.series.x) - self.whole.parameters

    @property
    def is_logarithmic(self) -> bool:
        return self.series.is_logarithm or self.noise.is_logarithmic

    @cached_property
    def is_abrupt(self) -> Flags:
        """For each breakpoint, whether the fit leaps as it passes a row, and does not merely bend."""
        return self.curve.is_jump | bool(self.plan.shape.n_breaking)

    @property
    def last_places(self) -> Floats:
        """The last x of each segment but the last."""
        places = self.curve.breakpoints
        return np.nextafter(places, -np.inf) if self.plan.shape.n_breaking else self.curve.last_places

    @cached_property
    def placed_terms(self) -> tuple[Term | Broken, ...]:
        """The terms in the order of `effects`, with those that break at this curve's breakpoints."""
        steady, breaking = parted(self.terms, self.plan.shape.breaking)
        if not breaking:
            return steady
        return (*steady, Broken(breaking, tuple(self.curve.breakpoints.tolist())))

    @cached_property
    def columns(self) -> Floats:
        """The columns of the terms at each row, one for each of `effects`."""
        return self.columns_at(self.series.x, self.series.covariates)

    def columns_at(self, x: Floats, covariates: Covariates, is_counterfactual: bool = False) -> Floats:
        """Return the columns of the terms at these x. The counterfactual is the first segment, carried on."""
        terms = self.placed_terms
        if is_counterfactual:
            terms = tuple(term.unbroken() if isinstance(term, Broken) else term for term in terms)
        return columns_of(terms, x, self.series.axis, covariates)

    def pieces_at(self, x: Floats, is_counterfactual: bool = False) -> NDArray[np.intp]:
        """Return the number of the piece that holds at each x."""
        return np.zeros(len(x), np.intp) if is_counterfactual else self.curve.last_places.searchsorted(x)

    def at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        """Return the curve plus the terms and any control at these x, on the scale of the fit."""
        pieces = self.pieces_at(x, is_counterfactual=True) if is_counterfactual else None
        values = self.curve(x, pieces)
        if self.terms:
            values = values + columns @ self.effects
        if self.series.control is not None:
            values = values + self.series.control_at(x)
        return values

    @property
    def unplaced_columns(self) -> Floats:
        """The columns of the terms, not yet split by segment, for a problem whose breakpoints may move."""
        if not self.plan.shape.n_breaking:
            return self.columns
        steady, breaking = parted(self.terms, self.plan.shape.breaking)
        series = self.series
        return columns_of(steady + breaking, series.x, series.axis, series.covariates)

    @cached_property
    def predictor(self) -> Floats:
        """The curve plus the terms, at each row."""
        values = at_rows(self.curve, self.series)
        return values + self.columns @ self.effects if self.terms else values

    def in_own_units(self, values: Floats) -> Floats:
        return in_own_units(self.series, self.noise, values)


def monitoring_of(model: Model) -> Monitoring:
    """Return what `monitor` added to the fit, or raise a ValueError for any other fit."""
    if model.monitoring is None:
        raise ValueError("alarms needs a fit that breakfit.monitor made, which has new rows to judge")
    return model.monitoring


def in_own_units(series: Series, noise: Noise, values: Floats) -> Floats:
    """Convert values from the scale of the fit to that of the user's y, for an exposure of 1."""
    with np.errstate(over="ignore"):
        return np.exp(values) if series.log_y else noise.mean(values)


def residuals_of(series: Series, noise: Noise, predictor: Floats) -> Floats:
    """Return y less its fitted mean. For counts that is in counts, not on the scale of the link."""
    means = noise.mean(predictor)
    return series.y - (means if series.exposure is None else means * series.exposure)


def sse_of(series: Series, noise: Noise, predictor: Floats) -> float:
    """Return the weighted sum of squares of those residuals."""
    residuals = residuals_of(series, noise, predictor)
    weighted = residuals if series.weights is None else residuals * series.weights
    return float(residuals @ weighted)
