"""The fits of a file's groups, and their outputs."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._api import grouping
from .._api.groups import Y_KEY, Groups, run_groups
from .._api.job import Fitted, Job, Outcome
from .._api.starts import with_starts
from .._api.subjects import note_on_overlooked
from .._data.reading import Columns
from .._inference.differences import differences
from .._inference.pooling import why_not_pooled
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
from .._views.report import Report
from .._views.together import Block, blocks_on_all, report_on_all
from .messages import all_with_flags, say_notes, with_flags
from .order import Order
from .outputs import print_json, print_text, write_figure, write_table, write_text

_MOST_NOTES = 10


def run_grouped(
    order: Order, job: Job, data: list[Columns], columns: list[grouping.Columns], notes: list[str]
) -> None:
    """There are `data` and `columns` for each y."""
    flags, groups, level = order.flags, _fit(order, job, data, columns), job.request.level
    outcomes, by = groups._by_label(), [str(name) for name in groups._by]
    keys = [dict(zip(by, map(str, key), strict=True)) for key in groups._outcomes]
    n_columns = len(by) - (len(data) > 1)
    commands = {
        label: line
        for key, (label, outcome) in zip(keys, outcomes.items(), strict=True)
        if isinstance(outcome, Fitted)
        and not groups._controls  # the group's rows alone would lack them
        and (
            line := order.line_for(
                outcome.model, dict(list(key.items())[:n_columns]), *list(key.values())[n_columns:]
            )
        )
    }
    fits, notes = [fit._uncertainty for fit in groups.values()], [*notes, *groups._notes]
    if "pooled" in flags and (reason := why_not_pooled([each.model for each in fits])):
        raise ValueError(reason)
    on_all = report_on_all(fits, level, groups._comparison(job.request.seed) if "compare" in flags else None)
    on_all = with_impacts(on_all, fits, job.request)
    controls = groups._control_labels()
    if "differences" in flags:
        labels = [label for label, outcome in outcomes.items() if isinstance(outcome, Fitted)]
        on_all["differences"] = records_of(differences(fits, level), labels)
    is_compared = order.command == "fit" and ("compare" in flags or "differences" in flags)
    if is_compared and "subject" not in flags and data[0].likely_subject:
        notes.append(note_on_overlooked(data[0].likely_subject))

    if "plot" in flags:
        write_figure(flags["plot"], groups.plot(overlay="overlay" in flags))
    if "table" in flags:
        write_table(flags["table"], groups.table())
    if "report" in flags:
        write_text(flags["report"], _page(order, groups, commands, notes, on_all))
    say_notes([*notes, *_notes_on(outcomes)])
    if "json" in flags:
        entries = [
            {"group": key} | _entry(outcome, commands.get(label))
            for key, (label, outcome) in zip(keys, outcomes.items(), strict=True)
        ]
        if groups._controls is not None:
            on_all["controls"] = [dict(zip(by, map(str, key), strict=True)) for key in groups._controls]
        print_json({"by": by, "groups": entries} | on_all, indent=2)
        return
    reports = {
        label: outcome if isinstance(outcome, str) else (outcome.model, outcome.report)
        for label, outcome in outcomes.items()
    }
    blocks = blocks_on_all(
        on_all | ({} if "pooled" in flags else {"pooled": None}), fits[0].model, len(fits), level
    )
    if "placebos" in flags:
        blocks += placebo_blocks(reports)
    if controls is not None:
        opening = opening_on_starts(on_all, fits, controls, job.request, with_flags)
        print_text(listing_of_impacts(", ".join(by), reports, opening, blocks) + "\n")
        return
    if "pooled" in flags:
        blocks += [Block(sentence, []) for sentence in on_mean_impact(on_all, fits, level)]
    print_text(listing_of(", ".join(by), reports, bool(commands), blocks) + "\n")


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
        return [*keys.columns, Y_KEY], grouping.stacked(parts)
    return list(keys.columns), parts[each.y.name]


def _fit(order: Order, job: Job, data: list[Columns], columns: list[grouping.Columns]) -> Groups:
    by, together = grouping_of(data, columns)
    if data[0].starts is not None:
        job, together = with_starts(job, together, data[0].starts)
    groups = run_groups(job, by, together, order.flags.get("share"), order.flags.get("jobs", ALL_CORES), None)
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


def _page(order: Order, groups: Groups, commands: dict[str, str], notes: list[str], on_all: Report) -> str:
    from .._views.page import groups_page

    return groups_page(
        groups._for_views(),
        groups._request,
        by=", ".join(map(str, groups._by)),
        command=order.line,
        notes=all_with_flags(notes),
        same_models=commands,
        on_all=on_all,
        spell=with_flags,
        controls=groups._control_labels(),
    )


def _entry(outcome: Outcome, command: str | None) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"error": outcome}
    return {"error": None} | outcome.report | ({"command": command} if command else {})


def _notes_on(outcomes: dict[str, Outcome]) -> list[str]:
    """Those on failures first, and of each kind no more than anyone would read."""
    each = [outcome.report["notes"] for outcome in outcomes.values() if isinstance(outcome, Fitted)]
    is_one_fit = any(
        isinstance(one, Fitted) and one.model.whole is not one.model for one in outcomes.values()
    )
    failures, notes = [], each[0].copy() if is_one_fit else []
    for label, outcome in outcomes.items():
        if isinstance(outcome, str):
            failures.append(f"{label!r} has no fit: " + outcome + ".")
        elif not is_one_fit:
            notes += [f"{label!r}: " + note for note in outcome.report["notes"]]
    return [*first_notes(failures, "groups have no fit"), *first_notes(notes, "notes are on single groups")]


def first_notes(notes: list[str], what: str, where: str = "--table, --report and --json have") -> list[str]:
    if len(notes) <= _MOST_NOTES + 1:
        return notes
    rest = f"{len(notes) - _MOST_NOTES:,} more {what}; {where} them all."
    return [*notes[:_MOST_NOTES], rest]
