"""A start for each group: which groups are treated, from when, and the others as their controls."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._data.axis import Axis, as_column, as_floats
from .._support.message import option
from .grouping import Grouping
from .intervention import intervention
from .job import Job
from .result import Fit


def names_starts(using: object, at: object) -> bool:
    """Return whether `at` may be the name of a column."""
    return using is intervention and isinstance(at, str)


def is_column_of_starts(table: pd.DataFrame, at: str) -> bool:
    """Return whether `at` is meant as the name of a column, and not as a date."""
    if at in table.columns or at in table.index.names:
        return True
    # Text without a digit is no date. It is taken for a misspelt name, so that the error lists the columns.
    return not any(map(str.isdigit, at))


def by_group(column: pd.Series, groups: Grouping) -> pd.Series:
    """Return the filled cells of a column of the whole table, each under the number of its group."""
    cells = column.take(groups.rows).set_axis(groups.group_of_row).dropna()
    if cells.dtype.kind != "O":
        return cells
    cells = cells.astype(object)
    return cells[[not _is_blank(cell) for cell in cells]]


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


@dataclass(frozen=True)
class _FromItsStart:
    """Calls `intervention` for one treated group, at its own start and with the untreated ones as controls.

    The controls are held once, and not beside each group's rows.
    """

    controls: dict[Hashable, pd.DataFrame]  # for each y: a row for each x, and a column for each control

    def __call__(self, x: pd.Series, y: pd.Series, at: pd.Series, **options: Any) -> Fit:
        if y.name in self.controls:
            aligned = self.controls[y.name].reindex(pd.Index(x)).reset_index(drop=True)
            if "control" in options:
                aligned = pd.concat([options["control"].reset_index(drop=True), aligned], axis=1)
            options["control"] = aligned
        return intervention(x, y, at.iloc[0], **options)


def with_starts(job: Job, groups: Grouping, cells: pd.Series) -> tuple[Job, Grouping]:
    """Return the job and the groups for the treated ones, with those that have no start as their controls.

    `cells` are the starts, each under the number of its group. With several y, a number stands for that
    group of each.
    """
    y_names = groups.y_names or [cast(pd.Series, groups.columns["y"]).name] * len(groups)
    n_for_each_y = len(groups) // len(set(y_names))
    axis = _axis_of(groups.columns["x"])
    starts = _start_of_each(cells, groups.labels, axis)
    treated = [number for number in range(len(groups)) if number % n_for_each_y in starts]
    untreated = [number for number in range(len(groups)) if number % n_for_each_y not in starts]

    controls = {}
    for name in dict.fromkeys(y_names[number] for number in untreated):
        own_untreated = groups.only([number for number in untreated if y_names[number] == name])
        own_treated = groups.only([number for number in treated if y_names[number] == name])
        controls[name] = _table_of_controls(own_untreated, own_treated, axis)

    kept = groups.only(treated)
    start_of_group = pd.Series([starts[number % n_for_each_y] for number in treated], dtype=object)
    columns = kept.columns | {"at": start_of_group.repeat(kept.sizes.tolist())}
    kept = replace(kept, columns=columns, controls=[groups.keys[number] for number in untreated])
    return replace(job, using=_FromItsStart(controls)), kept


def _start_of_each(cells: pd.Series, labels: list[str], axis: Axis) -> dict[Hashable, Any]:
    """Return the start of each group that has one, under the group's number."""
    starts: dict[Hashable, Any] = {}
    for number, own_cells in cells.groupby(level=0):
        starts[number] = _sole_start(own_cells, axis, f"the group {labels[cast(int, number)]!r}")
    if not starts:
        raise ValueError(f"no group has a start: the column {cells.name!r} is empty in every row")
    return starts


def start_of_series(cells: pd.Series, x: pd.Series) -> Any:
    """Return the start of a series that is not parted into groups."""
    if not len(cells):
        raise ValueError(f"there is no start: the column {cells.name!r} is empty in every row")
    advice = "; for a start in each group, pass " + option("by", ...)
    return _sole_start(cells, _axis_of(x), "the series", advice)


def _axis_of(x: pd.Series | pd.DataFrame) -> Axis:
    """Return the axis of the x that are present. A missing one fails only its own group, later."""
    column = as_column(x.dropna(), "x")
    if not len(column):
        raise ValueError(option("x") + " has no value in any row")
    return Axis.of(column)


def _sole_start(cells: pd.Series, axis: Axis, whose: str, advice: str = "") -> Any:
    """Return the start that all the cells hold. If they differ, the error says `whose` they are."""
    distinct = cells.drop_duplicates()
    places = np.unique(axis.to_numbers(distinct, "at"))
    if len(places) == 1:
        return distinct.iloc[0]
    first, second = map(axis.show, places[:2])
    if len(places) == 2:
        problem = f"{whose} has two starts in {cells.name!r}, {first} and {second}"
    else:
        problem = f"{whose} has {len(places):,} starts in {cells.name!r}, among them {first} and {second}"
    is_indicator_of_treatment = (first, second) == ("0", "1")
    if is_indicator_of_treatment:
        advice = "; the column must hold the x at which the intervention began, and be empty for a control"
    raise ValueError(problem + advice)


def _table_of_controls(controls: Grouping, treated: Grouping, axis: Axis) -> pd.DataFrame:
    """Return each control's value at each x of the treated groups: with an exposure, its rate."""
    treated_x = cast(pd.Series, treated.columns["x"])
    needed = pd.Index(treated_x.dropna().drop_duplicates()).sort_values()
    columns = {}
    for label, control in zip(controls.labels, controls, strict=True):
        x = pd.Index(cast(pd.Series, control.columns["x"]))
        y = as_floats(control.columns["y"], "y")
        exposure = np.ones(len(y))
        if "exposure" in control.columns:
            exposure = as_floats(control.columns["exposure"], "exposure")
        # Rows at one x are pooled. Without an exposure, the ratio of these sums is their mean.
        sums = pd.DataFrame({"y": y, "exposure": exposure}, x).dropna().groupby(level=0).sum()
        columns[label] = (sums["y"] / sums["exposure"]).reindex(needed)
        _require_complete(columns[label], label, axis)
    return pd.DataFrame(columns)


def _require_complete(control: pd.Series, label: str, axis: Axis) -> None:
    """Refuse a control that lacks a value at any x of its index."""
    absent = control.index[~np.isfinite(control.to_numpy())]
    if not len(absent):
        return
    where = axis.show(axis.to_numbers(absent[:1])[0])
    if len(absent) > 1:
        where += f" and {len(absent) - 1:,} more"
    raise ValueError(
        f"the group {label!r} has no start, so it is a control, but it has no value at x = {where}; "
        "a control needs one at every x of the treated groups, so fill it in or leave the group out"
    )
