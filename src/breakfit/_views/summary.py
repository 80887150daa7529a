"""A fit as readable text."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._inference.uncertainty import Request, Uncertainty
from .._support.text import printable
from .report import report_of

_WIDTH = 100
_SEARCHES = {"auto": "coarse-to-fine search", "exact": "exact search", "greedy": "greedy search"}


def summary_of(model: Model, uncertainty: Uncertainty, request: Request, with_notes: bool) -> str:
    report = report_of(model, uncertainty, request)
    place = _place_writer(model)
    blocks = [_heading(model, report)]
    if model.count:
        blocks.append(_breakpoints(model, report, place))
    blocks += [_segments(model, report, place), _footing(report, uncertainty)]
    if with_notes and report["notes"]:
        blocks.append(
            [textwrap.fill(f"Note: {note}", _WIDTH, subsequent_indent="  ") for note in report["notes"]]
        )
    return "\n\n".join("\n".join(lines) for lines in blocks)


def _heading(model: Model, report: dict[str, Any]) -> list[str]:
    x, y = printable(report["x_name"] or "x"), printable(report["y_name"] or "y")
    weighted = "" if model.series.weights is None else " with weights"
    count = f"{model.count} breakpoint{'' if model.count == 1 else 's'}"
    if model.selection is not None:
        counts = model.selection["n_breakpoints"]
        count += f", chosen by BIC from {counts.min()} to {counts.max()}"
    if model.count > len(model.plan.fixed):
        count += f"; {_SEARCHES[model.plan.method]}"
        if model.certified:
            count += (
                f", proven no worse than any {'midpoints' if model.plan.candidates is None else 'candidates'}"
            )
    r2 = "" if report["r2"] is None else f", R2 {report['r2']:.4f}"
    return [
        f"{y} against {x}: {report['n']:,} points{weighted}, pieces of degree {report['degree']}",
        count,
        f"SSE {report['sse']:.6g}, RMSE {report['rmse']:.4g}{r2}",
    ]


def _breakpoints(model: Model, report: dict[str, Any], place: Callable[[Any], str]) -> list[str]:
    intervals, slopes = report["intervals"], model.curve.mean_slopes()
    rows = [
        ["Breakpoint", "at", _interval_title(report), f"{_slope_name(model)} change", _interval_title(report)]
    ]
    for j, (at, is_fixed) in enumerate(zip(report["breakpoints"], model.is_fixed, strict=True)):
        where = "given" if is_fixed else _interval(intervals, "breakpoints", j, place)
        change = _interval(intervals, "slope_changes", j, _number)
        rows.append([str(j + 1), place(at), where, _number(slopes[j + 1] - slopes[j]), change])
    return _aligned(rows)


def _segments(model: Model, report: dict[str, Any], place: Callable[[Any], str]) -> list[str]:
    slope = _slope_name(model) + (" per day" * model.series.axis.is_date)
    rows = [["Segment", "from", "to", "points", slope, _interval_title(report)]]
    for j, segment in enumerate(report["segments"]):
        extent = [place(segment["start"]), place(segment["end"]), f"{segment['n']:,}"]
        rows.append(
            [
                str(j + 1),
                *extent,
                _number(segment["slope"]),
                _interval(report["intervals"], "slopes", j, _number),
            ]
        )
    return _aligned(rows)


def _footing(report: dict[str, Any], uncertainty: Uncertainty) -> list[str]:
    intervals, test = report["intervals"], uncertainty.test
    lines = []
    if intervals is not None:
        method = "profile likelihood"
        if intervals["method"] == "bootstrap":
            blocks = f" in blocks of {intervals['block']}" * (intervals["block"] > 1)
            method = f"bootstrap, {intervals['resamples']} resamples{blocks}, seed {intervals['seed']}"
        lines.append(f"Intervals: {method}, taking the number of breakpoints as known.")
    if isinstance(test, str):
        return [*lines, f"No test: {test}."]
    p = "p < 0.0001" if test.pvalue < 1e-4 else f"p = {test.pvalue:.2g}"
    return [*lines, f"Test of no breakpoint against one, allowing for the search: {p}."]


def _slope_name(model: Model) -> str:
    return "slope" if model.plan.degree == 1 else "mean slope"


def _interval_title(report: dict[str, Any]) -> str:
    return "interval" if report["intervals"] is None else f"{100 * report['intervals']['level']:g}% interval"


def _interval(intervals: dict[str, Any] | None, kind: str, j: int, write: Callable[[Any], str]) -> str:
    if intervals is None or intervals[kind][j]["std_error"] is None:
        return "none (see note)"
    return f"{write(intervals[kind][j]['lower'])} to {write(intervals[kind][j]['upper'])}"


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def _place_writer(model: Model) -> Callable[[Any], str]:
    """Write places as finely as the data is spaced, however far from zero it lies."""
    series = model.series
    spacing, axis = float(np.median(np.diff(series.x[series.first_rows]))), series.axis
    if axis.is_date:
        seconds = spacing * 86_400
        length = 10 if seconds >= 82_800 else 16 if seconds >= 600 else 19 if seconds >= 10 else 26
        return lambda text: pd.Timestamp(text).isoformat(" ", "microseconds")[:length]
    largest = np.abs(model.curve.knots + axis.offset).max()
    digits = min(max(5, math.floor(math.log10(largest)) - math.floor(math.log10(spacing) + 1e-9) + 3), 16)
    return lambda value: f"{value:.{digits}g}"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
