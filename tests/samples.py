"""Data for the library's tests."""

from pathlib import Path

import numpy as np
import pandas as pd

KNOTS = np.array([1, 100, 130, 260, 300, 350, 400.0])
HEIGHTS = np.array([3, 10, -2, -5, 9, 2, 6.0])


def robustness_draw(seed, n=400, sigma=2.0):
    """The paper's robustness curve with Gaussian noise."""
    x = np.linspace(1, 400, n)
    return x, np.interp(x, KNOTS, HEIGHTS) + np.random.default_rng(seed).normal(0, sigma, n)


def awkward_draw(seed, distinct):
    """Unsorted x that is even, uneven or tied by turns, and a wandering y."""
    rng = np.random.default_rng(seed)
    x = np.arange(float(distinct)) if seed % 3 == 0 else rng.uniform(0.1, 2, distinct).cumsum()
    y = rng.normal(size=distinct).cumsum()
    rows = np.repeat(np.arange(distinct), rng.integers(1, 4, distinct) if seed % 3 == 2 else 1)
    rng.shuffle(rows)
    return x[rows], y[rows] + rng.normal(size=len(rows))


def sp500():
    """The log close against the row number."""
    close = pd.read_csv(Path(__file__).parent.parent / "data" / "sp500.csv")["adjusted_close"].to_numpy()
    return np.arange(1.0, len(close) + 1), np.log(close)


def reference_series(folder, name):
    if name == "sp500":
        return sp500()
    if name == "covid":
        table = pd.read_csv(folder / "kr_daily.csv")
        cases = np.diff(table["confirmed"][table["date"] <= 20210724], prepend=[0, 0])
        return np.arange(1.0, len(cases) + 1), cases
    table = pd.read_csv(folder / f"{name}.csv")
    return table["x"].to_numpy(), table["y"].to_numpy()


def expected_rows(folder, kind=None):
    """(x, y, row) for each result of an independent implementation."""
    table = pd.read_csv(folder / "expected.csv")
    rows = [row for row in table.itertuples() if kind in (None, row.kind)]
    assert rows
    return [(*reference_series(folder, row.series), row) for row in rows]
