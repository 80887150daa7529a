"""Agreement with the changes that people marked in the Turing Change Point Dataset, by its authors'
scores.
"""

import json
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

import breakfit

from .paper_data import cases_folder

_MARGIN = 5  # rows, within which a found change matches a mark
METHODS: dict[str, Callable[[pd.Series, pd.Series], breakfit.Fit]] = {
    "No change": lambda x, y: breakfit.fit(x, y, 0),
    "`fit`": breakfit.fit,
    "`detect`": breakfit.detect,
    "`detect(...).phases()`": lambda x, y: breakfit.detect(x, y).phases(),
}


def measure() -> dict[str, pd.DataFrame]:
    folder = cases_folder("annotated")
    marks = json.loads((folder / "marks.json").read_text())
    rows = []
    for label, method in METHODS.items():
        scores = []
        for name, people in marks.items():
            table = pd.read_csv(folder / f"{name}.csv")
            present = table.dropna(subset="y")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", breakfit.FitWarning)
                places = np.asarray(method(present["row"], present["y"]).breakpoints)
            found = sorted(set(np.ceil(places).astype(int).tolist()))
            scores.append((cover(found, people, len(table)), f1(found, people)))
        means = np.mean(scores, axis=0)
        rows.append({"Method": label, "Cover": f"{means[0]:.3f}", "F1": f"{means[1]:.3f}"})
    return {"marks": pd.DataFrame(rows)}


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
