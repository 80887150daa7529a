"""An intervention's placebos in y's own units, and how the real effect stands among them."""

import math
from typing import NamedTuple

import numpy as np

from .._controls.effects import CONTROL, DATE, Effect
from .._data.arrays import Floats
from .gaps import counterfactual_at_rows
from .impact import MEAN, impact_of, is_ratio, require_impact
from .request import Request
from .uncertainty import Uncertainty

_POWER = 0.8  # the customary chance of finding an effect


class Placebo(NamedTuple):
    """An effect where there can be none, in y's own units.

    A control in other units is scaled, and a ratio is taken of y's level.
    """

    kind: str  # "control" or "date"
    name: str  # the control's; empty for a date
    date: float
    estimate: float  # the mean effect from its date on
    lower: float
    upper: float
    gaps: Floats  # at each row; NaN where it has none


class PlaceboRank(NamedTuple):
    """How the real effect stands among the placebos."""

    rank: int  # of the real effect, 1 being the largest, each over its own standard error
    out_of: int  # itself and the placebos
    least_detectable: float  # the mean effect that would be found 80 % of the time


def placebos_of(uncertainty: Uncertainty, level: float) -> list[Placebo]:
    """Return the placebos of the controls, and then those of the earlier dates."""
    Request(level).check()
    model = uncertainty.model
    require_impact(model)
    controlled = uncertainty.controlled
    series = model.series
    are_ratios = is_ratio(model)
    levels = counterfactual_at_rows(uncertainty, level)[0] if are_ratios else np.ones(len(series.x))
    margins = controlled.quantile(level) * np.array([0.0, -1.0, 1.0])

    def in_own_units(values: Floats, sizes: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return sizes * np.expm1(values) if are_ratios else values

    def placebo_of(effect: Effect) -> Placebo:
        stop = effect.rows.stop
        gaps = np.full(len(series.x), np.nan)
        gaps[:stop] = in_own_units(effect.gaps, levels[:stop])
        limits = in_own_units(effect.mean + margins * effect.error, levels[effect.rows].mean())
        estimate, lower, upper = limits.tolist()
        if not effect.unit:
            return Placebo(DATE, "", float(series.x[effect.rows.start]), estimate, lower, upper, gaps)
        assert series.controls is not None
        name = series.controls.names[effect.unit - 1]
        return Placebo(CONTROL, name, float(model.curve.breakpoints[0]), estimate, lower, upper, gaps)

    return [placebo_of(each) for each in controlled.effects.of_controls + controlled.effects.of_dates]


def placebo_rank_of(uncertainty: Uncertainty, request: Request) -> PlaceboRank:
    """Return the real effect's rank among the placebos, and the least effect that could be detected."""
    from .._support.special import ndtri

    effects = uncertainty.controlled.effects
    statistics = [each.statistic for each in effects.of_controls + effects.of_dates]
    rank = 1 + sum(each >= effects.real.statistic for each in statistics)
    _, lower, upper = impact_of(uncertainty, request)[MEAN, :3].tolist()
    margin = (upper - lower) / 2
    error = margin / ndtri((1 + request.level) / 2)
    least = margin + ndtri(_POWER) * error
    return PlaceboRank(rank, len(statistics) + 1, float(least) if math.isfinite(least) else math.inf)
