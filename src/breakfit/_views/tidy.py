"""Fits as one tidy table, with a row for each segment, and that table as text for a spreadsheet."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._model.season import Harmonics, Positions
from .._support.text import printable
from .settings import settings_of

Report = dict[str, Any]
Rows = list[dict[str, Any]]

_COUNTS = ("segment", "points", "n", "n_breakpoints")
_LAST = ("noise", "season", "notes", "error")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def rows_of(model: Model, report: Report) -> Rows:
    """What concerns a breakpoint stands in the row of the segment that it begins."""
    intervals = report["intervals"] or {}
    jumps = {row["name"]: row for row in report["jumps"]}
    whole, rows = _of_whole_fit(model, report), []
    axis = model.series.axis
    place: Any = pd.Timedelta if axis.is_duration else _in_zone(axis.zone) if axis.is_date else float

    def interval(kind: str, number: int) -> Report:
        return intervals[kind][number] if intervals and number >= 0 else {}

    for j, segment in enumerate(report["segments"]):
        limits = {end: interval("breakpoints", j - 1).get(end) for end in ("lower", "upper")}
        row = {"segment": j + 1, "start": place(segment["start"])}
        row |= {f"start_{end}": None if limit is None else place(limit) for end, limit in limits.items()}
        row |= {"end": place(segment["end"]), "points": segment["n"]}
        row |= {"y_start": segment["y_start"], "y_end": segment["y_end"]}
        row |= _with_limits("slope", interval("slopes", j) | {"estimate": segment["slope"]})
        change = segment["slope"] - report["segments"][j - 1]["slope"] if j else None
        row |= _with_limits("slope_change", interval("slope_changes", j - 1) | {"estimate": change})
        if model.plan.shape.jumps:
            row |= _with_limits("jump", jumps.get(f"jump_{j}", {}))
        if percents := report["percent_change"]:
            row |= _with_limits("percent_change", percents[j])
        rows.append(row | whole)
    return rows


def _of_whole_fit(model: Model, report: Report) -> dict[str, Any]:
    row = (
        _with_limits("average_percent_change", report["percent_change"][-1])
        if report["percent_change"]
        else {}
    )
    seasonal = {
        label for term in model.terms if isinstance(term, Positions | Harmonics) for label in term.labels
    }
    for effect in report["effects"]:
        if effect["name"] not in seasonal:
            row |= _with_limits(f"effect_{effect['name']}", effect)
    row |= {name: report[name] for name in ("n", "n_breakpoints", "sse")}
    row["p_no_breakpoint"] = (report["no_breakpoint_test"] or {}).get("pvalue")
    season = settings_of(model)["season"]
    if season is not None:
        row["season"] = ",".join(map(str, season if isinstance(season, list) else [season]))
    return row | {"noise": report["noise"]["name"], "notes": " ".join(report["notes"]) or None, "error": None}


def _in_zone(zone: Any) -> Any:
    return pd.Timestamp if zone is None else lambda text: pd.to_datetime(text, utc=True).tz_convert(zone)


def _with_limits(name: str, interval: Report) -> dict[str, Any]:
    values = {name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
    return {
        column: float("nan") if interval.get(key) is None else interval[key] for column, key in values.items()
    }


def tidy_table(by: Sequence[Hashable], groups: Mapping[tuple[Hashable, ...], Rows | str]) -> pd.DataFrame:
    """Each group is its rows, or why it has none. A name in `by` that is taken gets "group_" in front."""
    own_rows = {key: [{"error": rows}] if isinstance(rows, str) else rows for key, rows in groups.items()}
    table = pd.DataFrame([row for rows in own_rows.values() for row in rows])
    table = table[sorted(table.columns, key=lambda name: _LAST.index(name) if name in _LAST else -1)]
    table = table.astype({name: "Int64" for name in _COUNTS if name in table})
    for name in {"start_lower", "start_upper"} & set(table.columns):
        table[name] = table[name].astype(table["start"].dtype)  # even if no fit has a breakpoint
    for i, title in enumerate(by):
        while title in table.columns:
            title = f"group_{title}"
        table.insert(i, title, [key[i] for key, rows in own_rows.items() for _ in rows])
    return table


def as_csv(table: pd.DataFrame, delimiter: str = ",") -> str:
    """Dates are ISO 8601, and no text is a formula."""
    cells = table.copy()
    for i, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "M":
            cells.isetitem(i, iso_dates(column).to_numpy())
        elif column.dtype.kind == "O":
            cells.isetitem(i, np.array([inert(c) if isinstance(c, str) else c for c in column], dtype=object))
    names = [inert(str(name)) for name in table.columns]
    return cells.to_csv(index=False, header=names, sep=delimiter, lineterminator="\n")


def iso_dates(dates: pd.Series) -> pd.Series:
    return dates.astype(str).str.replace(" ", "T").where(dates.notna())


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" * is_formula + printable(text)
