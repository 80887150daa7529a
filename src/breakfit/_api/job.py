"""The work on each group: its fit, its intervals and its notes, or why it has none."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import RowError
from .._fitting.record import Model
from .._inference.uncertainty import Request, Uncertainty
from .._support.progress import progress_bar
from .._views.report import report_of
from .._views.tidy import Report, Rows, rows_of
from .grouping import Columns, Group
from .result import Fit
from .workers import run_all


class Fitted(NamedTuple):
    """A group's fit with its inference, which a pickled `Fit` would leave behind in the worker."""

    model: Model
    uncertainty: Uncertainty
    report: Report
    rows: Rows


Outcome = Fitted | str  # or why there is no fit


@dataclass(frozen=True)
class Job:
    """What is done for each group."""

    using: Callable[..., Fit]
    options: Mapping[str, Any]
    request: Request
    row_name: str = "the row at position"  # what stands before one of a group's `rows` in a message

    def fit(self, columns: Columns) -> Fit:
        others = {name: column for name, column in columns.items() if name not in ("x", "y")}
        return self.using(columns["x"], columns["y"], **others, **self.options)

    def __call__(self, group: Group) -> Outcome:
        try:
            _require_values(group)
            found = self.fit(group.columns)
            return with_report(found._model, found._uncertainty, self.request)
        except RowError as error:
            return located(error, self.row_name, group.rows)
        except Exception as error:
            if isinstance(error.__cause__, KeyboardInterrupt):  # compiled code wraps a Ctrl-C
                raise KeyboardInterrupt from None
            return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def located(error: RowError, row_name: str, rows: NDArray[np.intp]) -> str:
    return f"{error.rule}, but {row_name} {rows[error.position]} holds {error.content}"


def with_report(model: Model, uncertainty: Uncertainty, request: Request) -> Fitted:
    report = report_of(model, uncertainty, request)
    return Fitted(model, uncertainty, report, rows_of(model, report))


def run_groups(
    job: Job, groups: Sequence[Group], n_jobs: int | None, progress: bool | None
) -> dict[tuple[Hashable, ...], Outcome]:
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs):
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all cores; got {n_jobs!r}")
    outcomes = {}
    with progress_bar(f"Fitting {len(groups):,} groups", progress) as report:
        for group, outcome in zip(groups, run_all(job, groups, n_jobs), strict=True):
            outcomes[group.key] = outcome
            report(len(outcomes) / len(groups))
    reasons = {outcome if isinstance(outcome, str) else None for outcome in outcomes.values()}
    if len(groups) > 1 and len(reasons) == 1 and (reason := reasons.pop()):
        raise ValueError(reason)
    return outcomes


def _require_values(group: Group) -> None:
    """`fit` would refuse these too, but could name only their position within the group."""
    if not len(group.rows):
        raise ValueError("every row of this group has a missing value")
    for name, values in group.columns.items():
        is_missing = values.isna().to_numpy().reshape(len(values), -1).any(axis=1)
        if is_missing.any():
            raise RowError(f"{name} must have a value in every row", int(is_missing.argmax()), "none")
        if name == "weights" and (sizes := values.to_numpy()).dtype.kind in "if" and sizes.min() < 0:
            raise RowError("weights must not be negative", int(sizes.argmin()), f"{sizes.min():.15g}")
