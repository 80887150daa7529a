"""Groups of subjects that were measured repeatedly, and the differences between groups."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import breakfit

X = np.arange(12.0)


def trial(seed=0, sizes=(8, 11), level=0.0, change=0.0, place=0.0, spread=3.0):
    """The second arm's level, change of slope and breakpoint are larger by so much."""
    rng = np.random.default_rng(seed)
    parts = []
    for number, (arm, size) in enumerate(zip("ab", sizes, strict=True)):
        means = np.array([30, 1, -1.5, 5.5]) + number * np.array([level, 0, change, place])
        for i in range(size):
            own = rng.normal(means, [spread, 0.15, 0.15, 0.4])
            y = own[0] + own[1] * X + own[2] * np.maximum(X - own[3], 0) + rng.normal(0, 0.4, len(X))
            parts.append(pd.DataFrame({"arm": arm, "id": f"{arm}{i}", "x": X, "y": y}))
    return (
        pd.concat(parts, ignore_index=True)
        .sample(frac=1, random_state=seed)
        .sort_values("arm", kind="stable")
    )


def fitted(table, **options):
    count = {} if "breakpoints" in options else {"n_breakpoints": 1}
    return breakfit.fit_groups(table, "x", "y", "arm", **{"subject": "id"} | count | options)


def own_lines(table, arm):
    """Each subject's level and two slopes, with a kink at 5.5."""
    wide = table[table["arm"] == arm].pivot(index="x", columns="id", values="y")
    design = np.column_stack((X**0, np.minimum(X, 5.5), np.maximum(X - 5.5, 0)))
    return np.linalg.lstsq(design, wide.to_numpy(), rcond=None)[0].T


def test_at_a_given_place_the_intervals_are_those_of_t_on_the_subjects_own_lines():
    table = trial()
    fit = fitted(table, breakpoints=[5.5])["a"]
    lines = own_lines(table, "a")
    slopes = stats.ttest_1samp(lines[:, 1:], 0)
    assert_allclose(fit.confint(0.9).iloc[1:, 1:].T, slopes.confidence_interval(0.9))
    assert_allclose(fit.tests()["p"][:2], slopes.pvalue)
    assert_allclose(fit.tests()["p"]["slope_change_1"], stats.ttest_rel(*lines[:, 1:].T).pvalue)
    at_two = stats.ttest_1samp(lines @ [1, 2, 0], 0).confidence_interval()
    assert_allclose(fit.band([2]).iloc[0, 1:], at_two)


def test_at_a_given_place_the_differences_are_welchs():
    table = trial(change=0.3)
    welch = stats.ttest_ind(own_lines(table, "b")[:, 1:], own_lines(table, "a")[:, 1:], equal_var=False)
    for share in (None, "breakpoints"):
        found = fitted(table, breakpoints=[5.5], share=share).differences()
        assert found.index.tolist() == [("b", "a", "slope_1"), ("b", "a", "slope_2")]
        assert_allclose(found[["lower", "upper"]].T, welch.confidence_interval())
        assert_allclose(found["p"], welch.pvalue)


def test_shared_slopes_have_the_error_of_a_stratified_mean():
    table = trial()
    fit = fitted(table, breakpoints=[5.5], share="slopes")["b"]
    variance = sum(len(own) * own.var(axis=0, ddof=1) for own in (own_lines(table, arm) for arm in "ab"))
    assert_allclose(fit.standard_errors()[1:], np.sqrt(variance[1:]) / 19)


def test_the_error_of_a_weighted_mean_is_that_of_leaving_each_subject_out():
    table = trial().sample(150, random_state=0).assign(w=lambda rows: 1 + rows["x"] % 3)
    band = fitted(table, n_breakpoints=0, degree=0, weights="w")["a"].band([1])
    own = table[table["arm"] == "a"]
    means = [np.average(own["y"], weights=own["w"] * (own["id"] != name)) for name in own["id"].unique()]
    assert_allclose(band["upper"] - band["estimate"], stats.t.ppf(0.975, 7) * np.sqrt(7 * np.var(means)))


def test_many_subjects_are_taken_in_folds():
    table = trial(sizes=(130, 3))
    errors = fitted(table, breakpoints=[5.5])["a"].standard_errors()
    assert_allclose(errors[1:], stats.sem(own_lines(table, "a")[:, 1:]), rtol=0.25)


def test_the_statistic_of_one_score_is_welchs_and_p_is_that_of_all_allocations():
    table = trial(sizes=(5, 7), level=3)
    found = fitted(table, n_breakpoints=0, degree=0).compare().loc["curve"]
    means = [own.groupby("id")["y"].mean() for _, own in table.groupby("arm")]
    assert found["statistic"] == pytest.approx(
        stats.ttest_ind(*means, equal_var=False).statistic ** 2, rel=0.03
    )
    exact = stats.permutation_test(
        means,
        lambda *both, axis: stats.ttest_ind(*both, equal_var=False, axis=axis).pvalue,
        alternative="less",
    )
    assert found["p"] == pytest.approx(exact.pvalue, rel=0.5)


@pytest.mark.parametrize(
    ("difference", "rejected"),
    [
        ({}, []),
        ({"level": 200}, ["curve"]),
        ({"change": -1}, ["slopes", "curve"]),
        ({"place": 2}, ["breakpoints", "slopes", "curve"]),
    ],
)
def test_compare_sees_what_differs_however_far_apart_the_subjects_lie(difference, rejected):
    p = fitted(trial(spread=50, **difference)).compare()["p"]
    assert p.index[p < 0.02].tolist() == rejected


def test_the_test_of_slopes_does_not_depend_on_the_levels_even_with_dropouts():
    table = trial().query("x < 8 or id not in ['a1', 'a2', 'b3']")
    shifted = table.assign(y=table["y"] + 100 * pd.factorize(table["id"])[0])
    assert_allclose(fitted(table).compare().iloc[:2, 1:], fitted(shifted).compare().iloc[:2, 1:], rtol=1e-6)


def test_jumps_at_other_places_are_told_apart():
    table = trial()
    table["y"] += 10 * (table["x"] >= table["arm"].map({"a": 5, "b": 7}))
    groups = fitted(table, jumps=True)
    assert groups.compare()["p"]["breakpoints"] < 0.02
    assert groups.differences().iloc[0]["estimate"] == 2
    assert groups.differences().iloc[0]["p"] < 0.05


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "poisson"},
        {"weights": "w"},
        {"log_y": True},
        {"covariates": "w"},
        {"covariates": "id"},
        {"degree": 2, "smooth": True},
        {"method": "greedy"},
        {"share": "breakpoints"},
        {"share": "curve"},
    ],
    ids=str,
)
def test_other_models_keep_their_estimates_and_survive_saving(options, tmp_path):
    table = trial(change=-1).assign(y=lambda rows: (10 * rows["y"]).round(), w=lambda rows: rows.index % 5)
    groups = fitted(table, **options)
    fit = groups["b"]
    plain = fitted(table, subject=None, **options)["b"]
    assert_allclose(fit.confint()["estimate"], plain.confint()["estimate"])
    assert not np.allclose(fit.confint()["lower"], plain.confint()["lower"])
    assert groups.compare()["p"]["slopes"] < 0.02
    fit.save(tmp_path / "fit.json")
    for copy in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(groups))["b"]):
        assert copy.summary(tests=True) == fit.summary(tests=True)
        assert copy.band([1, 7]).equals(fit.band([1, 7]))
    assert "jackknife over the 11 subjects in 'id'" in fit.summary()
    plain.save(tmp_path / "plain.json")
    assert "subjects" not in json.loads((tmp_path / "plain.json").read_text())["fit"]


def test_the_phases_of_a_fit_with_subjects_can_be_saved():
    phases = fitted(trial())["a"].phases(100.0)
    assert pickle.loads(pickle.dumps(phases)).confint().equals(phases.confint())


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
@pytest.mark.parametrize("subject", ["id", None])
def test_dates_differ_by_days_although_the_groups_start_apart(subject):
    table = trial(place=2).query("x > 0 or arm == 'a'")
    dated = table.assign(x=pd.Timestamp("2024-03-01") + pd.to_timedelta(table["x"], "D"))
    assert_allclose(
        fitted(dated, subject=subject).differences(), fitted(table, subject=subject).differences(), 1e-4
    )


def test_without_subjects_the_difference_of_two_lines_is_nearly_welchs():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": np.arange(60), "a": rng.normal(size=60), "b": rng.normal(np.arange(60) / 50)})
    lines = [stats.linregress(table["x"], table[name]) for name in "ab"]
    difference = lines[1].slope - lines[0].slope
    error = np.hypot(lines[0].stderr, lines[1].stderr)
    (row,) = breakfit.fit_groups(table, "x", ["a", "b"], n_breakpoints=0).differences().to_numpy()
    assert_allclose(row[:3], difference + np.array([0, -1, 1]) * stats.t.ppf(0.975, 58) * error)
    assert row[3] == pytest.approx(2 * stats.t.sf(abs(difference) / error, 116), rel=0.15)


def test_differences_need_breakpoints_that_correspond():
    table = trial(spread=0)
    with pytest.raises(ValueError, match="do not differ"):
        fitted(table, share="slopes").differences()
    table.loc[table["arm"] == "a", "y"] = table["x"]
    with pytest.raises(ValueError, match="differences needs the same number"):
        fitted(table, n_breakpoints=None).differences()


def test_no_note_blames_the_residuals_for_what_the_subjects_explain():
    table = trial(spread=0)
    table.loc[table["id"] == "a0", "y"] += 3 * table["x"]
    assert fitted(table, subject=None)["a"].notes
    assert not any("outlier" in note or "noise" in note for note in fitted(table)["a"].notes)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_compare_names_the_column_that_was_overlooked(library):
    table = trial(change=1).assign(number=lambda rows: pd.factorize(rows["id"])[0]).drop(columns="id")
    table = table.assign(sex=table["number"] % 2, pulse=np.arange(len(table)) % 97)
    given = pytest.importorskip(library).DataFrame(table.to_dict("list"))
    with pytest.warns(breakfit.FitWarning, match="too small: pass subject='number'"):
        fitted(given, subject=None).compare()
    with warnings.catch_warnings(action="error"):
        fitted(table.drop(columns="number"), subject=None).differences()


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda rows: rows.replace({"id": {"b0": "a0"}}), {}, "'a0' is in two groups"),
        (lambda rows: rows.query("arm == 'a' or id == 'b4'"), {}, "'b' has only one subject, 'b4'"),
        (lambda rows: rows.assign(w=rows["id"].str.match("a|b4") * 1), {"weights": "w"}, "only one subject"),
        (lambda rows: rows.assign(id=rows["id"].mask(np.arange(len(rows)) == 7)), {}, "position 7 has none"),
        (lambda rows: rows, {"subject": "patient"}, "subject='patient' is not a column"),
        (lambda rows: rows, {"using": breakfit.detect}, "fit only"),
        (lambda rows: rows, {"using": breakfit.joinpoint}, "fit only"),
        (lambda rows: rows, {"noise": "auto"}, "noise='auto'"),
        (lambda rows: rows, {"noise": "drift"}, "leave out noise='drift'"),
    ],
)
def test_errors_name_their_cause(change, options, words):
    with pytest.raises(ValueError, match=words):
        fitted(change(trial()), **options)


def test_what_takes_rows_as_independent_is_refused():
    fit = fitted(trial())["a"]
    given = fitted(trial(), breakpoints=[5.5])["a"]
    for method in (lambda: fit.confint(bootstrap=99), given.impact, fit.test_no_breakpoint):
        with pytest.raises(ValueError, match="subject"):
            method()
    assert fit.changes()["probability"].isna().tolist() == [True]


def test_an_overlay_has_each_groups_curve_in_its_colour():
    groups = fitted(trial(place=2).replace({"arm": {"a": "_a $x^$"}}))
    figure = groups.plot(overlay=True)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    curves = [line for line in ax.lines if len(line.get_xdata()) > 2]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(groups)
    assert curves[0].get_color() != curves[1].get_color()
    for curve, fit in zip(curves, groups.values(), strict=True):
        assert_allclose(curve.get_ydata(), fit.predict(curve.get_xdata()))


@pytest.mark.parametrize(("level", "n_ranges"), [(5, 1), (500, 2)])
def test_panels_share_their_y_axis_where_the_scales_are_alike(level, n_ranges):
    assert len({ax.get_ylim() for ax in fitted(trial(level=level)).plot().axes}) == n_ranges
