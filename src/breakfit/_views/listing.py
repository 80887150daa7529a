"""Many fits as readable text: a line for each segment of each group, or with `detect` for each group."""

import textwrap
import unicodedata
from collections.abc import Mapping, Sequence

from .._fitting.record import Model
from .._support.text import printable
from .equations import title_of
from .latest import latest_of
from .report import JsonObject
from .summary import aligned, in_percent, interval_text, mean_impact_in, place_writer, wrapped
from .together import Block
from .wording import number, number_or, plural

Cells = dict[str, str]  # by the title of their column; spaces at a title's end keep equal ones apart

_WIDTH = 80  # of a terminal
_MOST_WIDTH = 100
_LEAST_LABEL = 16  # cells that a label keeps, however wide the other columns are


def listing_of(
    by: str,
    groups: Mapping[str, tuple[Model, JsonObject] | str],
    with_choices: bool,
    blocks: Sequence[Block] = (),
) -> str:
    """Return the text on many fits. Each group is a fit with its report, or why it has none."""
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
    """Return the lines of each block's sentence and table, with an empty line before each."""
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
    # The fullest rows decide the order of the columns.
    titles = dict.fromkeys(title for row in sorted(every, key=len, reverse=True) for title in row)
    widths = {}
    for title in titles:
        widest_cell = max(_width(row.get(title, "")) for row in every)
        widths[title] = max(len(title.strip()), widest_cell)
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
    least = min(max(_WIDTH - taken, _LEAST_LABEL), most)
    for room in range(least, most):
        short = [_shortened(label, room) for label in labels]
        if len(set(short)) == len(set(labels)):
            return short
    return [_shortened(label, most) for label in labels]


def _shortened(label: str, width: int) -> str:
    """Return the label in this width. A long one loses its middle, as names often differ at their end."""
    kept = min(len(label), width)
    short = label
    while _width(short) > width:
        kept -= 1
        short = f"{label[: kept - kept // 2]}…{label[len(label) - kept // 2 :]}"
    return short


def _latest(model: Model, report: JsonObject) -> Cells:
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
    """Return the number of a terminal's cells that the text takes."""
    width = len(text)
    for char in text:
        if unicodedata.east_asian_width(char) in ("W", "F"):  # wide, or full width
            width += 1
        if unicodedata.combining(char):
            width -= 1
    return width


def _padded(label: str, width: int) -> str:
    return label + " " * (width - _width(label))


def _to_the_right(cell: str, width: int) -> str:
    return " " * (width - _width(cell)) + cell


def _heading(fits: list[tuple[Model, JsonObject]], n_groups: int) -> list[str]:
    model, first = fits[0]
    is_same_y = len({report["y_name"] for _, report in fits}) == 1
    x_name = printable(first["x_name"] or "x")
    y_name = printable(first["y_name"] or "y") if is_same_y else "y"
    title = f"{y_name} against {x_name}: {n_groups:,} {plural('group', n_groups)}"
    if len(fits) < n_groups:
        title += f", of which {n_groups - len(fits):,} could not be fitted"
    lines = [title]
    if model.subjects:
        n_subjects = sum(each.subjects.n for each, _ in fits if each.subjects)
        lines.append(
            f"Intervals allow for the {n_subjects:,} subjects in {printable(model.subjects.name)!r}."
        )
    if model.share is None:
        return lines
    places = _shared_places(fits)
    sse = sum(each.sse for each, _ in fits)
    where = f"Breakpoints: {', '.join(places) or 'none'}."
    return [*lines, f"They share their {model.share.what}, with an SSE of {sse:.6g} in all. {where}"]


def _shared_places(fits: list[tuple[Model, JsonObject]]) -> list[str]:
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


def _segments(model: Model, report: JsonObject, with_choices: bool) -> list[Cells]:
    """Return a row for each segment. What concerns the whole fit stands in the first or the last."""
    place = place_writer(model)
    degree = model.plan.shape.degree
    unit = model.plan.kind.unit_of_slopes(model.series.axis)
    per = f" per {unit}" if unit else ""
    percents = report["percent_change"]
    intervals = report["intervals"]
    slope_title = f"mean slope{per}" if degree > 1 else f"slope{per}"
    jump_title = "jump %" if model.is_logarithmic else "jump"
    jumps = {each["name"]: in_percent(each) if model.is_logarithmic else each for each in report["jumps"]}

    def estimate(title: str, record: JsonObject, n_spaces: int = 0) -> Cells:
        """Return the cells of an estimate and its interval, whose title the spaces tell from the others'."""
        cells = {title: number_or(record.get("estimate"), "unbounded")}
        if intervals:
            lower = number_or(record.get("lower"), "unbounded")
            upper = number_or(record.get("upper"), "unbounded")
            cells[f"{100 * intervals['level']:g}% interval" + " " * n_spaces] = f"{lower} to {upper}"
        return cells

    rows = []
    for j, segment in enumerate(report["segments"]):
        row = {"from": place(segment["start"]), "to": place(segment["end"]), "points": f"{segment['n']:,}"}
        if not degree:
            row["level"] = number(segment["y_start"])
        elif percents:
            row |= estimate(f"% change{per}", percents[j])
        else:
            slope = intervals["slopes"][j] if intervals else {"estimate": segment["slope"]}
            row |= estimate(slope_title, slope)
        jump = jumps.get(f"jump_{j}")
        if j == 0 and not jump:  # the step of a new coding belongs to no breakpoint
            jump = jumps.get("jump")
        if jump:
            row |= estimate(jump_title, jump, n_spaces=2)
        if report["equations"] and not percents:
            row[title_of(model)] = report["equations"][j]
        rows.append(row)
    if percents and degree:
        rows[0] |= estimate("average %", percents[-1], n_spaces=1)
    if mean := mean_impact_in(report):
        rows[-1] |= estimate("mean effect", mean, n_spaces=3)
    if with_choices:
        rows[0] |= _choices(report)
    return rows


def _choices(report: JsonObject) -> Cells:
    season = report["options"]["season"] or "none"
    periods = season if isinstance(season, list) else [season]
    texts = [each if isinstance(each, str) else f"{each:g}" for each in periods]
    return {"noise": report["noise"]["name"], "season": ",".join(texts)}
