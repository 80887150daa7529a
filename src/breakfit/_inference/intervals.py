"""The default intervals of a fit's quantities: by the delta method, by the profile, or mixed over noises."""

from itertools import pairwise

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._model.joins import joins_of
from .averaging import mixed
from .delta import Linearisation
from .kinds import inference_for
from .local import Local
from .profile import Profile, change_interval
from .quantities import Quantities, Span, clip_slopes

# Times the rounding of the error. With less noise, errors differ only by rounding, and the linearised model
# is exact.
_LEAST_VARIANCE_FOR_A_PROFILE = 1e12


def profile_intervals(local: Local, linearisation: Linearisation, level: float, span: Span) -> Quantities:
    """Return profile intervals for all that a searched breakpoint bears on, and t intervals for the rest."""
    model = local.model
    quantile = local.quantile(level)
    estimates = inference_for(model.plan.kind).estimates(model, span=span)
    at = np.concatenate(estimates)
    errors = np.concatenate(linearisation.standard_errors(span))
    rows = np.array([at, at - quantile * errors, at + quantile * errors, errors]).T
    intervals = estimates.parts_of(rows)  # views of the rows
    if profile := _profile_of(local, linearisation, level, quantile):
        _profile_places(intervals.breakpoints, model, profile, quantile)
        _profile_slopes_and_jumps(intervals, model, profile)
        _derive_changes_of_slope(intervals, model, linearisation.slope_correlations())
    _open_undetermined(intervals.breakpoints, local, linearisation)
    clip_slopes(intervals, model)
    _take_in_estimates(rows)
    if model.plan.shape.n_breaking and local.variance:  # a covariate may be constant within a segment
        intervals.effects[intervals.effects[:, 3] == 0] = np.nan
    return intervals


def averaged_intervals(
    model: Model, weights: Floats, of_alternatives: list[Quantities], level: float, span: Span
) -> Quantities:
    """Return the fit's own estimates, with limits and errors that mix the intervals of its alternatives."""
    estimates = inference_for(model.plan.kind).estimates(model, span=span)
    at = np.concatenate(estimates)
    each = np.array([np.vstack(intervals).T for intervals in of_alternatives])
    lower, upper = mixed(weights, each[:, :3], model.degrees_of_freedom, level)
    errors = np.sqrt(weights @ (each[:, 3] ** 2 + (each[:, 0] - at) ** 2))
    rows = np.array([at, lower, upper, errors]).T

    # A jump lies at an x of the data.
    x = model.series.x
    moving = (model.is_abrupt & ~model.is_fixed).nonzero()[0]
    rows[moving, 1:3] = x[np.abs(x[:, None, None] - rows[moving, 1:3]).argmin(axis=0)]
    _take_in_estimates(rows)
    return estimates.parts_of(rows)


def _profile_of(local: Local, linearisation: Linearisation, level: float, quantile: float) -> Profile | None:
    if any(local.is_searched) and local.variance > _LEAST_VARIANCE_FOR_A_PROFILE * local.problem.rounding:
        return Profile(local, level, quantile, linearisation.faintness)
    return None


def _profile_places(places: Floats, model: Model, profile: Profile, quantile: float) -> None:
    """Replace the delta method's limits by the profile's, in place. Knots are numbered as in `Profile`."""
    for j, error in enumerate(places[:, 3].tolist(), 1):
        places[j - 1, 1:3] = profile.breakpoint_interval(j, quantile * error)
    # The delta method gives a jump's place no error, so it is read from the interval.
    for j in model.is_abrupt.nonzero()[0].tolist():
        places[j, 3] = (places[j, 2] - places[j, 1]) / (2 * quantile)


def _profile_slopes_and_jumps(intervals: Quantities, model: Model, profile: Profile) -> None:
    """Do the same for the slopes and the jumps, once the places have their profile's limits."""
    first, last = model.curve.knots[[0, -1]].tolist()
    ranges = [(first, first), *map(tuple, intervals.breakpoints[:, 1:3].tolist()), (last, last)]
    for j, error in enumerate(intervals.slopes[:, 3].tolist()):
        if error > 0:
            intervals.slopes[j, 1:3] = profile.slope_interval(j, ranges[j], ranges[j + 1])
    for row, j in zip(intervals.jumps, (model.curve.is_jump.nonzero()[0] + 1).tolist(), strict=True):
        row[1:3] = profile.jump_interval(j, ranges[j])


def _open_undetermined(places: Floats, local: Local, linearisation: Linearisation) -> None:
    """Let each kink that does not bend lie anywhere."""
    for j in linearisation.undetermined:
        places[j - 1, 1:3] = local.x[0], local.x[-1]


def _take_in_estimates(rows: Floats) -> None:
    """Widen each interval to hold its estimate, in place."""
    rows[:, 1] = np.minimum(rows[:, 1], rows[:, 0])
    rows[:, 2] = np.maximum(rows[:, 2], rows[:, 0])


def _derive_changes_of_slope(intervals: Quantities, model: Model, correlations: list[float]) -> None:
    """Replace the limits of each change of slope by those that its two slopes give, in place."""
    curve = model.curve
    slopes = intervals.slopes
    # Lines that step keep their slope, and one slope has one interval.
    bends = [j for j, join in enumerate(joins_of(curve), 1) if curve.degree != 1 or not join.shares(1)]
    for start, stop in pairwise([0, *bends, len(slopes)]):
        if stop - start > 1:
            parallel = slopes[start:stop]
            parallel[:, 1] = parallel[:, 1].min()
            parallel[:, 2] = parallel[:, 2].max()
    limits = slopes[:, :3].tolist()
    for j in bends:
        intervals.changes[j - 1, 1:3] = change_interval(limits[j - 1], limits[j], correlations[j - 1])
