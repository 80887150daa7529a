"""What `monitor` found, as tables: of one series, and of many with the worst first."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._data.axis import Axis
from .._fitting.monitoring import Move
from .._fitting.record import Model, monitoring_of
from .tables import runs, size_of
from .tidy import insert_keys

Key = TypeVar("Key")
Judged = Model | str  # a monitored fit, or why the series was not judged

ALARM = "alarm"
NOT_JUDGED = "not judged"
NO_ALARM = "no alarm"
_STATUSES = [ALARM, NOT_JUDGED, NO_ALARM]  # in the order in which they need attention
_NUMBERS = ["expected", "observed", "size", "percent", "p"]


def alarms_of(series: Judged) -> list[Move]:
    """Return the series' alarms. One that was not judged has none."""
    return [] if isinstance(series, str) else monitoring_of(series).alarms


def status_of(series: Judged) -> str:
    if isinstance(series, str):
        return NOT_JUDGED
    return ALARM if alarms_of(series) else NO_ALARM


def rank_of(alarm: Move) -> tuple[float, float]:
    """Return a key that sorts the worst alarm first: by its size in percent, and then by its p-value."""
    percent = abs(size_of(alarm).percent)
    if math.isnan(percent):  # a move from zero or across it is as large as any can be
        percent = math.inf
    return -percent, alarm.p


def worst_first(groups: Mapping[Key, Judged]) -> dict[Key, Judged]:
    """Return the series with an alarm, then those not judged, then the rest. Ties keep their order."""

    def rank(key: Key) -> tuple[int, list[tuple[float, float]]]:
        series = groups[key]
        return _STATUSES.index(status_of(series)), sorted(map(rank_of, alarms_of(series)))

    return {key: groups[key] for key in sorted(groups, key=rank)}


def all_alarms(groups: Mapping[Key, Judged]) -> list[tuple[Key, Model, Move]]:
    """Return every alarm with its series, the worst first."""
    models = {key: series for key, series in groups.items() if not isinstance(series, str)}
    found = [(key, model, alarm) for key, model in models.items() for alarm in alarms_of(model)]
    return sorted(found, key=lambda each: rank_of(each[2]))


def groups_table(
    by: Sequence[Hashable], groups: Mapping[tuple[Hashable, ...], Judged], with_quiet: bool = False
) -> pd.DataFrame:
    """Return a row for each alarm, then for each series not judged. `with_quiet` adds the other series."""
    keys = []
    rows: list[dict[str, Any]] = []
    for key, model, alarm in all_alarms(groups):
        columns = runs(monitoring_of(model), [alarm]).columns
        keys.append(key)
        rows.append({"status": ALARM} | {name: values[0] for name, values in columns.items()})
    for key, series in worst_first(groups).items():
        if isinstance(series, str):
            keys.append(key)
            rows.append({"status": NOT_JUDGED, "error": series})
        elif with_quiet and not alarms_of(series):
            keys.append(key)
            rows.append({"status": NO_ALARM, "p": monitoring_of(series).p})

    # The types are given, so that they hold in a table without alarms too.
    axis = next((each.series.axis for each in groups.values() if not isinstance(each, str)), Axis())
    types = {
        "status": object,
        "start": axis.from_numbers(np.empty(0)).dtype,
        "label": object,
        "rows": "Int64",
        **dict.fromkeys(_NUMBERS, float),
        "error": object,
    }
    table = pd.DataFrame(
        {name: pd.Series([row.get(name) for row in rows], dtype=kind) for name, kind in types.items()}
    )
    insert_keys(table, by, keys)
    return table
