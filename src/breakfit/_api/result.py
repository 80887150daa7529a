"""The result of a fit, in the user's own units."""

import os
from functools import cached_property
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
from .._inference.uncertainty import Request, Uncertainty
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


def _request(
    level: float = 0.95, *, bootstrap: int | None = None, block: Block = None, seed: int = 0
) -> Request:
    return Request(level, bootstrap, block, seed)


def _request_of_report(
    level: float = 0.95,
    *,
    bootstrap: int | None = None,
    block: Block = None,
    seed: int = 0,
    tests: bool = False,
) -> Request:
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
    """One number between 0 and 1, alone, is the level, as for every other table."""
    if len(given) == 1 and isinstance(given[0], float) and 0 < given[0] < 1:
        level, given = given[0], ()
    if len(given) > 2 or (given and start is not None) or (given[1:] and end is not None):
        raise TypeError("() takes a start and an end, each once")
    start, end = (*given, *(start, end)[len(given) :])
    return Request(level, bootstrap, block, seed, (start, end))


class Fit:
    """A fitted curve, as returned by `breakfit.fit` and `breakfit.load`.

    Slopes are per unit of x: per day for dates, and per second for durations. Slopes, jumps and effects are
    on the scale of the fit: the logarithm with `log_y` or "poisson", and the log odds with "binomial".

    Attributes
    ----------
    n : int
        The rows used, with the outliers.
    degree, n_breakpoints : int
    sse : float
        The weighted sum of squared residuals.
    certified : bool
        True only if it was proven that no admissible choice of candidates has a lower SSE.
    method : str
        "auto", "exact", "greedy", or "known" if all the breakpoints were given.
    x_name, y_name : str or None
        The names of the columns that were fitted. With `log_y`, y's is ln(name).
    """

    def __init__(self, model: Model, uncertainty: Uncertainty | None = None) -> None:
        self._model, self._uncertainty = model, uncertainty or uncertainty_of(model)
        self.n, self.degree, self.n_breakpoints = len(model.all_rows.x), model.plan.shape.degree, model.count
        self.sse, self.certified, self.method = model.sse, model.certified, model.plan.method
        self.x_name, self.y_name = model.series.x_name, model.series.y_name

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
        """The interior breakpoints, ascending: an array of floats, a DatetimeIndex or a TimedeltaIndex."""
        return self._model.series.axis.from_numbers(self._model.curve.breakpoints)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords with which ``breakfit.fit(x, y, **options)`` gives this model again.

        `fit` takes no controls, so for an intervention that has some, the summary has the call instead.
        """
        return settings_of(self._model) | columns_given(self._model.all_rows)

    @property
    def noise(self) -> dict[str, Any]:
        """The noise model's `name` and fitted parameters.

        With "robust", or if rows were set aside, `outliers` has their positions in the input.
        """
        return noise_of(self._model)

    @property
    def log_likelihood(self) -> float:
        """Of what was fitted: with `log_y`, subtract the sum of ln y to compare it with a fit of y itself."""
        return self._model.noise.log_likelihood(self._model.series, self._model.predictor)

    @property
    def deviance(self) -> float:
        """For counts and proportions the usual one, for normal noise the SSE, and else -2
        `log_likelihood`.
        """
        return self._model.noise.deviance(self._model.series, self._model.predictor)

    @cached_property
    def path(self) -> pd.DataFrame | None:
        """For the greedy search, each count that it visited; `ratio` is what it compares with tau."""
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
        """If the data chose the count: each count's `sse` and `bic`, and which was `chosen`.

        `detect` adds `probability`, and its `bic` is minus twice the log evidence beside the best count's.
        """
        return None if self._model.selection is None else pd.DataFrame(self._model.selection)

    @property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the count or the intervals, and why an interval is missing."""
        return self._uncertainty.notes

    def predict(
        self, x: ArrayLike, *, covariates: "Table | None" = None, exposure: ArrayLike | None = None
    ) -> Any:
        """The curve plus the terms, in y's own units: a float for a scalar, else an array of x's shape.

        Without `covariates` they are zero, or at their first level, and without `exposure` it is 1. Outside
        the data, the first and the last piece carry on. A missing x gives NaN.
        """
        x = as_pandas(x)
        shape = np.shape(x)
        if len(shape) == 2 and shape[1] == 1:  # a table of one column, as `fit` takes it
            shape = shape[:1]
        numbers = self._model.series.axis.to_numbers(np.ravel(x) if len(shape) > 1 else x)
        values = self._model.in_own_units(self._model.at(numbers, self._columns(numbers, covariates)))
        values = self._exposure(exposure, len(numbers)) * values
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
        """What comes next, from where the series stands, and allowing for changes yet to come.

        Parameters
        ----------
        x : array-like, optional
            The new x, in any order, and all after the last row.
        steps : int, optional
            In place of x: carry x on by so many of its usual steps, as the calendar does. Without either,
            there is a step for each row of `covariates` or `exposure`.
        level : float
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
        sizes = self._exposure(future_exposure(series, exposure), len(places))
        return forecast_table(self._model, places, level, covariates, sizes)

    def changes(self, min_probability: float = 0.5) -> pd.DataFrame:
        """A row for each change: its `place`, the `lower` and `upper` end of a 95 % interval, its `kind`, and
        the `probability` that it is real. The kinds are "kink", "step", "jump" and "spread".

        `before` and `after` are the level in y's own units, without the season and at the covariates' means.
        Where the curve lies away from the data, they come from the rows nearby. For a kink they are the
        slope, and for a change of spread the standard deviation of the noise, both on the scale of the fit.
        `size` is their difference. `percent` has its sign, and is NaN from zero or across a change of sign.

        By default these are the fit's breakpoints and its changes of spread. A lower `min_probability` adds
        the doubtful ones, and a higher one keeps only the surest. A breakpoint that was given has none.
        A change that the fit lacks is measured in a fit that has it too, if there is room for it.
        """
        least = check_number(min_probability, "min_probability", 0)
        if least > 1:
            raise ValueError(f"min_probability must lie between 0 and 1, got {min_probability!r}")
        rows = self._uncertainty.changes(Request(), least)
        return tables.sized_changes(self._uncertainty, rows).frame().rename_axis("change")

    def outliers(self) -> pd.DataFrame:
        """A row for each outlier or burst: the x of its `start` and `end`, its `rows`, `size`, `probability`.

        The size is how far it lies from where the series stood, in y's own units and per unit of exposure.
        A burst has the mean of its rows. These are the rows that `detect` set aside, and those that "robust"
        noise discounts. Only `detect` gives them a probability. One that holds the last row may be the start
        of a change.
        """
        return tables.outliers(self._uncertainty).frame().rename_axis("outlier")

    def alarms(self) -> pd.DataFrame:
        """For a fit by `monitor`, a row for each run of new rows that has moved, in the order of x.

        `start` and `label` are its first row's, and `rows` is how many it rests on: one may yet prove an
        outlier. `expected` and `observed` are means over those rows, in y's own units and per unit of
        exposure. `size` and `percent` are their difference, as in `changes`. `p` allows for the search.
        """
        monitoring = monitoring_of(self._model)
        return tables.runs(monitoring, monitoring.alarms).frame().rename_axis("alarm")

    def phases(self, resolution: float | None = None, *, share: float | None = None) -> "Fit":
        """A fit that describes the series, in the phases that show in a plot.

        It keeps the changes that are large enough to see, and follows the series where it wanders or bends.
        It is this fit, if that already does so. Otherwise its boundaries claim nothing: its `changes()` has
        their probabilities.

        Parameters
        ----------
        resolution : float, optional
            The least departure that it follows, in y's units. By default a fifth of y's standard deviation.
        share : float, optional
            Keep only the fewest phases that explain this share of what all of them do, such as 0.8.
        """
        if resolution is None:
            phases = self._uncertainty.phases
        else:
            phases = Uncertainty(phases_at(self._model, check_number(resolution, "resolution", 0)))
        if share is not None:
            if not 0 < check_number(share, "share", 0) <= 1:
                raise ValueError(f"share must lie above 0 and at most at 1, such as 0.8; got {share!r}")
            main = main_phases(phases.model, share)
            phases = phases if main is phases.model else Uncertainty(main)
        return self if phases is self._uncertainty else Fit(phases.model, phases)

    def segments(self) -> pd.DataFrame:
        """A row for each segment: its `start` and `end`, its `n` rows, the curve at both ends, its `slope`.

        For a degree above 1, the slope is the mean slope from start to end.
        """
        return tables.segments(self._model).frame().rename_axis("segment")

    @method_taking(_request)
    def confint(self, request: Request) -> pd.DataFrame:
        """Intervals for `breakpoint_1`, ... and `slope_1`, ...: the columns are estimate, lower and upper.

        They take the number of breakpoints as known. By default they are profile-likelihood intervals.

        Parameters
        ----------
        level : float
        bootstrap : int, optional
            Use percentiles of this many refits on resampled residuals instead.
        block : int or "auto", optional
            Resample runs of this many neighbouring residuals, for an autocorrelated series.
        seed : int
            Of the resampling.
        """
        rows, axis = self._uncertainty.intervals(request), self._model.series.axis
        parts = tables.intervals(rows.breakpoints, "breakpoint", axis), tables.intervals(rows.slopes, "slope")
        return pd.concat([part.frame(tables.LIMITS) for part in parts if len(part.names)])

    @method_taking(_request)
    def slope_changes(self, request: Request) -> pd.DataFrame:
        """Each slope minus the one before, with its interval as in `confint` and its `std_error`.

        Above degree 1 these are changes of the mean slope; `to_ppoly().derivative()` has the local slope.
        """
        return tables.intervals(self._uncertainty.intervals(request).changes, "change").frame()

    @method_taking(_request)
    def jumps(self, request: Request) -> pd.DataFrame:
        """The new piece less the old one at each jump, with its interval. `jump_2` is at `breakpoint_2`.

        A change of coding that `joinpoint` was given is the row `jump`.
        """
        return tables.jumps(self._model, self._uncertainty.intervals(request)).frame(tables.LIMITS)

    @method_taking(_request)
    def effects(self, request: Request) -> pd.DataFrame:
        """The effect of each covariate and season, with its interval.

        A factor's are differences from its first level, and a season's positions sum to zero. One that
        breaks has a row for each segment, such as `z in segment 2`. Weights that were learnt or given
        for the controls are the rows `control[name]`, and have no interval.
        """
        return tables.effects(self._model, self._uncertainty.intervals(request)).frame(tables.LIMITS)

    @method_taking(_request_of_range)
    def percent_change(self, request: Request) -> pd.DataFrame:
        """For a fit on a log scale, 100 (exp(slope) - 1) of `segment_1`, ... and of their `average`.

        The average slope weighs each segment by its length, and leaves jumps out. ``percent_change(start,
        end)`` takes it over that range of x, and lists the segments that reach into it.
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
        return table[np.append(lengths > 0, True)] if request.span_on(self._model.series.axis) else table

    def standard_errors(self) -> pd.Series:
        """The delta method's standard error for each row of `confint`; for dates, in days."""
        places, slopes, *_ = self._uncertainty.intervals(Request())
        parts = tables.intervals(places, "breakpoint"), tables.intervals(slopes, "slope")
        return pd.concat([part.frame() for part in parts])["std_error"]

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
        """Pointwise intervals at each x: for `predict` ("confidence") or for a new row ("prediction").

        `weights` are the new rows'. By default a new row has the mean variance of the fitted ones.
        Under a long memory, a band is at most as wide as the rows scatter about the curve, and widens outside
        the data. Beyond the last row, that of a new row holds both the curve and the limits of `forecast`.
        """
        if kind not in ("confidence", "prediction"):
            raise ValueError(f"kind must be 'confidence' or 'prediction', got {kind!r}")
        model, numbers = self._model, self._model.series.axis.to_numbers(x)
        columns, sizes = self._columns(numbers, covariates), self._exposure(exposure, len(numbers))
        if kind == "confidence":
            limits = self._uncertainty.confidence_limits(numbers, columns, level)
            return self._in_own_units(np.array([model.at(numbers, columns), *limits]), sizes)
        new_weights = self._new_weights(weights, len(numbers))
        new = new_rows(model.series, numbers, covariates, new_weights, sizes)
        limits = self._uncertainty.prediction_band(new, columns, level)
        estimates = sizes * model.in_own_units(model.at(numbers, columns))
        return pd.DataFrame({"estimate": estimates, "lower": limits[0], "upper": limits[1]})

    def counterfactual(
        self,
        x: ArrayLike,
        level: float = 0.95,
        *,
        covariates: "Table | None" = None,
        exposure: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """As `band`: what the first segment, with the terms and any control, would have given at each x.

        With synthetic weights it is the synthetic control, and its limits are those of an untouched row.
        """
        numbers = self._model.series.axis.to_numbers(x)
        columns, sizes = self._columns(numbers, covariates, True), self._exposure(exposure, len(numbers))
        return self._in_own_units(self._uncertainty.counterfactual(numbers, columns, level), sizes)

    def impact(self, start: Any = None, end: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """The effect of an intervention: the fit less the `counterfactual`, from the first breakpoint on.

        The rows are the `first` effect, the `last`, and the `mean` and `total` over the rows, which `start`
        and `end` may narrow. They are in y's own units, at each row's exposure and covariates. The columns
        are estimate, lower, upper and p; and percent, percent_lower and percent_upper, of the counterfactual.

        With synthetic weights, what was observed takes the place of the fit. Placebos may widen the
        intervals.
        """
        return tables.impact(self._uncertainty, Request(level, between=(start, end))).frame()

    def placebos(self, level: float = 0.95) -> pd.DataFrame:
        """The mean effect where there can be none: on each control, and at earlier dates, as if treated.

        Returns
        -------
        pandas.DataFrame
            The `kind` is "control" or "date", and the `name` is the control's or the date as text.
            `estimate`, `lower` and `upper` are brought to y's size, so that they compare with the mean of
            `impact()`.
        """
        return tables.placebos(self._uncertainty, level).frame().rename_axis("placebo")

    def tests(self, *, seed: int = 0) -> pd.DataFrame:
        """Whether each of `slope_1`, ..., `slope_change_1`, ..., `jump_1`, ... and the effects is zero.

        The columns are estimate, statistic (t) and p. Where breakpoints were searched, p allows for that by a
        simulation with this `seed`, which takes up to 999 refits and knows p to about a fifth of itself.
        """
        return tables.tests(self._uncertainty, check_count(seed, "seed")).frame()

    def test_no_breakpoint(self) -> BreakpointTest:
        """Test no breakpoint against one anywhere, within the fit's model. Returns (`statistic`, `pvalue`).

        The statistic is the largest F over the places, and the p-value allows for that search.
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
        """A readable report. The arguments are those of `confint`.

        It has the table of `tests()` where the breakpoints were given, and for searched ones with `tests`.
        """
        request = Request(level, bootstrap, block, seed, tests=tests)
        return summary_of(self._model, self._uncertainty, request, notes)

    @method_taking(_request_of_report)
    def to_dict(self, request: Request) -> dict[str, Any]:
        """The report in plain types, ready for JSON. Dates are ISO text, and what is undefined is None."""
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
        and at the covariates' means, beside the whole fit. `ax` may be axes on which pandas has drawn.
        """
        from .._views.plot import plot

        return plot(self._model, self._uncertainty, Request(level, bootstrap, block, seed), ax)

    def to_ppoly(self) -> "PPoly":
        """The curve alone, on the scale of the fit, as SciPy's PPoly; for dates, in days since 1970 (UTC)."""
        from scipy.interpolate import PPoly

        curve, axis = self._model.curve, self._model.series.axis
        return PPoly(curve.about(curve.knots[:-1]).T[::-1], curve.knots + axis.offset)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with its data, as JSON for `breakfit.load`: whole, or not at all."""
        storage.save(self._model, path)

    def _in_own_units(self, limits: Floats, exposure: Floats) -> pd.DataFrame:
        return pd.DataFrame((exposure * self._model.in_own_units(limits)).T, columns=tables.LIMITS)

    def _columns(self, x: Floats, covariates: "Table | None", is_counterfactual: bool = False) -> Floats:
        model, series = self._model, self._model.series
        if covariates is not None and not series.covariates:
            raise ValueError("covariates were given, but the fit has none")
        if series.control is not None and len(new := np.setdiff1d(x[np.isfinite(x)], series.x)):
            raise ValueError(
                f"the control is known only at the fit's own x, and not at {series.axis.show(new[0])}"
            )
        table = {} if covariates is None else check_covariates(covariates, len(x), list(series.covariates))
        return model.columns_at(
            np.nan_to_num(x, posinf=0, neginf=0) if model.terms else x, table, is_counterfactual
        )

    def _exposure(self, exposure: ArrayLike | None, count: int) -> Floats:
        if exposure is not None and not self._model.noise.scale_name:
            raise ValueError(
                option("exposure")
                + " is for fits with "
                + option("noise", "poisson")
                + " or "
                + option("noise", "binomial")
            )
        return np.broadcast_to(1.0 if exposure is None else _positive(exposure, "exposure", count), count)

    def _new_weights(self, weights: ArrayLike | None, count: int) -> Floats:
        fitted = self._model.series.weights
        if weights is None:
            return np.array([1.0 if fitted is None else 1 / np.mean(1 / fitted)])
        return _positive(weights, "weights", count)


def _positive(given: ArrayLike, name: str, count: int) -> Floats:
    values = as_floats(given, name)
    if len(values) not in (1, count) or not (values > 0).all():
        raise ValueError(f"{name} must be one positive number, or one for each of the {count} x")
    return values


def _unpickle(text: str) -> Fit:
    return Fit(storage.from_text(text, "the pickle"))


# A pickle holds the saved format and this name alone, so it outlives any move of the modules.
_unpickle.__module__ = "breakfit"


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote. A damaged file, or one of a newer format, raises ValueError."""
    return Fit(storage.read(path))
