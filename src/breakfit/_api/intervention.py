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

_JUMPS: dict[str, bool | Literal["step"]] = {"both": True, "level": "step", "slope": False}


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
    if not isinstance(change, str) or change not in _JUMPS:
        raise ValueError(option("change") + f" must be 'level', 'slope' or 'both', got {change!r}")
    if refused := [name for name in OF_THE_SEARCH if name in options]:
        raise ValueError(
            option(refused[0]) + " does not apply to an intervention, whose places and their kind are given; "
            "to search for others use fit"
        )
    noise = "auto" if options.get("exposure") is None else "poisson"
    places = at if np.ndim(at) else [at]
    defaults: dict[str, Any] = {"noise": noise, "season": "auto"}
    call = Call(x, y, breakpoints=places, jumps=_JUMPS[change], **defaults | options)
    if change == "slope" and call.degree == 0:
        raise ValueError(
            option("change", "slope") + " needs a slope, and " + option("degree", 0) + " has none"
        )
    series = series_in(call)
    if control is not None:
        series = with_controls(series, control, control_weights, x, y, str(call.noise))
    elif not (isinstance(control_weights, str) and control_weights == EQUAL):
        raise ValueError(option("control_weights") + " needs " + option("control") + ", the series to weigh")
    dates = read_places(series.axis, places, "at")
    _require_rows(series, dates, 2 if change == "level" else 3)
    is_noise_named = "noise" in options
    if series.has_synthetic_control:
        return Fit(_with_synthetic_control(call, series, dates, is_noise_named))
    if series.controls:
        is_counted = "poisson" in str(call.noise)
        series = against(series, weighted_mean(series, is_counted), is_counted)
    return Fit(_fitted(call, space_on(call, series), dates, is_noise_named))


def _fitted(call: Call, of_fit: ModelSpace, dates: Floats, is_noise_named: bool) -> Model:
    series = of_fit.series
    space = space_for_intervention(of_fit, is_short=can_average(series))
    if isinstance(space.noise, Counted) and _shows_no_memory(series, space.noise, dates):
        space = replace(space, layers=())
    with progress_bar("Weighing the noise", call.progress) as report:
        model = with_choices(at_given_places(space, report))
    # With its season given too, a model of counts is the textbook's, unless the data demand a memory.
    is_named = is_noise_named and not space.finds_seasons and isinstance(model.noise, Counted)
    plan = replace(model.plan, is_intervention=True)
    return replace(model, plan=plan, is_noise_averaged=bool(space.layers) and not is_named)


def _with_synthetic_control(call: Call, series: Series, dates: Floats, is_noise_named: bool) -> Model:
    """Return the fit of y less the weighted controls. The weights are learnt beside the terms."""
    space = space_on(call, series)
    is_counted = bool(space.noise.scale_name)

    def weighed(terms: tuple[Term, ...]) -> Series:
        assert series.controls is not None
        columns = columns_of(terms, series.x, series.axis, series.covariates)
        require_learnable(series, dates[0], columns.shape[1], is_counted)
        synthesis = synthesis_for(series, is_counted, columns, dates[0])
        controls = replace(series.controls, weights=synthesis.weights)
        return against(replace(series, controls=controls), synthesis.control, is_counted)

    model = _fitted(call, replace(space, series=weighed(space.terms)), dates, is_noise_named)
    if model.terms == space.terms:
        return model
    # The controls left a season, which must not count as a misfit of their weights.
    space = replace(space, series=weighed(model.terms), terms=model.terms, finds_seasons=False)
    seasonal = _fitted(call, space, dates, is_noise_named)
    return replace(seasonal, choices=model.choices | seasonal.choices)


def _shows_no_memory(series: Series, counts: Counted, dates: Floats) -> bool:
    """Return whether counts lie at their limit for a whole segment, or never move within any."""
    segments = np.split(series.observed, series.x.searchsorted(dates))
    is_constant = not any(np.ptp(each) for each in segments)
    return is_constant or bool(segments_at_a_limit(series, counts, dates).any())


def _require_rows(series: Series, places: Floats, least_after: int) -> None:
    x, show = series.distinct_x, series.axis.show
    if not len(places):
        raise ValueError(option("at") + " must name the place of an intervention, but is empty")
    for place in places.tolist():
        if not x[0] <= place <= x[-1]:
            raise ValueError(
                option("at")
                + f" holds {show(place)}, outside the data, which run from {show(x[0])} to {show(x[-1])}"
            )
    sizes = np.diff([0, *x.searchsorted(places), len(x)]).tolist()
    for j, size in enumerate(sizes):
        if size < (least := least_after if j else 3):
            sides = [f"from {show(places[j - 1])} on"] * (j > 0)
            sides += [f"before {show(place)}" for place in places[j : j + 1]]
            raise ValueError(
                f"too few rows {' and '.join(sides)}: the intervention needs {least} distinct x there, "
                f"and there {'is' if size == 1 else 'are'} {size}"
            )
