"""Counts or proportions whose errors have memory, which is that of `Counted.as_continuous`."""

from dataclasses import dataclass, replace
from typing import Self

from ..._data.arrays import Floats
from ..._data.series import Series
from .base import Autocorrelation, NewRows, Noise, Sampler, Working
from .counted import Counted
from .normal import Normal


@dataclass(frozen=True)
class Correlated(Noise):
    """Counts that are fitted as nearly normal rows, under the memory of `inner`.

    Its log-likelihood and its deviance are those of independent counts about the same curve.
    """

    counts: Counted
    inner: Normal
    takes_blocks = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.counts.name}+{self.inner.name}"

    @property
    def n_parameters(self) -> int:  # type: ignore[override]
        return self.inner.n_parameters

    @property
    def is_logarithmic(self) -> bool:  # type: ignore[override]
        return self.counts.is_logarithmic

    @property
    def scale_name(self) -> str:  # type: ignore[override]
        return self.counts.scale_name

    @property
    def memory(self) -> Autocorrelation | None:
        return self.inner.memory

    @property
    def independent(self) -> Noise:
        return self.counts

    def check(self, series: Series) -> None:
        self.counts.check(series)
        self.inner.check(self.counts.as_continuous(series))

    def pilot(self, series: Series) -> Working:
        return self.inner.pilot(self.counts.as_continuous(series))

    def refitted(self, series: Series, predictor: Floats) -> Self:
        return replace(self, inner=self.inner.refitted(self.counts.as_continuous(series), predictor))

    def working(self, series: Series, predictor: Floats) -> Working:
        return self.inner.working(self.counts.as_continuous(series), predictor)

    def for_inference(self, series: Series, predictor: Floats, parameters: int) -> Working:
        return self.inner.for_inference(self.counts.as_continuous(series), predictor, parameters)

    def misfit(self, series: Series, predictor: Floats) -> float:
        return self.inner.misfit(self.counts.as_continuous(series), predictor)

    def log_likelihood(self, series: Series, predictor: Floats) -> float:
        return self.counts.log_likelihood(series, predictor)

    def deviance(self, series: Series, predictor: Floats) -> float:
        return self.counts.deviance(series, predictor)

    def describe(self, series: Series, predictor: Floats, parameters: int) -> dict[str, object]:
        return self.counts.describe(series, predictor, parameters) | self.inner.details()

    def sampler(self, series: Series, predictor: Floats, parameters: int) -> Sampler:
        continuous = self.inner.sampler(self.counts.as_continuous(series), predictor, parameters)
        return lambda rows, rng: self.counts.nearest_counts(series, continuous(rows, rng))

    def prediction_limits(self, series: Series, predictor: Floats, parameters: int, new: NewRows) -> Floats:
        return self.counts.prediction_limits(series, predictor, parameters, new)

    def rough_predictor(self, series: Series) -> Floats:
        return self.counts.rough_predictor(series)

    def mean(self, predictor: Floats) -> Floats:
        return self.counts.mean(predictor)

    def mean_slope(self, mean: Floats) -> Floats:
        return self.counts.mean_slope(mean)

    def link(self, mean: Floats) -> Floats:
        return self.counts.link(mean)

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        return self.counts.doubts(series, predictor)

    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        return self.inner.remedy_for_memory(series)
