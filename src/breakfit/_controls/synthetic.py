"""A synthetic control: the mean of a ridge regression and of synthetic difference in differences.

Their errors differ, so on real panels the mean beats both. The standard error is the regression's.
"""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._support.cached import cached_property
from .._support.draws import reproducibly
from .._support.message import option
from .ridge import Ridge, Sums, WhitePanel, whitenings_for
from .sdid import sdid

LEAST_ROWS = 8  # distinct x before the date

_ENOUGH_DONORS = 10  # for weights on the times; with fewer, that method counts for less
_TOLERATED = 4.0  # times the regression's squared error before the date
_AGAINST_SCALING = 5.0  # log odds: most controls are in y's own units
_AGAINST_A_TREND = 2.0  # and the logarithm of the controls' number, as many can match any trend


class Design(NamedTuple):
    """What is settled for the treated unit, and then kept for its placebos."""

    scales: Floats  # that bring each control to y's units
    has_trend: bool  # whether the unit may have a trend of its own


class Synthetic:
    """The counterfactual of one unit of a panel."""

    def __init__(self, panel: WhitePanel, unit: int, has_trend: bool) -> None:
        """Fit the unit on all other controls. Unit 0 is the treated one, which is no donor to any."""
        n = panel.n_before
        donors = np.setdiff1d(np.arange(1, panel.units.shape[1] - 1), unit)
        self.freedom = panel.freedom
        self._ridge = Ridge(panel, unit, donors, has_trend)
        own = panel.units[:, unit] - self._ridge.own_part
        self.weights = self._ridge.weights
        self._pull = np.zeros(len(own) - n)  # of the other method on the gaps
        later_gaps = self._ridge.gaps
        if len(donors) > 1:
            other = sdid(own, panel.units[:, donors], n)
            # Its weights are positive and sum to 1, which suits only a unit that lies among its donors.
            suitability = min(_TOLERATED * self._ridge.fit_beside(other.weights), 1.0) ** 2
            share = suitability * min(len(donors) / _ENOUGH_DONORS, 1.0) / 2
            self.weights = self.weights + share * (other.weights - self.weights)
            self._pull = share * (other.gaps - later_gaps)
        earlier_gaps = (own - panel.units[:, donors] @ self.weights)[:n]
        self.gaps = np.append(earlier_gaps - earlier_gaps.mean(), later_gaps + self._pull)

    def errors(self, shares: Floats, sums: Sums) -> Floats:
        """Return the standard errors of these sums of the later gaps."""
        return np.sqrt(self._ridge.variances(sums) + (shares @ self._pull) ** 2)


class Synthesis:
    """The treated unit's synthetic control, and those of its placebos. All is on the scale of the fit."""

    def __init__(self, rows: Series, controls: Floats, terms: Floats, n_before: int) -> None:
        self._rows = rows
        self._controls = controls
        self._terms = terms
        self._whitenings = whitenings_for(rows)
        self.n_before = n_before
        with reproducibly():
            self.design = self._best_design()
            self.panel = self.panel_for(self.design.scales, n_before, len(rows.x))

    @property
    def y(self) -> Floats:
        return self._rows.y

    @cached_property
    def treated(self) -> Synthetic:
        with reproducibly():
            return self.of_unit(self.panel, 0)

    @property
    def weights(self) -> Floats:
        """The weight of each control, in its own units."""
        return self.treated.weights * self.design.scales

    @property
    def control(self) -> Floats:
        """The weighted controls, moved to y's level before the date."""
        weighted = self._controls @ self.weights
        return np.asarray(weighted + np.mean((self._rows.y - weighted)[: self.n_before]))

    def gain_over_the_mean(self) -> float:
        """Return the log of the Bayes factor of learnt weights over the plain mean."""
        count = self._controls.shape[1]
        unscaled = self.panel_for(np.ones(count), self.n_before, self.n_before + 1)
        donors = np.arange(1, count + 1)
        learnt = Ridge(self.panel, 0, donors, has_trend=False)
        plain = Ridge(unscaled, 0, donors, has_trend=False)
        return learnt.log_evidence - plain.log_evidence_of_mean

    def of_unit(self, panel: WhitePanel, unit: int) -> Synthetic:
        return Synthetic(panel, unit, self.design.has_trend)

    def panel_for(self, scales: Floats, n_before: int, stop: int) -> WhitePanel:
        """Return y and the scaled controls up to row `stop`, with so many rows before the date."""
        units = np.column_stack((self._rows.y, self._controls * scales))[:stop]
        return WhitePanel(units, self._rows.x[:stop], self._terms[:stop], n_before, self._whitenings)

    def _best_design(self) -> Design:
        """Return the scaling of the controls, with or without a trend, that is the most probable."""
        donors = np.arange(1, self._controls.shape[1] + 1)
        against_a_trend = _AGAINST_A_TREND + np.log(len(donors))
        scored = []
        scalings = _scalings(self._rows.y[: self.n_before], self._controls[: self.n_before])
        for number, scales in enumerate(scalings):
            panel = self.panel_for(scales, self.n_before, self.n_before + 1)
            for has_trend in (False, True):
                log_prior = 0.0
                if number > 0:
                    log_prior -= _AGAINST_SCALING
                if has_trend:
                    log_prior -= against_a_trend
                score = Ridge(panel, 0, donors, has_trend).log_evidence + log_prior
                scored.append((score, Design(scales, has_trend)))
        return max(scored, key=lambda each: each[0])[1]


def synthesis_for(series: Series, is_counted: bool, terms: Floats, date: float) -> Synthesis:
    """Return the series' synthetic control. `terms` has the columns of the covariates and the seasons."""
    y, controls = units_of(series, is_counted)
    rows = Series(series.x, y, series.weights, given_step=series.step)
    return Synthesis(rows, controls, terms, int(series.x.searchsorted(date)))


def units_of(series: Series, is_counted: bool) -> tuple[Floats, Floats]:
    """Return y and a column for each control, on the scale of the fit. Counts are log rates."""
    assert series.controls is not None
    controls = series.controls.values
    if is_counted:
        exposure = 1.0 if series.given_exposure is None else series.given_exposure
        log_controls = np.column_stack([_logarithm(each) for each in controls.T])
        return _logarithm(series.y) - np.log(exposure), log_controls
    y = series.y if series.control is None else series.y + series.control
    return y, np.log(controls) if series.log_y else controls


def require_learnable(series: Series, date: float, n_terms: int, is_counted: bool) -> None:
    """Refuse rows on which no weights can be learnt."""
    assert series.controls is not None
    shown = series.axis.show(date)
    count = int(series.distinct_x.searchsorted(date))
    if count < LEAST_ROWS or series.x.searchsorted(date) < LEAST_ROWS + n_terms:
        raise ValueError(
            f"too few rows before {shown} for "
            + option("control_weights", "synthetic")
            + f": it needs {LEAST_ROWS + n_terms} distinct x there, and there are {count}"
        )
    if is_counted and not series.y[series.x < date].any():
        raise ValueError(f"every count before {shown} is 0, so no weights can be learnt for the controls")
    before = series.controls.values[series.x < date]
    for name, values in zip(series.controls.names, before.T, strict=True):
        if not np.ptp(values):
            raise ValueError(
                f"the control {name!r} is constant before {shown}, so no weight can be learnt for it"
            )


def _logarithm(counts: Floats) -> Floats:
    """Return the logarithms of counts. Where some are zero, all first get half of the least that is not."""
    if counts.min() > 0:
        return np.log(counts)
    least = counts[counts > 0].min(initial=np.inf if counts.any() else 1.0)
    return np.log(counts + least / 2)


def _scalings(y: Floats, controls: Floats) -> list[Floats]:
    """Return the controls' factors: none, then those that give them y's scatter, and y's level."""
    found = [np.ones(controls.shape[1])]
    if np.ptp(y):
        found.append(y.std() / controls.std(axis=0))
    if y.min() >= 0 and controls.min() >= 0:
        found.append(y.mean() / controls.mean(axis=0))
    return found
