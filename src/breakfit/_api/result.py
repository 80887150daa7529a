"""`Fit`, the result of a fit in the user's own units, and `load`, which reads a saved one."""

import os
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._criterion.phases import main_phases, phases_at
from .._data.arrays import Floats
from .._data.axis import Places, as_floats
from .._data.covariates import check_covariates
from .._data.frames import as_pandas
from .._fitting.record import Model, monitoring_of
from .._inference.members import uncertainty_of
from .._inference.no_breakpoint import BreakpointTest
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.cached import cached_property
from .._support.checks import check_count, check_number
from .._support.message import option
from .._support.signatures import method_taking
from .._views import storage, tables
from .._views.report import noise_of, report_of
from .._views.settings import columns_given, settings_of
from .._views.summary import summary_of
from .forecasting import forecast_table, future_exposure, future_x, new_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.interpolate import PPoly

    from .options import Table

Block = int | Literal["auto"] | None

# A method under `method_taking(f)` shows the user the arguments of f, and receives the `Request` that f makes
# of them. So the arguments that several methods share are declared once, in the three functions below.


def _request(
    level: float = 0.95, *, bootstrap: int | None = None, block: Block = None, seed: int = 0
) -> Request:
    """Return the request for a table of intervals."""
    return Request(level, bootstrap, block, seed)


def _request_of_report(
    level: float = 0.95,
    *,
    bootstrap: int | None = None,
    block: Block = None,
    seed: int = 0,
    tests: bool = False,
) -> Request:
    """Return the request for a report, which may have the tests too."""
    return Request(level, bootstrap, block, seed, tests=tests)


def _request_of_range(
    *given: Any,
    level: float = 0.95,
    start: Any = None,
    end: Any = None,
    bootstrap: int | None = None,
    block: Block = None,
    seed: int = 0,
) -> Request:
    """Return the request for intervals over a range of x, whose start and end may be given by position.

    One number between 0 and 1, alone, is the level, as for every other table.
    """
    if len(given) == 1 and isinstance(given[0], float) and 0 < given[0] < 1:
        return Request(given[0], bootstrap, block, seed, between=(start, end))
    has_start_twice = len(given) >= 1 and start is not None
    has_end_twice = len(given) >= 2 and end is not None
    if len(given) > 2 or has_start_twice or has_end_twice:
        raise TypeError("() takes a start and an end, each once")  # `method_taking` puts the name in front
    if len(given) >= 1:
        start = given[0]
    if len(given) == 2:
        end = given[1]
    return Request(level, bootstrap, block, seed, between=(start, end))


class Fit:
    """A fitted model, with its intervals, tests, forecasts and reports.

    It is returned by `fit`, `detect`, `intervention`, `joinpoint`, `monitor` and `load`, and is not meant to
    be constructed directly.

    Slopes are per unit of x: per day for dates, and per second for durations. Slopes, jumps and effects are
    on the scale of the fit: the logarithm with `log_y` or "poisson", and the log odds with "binomial".

    Attributes
    ----------
    n : int
        The number of rows that were used, outliers included.
    degree : int
        The degree of each piece.
    n_breakpoints : int
        The number of interior breakpoints.
    sse : float
        The weighted sum of squared residuals.
    certified : bool
        True only if it was proven that no admissible choice of candidates has a lower SSE.
    method : str
        "auto", "exact", "greedy", or "known" if all the breakpoints were given.
    x_name, y_name : str or None
        The names of the columns that were fitted. With `log_y`, y's is ln(name).

    Examples
    --------
    >>> import breakfit
    >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
    >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
    >>> fit.n, fit.degree, fit.n_breakpoints
    (10, 1, 1)
    """

    def __init__(self, model: Model, uncertainty: Uncertainty | None = None) -> None:
        self._model = model
        self._uncertainty = uncertainty or uncertainty_of(model)
        self.n = len(model.all_rows.x)
        self.degree = model.plan.shape.degree
        self.n_breakpoints = model.count
        self.sse = model.sse
        self.certified = model.certified
        self.method = model.plan.method
        self.x_name = model.series.x_name
        self.y_name = model.series.y_name

    def __repr__(self) -> str:
        places = ", ".join(self._model.series.axis.show(place) for place in self._model.curve.breakpoints)
        return f"Fit(breakpoints=[{places}], degree={self.degree}, sse={self.sse:.6g}, n={self.n})"

    def _repr_html_(self) -> str:
        from .._views.page import fit_fragment

        return fit_fragment(self._model, self._uncertainty, Request())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (storage.as_text(self._model),)

    @property
    def breakpoints(self) -> Places:
        """The interior breakpoints, in ascending order.

        Returns
        -------
        numpy.ndarray, pandas.DatetimeIndex or pandas.TimedeltaIndex
            They are numbers, dates or durations, as x is.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.breakpoints.round(1).tolist()
        [5.0]
        """
        return self._model.series.axis.from_numbers(self._model.curve.breakpoints)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords with which ``breakfit.fit(x, y, **options)`` gives this model again.

        `fit` takes no controls, so for an intervention that has some, the summary has the call instead.

        Returns
        -------
        dict

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> again = breakfit.fit(range(10), y, **fit.options)
        >>> again.breakpoints.round(1).tolist()
        [5.0]
        """
        return settings_of(self._model) | columns_given(self._model.all_rows)

    @property
    def noise(self) -> dict[str, Any]:
        """The name and the fitted parameters of the noise model.

        Returns
        -------
        dict
            It has the `name`, and an entry for each parameter. With "robust", or if rows were set aside,
            `outliers` has their positions in the input.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.noise["name"]
        'normal'
        """
        return noise_of(self._model)

    @property
    def log_likelihood(self) -> float:
        """The log likelihood of the fitted model.

        With `log_y` it is that of ln y. Subtract the sum of ln y to compare it with a fit of y itself.

        Returns
        -------
        float

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> print(f"{fit.log_likelihood:.1f}")
        10.2
        """
        return self._model.noise.log_likelihood(self._model.series, self._model.predictor)

    @property
    def deviance(self) -> float:
        """The deviance of the fitted model.

        Returns
        -------
        float
            For counts and proportions it is the usual deviance, and for normal noise the SSE. For any other
            noise it is -2 `log_likelihood`.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> print(f"{fit.deviance:.2f} {fit.sse:.2f}")
        0.08 0.08
        """
        return self._model.noise.deviance(self._model.series, self._model.predictor)

    @cached_property
    def path(self) -> pd.DataFrame | None:
        """The fits that the greedy search visited as it removed breakpoints.

        Returns
        -------
        pandas.DataFrame or None
            A row for each count, with its `n_breakpoints`, its `mse`, the `ratio` that the search compares
            with tau, and its `breakpoints`. It is None for the other methods.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1, method=breakfit.Greedy(start=3))
        >>> fit.path["n_breakpoints"].tolist()
        [3, 2, 1]
        """
        if self._model.path is None:
            return None
        axis = self._model.series.axis
        rows = [
            (len(places), mse, ratio, tuple(axis.from_numbers(places).tolist()))
            for mse, ratio, places in self._model.path
        ]
        return pd.DataFrame(rows, columns=["n_breakpoints", "mse", "ratio", "breakpoints"])

    @property
    def selection(self) -> pd.DataFrame | None:
        """The numbers of breakpoints that were compared, if the data chose the number.

        Returns
        -------
        pandas.DataFrame or None
            Each count's `sse` and `bic`, and which was `chosen`. `detect` adds `probability`, and its `bic`
            is minus twice the log evidence relative to the best count's. It is None if the count was given.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> counts = breakfit.fit(range(10), y).selection
        >>> counts.loc[counts["chosen"], "n_breakpoints"].tolist()
        [1]
        """
        return None if self._model.selection is None else pd.DataFrame(self._model.selection)

    @property
    def notes(self) -> tuple[str, ...]:
        """The reasons to doubt the count or the intervals, and why an interval is missing.

        Returns
        -------
        tuple of str
            The notes, in sentences. There are none if nothing is in doubt.

        Examples
        --------
        >>> import breakfit
        >>> straight = [0.1, 0.9, 2.1, 2.9, 4.0, 5.1, 6.0, 6.9, 8.1, 8.9]
        >>> fit = breakfit.fit(range(10), straight, n_breakpoints=1)
        >>> len(fit.notes) > 0
        True
        """
        return self._uncertainty.notes

    def predict(
        self, x: ArrayLike, *, covariates: "Table | None" = None, exposure: ArrayLike | None = None
    ) -> Any:
        """Return the fitted values at x: the curve plus the terms, in y's own units.

        Outside the data, the first and the last piece carry on. `forecast` allows for changes yet to come.

        Parameters
        ----------
        x : scalar or array-like
            Where to predict. A missing x gives NaN.
        covariates : table, optional
            Their values at each x. By default numbers are zero, and factors are at their first level.
        exposure : float or array-like, optional
            For counts, the person-time or the trials at each x; 1 by default.

        Returns
        -------
        float or numpy.ndarray
            A float for a scalar, and otherwise an array of x's shape.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.predict([2, 8]).round(1).tolist()
        [12.0, 9.0]
        """
        model = self._model
        x = as_pandas(x)
        shape = np.shape(x)
        if len(shape) == 2 and shape[1] == 1:  # a table of one column, as `fit` takes it
            shape = shape[:1]
        numbers = model.series.axis.to_numbers(np.ravel(x) if len(shape) > 1 else x)
        columns = self._term_columns(numbers, covariates)
        per_unit_of_exposure = model.in_own_units(model.at(numbers, columns))
        values = self._exposure(exposure, len(numbers)) * per_unit_of_exposure
        return values.reshape(shape) if shape else float(values[0])

    def forecast(
        self,
        x: ArrayLike | None = None,
        *,
        steps: int | None = None,
        level: float = 0.95,
        covariates: "Table | None" = None,
        exposure: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Forecast new rows from where the series stands, allowing for changes yet to come.

        Parameters
        ----------
        x : array-like, optional
            The new x, in any order, and all after the last row.
        steps : int, optional
            In place of x: carry x on by so many of its usual steps, as the calendar does. Without either,
            there is a step for each row of `covariates` or `exposure`.
        level : float, default 0.95
            The probability that a new row lies within its limits.
        covariates : table, optional
            Their future values, if the fit has any. One row stands for all.
        exposure : array-like, optional
            For counts. By default the fit's own, if that never varied.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` of each new row, in y's own units, and indexed by its x.

        Examples
        --------
        >>> import breakfit
        >>> fit = breakfit.detect(range(2015, 2025), [50, 52, 55, 56, 59, 60, 63, 64, 66, 69])
        >>> fit.forecast(steps=3).index.tolist()
        [2025, 2026, 2027]
        """
        series = self._model.all_rows
        places = future_x(series, x, steps, covariates, exposure)
        exposures = self._exposure(future_exposure(series, exposure), len(places))
        return forecast_table(self._model, places, level, covariates, exposures)

    def changes(self, min_probability: float = 0.5) -> pd.DataFrame:
        """Return the changes of the series, each with its place, its size and its probability.

        By default these are the fit's breakpoints and its changes of spread. A change that the fit lacks is
        measured in a fit that has it too, if there is room for it.

        Parameters
        ----------
        min_probability : float, default 0.5
            A lower value adds the doubtful changes, and a higher one keeps only the surest.

        Returns
        -------
        pandas.DataFrame
            A row for each change, with these columns:

            - `place`, and the `lower` and `upper` end of its 95 % interval.
            - `kind`: "kink", "step", "jump" or "spread".
            - `probability`: that the change is real. A breakpoint that was given has none.
            - `before` and `after`: the level in y's own units, without the season and at the covariates'
              means. Where the curve lies away from the data, they come from the rows nearby. For a kink
              they are the slope, and for a change of spread the standard deviation of the noise, both on
              the scale of the fit.
            - `size`: their difference.
            - `percent`: it has the sign of `size`, and is NaN from zero or across a change of sign.

        Examples
        --------
        >>> import breakfit
        >>> noise = [0.1, -0.2, 0.0, 0.3, -0.1, 0.0, -0.3, 0.2, 0.1, -0.1]
        >>> y = [10 + e for e in noise] + [15 + e for e in reversed(noise)]
        >>> changes = breakfit.detect(range(20), y).changes()
        >>> changes[["place", "before", "after"]].round(1).to_numpy().tolist()
        [[10.0, 10.0, 15.0]]
        """
        least = check_number(min_probability, "min_probability", 0)
        if least > 1:
            raise ValueError(f"min_probability must lie between 0 and 1, got {min_probability!r}")
        rows = self._uncertainty.changes(Request(), least)
        return tables.sized_changes(self._uncertainty, rows).frame(title="change")

    def outliers(self) -> pd.DataFrame:
        """Return the rows that `detect` set aside, and those that "robust" noise discounts.

        An outlier that holds the last row may be the start of a change.

        Returns
        -------
        pandas.DataFrame
            A row for each outlier or burst: the x of its `start` and `end`, the number of its `rows`, its
            `size` and its `probability`, which only `detect` gives. The size is how far it lies from where
            the series stood, in y's own units and per unit of exposure. A burst has the mean of its rows.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 9.8, 10.0, 10.3, 9.9, 10.0, 9.7, 10.2, 10.1, 9.9] * 2
        >>> y[12] = 18.0
        >>> outliers = breakfit.detect(range(20), y, season=None).outliers()
        >>> outliers[["start", "size"]].round().to_numpy().tolist()
        [[12.0, 8.0]]
        """
        return tables.outliers(self._uncertainty).frame(title="outlier")

    def alarms(self) -> pd.DataFrame:
        """Return the runs of new rows that have moved, for a fit by `monitor`.

        Returns
        -------
        pandas.DataFrame
            A row for each alarm, in the order of x. `start` and `label` are its first row's, and `rows` is
            how many it rests on: one may yet prove an outlier. `expected` and `observed` are means over those
            rows, in y's own units and per unit of exposure. `size` and `percent` are their difference, as in
            `changes`. `p` allows for the search.

        Examples
        --------
        >>> import breakfit
        >>> seconds = [10.1, 9.8, 10.0, 10.3, 9.9, 10.0, 9.7, 10.2, 10.1, 9.9] * 3 + [10.0, 13.1, 12.9]
        >>> alarms = breakfit.monitor(range(33), seconds, last=3).alarms()
        >>> alarms[["start", "expected", "observed"]].round().to_numpy().tolist()
        [[31.0, 10.0, 13.0]]
        """
        monitoring = monitoring_of(self._model)
        return tables.runs(monitoring, monitoring.alarms).frame(title="alarm")

    def phases(self, resolution: float | None = None, *, share: float | None = None) -> "Fit":
        """Return a fit that describes the series, in the phases that show in a plot.

        It keeps the changes that are large enough to see, and follows the series where it wanders or bends.

        Parameters
        ----------
        resolution : float, optional
            The least departure that it follows, in y's units. By default a fifth of y's standard deviation.
        share : float, optional
            Keep only the fewest phases that explain this share of what all of them do, such as 0.8.

        Returns
        -------
        Fit
            This fit, if it already describes the series so. Otherwise the boundaries are not claimed to be
            real changes: its `changes()` has their probabilities.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.phases().breakpoints.round().tolist()
        [5.0]
        """
        if resolution is None:
            phases = self._uncertainty.phases
        else:
            least_departure = check_number(resolution, "resolution", 0)
            phases = Uncertainty(phases_at(self._model, least_departure))
        if share is not None:
            if not 0 < check_number(share, "share", 0) <= 1:
                raise ValueError(f"share must lie above 0 and at most at 1, such as 0.8; got {share!r}")
            main = main_phases(phases.model, share)
            if main is not phases.model:
                phases = Uncertainty(main)
        if phases is self._uncertainty:
            return self
        return Fit(phases.model, phases)

    def segments(self) -> pd.DataFrame:
        """Return the extent and the slope of each segment.

        Returns
        -------
        pandas.DataFrame
            A row for each segment: its `start` and `end`, its `n` rows, the curve at both ends, and its
            `slope`. For a degree above 1, the slope is the mean slope from start to end.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.segments()[["start", "end", "slope"]].round(1).to_numpy().tolist()
        [[0.0, 5.0, 1.0], [5.0, 9.0, -2.0]]
        """
        return tables.segments(self._model).frame().rename_axis("segment")

    @method_taking(_request)
    def confint(self, request: Request) -> pd.DataFrame:
        """Return confidence intervals for the breakpoints and the slopes.

        They take the number of breakpoints as known. By default they are profile-likelihood intervals.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
            Use percentiles of this many refits on resampled residuals instead.
        block : int or "auto", optional
            Resample runs of this many neighbouring residuals, for an autocorrelated series.
        seed : int, default 0
            The seed of the resampling.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` of `breakpoint_1`, ... and `slope_1`, ...

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.confint().loc["breakpoint_1"].round(1).tolist()
        [5.0, 4.9, 5.1]
        """
        intervals = self._uncertainty.intervals(request)
        breakpoints = tables.intervals(intervals.breakpoints, "breakpoint", self._model.series.axis)
        slopes = tables.intervals(intervals.slopes, "slope")
        return pd.concat([part.frame(tables.LIMITS) for part in (breakpoints, slopes) if len(part.names)])

    @method_taking(_request)
    def slope_changes(self, request: Request) -> pd.DataFrame:
        """Return each slope minus the one before, with its interval.

        Above degree 1 these are changes of the mean slope; `to_ppoly().derivative()` has the local slope.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower`, `upper` and `std_error` of the change at each breakpoint.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.slope_changes()["estimate"].round(1).tolist()
        [-3.0]
        """
        return tables.intervals(self._uncertainty.intervals(request).changes, "change").frame()

    @method_taking(_request)
    def jumps(self, request: Request) -> pd.DataFrame:
        """Return the size of each jump, which is the new piece less the old one, with its interval.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` of each jump. The row `jump_2` is at `breakpoint_2`. A change
            of coding that `joinpoint` was given is the row `jump`.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.0, 13.1, 13.9, 20.1, 20.9, 22.1, 23.0]
        >>> fit = breakfit.fit(range(9), y, n_breakpoints=1, jumps="step")
        >>> fit.jumps()["estimate"].round(1).to_dict()
        {'jump_1': 5.1}
        """
        return tables.jumps(self._model, self._uncertainty.intervals(request)).frame(tables.LIMITS)

    @method_taking(_request)
    def effects(self, request: Request) -> pd.DataFrame:
        """Return the effect of each covariate and season, with its interval.

        A factor's effects are differences from its first level, and a season's positions sum to zero.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` of each effect. One that breaks has a row for each segment,
            such as `z in segment 2`. Weights that were learnt or given for the controls are the rows
            `control[name]`, and have no interval.

        Examples
        --------
        >>> import breakfit
        >>> sales = [10.1, 13.9, 12.0, 13.1, 17.0, 14.9, 19.1, 17.0]
        >>> offer = [0, 1, 0, 0, 1, 0, 1, 0]
        >>> fit = breakfit.fit(range(8), sales, n_breakpoints=0, covariates={"offer": offer})
        >>> fit.effects()["estimate"].round(1).to_dict()
        {'offer': 3.0}
        """
        return tables.effects(self._model, self._uncertainty.intervals(request)).frame(tables.LIMITS)

    @method_taking(_request_of_range)
    def percent_change(self, request: Request) -> pd.DataFrame:
        """Return the percent change per unit of x, 100 (exp(slope) - 1), for a fit on a log scale.

        Parameters
        ----------
        *given
            The start and the end, as in ``percent_change(2010, 2020)``. One number between 0 and 1, alone,
            is the level.
        level : float, default 0.95
            The confidence level of the intervals.
        start, end : x, optional
            Take the average over this range of x, and list only the segments that reach into it.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.

        Returns
        -------
        pandas.DataFrame
            The estimate and the interval of `segment_1`, ... and of their `average`. The average slope weighs
            each segment by its length, and leaves jumps out.

        Examples
        --------
        >>> import breakfit
        >>> rates = [10.0, 11.1, 12.0, 13.4, 14.6, 13.9, 13.1, 12.6, 11.9]
        >>> fit = breakfit.joinpoint(range(2011, 2020), rates)
        >>> fit.percent_change()["estimate"].round().to_dict()
        {'segment_1': 10.0, 'segment_2': -5.0, 'average': 2.0}
        """
        if not self._model.is_logarithmic:
            raise ValueError(
                "percent_change needs a fit on a log scale: pass "
                + option("log_y", True)
                + ", or "
                + option("noise", "poisson")
            )
        table = tables.percent_changes(self._uncertainty.intervals(request)).frame()
        lengths = np.diff(self._model.curve.knots_within(self._uncertainty.span_of(request)))
        if not request.span_on(self._model.series.axis):
            return table
        is_listed = np.append(lengths > 0, True)  # the last row is the average
        return table[is_listed]

    def standard_errors(self) -> pd.Series:
        """Return the standard errors of the breakpoints and the slopes, by the delta method.

        Returns
        -------
        pandas.Series
            A value for each row of `confint`. For dates, those of the breakpoints are in days.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.standard_errors().round(2).to_dict()
        {'breakpoint_1': 0.05, 'slope_1': 0.03, 'slope_2': 0.04}
        """
        intervals = self._uncertainty.intervals(Request())
        breakpoints = tables.intervals(intervals.breakpoints, "breakpoint")
        slopes = tables.intervals(intervals.slopes, "slope")
        return pd.concat([breakpoints.frame(), slopes.frame()])["std_error"]

    def band(
        self,
        x: ArrayLike,
        level: float = 0.95,
        *,
        kind: Literal["confidence", "prediction"] = "confidence",
        weights: ArrayLike | None = None,
        covariates: "Table | None" = None,
        exposure: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Return pointwise intervals for the fitted values, or for new rows.

        Under a long memory, a band is at most as wide as the rows scatter about the curve, and widens outside
        the data. Beyond the last row, that of a new row holds both the curve and the limits of `forecast`.

        Parameters
        ----------
        x : array-like
            Where to give the intervals.
        level : float, default 0.95
            The confidence level of the intervals.
        kind : {"confidence", "prediction"}, default "confidence"
            Whether the intervals are for the value of `predict`, or for a new row.
        weights : float or array-like, optional
            The weights of the new rows. By default a new row has the mean variance of the fitted ones.
        covariates : table, optional
        exposure : float or array-like, optional
            As in `predict`.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` at each x, in y's own units.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.band([2], kind="prediction").round(1).to_numpy().tolist()
        [[12.0, 11.7, 12.3]]
        """
        if kind not in ("confidence", "prediction"):
            raise ValueError(f"kind must be 'confidence' or 'prediction', got {kind!r}")
        model = self._model
        numbers = model.series.axis.to_numbers(x)
        columns = self._term_columns(numbers, covariates)
        exposures = self._exposure(exposure, len(numbers))
        if kind == "confidence":
            limits = self._uncertainty.confidence_limits(numbers, columns, level)
            return self._in_own_units(np.array([model.at(numbers, columns), *limits]), exposures)

        new_weights = self._new_weights(weights, len(numbers))
        new = new_rows(model.series, numbers, covariates, new_weights, exposures)
        limits = self._uncertainty.prediction_band(new, columns, level)  # already in y's own units
        estimates = exposures * model.in_own_units(model.at(numbers, columns))
        return pd.DataFrame({"estimate": estimates, "lower": limits[0], "upper": limits[1]})

    def counterfactual(
        self,
        x: ArrayLike,
        level: float = 0.95,
        *,
        covariates: "Table | None" = None,
        exposure: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Return what the first segment, with the terms and any control, would have given at each x.

        With synthetic weights it is the synthetic control, and its limits are those of an untouched row.

        Parameters
        ----------
        x : array-like
            Where to give it. With a control, only the fit's own x can be given.
        level : float, default 0.95
            The confidence level of the intervals.
        covariates : table, optional
        exposure : float or array-like, optional
            As in `predict`.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower` and `upper` at each x, in y's own units.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.0, 13.1, 13.9, 20.1, 20.9, 22.1, 23.0]
        >>> fit = breakfit.intervention(range(9), y, at=5, change="level", noise="normal")
        >>> fit.counterfactual([5, 8])["estimate"].round().tolist()
        [15.0, 18.0]
        """
        numbers = self._model.series.axis.to_numbers(x)
        columns = self._term_columns(numbers, covariates, is_counterfactual=True)
        exposures = self._exposure(exposure, len(numbers))
        limits = self._uncertainty.counterfactual(numbers, columns, level)
        return self._in_own_units(limits, exposures)

    def impact(self, start: Any = None, end: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Return an intervention's effect: the fit less the `counterfactual`, from the first breakpoint on.

        With synthetic weights, what was observed takes the place of the fit. Placebos may widen the
        intervals.

        Parameters
        ----------
        start, end : x, optional
            Use only the rows in this range of x.
        level : float, default 0.95
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            The rows are the `first` effect, the `last`, and the `mean` and `total` over the rows. They are in
            y's own units, at each row's exposure and covariates. The columns are `estimate`, `lower`, `upper`
            and `p`; and `percent`, `percent_lower` and `percent_upper`, relative to the counterfactual.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.0, 13.1, 13.9, 20.1, 20.9, 22.1, 23.0]
        >>> fit = breakfit.intervention(range(9), y, at=5, change="level", noise="normal")
        >>> fit.impact()["estimate"].round(1).to_dict()
        {'first': 5.1, 'last': 5.1, 'mean': 5.1, 'total': 20.4}
        """
        return tables.impact(self._uncertainty, Request(level, between=(start, end))).frame()

    def placebos(self, level: float = 0.95) -> pd.DataFrame:
        """Return the mean effect where there can be none: on each control, and at earlier dates.

        Each is analysed as if it had been treated. Effects as large as the real one are a reason to doubt it.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            The `kind` is "control" or "date", and the `name` is the control's or the date as text.
            `estimate`, `lower` and `upper` are brought to y's size, so that they compare with the mean of
            `impact()`.

        Examples
        --------
        >>> import breakfit
        >>> controls = {
        ...     "north": [5.0, 5.2, 4.9, 5.1, 5.0, 4.8, 5.1, 5.0, 5.2, 4.9],
        ...     "south": [7.1, 6.9, 7.0, 7.2, 6.8, 7.0, 7.1, 6.9, 7.0, 7.1],
        ...     "west": [5.9, 6.0, 6.2, 5.9, 6.1, 6.0, 5.8, 6.1, 6.0, 6.1],
        ... }
        >>> y = [6.1, 5.9, 6.0, 6.2, 5.9, 6.0, 9.1, 8.9, 9.0, 9.1]
        >>> fit = breakfit.intervention(range(10), y, at=6, change="level", control=controls)
        >>> placebos = fit.placebos()
        >>> placebos.loc[placebos["kind"] == "control", "name"].tolist()
        ['north', 'south', 'west']
        """
        return tables.placebos(self._uncertainty, level).frame().rename_axis("placebo")

    def tests(self, *, seed: int = 0) -> pd.DataFrame:
        """Test whether each slope, change of slope, jump and effect is zero.

        Where breakpoints were searched, p allows for that by a simulation, which takes up to 999 refits and
        knows p to about a fifth of itself.

        Parameters
        ----------
        seed : int, default 0
            The seed of the simulation.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, the t `statistic` and the `p` of `slope_1`, ..., `slope_change_1`, ...,
            `jump_1`, ... and the effects.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> tests = breakfit.fit(range(10), y, breakpoints=[5]).tests()
        >>> print(tests.loc["slope_change_1", "p"] < 0.001)
        True
        """
        return tables.tests(self._uncertainty, check_count(seed, "seed")).frame()

    def test_no_breakpoint(self) -> BreakpointTest:
        """Test no breakpoint against one anywhere, within the fit's model.

        Returns
        -------
        statistic : float
            The largest F over the places.
        pvalue : float
            Its p-value, which allows for that search. The two come as a named tuple.

        Raises
        ------
        ValueError
            If the fit has no such test. The message says why.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> print(fit.test_no_breakpoint().pvalue < 0.01)
        True
        """
        if isinstance(self._uncertainty.test, str):
            raise ValueError(f"there is no test: {self._uncertainty.test}")
        return self._uncertainty.test

    def summary(
        self,
        level: float = 0.95,
        *,
        bootstrap: int | None = None,
        block: Block = None,
        seed: int = 0,
        notes: bool = True,
        tests: bool = False,
    ) -> str:
        """Return a report on the fit, as text to read.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.
        notes : bool, default True
            Whether to include the `notes`.
        tests : bool, default False
            Whether to include the table of `tests()` for breakpoints that were searched, which takes a
            simulation. For breakpoints that were given it is always there.

        Returns
        -------
        str

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> "breakpoint" in fit.summary()
        True
        """
        request = Request(level, bootstrap, block, seed, tests=tests)
        return summary_of(self._model, self._uncertainty, request, notes)

    @method_taking(_request_of_report)
    def to_dict(self, request: Request) -> dict[str, Any]:
        """Return the report in plain types, ready for JSON.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.
        tests : bool, default False
            As in `summary`.

        Returns
        -------
        dict
            Dates are ISO text, and what is undefined is None.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.to_dict()["n"]
        10
        """
        return report_of(self._model, self._uncertainty, request)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        bootstrap: int | None = None,
        block: Block = None,
        seed: int = 0,
    ) -> "Axes":
        """Draw the data, the curve, its confidence band and the breakpoints with their intervals.

        y is in its own units, and per unit of exposure. With terms, the curve is the trend without the season
        and at the covariates' means, beside the whole fit.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; it may be axes on which pandas has drawn. By default a new figure.
        level : float, default 0.95
            The confidence level of the intervals.
        bootstrap : int, optional
        block : int or "auto", optional
        seed : int, default 0
            For intervals by the bootstrap, as in `confint`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> ax = fit.plot()
        >>> ax.set_title("A peak at 5").get_text()
        'A peak at 5'
        """
        from .._views.plot import plot

        return plot(self._model, self._uncertainty, Request(level, bootstrap, block, seed), ax)

    def to_ppoly(self) -> "PPoly":
        """Return the curve without the terms, as SciPy's piecewise polynomial.

        Returns
        -------
        scipy.interpolate.PPoly
            It is on the scale of the fit. For dates, its x is in days since 1970 (UTC).

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> slope = fit.to_ppoly().derivative()
        >>> slope([2, 8]).round(1).tolist()
        [1.0, -2.0]
        """
        from scipy.interpolate import PPoly

        curve = self._model.curve
        # PPoly takes a column for each piece, about its left end, with the highest power first.
        coefficients = curve.about(curve.knots[:-1]).T[::-1]
        return PPoly(coefficients, curve.knots + self._model.series.axis.offset)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with its data, as JSON for `breakfit.load`.

        The file is written whole, or not at all.

        Parameters
        ----------
        path : str or path-like
            The file to write.

        Examples
        --------
        >>> import breakfit
        >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
        >>> fit = breakfit.fit(range(10), y, n_breakpoints=1)
        >>> fit.save("peak.json")
        >>> breakfit.load("peak.json").n_breakpoints
        1
        """
        storage.save(self._model, path)

    def _in_own_units(self, limits: Floats, exposure: Floats) -> pd.DataFrame:
        """Return a table in y's own units, from the rows estimate, lower and upper on the fit's scale."""
        return pd.DataFrame((exposure * self._model.in_own_units(limits)).T, columns=tables.LIMITS)

    def _term_columns(self, x: Floats, covariates: "Table | None", is_counterfactual: bool = False) -> Floats:
        """Return the columns of the model's terms at x, with the user's covariates checked."""
        series = self._model.series
        if covariates is not None and not series.covariates:
            raise ValueError("covariates were given, but the fit has none")
        if series.control is not None:
            new_x = np.setdiff1d(x[np.isfinite(x)], series.x)
            if len(new_x):
                raise ValueError(
                    f"the control is known only at the fit's own x, and not at {series.axis.show(new_x[0])}"
                )
        table = {} if covariates is None else check_covariates(covariates, len(x), list(series.covariates))
        if self._model.terms:
            # A season has no position at an x that is not finite. The curve still answers for such a row.
            x = np.nan_to_num(x, posinf=0, neginf=0)
        return self._model.columns_at(x, table, is_counterfactual)

    def _exposure(self, exposure: ArrayLike | None, count: int) -> Floats:
        """Return the exposure of each of `count` rows, which is 1 unless it is given."""
        if exposure is not None and not self._model.noise.scale_name:
            raise ValueError(
                option("exposure")
                + " is for fits with "
                + option("noise", "poisson")
                + " or "
                + option("noise", "binomial")
            )
        values = 1.0 if exposure is None else _positive(exposure, "exposure", count)
        return np.broadcast_to(values, count)

    def _new_weights(self, weights: ArrayLike | None, count: int) -> Floats:
        """Return the weights of `count` new rows, or one weight for them all."""
        if weights is not None:
            return _positive(weights, "weights", count)
        fitted = self._model.series.weights
        if fitted is None:
            return np.array([1.0])
        # A variance is proportional to 1 / weight, so the harmonic mean stands for the mean variance.
        return np.array([1 / np.mean(1 / fitted)])


def _positive(given: ArrayLike, name: str, count: int) -> Floats:
    """Return the argument `name` as floats, checked to be one positive number or `count` of them."""
    values = as_floats(given, name)
    if len(values) not in (1, count) or not (values > 0).all():
        raise ValueError(f"{name} must be one positive number, or one for each of the {count} x")
    return values


def _unpickle(text: str) -> Fit:
    return Fit(storage.from_text(text, "the pickle"))


# A pickle holds the saved format and this name alone, so it outlives any move of the modules.
_unpickle.__module__ = "breakfit"


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote.

    Parameters
    ----------
    path : str or path-like
        The file to read.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        If the file is damaged, or of a newer format.

    Examples
    --------
    >>> import breakfit
    >>> y = [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9]
    >>> breakfit.fit(range(10), y, n_breakpoints=1).save("peak.json")
    >>> breakfit.load("peak.json").breakpoints.round(1).tolist()
    [5.0]
    """
    return Fit(storage.read(path))
