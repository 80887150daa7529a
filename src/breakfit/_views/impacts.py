"""An intervention in several groups: each one's impact, their mean, and the effect since the start."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from .._data.axis import Axis
from .._fitting.record import Model
from .._inference.mean_impact import course_of, have_impacts, mean_impacts
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.text import printable
from .answer import Spell
from .intervention import interval_in_words, size_in_words
from .listing import Cells, block_lines, table_lines
from .placebos import NO_PLACEBOS
from .report import JsonObject, named_records
from .sketch import Sketch
from .summary import answer_for, in_percent, interval_text, p_cell, place_writer, placebo_rows, wrapped
from .tables import LIMITS, Table
from .tidy import Rows
from .together import Block
from .wording import SECONDS, counted, listed, name_of_y, number, number_or, unit_of_time

_POOLED = [*LIMITS, "std_error", "sd", "spread"]
_RANK = "rank"
_ON_RANKS = "The rank is among the group's placebos: its controls and earlier dates, analysed as if treated."
_MOST_NAMED = 12  # controls in a sentence
_MOSTLY = 0.75  # of the mean's variance: if the groups' differences make up more, noise is not to blame
_MOST_LINES = 60  # of single groups in a picture

Key = tuple[Hashable, ...]


def pooled_impacts(groups: list[Uncertainty], request: Request) -> Table:
    """Return the table of the groups' mean impacts. It is empty unless several groups each have one."""
    found = {}
    if len(groups) > 1 and have_impacts(groups):
        found = mean_impacts(groups, request)
    rows = np.array(list(found.values())).reshape(-1, len(_POOLED))
    return Table(list(found), dict(zip(_POOLED, rows.T, strict=True)))


def with_impacts(on_all: JsonObject, groups: list[Uncertainty], request: Request) -> JsonObject:
    """Return the report on all groups, with their mean impact among what is pooled."""
    if on_all["pooled"] is None:
        return on_all
    return on_all | {"pooled": on_all["pooled"] + named_records(pooled_impacts(groups, request))}


def with_roles(treated: Mapping[Key, Rows | str], controls: Sequence[Key]) -> dict[Key, Rows]:
    """Return the rows of the table, with one for each control."""
    table = {}
    for key, rows in treated.items():
        own: Rows = [{"error": rows}] if isinstance(rows, str) else rows
        table[key] = [{"role": "treated"} | row for row in own]
    return table | {key: [{"role": "control"}] for key in controls}


def on_mean_impact(on_all: JsonObject, groups: list[Uncertainty], level: float) -> list[str]:
    """Return the mean impact in sentences, if there is one."""
    records = {each["name"]: each for each in on_all["pooled"] or []}
    if "impact_mean" not in records:
        return []
    mean = records["impact_mean"]
    percent = records.get("impact_mean_percent", {}).get("estimate")
    size = size_in_words(mean["estimate"], percent)
    interval = "unbounded"
    if mean["lower"] is not None:
        interval = interval_in_words(mean["estimate"], mean["lower"], mean["upper"])
    names = {name_of_y(each.model) for each in groups}
    name = names.pop() if len(names) == 1 else "y"
    sentence = (
        f"Over the {len(groups):,} treated groups, {name} was on average {size} than it would have been "
        f"without the intervention ({100 * level:g}% interval {interval})."
    )
    excludes_zero = mean["lower"] is not None and not mean["lower"] <= 0 <= mean["upper"]
    if excludes_zero:
        return [sentence]
    groups_differ = mean["spread"] and mean["spread"] ** 2 / len(groups) > _MOSTLY * mean["std_error"] ** 2
    if groups_differ:
        return [f"{sentence} The groups differ too much for their mean to be clear, so read each by itself."]
    return [f"{sentence} That may be noise."]


def opening_on_starts(
    on_all: JsonObject, groups: list[Uncertainty], controls: Sequence[str], request: Request, spell: Spell
) -> list[str]:
    """Return the mean impact and the controls. A single treated group gets its own answer instead."""
    whose = on_controls(controls, groups)
    if len(groups) == 1:
        answer = answer_for(groups[0].model, groups[0], request, spell)
        if answer:
            return [answer.headline, whose, *answer.checks]
    return [*on_mean_impact(on_all, groups, request.level), whose]


def on_controls(controls: Sequence[str], groups: list[Uncertainty]) -> str:
    """Return what the treated groups were judged by. `controls` are the labels of those with no start."""
    if not controls:
        if any(each.model.series.control is not None for each in groups):
            return "Every group has a start, so the only controls are the columns that were given."
        return "Every group has a start, so none is a control, and each is judged against its own trend."
    names = [printable(label) for label in controls[:_MOST_NAMED]]
    if len(controls) > _MOST_NAMED:
        names.append(f"{len(controls) - _MOST_NAMED:,} more")
    if len(controls) == 1:
        return f"The control is the group with no start: {names[0]}."
    return f"The controls are the {len(controls):,} groups with no start: {listed(names)}."


def listing_of_impacts(
    by: str, groups: Mapping[str, tuple[Model, JsonObject] | str], opening: list[str], blocks: Sequence[Block]
) -> str:
    """Return the opening sentences, and a line for each treated group."""
    cells = {label: [_impact_cells(*fit)] for label, fit in groups.items() if not isinstance(fit, str)}
    if failed := len(groups) - len(cells):
        opening = [*opening, f"{counted(failed, 'treated group')} could not be fitted."]
    table = table_lines(by, groups, cells, fits_terminal=False)
    if any(_RANK in row for (row,) in cells.values()):
        table += ["", *wrapped([_ON_RANKS])]
    return "\n".join([*wrapped(opening), "", *table, *block_lines(blocks)])


def _impact_cells(model: Model, report: JsonObject) -> Cells:
    cells = {
        "start": place_writer(model)(report["breakpoints"][0]),
        "rows since": f"{report['segments'][-1]['n']:,}",
    }
    if not report["intervention"]["impact"]:
        return cells
    impacts = {each["name"]: each for each in report["intervention"]["impact"]}
    mean = impacts["mean"]
    cells |= {
        "mean effect": number_or(mean["estimate"], ""),
        f"{100 * report['intervals']['level']:g}% interval": interval_text(mean, number),
        "%": number_or(in_percent(mean)["estimate"], ""),
        "p": p_cell(mean["p"]),
        "total": number_or(impacts["total"]["estimate"], ""),
    }
    standing = report["intervention"]["standing"]
    if standing and standing["out_of"] > 1:
        cells[_RANK] = f"{standing['rank']} of {standing['out_of']}"
    return cells


def placebo_blocks(groups: Mapping[str, tuple[Model, JsonObject] | str]) -> list[Block]:
    """Return the table of each fitted group's placebos, under its label."""
    blocks = []
    for label, fit in groups.items():
        if not isinstance(fit, str):
            rows = placebo_rows(fit[1])
            blocks.append(Block(f"{printable(label)}: {'its placebos.' if rows else NO_PLACEBOS}", rows))
    return blocks


def sketch_since_start(groups: list[Uncertainty]) -> Sketch:
    """Return a sketch of each group's gap to its counterfactual, and their mean, by time since the start."""
    time, gaps = course_of(groups)
    series = groups[0].model.series
    unit = printable(series.x_name or "x")
    if series.axis.unit:
        seconds = time * SECONDS[series.axis.unit]
        name = unit_of_time(float(np.ptp(seconds)) / 4)
        time = seconds / SECONDS[name]
        unit = f"{name}s"
    shown = "each group"
    if len(groups) > _MOST_LINES:
        shown = f"the first {_MOST_LINES} groups"
    return Sketch(
        title="The effect by time since the start: observed, less the counterfactual",
        x_label=f"time since the start ({unit})",
        axis=Axis(),
        x=time,
        line=np.nanmean(gaps, axis=0),
        line_label="mean of the groups that have a row there",
        start=0.0,
        others=gaps[:_MOST_LINES],
        others_label=shown,
    )
