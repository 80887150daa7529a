"""A fit as readable text: the answer in words, a heading, the tables and the remarks under them.

The page is made of the same parts, so most functions here return lines, or rows of cells.
"""

import math
import re
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._inference.request import Request
from .._inference.separation import separated_segments
from .._inference.uncertainty import Uncertainty
from .._model.season import Season
from .._model.terms import Step
from .._support.text import percent, printable
from .alarm_words import answer_on_new_rows
from .answer import Answer, Spell, answer_of
from .equations import title_of
from .intervention import answer_on_intervention
from .report import JsonObject, report_of
from .tables import LIMITS, PERCENTS
from .wording import call_for, describe_model, describe_noise, number, number_or, p_text, plural

Writer = Callable[[Any], str]  # turns a number or a place into text

_WIDTH = 100
_SEARCHES = {"auto": "coarse-to-fine search", "exact": "exact search", "greedy": "greedy search"}
_MOST_OUTLIERS = 12
_NO_R2 = 1e-9  # a smaller R2 is that of a constant, but for rounding
_SECONDS_PER_DAY = 86_400
# The value of the option `found`, in a call or in a command, and the length up to which it is printed.
_FOUND = re.compile(r"""(?<=found[= ])['"]?[0-9a-f]{8}/[^\s'"]*['"]?""")
_LONGEST_FOUND = 2 * _WIDTH


def summary_of(
    model: Model,
    uncertainty: Uncertainty,
    request: Request,
    with_notes: bool,
    command: str | None = None,
    spell: Spell = str,
) -> str:
    """Return the whole text of a fit.

    If the data chose an option, `command` is what gives the same model; by default, the call of `fit`.
    """
    report = report_of(model, uncertainty, request)
    place = place_writer(model)
    answer = answer_for(model, uncertainty, request, spell)
    blocks = _opening(answer) if answer else []
    blocks += [heading(model, report), _choices(model, report, command)]
    blocks += [aligned(rows) for rows in tables(model, report, place)]
    blocks += [wrapped(outlier_lines(model, report, place)), wrapped(footing(report, uncertainty))]
    if with_notes:
        blocks.append(wrapped([f"Note: {printable(note)}" for note in report["notes"]]))
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def answer_for(model: Model, uncertainty: Uncertainty, request: Request, spell: Spell = str) -> Answer | None:
    """Return the answer in words for an intervention, new rows, or a fit with evidence; otherwise None."""
    place = place_at(model)
    if model.plan.kind.has_impact:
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


def heading(model: Model, report: JsonObject) -> list[str]:
    """Return the lines that say what was fitted to what, and how closely."""
    x_name = printable(report["x_name"] or "x")
    unnamed_y = "ln(y)" if model.series.log_y else "y"
    y_name = printable(report["y_name"] or unnamed_y)
    points = f"{report['n']:,} points"
    if model.series.weights is not None:
        points += " with weights"
    if model.outliers:
        points += f" ({report['n'] - len(model.series.x):,} set aside)"
    lines = [f"{y_name} against {x_name}: {points}, pieces of degree {report['degree']}"]
    lines += wrapped(describe_model(model))
    lines += wrapped([_describe_search(model)])
    lines.append(_describe_errors(model, report))
    if not model.noise.is_least_squares:
        lines += wrapped([describe_noise(model, report)])
    return lines


def _describe_search(model: Model) -> str:
    """Return the number of breakpoints, with how it was chosen and how they were found."""
    text = f"{model.count} {plural('breakpoint', model.count)}"
    if model.selection is not None and "probability" in model.selection:
        text += ", chosen by the evidence"
    elif model.selection is not None:
        counts = model.selection["n_breakpoints"]
        text += f", chosen by {model.rules.criterion} from {counts.min()} to {counts.max()}"
    if model.count > len(model.plan.fixed):
        text += f"; {_SEARCHES[model.plan.method]}"
        if model.certified:
            text += f", proven no worse than any {_name_of_sites(model)}"
    if model.share:
        text += f"; {model.share.what} shared by {model.share.n_groups:,} groups"
    return text


def _name_of_sites(model: Model) -> str:
    """Return the word for the places that the search's proof covers."""
    if model.plan.candidates is not None:
        return "candidates"
    if model.plan.shape.jumps:
        return "places"
    return "midpoints"


def _describe_errors(model: Model, report: JsonObject) -> str:
    text = f"SSE {report['sse']:.6g}, RMSE {report['rmse']:.4g}"
    r2 = report["r2"]
    if r2 is None or (model.evidence and r2 < _NO_R2):
        return text
    return f"{text}, R2 {r2:.4f}"


def _choices(model: Model, report: JsonObject, command: str | None) -> list[str]:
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


def tables(model: Model, report: JsonObject, place: Writer) -> list[list[list[str]]]:
    """Return the tables that apply to the fit, each as rows of cells under a row of titles."""
    unit = model.series.axis.unit
    per = f" per {unit}" if unit else ""
    # Beside counts at their limit, ratios and logarithms are infinite but for rounding.
    has_ratios = not ((model.evidence or model.plan.kind.has_impact) and separated_segments(model).any())

    found = []
    if report["intervention"] and report["intervention"]["impact"]:
        found.append(_impact(report))
    if model.plan.kind.has_annual_changes:
        found.append(_annual_changes(report, place))
    if model.count:
        found.append(_breakpoints(model, report, place))
    found.append(_segments(model, report, place, per))
    found.append(_equations(model, report))
    if has_ratios:
        found.append(_jumps(model, report))
    if not model.plan.kind.has_annual_changes:
        of_terms = report["effects"][: len(model.effects)]  # the controls' weights follow them
        found.append(_estimates(report, "Effect", "size", of_terms))
        if model.plan.shape.degree and report["percent_change"] and has_ratios:
            found.append(_percent_changes(report, place, per))
    found.append(_outliers(report, place))
    found.append(_tests(model, report))
    return [rows for rows in found if len(rows) > 1]


def _percent_changes(report: JsonObject, place: Writer, per: str) -> list[list[str]]:
    rows = _estimates(report, "Percent change", f"%{per or ' per unit of x'}", report["percent_change"])
    if report["between"]:
        average = rows[-1]
        average[0] += f" from {' to '.join(map(place, report['between']))}"
    return rows


def _annual_changes(report: JsonObject, place: Writer) -> list[list[str]]:
    segments = report["segments"]
    whole = report["between"] or (segments[0]["start"], segments[-1]["end"])
    spans = [*((each["start"], each["end"]) for each in segments), whole]
    rows = _estimates(report, "Annual percent change", "% per year", report["percent_change"])
    places = [["from", "to"], *([place(start), place(end)] for start, end in spans)]
    return [[row[0], *span, *row[1:]] for row, span in zip(rows, places, strict=True)]


def mean_impact_in(report: JsonObject) -> JsonObject | None:
    """Return the record of an intervention's mean effect, or None if the fit has none."""
    records = report["intervention"] and report["intervention"]["impact"]
    if not records:
        return None
    return next(each for each in records if each["name"] == "mean")


def in_percent(record: JsonObject) -> JsonObject:
    """Return the estimate and the limits that the record has in percent, under their plain names."""
    return {name: record[title] for name, title in zip(LIMITS, PERCENTS, strict=True)}


def _with_percents(report: JsonObject, title: str, records: list[JsonObject]) -> list[list[str]]:
    sizes = _estimates(report, title, "size", records)
    shares = _estimates(report, title, "%", [{"name": "", **in_percent(record)} for record in records])
    return [size + share[1:] for size, share in zip(sizes, shares, strict=True)]


def _jumps(model: Model, report: JsonObject) -> list[list[str]]:
    records = report["jumps"]
    if not model.is_logarithmic:
        return _estimates(report, "Jump", "size", records)
    rows = _with_percents(report, "Jump", records)
    for term in model.terms:
        if isinstance(term, Step):
            rows[1][0] = f"at {place_at(model)(term.place)}"
    return rows


def _impact(report: JsonObject) -> list[list[str]]:
    records = report["intervention"]["impact"]
    p = ["p", *(p_cell(record["p"]) for record in records)]
    rows = _estimates(report, "Impact", "size", records)
    if any(record["percent"] is not None for record in records):  # there is none of zero
        rows = _with_percents(report, "Impact", records)
    return [[*row, cell] for row, cell in zip(rows, p, strict=True)]


def placebo_rows(report: JsonObject) -> list[list[str]]:
    """Return the table of an intervention's placebos, or nothing if it has none."""
    records = report["intervention"] and report["intervention"]["placebos"]
    if not records:
        return []
    rows = [["Placebo", "kind", "mean effect", _interval_title(report)]]
    for each in records:
        estimate = number_or(each["estimate"], "unbounded")
        rows.append([printable(each["name"]), each["kind"], estimate, interval_text(each, number)])
    return rows


def _outliers(report: JsonObject, place: Writer) -> list[list[str]]:
    """Return the table of the largest outliers, in the order of x and with their numbers among all."""
    numbered = list(enumerate(report["outlier_events"], 1))
    largest = sorted(numbered, key=lambda pair: -abs(pair[1]["size"] or 0.0))[:_MOST_OUTLIERS]
    rows = [["Outlier", "from", "to", "rows", "size", "probability"]]
    for j, event in sorted(largest, key=lambda pair: pair[0]):
        size = number_or(event["size"], "unbounded")
        chance = "" if event["probability"] is None else percent(event["probability"])
        rows.append([str(j), place(event["start"]), place(event["end"]), f"{event['rows']:,}", size, chance])
    has_probabilities = any(row[-1] for row in rows[1:])
    if not has_probabilities:
        return [row[:-1] for row in rows]
    return rows


def _tests(model: Model, report: JsonObject) -> list[list[str]]:
    """Return the table of the tests. It leaves out a season's many effects, whose tests interest nobody."""
    seasons = tuple(f"{term.cycle.name}[" for term in model.terms if isinstance(term, Season))
    rows = [
        [printable(each["name"]), number(each["estimate"]), f"{each['statistic']:.3g}", p_cell(each["p"])]
        for each in report["tests"] or []
        if each["statistic"] is not None and not each["name"].startswith(seasons)
    ]
    return [["Test of zero", "estimate", "t", "p"], *rows]


def p_cell(p: float | None) -> str:
    """Return a p-value for a column that is titled p: "0.03" or "< 0.0001"."""
    return "" if p is None else p_text(p).removeprefix("p ").removeprefix("= ")


def _breakpoints(model: Model, report: JsonObject, place: Writer) -> list[list[str]]:
    slopes = model.curve.mean_slopes()
    title = _interval_title(report)
    rows = [["Breakpoint", "at", title, f"{_slope_name(model)} change", title, "kind"]]
    for j, (at, is_fixed) in enumerate(zip(report["breakpoints"], model.is_fixed, strict=True)):
        where = "given" if is_fixed else interval_text(_row(report, "breakpoints", j), place)
        kind = report["joins"][j]
        if kind == "step":
            change = ["0", "none"]
        else:
            row = _row(report, "slope_changes", j)
            change = [_estimate(row, slopes[j + 1] - slopes[j]), interval_text(row, number)]
        rows.append([str(j + 1), place(at), where, *change, kind])
    shape = model.plan.shape
    if not shape.degree or shape.jumps == "step":  # no slope can change
        return [row[:3] for row in rows]
    if shape.jumps != "auto":  # all are of one kind
        return [row[:-1] for row in rows]
    return rows


def _segments(model: Model, report: JsonObject, place: Writer, per: str) -> list[list[str]]:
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


def _equations(model: Model, report: JsonObject) -> list[list[str]]:
    title = title_of(model)
    return [["Segment", title], *([str(j), each] for j, each in enumerate(report["equations"] or [], 1))]


def _estimate(row: JsonObject | None, otherwise: float) -> str:
    """Return the interval's own estimate if it has one, as that is free of rounding for exact data."""
    if row is None or row["estimate"] is None:
        return number(otherwise)
    return number(row["estimate"])


def _estimates(report: JsonObject, title: str, unit: str, records: list[JsonObject]) -> list[list[str]]:
    """Return a table of named estimates with their intervals."""
    rows = [[title, unit, _interval_title(report)]]
    for record in records:
        if title == "Effect":  # these have the user's names, which stay as they are
            name = record["name"]
            estimate = number_or(record["estimate"], "unknown")
        else:
            name = record["name"].removeprefix("jump_").replace("_", " ")
            estimate = number_or(record["estimate"], "unbounded")
        interval = interval_text(record if report["intervals"] else None, number)
        rows.append([printable(name), estimate, interval])
    return rows


def outlier_lines(model: Model, report: JsonObject, place: Writer) -> list[str]:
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
    count = len(report["outlier_events"])
    if count > _MOST_OUTLIERS:
        line += f" The table has the {_MOST_OUTLIERS} largest of {count:,}."
    return [line]


def footing(report: JsonObject, uncertainty: Uncertainty) -> list[str]:
    """Return the lines under the tables: how the intervals were made, and the test of no breakpoint."""
    lines = []
    if report["intervals"] is not None:
        method = _describe_intervals(report["intervals"])
        lines.append(f"Intervals: {method}, taking the number of breakpoints as known.")
    if uncertainty.model.series.has_synthetic_control:
        lines.append(
            "The impact is what was observed, less the synthetic control, and its interval allows for the "
            "weights. The other tables describe y against the weighted controls, and take those as known."
        )
    if report["tests"] and not uncertainty.model.is_fixed.all():
        way = "Bonferroni's bound" if uncertainty.model.subjects else "simulation"
        lines.append(f"The p-values allow for the search, by {way}.")
    return lines + _test_lines(report, uncertainty)


def _describe_intervals(intervals: JsonObject) -> str:
    method = intervals["method"]
    if method == "joinpoint":
        text = "Joinpoint's parametric method"
    elif method == "bootstrap":
        blocks = f" in blocks of {intervals['block']}" if intervals["block"] > 1 else ""
        text = f"bootstrap, {intervals['resamples']} resamples{blocks}, seed {intervals['seed']}"
    elif method == "jackknife":
        column = printable(intervals["subject"])
        text = f"jackknife over the {intervals['n_subjects']:,} subjects in {column!r}"
    else:
        text = "profile likelihood"
    if "averaged_over_phi" in intervals:
        text += ", averaged over the memory that the noise may have"
    return text


def _test_lines(report: JsonObject, uncertainty: Uncertainty) -> list[str]:
    """Return the test of no breakpoint, unless the probabilities of the changes say the same better."""
    test = uncertainty.shown_test
    if test is None or report["changes"] is not None or report["is_description"]:
        return []
    if isinstance(test, str):
        return [f"No test: {test}."]
    has_given_places = report["method"] == "known" and report["n_breakpoints"] > 0
    where = " anywhere (not at a given place)" if has_given_places else ""
    return [f"Test of no breakpoint against one{where}, allowing for the search: {p_text(test.pvalue)}."]


def _slope_name(model: Model) -> str:
    return "slope" if model.plan.shape.degree == 1 else "mean slope"


def _interval_title(report: JsonObject) -> str:
    return "interval" if report["intervals"] is None else f"{100 * report['intervals']['level']:g}% interval"


def _row(report: JsonObject, kind: str, j: int) -> JsonObject | None:
    return None if report["intervals"] is None else report["intervals"][kind][j]


def interval_text(row: JsonObject | None, write: Writer) -> str:
    """Return the row's interval in words. A limit of None is infinite."""
    if row is None or row.get("std_error", 0) is None:
        return "none (see note)"
    lower = row["lower"]
    upper = row["upper"]
    if lower is None and upper is None:
        return "unbounded"
    if upper is None:
        return f"above {write(lower)}"
    if lower is None:
        return f"below {write(upper)}"
    return f"{write(lower)} to {write(upper)}"


def place_writer(model: Model) -> Writer:
    """Return a function that writes a place of the JSON report as finely as the data are spaced."""
    spacing = model.series.step
    axis = model.series.axis
    if axis.is_date:
        days_per_unit = 365 if axis.unit == "year" else 1
        length = _length_of_dates(spacing * _SECONDS_PER_DAY * days_per_unit)
        return lambda text: pd.Timestamp(str(text)).isoformat(" ", "microseconds")[:length]
    if axis.is_duration:
        unit = _unit_of_durations(spacing)
        return lambda text: _duration(pd.to_timedelta([text]).round(unit)[0])
    # The digits run from the first of the largest place to a hundredth of the spacing.
    largest = np.abs(model.curve.knots + axis.offset).max() or 1.0
    needed = math.floor(math.log10(largest)) - math.floor(math.log10(spacing) + 1e-9) + 3
    digits = min(max(5, needed), 16)
    return lambda value: f"{value:.{digits}g}"


def _length_of_dates(seconds: float) -> int:
    """Return how many characters of an ISO date are shown, for rows that lie so many seconds apart."""
    if seconds >= 23 * 3600:  # the day on which summer time begins is this short
        return len("2000-01-01")
    if seconds >= 600:
        return len("2000-01-01 00:00")
    if seconds >= 0.99:
        return len("2000-01-01 00:00:00")
    return len("2000-01-01 00:00:00.000000")


def _unit_of_durations(seconds: float) -> str:
    """Return the unit that durations are rounded to, for rows that lie so many seconds apart."""
    if seconds >= 60:
        return "s"
    if seconds >= 0.1:
        return "ms"
    return "us"


def place_at(model: Model) -> Writer:
    """Return a function that writes a number on the series' axis as a place in the user's units."""
    write = place_writer(model)
    axis = model.series.axis

    def place(number: float) -> str:
        value = axis.from_numbers(np.array([number]))[0]
        return write(value.isoformat() if axis.unit else value)

    return place


def _duration(value: pd.Timedelta) -> str:
    sign = "-" if value < pd.Timedelta(0) else ""
    text = sign + str(abs(value)).removeprefix("0 days ")
    return text.rstrip("0") if "." in text else text


def wrapped(sentences: list[str], indent: str = "") -> list[str]:
    """Return each sentence filled to the width of the text, with a hanging indent."""
    return [
        textwrap.fill(each, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
        for each in sentences
    ]


def aligned(rows: list[list[str]]) -> list[str]:
    """Return the lines of a table whose columns are aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
