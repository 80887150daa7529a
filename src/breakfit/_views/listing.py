"""Many fits as readable text: a line for each segment of each group."""

import unicodedata
from collections.abc import Mapping, Sequence

from .._fitting.evidence import SPREAD
from .._fitting.record import Model
from .._support.text import percent, printable
from .report import Report
from .summary import aligned, in_percent, interval_text, place_writer, wrapped
from .together import Block
from .wording import number

Cells = dict[str, str]  # by the title of their column; spaces at a title's end keep equal ones apart


def listing_of(
    by: str,
    groups: Mapping[str, tuple[Model, Report] | str],
    with_choices: bool,
    blocks: Sequence[Block] = (),
) -> str:
    """Each group is a fit with its report, or why it has none."""
    fits = {label: group for label, group in groups.items() if not isinstance(group, str)}
    cells = {label: _segments(*fit, with_choices) for label, fit in fits.items()}
    every = [row for rows in cells.values() for row in rows]
    titles = dict.fromkeys(title for row in sorted(every, key=len, reverse=True) for title in row)
    widths = {title: max(len(title.strip()), *(len(row.get(title, "")) for row in every)) for title in titles}
    margin = max(_width(printable(label)) for label in (by, *groups))

    def line(label: str, row: Cells) -> str:
        parts = [row.get(title, "").rjust(width) for title, width in widths.items()]
        return "  ".join([_padded(label, margin), *parts]).rstrip()

    lines = [*wrapped(_heading(list(fits.values()), len(groups))), ""]
    lines.append(line(by, {title: title.strip() for title in titles}))
    for label, group in groups.items():
        if isinstance(group, str):
            lines.append(f"{_padded(label, margin)}  no fit: {printable(group)}")
        else:
            lines += [line("" if j else label, row) for j, row in enumerate(cells[label])]
    for block in blocks:
        lines += ["", *wrapped([block.sentence]), "", *aligned(block.rows)]
    return "\n".join(lines)


def _width(text: str) -> int:
    """In a terminal's cells."""
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF") - bool(unicodedata.combining(char)) for char in text
    )


def _padded(label: str, width: int) -> str:
    return printable(label) + " " * (width - _width(printable(label)))


def _heading(fits: list[tuple[Model, Report]], n_groups: int) -> list[str]:
    (model, report), names = fits[0], {report["y_name"] for _, report in fits}
    x, y = printable(report["x_name"] or "x"), printable((len(names) == 1 and report["y_name"]) or "y")
    failed = f", of which {n_groups - len(fits):,} could not be fitted" * (len(fits) < n_groups)
    lines = [f"{y} against {x}: {n_groups:,} group{'s' * (n_groups > 1)}{failed}"]
    if model.share is None:
        return lines
    place, intervals = place_writer(model), report["intervals"]
    places = [
        place(at)
        + (
            f" ({interval_text(intervals['breakpoints'][j], place)})"
            if intervals and not model.is_fixed[j]
            else ""
        )
        for j, at in enumerate(report["breakpoints"])
    ]
    sse, where = sum(each.sse for each, _ in fits), f"Breakpoints: {', '.join(places) or 'none'}."
    return [*lines, f"They share their {model.share.what}, with an SSE of {sse:.6g} in all. {where}"]


def _segments(model: Model, report: Report, with_choices: bool) -> list[Cells]:
    place, shape, unit = place_writer(model), model.plan.shape, model.series.axis.unit
    unit = "year" if model.plan.is_joinpoint else unit
    per, percents = f" per {unit}" * bool(unit), report["percent_change"]
    intervals = report["intervals"]
    limits = f"{100 * intervals['level']:g}% interval" if intervals else None
    jump_title = "jump %" if model.is_logarithmic else "jump"
    jumps = {each["name"]: in_percent(each) if model.is_logarithmic else each for each in report["jumps"]}

    def estimate(title: str, row: Report, suffix: str = "") -> Cells:
        value, lower, upper = (
            "unbounded" if row.get(key) is None else number(row[key])
            for key in ("estimate", "lower", "upper")
        )
        return {title: value} | ({limits + suffix: f"{lower} to {upper}"} if limits else {})

    changes = [each for each in report["changes"] or [] if each["in_fit"] and each["kind"] != SPREAD]
    rows = []
    for j, segment in enumerate(report["segments"]):
        row = {"from": place(segment["start"]), "to": place(segment["end"]), "points": f"{segment['n']:,}"}
        if not shape.degree:
            row["level"] = number(segment["y_start"])
        elif percents:
            row |= estimate(f"% change{per}", percents[j])
        else:
            slope = intervals["slopes"][j] if intervals else {"estimate": segment["slope"]}
            row |= estimate(f"{'mean ' * (shape.degree > 1)}slope{per}", slope)
        if jump := jumps.get(f"jump_{j}") or (not j and jumps.get("jump")):
            row |= estimate(jump_title, jump, "  ")
        if changes:
            chance = changes[j - 1]["probability"] if j else None
            row["probability"] = "" if chance is None else percent(chance)
        rows.append(row)
    if percents and shape.degree:
        rows[0] |= estimate("average %", percents[-1], " ")
    if report["intervention"] and (impact := report["intervention"]["impact"]):
        rows[-1] |= estimate("mean effect", impact[2], "   ")
    if with_choices:
        season = report["options"]["season"] or "none"
        periods = season if isinstance(season, list) else [season]
        rows[0]["noise"] = report["noise"]["name"]
        rows[0]["season"] = ",".join(each if isinstance(each, str) else f"{each:g}" for each in periods)
    return rows
