"""`fit_groups`: one fit for each group of a table's rows."""

import html
import inspect
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._inference.comparison import Comparison
from .._inference.differences import differences
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.checks import check_count
from .._support.message import option, plain
from .._support.progress import progress_bar
from .._support.text import free_title
from .._support.workers import ALL_CORES, run_all
from .._views import tables
from .._views.alarm_listing import summary_for_page
from .._views.alarms import Judged, groups_table, worst_first
from .._views.differences import frame_of
from .._views.impacts import pooled_impacts, with_impacts, with_roles
from .._views.tidy import Rows, rows_of, tidy_table
from .fit import FitWarning, fit
from .grouping import (
    COLUMN_OPTIONS,
    SUBJECT,
    Grouping,
    as_table,
    column_of,
    columns_of,
    is_several,
    labels_for,
    split,
    stacked,
    take_columns,
)
from .job import EMPTY, Fitted, Job, Outcome
from .joinpoint import joinpoint
from .monitor import monitor
from .monitored_groups import are_monitored, job_for_groups, notes_on_not_judged, with_common_threshold
from .result import Fit
from .starts import by_group, is_column_of_starts, names_starts, with_starts
from .subjects import note_on_overlooked, overlooked_subject, require_subjects
from .together import comparison_of, shared_fits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 100  # groups in a notebook
_LOST: Outcome = "the worker that was fitting this group died, perhaps for lack of memory"


class Groups(Mapping[Hashable, Fit]):
    """A mapping from each group to its `Fit`, in the order of the table. `breakfit.fit_groups` returns it.

    A key is the group's value, or a tuple if `by` names several columns. A group that failed is no key;
    `table()` has its reason. Nor is one that serves as a control.

    Examples
    --------
    >>> import breakfit
    >>> table = {
    ...     "t": range(10),
    ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
    ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
    ... }
    >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
    >>> {name: fit.breakpoints.round().tolist() for name, fit in groups.items()}
    {'a': [5.0], 'b': [3.0]}
    """

    def __init__(
        self,
        by: Sequence[Hashable],
        outcomes: Mapping[tuple[Hashable, ...], Outcome],
        job: Job,
        grouping: Grouping,
        notes: Sequence[str] = (),
        is_monitored: bool = False,
    ) -> None:
        self._by = list(by)
        self._outcomes = dict(outcomes)
        self._request = job.request
        self._notes = notes
        self._is_monitored = is_monitored
        self._controls = grouping.controls
        self._overlooked: str | None = None  # a column that may name subjects, if none was given

        if job.using not in (fit, joinpoint):
            # A function of the user's may not pickle, and its groups cannot be compared anyway.
            # So a built-in stands in for it, which `compare` refuses and never calls.
            job = Job(callable, {}, job.request)  # type: ignore[arg-type]
        self._source = job, grouping  # what `compare` refits

        self._fits: dict[Hashable, Fit] = {}
        for parts, outcome in outcomes.items():
            if isinstance(outcome, Fitted):
                key = parts if len(by) > 1 else parts[0]
                self._fits[key] = Fit(outcome.model, outcome.uncertainty)

    def __getitem__(self, key: Hashable) -> Fit:
        parts = key if isinstance(key, tuple) and len(self._by) > 1 else (key,)
        outcome = self._outcomes.get(parts)
        if isinstance(outcome, str):
            raise KeyError(f"{key!r} has no fit: {outcome}")
        if parts in (self._controls or ()):
            raise KeyError(f"{key!r} has no start, so it is a control and has no fit")
        return self._fits[key]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        failed = len(self._outcomes) - len(self)
        controls = f", controls={len(self._controls)}" if self._controls else ""
        return f"Groups(by={self._by!r}, fitted={len(self)}, failed={failed}{controls})"

    def _repr_html_(self) -> str:
        """Return the report's page, in a frame that keeps its script and its style from the notebook."""
        page = self._page_for_notebook()
        page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)  # links stay within the frame
        frame = 'sandbox="allow-scripts" title="Groups" style="width: 100%; height: 36em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(page)}"></iframe>'

    def _page_for_notebook(self) -> str:
        """Return the HTML report on the first groups."""
        from .._views.page import groups_page
        from .._views.together import report_on_all

        shown = dict(islice(self._for_views().items(), _MOST_SHOWN))
        is_cut_short = len(shown) < len(self._outcomes)
        notes = []
        if is_cut_short:
            notes.append(f"These are the first {len(shown)} of {len(self._outcomes):,} groups.")
        notes += self._notes

        fits = self._uncertainties()
        on_all = None
        if fits and not self._is_monitored:
            on_all = report_on_all(fits, self._request.level, None)
            if is_cut_short:
                on_all = on_all | {"pooled": None}
        if on_all:
            on_all = with_impacts(on_all, fits, self._request)
        return groups_page(
            shown,
            self._request,
            by=", ".join(map(str, self._by)),
            notes=notes,
            on_all=on_all,
            alarm_summary=self._alarm_summary(),
            controls=self._control_labels(),
        )

    def table(self, level: float | None = None) -> pd.DataFrame:
        """Return the fits of all the groups as one table.

        Parameters
        ----------
        level : float, optional
            The confidence level of the intervals, by default 0.95.

        Returns
        -------
        pandas.DataFrame
            A row for each segment of each group, and one with the `error` of each group that failed.
            docs/groups.md describes the columns.

        Examples
        --------
        >>> import breakfit
        >>> table = {
        ...     "t": range(10),
        ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
        ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
        ... }
        >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
        >>> groups.table()["slope"].round(1).tolist()
        [1.0, -2.0, 1.0, -2.0]
        """
        request = self._request_at(level)

        def rows_or_reason(outcome: Outcome) -> Rows | str:
            if isinstance(outcome, str):
                return outcome
            if outcome.rows and request == self._request:  # made along with the fit
                return outcome.rows
            return rows_of(outcome.model, outcome.uncertainty, request)

        rows = {key: rows_or_reason(outcome) for key, outcome in self._outcomes.items()}
        if self._controls is None:
            return tidy_table(self._by, rows)
        return tidy_table(self._by, with_roles(rows, self._controls))

    def alarms(self) -> pd.DataFrame:
        """Return the alarms of all the groups, which must have been fitted with ``using=monitor``.

        Returns
        -------
        pandas.DataFrame
            A row for each alarm, and then one for each group that was not judged. The worst alarm is first:
            by its size in percent, and then by p. `status` is "alarm" or "not judged", and `error` has the
            reason for the second. The other columns are those of `Fit.alarms`.

        Examples
        --------
        >>> import breakfit
        >>> usual = [10.1, 9.8, 10.0, 10.3, 9.9, 10.0, 9.7, 10.2, 10.1, 9.9] * 3
        >>> table = {"t": range(32), "read": usual + [10.0, 10.1], "write": usual + [13.1, 12.9]}
        >>> groups = breakfit.fit_groups(table, "t", ["read", "write"], using=breakfit.monitor, last=2)
        >>> groups.alarms()[["y", "status"]].to_numpy().tolist()
        [['write', 'alarm']]
        """
        if not self._is_monitored:
            raise ValueError("alarms needs groups that were fitted with using=breakfit.monitor")
        return groups_table(self._by, self._judged())

    def compare(self, *, seed: int = 0) -> pd.DataFrame:
        """Test whether the groups share their breakpoints, their slopes or their whole curve.

        All fits have the given number of breakpoints, or else the largest that any group chose. The p-values
        are from up to 999 permutations of the residuals among the groups.

        With a `subject`, whole subjects are permuted, and the `statistic` is Wald's F of the groups' mean
        departures from the fit that shares. Without, it warns if a column looks like that of subjects.

        Parameters
        ----------
        seed : int, default 0
            The seed of the permutations.

        Returns
        -------
        pandas.DataFrame
            The rows are `breakpoints`, `slopes` and `curve`. Each has the `sse` of the fit that shares that
            part, its F `statistic` against separate fits, and `p`: a small one says that the groups differ.
            `attrs` has the `n_breakpoints` and the `separate_sse`.

        Examples
        --------
        >>> import breakfit
        >>> table = {
        ...     "t": range(10),
        ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
        ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
        ... }
        >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
        >>> (groups.compare()["p"] < 0.05).to_dict()
        {'breakpoints': True, 'slopes': True, 'curve': True}
        """
        comparison = self._comparison(seed)
        self._warn_of_overlooked_subject()
        table = tables.comparison(comparison).frame()
        table.attrs = {"n_breakpoints": comparison.n_breakpoints, "separate_sse": comparison.separate_sse}
        return table

    def pooled(self, level: float | None = None) -> pd.DataFrame:
        """Return the mean breakpoints and slopes of the groups, taken as a sample of many more.

        Parameters
        ----------
        level : float, optional
            The confidence level of the intervals, by default 0.95.

        Returns
        -------
        pandas.DataFrame
            The rows are `breakpoint_1`, ... and `slope_1`, ... The columns are the mean's `estimate`,
            `lower`, `upper` and `std_error`; the `sd` of the groups' estimates; and their true `spread`,
            which is that less their own errors. For dates the last three are in days.

            Interventions also have `impact_mean`, the mean of the groups' mean effects, and the same in
            percent, `impact_mean_percent`. Their intervals allow for the controls and the dates that the
            groups share.

        Examples
        --------
        >>> import breakfit
        >>> table = {
        ...     "t": range(10),
        ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
        ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
        ... }
        >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
        >>> groups.pooled()["estimate"].round(1).to_dict()
        {'breakpoint_1': 4.0, 'slope_1': 1.0, 'slope_2': -2.0}
        """
        fits = self._uncertainties()
        request = self._request_at(level)
        parts = [*tables.pooled(fits, request.level), pooled_impacts(fits, request)]
        return pd.concat([part.frame() for part in parts if len(part.names)])

    def differences(self, level: float | None = None) -> pd.DataFrame:
        """Return how far `breakpoint_1`, ... and `slope_1`, ... lie apart, for each pair of groups.

        Parameters
        ----------
        level : float, optional
            The confidence level of the intervals, by default 0.95.

        Returns
        -------
        pandas.DataFrame
            The `estimate`, `lower`, `upper` and `p` of one `group` less an earlier one, `versus`. Those two
            and the quantity's `name` are the index. For dates, breakpoints differ by days. The p-values do
            not allow for the number of rows. Breakpoints that were given, or are shared, have no row.

        Raises
        ------
        ValueError
            If the groups differ in their number of breakpoints, or share their slopes.

        Examples
        --------
        >>> import breakfit
        >>> table = {
        ...     "t": range(10),
        ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
        ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
        ... }
        >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
        >>> differences = groups.differences().xs("breakpoint_1", level="name")
        >>> differences["estimate"].round().to_dict()
        {('b', 'a'): -2.0}
        """
        pairs = differences(self._uncertainties(), self._request_at(level).level)
        self._warn_of_overlooked_subject()
        return frame_of(pairs, list(self))

    def plot(self, *, level: float | None = None, overlay: bool = False) -> "Figure":
        """Draw the data and the fit of each group.

        Parameters
        ----------
        level : float, optional
            The confidence level of the intervals, by default 0.95.
        overlay : bool, default False
            Draw all the groups in one panel, in place of a small panel for each.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import breakfit
        >>> table = {
        ...     "t": range(10),
        ...     "a": [10.1, 10.9, 12.1, 12.9, 14.0, 15.1, 13.0, 10.9, 9.1, 6.9],
        ...     "b": [9.9, 11.1, 12.0, 13.1, 10.9, 9.0, 7.1, 4.9, 3.0, 1.1],
        ... }
        >>> groups = breakfit.fit_groups(table, x="t", y=["a", "b"], n_breakpoints=1)
        >>> len(groups.plot().axes)
        2
        """
        from .._views.overlay import plot_overlay
        from .._views.panels import plot_groups

        if overlay:
            return plot_overlay(self._for_views(), self._request_at(level))
        return plot_groups(self._for_views(), self._request_at(level), self._control_labels() or ())

    def _comparison(self, seed: int) -> Comparison:
        """Return the tests of `compare`, on the groups that could be fitted."""
        job, grouping = self._source
        fitted = [i for i, outcome in enumerate(self._outcomes.values()) if isinstance(outcome, Fitted)]
        if len(fitted) < 2:
            raise ValueError("compare needs two groups or more that could be fitted")
        return comparison_of(job, grouping.only(fitted), check_count(seed, "seed"))

    def _warn_of_overlooked_subject(self) -> None:
        if self._overlooked:
            warnings.warn(plain(note_on_overlooked(self._overlooked)), FitWarning, stacklevel=3)

    def _uncertainties(self) -> list[Uncertainty]:
        """Return the inference of each group that was fitted."""
        return [each._uncertainty for each in self.values()]

    def _control_labels(self) -> list[str] | None:
        """Return the names of the groups that serve as controls, if each group has a start of its own."""
        return None if self._controls is None else labels_for(self._controls)

    def _for_views(self) -> dict[str, tuple[Model, Uncertainty] | str]:
        """Return each group's fit, or why it has none, by label. Of monitored groups the worst is first."""
        outcomes = self._by_label()
        if self._is_monitored:
            judged = dict(zip(outcomes, self._judged().values(), strict=True))
            outcomes = {label: outcomes[label] for label in worst_first(judged)}
        return {
            label: outcome if isinstance(outcome, str) else (outcome.model, outcome.uncertainty)
            for label, outcome in outcomes.items()
        }

    def _judged(self) -> dict[tuple[Hashable, ...], Judged]:
        """Return each group's model, or why it was not judged, by key."""
        return {key: each if isinstance(each, str) else each.model for key, each in self._outcomes.items()}

    def _alarm_summary(self) -> list[str]:
        """Return the sentences on the alarms that open a page, which only monitored groups have."""
        return summary_for_page(self._judged().values()) if self._is_monitored else []

    def _request_at(self, level: float | None) -> Request:
        """Return the job's request for intervals, at this level if one is given."""
        request = self._request if level is None else self._request._replace(level=level)
        request.check()
        return request

    def _by_label(self) -> dict[str, Outcome]:
        return dict(zip(labels_for(self._outcomes), self._outcomes.values(), strict=True))


def fit_groups(
    table: Any,
    x: Hashable,
    y: Hashable | Sequence[Hashable],
    by: Hashable | Sequence[Hashable] = None,
    *,
    share: Literal["breakpoints", "slopes", "curve"] | None = None,
    subject: Hashable = None,
    using: Callable[..., Fit] = fit,
    n_jobs: int | None = ALL_CORES,
    progress: bool | None = None,
    **options: Any,
) -> Groups:
    """Fit each group of a table's rows. Unless they `share` a part, one that fails stops no other.

    Parameters
    ----------
    table : pandas, polars or Arrow table, or a mapping of columns
        The rows of all the groups.
    x, y : str
        The names of the columns to fit. With a list as y, each of those columns is a group, and its name the
        key, or the last part of the key.
    by : str or list of str
        The columns whose values part the rows. Rows where one is missing form a group, with the key None.
    share : {"breakpoints", "slopes", "curve"}, optional
        For `fit` and `joinpoint`: what the groups have in common. With "slopes" only their levels differ.
    subject : str, optional
        For `fit`: the column of the units that were measured repeatedly, each within one group. Intervals
        are then from a jackknife over them, and `compare` permutes them whole.
    using : callable
        `fit`, `detect`, `joinpoint`, `intervention`, `monitor`, or any function of (x, y, **options) that
        returns a `Fit`.
    n_jobs : int
        How many workers. By default all cores, unless the job is too short to repay starting them. Within
        ``joblib.parallel_config(backend="dask")`` the cluster does the work. The results are the same.
    progress : bool, optional
        Whether to show a progress bar. By default one appears during long work, if someone can see it.
    **options
        For `using`. Here `weights`, `exposure`, `se`, `covariates` and `control` are names of columns, and so
        is `monitor`'s `labels`. `intervention`'s `at` may be one too, with the start of each group on some or
        all of its rows. The groups that have none are then the controls of all the others.

    Returns
    -------
    Groups
        A mapping from each group to its `Fit`, with `table()`, `plot()`, `compare()`, `differences()`,
        `pooled()` and, for `monitor`, `alarms()`.

    Raises
    ------
    ValueError
        If several groups all fail for the very same reason, as they do when an option is wrong. With `share`,
        if any fails. With `monitor`, only for a wrong option: groups that are not judged give a warning.

    Examples
    --------
    >>> import breakfit
    >>> table = {"site": [*"aaaaaabbbbbb"], "t": [*range(6)] * 2, "y": [4, 2, 0, 1, 2, 3, 0, 1, 2, 3, 1, -1]}
    >>> groups = breakfit.fit_groups(table, x="t", y="y", by="site", n_breakpoints=1)
    >>> groups["b"].breakpoints.round(6).tolist()
    [3.0]
    """
    column_options = (*COLUMN_OPTIONS, "labels") if using is monitor else COLUMN_OPTIONS
    at = options["at"] if names_starts(using, options.get("at")) else None
    frame = as_table(table, (x, y, by, subject, at, *map(options.get, column_options)))
    has_several_y = is_several(frame, y)
    if by is not None:
        keys = columns_of(frame, by, "by")
    elif has_several_y:
        keys = pd.DataFrame(index=range(len(frame)))
    else:
        raise ValueError(option("by") + " must name the column of the groups, unless y is a list of columns")

    x_column = column_of(frame, x, "x")
    y_columns = columns_of(frame, y, "y")
    others = take_columns(frame, options, column_options)
    # An argument that `using` does not take is a TypeError here, and not a failure of every group.
    inspect.signature(using).bind(None, None, **dict.fromkeys(others), **options)
    if subject is not None:
        others[SUBJECT] = column_of(frame, subject, "subject")

    for_each_y = {
        name: split({"x": x_column, "y": column} | others, keys) for name, column in y_columns.items()
    }
    grouping = next(iter(for_each_y.values()))
    key_names = list(keys.columns)
    starts = None
    if at is not None and is_column_of_starts(frame, at):
        starts = by_group(column_of(frame, options.pop("at"), "at"), grouping)
    if has_several_y:
        grouping = stacked(for_each_y)
        key_names.append(free_title("y", key_names))
    job = Job(using, options, Request())
    if starts is not None:
        job, grouping = with_starts(job, grouping, starts)

    groups = run_groups(job, key_names, grouping, share, n_jobs, progress)
    if subject is None and using is fit:
        groups._overlooked = overlooked_subject(table, frame, {x, *y_columns, *keys}, grouping)
    for note in groups._notes:
        warnings.warn(plain(note), FitWarning, stacklevel=2)
    return groups


def run_groups(
    job: Job,
    by: Sequence[Hashable],
    groups: Grouping,
    share: str | None,
    n_jobs: int | None,
    progress: bool | None,
) -> Groups:
    """Do the job for each group, and return the results. `by` has a title for each part of a key."""
    _check_n_jobs(n_jobs)
    if SUBJECT in groups.columns:
        require_subjects(job, groups)
    if share is None:
        return _fit_separately(job, by, groups, n_jobs, progress)
    return _fit_together(job, by, groups, share, progress)


def _check_n_jobs(n_jobs: object) -> None:
    if n_jobs is None:
        return
    is_integer = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool)
    if not is_integer or n_jobs == 0:
        raise ValueError(
            option("n_jobs") + f" must be a number of workers, or -1 for all cores; got {n_jobs!r}"
        )


def _fit_together(
    job: Job, by: Sequence[Hashable], groups: Grouping, share: str, progress: bool | None
) -> Groups:
    """Return the fits of groups that share a part. A group without rows is left out, and fails alone."""
    with_rows = groups.only(np.flatnonzero(groups.sizes).tolist())
    fits, notes = shared_fits(job, with_rows, share, progress)
    fit_by_key = dict(zip(with_rows.keys, fits, strict=True))
    outcomes = {key: fit_by_key.get(key, EMPTY) for key in groups.keys}
    return Groups(by, outcomes, job, groups, notes)


def _fit_separately(
    job: Job, by: Sequence[Hashable], groups: Grouping, n_jobs: int | None, progress: bool | None
) -> Groups:
    """Return a fit of each group by itself, or the reason why it failed."""
    is_monitored = job.using is monitor
    if is_monitored:
        job = job_for_groups(job, groups)
    tasks = replace(groups, gives_arrays=job.using is fit)
    with progress_bar(f"Fitting {len(groups):,} groups", progress) as report:
        outcomes = with_common_threshold(run_all(job, tasks, n_jobs, _LOST, report))
    outcome_by_key = dict(zip(groups.keys, outcomes, strict=True))
    if is_monitored or are_monitored(outcomes):
        notes = notes_on_not_judged(dict(zip(groups.labels, outcomes, strict=True)))
        return Groups(by, outcome_by_key, job, groups, notes, is_monitored=True)

    # If several groups all fail for one reason, an option is at fault, and not their rows.
    reasons = {outcome if isinstance(outcome, str) else None for outcome in outcome_by_key.values()}
    common_reason = reasons.pop() if len(reasons) == 1 else None
    if len(groups) > 1 and common_reason:
        raise ValueError(common_reason)
    return Groups(by, outcome_by_key, job, groups)
