"""A user's own table, read as the `breakfit` command reads it."""

from functools import cache
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

import breakfit

from ..errors import PipelineError, printable, say
from ..sample import Draw, Sample

Column = str | int | None
Cell = str | int | float
Cells = Cell | tuple[Cell, ...]
LEAST_DISTINCT = 4
LONGEST_LABEL = 40


def load(
    draw: Draw,
    *,
    path: Annotated[str, Field(coerce_numbers_to_str=True)],
    x: Column,
    y: Column,
    weights: Column,
    log_y: bool,
    x_type: str | None,
    date_order: str | None,
    decimal: str | None,
    encoding: str | None,
    delimiter: str | None,
    sheet: str | int | None,
    header: int | None,
    missing: Cells | None = None,
    where: dict[str | int, Cells] | None = None,
    max_rows: PositiveInt,
) -> Sample:
    """Dates become days since the first. Rows of weight 0 are left out."""
    columns = _read(
        path,
        x=x,
        y=y,
        weights=weights,
        log_y=log_y,
        x_type=x_type,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        header=header,
        missing=missing,
        where=tuple((where or {}).items()),
    )
    rows = pd.DataFrame(
        {"x": columns.x, "y": columns.y, "w": 1 if columns.weights is None else columns.weights}
    )
    # Sorting on every column makes the results independent of the order of the rows.
    rows = rows[rows["w"] > 0].sort_values(["x", "y", "w"])
    if len(rows) > max_rows:
        raise PipelineError(
            f"{path} has {len(rows)} rows, and some baselines take minutes past {max_rows}: raise "
            "dataset.max_rows, perhaps with fewer methods, as in method=[proposed,auto]"
        )
    if (distinct := rows["x"].nunique()) < LEAST_DISTINCT:
        raise PipelineError(f"{path} has {distinct} distinct x, and a comparison needs {LEAST_DISTINCT}")

    dates = pd.DatetimeIndex(rows["x"]) if pd.api.types.is_datetime64_any_dtype(rows["x"]) else None
    return Sample(
        np.asarray(rows["x"] if dates is None else (dates - dates[0]) / pd.Timedelta(days=1), dtype=float),
        rows["y"].to_numpy(dtype=float),
        rows["w"].to_numpy(dtype=float),
        x_label=_label(columns.x.name, "x"),
        y_label=_label(columns.y.name, "y"),
        dates=dates,
        seed=draw.seed_for("methods"),
    )


@cache
def _read(path: str, where: tuple[tuple[str | int, Cells], ...], **options: Any) -> Any:
    """Once only: standard input cannot be read again, and the notes need no repeating."""
    columns = breakfit.read_columns(path, where=dict(where) or None, **options)
    say(*columns.notes)
    return columns


def _label(name: object, default: str) -> str:
    text = printable(str(name or default))
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"
