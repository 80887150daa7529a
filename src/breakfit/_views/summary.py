"""A fit as readable text."""

import math
import re
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._inference.separation import separated_segments
from .._inference.uncertainty import Request, Uncertainty
from .._model.season import Season
from .._model.terms import Step
from .._support.text import percent, printable
from .alarm_words import answer_on_new_rows
from .answer import Answer, Spell, answer_of
from .equations import title_of
from .intervention import answer_on_intervention
from .report import Report, report_of
from .tables import LIMITS, PERCENTS
from .wording import call_for, describe_model, describe_noise, number, p_text

Writer = Callable[[Any], str]

_WIDTH = 100
_SEARCHES = {"auto": "coarse-to-fine search", "exact": "exact search", "greedy": "greedy search"}
_MOST_OUTLIERS = 12
_LONGEST_FOUND = 2 * _WIDTH  # characters
_FOUND = re.compile(r"""(?<=found[= ])['"]?[0-9a-f]{8}/[^\s'"]*['"]?""")


def summary_of(
    model: Model,
    uncertainty: Uncertainty,
    request: Request,
    with_notes: bool,
    command: str | None = None,
    spell: Spell = str,
) -> str:
    """If the data chose an option, `command` is what gives the same model; by default, the call of `fit`."""
    report, place = report_of(model, uncertainty, request), place_writer(model)
    blocks = _opening(answer) if (answer := answer_for(model, uncertainty, request, spell)) else []
    blocks += [heading(model, report), _choices(model, report, command)]
    blocks += [aligned(rows) for rows in tables(model, report, place)]
    blocks += [wrapped(outlier_lines(model, report, place)), wrapped(footing(report, uncertainty))]
    if with_notes:
        blocks.append(wrapped([f"Note: {printable(note)}" for note in report["notes"]]))
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def answer_for(model: Model, uncertainty: Uncertainty, request: Request, spell: Spell = str) -> Answer | None:
    """For an intervention, for new rows, or if the criterion has weighed the fit."""
    place = place_at(model)
    if model.plan.is_intervention:
        return answer_on_intervention(uncertainty, request, place, spell)
    answer = answer_of(uncertainty, request, place, spell) if model.evidence else None
    return answer_on_new_rows(model, answer, place) if model.monitoring else answer


def _opening(answer: Answer) -> list[list[str]]:
    lines = (
        wrapped([answer.headline])
        + wrapped([f"- {each}" for each in answer.changes])
        + wrapped(list(answer.checks))
        + wrapped(answer.remarks)
    )
    return [lines, aligned(answer.phases)]


def heading(model: Model, report: Report) -> list[str]:
    x, y = (
        printable(report["x_name"] or "x"),
        printable(report["y_name"] or ("ln(y)" if model.series.log_y else "y")),
    )
    weighted = "" if model.series.weights is None else " with weights"
    count = f"{model.count} breakpoint{'' if model.count == 1 else 's'}"
    if model.selection is not None and "probability" in model.selection:
        count += ", chosen by the evidence"
    elif model.selection is not None:
        counts = model.selection["n_breakpoints"]
        count += (
            f", chosen by {'weighted ' * model.follows_joinpoint}BIC from {counts.min()} to {counts.max()}"
        )
    if model.count > len(model.plan.fixed):
        count += f"; {_SEARCHES[model.plan.method]}"
        if model.certified:
            sites = (
                "candidates"
                if model.plan.candidates is not None
                else "places"
                if model.plan.shape.jumps
                else "midpoints"
            )
            count += f", proven no worse than any {sites}"
    if model.share:
        count += f"; {model.share.what} shared by {model.share.n_groups:,} groups"
    r2 = (
        "" if report["r2"] is None or (model.evidence and report["r2"] < 1e-9) else f", R2 {report['r2']:.4f}"
    )
    points = f"{report['n']:,} points{weighted}"
    if model.outliers:
        points += f" ({report['n'] - len(model.series.x):,} set aside)"
    lines = [f"{y} against {x}: {points}, pieces of degree {report['degree']}"]
    lines += wrapped(describe_model(model))
    lines += [*wrapped([count]), f"SSE {report['sse']:.6g}, RMSE {report['rmse']:.4g}{r2}"]
    return lines if model.noise.is_least_squares else lines + wrapped([describe_noise(model, report)])


def _choices(model: Model, report: Report, command: str | None) -> list[str]:
    if not model.choices:
        return []
    lines = wrapped([f"{name.capitalize()}: {reason}." for name, reason in model.choices.items()], "  ")
    return ["Chosen from the data", *lines, same_model(model, command)]


def same_model(model: Model, command: str | None) -> str:
    """Return the line that gives the model again. Long findings are left to where a program can take them."""
    call = command or call_for(model)
    found = _FOUND.search(call)
    if found is None or len(found[0]) <= _LONGEST_FOUND:
        return f"The same model: {call}"
    if command is None:
        return "The same model: breakfit.fit(x, y, **fit.options)"
    return 'The same model: --json has its whole command, under "command".'


def tables(model: Model, report: Report, place: Writer) -> list[list[list[str]]]:
    """Those that apply, as rows of cells under a row of titles."""
    per = f" per {model.series.axis.unit}" * bool(model.series.axis.unit)
    found = [_breakpoints(model, report, place)] if model.count else []
    found.append(_segments(model, report, place, per))
    found.append(_equations(model, report))
    # Beside counts at their limit, ratios and logarithms are infinite but for rounding.
    has_ratios = not ((model.evidence or model.plan.is_intervention) and separated_segments(model).any())
    if has_ratios:
        found.append(_jumps(model, report))
    if model.plan.is_joinpoint:
        found.insert(0, _annual_changes(report, place))
    else:
        of_terms = report["effects"][: len(model.effects)]  # the controls' weights follow them
        found.append(_estimates(report, "Effect", "size", of_terms))
    if model.plan.shape.degree and report["percent_change"] and has_ratios and not model.plan.is_joinpoint:
        found.append(
            _estimates(report, "Percent change", f"%{per or ' per unit of x'}", report["percent_change"])
        )
        if report["between"]:
            found[-1][-1][0] += f" from {' to '.join(map(place, report['between']))}"
    if report["intervention"] and report["intervention"]["impact"]:
        found.insert(0, _impact(report))
    return [rows for rows in [*found, _outliers(report, place), _tests(model, report)] if len(rows) > 1]


def _annual_changes(report: Report, place: Writer) -> list[list[str]]:
    segments = report["segments"]
    whole = report["between"] or (segments[0]["start"], segments[-1]["end"])
    spans = [*((each["start"], each["end"]) for each in segments), whole]
    rows = _estimates(report, "Annual percent change", "% per year", report["percent_change"])
    places = [["from", "to"], *([place(start), place(end)] for start, end in spans)]
    return [[row[0], *span, *row[1:]] for row, span in zip(rows, places, strict=True)]


def in_percent(record: Report) -> Report:
    return {name: record[title] for name, title in zip(LIMITS, PERCENTS, strict=True)}


def _with_percents(report: Report, title: str, records: list[Report]) -> list[list[str]]:
    sizes = _estimates(report, title, "size", records)
    shares = _estimates(report, title, "%", [{"name": "", **in_percent(record)} for record in records])
    return [size + share[1:] for size, share in zip(sizes, shares, strict=True)]


def _jumps(model: Model, report: Report) -> list[list[str]]:
    records = report["jumps"]
    if not model.is_logarithmic:
        return _estimates(report, "Jump", "size", records)
    rows = _with_percents(report, "Jump", records)
    for term in model.terms:
        if isinstance(term, Step):
            rows[1][0] = f"at {place_at(model)(term.place)}"
    return rows


def _impact(report: Report) -> list[list[str]]:
    records = report["intervention"]["impact"]
    p = ["p", *(p_cell(record["p"]) for record in records)]
    rows = _estimates(report, "Impact", "size", records)
    if any(record["percent"] is not None for record in records):  # there is none of zero
        rows = _with_percents(report, "Impact", records)
    return [[*row, cell] for row, cell in zip(rows, p, strict=True)]


def placebo_rows(report: Report) -> list[list[str]]:
    """Return the table of an intervention's placebos, or nothing if it has none."""
    records = report["intervention"] and report["intervention"]["placebos"]
    if not records:
        return []
    rows = [["Placebo", "kind", "mean effect", _interval_title(report)]]
    for each in records:
        estimate = "unbounded" if each["estimate"] is None else number(each["estimate"])
        rows.append([printable(each["name"]), each["kind"], estimate, interval_text(each, number)])
    return rows


def _outliers(report: Report, place: Writer) -> list[list[str]]:
    """The largest, in the order of x and with their numbers among all."""
    numbered = list(enumerate(report["outlier_events"], 1))
    largest = sorted(numbered, key=lambda pair: -abs(pair[1]["size"] or 0.0))[:_MOST_OUTLIERS]
    rows = [["Outlier", "from", "to", "rows", "size", "probability"]]
    for j, event in sorted(largest, key=lambda pair: pair[0]):
        size = "unbounded" if event["size"] is None else number(event["size"])
        chance = "" if event["probability"] is None else percent(event["probability"])
        rows.append([str(j), place(event["start"]), place(event["end"]), f"{event['rows']:,}", size, chance])
    if not any(row[-1] for row in rows[1:]):
        return [row[:-1] for row in rows]
    return rows


def _tests(model: Model, report: Report) -> list[list[str]]:
    """A season's positions are many, and whether one of them is zero interests nobody."""
    seasons = tuple(f"{term.cycle.name}[" for term in model.terms if isinstance(term, Season))
    rows = [
        [printable(each["name"]), number(each["estimate"]), f"{each['statistic']:.3g}", p_cell(each["p"])]
        for each in report["tests"] or []
        if each["statistic"] is not None and not each["name"].startswith(seasons)
    ]
    return [["Test of zero", "estimate", "t", "p"], *rows]


def p_cell(p: float | None) -> str:
    return "" if p is None else p_text(p).removeprefix("p ").removeprefix("= ")


def _breakpoints(model: Model, report: Report, place: Writer) -> list[list[str]]:
    slopes, title = model.curve.mean_slopes(), _interval_title(report)
    rows = [["Breakpoint", "at", title, f"{_slope_name(model)} change", title, "kind"]]
    for j, (at, is_fixed) in enumerate(zip(report["breakpoints"], model.is_fixed, strict=True)):
        where = "given" if is_fixed else interval_text(_row(report, "breakpoints", j), place)
        row = _row(report, "slope_changes", j)
        change = [_estimate(row, slopes[j + 1] - slopes[j]), interval_text(row, number)]
        kind = report["joins"][j]
        rows.append([str(j + 1), place(at), where, *(["0", "none"] if kind == "step" else change), kind])
    shape = model.plan.shape
    width = 3 if not shape.degree or shape.jumps == "step" else 6 if shape.jumps == "auto" else 5
    return [row[:width] for row in rows]


def _segments(model: Model, report: Report, place: Writer, per: str) -> list[list[str]]:
    shape = model.plan.shape
    value = [_slope_name(model) + per, _interval_title(report)] if shape.degree else ["level"]
    rows = [["Segment", "from", "to", "points", *value]]
    for j, segment in enumerate(report["segments"]):
        if not shape.degree:
            value = [number(segment["y_start"])]
        elif (j == 0 and shape.flat_first) or (j == model.count and shape.flat_last):
            value = ["0", f"flat at {number(segment['y_start'])}"]
        else:
            row = _row(report, "slopes", j)
            value = [_estimate(row, segment["slope"]), interval_text(row, number)]
        rows.append([str(j + 1), place(segment["start"]), place(segment["end"]), f"{segment['n']:,}", *value])
    return rows


def _equations(model: Model, report: Report) -> list[list[str]]:
    title = title_of(model)
    return [["Segment", title], *([str(j), each] for j, each in enumerate(report["equations"] or [], 1))]


def _estimate(row: Report | None, otherwise: float) -> str:
    """An interval's own estimate is free of rounding where the data are exact."""
    if row is None or row["estimate"] is None:
        return number(otherwise)
    return number(row["estimate"])


def _estimates(report: Report, title: str, unit: str, records: list[Report]) -> list[list[str]]:
    rows = [[title, unit, _interval_title(report)]]
    for record in records:
        name = record["name"] if title == "Effect" else record["name"].removeprefix("jump_").replace("_", " ")
        missing = "unknown" if title == "Effect" else "unbounded"
        estimate = missing if record["estimate"] is None else number(record["estimate"])
        rows.append(
            [printable(name), estimate, interval_text(record if report["intervals"] else None, number)]
        )
    return rows


def outlier_lines(model: Model, report: Report, place: Writer) -> list[str]:
    """Return what the fit does with its outliers, and how many of them the table lacks."""
    outliers = report["outliers"]
    if not outliers:
        return []
    if model.outliers:
        line = "Outliers are set aside: the curve, its errors and its intervals are those of the other rows."
    else:
        shown = ", ".join(place(row["x"]) for row in outliers[:_MOST_OUTLIERS])
        if len(outliers) > _MOST_OUTLIERS:
            shown += f" and {len(outliers) - _MOST_OUTLIERS:,} more"
        line = f"Outliers, which count for little: at {shown}."
    if (count := len(report["outlier_events"])) > _MOST_OUTLIERS:
        line += f" The table has the {_MOST_OUTLIERS} largest of {count:,}."
    return [line]


def footing(report: Report, uncertainty: Uncertainty) -> list[str]:
    intervals, test = report["intervals"], uncertainty.shown_test
    lines = []
    if intervals is not None:
        method = (
            "Joinpoint's parametric method" if intervals["method"] == "joinpoint" else "profile likelihood"
        )
        if intervals["method"] == "bootstrap":
            blocks = f" in blocks of {intervals['block']}" * (intervals["block"] > 1)
            method = f"bootstrap, {intervals['resamples']} resamples{blocks}, seed {intervals['seed']}"
        if intervals["method"] == "jackknife":
            column = printable(intervals["subject"])
            method = f"jackknife over the {intervals['n_subjects']:,} subjects in {column!r}"
        method += ", averaged over the memory that the noise may have" * ("averaged_over_phi" in intervals)
        lines.append(f"Intervals: {method}, taking the number of breakpoints as known.")
    if uncertainty.model.series.has_synthetic_control:
        lines.append(
            "The impact is what was observed, less the synthetic control, and its interval allows for the "
            "weights. The other tables describe y against the weighted controls, and take those as known."
        )
    if report["tests"] and not uncertainty.model.is_fixed.all():
        way = "Bonferroni's bound" if uncertainty.model.subjects else "simulation"
        lines.append(f"The p-values allow for the search, by {way}.")
    # Probabilities answer the test's question better.
    if test is None or report["changes"] is not None or report["is_description"]:
        return lines
    if isinstance(test, str):
        return [*lines, f"No test: {test}."]
    where = " anywhere (not at a given place)" * (report["method"] == "known" and report["n_breakpoints"] > 0)
    return [
        *lines,
        f"Test of no breakpoint against one{where}, allowing for the search: {p_text(test.pvalue)}.",
    ]


def _slope_name(model: Model) -> str:
    return "slope" if model.plan.shape.degree == 1 else "mean slope"


def _interval_title(report: Report) -> str:
    return "interval" if report["intervals"] is None else f"{100 * report['intervals']['level']:g}% interval"


def _row(report: Report, kind: str, j: int) -> Report | None:
    return None if report["intervals"] is None else report["intervals"][kind][j]


def interval_text(row: Report | None, write: Writer) -> str:
    if row is None or row.get("std_error", 0) is None:
        return "none (see note)"
    if row["lower"] is None or row["upper"] is None:
        limits = [
            f"{word} {write(row[end])}"
            for word, end in [("above", "lower"), ("below", "upper")]
            if row[end] is not None
        ]
        return limits[0] if limits else "unbounded"
    return f"{write(row['lower'])} to {write(row['upper'])}"


def place_writer(model: Model) -> Writer:
    """Write places as finely as the data is spaced, however far from zero it lies."""
    spacing, axis = model.series.step, model.series.axis
    if axis.is_date:
        seconds = spacing * 86_400 * (365 if axis.unit == "year" else 1)
        length = 10 if seconds >= 82_800 else 16 if seconds >= 600 else 19 if seconds >= 0.99 else 26
        return lambda text: pd.Timestamp(str(text)).isoformat(" ", "microseconds")[:length]
    if axis.is_duration:
        unit = "s" if spacing >= 60 else "ms" if spacing >= 0.1 else "us"
        return lambda text: _duration(pd.to_timedelta([text]).round(unit)[0])
    largest = np.abs(model.curve.knots + axis.offset).max() or 1.0
    digits = min(max(5, math.floor(math.log10(largest)) - math.floor(math.log10(spacing) + 1e-9) + 3), 16)
    return lambda value: f"{value:.{digits}g}"


def place_at(model: Model) -> Writer:
    """The same for places on the series' axis."""
    write, axis = place_writer(model), model.series.axis

    def place(number: float) -> str:
        value = axis.from_numbers(np.array([number]))[0]
        return write(value.isoformat() if axis.unit else value)

    return place


def _duration(value: pd.Timedelta) -> str:
    text = "-" * (value < pd.Timedelta(0)) + str(abs(value)).removeprefix("0 days ")
    return text.rstrip("0") if "." in text else text


def wrapped(sentences: list[str], indent: str = "") -> list[str]:
    return [
        textwrap.fill(each, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
        for each in sentences
    ]


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
