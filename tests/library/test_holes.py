"""Groups that lack rows in a segment of the breakpoints that they share."""

import pickle
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

HOLES = {
    "starts late": "x > 15",
    "one row in the first segment": "x > 11",
    "ends early": "x < 20",
    "a gap over a segment": "x < 10 or x > 27",
    "one row in the gap": "x < 10 or x > 27 or x == 18",
    "only the middle": "14 < x < 22",
}


def with_holes(kept, jump=0.0):
    """Three groups turn at 12.4 and 24.6. The first has only the rows that are `kept`."""
    rng = np.random.default_rng(0)
    x = np.arange(40.0)
    parts = []
    for name, peak in {"c": 15, "a": 20, "b": 25}.items():
        y = np.interp(x, [0, 12.4, 24.6, 39], [5, peak, 8, 20]) + jump * (x > 12.4) + jump * (x > 24.6)
        parts.append(pd.DataFrame({"g": name, "x": x, "y": rng.normal(y, 0.2), "z": rng.normal(size=40)}))
    return pd.concat([parts[0].query(kept), *parts[1:]])


def shared(table, **options):
    return breakfit.fit_groups(table, "x", "y", "g", share="breakpoints", n_breakpoints=2, **options)


def sse_at(table, places, jumps):
    """NumPy's least squares needs no rows in a segment."""
    total = 0.0
    for _, own in table.groupby("g"):
        x, y = own["x"].to_numpy(), own["y"].to_numpy()
        columns = [x**0, x, *(np.maximum(x - place, 0) for place in places)]
        if jumps:
            columns += [x >= place for place in places]
        design = np.column_stack(columns)
        total += np.sum((y - design @ np.linalg.lstsq(design, y, rcond=None)[0]) ** 2)
    return total


def test_a_late_group_leaves_the_kink_where_the_others_have_it():
    table = pd.read_csv(Path(__file__).parent / "small" / "late_group.csv")
    with pytest.warns(breakfit.FitWarning, match="no rows of 'c'"):
        groups = breakfit.fit_groups(table, "day", "size", "group", share="breakpoints")
    others = breakfit.fit_groups(table.query("group != 'c'"), "day", "size", "group", share="breakpoints")
    assert groups["a"].breakpoints == pytest.approx([18], abs=0.5)
    assert_allclose(groups["a"].confint(), others["a"].confint(), rtol=1e-4)
    assert groups["c"].n_breakpoints == 0
    compared = groups.compare()
    assert compared.sse["breakpoints"] == pytest.approx(sum(fit.sse for fit in groups.values()))
    assert compared.sse["breakpoints"] <= compared.sse["curve"]
    assert compared.p["breakpoints"] > 0.05
    with pytest.raises(ValueError, match="rows in every segment"):
        groups.pooled()


@pytest.mark.parametrize("jumps", [False, True])
@pytest.mark.parametrize("kept", HOLES.values(), ids=HOLES)
def test_the_shared_fit_is_the_least_squares_one(kept, jumps):
    table = with_holes(kept, 8.0 * jumps)
    groups = shared(table, jumps=jumps)
    total = sum(fit.sse for fit in groups.values())
    assert total == pytest.approx(sse_at(table, groups["a"].breakpoints, jumps))
    assert total <= min(sse_at(table, at, jumps) for at in combinations(np.arange(9.5, 28, 3), 2)) + 1e-9
    assert_allclose(groups["a"].breakpoints, [13, 25] if jumps else [12.4, 24.6], atol=0.2)
    assert pickle.loads(pickle.dumps(groups["c"])).summary() == groups["c"].summary()


@pytest.mark.parametrize(
    "options", [{"noise": "robust"}, {"noise": "drift"}, {"covariates": "z", "breaking": "z"}], ids=str
)
@pytest.mark.parametrize("kept", HOLES.values(), ids=HOLES)
def test_other_models_keep_their_places(kept, options):
    assert_allclose(shared(with_holes(kept), **options)["a"].breakpoints, [12.4, 24.6], atol=0.5)


def test_a_late_group_does_not_take_the_flat_start_for_its_own():
    table = with_holes("x > 15")
    peaks = table["g"].map({"a": 20.0, "b": 25.0})
    groups = shared(table.assign(y=table["y"].mask(table["x"] < 12.4, peaks)), flat="first")
    assert groups["a"].segments()["slope"][1] == 0
    assert groups["c"].segments()["slope"][1] < -0.3


def test_one_row_between_two_jumps_gives_no_slope():
    limits = shared(with_holes(HOLES["one row in the gap"], 8.0), jumps=True)["c"].confint()
    assert limits.loc["slope_2", ["lower", "upper"]].tolist() == [-np.inf, np.inf]
