"""What counts and proportions share: the fit is by maximum likelihood, and inference allows for more scatter.

A row's *dispersion* is its variance over the model's. It is at least 1, and it is one number unless the
data shows it to grow with the model's variance, as in a negative binomial.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._data.arrays import Floats, sample_of
from ..._data.running import running_sum
from ..._data.series import Series
from ..._support.message import option
from .base import NewRows, Noise, Sampler, Working
from .whitening import Whitening

LARGEST_PREDICTOR = 30.0  # in size: a run of zeros would drive it down for ever
_MANY_ROWS = 30  # degrees of freedom, from which an estimated dispersion counts as known
_LEAST_WINDOW = 9  # rows in a running mean
_WINDOW_COUNT = 30  # events that its window should hold
_GROWTHS = 4.0 ** np.arange(-2, 4)  # those that are tried, times the mean variance
_LONGEST_STEP = 50  # of Newton's method, in the predictor of one row


@dataclass(frozen=True)
class Counted(Noise):
    """A family of counts with its canonical link, fitted by iteratively reweighted least squares."""

    n_parameters = 0
    takes_blocks = False
    trials_added = 0.0  # with half a count, to keep the link of a row finite

    @abstractmethod
    def moments(self, series: Series, predictor: Floats) -> tuple[Floats, Floats]:
        """Return each count's mean and variance. With the canonical link, the variance is the mean's slope
        too.
        """

    @abstractmethod
    def deviances(self, series: Series, means: Floats) -> Floats:
        """Return each row's deviance, without its weight."""

    @abstractmethod
    def _saturated(self, series: Series) -> Floats:
        """Return each row's log-likelihood when its mean is its count."""

    @abstractmethod
    def _distribution(self, means: Floats, dispersions: Floats, exposure: Floats) -> Any:
        """Return the distribution of each count, as a frozen SciPy distribution."""

    def _most(self, series: Series) -> Floats:
        """Return the largest value that each count could have."""
        return np.full(len(series.x), np.inf)

    def is_at_limit(self, series: Series) -> bool:
        """Return whether the counts could not be lower, or not higher."""
        return bool(not series.y.any() or (series.y == self._most(series)).all())

    def check(self, series: Series) -> None:
        self.check_rows(series)
        if not series.y.any():
            raise ValueError(option("noise", self.name) + " needs a count above zero, but all are 0")

    def check_rows(self, series: Series) -> None:
        """Refuse rows that are no such counts, whether or not a rate can be fitted to them."""
        if series.log_y:
            raise ValueError(
                option("log_y", True)
                + " cannot be combined with "
                + option("noise", self.name)
                + ", which has its own scale"
            )
        is_bad = (series.y < 0) | (np.abs(series.y - np.rint(series.y)) > 1e-9 * np.abs(series.y))
        series.refuse(is_bad, option("noise", self.name) + " needs whole counts of at least 0", series.y)
        exposure = exposure_of(series)
        series.refuse(exposure <= 0, option("exposure") + " must be above zero", exposure)

    def rough_predictor(self, series: Series) -> Floats:
        return self.link((series.y + 0.5) / (exposure_of(series) + self.trials_added))

    def as_continuous(self, series: Series) -> Series:
        """Return rows that are nearly normal about the predictor, weighted so that their variance is the
        dispersion. They depend on no fit, so that all models can be compared on them.

        A row is the link of the counts' running mean, plus its departure from that. Departures are measured
        in log(count + 1), which is linear for rare counts and takes the skew out of large ones.
        """
        if self.name not in series.derived:
            series.derived[self.name] = self.linearised(series, self.running_predictor(series))
        return series.derived[self.name]

    def linearised(self, series: Series, nearby: Floats) -> Series:
        """Return the rows of `as_continuous`, as departures from this predictor."""
        means, variances = self.moments(series, nearby)
        up = 1 / (means + 1)
        down = 1 / (self._most(series) - means + 1)
        departures = np.log((series.y + 1) * up) - np.log1p((means - series.y) * down)
        # By the delta method: take out the bias of the logarithms, and divide by their slope in the link.
        departures = (departures + variances * (up**2 - down**2) / 2) / (variances * (up + down))
        growth = self._growth(series, _weighted(series, variances * departures**2), variances)
        weights = _weighted(series, variances / (1 + growth * variances))
        return replace(series, y=nearby + departures, weights=weights, exposure=None)

    def mean_events(self, series: Series) -> float:
        """Return the mean count, or for proportions that of the failures if they are the rarer."""
        return float(min(series.y.mean(), (self._most(series) - series.y).mean()))

    def running_predictor(self, series: Series, least_events: float = 0.0) -> Floats:
        """Return the link of a running mean. If the rows have no event at all, each gets `least_events`."""
        n = len(series.y)
        events = self.mean_events(series)
        window = min(max(_LEAST_WINDOW, _WINDOW_COUNT / events), n) if events else n
        reach = int(window) // 2
        added: Floats | float = 0.5
        if not events:
            added = np.maximum(least_events * running_sum(np.ones(n), reach), 0.5)
        counts = running_sum(series.y, reach) + added
        return self.link(counts / (running_sum(exposure_of(series), reach) + 2 * added * self.trials_added))

    def nearest_counts(self, series: Series, predictor: Floats) -> Floats:
        """Return the whole counts nearest to the means at this predictor."""
        return np.rint(self.moments(series, predictor)[0])

    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        memory = "drift" if series.has_ties else "ar1"
        return (
            "Use "
            + option("noise", f"{self.name}+{memory}")
            + ", or detect, which also looks for jumps and a season."
        )

    def refitted(self, series: Series, predictor: Floats) -> Self:
        return self

    def working(self, series: Series, predictor: Floats) -> Working:
        means, variances = self.moments(series, predictor)
        # A step of Newton's method overshoots from a mean far below its count; more weight shortens it.
        weights = np.maximum(variances, np.abs(series.y - means) / _LONGEST_STEP)
        dispersion = self._allowed_dispersion(series, _weighted(series, self.deviances(series, means)).mean())
        roots = np.sqrt(_weighted(series, weights))
        return Working(Whitening(roots), predictor + (series.y - means) / weights, dispersion)

    def for_inference(self, series: Series, predictor: Floats, parameters: int) -> Working:
        means, variances = self.moments(series, predictor)
        base, growth = self.dispersion(series, predictor, parameters)
        roots = np.sqrt(_weighted(series, variances) / (1 + growth * variances))
        # As is the custom, the dispersion counts as known, unless it rests on very few rows.
        freedom = len(means) - parameters
        is_known = freedom >= _MANY_ROWS or base <= self._allowed_dispersion(series, 0.0)
        response = predictor + (series.y - means) / variances
        return Working(Whitening(roots), response, base, np.inf if is_known else freedom)

    def _allowed_dispersion(self, series: Series, estimate: float) -> float:
        """Return the estimate, raised to the dispersion that stands for no more scatter than the model's.

        Weights are relative, so that floor is their mean.
        """
        return max(float(estimate), series.total_weight / len(series.x))

    def dispersion(self, series: Series, predictor: Floats, parameters: int) -> tuple[float, float]:
        """Return (base, growth) of the dispersion base * (1 + growth * variance). The base is Pearson's."""
        means, variances = self.moments(series, predictor)
        growth = self._growth(series, _weighted(series, self.deviances(series, means)), variances)
        pearson = _weighted(series, (series.y - means) ** 2 / variances / (1 + growth * variances))
        return self._allowed_dispersion(series, pearson.sum() / max(len(means) - parameters, 1)), growth

    def _growth(self, series: Series, deviances: Floats, variances: Floats) -> float:
        """Return the growth of greatest extended quasi-likelihood, or 0 if it is not worth a parameter."""
        deviances, variances = sample_of(deviances), sample_of(variances)
        growths = np.append(0.0, _GROWTHS / variances.mean())
        misfits = [self._quasi_misfit(series, deviances, 1 + growth * variances) for growth in growths]
        prices = np.where(growths > 0, np.log(len(deviances)), 0.0)  # BIC's, of one parameter
        return float(growths[np.argmin(misfits + prices)])

    def _quasi_misfit(self, series: Series, deviances: Floats, shares: Floats) -> float:
        """Return minus twice the extended quasi-log-likelihood, for dispersions in proportion to `shares`."""
        dispersions = self._allowed_dispersion(series, (deviances / shares).mean()) * shares
        return float((deviances / dispersions + np.log(dispersions)).sum())

    def criterion(self, series: Series, predictor: Floats, misfit: float | None = None) -> float:
        means, variances = self.moments(series, predictor)
        deviances = _weighted(series, self.deviances(series, means))
        growth = self._growth(series, deviances, variances)
        price = np.log(len(means)) if growth > 0 else 0.0
        return self._quasi_misfit(series, deviances, 1 + growth * variances) + float(price)

    def deviance(self, series: Series, predictor: Floats) -> float:
        means, _ = self.moments(series, predictor)
        return float(_weighted(series, self.deviances(series, means)).sum())

    def misfit(self, series: Series, predictor: Floats) -> float:
        return self.deviance(series, predictor)

    def log_likelihood(self, series: Series, predictor: Floats) -> float:
        return float(_weighted(series, self._saturated(series)).sum()) - self.deviance(series, predictor) / 2

    def describe(self, series: Series, predictor: Floats, parameters: int) -> dict[str, object]:
        base, growth = self.dispersion(series, predictor, parameters)
        mean_variance = float(self.moments(series, predictor)[1].mean())
        return {"dispersion": base * (1 + growth * mean_variance), "dispersion_grows": growth > 0}

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        means, variances = self.moments(series, predictor)
        is_at_limit = (variances < 1e-3) & (np.abs(series.y - means) < 1e-3)
        has_end_at_limit = is_at_limit[0] or is_at_limit[-1]
        if not has_end_at_limit and variances.min() > 1e-6:
            return []
        return [
            (
                "Where no count differs from its limit, such as in a run of zeros, the fit runs off to that "
                "limit. Intervals and bands there are far too wide; "
                + option("slope_range", ...)
                + " holds the slope, and the bootstrap does better."
            )
        ]

    def sampler(self, series: Series, predictor: Floats, parameters: int) -> Sampler:
        means, variances = self.moments(series, predictor)
        base, growth = self.dispersion(series, predictor, parameters)
        dispersions = base * (1 + growth * variances) / _weighted(series, np.ones(len(means)))
        distribution = self._distribution(means, dispersions, exposure_of(series))
        return lambda rows, rng: distribution.rvs(random_state=rng).astype(float)

    def prediction_limits(self, series: Series, predictor: Floats, parameters: int, new: NewRows) -> Floats:
        base, growth = self.dispersion(series, predictor, parameters)
        means, variances = self.moments(Series(new.x, new.x, exposure=new.exposure), new.predictor)
        dispersions = base * (1 + growth * variances) / new.weights + variances * new.errors**2
        tails = np.array([[1 - new.level], [1 + new.level]]) / 2
        return np.asarray(self._distribution(means, dispersions, new.exposure).ppf(tails))

    def new_counts(self, predictor: Floats, link_variances: Floats, exposure: Floats) -> Any:
        """Return the distribution of counts whose link has about this mean and these variances."""
        means, variances = self.moments(Series(predictor, predictor, exposure=exposure), predictor)
        return self._distribution(means, variances * link_variances, exposure)


def exposure_of(series: Series) -> Floats:
    """Return the series' exposure, or ones if it has none."""
    return np.ones(len(series.x)) if series.exposure is None else series.exposure


def _weighted(series: Series, values: Floats) -> Floats:
    return values if series.weights is None else values * series.weights


def count_log_ratio(counts: Floats, means: Floats) -> Floats:
    """Return counts * log(counts / means), which is 0 for a count of 0."""
    is_counted = counts > 0
    return counts * np.log(np.where(is_counted, counts, 1.0) / np.where(is_counted, means, 1.0))
