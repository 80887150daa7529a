"""The work of `breakfit monitor`. One series is taken as one group, so that the outputs have one form."""

from collections import Counter
from typing import Any

from .._api.groups import Groups, run_groups
from .._api.job import Job
from .._api.monitor import monitor
from .._inference.request import Request
from .._support.workers import ALL_CORES
from .._views.alarm_listing import markdown_text, terminal_text
from .._views.alarms import ALARM, NO_ALARM, NOT_JUDGED, Judged, groups_table, status_of, worst_first
from .._views.report import monitoring_report
from .grouped import grouping_of
from .invocation import Invocation
from .messages import all_with_flags, say_notes, with_flags
from .model import options_from, places_in
from .outputs import print_json, print_text, write_figure, write_table, write_text
from .reading import pointing_to_read, read_file
from .run import arguments_in
from .single import write_plot

ALARMED = 3  # the exit status


def run_monitor(invocation: Invocation) -> int:
    """Judge the series, write the outputs, and return the exit status."""
    flags = invocation.flags
    groups, notes = _judged(invocation)
    by = [str(name) for name in groups._by]
    series = groups._judged()
    named = dict(zip(groups._by_label(), series.values(), strict=True))

    if "plot" in flags:
        _write_plot(flags["plot"], groups)
    if "table" in flags:
        write_table(flags["table"], groups_table(by, series, with_quiet=True))
    if "report" in flags:
        write_text(flags["report"], _page(invocation, groups, notes))
    if flags.get("markdown", "-") != "-":
        write_text(flags["markdown"], markdown_text(", ".join(by), named))
    say_notes([*notes, *groups._notes])
    if "json" in flags:
        print_json(_as_json(by, series), indent=2)
    elif flags.get("markdown") == "-":
        print_text(markdown_text(", ".join(by), named))
    else:
        print_text(terminal_text(", ".join(by), named))
    return ALARMED if ALARM in map(status_of, series.values()) else 0


def _judged(invocation: Invocation) -> tuple[Groups, list[str]]:
    """Read the file and judge its series. Return them, and the notes on reading."""
    flags = invocation.flags
    with pointing_to_read():
        data, _ = read_file(invocation.files, flags, [])
    invocation.require_groups(data[0].by is not None or len(data) > 1)
    notes = list(dict.fromkeys(note for each in data for note in each.notes))
    options = _options(flags, data[0].x.dtype.kind == "M", notes)

    columns = [arguments_in(each, 0) for each in data]
    for each, own in zip(data, columns, strict=True):
        if each.labels is not None:
            own["labels"] = each.labels
    by, grouping = grouping_of(data, columns, needs_key=True)
    job = Job(monitor, options, Request(), "line")
    groups = run_groups(job, by, grouping, None, flags.get("jobs", ALL_CORES), None)
    for key, outcome in groups._outcomes.items():
        if isinstance(outcome, str):
            groups._outcomes[key] = with_flags(outcome)
    return groups, notes


def _options(flags: dict[str, Any], are_dates: bool, notes: list[str]) -> dict[str, Any]:
    """Return the keywords of `monitor` for the flags that were given."""
    options = options_from(flags, are_dates, notes)
    options |= {name: flags[name] for name in ("last", "direction", "false_alarms") if name in flags}
    if "since" in flags:
        places = places_in([flags["since"]], "--since", flags, are_dates, notes)
        if len(places) > 1:
            raise ValueError(f"--since takes one x, got {flags['since']!r}")
        options["since"] = places[0]
    return options


def _is_one_fit(groups: Groups) -> bool:
    return len(groups) == len(groups._outcomes) == 1


def _write_plot(path: str, groups: Groups) -> None:
    if _is_one_fit(groups):
        (fit,) = groups.values()
        write_plot(path, fit, groups._request)
    else:
        write_figure(path, groups.plot())


def _page(invocation: Invocation, groups: Groups, notes: list[str]) -> str:
    from .._views.page import fit_page, groups_page

    shown: dict[str, Any] = {"command": invocation.line, "notes": all_with_flags(notes), "spell": with_flags}
    for fit in groups.values():
        fit._uncertainty.notes = all_with_flags(fit._uncertainty.notes)
    if _is_one_fit(groups):
        (fit,) = groups.values()
        return fit_page(fit._model, fit._uncertainty, groups._request, **shown)
    by = ", ".join(map(str, groups._by))
    return groups_page(
        groups._for_views(), groups._request, by=by, alarm_summary=groups._alarm_summary(), **shown
    )


def _as_json(by: list[str], series: dict[tuple[Any, ...], Judged]) -> dict[str, Any]:
    entries: list[dict[str, Any]] = []
    for key, each in worst_first(series).items():
        entry: dict[str, Any] = {
            "group": dict(zip(by, map(str, key), strict=True)),
            "status": status_of(each),
        }
        if isinstance(each, str):
            entries.append(entry | {"error": each, "alarms": []})
        else:
            entries.append(entry | {"error": None} | monitoring_report(each))
    counts = Counter(map(status_of, series.values()))
    return {
        "n_alarmed": counts[ALARM],
        "n_not_judged": counts[NOT_JUDGED],
        "n_quiet": counts[NO_ALARM],
        "by": by,
        "groups": entries,
    }
