"""Rivals to the fit, in which the level wanders.

A fit explains the past with the fewest changes. The future is less tidy, and a mean of several forecasts
beats each (Bates and Granger, 1969). A walk with half the overall slope is the Theta method (Hyndman and
Billah, 2003).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.seasons import cycle_of
from .._model.noise import Normal
from .._model.noise.ar1 import AR1
from .._model.noise.drift import Drift
from .._model.noise.memory import Memory
from .._model.season import CALENDAR, Season, positions_in
from .._model.shape import NO_LIMITS
from .forecaster import Forecaster
from .regression import Regression, Regressors
from .rows import Rows, first_rows
from .walk import Walk

_TURNS = 2  # of fitting the coefficients and the noise
_LEAST_CYCLES = 2


class Rival(NamedTuple):
    name: str
    noise: Memory
    slope_share: float
    is_logged: bool = False
    prior: float = 1.0


RIVALS = (
    Rival("walk", Walk(Normal()), 0.0),
    Rival("theta", Walk(Normal()), 0.5),
    Rival("drift", Walk(Normal()), 1.0),
    Rival("ar1", AR1(Normal(), 0.5), 0.5),
    Rival("walk-log", Walk(Normal()), 0.0, True),
    Rival("theta-log", Walk(Normal()), 0.5, True),
    Rival("drift-log", Walk(Normal()), 1.0, True, 0.5),  # growth at a steady rate seldom goes on
)


def rivals_of(model: Model, rows: Rows) -> list[tuple[Forecaster, float]]:
    """Return those that the fit's options and its rows allow, each with its prior weight."""
    shape = model.plan.shape
    has_free_slope = not shape.flat_last and shape.slope_range == NO_LIMITS
    has_logarithm = not model.is_logarithmic and not model.noise.scale_name and model.all_rows.y.min() > 0
    regressors = _regressors_for(model, rows, model.curve.breakpoints[model.curve.is_jump])
    season = _faint_season(model, rows)
    pasts = {False: _Past(rows, regressors, season)}  # by whether they are logged
    if has_logarithm:
        pasts[True] = _Past(_logged(rows), regressors, season)
    found = []
    for rival in RIVALS:
        if rows.series.has_ties and not rival.noise.takes_ties:
            continue
        if (rival.slope_share and not has_free_slope) or (rival.is_logged and not has_logarithm):
            continue
        found.append((pasts[rival.is_logged].fitted(rival), rival.prior))
    return found


def rival_without_changes(model: Model, rows: Rows) -> Forecaster:
    """Return the forecaster for which the changes that the fit found were only the noise's memory."""
    noise = Drift(Normal()) if rows.series.has_ties else AR1(Normal(), 0.5)
    rival = Rival("unchanged", noise, slope_share=float(model.curve.degree > 0))
    regressors = _regressors_for(model, rows, model.curve.breakpoints[model.is_fixed])
    return _Past(rows, regressors, season=np.empty((len(rows.x), 0))).fitted(rival)


def _regressors_for(model: Model, rows: Rows, jumps: Floats) -> Regressors:
    """Return a line whose slope is the first column, these jumps, and the fit's terms."""
    x = rows.x
    jumps = jumps[jumps > x[0]]
    columns = np.column_stack((x - x[rows.n_past - 1], np.ones(len(x)), x[:, None] < jumps))
    needs = np.append([0, 0], x.searchsorted(jumps) + 1)
    regressors = Regressors(np.zeros(len(x)), columns, needs)
    return regressors.with_columns(model.columns_at(x, rows.series.covariates))


def _faint_season(model: Model, rows: Rows) -> Floats:
    """Return the columns of the calendar's season, if the fit has none.

    One too faint to prove may still help.
    """
    series = model.series
    was_ruled_out = "noise" in model.choices and "season" not in model.choices
    has_season = any(isinstance(term, Season) for term in model.terms)
    if series.axis.is_date and model.is_noise_averaged and not was_ruled_out and not has_season:
        for period in CALENDAR:
            cycle = cycle_of(series, period)
            is_covered = np.ptp(series.x) >= _LEAST_CYCLES * cycle.length(series.axis)
            if is_covered and (season := positions_in(cycle, series.distinct_x, series.axis)):
                return season.columns(rows.x, series.axis, {})
    return np.empty((len(rows.x), 0))


def _logged(rows: Rows) -> Rows:
    logs = np.zeros(len(rows.x))
    logs[: rows.n_past] = np.log(rows.series.y[: rows.n_past])
    return rows._replace(series=replace(rows.series, y=logs))


class _Past:
    """Fits rivals on one scale. Walks with different slopes often get one noise, and then one regression."""

    def __init__(self, rows: Rows, regressors: Regressors, season: Floats) -> None:
        self._series = rows.series
        self._past = first_rows(rows.series, rows.n_past)
        self._regressors = regressors
        self._season = season
        self._regressions: dict[tuple[Normal, bool], Regression] = {}  # by their noise, and if it is seasonal

    def fitted(self, rival: Rival) -> Forecaster:
        """Return the rival with its noise fitted to the past."""
        n_past = len(self._past.x)
        noise = rival.noise
        forecaster = self._under(rival, noise, season_share=0.0)
        for _ in range(_TURNS):
            noise = noise.refitted(self._past, forecaster.means[:n_past])
            forecaster = self._under(rival, noise, season_share=0.0)
            if self._season.shape[1]:
                share = _share_of_season(forecaster, self._under(rival, noise, season_share=1.0))
                forecaster = self._under(rival, noise, share)
        freedom = max(n_past - float(np.sum(forecaster.shares)) - 1, 1)
        return replace(forecaster, variance=forecaster.sse / freedom, freedom=freedom)

    def _under(self, rival: Rival, noise: Normal, season_share: float) -> Forecaster:
        regression = self._regression_under(noise, is_seasonal=season_share > 0)
        shares = np.ones(regression.regressors.columns.shape[1])
        shares[0] = rival.slope_share
        shares[self._regressors.columns.shape[1] :] = season_share
        return Forecaster(rival.name, regression, shares, is_logged=rival.is_logged)

    def _regression_under(self, noise: Normal, is_seasonal: bool) -> Regression:
        key = noise, is_seasonal
        if key not in self._regressions:
            regressors = self._regressors.with_columns(self._season) if is_seasonal else self._regressors
            whitening = noise.whitening(self._series, self._series.y)
            self._regressions[key] = Regression(self._past.y, regressors, whitening)
        return self._regressions[key]


def _share_of_season(without: Forecaster, seasonal: Forecaster) -> float:
    """Return how much of a fitted season to believe: James and Stein's 1 - 1 / F."""
    n_past = seasonal.regression.n_past
    width = seasonal.regression.columns.shape[1]
    added = width - without.regression.columns.shape[1]
    explained = (without.sse - seasonal.sse) / added
    if n_past <= width + 2 or explained <= 0:
        return 0.0
    return max(1 - seasonal.sse / (n_past - width) / explained, 0.0)
