"""Many fits as readable text: a line for each segment of each group, or with `detect` for each group."""

import textwrap
import unicodedata
from collections.abc import Mapping, Sequence

from .._fitting.record import Model
from .._support.text import printable
from .equations import title_of
from .latest import latest_of
from .report import Report
from .summary import aligned, in_percent, interval_text, place_writer, wrapped
from .together import Block
from .wording import number

Cells = dict[str, str]  # by the title of their column; spaces at a title's end keep equal ones apart

_WIDTH = 80  # of a terminal
_MOST_WIDTH = 100
_LEAST_LABEL = 16  # cells that a label keeps, however wide the other columns are


def listing_of(
    by: str,
    groups: Mapping[str, tuple[Model, Report] | str],
    with_choices: bool,
    blocks: Sequence[Block] = (),
) -> str:
    """Each group is a fit with its report, or why it has none."""
    fits = {label: group for label, group in groups.items() if not isinstance(group, str)}
    lines = [*wrapped(_heading(list(fits.values()), len(groups))), ""]
    if all(model.evidence for model, _ in fits.values()):
        cells = {label: [_latest(*fit)] for label, fit in fits.items()}
        lines += table_lines(by, groups, cells, fits_terminal=True)
        lines += _key_to([row for (row,) in cells.values()])
    else:
        cells = {label: _segments(*fit, with_choices) for label, fit in fits.items()}
        lines += table_lines(by, groups, cells, fits_terminal=False)
    return "\n".join(lines + block_lines(blocks))


def block_lines(blocks: Sequence[Block]) -> list[str]:
    lines = []
    for block in blocks:
        lines += ["", *wrapped([block.sentence])]
        if block.rows:
            lines += ["", *aligned(block.rows)]
    return lines


def table_lines(
    by: str, groups: Mapping[str, object], cells: Mapping[str, list[Cells]], fits_terminal: bool
) -> list[str]:
    """Return the lines of the table. A group that has no cells is given by why it has no fit."""
    every = [row for rows in cells.values() for row in rows]
    titles = dict.fromkeys(title for row in sorted(every, key=len, reverse=True) for title in row)
    widths = {
        title: max(len(title.strip()), *(_width(row.get(title, "")) for row in every)) for title in titles
    }
    labels = [printable(label) for label in (by, *groups)]
    if fits_terminal:
        labels = _fitted_labels(labels, sum(width + 2 for width in widths.values()))
    margin = max(map(_width, labels))

    def line(label: str, row: Cells) -> str:
        parts = [_to_the_right(row.get(title, ""), width) for title, width in widths.items()]
        return "  ".join([_padded(label, margin), *parts]).rstrip()

    lines = [line(labels[0], {title: title.strip() for title in titles})]
    for label, (key, group) in zip(labels[1:], groups.items(), strict=True):
        if key in cells:
            lines += [line("" if j else label, row) for j, row in enumerate(cells[key])]
            continue
        reason = f"no fit: {printable(str(group))}"
        if fits_terminal:  # the notes have all of it
            reason = textwrap.shorten(reason, _MOST_WIDTH - margin - 2, placeholder=" …")
        lines.append(f"{_padded(label, margin)}  {reason}")
    return lines


def _fitted_labels(labels: list[str], taken: int) -> list[str]:
    """Return the labels, cut to the room that the other columns leave, or less if two would be alike."""
    most = max(_MOST_WIDTH - taken, _LEAST_LABEL // 2)
    for room in range(min(max(_WIDTH - taken, _LEAST_LABEL), most), most):
        short = [_shortened(label, room) for label in labels]
        if len(set(short)) == len(set(labels)):
            return short
    return [_shortened(label, most) for label in labels]


def _shortened(label: str, width: int) -> str:
    """A long label loses its middle, as names often differ only at their end."""
    kept = min(len(label), width)
    short = label
    while _width(short) > width:
        kept -= 1
        short = f"{label[: kept - kept // 2]}…{label[len(label) - kept // 2 :]}"
    return short


def _latest(model: Model, report: Report) -> Cells:
    latest = latest_of(model, report)
    return {
        "changes": latest.n_changes,
        "latest": latest.at,
        "kind": latest.kind,
        "size": latest.size,
        "probability": latest.probability,
    }


def _key_to(rows: list[Cells]) -> list[str]:
    """Return what explains the cells that do not explain themselves."""
    kinds = {row["kind"] for row in rows}
    sentences = []
    if "kink" in kinds:
        sentences.append("The size of a kink is the slope before it, and after.")
    if "outlier?" in kinds:
        sentences.append('"outlier?": the last rows may be an outlier or the start of a change.')
    if any(row["changes"].endswith("+") for row in rows):
        sentences.append('"+": there are more changes than the fit may have.')
    return ["", *sentences] if sentences else []


def _width(text: str) -> int:
    """In a terminal's cells."""
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF") - bool(unicodedata.combining(char)) for char in text
    )


def _padded(label: str, width: int) -> str:
    return label + " " * (width - _width(label))


def _to_the_right(cell: str, width: int) -> str:
    return " " * (width - _width(cell)) + cell


def _heading(fits: list[tuple[Model, Report]], n_groups: int) -> list[str]:
    (model, report), names = fits[0], {report["y_name"] for _, report in fits}
    x, y = printable(report["x_name"] or "x"), printable((len(names) == 1 and report["y_name"]) or "y")
    failed = f", of which {n_groups - len(fits):,} could not be fitted" * (len(fits) < n_groups)
    lines = [f"{y} against {x}: {n_groups:,} group{'s' * (n_groups > 1)}{failed}"]
    if model.subjects:
        n_subjects = sum(each.subjects.n for each, _ in fits if each.subjects)
        lines.append(
            f"Intervals allow for the {n_subjects:,} subjects in {printable(model.subjects.name)!r}."
        )
    if model.share is None:
        return lines
    places = _shared_places(fits)
    sse, where = sum(each.sse for each, _ in fits), f"Breakpoints: {', '.join(places) or 'none'}."
    return [*lines, f"They share their {model.share.what}, with an SSE of {sse:.6g} in all. {where}"]


def _shared_places(fits: list[tuple[Model, Report]]) -> list[str]:
    """Return each breakpoint with its interval, from the first group that has it."""
    place = place_writer(fits[0][0])
    # The places that the user gave are fixed in all groups, and one that bridges a gap in its own alone.
    n_given = min(len(model.plan.fixed) for model, _ in fits)
    texts: dict[float, str] = {}
    for model, report in fits:
        for j, at in enumerate(model.curve.breakpoints.tolist()):
            is_bridge = model.is_fixed[j] and not n_given
            if at in texts or is_bridge:
                continue
            texts[at] = place(report["breakpoints"][j])
            if report["intervals"] and not model.is_fixed[j]:
                texts[at] += f" ({interval_text(report['intervals']['breakpoints'][j], place)})"
    return [texts[at] for at in sorted(texts)]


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
        if report["equations"] and not percents:
            row[title_of(model)] = report["equations"][j]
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
