"""The sizes of changes and outliers, against means and least squares by hand."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

X = np.arange(200.0)
AFTER = X >= 120
NOISE = np.random.default_rng(0).normal(size=200)
SIZES = ["before", "after", "size", "percent"]


def with_outliers(x, y, rows, **options):
    """Return `detect`'s model of y, with these rows set aside in place of its own outliers."""
    options = breakfit.detect(x, y, **options).options
    parts = [part for part in options["found"].split("/") if not part.startswith("outliers")]
    return breakfit.fit(x, y, **options | {"found": "/".join([*parts, f"outliers:{rows}"])})


def test_a_steps_levels_are_the_means_on_either_side():
    y = 50 - 10 * AFTER + NOISE
    changes = breakfit.detect(X, y).changes()
    before = y[~AFTER].mean()
    after = y[AFTER].mean()
    assert changes.columns.tolist() == ["place", "lower", "upper", "kind", "probability", *SIZES]
    assert_allclose(changes[SIZES], [[before, after, after - before, 100 * (after / before - 1)]])


def test_a_step_in_a_steep_line_has_the_size_of_its_jump():
    fit = breakfit.fit(X, 3 * X + 20 * AFTER + NOISE, breakpoints=[120], jumps="step")
    assert_allclose(fit.changes()["size"], fit.jumps()["estimate"])


def test_a_kinks_sizes_are_its_slopes_and_a_change_of_sign_has_no_percentage():
    fit = breakfit.detect(X, np.interp(X, [0, 60, 130, 199], [0, 30, 135, 60]) + NOISE)
    changes = fit.changes()
    slopes = fit.segments()["slope"].to_numpy()
    assert_allclose(changes[["before", "after"]], np.column_stack((slopes[:-1], slopes[1:])))
    assert_allclose(changes["percent"], [200, np.nan], atol=10)


def test_levels_leave_out_the_season_and_hold_the_covariates_at_their_means():
    z = 100 + np.random.default_rng(1).normal(size=200)
    y = 5 * AFTER + 4 * np.cos(X * np.pi / 2) + 2 * z + NOISE / 10
    changes = breakfit.detect(X, y, covariates={"z": z}, season=4).changes()
    assert_allclose(changes[["before", "after"]], [2 * z.mean() + np.array([0, 5])], atol=0.1)


def test_levels_are_in_own_units_on_a_log_scale():
    y = np.where(AFTER, 300, 100) * np.exp(NOISE / 20)
    assert_allclose(breakfit.detect(X, y, log_y=True).changes()[SIZES], [[100, 300, 200, 200]], rtol=0.03)


@pytest.mark.parametrize("noise", ["normal", "poisson"])
def test_there_is_no_percentage_of_zero(noise):
    y = AFTER * np.random.default_rng(0).poisson(20, 200)
    fit = breakfit.fit(X, y, breakpoints=[120], degree=0, noise=noise)
    change = fit.changes().query("kind == 'step'").iloc[0]
    assert change["before"] == 0 and np.isnan(change["percent"])
    assert change["after"] == pytest.approx(y[AFTER].mean(), rel=1e-4)


def test_a_change_of_spread_has_the_standard_deviations():
    y = NOISE * np.where(AFTER, 4, 1)
    (change,) = breakfit.detect(X, y).changes().itertuples()
    sides = [y[change.place > X].std(), y[change.place <= X].std()]
    assert_allclose([change.before, change.after], sides, rtol=0.03)


def test_a_leap_in_a_walk_has_the_levels_of_its_rows():
    y = 100 + NOISE.cumsum() + 40 * AFTER
    change = breakfit.fit(X, y, breakpoints=[120], jumps="step", noise="ar1").changes().iloc[0]
    assert_allclose([change["before"], change["after"]], y[119:121], atol=0.3)


def test_a_line_that_overshoots_gives_no_negative_count():
    y = np.where(AFTER, 500, np.rint(400 * np.exp(-X / 25)))
    fit = breakfit.fit(X, y, breakpoints=[120], jumps=True)
    assert fit.segments()["y_end"].iloc[0] < -50
    assert fit.changes().query("place == 120")["before"].iloc[0] == y[119]


def test_a_change_that_the_fit_lacks_is_measured_with_it():
    y = 100 + (X >= 60) + 6 * AFTER + NOISE / 4
    fit = breakfit.detect(X, y, resolution=3)
    small = fit.changes(0.2).iloc[0]
    assert fit.breakpoints.tolist() == [120] and small["place"] == 60
    assert_allclose([small["before"], small["after"]], [y[:60].mean(), y[60:120].mean()])
    assert fit.to_dict()["changes"][0]["size"] == small["size"]


def test_a_breakpoint_has_one_interval_everywhere():
    fit = breakfit.detect(X, np.abs(X - 70) / 10 + 3 * (X >= 150) + NOISE)
    limits = fit.confint()[["lower", "upper"]].to_numpy()[: fit.n_breakpoints]
    in_json = [[each["lower"], each["upper"]] for each in fit.to_dict()["changes"] if each["in_fit"]]
    assert fit.changes()[["lower", "upper"]].to_numpy().tolist() == limits.tolist() == in_json
    assert fit.summary().count(f"{limits[0, 0]:.5g} to {limits[0, 1]:.5g}") == 2
    spans = fit.plot(Figure().add_subplot()).patches
    assert [np.ravel(span.xy)[0] for span in spans] == limits[:, 0].tolist()


@pytest.mark.parametrize("x", [X, pd.date_range("2020-01-01", periods=200, tz="Asia/Seoul")])
def test_a_fit_without_outliers_has_an_empty_table_of_the_same_types(x):
    empty = breakfit.fit(x, NOISE, 0).outliers()
    full = breakfit.fit(x, NOISE + 30 * (X == 7), 0, noise="robust").outliers()
    assert empty.columns.tolist() == ["start", "end", "rows", "size", "probability"]
    assert (len(empty), len(full)) == (0, 1) and empty.dtypes.equals(full.dtypes)


def test_robust_noise_lists_the_rows_that_it_names():
    y = 10 + NOISE / 10 + 8 * np.isin(X, [20, 21]) - 5 * (X == 90)
    table = breakfit.fit(X, y, 0, noise="robust").outliers()
    assert_allclose(table, [[20, 21, 2, 8, np.nan], [90, 90, 1, -5, np.nan]], atol=0.2)


def test_detect_gives_each_outlier_its_size_and_probability():
    y = 50 + 5 * AFTER + NOISE + 30 * (X == 40) - 20 * ((X >= 150) & (X < 153))
    fit = breakfit.detect(X, y)
    table = fit.outliers()
    assert table[["start", "end", "rows"]].to_numpy().tolist() == [[40, 40, 1], [150, 152, 3]]
    gaps = y - fit.predict(X)
    assert_allclose(table["size"], [gaps[40], gaps[150:153].mean()])
    assert table["probability"].min() > 0.9
    assert fit.to_dict()["outlier_events"] == table.to_dict("records")
    assert "Outlier  from" in fit.summary() and "<th>Outlier</th>" in fit._repr_html_()


def test_an_outlier_in_a_walk_is_measured_from_its_neighbours():
    y = 3 * NOISE.cumsum() + 80 * (X == 100)
    size = with_outliers(X, y, "100").outliers()["size"].iloc[0]
    assert size == pytest.approx(y[100] - (y[99] + y[101]) / 2, abs=0.5)


def test_positions_are_those_of_the_input_with_unsorted_rows_and_zero_weights():
    order = np.random.default_rng(0).permutation(200)
    x = X[order]
    y = (NOISE + 30 * np.isin(X, [40, 170]))[order]
    fit = breakfit.detect(x, y, weights=np.where(x % 10 == 3, 0.0, 1.0))
    assert fit.noise["outliers"] == np.flatnonzero(np.isin(x, [40, 170])).tolist()
    assert fit.to_dict()["outliers"] == [{"x": at, "y": y[x == at][0]} for at in (40, 170)]
    assert fit.n == fit.to_dict()["n"] == fit.segments()["n"].sum() == 180


DATES = pd.date_range("2020-01-01", periods=200)
SPIKES = np.isin(X, [0, 50, 51, 199])
Z = np.random.default_rng(1).normal(size=200)
COUNTS = np.random.default_rng(2).poisson(np.where(AFTER, 60, 30)) + 400 * SPIKES


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        (DATES, 50 + 8 * AFTER + 3 * (X % 7 == 0) + NOISE + 400 * SPIKES, {}),
        (X, 50 + 8 * AFTER + 3 * Z + NOISE + 400 * SPIKES, {"covariates": {"z": Z}}),
        (X, COUNTS, {"noise": "poisson"}),
        (X, 50 * np.exp(AFTER + NOISE / 20) + 400 * SPIKES, {"log_y": True}),
    ],
    ids=["dates and a season", "covariates", "counts", "log_y"],
)
def test_every_view_has_all_rows_with_outliers_at_both_ends(x, y, options, tmp_path):
    fit = with_outliers(x, y, "0,50-51,199", **options)
    segments = fit.segments()
    assert segments["n"].tolist() == [120, 80]
    assert (segments["start"].iloc[0], segments["end"].iloc[-1]) == (x[0], x[-1])
    assert_allclose(fit.outliers()["size"], 400, atol=25)
    assert fit.noise["outliers"] == [0, 50, 51, 199]
    assert "200 points (4 set aside)" in fit.summary(bootstrap=40, tests=True)
    assert "of 200 points" not in fit._repr_html_()
    assert np.isfinite(fit.band(x, kind="prediction", covariates=options.get("covariates"))).all(axis=None)

    ax = fit.plot(Figure().add_subplot())
    drawn = {each.get_label(): each for each in ax.collections}
    beyond = drawn.get("outlier beyond the axis")
    assert len(drawn["data"].get_offsets()) + (len(beyond.get_offsets()) if beyond else 0) == 200
    assert np.ptp(ax.lines[0].get_xydata()[:, 0]) == pytest.approx(199)

    fit.save(tmp_path / "fit.json")
    for loaded in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert_frame_equal(loaded.outliers(), fit.outliers())
        assert json.dumps(loaded.to_dict(), allow_nan=False) == json.dumps(fit.to_dict())


def test_an_impact_counts_the_rows_that_were_set_aside():
    y = 50 + 8 * AFTER + NOISE + 400 * np.isin(X, [150, 199])
    fit = with_outliers(X, y, "150,199", fixed_breakpoints=[120], jumps="step")
    impact = fit.impact()["estimate"]
    assert impact["total"] == pytest.approx(80 * fit.jumps()["estimate"].iloc[0])


def test_a_range_of_percent_change_may_begin_at_an_outlier():
    fit = with_outliers(X, np.exp(X / 100 + NOISE / 50) + 40 * (X == 0), "0", log_y=True)
    assert_allclose(fit.percent_change(0, 50)["estimate"], 1, atol=0.02)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_groups_keep_their_outliers(n_jobs):
    table = pd.DataFrame({"x": X, "a": NOISE + 5 * AFTER + 50 * (X == 30), "b": NOISE[::-1]})
    groups = breakfit.fit_groups(table, "x", ["a", "b"], using=breakfit.detect, n_jobs=n_jobs)
    assert_frame_equal(groups["a"].outliers(), breakfit.detect(X, table["a"]).outliers())
    tidy = groups.table()
    assert tidy[["points", "n", "n_outliers"]].to_numpy().tolist() == [
        [120, 200, 1],
        [80, 200, 1],
        [200, 200, 0],
    ]
    labels = [each.get_label() for each in groups.plot().axes[0].collections]
    assert "outlier beyond the axis" in labels
