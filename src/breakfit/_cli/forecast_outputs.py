"""What `breakfit forecast` prints and writes."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._api.grouping import labels_for
from .._views.forecast import Forecast
from .._views.tables import LIMITS
from .._views.tidy import as_csv
from .grouped import first_notes
from .messages import say_notes, with_flags
from .outputs import print_json, print_text, write_figure, write_table
from .predict import as_lists, without_infinities

Key = tuple[Hashable, ...]
Outcomes = Mapping[Key, Forecast | str]  # each group's forecast, or why it has none


def write_forecasts(flags: Mapping[str, Any], by: list[str], outcomes: Outcomes, notes: list[str]) -> None:
    """Write the files and print the forecasts. Without `by`, there is one outcome, whose key is empty."""
    forecasts = {key: each for key, each in outcomes.items() if isinstance(each, Forecast)}
    outcomes = {key: forecasts.get(key) or with_flags(str(each)) for key, each in outcomes.items()}
    labelled = dict(zip(labels_for(outcomes), outcomes.values(), strict=True))
    tables = {key: _table_of(each, notes) for key, each in forecasts.items()}
    first = next(iter(forecasts.values()))
    table = _with_groups(outcomes, tables) if by else tables[()]
    titles = [*by, first.x_name, *table.columns[len(by) + 1 :]]
    table = table.set_axis(titles, axis=1)

    if "plot" in flags:
        from .._views.forecast_plot import plot_forecast, plot_forecasts

        write_figure(flags["plot"], plot_forecasts(labelled) if by else plot_forecast(first))
    if "table" in flags:
        write_table(flags["table"], table)
    failures = [
        f"{label!r} has no forecast: {why}." for label, why in labelled.items() if isinstance(why, str)
    ]
    say_notes([*notes, *first_notes(failures, "groups have no forecast", "the output has")])
    if "json" not in flags:
        print_text(as_csv(table))
    elif by:
        entries = [_entry(by, key, each, tables.get(key)) for key, each in outcomes.items()]
        print_json({"by": by, "groups": entries})
    else:
        print_json(_as_object(first, tables[()]))


def _table_of(forecast: Forecast, notes: list[str]) -> pd.DataFrame:
    x = forecast.table.index
    if isinstance(x, pd.TimedeltaIndex):  # as the command reads them
        x = x.total_seconds()
    table = without_infinities(forecast.table.reset_index(drop=True), notes)
    # As objects, whole numbers stay whole beside the empty row of a group that failed.
    table.insert(0, "x", x if x.dtype.kind == "M" else x.astype(object))
    return table


def _with_groups(outcomes: Outcomes, tables: Mapping[Key, pd.DataFrame]) -> pd.DataFrame:
    """Return all forecasts in one table, after their keys. A group that failed has a row with its `error`."""
    parts = [tables.get(key, pd.DataFrame({"error": [each]})) for key, each in outcomes.items()]
    keys = pd.DataFrame([key for key, part in zip(outcomes, parts, strict=True) for _ in range(len(part))])
    rows = pd.concat(parts, ignore_index=True).reindex(columns=["x", *LIMITS, "error"])
    return pd.concat([keys, rows], axis=1)


def _entry(by: list[str], key: Key, outcome: Forecast | str, table: pd.DataFrame | None) -> dict[str, Any]:
    group = {"group": dict(zip(by, map(str, key), strict=True))}
    if isinstance(outcome, str) or table is None:
        return group | {"error": outcome}
    return group | {"error": None} | _as_object(outcome, table)


def _as_object(forecast: Forecast, table: pd.DataFrame) -> dict[str, Any]:
    return {"x_name": forecast.x_name, "y_name": forecast.y_name, "level": forecast.level} | as_lists(table)
