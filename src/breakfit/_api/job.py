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
from .._inference.uncertainty import Request, Uncertainty
from .._support.message import option
from .._views.report import Report, report_of
from .._views.tidy import Rows, rows_of
from .grouping import SUBJECT, Columns, Group
from .result import Fit


class Fitted(NamedTuple):
    """A group's fit with its inference, which a pickled `Fit` would leave behind in the worker."""

    model: Model
    uncertainty: Uncertainty
    rows: Rows  # empty for `monitor`, whose alarms need none of the intervals
    report: Report  # empty, unless the job asks for it


Result = TypeVar("Result")
Outcome = Fitted | str  # or why there is no fit
EMPTY = "every row of this group has a missing value"


@dataclass(frozen=True)
class Job:
    """What is done for each group."""

    using: Callable[..., Fit]
    options: Mapping[str, Any]
    request: Request
    row_name: str = "the row at position"  # what stands before one of a group's `rows` in a message
    with_report: bool = False

    def fit(self, columns: Columns) -> Fit:
        others = {name: column for name, column in columns.items() if name not in ("x", "y", SUBJECT)}
        return self.using(columns["x"], columns["y"], **others, **self.options)

    def outcome(self, model: Model, uncertainty: Uncertainty) -> Fitted:
        if model.monitoring:
            return Fitted(model, uncertainty, [], {})
        view = model, uncertainty, self.request
        return Fitted(model, uncertainty, rows_of(*view), report_of(*view) if self.with_report else {})

    def __call__(self, group: Group) -> Outcome:
        def work() -> Fitted:
            found = self.fit(group.columns)
            if SUBJECT in group.columns:
                model = with_subjects(found._model, pd.Series(group.columns[SUBJECT]))
                return self.outcome(model, uncertainty_of(model))
            return self.outcome(found._model, found._uncertainty)

        return attempt(work, group, self.row_name)


def attempt(work: Callable[[], Result], group: Group, row_name: str) -> Result | str:
    """Return the result of the work on a group, or why there is none."""
    try:
        require_values(group)
        return work()
    except RowError as error:
        return located(error, row_name, group.rows)
    except Exception as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # compiled code wraps a Ctrl-C
            raise KeyboardInterrupt from None
        return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def located(error: RowError, row_name: str, rows: NDArray[np.intp]) -> str:
    return error.rule + f", but {row_name} {rows[error.position]} holds {error.content}"


def require_values(group: Group) -> None:
    """`fit` would refuse these too, but could name only their position within the group."""
    if not len(group.rows):
        raise ValueError(EMPTY)
    for name, values in group.columns.items():
        if name == "labels":  # a row without one is still a row
            continue
        is_missing = _is_missing(values.values)
        if is_missing.any():
            raise RowError(
                option(name) + " must have a value in every row", int(is_missing.nonzero()[0][0]), "none"
            )
        if name == "weights" and (sizes := values.to_numpy()).dtype.kind in "if" and sizes.min() < 0:
            raise RowError(
                (option("weights") + " must not be negative"), int(sizes.argmin()), f"{sizes.min():.15g}"
            )


def _is_missing(cells: Any) -> NDArray[np.bool_]:
    """For a short column of numbers, pandas takes longer to choose a test than NumPy to make it."""
    if type(cells) is np.ndarray and cells.dtype.kind in "iuf":
        return np.asarray(np.isnan(cells))
    return np.asarray(pd.isna(cells))
