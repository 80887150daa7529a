"""A fit's tables. They become data frames only for the user: a report on many groups cannot afford those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._controls.effects import CONTROL
from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import EQUAL
from .._fitting.evidence import Change
from .._fitting.monitoring import Monitoring, Move
from .._fitting.panel import SHARES
from .._fitting.record import Model
from .._inference import pooling
from .._inference.change_sizes import Size
from .._inference.comparison import Comparison
from .._inference.impact import COLUMNS, NAMES, impact_of
from .._inference.placebos import placebos_of
from .._inference.quantities import Quantities
from .._inference.request import Request
from .._inference.significance import tests_of
from .._inference.uncertainty import Uncertainty
from .._model.terms import Step

LIMITS = ["estimate", "lower", "upper"]
PERCENTS = COLUMNS[-3:]
SIZES = ["before", "after", "size", "percent"]
COMPARED = ["sse", "statistic", "p"]
_TESTS = ["estimate", "statistic", "p"]


class Table(NamedTuple):
    """The names of a table's rows, and its columns by their titles."""

    names: list[str] | range
    columns: dict[str, Any]

    def frame(self, columns: list[str] | None = None, title: str | None = None) -> pd.DataFrame:
        """Return the table, or these of its columns, with a title for the names of its rows."""
        values = {name: self.columns[name] for name in columns or self.columns}
        return pd.DataFrame(values, index=pd.Index(self.names, name=title))


def knots_of(model: Model) -> Floats:
    """Return the curve's knots, with the outer ones moved out to any outliers at the ends."""
    if not model.outliers:
        return model.curve.knots
    x = model.all_rows.x
    return np.concatenate((x[:1], model.curve.breakpoints, x[-1:]))


def segments(model: Model) -> Table:
    """Return a row for each segment. Outliers count as rows, and the outer pieces reach any at the ends."""
    curve = model.curve
    series = model.all_rows
    knots = knots_of(model)
    places = series.axis.from_numbers(knots)
    extended = curve
    if model.outliers:
        extended = replace(curve, knots=knots)
    starts, ends = extended.ends()
    cuts = np.concatenate(([0], series.x.searchsorted(model.last_places, "right"), [len(series.x)]))
    columns = {
        "start": places[:-1],
        "end": places[1:],
        "n": cuts[1:] - cuts[:-1],
        "y_start": starts,
        "y_end": ends,
        "slope": curve.mean_slopes(),
    }
    return Table(range(1, len(places)), columns)


def changes(model: Model, rows: list[Change]) -> Table:
    """Return a row for each change, with its place and interval in the user's units."""
    places = np.array([row[:3] for row in rows], float).reshape(-1, 3)
    columns: dict[str, Any] = {
        name: model.series.axis.from_numbers(places[:, i]) for i, name in enumerate(Change._fields[:3])
    }
    columns["kind"] = np.array([row.kind for row in rows], object)
    columns["probability"] = np.array([row.probability for row in rows], float)
    return Table(range(1, len(rows) + 1), columns)


def sized_changes(uncertainty: Uncertainty, rows: list[Change]) -> Table:
    """Return the table of the changes, with the size of each."""
    table = changes(uncertainty.model, rows)
    sizes = uncertainty.sizes(rows)
    columns = {name: np.array([getattr(each, name) for each in sizes], float) for name in SIZES}
    return table._replace(columns=table.columns | columns)


def outliers(uncertainty: Uncertainty) -> Table:
    """Return a row for each outlier or burst."""
    rows = uncertainty.departures
    axis = uncertainty.model.series.axis
    columns = {
        "start": axis.from_numbers(np.array([each.start for each in rows], float)),
        "end": axis.from_numbers(np.array([each.end for each in rows], float)),
        "rows": np.array([each.rows for each in rows], np.int64),
        "size": np.array([each.size for each in rows], float),
        "probability": np.array([each.probability for each in rows], float),
    }
    return Table(range(1, len(rows) + 1), columns)


def size_of(run: Move) -> Size:
    return Size(run.expected, run.observed)


def runs(monitoring: Monitoring, rows: Sequence[Move]) -> Table:
    """Return a row for each alarm, or for each other run of new rows."""
    new = monitoring.new
    columns = {
        "start": new.axis.from_numbers(new.x[[run.start for run in rows]]),
        "label": pd.Index([monitoring.label_of(run) for run in rows], dtype=object),
        "rows": np.array([run.stop - run.start for run in rows], np.int64),
        "expected": np.array([run.expected for run in rows], float),
        "observed": np.array([run.observed for run in rows], float),
        "size": np.array([size_of(run).size for run in rows], float),
        "percent": np.array([size_of(run).percent for run in rows], float),
        "p": np.array([run.p for run in rows], float),
    }
    return Table(range(1, len(rows) + 1), columns)


def intervals(rows: Floats, name: str, axis: Axis | None = None) -> Table:
    """Return one field of `Quantities` as a table. With an axis the rows are places, in the user's units."""
    columns: dict[str, Any] = {}
    for i, title in enumerate(LIMITS):
        columns[title] = rows[:, i] if axis is None else axis.from_numbers(rows[:, i])
    return Table([f"{name}_{j + 1}" for j in range(len(rows))], columns | {"std_error": rows[:, 3]})


def jumps(model: Model, rows: Quantities) -> Table:
    """Return a row for each jump, named by the number of its breakpoint."""
    if any(isinstance(term, Step) for term in model.terms):  # its fit has no other term, and no other jump
        return effects(model, rows)
    return Table(_jump_names(model), intervals(rows.jumps, "jump").columns)


def _jump_names(model: Model) -> list[str]:
    return [f"jump_{j + 1}" for j in np.flatnonzero(model.curve.is_jump)]


def _labels(model: Model) -> list[str]:
    return [label for term in model.placed_terms for label in term.labels]


def effects(model: Model, rows: Quantities) -> Table:
    """Return a row for each effect, and then the weights of any controls, which have no intervals."""
    controls = model.series.controls
    if controls is None or controls.kind == EQUAL:
        return Table(_labels(model), intervals(rows.effects, "effect").columns)
    weights = np.full((len(controls.names), rows.effects.shape[1]), np.nan)
    weights[:, 0] = controls.weights
    labels = _labels(model) + [f"control[{name}]" for name in controls.names]
    return Table(labels, intervals(np.vstack((rows.effects, weights)), "effect").columns)


def as_percent(table: Table) -> dict[str, Any]:
    """Return the estimates and the limits, which are logarithms of ratios, as columns of percentages."""
    with np.errstate(over="ignore"):
        return {
            title: 100 * np.expm1(table.columns[name]) for title, name in zip(PERCENTS, LIMITS, strict=True)
        }


def impact(uncertainty: Uncertainty, request: Request) -> Table:
    """Return an intervention's first, last, mean and total effect."""
    return Table(NAMES, dict(zip(COLUMNS, impact_of(uncertainty, request).T, strict=True)))


def placebos(uncertainty: Uncertainty, level: float) -> Table:
    """Return a row for each placebo, named by its control or its date."""
    rows = placebos_of(uncertainty, level)
    show = uncertainty.model.series.axis.show
    names = [row.name if row.kind == CONTROL else show(row.date).removesuffix(" 00:00:00") for row in rows]
    limits = {name: np.array([getattr(row, name) for row in rows], float) for name in LIMITS}
    return Table(range(1, len(rows) + 1), {"kind": [row.kind for row in rows], "name": names} | limits)


def tests(uncertainty: Uncertainty, seed: int) -> Table:
    """Return a test of zero for each slope, change of slope, jump and effect."""
    model = uncertainty.model
    rows = tests_of(uncertainty, seed)
    names = []
    parts = []
    if model.curve.degree:
        names += [f"slope_{j + 1}" for j in range(len(rows.slopes))]
        names += [f"slope_change_{j + 1}" for j in range(len(rows.changes))]
        parts += [rows.slopes, rows.changes]
    names += _jump_names(model) + _labels(model)
    parts += [rows.jumps, rows.effects]
    return Table(names, dict(zip(_TESTS, np.vstack(parts).T, strict=True)))


def percent_changes(rows: Quantities) -> Table:
    """Return each slope of a logarithm, and their average, as the percent change 100 (exp(slope) - 1)."""
    with np.errstate(over="ignore"):
        changes = 100 * np.expm1(np.concatenate((rows.slopes, rows.average)))
    names = [f"segment_{j + 1}" for j in range(len(rows.slopes))]
    return Table([*names, "average"], dict(zip(LIMITS, changes.T, strict=False)))


def comparison(found: Comparison) -> Table:
    """Return a row for each test of what the groups may share."""
    return Table(list(SHARES), dict(zip(COMPARED, found.rows.T, strict=True)))


def pooled(groups: list[Uncertainty], level: float) -> tuple[Table, Table]:
    """Return the means over the groups: a table of the breakpoints, and one of the slopes."""
    model = groups[0].model
    places, slopes = np.split(pooling.pooled(groups, level), [model.count])
    return _pooled_table(places, "breakpoint", model.series.axis), _pooled_table(slopes, "slope")


def _pooled_table(rows: Floats, name: str, axis: Axis | None = None) -> Table:
    table = intervals(rows, name, axis)
    return Table(table.names, table.columns | {"sd": rows[:, 4], "spread": rows[:, 5]})
