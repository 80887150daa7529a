"""Fits as one tidy table, with a row for each segment, and that table as text for a spreadsheet."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any, cast

import numpy as np
import pandas as pd

from .._fitting.evidence import SPREAD
from .._fitting.record import Model
from .._inference.departures import outlier_rows
from .._inference.notes import why_no_intervals
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._model.season import Season
from .._model.terms import parted
from .._support.text import free_title, printable
from . import tables
from .report import intervals_or_estimates
from .settings import periods_of

Rows = list[dict[str, Any]]

_COUNTS = ("segment", "points", "n", "n_breakpoints", "n_outliers")
_LAST = ("noise", "season", "notes", "error")
_NO_INTERVAL = (math.nan,) * 3
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def rows_of(model: Model, uncertainty: Uncertainty, request: Request) -> Rows:
    """Return a row for each segment. What concerns a breakpoint is in the row of the segment it begins."""
    columns = _segment_columns(model, uncertainty, request)
    whole = _of_whole_fit(model, uncertainty)
    if model.plan.kind.has_impact and not why_no_intervals(model):
        whole |= _impact_cells(uncertainty, request)
    return [dict(zip(columns, cells, strict=True)) | whole for cells in zip(*columns.values(), strict=True)]


def _segment_columns(model: Model, uncertainty: Uncertainty, request: Request) -> dict[str, list[Any]]:
    """Return the columns that differ from segment to segment."""
    intervals = intervals_or_estimates(model, uncertainty, request)
    segments = tables.segments(model).columns
    lower = upper = cast(list[Any], [None] * model.count)
    if not why_no_intervals(model):
        lower = model.series.axis.from_numbers(intervals.breakpoints[:, 1]).tolist()
        upper = model.series.axis.from_numbers(intervals.breakpoints[:, 2]).tolist()
    columns = {
        "segment": list(range(1, model.count + 2)),
        "start": segments["start"].tolist(),
        "start_lower": [None, *lower],
        "start_upper": [None, *upper],
        "end": segments["end"].tolist(),
        "points": segments["n"].tolist(),
        "y_start": segments["y_start"].tolist(),
        "y_end": segments["y_end"].tolist(),
        **_with_limits("slope", intervals.slopes.tolist()),
        **_with_limits("slope_change", [_NO_INTERVAL, *intervals.changes.tolist()]),
    }
    if model.plan.shape.jumps:
        jumps = np.full((model.count + 1, 4), np.nan)
        jumps[1:][model.curve.is_jump] = intervals.jumps
        columns |= _with_limits("jump", jumps.tolist())
    if model.evidence:
        changes = [each for each in uncertainty.changes(request) if each.kind != SPREAD]
        columns["probability"] = [math.nan, *(each.probability for each in changes)]
    if model.is_logarithmic:
        *percents, average = zip(*tables.percent_changes(intervals).columns.values(), strict=True)
        columns |= _with_limits("percent_change", percents)
        columns |= _with_limits("average_percent_change", [average] * len(percents))
    return columns | _effects(model, intervals.effects.tolist())


def _impact_cells(uncertainty: Uncertainty, request: Request) -> dict[str, float]:
    """Return the table of the impact as one row, with titles such as impact_mean and impact_mean_lower."""
    impact = tables.impact(uncertainty, request)
    cells = {}
    for i, name in enumerate(impact.names):
        for title, column in impact.columns.items():
            cells[f"impact_{name}_{title}".removesuffix("_estimate")] = _finite_or_nan(column[i])
    return cells


def _effects(model: Model, rows: list[list[float]]) -> dict[str, list[float]]:
    """Return the columns of the covariates' effects, with each segment's own where they break."""
    steady, breaking = parted(model.terms, model.plan.shape.breaking)
    n_segments = model.count + 1
    columns: dict[str, list[float]] = {}
    remaining = iter(rows)
    for term in steady + breaking:
        for label in term.labels:
            own = list(islice(remaining, n_segments)) if term in breaking else [next(remaining)] * n_segments
            if not isinstance(term, Season):
                columns |= _with_limits(f"effect_{label}", own)
    return columns


def _of_whole_fit(model: Model, uncertainty: Uncertainty) -> dict[str, Any]:
    """Return the cells that are the same in each segment's row."""
    test = uncertainty.shown_test
    cells: dict[str, Any] = {"n": len(model.all_rows.x), "n_breakpoints": model.count}
    if model.evidence or model.outliers:
        cells["n_outliers"] = len(outlier_rows(model))
    cells["sse"] = model.sse
    cells["p_no_breakpoint"] = test.pvalue if isinstance(test, tuple) else None
    if periods := periods_of(model):
        cells["season"] = ",".join(map(str, periods))
    cells["noise"] = model.noise.name
    cells["notes"] = " ".join(uncertainty.notes) or None
    cells["error"] = None
    return cells


def _finite_or_nan(value: float) -> float:
    return value if math.isfinite(value) else math.nan


def _with_limits(name: str, intervals: Sequence[Sequence[float]]) -> dict[str, list[float]]:
    """Return the first three entries of each interval as columns. A cell that has no bound is empty."""
    return {
        title: [_finite_or_nan(row[i]) for row in intervals]
        for i, title in enumerate((name, f"{name}_lower", f"{name}_upper"))
    }


def tidy_table(by: Sequence[Hashable], groups: Mapping[tuple[Hashable, ...], Rows | str]) -> pd.DataFrame:
    """Return one table of all groups, each of which is given by its rows, or by why it has none."""
    own_rows = {key: [{"error": rows}] if isinstance(rows, str) else rows for key, rows in groups.items()}
    table = pd.DataFrame([row for rows in own_rows.values() for row in rows])
    table = table[sorted(table.columns, key=lambda name: _LAST.index(name) if name in _LAST else -1)]
    table = table.astype({name: "Int64" for name in _COUNTS if name in table})
    for name in {"start_lower", "start_upper"} & set(table.columns):
        table[name] = table[name].astype(table["start"].dtype)  # even if no fit has a breakpoint
    insert_keys(table, by, [key for key, rows in own_rows.items() for _ in rows])
    return table


def insert_keys(table: pd.DataFrame, by: Sequence[Hashable], keys: Sequence[tuple[Hashable, ...]]) -> None:
    """Put the key of each row before the other columns."""
    for i, title in enumerate(by):
        table.insert(i, free_title(title, table.columns), [key[i] for key in keys])


def as_csv(table: pd.DataFrame, delimiter: str = ",") -> str:
    """Return the table as delimited text, in which dates are ISO 8601 and no text is a formula."""
    cells = table.copy()
    for i, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "M":
            cells.isetitem(i, iso_dates(column).to_numpy())
        elif column.dtype.kind == "O":
            cells.isetitem(i, np.array([inert(c) if isinstance(c, str) else c for c in column], dtype=object))
    names = [inert(str(name)) for name in table.columns]
    return cells.to_csv(index=False, header=names, sep=delimiter, lineterminator="\n")


def iso_dates(dates: pd.Series) -> pd.Series:
    """Return the dates as ISO 8601 text. Missing ones stay missing."""
    return dates.astype(str).str.replace(" ", "T").where(dates.notna())


def inert(text: str) -> str:
    """Return the text in a form that a spreadsheet will not take for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{printable(text)}" if is_formula else printable(text)
