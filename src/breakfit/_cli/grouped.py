"""The fits of a file's groups, and their outputs."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._api import grouping
from .._api.groups import Groups, run_groups
from .._api.job import Fitted, Job, Outcome
from .._api.starts import with_starts
from .._api.subjects import note_on_overlooked
from .._data.reading import Columns
from .._inference.differences import differences
from .._inference.pooling import why_not_pooled
from .._support.text import free_title
from .._support.workers import ALL_CORES
from .._views.differences import records_of
from .._views.impacts import (
    listing_of_impacts,
    on_mean_impact,
    opening_on_starts,
    placebo_blocks,
    with_impacts,
)
from .._views.listing import listing_of
from .._views.report import JsonObject
from .._views.together import Block, blocks_on_all, report_on_all
from .invocation import Invocation
from .messages import all_with_flags, say_notes, with_flags
from .outputs import print_json, print_text, write_figure, write_table, write_text

_MOST_NOTES = 10


def run_grouped(
    invocation: Invocation, job: Job, data: list[Columns], columns: list[grouping.Columns], notes: list[str]
) -> None:
    """Fit the groups, write the files and print the report. There are `data` and `columns` for each y."""
    flags = invocation.flags
    groups = _fit(invocation, job, data, columns)
    commands = _commands(invocation, groups, has_several_y=len(data) > 1)
    notes = [*notes, *groups._notes]
    on_all = _on_all(invocation, job, groups)
    is_compared = invocation.command == "fit" and ("compare" in flags or "differences" in flags)
    if is_compared and "subject" not in flags and data[0].likely_subject:
        notes.append(note_on_overlooked(data[0].likely_subject))

    if "plot" in flags:
        write_figure(flags["plot"], groups.plot(overlay="overlay" in flags))
    if "table" in flags:
        write_table(flags["table"], groups.table())
    if "report" in flags:
        write_text(flags["report"], _page(invocation, groups, commands, notes, on_all))
    say_notes([*notes, *_notes_on(groups._by_label())])
    if "json" in flags:
        print_json(_as_json(groups, commands, on_all), indent=2)
    else:
        print_text(_as_text(invocation, job, groups, bool(commands), on_all) + "\n")


def _named_key(groups: Groups, key: tuple[Hashable, ...]) -> dict[str, str]:
    """Return a group's key as texts, by the names of its columns."""
    return {str(name): str(value) for name, value in zip(groups._by, key, strict=True)}


def _commands(invocation: Invocation, groups: Groups, has_several_y: bool) -> dict[str, str]:
    """Return the command that gives each group's model again, by its label, where the data chose one."""
    if groups._controls:  # a group's rows alone would lack them
        return {}
    commands = {}
    for key, (label, outcome) in zip(groups._outcomes, groups._by_label().items(), strict=True):
        if not isinstance(outcome, Fitted):
            continue
        where = _named_key(groups, key)
        y = None
        if has_several_y and len(where) == len(key):  # the key ends with it, unless a column has its title
            _, y = where.popitem()
        if line := invocation.line_for(outcome.model, where, y):
            commands[label] = line
    return commands


def _on_all(invocation: Invocation, job: Job, groups: Groups) -> JsonObject:
    """Return the entries of the report that concern all groups."""
    flags = invocation.flags
    level = job.request.level
    fits = [fit._uncertainty for fit in groups.values()]
    if "pooled" in flags:
        reason = why_not_pooled([each.model for each in fits])
        if reason:
            raise ValueError(reason)
    comparison = groups._comparison(job.request.seed) if "compare" in flags else None
    on_all = with_impacts(report_on_all(fits, level, comparison), fits, job.request)
    if "differences" in flags:
        labels = [label for label, outcome in groups._by_label().items() if isinstance(outcome, Fitted)]
        on_all["differences"] = records_of(differences(fits, level), labels)
    return on_all


def _as_json(groups: Groups, commands: dict[str, str], on_all: JsonObject) -> JsonObject:
    entries = []
    for key, (label, outcome) in zip(groups._outcomes, groups._by_label().items(), strict=True):
        entries.append({"group": _named_key(groups, key)} | _entry(outcome, commands.get(label)))
    content = {"by": [str(name) for name in groups._by], "groups": entries} | on_all
    if groups._controls is not None:
        content["controls"] = [_named_key(groups, key) for key in groups._controls]
    return content


def _as_text(invocation: Invocation, job: Job, groups: Groups, with_choices: bool, on_all: JsonObject) -> str:
    flags = invocation.flags
    level = job.request.level
    by = ", ".join(map(str, groups._by))
    fits = [fit._uncertainty for fit in groups.values()]
    reports = {
        label: outcome if isinstance(outcome, str) else (outcome.model, outcome.report)
        for label, outcome in groups._by_label().items()
    }
    shown = on_all if "pooled" in flags else on_all | {"pooled": None}
    blocks = blocks_on_all(shown, fits[0].model, len(fits), level)
    if "placebos" in flags:
        blocks += placebo_blocks(reports)
    controls = groups._control_labels()
    if controls is not None:
        opening = opening_on_starts(on_all, fits, controls, job.request, with_flags)
        return listing_of_impacts(by, reports, opening, blocks)
    if "pooled" in flags:
        blocks += [Block(sentence, []) for sentence in on_mean_impact(on_all, fits, level)]
    return listing_of(by, reports, with_choices, blocks)


def grouping_of(
    data: list[Columns], columns: list[grouping.Columns], needs_key: bool = False
) -> tuple[list[Hashable], grouping.Grouping]:
    """Return the titles of the parts of a key, and the groups.

    One series has a key only if it `needs_key`.
    """
    parts: dict[Hashable, grouping.Grouping] = {}
    for each, own in zip(data, columns, strict=True):
        keys = pd.DataFrame(index=range(len(each.x))) if each.by is None else each.by
        split = grouping.split(own, keys, each.groups)
        parts[each.y.name] = replace(split, rows=np.asarray(each.lines)[split.rows])
    if len(parts) > 1 or (needs_key and each.by is None):
        return [*keys.columns, free_title("y", keys.columns)], grouping.stacked(parts)
    return list(keys.columns), parts[each.y.name]


def _fit(invocation: Invocation, job: Job, data: list[Columns], columns: list[grouping.Columns]) -> Groups:
    """Return the fits, with flags for the options in their messages. It is an error if all of them fail."""
    by, together = grouping_of(data, columns)
    if data[0].starts is not None:
        job, together = with_starts(job, together, data[0].starts)
    n_jobs = invocation.flags.get("jobs", ALL_CORES)
    groups = run_groups(job, by, together, invocation.flags.get("share"), n_jobs, None)
    for key, outcome in groups._outcomes.items():
        if isinstance(outcome, str):
            groups._outcomes[key] = with_flags(outcome)
        else:
            outcome.uncertainty.notes = all_with_flags(outcome.uncertainty.notes)
            for row in outcome.rows:
                row["notes"] = " ".join(outcome.uncertainty.notes) or None
    if not groups:
        label, reason = next(iter(groups._by_label().items()))
        raise ValueError(f"no group could be fitted; {label!r}: {reason}")
    return groups


def _page(
    invocation: Invocation, groups: Groups, commands: dict[str, str], notes: list[str], on_all: JsonObject
) -> str:
    from .._views.page import groups_page

    return groups_page(
        groups._for_views(),
        groups._request,
        by=", ".join(map(str, groups._by)),
        command=invocation.line,
        notes=all_with_flags(notes),
        same_models=commands,
        on_all=on_all,
        spell=with_flags,
        controls=groups._control_labels(),
    )


def _entry(outcome: Outcome, command: str | None) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"error": outcome}
    entry = {"error": None} | outcome.report
    if command:
        entry["command"] = command
    return entry


def _notes_on(outcomes: dict[str, Outcome]) -> list[str]:
    """Return the notes on failures and then the others, and of each kind no more than anyone would read."""
    fits = [outcome for outcome in outcomes.values() if isinstance(outcome, Fitted)]
    is_one_fit = any(fit.model.whole is not fit.model for fit in fits)
    failures = []
    notes = []
    if is_one_fit:  # so all groups have the same notes
        notes += fits[0].report["notes"]
    for label, outcome in outcomes.items():
        if isinstance(outcome, str):
            failures.append(f"{label!r} has no fit: " + outcome + ".")
        elif not is_one_fit:
            notes += [f"{label!r}: " + note for note in outcome.report["notes"]]
    return [*first_notes(failures, "groups have no fit"), *first_notes(notes, "notes are on single groups")]


def first_notes(notes: list[str], what: str, where: str = "--table, --report and --json have") -> list[str]:
    """Return the first few notes, and one that counts the rest and says where they are."""
    if len(notes) <= _MOST_NOTES + 1:
        return notes
    rest = f"{len(notes) - _MOST_NOTES:,} more {what}; {where} them all."
    return [*notes[:_MOST_NOTES], rest]
