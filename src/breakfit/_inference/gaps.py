"""What was observed, less the counterfactual. All is in y's own units, at each row's exposure."""

import numpy as np

from .._data.arrays import Floats
from .controlled import spread_rows
from .impact import MEAN, Rows, impact_of, impact_over, modelled_impact, own_exposure, rows_in
from .request import Request
from .uncertainty import Uncertainty

_PLAIN_SHARE = 0.25  # of the larger of two effects: a smaller difference is no disagreement


def counterfactual_at_rows(uncertainty: Uncertainty, level: float) -> Floats:
    """Return the counterfactual at each row, over its lower and its upper limit."""
    model = uncertainty.model
    series = model.all_rows
    columns = model.columns_at(series.x, series.covariates, is_counterfactual=True)
    return own_exposure(series) * model.in_own_units(uncertainty.counterfactual(series.x, columns, level))


def gaps_of(uncertainty: Uncertainty) -> Floats:
    """Return each row's y less its counterfactual."""
    model = uncertainty.model
    series = model.all_rows
    if series.has_synthetic_control:
        without = uncertainty.controlled.counterfactual
    else:
        columns = model.columns_at(series.x, series.covariates, is_counterfactual=True)
        without = model.at(series.x, columns, is_counterfactual=True)
    return np.asarray(own_exposure(series) * (series.observed - model.in_own_units(without)))


def running_total(uncertainty: Uncertainty, level: float) -> tuple[Floats, Floats]:
    """Return some x from the intervention on, and the total effect up to each, over its limits."""
    series = uncertainty.model.all_rows
    after = np.flatnonzero(series.x >= uncertainty.model.curve.breakpoints[0])
    x = series.x[after]
    ends = np.unique(x)
    ends = ends[spread_rows(len(ends))]
    rows = Rows(x, after, (x <= ends[:, None]).astype(float))
    return ends, impact_over(uncertainty, rows, level)[:, :3].T


def disagreement(uncertainty: Uncertainty, request: Request) -> tuple[float, float] | None:
    """Return the segmented fit's mean effect and the mean gap, if they plainly differ."""
    rows = rows_in(uncertainty.model, request)
    modelled, lower, upper = modelled_impact(uncertainty, rows, request.level)[MEAN, :3].tolist()
    plain = float(rows.shares[MEAN] @ gaps_of(uncertainty)[rows.of_series])
    if uncertainty.model.series.has_synthetic_control:
        _, lower, upper = impact_of(uncertainty, request)[MEAN, :3].tolist()
    standard_error = (upper - lower) / 4  # roughly
    rounding = 1e-9 * float(np.abs(uncertainty.model.series.observed).max())
    least = max(_PLAIN_SHARE * max(abs(modelled), abs(plain)), standard_error / 2, rounding)
    return (modelled, plain) if abs(plain - modelled) > least else None
