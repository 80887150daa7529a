"""Agreement with the changes that people marked in the Turing Change Point Dataset, by its authors'
scores.
"""

import json
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

import breakfit

from .paper_data import cases_folder

_MARGIN = 5  # rows, within which a found change matches a mark
_FOLDERS = ("annotated", "more/annotated")


def measure() -> dict[str, pd.DataFrame]:
    scores: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for folder in map(cases_folder, _FOLDERS):
        for name, people in json.loads((folder / "marks.json").read_text()).items():
            table = pd.read_csv(folder / f"{name}.csv")
            for label, fit in _fits(table.dropna(subset="y")).items():
                found = sorted(set(np.ceil(np.asarray(fit.breakpoints)).astype(int).tolist()))
                scores[label].append((cover(found, people, len(table)), f1(found, people)))
    rows = []
    for label, pairs in scores.items():
        means = np.mean(pairs, axis=0)
        rows.append({"Method": label, "Cover": f"{means[0]:.3f}", "F1": f"{means[1]:.3f}"})
    return {"marks": pd.DataFrame(rows)}


def _fits(table: pd.DataFrame) -> dict[str, breakfit.Fit]:
    with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
        found = breakfit.detect(table["row"], table["y"])
        return {
            "No change": breakfit.fit(table["row"], table["y"], 0),
            "`fit`": breakfit.fit(table["row"], table["y"]),
            "`detect`": found,
            "Its `phases()`": found.phases(),
            "Its `phases(share=0.8)`": found.phases(share=0.8),
        }


def cover(found: Sequence[int], people: Sequence[Sequence[int]], n: int) -> float:
    """Each marked segment's best overlap with a found one, weighted by its length; the mean over people."""

    def best_overlap(start: int, stop: int) -> float:
        segments = pairwise([0, *found, n])
        return max((min(stop, b) - max(start, a)) / (max(stop, b) - min(start, a)) for a, b in segments)

    totals = [sum((b - a) * best_overlap(a, b) for a, b in pairwise([0, *marks, n])) for marks in people]
    return float(np.mean(totals)) / n


def f1(found: Sequence[int], people: Sequence[Sequence[int]]) -> float:
    """Row 0 is a change for everyone. Precision is against all marks, and recall the mean over people."""
    changes, marked = {0, *found}, [{0, *marks} for marks in people]
    precision = _matches(set().union(*marked), changes) / len(changes)
    recall = float(np.mean([_matches(marks, changes) / len(marks) for marks in marked]))
    return 2 * precision * recall / (precision + recall)


def _matches(marks: set[int], changes: set[int]) -> int:
    unused = set(changes)
    for mark in sorted(marks):
        near = [change for change in sorted(unused) if abs(change - mark) <= _MARGIN]
        unused -= {min(near, key=lambda change: abs(change - mark))} if near else set()
    return len(changes) - len(unused)
