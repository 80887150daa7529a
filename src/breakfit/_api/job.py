"""The work on each group: its fit, its intervals and its notes, or why it has none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.series import RowError
from .._fitting.jackknife import with_subjects
from .._fitting.record import Model
from .._inference.members import uncertainty_of
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.interrupts import is_interrupt
from .._support.message import option
from .._views.report import JsonObject, report_of
from .._views.tidy import Rows, rows_of
from .grouping import SUBJECT, Columns, Group
from .result import Fit


class Fitted(NamedTuple):
    """A group's fit with its inference, which a pickled `Fit` would leave behind in the worker."""

    model: Model
    uncertainty: Uncertainty
    rows: Rows  # empty for `monitor`, whose alarms need none of the intervals
    report: JsonObject  # empty, unless the job asks for it


Result = TypeVar("Result")
Outcome = Fitted | str  # or why there is no fit
EMPTY = "every row of this group has a missing value"


@dataclass(frozen=True)
class Job:
    """What is done for each group: the function that fits it, its options, and the intervals to make."""

    using: Callable[..., Fit]
    options: Mapping[str, Any]
    request: Request
    row_name: str = "the row at position"  # what stands before one of a group's `rows` in a message
    with_report: bool = False

    def fit(self, columns: Columns) -> Fit:
        """Return the fit of one group's columns."""
        others = {name: column for name, column in columns.items() if name not in ("x", "y", SUBJECT)}
        return self.using(columns["x"], columns["y"], **others, **self.options)

    def outcome(self, model: Model, uncertainty: Uncertainty) -> Fitted:
        """Return the fit with its rows of the table and its report, so that the worker computes them."""
        if model.monitoring:
            return Fitted(model, uncertainty, rows=[], report={})
        rows = rows_of(model, uncertainty, self.request)
        report = report_of(model, uncertainty, self.request) if self.with_report else {}
        uncertainty.release_memory()  # the next group then reuses it, while it is in the cache
        return Fitted(model, uncertainty, rows, report)

    def __call__(self, group: Group) -> Outcome:
        """Return the fit of a group, or why it has none."""

        def work() -> Fitted:
            result = self.fit(group.columns)
            if SUBJECT in group.columns:
                model = with_subjects(result._model, pd.Series(group.columns[SUBJECT]))
                return self.outcome(model, uncertainty_of(model))
            return self.outcome(result._model, result._uncertainty)

        return attempt(work, group, self.row_name)


def attempt(work: Callable[[], Result], group: Group, row_name: str) -> Result | str:
    """Return the result of the work on a group, or why there is none."""
    try:
        require_values(group)
        return work()
    except RowError as error:
        return located(error, row_name, group.rows)
    except Exception as error:
        if is_interrupt(error):
            raise KeyboardInterrupt from None
        if isinstance(error, ValueError):  # written for the user
            return str(error)
        return f"{type(error).__name__}: {error}"


def located(error: RowError, row_name: str, rows: NDArray[np.intp]) -> str:
    """Return the error's message, with the row's place in the whole table or file, and not in its group."""
    return error.rule + f", but {row_name} {rows[error.position]} holds {error.content}"


def require_values(group: Group) -> None:
    """Refuse a group without rows, a missing value and a negative weight.

    `fit` would refuse these too, but could name only their position within the group.
    """
    if not len(group.rows):
        raise ValueError(EMPTY)
    for name, values in group.columns.items():
        if name == "labels":  # a row without one is still a row
            continue
        is_missing = _is_missing(values.values)
        if np.count_nonzero(is_missing):
            first_missing = int(is_missing.nonzero()[0][0])
            raise RowError(option(name) + " must have a value in every row", first_missing, "none")
        if name == "weights":
            _require_no_negative_weight(np.asarray(values))


def _require_no_negative_weight(weights: NDArray[Any]) -> None:
    are_signed_numbers = weights.dtype.kind in "if"
    if are_signed_numbers and weights.min() < 0:
        rule = option("weights") + " must not be negative"
        raise RowError(rule, int(weights.argmin()), f"{weights.min():.15g}")


def _is_missing(cells: Any) -> NDArray[np.bool_]:
    """Return which cells are missing."""
    # For a short column of numbers, pandas takes longer to choose a test than NumPy to make it.
    if type(cells) is np.ndarray and cells.dtype.kind in "iuf":
        return np.asarray(np.isnan(cells))
    return np.asarray(pd.isna(cells))
