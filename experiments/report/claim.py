"""A claim is a list of checks on one result file, and its verdict follows from how many pass."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..tables import read_csv

RULE = (
    "A claim **holds** if all its checks pass, **holds in part** if at least half do, and otherwise "
    '**does not hold**. "Clearly" means that the 95 % interval of a difference on paired draws excludes 0.'
)


@dataclass(frozen=True)
class Claim:
    text: str
    rule: str
    checks: Sequence[bool]
    evidence: str
    source: str  # the CSV that decides it, relative to the results

    @property
    def verdict(self) -> str:
        if not self.checks:
            raise ValueError(f"{self.source} has no rows by which to judge: {self.text}")
        if all(self.checks):
            return "holds"
        return "holds in part" if 2 * sum(self.checks) >= len(self.checks) else "does not hold"


def rows(folder: Path, source: str, **wanted: object) -> pd.DataFrame:
    """The rows of a result file whose columns have the wanted value, or one of a list of them."""
    table = read_csv(folder / source)
    for column, value in wanted.items():
        table = table[table[column].isin(value if isinstance(value, list) else [value])]
    return table


def listed(values: Iterable[object], form: str = "") -> str:
    return ", ".join(format(value, form) for value in values) or "none"
