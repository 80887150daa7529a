"""An intervention that has its own start in each group, and the mean impact over the groups."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

PLAIN = {"noise": "normal", "season": None, "change": "level"}
STARTS = {"A": 14, "B": 20, "C": 26, "D": np.nan, "E": np.nan}
WEEKS = np.arange(40)


def rollout(starts=STARTS, seed=0, effects=None):
    """Sites that wander together, and gain 6 from their start on."""
    rng = np.random.default_rng(seed)
    everywhere = rng.normal(0, 1, len(WEEKS)).cumsum()
    sites = []
    for site, start in starts.items():
        effect = (effects or {}).get(site, 6) * (start <= WEEKS)
        visits = 50 + everywhere + effect + rng.normal(0, 1, len(WEEKS))
        sites.append(pd.DataFrame({"site": site, "week": WEEKS, "start": start, "visits": visits}))
    return pd.concat(sites, ignore_index=True)


def fitted(table, y="visits", at="start", **options):
    options = PLAIN | options
    return breakfit.fit_groups(
        table, "week", y, "site", using=breakfit.intervention, at=at, n_jobs=1, **options
    )


def wide(table, values="visits"):
    return table.pivot(index="week", columns="site", values=values)


def mean_effects(groups):
    return pd.DataFrame([fit.impact().loc["mean"] for fit in groups.values()])


def test_staggered_starts_gain_six_at_each_site_and_on_average():
    table = pd.read_csv(Path(__file__).with_name("small") / "staggered_starts.csv")
    groups = breakfit.fit_groups(table, "week", "visits", "site", using=breakfit.intervention, at="start")
    assert {site: fit.breakpoints[0] for site, fit in groups.items()} == {"A": 12, "B": 17, "C": 22, "D": 27}
    effects = mean_effects(groups)
    assert (effects["lower"] < 6).all() and (effects["upper"] > 6).all()
    mean = groups.pooled().loc["impact_mean"]
    assert mean["estimate"] == pytest.approx(effects["estimate"].mean())
    assert 3 < mean["lower"] < 6 < mean["upper"] < 9


@pytest.mark.parametrize("weights", ["equal", "synthetic", [0.25, 0.75]])
def test_groups_without_a_start_are_the_controls_whatever_the_order_of_the_rows(weights):
    table = rollout()
    sites = wide(table)
    shuffled = table.sample(frac=1, random_state=0).sort_values("site", kind="stable")
    groups = fitted(shuffled, control_weights=weights)
    assert list(groups) == ["A", "B", "C"]
    for site, fit in groups.items():
        alone = breakfit.intervention(
            WEEKS, sites[site], STARTS[site], control=sites[["D", "E"]], control_weights=weights, **PLAIN
        )
        assert_allclose(fit.impact(), alone.impact(), rtol=1e-6)


def test_controls_are_named_as_such_and_are_no_failures():
    groups = pickle.loads(pickle.dumps(fitted(rollout())))
    assert repr(groups) == "Groups(by=['site'], fitted=3, failed=0, controls=2)"
    table = groups.table()
    assert table.groupby("role")["site"].unique().map(list).to_dict() == {
        "treated": ["A", "B", "C"],
        "control": ["D", "E"],
    }
    assert table["error"].isna().all()
    with pytest.raises(KeyError, match="'D' has no start, so it is a control"):
        groups["D"]
    page = groups._repr_html_()
    assert "The controls are the 2 groups with no start: D and E." in page
    assert "time since the start (week)" in page and "could not be fitted" not in page
    assert "Controls: D, E" in [text.get_text() for text in groups.plot().texts]


@pytest.mark.parametrize("kind", ["dates", "text", "category", "zone"])
def test_a_start_may_be_a_date_or_its_text_and_stand_on_one_row(kind):
    table = rollout()
    expected = mean_effects(fitted(table))
    first = pd.Timestamp("2021-01-04", tz="Europe/Oslo" if kind == "zone" else None)
    starts = (first + pd.to_timedelta(7 * table["start"], "D")).where(table["week"] == 3)
    if kind in ("text", "category"):
        starts = starts.dt.strftime("%Y-%m-%d").fillna("")
    if kind == "category":
        starts = starts.astype("category")
    groups = fitted(table.assign(week=first + pd.to_timedelta(7 * table["week"], "D"), start=starts))
    assert groups["A"].breakpoints[0] == first + pd.Timedelta(weeks=14)
    assert_allclose(mean_effects(groups)["estimate"], expected["estimate"])
    assert groups.pooled().loc["impact_mean", "estimate"] == pytest.approx(expected["estimate"].mean())


def test_with_an_exposure_the_controls_are_rates():
    table = rollout()
    rng = np.random.default_rng(1)
    table["people"] = rng.integers(5, 50, len(table))
    table["cases"] = rng.poisson(table["people"] * table["visits"])
    fit = fitted(table, "cases", exposure="people", noise="poisson")["A"]
    cases, people = wide(table, "cases"), wide(table, "people")
    options = PLAIN | {"noise": "poisson", "exposure": people["A"], "control": (cases / people)[["D", "E"]]}
    assert_allclose(fit.impact(), breakfit.intervention(WEEKS, cases["A"], 14, **options).impact())


def test_each_y_has_its_own_controls():
    table = rollout()
    groups = fitted(table.assign(twice=2 * table["visits"]), ["visits", "twice"])
    assert len(groups) == 6
    assert_allclose(groups["B", "twice"].impact()["estimate"], 2 * groups["B", "visits"].impact()["estimate"])


def test_columns_of_controls_join_the_groups_that_have_no_start():
    table = rollout()
    sites = wide(table)
    table["nation"] = table["week"].map(sites["E"])
    groups = fitted(table[table["site"] != "E"], control="nation")
    assert_allclose(mean_effects(groups), mean_effects(fitted(table)))


def test_a_start_outside_the_data_fails_only_its_own_group():
    table = fitted(rollout(STARTS | {"C": 90})).table()
    assert "outside the data" in table.set_index("site").loc["C", "error"]
    assert table["error"].count() == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda table: table.assign(start=table["start"].mask(table.index == 45, 21)),
            "'B' has two starts.*20 and 21",
        ),
        (lambda table: table.drop(index=127), "'D' has no start, so it is a control.*no value at x = 7;"),
        (
            lambda table: table.assign(visits=table["visits"].mask(table.index > 197)),
            "'E'.*x = 38 and 1 more",
        ),
        (lambda table: table.assign(start=np.nan), "no group has a start: the column 'start' is empty"),
        (lambda table: table.assign(start=table["week"] >= table["start"]), "must hold the x at which"),
        (lambda table: table.rename(columns={"start": "begin"}), "at='start' is not a column.*'begin'"),
        (lambda table: table.assign(start=pd.Timestamp("2020-01-01")), "at holds dates, but"),
    ],
)
def test_bad_starts_and_controls_are_named(spoil, message):
    with pytest.raises(ValueError, match=message):
        fitted(spoil(rollout()))


def test_with_one_date_for_all_pooled_keeps_its_rows_and_gains_the_impact():
    groups = fitted(rollout({"A": 20, "B": 20, "C": 20}), at=20)
    names = ["breakpoint_1", "slope_1", "slope_2", "impact_mean", "impact_mean_percent"]
    assert list(groups.pooled().index) == names
    assert "role" not in groups.table()


def test_copies_of_one_group_know_no_more_than_it_does():
    one = rollout({"A": 20})
    groups = fitted(pd.concat([one.assign(site=name) for name in "ABCD"]))
    limits = ["estimate", "lower", "upper"]
    assert_allclose(
        groups.pooled().loc["impact_mean", limits], groups["A"].impact().loc["mean", limits], rtol=1e-3
    )


def test_two_groups_that_differ_get_an_interval_that_holds_both_and_still_shows_the_effect():
    groups = fitted(rollout({"A": 14, "B": 20, "D": np.nan}, effects={"A": 6, "B": 10}))
    mean = groups.pooled().loc["impact_mean"]
    assert 0 < mean["lower"] < 6 and 10 < mean["upper"] < 16


def test_groups_with_clear_but_unlike_effects_are_not_called_noise():
    page = fitted(rollout({"A": 14, "B": 20, "D": np.nan}, effects={"A": 6, "B": 60}))._repr_html_()
    assert "The groups differ too much" in page and "may be noise" not in page


def test_the_mean_impact_covers_when_the_groups_share_one_control():
    starts = {"A": 16, "B": 18, "C": 20, "D": 20, "E": 22, "F": 24, "control": np.nan}
    means = []
    covered_if_independent = []
    for seed in range(100):
        groups = fitted(rollout(starts, seed))
        mean = groups.pooled().loc["impact_mean"]
        means.append(mean)
        each = mean_effects(groups)
        margin = np.linalg.norm(each["upper"] - each["estimate"]) / len(each)
        covered_if_independent.append(abs(mean["estimate"] - 6) < margin)
    found = pd.DataFrame(means)
    assert ((found["lower"] < 6) & (found["upper"] > 6)).mean() >= 0.93
    assert found["std_error"].mean() < 1.4 * found["estimate"].std()
    assert np.mean(covered_if_independent) < 0.88
