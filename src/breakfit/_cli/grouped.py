"""The fits of a file's groups, and their outputs."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._api import grouping
from .._api.groups import Groups, run_groups
from .._api.job import Fitted, Job, Outcome
from .._api.workers import ALL_CORES
from .._data.reading import Columns
from .._views.listing import listing_of
from .messages import all_with_flags, say_notes, with_flags
from .order import Order
from .outputs import print_json, print_text, write_figure, write_table, write_text

_MOST_NOTES = 10


def run_grouped(order: Order, job: Job, data: Columns, columns: grouping.Columns, notes: list[str]) -> None:
    flags, groups = order.flags, _fit(order, job, data, columns)
    outcomes, by = groups._by_label(), [str(name) for name in groups._by]
    keys = [dict(zip(by, map(str, key), strict=True)) for key in groups._outcomes]
    commands = {
        label: line
        for key, (label, outcome) in zip(keys, outcomes.items(), strict=True)
        if isinstance(outcome, Fitted) and (line := order.line_for(outcome.model, key))
    }

    if "plot" in flags:
        write_figure(flags["plot"], groups.plot())
    if "table" in flags:
        write_table(flags["table"], groups.table())
    if "report" in flags:
        write_text(flags["report"], _page(order, groups, commands, notes))
    say_notes([*notes, *_notes_on(outcomes)])
    if "json" in flags:
        entries = [
            {"group": key} | _entry(outcome, commands.get(label))
            for key, (label, outcome) in zip(keys, outcomes.items(), strict=True)
        ]
        print_json({"by": by, "groups": entries}, indent=2)
    else:
        reports = {
            label: outcome if isinstance(outcome, str) else (outcome.model, outcome.report)
            for label, outcome in outcomes.items()
        }
        print_text(listing_of(", ".join(by), reports, with_choices=bool(commands)) + "\n")


def _fit(order: Order, job: Job, data: Columns, columns: grouping.Columns) -> Groups:
    lines, keys = np.asarray(data.lines), cast(pd.DataFrame, data.by)
    parts = grouping.split(columns, keys, data.groups)
    parts = replace(parts, rows=lines[parts.rows])
    outcomes = {
        key: with_flags(outcome) if isinstance(outcome, str) else outcome
        for key, outcome in run_groups(job, parts, order.flags.get("jobs", ALL_CORES), None).items()
    }
    groups = Groups(list(keys.columns), outcomes, job.request)
    if not groups:
        label, reason = next(iter(groups._by_label().items()))
        raise ValueError(f"no group could be fitted; {label!r}: {reason}")
    return groups


def _page(order: Order, groups: Groups, commands: dict[str, str], notes: list[str]) -> str:
    from .._views.page import groups_page

    for fit in groups.values():
        fit._uncertainty.notes = all_with_flags(fit.notes)
    return groups_page(
        groups._for_views(),
        groups._request,
        by=", ".join(map(str, groups._by)),
        command=order.line,
        notes=all_with_flags(notes),
        same_models=commands,
    )


def _entry(outcome: Outcome, command: str | None) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"error": outcome}
    return {"error": None} | outcome.report | ({"command": command} if command else {})


def _notes_on(outcomes: dict[str, Outcome]) -> list[str]:
    """Those on failures first, and of each kind no more than anyone would read."""
    failures, notes = [], []
    for label, outcome in outcomes.items():
        if isinstance(outcome, str):
            failures.append(f"{label!r} has no fit: {outcome}.")
        else:
            notes += [f"{label!r}: {note}" for note in outcome.report["notes"]]
    return [*_first(failures, "groups have no fit"), *_first(notes, "notes are on single groups")]


def _first(notes: list[str], what: str) -> list[str]:
    if len(notes) <= _MOST_NOTES + 1:
        return notes
    rest = f"{len(notes) - _MOST_NOTES:,} more {what}; --table, --report and --json have them all."
    return [*notes[:_MOST_NOTES], rest]
