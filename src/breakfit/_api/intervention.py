"""`intervention`: what a law, a launch or a treatment at a known date did to a series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._controls.synthetic import require_learnable, synthesis_for
from .._criterion.estimate import at_given_places
from .._criterion.space import ModelSpace, space_for_intervention
from .._data.arrays import Floats
from .._data.control import against, weighted_mean, with_controls
from .._data.series import EQUAL, Series
from .._fitting.kinds import Intervention
from .._fitting.record import Model
from .._inference.averaging import can_average
from .._inference.separation import segments_at_a_limit
from .._model.noise.counted import Counted
from .._model.terms import Term, columns_of
from .._search.checks import read_places
from .._support.message import option
from .._support.progress import progress_bar
from .._views.choices import with_choices
from .fit import series_in, space_on
from .options import OF_THE_SEARCH, Call
from .result import Fit

if TYPE_CHECKING:
    from .options import Table

# The value of `fit`'s option `jumps` for each kind of change.
_JUMPS: dict[str, bool | Literal["step"]] = {"both": True, "level": "step", "slope": False}

# The distinct x that a segment needs: one more than its own parameters.
_LEAST_FOR_A_LINE = 3
_LEAST_FOR_A_LEVEL = 2


def intervention(
    x: ArrayLike,
    y: ArrayLike,
    at: Any,
    *,
    change: Literal["both", "level", "slope"] = "both",
    control: "Table | None" = None,
    control_weights: 'Literal["equal", "synthetic"] | ArrayLike | Mapping[str, float]' = "equal",
    **options: Any,
) -> Fit:
    """Estimate the effect of an intervention at a known place, against what would have happened without it.

    Parameters
    ----------
    x, y : array-like, shape (n,)
        As in `fit`.
    at : x, or a list of them
        When each intervention took effect. A row at that x is the first that it touches.
    change : {"both", "level", "slope"}
        What it may have changed.
    control : array-like or table, optional
        Series on the same x that it did not touch. The effect is then y's change less their mean change, or
        on a log scale the ratio of the two.
    control_weights : "equal", "synthetic", or a number for each control
        "synthetic" learns the weights on the rows before the intervention, for controls in any units. The
        effect is then what was observed, less the counterfactual. Numbers are used as they are, and may be
        given by name. `effects()` has the weights, and `placebos()` treats each control in turn.
    **options
        Those of `fit`, except the ones on the search. The noise and the season come from the data unless they
        are given. "poisson" and "binomial" say what y is, and its errors may still have memory; with
        `exposure`, "poisson" is the default.

    Returns
    -------
    Fit
        Its `impact()` has the effect, and `counterfactual(x)` the trend from before, carried on. Its report
        also says where the data alone put the change, and whether the trend had broken earlier.

    Examples
    --------
    >>> import breakfit
    >>> y = [10.1, 10.9, 12.0, 13.1, 13.9, 20.1, 20.9, 22.1, 23.0]
    >>> fit = breakfit.intervention(range(9), y, at=5, change="level", noise="normal")
    >>> fit.impact()["estimate"].round(1).tolist()
    [5.1, 5.1, 5.1, 20.4]
    """
    call = _call_for(x, y, at, change, options)
    series = series_in(call)
    has_default_weights = isinstance(control_weights, str) and control_weights == EQUAL
    if control is not None:
        series = with_controls(series, control, control_weights, x, y, str(call.noise))
    elif not has_default_weights:
        raise ValueError(option("control_weights") + " needs " + option("control") + ", the series to weigh")
    dates = read_places(series.axis, call.breakpoints, "at")
    _require_within_the_data(series, dates)
    _require_rows(series, dates, _LEAST_FOR_A_LEVEL if change == "level" else _LEAST_FOR_A_LINE)

    is_noise_named = "noise" in options
    if series.has_synthetic_control:
        return Fit(_with_synthetic_control(call, series, dates, is_noise_named))
    if series.controls:
        is_counted = "poisson" in str(call.noise)
        series = against(series, weighted_mean(series, is_counted), is_counted)
    return Fit(_fitted(call, space_on(call, series), dates, is_noise_named))


def _call_for(x: ArrayLike, y: ArrayLike, at: Any, change: str, options: dict[str, Any]) -> Call:
    """Return the arguments of `fit` that describe the intervention, with its own options checked."""
    if not isinstance(change, str) or change not in _JUMPS:
        raise ValueError(option("change") + f" must be 'level', 'slope' or 'both', got {change!r}")
    for name in OF_THE_SEARCH:
        if name in options:
            raise ValueError(
                option(name) + " does not apply to an intervention, whose places and their kind are given; "
                "to search for others use fit"
            )
    noise = "auto" if options.get("exposure") is None else "poisson"
    places = at if np.ndim(at) else [at]
    defaults: dict[str, Any] = {"noise": noise, "season": "auto"}
    call = Call(x, y, breakpoints=places, jumps=_JUMPS[change], **(defaults | options))
    if change == "slope" and call.degree == 0:
        raise ValueError(
            option("change", "slope") + " needs a slope, and " + option("degree", 0) + " has none"
        )
    return call


def _fitted(call: Call, space_of_fit: ModelSpace, dates: Floats, is_noise_named: bool) -> Model:
    """Return the model with changes at the dates, and with the noise and the seasons that the data choose."""
    series = space_of_fit.series
    space = space_for_intervention(space_of_fit, is_short=can_average(series))
    if isinstance(space.noise, Counted) and _shows_no_memory(series, space.noise, dates):
        space = replace(space, layers=())
    with progress_bar("Weighing the noise", call.progress) as report:
        model = with_choices(at_given_places(space, report))
    # With its season given too, a model of counts is the textbook's, unless the data demand a memory.
    is_textbook_model = is_noise_named and not space.finds_seasons and isinstance(model.noise, Counted)
    plan = replace(model.plan, kind=Intervention())
    return replace(model, plan=plan, is_noise_averaged=bool(space.layers) and not is_textbook_model)


def _with_synthetic_control(call: Call, series: Series, dates: Floats, is_noise_named: bool) -> Model:
    """Return the fit of y less the weighted controls. The weights are learnt beside the terms."""
    space = space_on(call, series)
    is_counted = bool(space.noise.scale_name)

    def against_control(terms: tuple[Term, ...]) -> Series:
        """Return y against the synthetic control whose weights are learnt beside these terms."""
        assert series.controls is not None
        columns = columns_of(terms, series.x, series.axis, series.covariates)
        require_learnable(series, dates[0], columns.shape[1], is_counted)
        synthesis = synthesis_for(series, is_counted, columns, dates[0])
        controls = replace(series.controls, weights=synthesis.weights)
        return against(replace(series, controls=controls), synthesis.control, is_counted)

    model = _fitted(call, replace(space, series=against_control(space.terms)), dates, is_noise_named)
    if model.terms == space.terms:
        return model
    # The controls left a season, which must not count as a misfit of their weights.
    space = replace(space, series=against_control(model.terms), terms=model.terms, finds_seasons=False)
    seasonal = _fitted(call, space, dates, is_noise_named)
    return replace(seasonal, choices=model.choices | seasonal.choices)


def _shows_no_memory(series: Series, counts: Counted, dates: Floats) -> bool:
    """Return whether counts lie at their limit for a whole segment, or never move within any."""
    segments = np.split(series.observed, series.x.searchsorted(dates))
    is_constant = not any(np.ptp(each) for each in segments)
    return is_constant or bool(segments_at_a_limit(series, counts, dates).any())


def _require_within_the_data(series: Series, places: Floats) -> None:
    if not len(places):
        raise ValueError(option("at") + " must name the place of an intervention, but is empty")
    x = series.distinct_x
    show = series.axis.show
    for place in places.tolist():
        if not x[0] <= place <= x[-1]:
            raise ValueError(
                option("at")
                + f" holds {show(place)}, outside the data, which run from {show(x[0])} to {show(x[-1])}"
            )


def _require_rows(series: Series, places: Floats, least_after: int) -> None:
    """Refuse too few distinct x before the first place, or fewer than `least_after` from any place on."""
    x = series.distinct_x
    sizes = np.diff([0, *x.searchsorted(places), len(x)]).tolist()
    for segment, size in enumerate(sizes):
        least = _LEAST_FOR_A_LINE if segment == 0 else least_after
        if size >= least:
            continue
        sides = []
        if segment > 0:
            sides.append(f"from {series.axis.show(places[segment - 1])} on")
        if segment < len(places):
            sides.append(f"before {series.axis.show(places[segment])}")
        raise ValueError(
            f"too few rows {' and '.join(sides)}: the intervention needs {least} distinct x there, "
            f"and there {'is' if size == 1 else 'are'} {size}"
        )
