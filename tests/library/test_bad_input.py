import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit import Greedy

X, Y = np.arange(10.0), np.array([0, 1, 2, 3, 4, 3, 2.5, 1, 0, -1])


def spoiled(value):
    return [*Y[:3], value, *Y[4:]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": spoiled(np.nan)}, "y must be finite, but holds NaN at position 3"),
        ({"y": spoiled(None)}, "NaN at position 3"),
        ({"y": pd.array(spoiled(None), dtype="Float64")}, "NaN at position 3"),
        ({"x": spoiled(-np.inf)}, r"x must be finite, but holds infinity \(-inf\) at position 3"),
        ({"x": pd.to_datetime(["2021-01-01"] * 9 + [None])}, "NaT at position 9"),
        ({"x": [pd.Timestamp(0)] * 9 + [pd.Timestamp(0, tz="UTC")]}, "with and without a time zone"),
        ({"y": pd.to_timedelta(X, unit="D")}, "divide by a unit"),
        ({"y": spoiled("3")}, "y holds the text '3' at position 3"),
        ({"y": Y + 1j}, "real numbers, not complex"),
        ({"y": np.ma.masked_equal(Y, 4)}, "masked at position 4"),
        ({"y": pd.date_range("2021", periods=10)}, "numbers, not dates"),
        ({"y": Y * 1e200}, "too extreme"),
        ({"y": Y[:9]}, "x has 10 values but y has 9"),
        ({"x": np.ones((5, 2))}, r"has shape \(5, 2\)"),
        ({"x": [], "y": []}, "empty"),
        ({"x": np.ones(10)}, "too few distinct x: a fit of degree 1 needs 2"),
        ({"weights": Y}, "position 9 holds -1"),
        ({"weights": np.zeros(10)}, "all weights are zero"),
        ({"weights": [1, 2]}, "weights has 2"),
        ({"n_breakpoints": 3, "degree": 2}, "n_breakpoints=3 at degree 2 needs 12 .* there are 10"),
        ({"n_breakpoints": -1}, "n_breakpoints must be a whole number of at least 0, got -1"),
        ({"n_breakpoints": 1.5}, "got 1.5"),
        ({"degree": -1}, "degree must be a whole number of at least 0"),
        ({"degree": 11}, "at most 10"),
        ({"min_segment": 1}, "min_segment .* at least 2"),
        ({"method": "best"}, "method must be 'auto', 'exact', 'greedy'"),
        ({"breakpoints": 2}, "for a count use n_breakpoints"),
        ({"breakpoints": [9]}, "strictly between the first x, 0, and the last, 9; 9 does not"),
        ({"breakpoints": [np.nan]}, "breakpoints must be finite"),
        ({"breakpoints": [4, 4]}, "from 4 to 4 holds 1"),
        ({"breakpoints": [4], "n_breakpoints": 2}, "use fixed_breakpoints"),
        ({"breakpoints": [4], "method": "exact"}, "method has nothing to act on"),
        ({"fixed_breakpoints": [3, 6], "n_breakpoints": 1}, "but 2 are fixed"),
        ({"fixed_breakpoints": [3, 6], "max_breakpoints": 1}, "max_breakpoints=1 is below the 2"),
        ({"fixed_breakpoints": [3], "method": "greedy"}, "not 'greedy'"),
        ({"candidates": [4, 40], "n_breakpoints": 2}, "1 candidates inside the data allow at most 1"),
        ({"candidates": [40, 50]}, "no candidate lies between the first x, 0, and the last, 9"),
        ({"method": Greedy(start=15), "n_breakpoints": 1}, "start=15 at degree 1 needs 32"),
        ({"method": Greedy(start=1), "n_breakpoints": 2}, "start has 1 breakpoints, fewer than"),
        ({"method": Greedy(start=1, p=2)}, "start has 1 breakpoints, fewer than p=2"),
        ({"method": Greedy(tau=1.1), "n_breakpoints": 1}, "give one or the other"),
    ],
)
def test_the_error_names_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        breakfit.fit(**({"x": X, "y": Y} | arguments))


@pytest.mark.parametrize("tau", [0.99, np.nan, "2"])
def test_tau_below_one(tau):
    with pytest.raises(ValueError, match="tau must be a number of at least 1"):
        Greedy(tau=tau)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 95}, "between 0 and 1"),
        ({"bootstrap": 10}, "bootstrap must be a whole number of at least 39"),
        ({"block": 2}, "block is for the bootstrap"),
        ({"bootstrap": 50, "block": 6}, "too long"),
        ({"bootstrap": 50, "block": "long"}, "number of rows or 'auto'"),
    ],
)
def test_bad_requests_for_intervals(arguments, message):
    with pytest.raises(ValueError, match=message):
        breakfit.fit(X, Y, 1).confint(**arguments)


@pytest.mark.parametrize("method", ["auto", "exact", "greedy"])
def test_a_fit_that_floating_point_cannot_hold_is_refused(method):
    rng = np.random.default_rng(0)
    x, y = 10 ** rng.uniform(-8, 8, 200), rng.normal(size=200)
    with pytest.raises(ValueError, match="floating point cannot hold a fit of degree 10"):
        breakfit.fit(x, y, 3, degree=10, method=method)
    assert breakfit.fit(x, y, 3, method=method).sse < np.sum(y**2)
