"""`fit`: from the user's arguments to a plan, and from the plan to a result."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._criterion.estimate import fitted
from .._criterion.space import ModelSpace, space_for_fit
from .._data.series import RowError, Series, check_series
from .._fitting.record import Model
from .._fitting.seasons import require_dates_for, seasons_for
from .._model.noise import Noise, Normal, noise_named
from .._model.terms import Term, terms_for
from .._support.checks import check_switch
from .._support.message import plain
from .._support.progress import progress_bar
from .._support.signatures import taking
from .._views.choices import with_choices
from .found import model_found
from .options import Call
from .plans import periods_in, plan_for
from .result import Fit
from .shapes import shape_for


class FitWarning(UserWarning):
    """A warning that a result is in doubt.

    It says that the number of breakpoints that BIC chose is in doubt, or the place of those that groups
    share. It also says that `monitor` could not judge some groups, or that a column may name subjects.

    Examples
    --------
    >>> import warnings
    >>> import breakfit
    >>> parabola = [t**2 for t in range(30)]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = breakfit.fit(range(30), parabola, max_breakpoints=2)
    >>> caught[0].category.__name__
    'FitWarning'
    """

    __module__ = "breakfit"  # where a pickle looks for it


@taking(Call)
def fit(call: Call) -> Fit:
    """Fit a piecewise polynomial: by default, the joined one with the least weighted SSE.

    A model has a shape (which curves are allowed), terms (what is added to the curve) and noise (how y
    scatters about their sum). `detect` chooses them from the data.

    Parameters
    ----------
    x, y : array-like, shape (n,)
        In any order, with ties and gaps. x may hold dates, with or without a time zone, or durations.
    n_breakpoints : int, optional
        How many breakpoints, fixed ones included. By default BIC chooses.
    weights : array-like, shape (n,), optional
        Proportional to 1 / variance. Rows of weight zero are left out.
    degree : int
        Of every piece, from 0 to 10. Degree 0 gives levels, and implies jumps.
    jumps : bool, "step" or "auto"
        True: pieces need not join. "step": the level changes and the slope stays. "auto": BIC makes each
        breakpoint a kink, a step or both. A jump's place is the first x of the new segment.
    flat : {"first", "last", "both"}, optional
        Make the end pieces constant.
    slope_range : (low, high), optional
        Limits on the slope of every piece; either may be None. They do not limit jumps.
    through : list of (x, y), optional
        Points that the curve passes through, with y in its own units.
    smooth : bool
        From degree 2: pieces share their slope at a breakpoint, as well as their value.
    min_segment : int or (int, int), optional
        The least number of distinct x in a segment, or in an end segment and in an inner one. By default
        ``degree + 1``, and 1 in a flat end. A point under a kink that you place counts for both sides.
    min_length : float or duration, optional
        The shortest segment.
    covariates : array-like, table or mapping, optional
        Columns whose effects are added to the curve. Text and categorical columns are factors.
    season : float, duration, "day", "week", "year", a list of them, or "auto", optional
        A whole number of steps up to 24 gets an effect for each position, and any other period harmonics.
    breaking : str, list of str, or True, optional
        The covariates, or "season", whose effects change at each breakpoint; True for all. Pieces that join
        do so where those covariates are zero. A segment needs one more x for each such effect.
    log_y : bool
        Fit the logarithm of y. `predict` still answers in y's own units.
    noise : str
        "normal"; a memory ("ar1" to "ar5", or "drift"); a variance that changes smoothly ("unequal") or in
        steps ("spread"); "robust", which is Student's t, for outliers; or one of each, as in "ar1+robust".
        "poisson" is for counts and "binomial" for successes out of trials, and both take a memory. "auto"
        chooses among "ar1", "unequal" and "robust", and its intervals allow for that choice.
    exposure : array-like, shape (n,), optional
        Person-time for "poisson", or trials for "binomial"; 1 by default.
    resolution : float or str, optional
        Departures smaller than this earn no breakpoint. In y's units, or a share of the level such as "5%".
    method : {"auto", "exact", "greedy"} or Greedy
        "auto" searches from coarse to fine and lets breakpoints lie anywhere. "exact" proves the optimum
        over the midpoints between neighbouring x, or over `candidates`. "greedy" is the paper's search.
    breakpoints : array-like, optional
        All the breakpoints, if they are known. Nothing is searched.
    fixed_breakpoints : array-like, optional
        Breakpoints to keep while the others are searched ("auto" and "exact").
    candidates : array-like, optional
        The only places that the search may use ("auto" and "exact"). Those outside the data are ignored.
    max_breakpoints : int
        The largest count that BIC considers.
    found : str, optional
        From the `options` of a result of `detect`: its breakpoints and outliers, so that nothing is searched.
        It has no effect on other rows, or beside options that ask for other breakpoints.
    progress : bool, optional
        Whether to show a progress bar. By default one appears during long work, if someone can see it.

    Returns
    -------
    Fit
        The fitted model, with its intervals, tests, forecasts and reports.

    Warns
    -----
    FitWarning
        If the number of breakpoints that BIC chose is in doubt.

    Examples
    --------
    >>> import breakfit
    >>> breakfit.fit(range(8), [5, 3, 1, 1, 3, 5, 7, 9]).breakpoints.round(6).tolist()
    [2.5]
    """
    space = space_in(call)
    model = model_found(space, call.found)
    if model is None:
        shows_progress = call.progress if space.plan.method != "known" else False
        with progress_bar("Searching breakpoints", shows_progress) as report:
            model = with_choices(fitted(space, report))
    return result_with_warnings(model, stacklevel=4)  # `taking` adds a frame


def space_in(call: Call) -> ModelSpace:
    """Return the models that the call allows, with all its parts checked."""
    return space_on(call, series_in(call))


def series_in(call: Call) -> Series:
    """Return the rows of the call, checked and sorted by x."""
    log_y = check_switch(call.log_y, "log_y")
    return check_series(call.x, call.y, call.weights, call.exposure, call.covariates, log_y)


def noise_in(call: Call) -> Noise:
    """Return the noise model that the call names. For "auto" it is the normal one, to start from."""
    return Normal() if _is_auto(call.noise) else noise_named(call.noise)


def check_options(call: Call, series: Series) -> None:
    """Refuse options that do not suit the series' columns, however many rows it has and whatever y holds."""
    noise = noise_in(call)
    log_y = check_switch(call.log_y, "log_y")
    # Any noise can give a 0 and a 1, so what it then refuses is an option.
    zero_and_one = np.array([0.0, 1.0])
    first_row_twice = series.taken(np.zeros(2, np.int64))
    plain_rows = replace(first_row_twice, x=zero_and_one, y=zero_and_one, log_y=log_y)
    with suppress(RowError):
        noise.check(plain_rows)
    plan_for(call, series, shape_for(call, series, noise))
    if not _is_auto(call.season):
        for period in periods_in(call.season, series):
            require_dates_for(series, period)


def space_on(call: Call, series: Series) -> ModelSpace:
    """Return the models that the call's options allow for this series."""
    noise = noise_in(call)
    noise.check(series)
    shape = shape_for(call, series, noise)
    plan = plan_for(call, series, shape)
    terms = terms_in(call, series, noise)
    given_noise = None if _is_auto(call.noise) else noise
    finds_seasons = _is_auto(call.season)
    return space_for_fit(series, plan, terms, given_noise, finds_seasons)


def terms_in(call: Call, series: Series, noise: Noise) -> tuple[Term, ...]:
    """Return the terms of the covariates, and of the seasons that the call names."""
    terms = terms_for(series.covariates)
    if call.season is not None and not _is_auto(call.season):
        terms += seasons_for(series, noise.rough_predictor(series), periods_in(call.season, series), terms)
    return tuple(terms)


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def result_with_warnings(model: Model, stacklevel: int) -> Fit:
    """Return the model as a `Fit`, and warn of each doubt about a count that the data chose.

    `stacklevel` is that of the user's call, counted from here.
    """
    result = Fit(model)
    if model.selection is not None:
        for doubt in result._uncertainty.doubts_about_count:
            warnings.warn(plain(doubt), FitWarning, stacklevel=stacklevel)
    return result
