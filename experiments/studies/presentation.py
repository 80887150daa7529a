"""What a study is given, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..sample import Sample
from ..tables import Table

METRICS = ("mae", "rae", "mse", "rmse", "r2", "breakpoints")


@dataclass(frozen=True)
class Drawn:
    """A fit as a figure needs it. A failed fit has no curve."""

    sample: Sample
    curve: Sequence[Sequence[float]]
    places: Sequence[float]
    intervals: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Results:
    title: str
    runs: pd.DataFrame  # runs.csv
    cases: list[str]  # its columns that tell one case from another, such as n
    variants: list[str]  # its columns that tell variants of one method apart, such as tau
    methods: Mapping[str, Mapping[str, Any]]  # each method's configuration
    drawn: Mapping[int, Drawn]  # the fits of the first repetition, by their row of runs

    @property
    def groups(self) -> list[str]:
        """The columns that are equal among the repetitions of one thing."""
        return [*self.cases, "method", *self.variants]

    def is_ours(self, method: str) -> bool:
        return bool(self.methods[method].get("ours"))

    def label(self, method: str) -> str:
        return f"{self.methods[method].get('label', method)}{' (ours)' if self.is_ours(method) else ''}"

    def of(self, *methods: str) -> pd.DataFrame:
        return self.runs[self.runs["method"].isin(methods)]

    def need(self, *columns: str) -> None:
        """Stop with the cause when overrides have left a study without something that it shows."""
        for name in columns:
            if name not in self.runs:
                raise ValueError(
                    f"this experiment shows {name!r}, which no successful fit of these methods on this "
                    "data set gave; study=breakfit_experiments.studies.comparison.present suits any runs"
                )


@dataclass(frozen=True)
class Presentation:
    tables: Mapping[str, Table]  # by file name; "table" is the one that is printed
    figure: Figure
    headline: str = "mse"  # the column of "table" that goes into metrics.json
