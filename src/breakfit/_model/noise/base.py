"""What the fitting and the inference ask of a noise model."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ..._data.arrays import Floats
from ..._data.series import Series
from .whitening import Whitening

# Given the rows whose residuals to take, in their new order, and a source of randomness: a new y.
Sampler = Callable[[NDArray[np.intp], np.random.Generator], Floats]


class Working(NamedTuple):
    """The least-squares problem that stands in for a model near one fit."""

    whitening: Whitening
    response: Floats
    variance: float  # of a whitened row
    freedom: float = np.inf  # for inference: the degrees of freedom of that variance


class Autocorrelation(Protocol):
    """What any noise tells of its memory. `memory.Memory` implements it, and documents each member."""

    is_centred: bool
    label: str
    own_parameters: int

    @property
    def correlations(self) -> tuple[float, ...]: ...

    @property
    def persistence(self) -> float: ...

    def steps_in(self, series: Series) -> float: ...

    def wanders(self, series: Series, memories: float = ...) -> bool: ...

    def unbiased(self, series: Series, parameters: int) -> Self: ...


class Noise:
    """A noise model with its fitted parameters, as a frozen value.

    In every method, `predictor` is the curve plus the terms at each row, and `parameters` is how many were
    fitted to get it.

    mypy enforces the abstract methods. `abc.ABC` would slow down the many `isinstance` of a search.
    """

    name: str
    n_parameters: int  # beside the scale
    is_least_squares = False  # if so, one working problem serves for every fit
    is_logarithmic = False
    scale_name = ""  # what the predictor is of y, if not y itself
    takes_guide = False  # whether normal noise, on the same y, shows how many breakpoints are worth a try
    minds_outliers = False  # whether one far row can move the fit, and another model would not let it
    takes_blocks = True  # in the bootstrap

    @property
    def memory(self) -> Autocorrelation | None:
        """The layer that models autocorrelation, if there is one."""
        return None

    @property
    def independent(self) -> "Noise":
        """The plainest model on the same scale."""
        return self

    @abstractmethod
    def check(self, series: Series) -> None:
        """Refuse data that cannot have this noise."""

    @abstractmethod
    def pilot(self, series: Series) -> Working:
        """Return a working problem that needs no fit, with independent rows."""

    @abstractmethod
    def refitted(self, series: Series, predictor: Floats) -> Self:
        """Return the model with parameters that suit this predictor better."""

    @abstractmethod
    def working(self, series: Series, predictor: Floats) -> Working:
        """Return a least-squares problem whose solution lowers the misfit."""

    @abstractmethod
    def for_inference(self, series: Series, predictor: Floats, parameters: int) -> Working:
        """Return a least-squares problem whose solution varies from sample to sample as the fit does."""

    @abstractmethod
    def log_likelihood(self, series: Series, predictor: Floats) -> float:
        """Return the log-likelihood, with all its constants."""

    @abstractmethod
    def deviance(self, series: Series, predictor: Floats) -> float:
        """Return the deviance to report: the weighted SSE for plain normal noise."""

    @abstractmethod
    def misfit(self, series: Series, predictor: Floats) -> float:
        """Return minus twice the log-likelihood, but for a constant. The fit minimises this."""

    def criterion(self, series: Series, predictor: Floats, misfit: float | None = None) -> float:
        """Return the misfit on which counts are compared. The fit's own may be passed, if it is at hand."""
        return self.misfit(series, predictor) if misfit is None else misfit

    @abstractmethod
    def describe(self, series: Series, predictor: Floats, parameters: int) -> dict[str, object]:
        """Return the fitted parameters, by their public names."""

    @abstractmethod
    def sampler(self, series: Series, predictor: Floats, parameters: int) -> Sampler:
        """Return what draws a new y for the bootstrap, from the residuals of some rows or from the model."""

    @abstractmethod
    def prediction_limits(self, series: Series, predictor: Floats, parameters: int, new: "NewRows") -> Floats:
        """Return the lower and the upper limit of each new y, as two rows."""

    def rough_predictor(self, series: Series) -> Floats:
        """Return y on the scale of the fit."""
        return series.y

    def mean(self, predictor: Floats) -> Floats:
        """Return the mean of y at this predictor, for an exposure of 1. It is the inverse of `link`."""
        return predictor

    def mean_slope(self, mean: Floats) -> Floats:
        """Return the derivative of the mean by the predictor, where the mean is this."""
        return np.ones(len(mean))

    def link(self, mean: Floats) -> Floats:
        """Return the predictor that gives this mean."""
        return mean

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        """Return notes on where this model is at its limits."""
        return []

    @abstractmethod
    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        """Return advice for autocorrelated residuals. `layers` are those to keep, as in "+robust"."""

    def outliers(self, series: Series, predictor: Floats) -> NDArray[np.intp]:
        """Return the rows that the model treats as far out."""
        return np.empty(0, np.intp)


class NewRows(NamedTuple):
    """The rows for which prediction limits are wanted, and the level of those limits."""

    x: Floats
    predictor: Floats
    errors: Floats  # the predictor's standard errors
    weights: Floats
    exposure: Floats
    level: float
