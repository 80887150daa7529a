"""Fits of groups that share a part, and their comparison. Both work on a `Panel`: all the groups' rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._data.series import RowError, Series
from .._fitting.jackknife import shared_with_subjects
from .._fitting.joinpoint import plan_of
from .._fitting.panel import PLACES, SHARES, SLOPES, Member, Panel
from .._fitting.sharing import fit_shared, naming
from .._inference.coding_hint import note_on_early_jump_in
from .._inference.comparison import Comparison, compare
from .._inference.members import OfAllGroups, uncertainty_of
from .._inference.shared_places import with_profiles
from .._inference.subject_comparison import compare_subjects
from .._model.noise import Normal
from .._support.message import option
from .._support.progress import progress_bar
from .fit import fit, series_in, space_on, terms_in
from .grouping import SUBJECT, Grouping
from .job import Fitted, Job, located, require_values
from .joinpoint import joinpoint, model_for, require_one_each, series_of
from .options import Call


def shared_fits(
    job: Job, groups: Grouping, what: object, progress: bool | None
) -> tuple[list[Fitted], list[str]]:
    """Return each group's fit where all share `what`, and the notes that concern all the groups."""
    if not isinstance(what, str) or what not in SHARES:
        raise ValueError(option("share") + f" must be 'breakpoints', 'slopes' or 'curve', got {what!r}")
    panel = panel_of(job, groups, "share")
    _require_shareable(panel, what)
    try:
        with progress_bar(f"Fitting {len(groups):,} groups together", progress) as report:
            shared = fit_shared(panel, what, report)
            models = shared.models
            if SUBJECT in groups.columns:
                models = shared_with_subjects(panel, what, shared, _subjects_in(panel, groups))
    except RowError as error:
        raise ValueError(located(error, job.row_name, groups.rows)) from None
    if what == PLACES:
        models = with_profiles(models, panel, shared.places)
        of_whole = None
    else:
        of_whole = OfAllGroups(models[0])  # the groups are parts of one fit, whose inference is done once
    notes = list(shared.notes)
    note = note_on_early_jump_in(panel)
    if note:
        notes.append(note)
    return [job.outcome(model, uncertainty_of(model, of_whole)) for model in models], notes


def comparison_of(job: Job, groups: Grouping, seed: int) -> Comparison:
    """Return the permutation tests of whether the groups share their breakpoints, slopes or curve."""
    panel = panel_of(job, groups, "compare")
    if SUBJECT not in groups.columns:
        return compare(panel, seed)
    subject_codes = pd.factorize(_subjects_in(panel, groups))[0]
    return compare_subjects(panel, subject_codes, seed)


def _subjects_in(panel: Panel, groups: Grouping) -> pd.Series:
    """Return the subject of each row of the stack."""
    positions = panel.stack.position_of(np.arange(len(panel.stack.x)))
    return pd.Series(groups.columns[SUBJECT]).iloc[positions]


def _require_shareable(panel: Panel, what: str) -> None:
    """Refuse the options with which groups cannot share `what`."""
    plan = panel.plan
    if what == PLACES and plan.method == "greedy":
        obstacle = option("method", "greedy")
    elif what == PLACES and plan.resolution:
        obstacle = option("resolution")
    elif what == SLOPES and plan.shape.through:
        obstacle = option("through")
    elif what != PLACES and panel.noise.memory:
        obstacle = option("noise", panel.noise.name) + ", whose memory would run from group to group"
    else:
        return
    raise ValueError(option("share", what) + " cannot be combined with " + obstacle)


def panel_of(job: Job, groups: Grouping, purpose: str) -> Panel:
    """Return the groups under one model. `purpose` is what the user asked for, which errors name."""
    if job.using not in (fit, joinpoint):
        raise ValueError(
            option(purpose) + " needs one model for all groups, so it works with fit and joinpoint only"
        )
    for name in ("noise", "season"):
        value = job.options.get(name)
        if isinstance(value, str) and value == "auto":
            raise ValueError(
                option(purpose)
                + " needs one model for all groups, so it cannot be combined with "
                + option(name, "auto")
            )
    try:
        require_values(groups.whole)
        if job.using is fit:
            return _panel_for_fit(job, groups)
        return _panel_for_joinpoint(job, groups)
    except RowError as error:
        raise ValueError(located(error, job.row_name, groups.rows)) from None


def _panel_for_fit(job: Job, groups: Grouping) -> Panel:
    arguments: dict[str, Any] = {**groups.columns, **job.options}
    arguments.pop(SUBJECT, None)
    call = Call(**arguments)
    space = space_on(call, series_in(call))
    members = []
    for member in _members(space.series, groups):
        with naming(member.label):
            members.append(replace(member, terms=terms_in(call, member.series, space.noise)))
    return Panel(space.series, space.plan, space.terms, space.noise, members)


def _panel_for_joinpoint(job: Job, groups: Grouping) -> Panel:
    stack = series_of(groups.columns["x"], groups.columns["y"], groups.columns.get("se"))  # type: ignore[arg-type]
    members = []
    for member in _members(stack, groups):
        with naming(member.label):
            require_one_each(member.series)
            own_terms, _, _ = model_for(member.series, jump=job.options.get("jump"))
            members.append(replace(member, terms=own_terms))
    terms, count, most = model_for(stack, **job.options)
    plan = replace(plan_of(stack, count, most), method="auto")
    return Panel(stack, plan, terms, Normal(), members)


def _members(stack: Series, groups: Grouping) -> list[Member]:
    """Return each group's part of the stack, which has the rows of all the groups sorted by x."""
    positions = stack.position_of(np.arange(len(stack.x)))  # in the columns of `groups`
    group_of_row = groups.bounds.searchsorted(positions, "right") - 1
    ends = np.bincount(group_of_row, minlength=len(groups)).cumsum()[:-1]
    rows_of_each = np.split(group_of_row.argsort(kind="stable"), ends)
    members = []
    for number, label in enumerate(groups.labels):
        rows = rows_of_each[number]
        if not len(rows):  # the stack lacks the rows of weight zero
            raise ValueError(f"in the group {label!r}, all weights are zero")
        start, stop = groups.bounds[number : number + 2].tolist()
        y_name = stack.y_name
        if groups.y_names:
            y_name = f"ln({groups.y_names[number]})" if stack.log_y else str(groups.y_names[number])
        series = replace(
            stack.taken(rows),
            x_name=stack.x_name,
            y_name=y_name,
            exposure_name=stack.exposure_name,
            positions=positions[rows] - start,
            n_left_out=stop - start - len(rows),
        )
        members.append(Member(label, series, (), rows))
    return members
