"""An intervention's synthetic control and its placebos. Each is worked out when first asked."""

import numpy as np

from .._controls.effects import Effects
from .._controls.placebos import LEVEL, needed_quantile, segmented_effects, synthetic_effects
from .._controls.synthetic import Synthesis, synthesis_for
from .._data.arrays import Floats, Ints
from .._fitting.record import Model
from .._model.noise.counted import Counted
from .._support.cached import cached_property

_MOST_EXACT_ERRORS = 150  # rows of a band; those between are interpolated
_LEAST_EXACT_ERRORS = 8
_MOST_CELLS = 500_000  # each such row takes a pass over all the others


class Controlled:
    """What a fit's controls and placebos say about the effect of its intervention."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.is_synthetic = model.series.has_synthetic_control

    @cached_property
    def synthesis(self) -> Synthesis:
        model = self.model
        series = model.series
        terms = model.columns_at(series.x, series.covariates, is_counterfactual=True)
        return synthesis_for(series, bool(model.noise.scale_name), terms, model.curve.breakpoints[0])

    @cached_property
    def effects(self) -> Effects:
        """The real effect and those of the placebos, on the scale of the fit."""
        model = self.model
        if self.is_synthetic:
            return synthetic_effects(self.synthesis, model.series.x)
        working = model.noise.for_inference(model.series, model.predictor, model.parameters)
        return segmented_effects(model, working.response, working.whitening)

    @cached_property
    def needed_quantile(self) -> float | None:
        """The standard errors that a 95 % interval must reach among the placebos, or None if too few tell."""
        if self.model.series.controls is None:
            return None
        return needed_quantile(self.effects, counts_dates=self.is_synthetic)

    @cached_property
    def widening(self) -> float:
        """The factor, at least 1, by which the placebos enlarge the standard errors of `effects`."""
        from .._support.special import stdtrit

        usual = float(stdtrit(self.effects.freedom, (1 + LEVEL) / 2))
        return max((self.needed_quantile or 0.0) / usual, 1.0)

    def quantile(self, level: float) -> float:
        """Return how many standard errors an interval reaches: t's quantile, widened by the placebos."""
        from .._support.special import stdtrit

        return self.widening * float(stdtrit(self.effects.freedom, (1 + level) / 2))

    def errors_of(self, shares: Floats) -> Floats:
        """Return the standard errors of these sums of the synthetic control, from the date on."""
        return self.synthesis.treated.errors(shares, self.synthesis.panel.sums(shares))

    @cached_property
    def counterfactual(self) -> Floats:
        """The synthetic counterfactual at each row, on the scale of the fit."""
        synthesis = self.synthesis
        gaps = synthesis.treated.gaps
        values = synthesis.y - gaps
        if not (self.model.series.log_y or isinstance(self.model.noise.independent, Counted)):
            return values
        # The exponential of a mean logarithm falls short of the mean, by half the variance of a row's own
        # error.
        before = slice(synthesis.n_before)
        variance = min(np.var(gaps[before]), np.var(np.diff(gaps[before])) / 2)
        # Counts with zeros were raised before their logarithm was taken, and this takes that back.
        observed_mean = self.model.series.observed[before].mean()
        added_to_zeros = np.log(observed_mean / np.exp(synthesis.y[before]).mean())
        return np.asarray(values + variance / 2 + np.nan_to_num(added_to_zeros, neginf=-30.0))

    def counterfactual_at(self, x: Floats, columns: Floats, level: float) -> Floats:
        """Return the synthetic counterfactual and its limits, at some of the fit's own x and these terms."""
        model = self.model
        series = model.series
        own_columns = model.columns_at(series.x, series.covariates, is_counterfactual=True)
        without_terms = self.counterfactual - own_columns @ model.effects
        sizes = np.diff(series.first_rows, append=len(series.x))
        means = np.add.reduceat(without_terms, series.first_rows) / sizes
        values = np.interp(x, series.distinct_x, means) + columns @ model.effects
        margins = self.quantile(level) * np.interp(x, series.x, self._errors_at_rows)
        return np.array([values, values - margins, values + margins])

    @cached_property
    def _errors_at_rows(self) -> Floats:
        """The counterfactual's standard error at each row. Before the date it is the scatter of the gaps."""
        n = self.synthesis.n_before
        count = len(self.model.series.x) - n
        rows = spread_rows(count)
        errors = self.errors_of((rows[:, None] == np.arange(count)).astype(float))
        scatter = self.synthesis.treated.gaps[:n].std()
        return np.append(np.full(n, scatter), np.interp(np.arange(count), rows, errors))


def spread_rows(count: int) -> Ints:
    """Return all of so many rows, or enough of them to draw a smooth line."""
    affordable = max(_MOST_CELLS // count, _LEAST_EXACT_ERRORS)
    size = min(count, affordable, _MOST_EXACT_ERRORS)
    return np.unique(np.linspace(0, count - 1, size).round().astype(int))
