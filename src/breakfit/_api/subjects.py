"""The `subject` of `fit_groups`: its checks, and the column to suggest where none was given."""

from collections.abc import Collection, Hashable, Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from .._data.repeats import Codes, crossed, likely_subject
from .._model.noise import noise_named
from .._support.message import option
from .fit import fit
from .grouping import SUBJECT, Grouping, as_table, column_of
from .job import Job

_MOST_COLUMNS = 50  # among which the subjects are looked for


def require_subjects(job: Job, groups: Grouping) -> None:
    """Refuse a model that cannot allow for subjects, and subjects that are not each in one group."""
    _require_model(job)
    if groups.y_names:
        raise ValueError(option("subject") + " needs each subject in one group, and several y put it in each")
    codes, names = pd.factorize(pd.Series(groups.columns[SUBJECT]))
    is_missing = codes < 0
    if is_missing.any():
        row = groups.rows[is_missing].min()
        raise ValueError(
            option("subject") + f" must have a value in every row, but {job.row_name} {row} has none"
        )
    memberships = pd.DataFrame({"subject": codes, "group": groups.group_of_row}).drop_duplicates()
    _require_one_group_each(memberships, names, groups)
    if "weights" in groups.columns:  # a subject whose rows have no weight is left out
        has_weight = (groups.columns["weights"] != 0).to_numpy(bool, na_value=True)
        memberships = memberships[memberships["subject"].isin(codes[has_weight])]
    _require_two_subjects_each(memberships, names, groups)


def _require_one_group_each(memberships: pd.DataFrame, names: pd.Index, groups: Grouping) -> None:
    """Refuse a subject that is in two groups. `memberships` pairs the numbers of subjects and groups."""
    is_repeated = memberships["subject"].duplicated()
    if is_repeated.any():
        subject = memberships["subject"][is_repeated].iloc[0]
        first, second = memberships["group"][memberships["subject"] == subject].iloc[:2]
        raise ValueError(
            f"the subject {names.tolist()[subject]!r} is in two groups, {groups.labels[first]!r} and "
            f"{groups.labels[second]!r}; if these are two subjects, give each a name of its own"
        )


def _require_two_subjects_each(memberships: pd.DataFrame, names: pd.Index, groups: Grouping) -> None:
    """Refuse a group with only one subject, which leaves a jackknife nothing to compare."""
    alone = memberships.drop_duplicates("group", keep=False)
    if len(alone):
        subject, group = alone.iloc[0]
        raise ValueError(
            f"the group {groups.labels[group]!r} has only one subject, {names.tolist()[subject]!r}, and it "
            "takes two or more to see how subjects differ"
        )


def _require_model(job: Job) -> None:
    """Refuse the functions and the options that take a group's rows for one series."""
    if job.using is not fit:
        raise ValueError(
            option("subject") + " works with fit only: the other functions take their rows for one series"
        )
    for name in ("noise", "season"):
        value = job.options.get(name)
        if isinstance(value, str) and value == "auto":
            raise ValueError(
                option("subject")
                + " cannot be combined with "
                + option(name, "auto")
                + ", which takes the rows for one series"
            )
    noise = job.options.get("noise")
    if noise is not None and noise_named(noise).memory:
        raise ValueError(
            option("subject")
            + " allows for any memory within a subject, so leave out "
            + option("noise", noise)
        )


def overlooked_subject(
    table: Any, frame: pd.DataFrame, used: Collection[Hashable], groups: Grouping
) -> str | None:
    """Return the name of an unused column that tells apart the rows of a group at one x, if there is one.

    `frame` is the `table` in pandas, where the unused columns of other libraries are not filled in.
    """
    group_codes = groups.group_of_row
    x_codes = pd.factorize(pd.Series(groups.columns["x"]), use_na_sentinel=False)[0]
    places = crossed(group_codes, x_codes)  # a number for each pair of a group and an x
    no_x_repeats = places.max() + 1 == len(places)
    if no_x_repeats:
        return None

    def unused() -> Iterator[tuple[str, Codes]]:
        names = [name for name in (*frame.columns, *filter(None, frame.index.names)) if name not in used]
        for name in names[:_MOST_COLUMNS]:
            with suppress(TypeError, ValueError):  # a column of lists names no subject
                own = frame if isinstance(table, pd.DataFrame | dict) else as_table(table, [name])
                column = column_of(own, name, "subject")
                yield str(name), pd.factorize(column, use_na_sentinel=False)[0][groups.rows]

    return likely_subject(places, group_codes, unused())


def note_on_overlooked(column: str) -> str:
    """Return the warning that a column may name subjects, for which the tests have not allowed."""
    return (
        f"x repeats within a group, and {column!r} tells those rows apart. If it names subjects that were "
        "measured repeatedly, the p-values are too small: pass " + option("subject", column) + "."
    )
