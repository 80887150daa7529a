import json
import math
import pickle
import re
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import breakfit

ROOT = Path(__file__).parent.parent.parent


def invented(seed, n=None):
    """Years, with gaps for odd seeds; rates whose trend wanders; and their standard errors."""
    rng = np.random.default_rng(seed)
    n = n or int(rng.integers(12, 19))
    years = 1990.0 + np.cumsum(rng.integers(1, 2 + seed % 2 * 2, n))
    relative = rng.uniform(0.01, 0.06, n)
    rates = 20 * np.exp(rng.normal(0, 0.02, n).cumsum().cumsum() + rng.normal(0, relative))
    return years, rates, rates * relative


def least_squares(columns, y, weights):
    design = np.column_stack(columns) * np.sqrt(weights)[:, None]
    coefficients = np.linalg.lstsq(design, y * np.sqrt(weights))[0]
    return coefficients, np.sum((design @ coefficients - y * np.sqrt(weights)) ** 2), design


def broken_line(x, y, weights, places):
    return least_squares([x**0, x - x[0], *(np.maximum(x - at, 0) for at in places)], y, weights)


def every_placement(x, y, weights, count):
    """The SSE of each admissible choice of rows."""
    choices = combinations(range(2, len(x) - 2), count)
    allowed = [rows for rows in choices if all(b - a > 2 for a, b in pairwise(rows))]
    return {rows: broken_line(x, y, weights, x[list(rows)])[1] for rows in allowed}


@pytest.mark.parametrize("seed", range(24))
def test_joinpoints_and_their_intervals_equal_enumeration(seed):
    (x, rate, se), count, level = invented(seed), 1 + seed % 3, [0.95, 0.5, 0.8, 0.99][seed // 6]
    errors, freedom = every_placement(x, np.log(rate), (rate / se) ** 2, count), len(x) - 2 * count - 2
    best = min(errors, key=errors.get)
    limit = errors[best] * (1 + count * stats.f.ppf(level, count, freedom) / freedom)
    kept, possible = np.array([rows for rows in errors if errors[rows] <= limit]), np.array(list(errors))
    fit = breakfit.joinpoint(x, rate, count, se=se)
    table = fit.confint(level).iloc[:count]
    assert fit.certified and fit.sse == pytest.approx(errors[best], rel=1e-9)
    assert_array_equal(fit.breakpoints, x[list(best)])
    assert_array_equal(table["lower"], x[np.maximum(kept.min(0) - 1, possible.min(0))])
    assert_array_equal(table["upper"], x[np.minimum(kept.max(0) + 1, possible.max(0))])


@pytest.mark.parametrize(("count", "level"), [(0, 0.95), (1, 0.9), (2, 0.95), (3, 0.99)])
def test_annual_changes_equal_one_regression_with_a_line_for_each_segment(count, level):
    x, rate, se = invented(count, 20)
    y, weights, fit = np.log(rate), (rate / se) ** 2, breakfit.joinpoint(x, rate, count, se=se)
    slopes = broken_line(x, y, weights, fit.breakpoints)[0][1:].cumsum()
    keep, ends = ~np.isin(x, fit.breakpoints), np.array([x[0], *fit.breakpoints, x[-1]])
    inside = [(a <= x[keep]) & (x[keep] <= b) for a, b in pairwise(ends)]
    _, sse, design = least_squares([*(s * (x[keep] - x[0]) for s in inside), *inside], y[keep], weights[keep])
    freedom, shares = 20 - 3 * count - 2, np.diff(ends) / np.ptp(x)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design))[: count + 1] * sse / freedom)
    t, z = stats.t.ppf((1 + level) / 2, freedom), stats.norm.ppf((1 + level) / 2)
    margins = np.append(t * errors, (z if count else t) * math.hypot(*shares * errors))
    expected = np.append(slopes, shares @ slopes)[:, None] + np.outer(margins, [0, -1, 1])
    assert_allclose(fit.percent_change(level), 100 * np.expm1(expected), rtol=1e-7)
    assert_allclose(fit.slope_changes(level)["std_error"], np.hypot(errors[1:], errors[:-1]))


@pytest.mark.parametrize("seed", range(4))
def test_the_count_has_the_least_weighted_bic(seed):
    x, rate, se = invented(seed, 17)
    y, weights, expected = np.log(rate), (rate / se) ** 2, []
    for count in range(4):
        errors = every_placement(x, y, weights, count)
        rows, gains = min(errors, key=errors.get), [0]
        for before, row, after in zip((-1, *rows), rows, (*rows, 16)[1:], strict=False):
            window = [values[before + 1 : after + 1] for values in (x, y, weights)]
            gains.append(1 - broken_line(*window, [x[row]])[1] / broken_line(*window, [])[1])
        expected.append(math.log(errors[rows] / 17) + ((2 + max(gains)) * count + 2) * math.log(17) / 17)
    fit = breakfit.joinpoint(x, rate, se=se)
    assert_allclose(fit.selection["bic"], expected)
    assert fit.n_breakpoints == np.argmin(expected) == fit.selection["chosen"].argmax()


@pytest.mark.parametrize(
    ("n", "given", "most"),
    [(3, None, 0), (6, None, 0), (7, None, 1), (12, None, 2), (60, None, 7), (12, 99, 3)],
)
def test_the_most_joinpoints_tried(n, given, most):
    fit = breakfit.joinpoint(*invented(0, n)[:2], max_breakpoints=given)
    assert fit.selection["n_breakpoints"].tolist() == list(range(most + 1)) and fit.summary()


@pytest.mark.parametrize(("turns", "changes"), [([], [0]), ([], [3]), ([7], [5, -2]), ([4, 15], [1, 8, -4])])
def test_noiseless_rates_give_their_own_joinpoints(turns, changes):
    growth = np.repeat(1 + np.array(changes) / 100, np.diff([0, *turns, 24]))
    fit = breakfit.joinpoint(np.arange(25), np.cumprod([50, *growth]))
    assert fit.breakpoints.tolist() == turns and "no noise" in fit.summary()
    assert_allclose(fit.percent_change().iloc[:-1].T, [changes] * 3, atol=1e-9)


def test_a_long_series_may_turn_on_its_third_point():
    x, rate, _ = invented(0, 70)
    rate[:2] *= [400, 20]
    errors = every_placement(x, np.log(rate), np.ones(70), 2)
    best = min(errors, key=errors.get)
    assert best[0] == 2 and breakfit.joinpoint(x, rate, 2).breakpoints.tolist() == x[list(best)].tolist()


def test_the_tightest_placement_has_no_intervals():
    fit = breakfit.joinpoint(*invented(0, 8)[:2], 2)
    assert fit.breakpoints.tolist() == [1993, 1996] and fit.to_dict()["intervals"] is None
    assert "There are no intervals" in fit.summary()
    with pytest.raises(ValueError, match="only two points"):
        fit.percent_change()


def test_a_count_at_the_limit_gets_a_note():
    x = np.arange(20)
    rate = np.exp(np.maximum(x - 6, 0) / 10 + np.maximum(x - 12, 0) / 10) + 0.001 * (-1) ** x
    assert "Raise max_breakpoints" in breakfit.joinpoint(x, rate, max_breakpoints=1).notes[0]
    assert breakfit.joinpoint(x, rate, max_breakpoints=5).notes == ()


def test_fit_gives_the_same_curve_from_the_options_and_rows_may_come_in_any_order():
    x, rate, se = (column[::-1] for column in invented(5, 24))
    fit = breakfit.joinpoint(x, rate, se=se)
    assert (
        fit.n_breakpoints and fit.to_dict() == breakfit.joinpoint(*invented(5, 24)[:2], se=se[::-1]).to_dict()
    )
    assert_allclose(breakfit.fit(x, rate, **fit.options).predict(x), fit.predict(x))


@pytest.mark.parametrize(("day", "zone"), [("01-01", None), ("07-01", "Europe/Paris"), ("12-31", "UTC")])
def test_annual_dates_give_the_figures_of_their_years(day, zone):
    x, rate, se = invented(4, 16)
    x += 10  # the zone's rules stay the same
    dates = pd.to_datetime([f"{year:.0f}-{day}" for year in x]).tz_localize(zone)
    dated, plain = breakfit.joinpoint(dates, rate, 2, se=se), breakfit.joinpoint(x, rate, 2, se=se)
    assert_allclose(dated.percent_change(), plain.percent_change())
    assert list(dated.breakpoints) == list(dates[np.isin(x, plain.breakpoints)])
    assert_allclose(dated.predict(dates), plain.predict(x))
    assert f"{x[0]:.0f}-{day}  " in dated.summary() and "per day" not in dated.summary()


def test_monthly_dates_give_annual_changes():
    dates = pd.date_range("2001-01-01", periods=60, freq="MS")
    fit = breakfit.joinpoint(dates, 1.1 ** (np.arange(60) / 12), 0)
    assert fit.percent_change().loc["average", "estimate"] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("is_dated", [False, True])
def test_the_rules_outlive_saving_and_pickling(is_dated, tmp_path):
    x, rate, se = invented(2, 22)
    fit = breakfit.joinpoint(pd.date_range("1991", periods=22, freq="YS") if is_dated else x, rate, se=se)
    fit.save(tmp_path / "fit.json")
    report = json.loads(json.dumps(fit.to_dict(0.9), allow_nan=False))
    assert fit.n_breakpoints and report["intervals"]["method"] == "joinpoint"
    assert [row["upper"] for row in report["percent_change"]] == fit.percent_change(0.9)["upper"].tolist()
    for again in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert again.to_dict(0.9) == fit.to_dict(0.9) and again.summary() == fit.summary()


def test_the_summary_leads_with_the_annual_changes():
    x, rate, se = invented(2, 22)
    fit = breakfit.joinpoint(x, rate, se=se)
    lines = fit.summary().split("\n\n")[1].splitlines()
    estimate, lower, upper = (f"{value:.4g}" for value in fit.percent_change().loc["average"])
    assert lines[0].startswith("Annual percent change") and len(lines) == fit.n_breakpoints + 3
    assert lines[-1].split() == ["average", "1991", "2012", estimate, lower, "to", upper]


def test_bands_the_test_and_the_bootstrap_are_those_of_fit():
    x, rate, se = invented(2, 22)
    fit = breakfit.joinpoint(x, rate, 1, se=se)
    same = breakfit.fit(x, rate, **fit.options)
    assert_allclose(fit.band(x), same.band(x))
    assert_allclose(fit.test_no_breakpoint(), same.test_no_breakpoint())
    assert_allclose(fit.percent_change(0.8, bootstrap=9), same.percent_change(0.8, bootstrap=9))


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf])
@pytest.mark.parametrize(("name", "words"), [("rate", "every rate"), ("se", "every standard error")])
def test_a_bad_value_is_refused_with_its_row(name, words, value):
    columns = dict(zip(["x", "rate", "se"], invented(0), strict=True))
    columns[name][4] = value
    with pytest.raises(ValueError, match=f"{words} .* position 4 holds {value}"):
        breakfit.joinpoint(**columns)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": [1, 2, 3, 2, 5]}, "each x must have one rate.* position 3"),
        ({"x": pd.to_timedelta(range(5), "D")}, "years or dates"),
        ({"x": [1, 2], "rate": [1, 2]}, "at least 3"),
        ({"se": [1, 1]}, "se has 2"),
        ({"se": [1, 1, 1e-300, 1, 1]}, "weight.* position 2"),
        ({"n_breakpoints": 2}, "needs 8 rates"),
        ({"n_breakpoints": 1.5}, "whole number"),
        ({"max_breakpoints": -1}, "max_breakpoints must"),
    ],
)
def test_other_bad_input(change, words):
    with pytest.raises(ValueError, match=words):
        breakfit.joinpoint(**{"x": range(5), "rate": [1, 2, 3, 2, 1]} | change)


def test_the_pages_example_gives_what_the_page_says():
    (code,), names = (
        re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "rates.md").read_text("utf-8"), re.DOTALL),
        {},
    )
    exec(code, names)
    said = [float(figure) for figure in re.findall(r"([+-][\d.]+) %", code)]
    assert names["fit"].percent_change()["estimate"].round(1).tolist() == said
    assert f"until {names['fit'].breakpoints[0]:.0f}" in code


def cohorts(shared_data, name):
    """Each cohort's rows, with Joinpoint's own output as text."""
    folder = shared_data.parent / "cases" / "rates"
    if not folder.is_dir():
        pytest.skip(f"Joinpoint's reference output is absent from {folder}")
    rows = pd.read_csv(folder / f"{name}.csv").groupby("cohort")
    outputs = pd.read_csv(folder / f"{name}_expected.csv", dtype=str, keep_default_na=False)
    return [(rows.get_group(output["cohort"]), output) for output in outputs.to_dict("records")]


def assert_as_printed(output, column, values, decimals, units=0.5001):
    printed = np.array(output[column].split(), float)
    message = f"{column} of {output['cohort']}"
    assert_allclose(np.ravel(values), printed, rtol=0, atol=units / 10**decimals, err_msg=message)


def assert_changes_as_printed(output, prefix, table, decimals):
    for suffix, column in [("", "estimate"), ("_low", "lower"), ("_high", "upper")]:
        assert_as_printed(output, prefix + suffix, table[column], decimals)


def test_weighted_cohorts_equal_joinpoints_output(shared_data):
    found = cohorts(shared_data, "drug_states")
    assert len(found) == 50
    for rows, output in found:
        count = int(output["n_breakpoints"])
        fit = breakfit.joinpoint(rows["year"], rows["rate"], count, se=rows["se"])
        assert_as_printed(output, "breakpoints", fit.breakpoints, 9)
        assert_as_printed(output, "breakpoint_low", fit.confint()["lower"][:count], 9)
        assert_as_printed(output, "breakpoint_high", fit.confint()["upper"][:count], 9)
        assert_as_printed(output, "slope_se", fit.standard_errors()[count:], 6)
        assert fit.sse == pytest.approx(float(output["sse"]), rel=1e-7)
        assert_changes_as_printed(output, "apc", fit.percent_change()[:-1], 3)
        assert_changes_as_printed(output, "aapc", fit.percent_change()[-1:], 3)


def test_unweighted_cohorts_equal_joinpoints_output_with_its_count(shared_data):
    found = cohorts(shared_data, "uk_wbic")
    assert len(found) == 8
    for rows, output in found:
        fit = breakfit.joinpoint(rows["year"], rows["rate"])
        assert fit.n_breakpoints == int(output["n_breakpoints"])
        assert_as_printed(output, "breakpoints", fit.breakpoints, 9)
        assert_changes_as_printed(output, "apc", fit.percent_change()[:-1], 4)
        assert_as_printed(output, "sse_by_count", fit.selection["sse"], 7)
        # Two of these 64 lie on the edge of their rounding, 0.503 and 0.513 units of the last decimal away.
        for printed, column in [("wbic", "bic"), ("wbic_weight", "weight")]:
            assert_as_printed(output, f"{printed}_by_count", fit.selection[column], 7, units=0.52)
