"""Weighted controls and placebos, against dense algebra, published values and planted effects."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special

import breakfit
from breakfit._controls import ridge
from breakfit._controls.sdid import sdid
from breakfit._data.series import Series

N, AT = 60, 45
X = np.arange(N)
AFTER = X >= AT


def panel(seed=0, count=4, noise=0.3):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(N, 2)).cumsum(axis=0)
    units = 50 + factors @ rng.uniform(0.2, 1.5, (2, count + 1)) + rng.normal(0, noise, (N, count + 1))
    return units[:, 0], pd.DataFrame(units[:, 1:]).add_prefix("c")


def synthetic(y, controls, x=X, at=AT, **options):
    return breakfit.intervention(x, y, at, control=controls, control_weights="synthetic", **options)


def holds(fit, effect, row="mean"):
    return fit.impact().loc[row, "lower"] <= effect <= fit.impact().loc[row, "upper"]


def dense_ridge(y, donors, whitenings):
    """Every hypothesis as one normal distribution of all rows, conditioned on the earlier ones."""
    mean = donors.mean(axis=1, keepdims=True)
    regressors = np.hstack(((donors - mean) / np.sqrt(donors.shape[1]), 0.3 * mean))
    regressors -= regressors[:AT].mean(axis=0)
    response, shares, found = y - mean[:, 0], AFTER / AFTER.sum(), []
    for whitening, is_walk in zip(whitenings, ridge._IS_WALK, strict=True):
        root = whitening.undone(np.eye(N))
        white = whitening(np.column_stack((np.ones(N), regressors)))[:AT]
        size = np.sum(np.linalg.qr(white, "r")[1:, 1:] ** 2)
        for signal in ridge._SIGNALS:
            kernel = root @ root.T + signal * AT / size * regressors @ regressors.T
            factor = np.linalg.cholesky(kernel)
            level, white_y = np.linalg.solve(factor, np.column_stack((np.ones(N), response))).T
            precision = level[:AT] @ level[:AT]
            errors = white_y - level * (level[:AT] @ white_y[:AT]) / precision
            squares, later = errors[:AT] @ errors[:AT], (shares @ factor)[AT:]
            variance = later @ later + (later @ level[AT:]) ** 2 / precision
            log = -((AT - 1) * np.log(squares) + np.log(precision)) / 2 - np.log(np.diag(factor)[:AT]).sum()
            log += is_walk * np.log1p(ridge._ODDS_OF_A_WALK / donors.shape[1])
            found.append((log, later @ errors[AT:], variance * squares / (AT - 1)))
    logs, gaps, variances = np.array(found).T
    chances = special.softmax(logs)
    return chances @ gaps, chances @ (variances + (gaps - chances @ gaps) ** 2)


@pytest.mark.parametrize("count", [1, 4, 60])
def test_the_ridge_regression_is_that_of_dense_algebra(count):
    y, controls = panel(1, count)
    whitenings = ridge.whitenings_for(Series(X.astype(float), y))
    white = ridge.WhitePanel(np.column_stack((y, controls)), X, np.empty((N, 0)), AT, whitenings)
    found = ridge.Ridge(white, 0, np.arange(1, count + 1), has_trend=False)
    variance = found.variances(white.sums(np.full((1, N - AT), 1 / (N - AT))))
    assert_allclose(
        [found.gaps.mean(), variance[0]], dense_ridge(y, controls.to_numpy(), whitenings), rtol=1e-4
    )


def test_proposition_99(models):
    packs = models("prop99.csv").pivot(index="Year", columns="State", values="PacksPerCapita")
    y = packs.pop("California")
    assert sdid(y.to_numpy(), packs.to_numpy(), 19).gaps.mean() == pytest.approx(-15.6, abs=0.05)
    fit = synthetic(y, packs, y.index, 1989)
    assert fit.impact().loc["mean", "estimate"] == pytest.approx(-15.6, rel=1 / 3)
    assert holds(fit, -15.6) and not holds(fit, 0)
    assert "control_weights" in " ".join(breakfit.intervention(y.index, y, 1989, control=packs).notes)


def test_unlike_controls():
    table = pd.read_csv(Path(__file__).parent / "small" / "unlike_controls.csv")
    controls = table[["north", "south", "capital"]]
    assert "control_weights" in " ".join(
        breakfit.intervention(table.week, table.sales, 90, control=controls).notes
    )
    fit = synthetic(table.sales, controls, table.week, 90)
    assert holds(fit, 5) and not holds(fit, 3) and not holds(fit, 7)


def test_like_controls_get_no_note():
    rng = np.random.default_rng(0)
    units = rng.normal(size=(N, 1)).cumsum(axis=0) + rng.normal(size=(N, 6))
    assert "control_weights" not in " ".join(
        breakfit.intervention(X, units[:, 0], AT, control=units[:, 1:]).notes
    )


@pytest.mark.parametrize("log_y", [False, True])
def test_the_effect_is_what_was_observed_less_the_counterfactual(log_y):
    y, controls = panel()
    y = y + 4 * AFTER
    fit = synthetic(y, controls, log_y=log_y)
    gaps = (y - fit.counterfactual(X)["estimate"].to_numpy())[AFTER]
    assert_allclose(fit.impact()["estimate"], [gaps[0], gaps[-1], gaps.mean(), gaps.sum()])
    assert fit.impact(50, 54).loc["mean", "estimate"] == pytest.approx(gaps[5:10].mean())
    assert holds(fit, 4) and not holds(fit, 0)


def test_the_weights_see_no_row_from_the_date_on():
    y, controls = panel()
    plain, moved = synthetic(y, controls, season=None), synthetic(y + 9 * AFTER, controls, season=None)
    assert_frame_equal(plain.effects(), moved.effects())
    assert_allclose(moved.impact().iloc[:3, :3], plain.impact().iloc[:3, :3] + 9)


def test_controls_may_be_in_any_units():
    y, controls = panel()
    plain = synthetic(y, controls).impact().loc["mean"]
    scaled = synthetic(y, controls * [1e4, 1, 1e-3, 7] + [0, -60, 5, 0]).impact().loc["mean"]
    assert_allclose(scaled.iloc[:3], plain.iloc[:3], atol=0.25 * (plain["upper"] - plain["lower"]))


def test_an_exact_sum_of_controls_is_recovered():
    _, controls = panel(noise=1.0)
    fit = synthetic(3 + controls @ [2, 0, -0.5, 1] + 5 * AFTER, controls)
    assert fit.effects().index.tolist() == [f"control[c{j}]" for j in range(4)]
    assert_allclose(fit.effects()["estimate"], [2, 0, -0.5, 1], atol=1e-3)
    assert_allclose(fit.impact().iloc[:3, :3], 5, atol=0.01)


@pytest.mark.parametrize("rate", [2, 200])
def test_counts_with_exposure_and_zeros(rate):
    rng = np.random.default_rng(2)
    course = np.exp(0.1 * rng.normal(size=N).cumsum())
    exposure = rng.uniform(0.8, 1.2, N)
    y = rng.poisson(rate * course * exposure * np.where(AFTER, 2, 1))
    fit = synthetic(y, rng.poisson(np.outer(course, [3, 40, 900])), exposure=exposure)
    total = fit.impact().loc["total"]
    assert total["percent_lower"] < 100 < total["percent_upper"]
    assert total["estimate"] == pytest.approx(
        (y - fit.counterfactual(X, exposure=exposure)["estimate"])[AFTER].sum()
    )


def test_a_season_and_a_covariate_of_its_own_are_no_effect():
    y, controls = panel()
    price = np.random.default_rng(5).normal(size=N) + 2 * AFTER
    fit = synthetic(y + 3 * price + 6 * (X % 4 == 0), controls, covariates={"price": price})
    assert holds(fit, 0) and not holds(fit, 1.5) and not holds(fit, -1.5)


def test_given_weights_are_used_as_they_are():
    y, controls = panel()
    one = breakfit.intervention(X, y, AT, control=0.7 * controls["c0"] + 0.2 * controls["c2"])
    for weights in ([0.7, 0, 0.2, 0], {"c2": 0.2, "c0": 0.7}):
        fit = breakfit.intervention(X, y, AT, control=controls, control_weights=weights)
        assert_allclose(fit.impact(), one.impact(), rtol=1e-5)
        assert fit.effects()["estimate"].tolist() == [0.7, 0, 0.2, 0]


@pytest.mark.parametrize("weights", ["equal", "synthetic"])
def test_a_placebo_is_the_intervention_that_it_stands_for(weights):
    rng = np.random.default_rng(0)
    units = pd.DataFrame(rng.normal(size=(N, 1)).cumsum(axis=0) + rng.normal(size=(N, 5))).add_prefix("c")
    y = units.pop("c0")
    options = {"control_weights": weights, "noise": "normal", "season": None}
    placebos = breakfit.intervention(X, y, AT, control=units, **options).placebos().set_index("name")
    direct = breakfit.intervention(X, units["c2"], AT, control=units.drop(columns="c2"), **options)
    assert placebos.loc["c2", "estimate"] == pytest.approx(direct.impact().loc["mean", "estimate"])
    earlier = breakfit.intervention(X[:AT], y[:AT], 30, control=units[:AT], **options)
    assert placebos.loc["30", "estimate"] == pytest.approx(earlier.impact().loc["mean", "estimate"])


def test_placebos_widen_the_interval_where_untouched_units_stray_too():
    rng = np.random.default_rng(0)
    units = rng.normal(size=(N, 31)) + np.outer(AFTER, rng.normal(0, 5, 31))
    alone = breakfit.intervention(X, units[:, 0], AT, control=units[:, 1:].mean(axis=1)).impact().loc["mean"]
    among = breakfit.intervention(X, units[:, 0], AT, control=units[:, 1:]).impact().loc["mean"]
    assert among["estimate"] == pytest.approx(alone["estimate"])
    assert among["upper"] - among["estimate"] == pytest.approx(1.96 * 5, rel=0.4)
    assert alone["upper"] - alone["estimate"] < 3 and among["p"] > alone["p"]


@pytest.mark.parametrize("weights", ["equal", "synthetic", [1, 0, 0, 0.5]])
def test_dates_in_any_order_survive_saving(tmp_path, weights):
    y, controls = panel()
    order = np.random.default_rng(0).permutation(N)
    days = pd.date_range("2024-01-01", periods=N)
    fit = breakfit.intervention(
        days[order], y[order], days[AT], control=controls.iloc[order], control_weights=weights
    )
    by_number = breakfit.intervention(X, y, AT, control=controls, control_weights=weights)
    assert_allclose(fit.impact(), by_number.impact(), rtol=1e-6)
    fit.save(tmp_path / "fit.json")
    loaded = breakfit.load(tmp_path / "fit.json")
    assert_frame_equal(loaded.placebos(), fit.placebos())
    assert json.dumps(loaded.to_dict(), allow_nan=False) == json.dumps(fit.to_dict())
    assert fit.placebos()["name"].iloc[-1] == "2024-01-31"


def test_tied_and_weighted_rows():
    y, controls = panel()
    assert holds(synthetic(y + 4 * (X // 2 >= 22), controls, X // 2, 22, weights=1 + X % 3), 4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"at": 6}, "too few rows before 6 for control_weights='synthetic'"),
        ({"control": {"a": X, "b": 3.0 + AFTER}}, "the control 'b' is constant before 45"),
        ({"control": {"a": np.where(X == 7, np.nan, X)}}, "the control 'a' must be finite.* position 7"),
        ({"control": None}, "control_weights needs control"),
        ({"control_weights": "best"}, "must be 'equal', 'synthetic' or a number"),
        ({"control_weights": [1, 2]}, "each of the 4 controls, but has 2"),
        ({"control_weights": {"d": 1}}, "names 'd', which is no control"),
    ],
)
def test_bad_input_is_named(change, message):
    y, controls = panel()
    with pytest.raises(ValueError, match=message):
        breakfit.intervention(
            X, y, **{"at": AT, "control": controls, "control_weights": "synthetic"} | change
        )
