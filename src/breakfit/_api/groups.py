"""`fit_groups`: one fit for each group of a table's rows."""

import html
import inspect
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._fitting.record import Model
from .._inference.uncertainty import Request, Uncertainty
from .._support.progress import progress_bar
from .._views.tidy import Rows, rows_of, tidy_table
from .fit import fit
from .grouping import Grouping, as_table, column_of, columns_of, split, take_columns
from .job import Fitted, Job, Outcome
from .result import Fit
from .workers import ALL_CORES, run_all

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 100  # groups in a notebook
_LOST: Outcome = "the worker that was fitting this group died, perhaps for lack of memory"


class Groups(Mapping[Hashable, Fit]):
    """What `breakfit.fit_groups` returns: each group's `Fit`, in the order of the table.

    A key is the group's value, or a tuple if `by` names several columns. A group that failed is no key;
    `table()` has its reason.
    """

    def __init__(
        self, by: Sequence[Hashable], outcomes: Mapping[tuple[Hashable, ...], Outcome], request: Request
    ) -> None:
        self._by, self._outcomes, self._request = list(by), dict(outcomes), request
        self._fits: dict[Hashable, Fit] = {}
        for key, outcome in outcomes.items():
            if isinstance(outcome, Fitted):
                self._fits[key if len(by) > 1 else key[0]] = Fit(outcome.model, outcome.uncertainty)

    def __getitem__(self, key: Hashable) -> Fit:
        parts = key if isinstance(key, tuple) and len(self._by) > 1 else (key,)
        if isinstance(reason := self._outcomes.get(parts), str):
            raise KeyError(f"{key!r} has no fit: {reason}")
        return self._fits[key]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        failed = len(self._outcomes) - len(self)
        return f"Groups(by={self._by!r}, fitted={len(self)}, failed={failed})"

    def _repr_html_(self) -> str:
        """The report's page, in a frame that keeps its script and its style from the notebook."""
        from .._views.page import groups_page

        shown, count = dict(islice(self._for_views().items(), _MOST_SHOWN)), len(self._outcomes)
        notes = [f"These are the first {len(shown)} of {count:,} groups."] * (len(shown) < count)
        page = groups_page(shown, self._request, by=", ".join(map(str, self._by)), notes=notes)
        page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)  # links stay within the frame
        frame = 'sandbox="allow-scripts" title="Groups" style="width: 100%; height: 36em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(page)}"></iframe>'

    def table(self, level: float | None = None) -> pd.DataFrame:
        """A row for each segment of each group, and one with the `error` of each group that failed.

        The intervals have the given `level`, by default 0.95. docs/groups.md describes the columns.
        """
        request = self._at(level)

        def rows(outcome: Outcome) -> Rows | str:
            if isinstance(outcome, str):
                return outcome
            model, uncertainty, known, _ = outcome
            return known if request == self._request else rows_of(model, uncertainty, request)

        return tidy_table(self._by, {key: rows(outcome) for key, outcome in self._outcomes.items()})

    def plot(self, *, level: float | None = None) -> "Figure":
        """A figure with a small panel for each group."""
        from .._views.panels import plot_groups

        return plot_groups(self._for_views(), self._at(level))

    def _for_views(self) -> dict[str, tuple[Model, Uncertainty] | str]:
        return {
            label: outcome if isinstance(outcome, str) else (outcome.model, outcome.uncertainty)
            for label, outcome in self._by_label().items()
        }

    def _at(self, level: float | None) -> Request:
        request = self._request if level is None else self._request._replace(level=level)
        request.check()
        return request

    def _by_label(self) -> dict[str, Outcome]:
        """Under names for people, which stay apart even if two keys read the same."""
        labelled: dict[str, Outcome] = {}
        for key, outcome in self._outcomes.items():
            label = ", ".join("(empty)" if part in (None, "") else str(part) for part in key)
            labelled[repr(key) if label in labelled else label] = outcome
        return labelled


def fit_groups(
    table: Any,
    x: Hashable,
    y: Hashable,
    by: Hashable | Sequence[Hashable],
    *,
    using: Callable[..., Fit] = fit,
    n_jobs: int | None = ALL_CORES,
    progress: bool | None = None,
    **options: Any,
) -> Groups:
    """Fit each group of a table's rows by itself. A group that cannot be fitted stops no other.

    Parameters
    ----------
    table : pandas, polars or Arrow table, or a mapping of columns
    x, y : str
        The names of the columns to fit.
    by : str or list of str
        The columns whose values part the rows. Rows where one is missing form a group, with the key None.
    using : callable
        `fit`, `detect`, `joinpoint`, or any function of (x, y, **options) that returns a `Fit`.
    n_jobs : int
        How many workers. By default all cores, unless the job is too short to repay starting them. Within
        ``joblib.parallel_config(backend="dask")`` the cluster does the work. The results are the same.
    progress : bool, optional
        Whether to show a progress bar. By default one appears during long work, if someone can see it.
    **options
        For `using`. Here `weights`, `exposure`, `se` and `covariates` are names of columns.

    Returns
    -------
    A mapping from each group to its `Fit`, with `table()` and `plot()`.

    Raises
    ------
    ValueError
        If several groups all fail for the very same reason, as they do when an option is wrong.

    Examples
    --------
    >>> import breakfit
    >>> table = {"site": [*"aaaaaabbbbbb"], "t": [*range(6)] * 2, "y": [4, 2, 0, 1, 2, 3, 0, 1, 2, 3, 1, -1]}
    >>> groups = breakfit.fit_groups(table, x="t", y="y", by="site", n_breakpoints=1)
    >>> groups["b"].breakpoints.round(6)
    array([3.])
    """
    frame = as_table(table)
    keys = columns_of(frame, by, "by")
    columns = {"x": column_of(frame, x, "x"), "y": column_of(frame, y, "y")} | take_columns(frame, options)
    inspect.signature(using).bind(None, None, **dict.fromkeys([*columns][2:]), **options)
    job = Job(using, options, Request())
    return Groups(list(keys.columns), run_groups(job, split(columns, keys), n_jobs, progress), job.request)


def run_groups(
    job: Job, groups: Grouping, n_jobs: int | None, progress: bool | None
) -> dict[tuple[Hashable, ...], Outcome]:
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs):
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all cores; got {n_jobs!r}")
    with progress_bar(f"Fitting {len(groups):,} groups", progress) as report:
        outcomes = dict(zip(groups.keys, run_all(job, groups, n_jobs, _LOST, report), strict=True))
    reasons = {outcome if isinstance(outcome, str) else None for outcome in outcomes.values()}
    if len(groups) > 1 and len(reasons) == 1 and (reason := reasons.pop()):
        raise ValueError(reason)
    return outcomes
