"""`monitor`: whether the latest rows of a series have moved from what its history leads one to expect."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._data.arrays import Flags, Floats
from .._data.axis import Axis, as_column
from .._data.covariates import named_columns
from .._data.frames import as_pandas
from .._data.series import Series
from .._fitting.monitoring import Criteria, Monitoring
from .._fitting.record import Model
from .._model.noise.counted import LARGEST_PREDICTOR, Counted
from .._prediction.moves import LEAST_HISTORY, judge
from .._search.checks import read_places
from .._support.checks import check_count
from .._support.message import option
from .detect import call_to_detect, model_detected
from .fit import check_options, noise_in, series_in
from .options import Call
from .plans import resolution_in
from .result import Fit

DIRECTIONS = ("up", "down", "both")
_USUAL_LAST = 5  # rows: enough to tell a move from an outlier, and few enough to be news


def monitor(
    x: ArrayLike,
    y: ArrayLike,
    *,
    since: Any = None,
    last: int | None = None,
    direction: Literal["up", "down", "both"] = "both",
    resolution: float | str | None = None,
    false_alarms: float = 0.01,
    labels: ArrayLike | None = None,
    **options: Any,
) -> Fit:
    """Judge whether the latest rows of a series have moved, given the rows before them.

    The earlier rows are the history, which `detect` fits. An alarm is a run of new rows that this fit does
    not expect, and that has not come back. For many series use ``fit_groups(..., using=monitor)``.

    Parameters
    ----------
    x, y : array-like, shape (n,)
        As in `fit`: the history and the new rows together.
    since : x, optional
        The rows from this x on are new.
    last : int, optional
        So many rows with the largest x are new, and any that tie with them. Without `since` or `last` it
        is 5, or fewer if the history would be too short.
    direction : {"both", "up", "down"}
        The moves that matter.
    resolution : float or str, optional
        Smaller moves raise no alarm. In y's units, or a share of the expected level such as "5%".
    false_alarms : float
        The chance of any alarm if nothing has changed. With groups, the expected share of false alarms.
    labels : array-like, shape (n,), optional
        A name for each row, such as a commit. They come back as text.
    **options
        Those of `detect`, for the history. `weights`, `exposure` and `covariates` cover all the rows.

    Returns
    -------
    Fit
        The fit of the history. `alarms()` has the alarms, and the summary and the plot begin with them.

    Raises
    ------
    ValueError
        If the history has fewer than 10 distinct x, or `since` lies outside the data.

    Examples
    --------
    >>> import breakfit
    >>> seconds = [10.1, 9.8, 10.0, 10.3, 9.9, 10.0, 9.7, 10.2, 10.1, 9.9] * 3 + [10.0, 13.1, 12.9]
    >>> fit = breakfit.monitor(range(33), seconds, last=3)
    >>> fit.alarms()[["start", "rows", "percent"]].round().to_numpy().tolist()
    [[31.0, 2.0, 30.0]]
    """
    criteria = _criteria(since, last, direction, resolution, false_alarms)
    call = call_to_detect(x, y, options)
    series = series_in(call)
    check_options(call, series)
    noise = noise_in(call)
    counts = noise.independent
    # Check the new rows too, which `detect` does not see.
    if isinstance(counts, Counted):
        counts.check_rows(series)
    else:
        noise.check(series)

    x_column = as_column(x, "x")
    all_labels = _checked_labels(labels, len(x_column))
    first_new = _first_new_row(series, since, last)
    is_history = series.axis.to_numbers(x_column) < series.x[first_new]
    history = _on_rows(call, is_history)
    if isinstance(counts, Counted) and counts.is_at_limit(series.taken(np.arange(first_new))):
        model = _model_at_limit(history, counts)
    else:
        model = model_detected(history, keeps_degree="degree" in options)

    rows = np.arange(first_new, len(series.x))
    positions = series.position_of(rows)
    axis = model.series.axis  # the history has its own, on which the new rows must lie too
    new = replace(series.taken(rows), x=axis.to_numbers(x_column[positions]), axis=axis)
    judgement = judge(model, new, criteria.direction, criteria.false_alarms)
    new_labels = None
    if all_labels is not None:
        new_labels = tuple(map(_as_text, all_labels.iloc[positions]))
    monitoring = Monitoring(
        new,
        new_labels,
        criteria,
        judgement.p,
        moves=tuple(judgement.moves),
        returned=tuple(judgement.returned),
        threshold=criteria.false_alarms,
    )
    return Fit(replace(model, monitoring=monitoring))


def check_monitor_options(
    x: ArrayLike,
    y: ArrayLike,
    *,
    since: Any = None,
    last: int | None = None,
    direction: str = "both",
    resolution: float | str | None = None,
    false_alarms: float = 0.01,
    labels: ArrayLike | None = None,
    **options: Any,
) -> bool:
    """Refuse arguments of `monitor` that are wrong whatever the rows hold.

    Return whether it could tell, which it cannot if the rows themselves are at fault.
    """
    _criteria(since, last, direction, resolution, false_alarms)
    call = call_to_detect(x, y, options)
    try:
        series = series_in(replace(call, log_y=False))
    except ValueError:
        return False
    check_options(call, series)
    return True


def place_of_since(since: Any, axis: Axis, x: Floats) -> float:
    """Return `since` on the axis, which must lie within the range of x."""
    if np.ndim(since):
        raise ValueError(option("since") + f" takes one x, got {since!r}")
    place = float(read_places(axis, [since], "since")[0])
    if not x.min() <= place <= x.max():
        raise SinceOutside(
            option("since") + f" is {axis.show(place)}, outside the data, "
            f"which run from {axis.show(x.min())} to {axis.show(x.max())}",
            is_late=place > x.max(),
        )
    return place


class SinceOutside(ValueError):
    """Raised if `since` lies outside the data: after them if `is_late`, and otherwise before.

    It is an error for one series. For one of many groups it only means that the group cannot be judged.
    """

    def __init__(self, message: str, is_late: bool = False) -> None:
        super().__init__(message)
        self.is_late = is_late


def too_short(count: int) -> str:
    """Return why a history of so many distinct x is not judged."""
    return f"the history is too short to judge: it has {count} distinct x, and needs {LEAST_HISTORY}"


def _criteria(since: Any, last: object, direction: str, resolution: object, false_alarms: float) -> Criteria:
    """Return what counts as an alarm, once `monitor`'s own options are checked."""
    if since is not None and last is not None:
        raise ValueError(
            option("since") + " and " + option("last") + " both say which rows are new; give one of them"
        )
    if last is not None:
        check_count(last, "last", 1)
    if not isinstance(direction, str) or direction not in DIRECTIONS:
        raise ValueError(option("direction") + f" must be 'up', 'down' or 'both', got {direction!r}")
    if not (isinstance(false_alarms, Real) and 0 < false_alarms < 1):
        raise ValueError(
            option("false_alarms") + f" must lie between 0 and 1, such as 0.01; got {false_alarms!r}"
        )
    size, is_relative = resolution_in(resolution)
    return Criteria(direction, float(false_alarms), size, is_relative)


def _first_new_row(series: Series, since: Any, last: int | None) -> int:
    """Return the row at which the history ends. It is the first of its x, so that ties stay together."""
    x = series.distinct_x
    if since is not None:
        n_history = int(x.searchsorted(place_of_since(since, series.axis, x)))
    else:
        row = max(len(series.x) - (last or _USUAL_LAST), 0)
        n_history = int(x.searchsorted(series.x[row]))
        if last is None:  # the default yields to a short history, as long as one x stays new
            n_history = min(max(n_history, LEAST_HISTORY), len(x) - 1)
    if n_history < LEAST_HISTORY:
        raise ValueError(too_short(n_history))
    return int(series.first_rows[n_history])


def _model_at_limit(history: Call, counts: Counted) -> Model:
    """Return a level for counts that are all zero, or all successes, to which `detect` can fit no rate."""
    series = series_in(history)
    limit = LARGEST_PREDICTOR if series.y.any() else -LARGEST_PREDICTOR
    # Fit a constant on the scale of the link, and then put the counts and their noise in its place.
    predictor = np.full(np.shape(history.y), limit)
    level = Call(history.x, predictor, weights=history.weights, n_breakpoints=0, degree=0)
    model = model_detected(level, keeps_degree=True)
    return replace(model, series=replace(series, covariates={}), noise=counts, choices={})


def _on_rows(call: Call, is_taken: Flags) -> Call:
    """Return the call for some of the rows. The columns keep their names."""
    columns = {name: _taken(getattr(call, name), is_taken) for name in ("x", "y", "weights", "exposure")}
    if call.covariates is not None:
        covariates = named_columns(as_pandas(call.covariates), None)
        columns["covariates"] = {name: values.iloc[is_taken] for name, values in covariates.items()}
    return replace(call, **columns)


def _taken(values: Any, is_taken: Flags) -> Any:
    """Return some rows of a column, in the kind of container that it came in if that is pandas'."""
    values = as_pandas(values)
    if isinstance(values, pd.Series | pd.DataFrame):
        return values.iloc[is_taken]
    if isinstance(values, pd.Index):
        return values[is_taken]
    if np.ndim(values) == 0:  # none, or one exposure for all rows
        return values
    return as_column(values, "a column")[is_taken]


def _checked_labels(labels: Any, n_rows: int) -> pd.Series | None:
    """Return the labels as a Series, checked to have one for each row."""
    if labels is None:
        return None
    if isinstance(labels, str):
        raise ValueError(f"labels takes the values, such as table[{labels!r}], not a column's name")
    labels = as_pandas(labels)
    if isinstance(labels, Mapping) or np.ndim(labels) != 1:
        raise ValueError("labels must be one-dimensional, with a name for each row")
    if len(labels) != n_rows:
        raise ValueError(f"x has {n_rows} values but labels has {len(labels)}")
    return pd.Series(labels, dtype=object)


def _as_text(label: Any) -> str | None:
    """Return a label as text, or None if it is missing."""
    is_missing = pd.api.types.is_scalar(label) and pd.isna(label)
    return None if is_missing else str(label)
