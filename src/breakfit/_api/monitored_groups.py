"""`monitor` on many series: one threshold for all, and a reason for each that is not judged."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._data.axis import Axis, as_column
from .._inference.uncertainty import Uncertainty
from .grouping import Grouping
from .job import Fitted, Job, Outcome
from .monitor import SinceOutside, check_monitor_options, monitor, place_of_since, too_short
from .result import Fit

_NO_NEW_ROWS = "it has no new rows"


def job_for_groups(job: Job, groups: Grouping) -> Job:
    """Return the job that monitors each group, once its options are known to be sound.

    A wrong option must be an error, as afterwards even a failure of every group is only a row for each.
    """
    for group in groups:
        arguments: dict[str, Any] = {**group.columns, **job.options}
        could_check = check_monitor_options(**arguments)
        if could_check:  # one group with sound rows is enough
            break
    if job.options.get("since") is not None:
        _require_within_the_data(job.options["since"], groups.columns["x"])
    return replace(job, using=_monitor_group)


def _require_within_the_data(since: Any, x: "pd.Series | pd.DataFrame") -> None:
    """Refuse a `since` that lies outside the x of all the groups together."""
    column = as_column(x.dropna(), "x")
    if column.dtype.kind == "f":
        column = column[np.isfinite(column)]
    if len(column):
        axis = Axis.of(column)
        place_of_since(since, axis, axis.to_numbers(column))


def _monitor_group(x: Any, y: Any, **options: Any) -> Fit:
    """Monitor one group. If `since` lies outside its rows, the error blames the group and not the option."""
    try:
        return monitor(x, y, **options)
    except SinceOutside as error:
        reason = _NO_NEW_ROWS if error.is_late else too_short(0)
        raise ValueError(reason) from None


def are_monitored(outcomes: Sequence[Outcome]) -> bool:
    """Return whether all the fits are `monitor`'s, as they are if the user's own function calls it."""
    fits = [each for each in outcomes if isinstance(each, Fitted)]
    return bool(fits) and all(each.model.monitoring for each in fits)


def notes_on_not_judged(outcomes: Mapping[str, Outcome]) -> list[str]:
    """Return a note if any series was not judged, so that no alarm is not taken for good news."""
    reasons = {label: each for label, each in outcomes.items() if isinstance(each, str)}
    if not reasons:
        return []
    label, reason = next(iter(reasons.items()))
    if len(reasons) == 1:
        return [f"{label!r} was not judged: " + reason + "."]
    return [
        f"{len(reasons):,} of {len(outcomes):,} series were not judged, such as {label!r}: " + reason + "."
    ]


def with_common_threshold(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Return the outcomes, with the alarms that keep the expected share of false ones at `false_alarms`."""
    judged = [
        each.model.monitoring for each in outcomes if isinstance(each, Fitted) and each.model.monitoring
    ]
    if not judged:
        return list(outcomes)
    threshold = _benjamini_hochberg([each.p for each in judged], judged[0].criteria.false_alarms)
    return [_with_threshold(each, threshold) for each in outcomes]


def _benjamini_hochberg(p_values: Sequence[float], share: float) -> float:
    """Return the threshold of Benjamini and Hochberg, for this expected share of false discoveries.

    It is k share / m, for the largest k at which the k-th least of the m p-values is at most that. If there
    is none, it is share / m, which every p-value exceeds.
    """
    thresholds = share * np.arange(1, len(p_values) + 1) / len(p_values)
    is_met = np.sort(p_values) <= thresholds
    return float(thresholds[is_met].max(initial=thresholds[0]))


def _with_threshold(outcome: Outcome, threshold: float) -> Outcome:
    """Return the outcome with another threshold for its p-value, if it was monitored."""
    if isinstance(outcome, str) or outcome.model.monitoring is None:
        return outcome
    monitoring = replace(outcome.model.monitoring, threshold=threshold)
    model = replace(outcome.model, monitoring=monitoring)
    return outcome._replace(model=model, uncertainty=Uncertainty(model))
