"""Groups that share a part of their fit, and their comparison and mean."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import hinge_sse
from scipy import stats

import breakfit
from breakfit._inference import comparison

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
SHARES = ["breakpoints", "slopes", "curve"]


def panel(seed=0, places=(12.5, 12.5, 12.5), slopes=(1, 2, -1), levels=(0, 5, 9), n=30):
    rng, x, parts = np.random.default_rng(seed), np.arange(float(n)), []
    for name, place, slope, level in zip("abc", places, slopes, levels, strict=True):
        y = 40 + level + slope * np.maximum(x - place, 0) + rng.normal(size=n)
        parts.append(pd.DataFrame({"g": name, "x": x, "y": y, "w": rng.uniform(1, 2, n), "z": rng.random(n)}))
    return pd.concat(parts, ignore_index=True)


def together(table, share="breakpoints", **options):
    return breakfit.fit_groups(table, "x", "y", "g", share=share, **options)


def total(groups):
    return sum(fit.sse for fit in groups.values())


def sse_in_pieces(own, places):
    pieces = [piece for _, piece in own.groupby(np.searchsorted(places, own["x"], "right"))]
    if len(pieces) <= len(places) or min(map(len, pieces)) < 2:
        return np.inf
    return sum(
        hinge_sse(each["x"].to_numpy(), each["y"].to_numpy(), [], 1, each["w"].to_numpy()) for each in pieces
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [1, 2])
def test_shared_jumps_equal_enumeration_on_unequal_x(seed, count):
    table = panel(seed, (4, 9, 11), n=16).sample(43, random_state=seed)
    parts = [own for _, own in table.groupby("g")]
    least = min(sum(sse_in_pieces(own, at) for own in parts) for at in combinations(range(2, 15), count))
    assert total(together(table, n_breakpoints=count, jumps=True, weights="w")) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
def test_shared_kinks_equal_enumeration(seed):
    table, sites = panel(seed, (4, 9, 11), n=18), np.arange(2.5, 15, 3)
    parts = [(own["x"].to_numpy(), own["y"].to_numpy()) for _, own in table.groupby("g")]

    def least(choices):
        return min(sum(hinge_sse(x, y, places, 1) for x, y in parts) for places in choices)

    assert total(together(table, n_breakpoints=2, candidates=sites)) == pytest.approx(
        least(combinations(sites, 2))
    )
    on_a_grid = least(np.linspace(2, 15, 521)[:, None])
    assert on_a_grid * (1 - 1e-4) < total(together(table, n_breakpoints=1)) <= on_a_grid * (1 + 1e-9)


def test_the_growth_of_plants(models):
    table = models("plant.csv").rename(columns={"time": "x", "group": "g"})
    expected = [0.1903428, 2.214732, 2.619256]
    assert_allclose([total(together(table, each, n_breakpoints=1)) for each in SHARES], expected, rtol=1e-6)
    assert_allclose(together(table, n_breakpoints=1)["RKW"].breakpoints, [379.295], atol=1e-3)
    compared = together(table, None, n_breakpoints=1).compare()
    assert_allclose([compared.attrs["separate_sse"], *compared["sse"]], [0.1239023, *expected], rtol=1e-6)
    assert compared.index.tolist() == SHARES and compared["p"].max() < 0.01


def test_the_sleep_study(models):
    pooled = breakfit.fit_groups(
        models("sleepstudy.csv"), "Days", "Reaction", "Subject", breakpoints=[4]
    ).pooled()
    slopes = pooled.loc[["slope_1", "slope_2"], ["estimate", "std_error"]]
    assert_allclose(slopes, [[8.781, 2.721], [11.710, 2.184]], atol=1e-3)


def test_pooled_is_the_t_interval_of_the_groups_estimates():
    groups = together(panel(places=(8, 14, 20)), None, n_breakpoints=1)
    places = [fit.breakpoints[0] for fit in groups.values()]
    row = groups.pooled().loc["breakpoint_1"]
    assert_allclose(row[["lower", "upper"]], stats.ttest_1samp(places, 0).confidence_interval())
    assert row["sd"] == pytest.approx(np.std(places, ddof=1)) and 0.9 < row["spread"] / row["sd"] < 1


@pytest.mark.parametrize(
    ("differences", "refuted"),
    [
        ({"slopes": (1, 1, 1), "levels": (0, 0, 0)}, []),
        ({"slopes": (1, 1, 1)}, ["curve"]),
        ({}, ["slopes", "curve"]),
        ({"places": (8, 14, 20)}, SHARES),
    ],
)
def test_compare_refutes_what_is_false(differences, refuted):
    p = together(panel(1, **differences), None, n_breakpoints=1).compare()["p"]
    assert p.index[p < 0.02].tolist() == refuted


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "w", "covariates": ["z"], "season": 4},
        {"noise": "poisson", "exposure": "w"},
        {"noise": "robust", "log_y": True},
        {"jumps": True, "n_breakpoints": 1},
        {"covariates": "z", "breaking": ["z"], "n_breakpoints": 1},
        {"using": breakfit.joinpoint},
    ],
)
def test_each_share_works_with_the_options_and_survives_saving(share, options, tmp_path):
    table = panel(slopes=(2, 2, 2), levels=(0, 0, 0))
    table["y"] = (table["y"] * (10 * table["w"] if "exposure" in options else 10)).round()
    if "using" not in options and "season" not in options:
        table["x"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(table["x"], "D")
    groups = together(table, share, **options)
    fit = groups["b"]
    assert len(fit.breakpoints) and all(
        each.breakpoints.tolist() == fit.breakpoints.tolist() for each in groups.values()
    )
    assert f"{share} shared by 3 groups" in " ".join(fit.summary().split())
    assert len(groups.table()) == 3 * len(fit.segments()) and "slope_1" in groups.pooled().index
    fit.save(tmp_path / "fit.json")
    assert breakfit.load(tmp_path / "fit.json").to_dict() == fit.to_dict()


def test_parallel_curves_equal_a_factor_as_a_covariate():
    table = panel(slopes=(1, 1, 1))
    whole = breakfit.fit(table["x"], table["y"], 1, covariates=table[["g"]])
    fit = together(table, "slopes", n_breakpoints=1)["c"]
    assert_allclose(fit.confint(), whole.confint())
    assert_allclose(fit.band([3, 20]), whole.band([3, 20], covariates={"g": ["c", "c"]}))


def test_several_y_are_groups():
    table = panel()
    wide = table.pivot(index="x", columns="g", values="y").reset_index()
    groups = breakfit.fit_groups(wide, "x", ["a", "b", "c"], share="breakpoints")
    assert list(groups) == ["a", "b", "c"] and groups["b"].y_name == "b"
    assert groups["b"].n_breakpoints == 1 and total(groups) == pytest.approx(total(together(table)))


def test_groups_that_do_not_overlap_cannot_share_a_place():
    table = panel()
    table.loc[table["g"] == "c", "x"] += 100
    with pytest.raises(ValueError, match=r"cannot share a breakpoint.*'a' has 30 .* 'c' has 30 from 100"):
        together(table)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"share": "levels"}, "share must be"),
        ({"using": breakfit.detect}, "fit and joinpoint only"),
        ({"noise": "auto"}, "noise='auto'"),
        ({"share": "curve", "noise": "ar1"}, "noise='ar1'"),
        ({"method": "greedy"}, "method='greedy'"),
        ({"weights": "v"}, "'v' is not a column"),
    ],
)
def test_what_cannot_be_shared_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        together(panel(), **options)


def test_pooled_needs_equal_counts():
    with pytest.raises(ValueError, match="same number of breakpoints"):
        together(panel(slopes=(0, 2, 2)), None).pooled()


@pytest.mark.parametrize(("slopes", "has_kink"), [((0, 0, 0), False), ((1, 2, -1), True)])
def test_compare_draws_only_about_breakpoints_that_are_there(monkeypatch, slopes, has_kink):
    truths, permuter = [], comparison._permuter
    monkeypatch.setattr(comparison, "_permuter", lambda *given: truths.append(given[1]) or permuter(*given))
    table = panel(slopes=slopes)
    together(table, None, n_breakpoints=1).compare()
    assert truths[0].sse == pytest.approx(total(together(table, n_breakpoints=int(has_kink))))
