import json

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from samples import HEIGHTS, KNOTS, reference_series, robustness_draw
from scipy import signal, stats

import breakfit


def test_agreement_with_r_segmented(shared_data):
    fit = breakfit.fit(*reference_series(shared_data, "pwreg_muggeo2"), 1)
    assert round(fit.breakpoints[0], 3) == 1.608
    assert round(fit.standard_errors()["breakpoint_1"], 3) == 0.291
    assert round(fit.confint()["estimate"]["slope_1"], 5) == 0.94472
    assert round(fit.slope_changes()["estimate"]["change_1"], 5) == 1.95719


def jacobian(function, at):
    steps = 1e-6 * np.eye(len(at))
    return np.column_stack([(function(at + step) - function(at - step)) / 2e-6 for step in steps])


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("fixed", [[], [0.7]])
def test_errors_and_bands_equal_those_of_nonlinear_least_squares(degree, fixed):
    rng = np.random.default_rng(degree)
    x, weights = np.linspace(0, 1, 120), rng.uniform(0.5, 4, 120)
    y = 9 * abs(x - 0.3) - 9 * abs(x - 0.7) + x**degree + rng.normal(0, 0.02, 120) / np.sqrt(weights)
    fit = breakfit.fit(x, y, 2, degree=degree, weights=weights, fixed_breakpoints=fixed)
    free = 2 - len(fixed)
    assert not np.isin(fit.breakpoints, x).any()

    def curve(theta, at):
        return (
            oracles.hinge_basis(np.append(at, -at.sum()), [*theta[:free], *fixed], degree)[:-1] @ theta[free:]
        )

    def slopes(theta):
        knots = np.array([0, *theta[:free], *fixed, 1])
        return np.diff(curve(theta, knots)) / np.diff(knots)

    basis = oracles.hinge_basis(np.append(x, -x.sum()), fit.breakpoints, degree)[:-1]
    theta = np.append(fit.breakpoints[:free], np.linalg.lstsq(basis, fit.predict(x))[0])
    design = jacobian(lambda theta: curve(theta, x), theta)
    variance = fit.sse / (120 - len(theta))
    covariance = variance * np.linalg.inv(design.T @ (weights[:, None] * design))
    quantile = stats.t.ppf(0.95, 120 - len(theta))

    def errors(gradient):
        return np.sqrt(np.diag(gradient @ covariance @ gradient.T))

    expected = [*np.sqrt(np.diag(covariance))[:free], *[0] * len(fixed), *errors(jacobian(slopes, theta))]
    assert_allclose(fit.standard_errors(), expected, rtol=1e-4)
    table = fit.confint(0.9)
    # With so little noise the model is close to linear, and the profile close to the delta method.
    assert_allclose(table["upper"] - table["lower"], 2 * quantile * np.array(expected), rtol=0.03)
    changes = fit.slope_changes(0.9)
    assert_allclose(changes["upper"] - changes["lower"], 2 * quantile * changes["std_error"], rtol=0.03)
    assert_allclose(table["estimate"][2:], slopes(theta), rtol=1e-7)
    assert_allclose(
        fit.slope_changes()["std_error"], errors(np.diff(jacobian(slopes, theta), axis=0)), rtol=1e-4
    )
    band, wide = fit.band(x, 0.9), fit.band(x, 0.9, kind="prediction", weights=weights)
    assert_allclose(band["upper"] - band["estimate"], quantile * errors(design), rtol=1e-4)
    assert_allclose(
        wide["estimate"] - wide["lower"],
        quantile * np.sqrt(errors(design) ** 2 + variance / weights),
        rtol=1e-4,
    )


def test_intervals_end_where_a_constrained_fit_uses_up_the_budget():
    x = np.linspace(0, 1, 40)
    y = 2 * np.maximum(x - 0.7, 0) + np.random.default_rng(3).normal(0, 0.12, 40)
    fit = breakfit.fit(x, y, 1)
    table, limit = fit.confint(), fit.sse * (1 + stats.f.ppf(0.95, 1, 36) / 36)
    for place in table.loc["breakpoint_1", ["lower", "upper"]]:
        assert oracles.hinge_sse(x, y, [place], 1) == pytest.approx(limit, rel=1e-4)
    for slope in table.loc["slope_2", ["lower", "upper"]]:
        errors = [
            np.polyfit(np.minimum(x, place), y - slope * np.maximum(x - place, 0), 1, full=True)[1][0]
            for place in np.linspace(0.05, 0.97, 900)
        ]
        assert min(errors) == pytest.approx(limit, rel=2e-3)
    below, above = np.diff(table.loc["slope_2", ["lower", "estimate", "upper"]])
    assert above > 1.1 * below, "the case must be one where the delta method is wrong"


def test_the_table_has_the_promised_rows_and_columns():
    table = breakfit.fit(*robustness_draw(0), 2).confint(0.95)
    assert table.index.tolist() == ["breakpoint_1", "breakpoint_2", "slope_1", "slope_2", "slope_3"]
    assert table.columns.tolist() == ["estimate", "lower", "upper"]


def test_intervals_cover_at_about_their_level():
    truth = np.append(KNOTS[1:-1], np.diff(HEIGHTS) / np.diff(KNOTS))
    tables = [breakfit.fit(*robustness_draw(seed), 5).confint() for seed in range(150)]
    assert (
        0.92 <= np.mean([(table["lower"] <= truth) & (truth <= table["upper"]) for table in tables]) <= 0.98
    )


@pytest.mark.parametrize("degree", [1, 2])
def test_the_statistic_is_the_largest_f_and_its_p_value_bounds_a_simulation(degree):
    rng = np.random.default_rng(0)
    x, weights = np.sort(rng.uniform(0, 1, 40)), rng.uniform(0.5, 2, 40)
    roots, freedom = np.sqrt(weights)[:, None], 39 - 2 * degree
    y = rng.normal(size=(40, 20_000)) / roots

    def sse(places):
        q = np.linalg.qr(oracles.hinge_basis(x, places, degree) * roots).Q
        return ((y * roots - q @ (q.T @ (y * roots))) ** 2).sum(axis=0)

    least = np.min([sse([place]) for place in oracles.midpoints(x)[degree:-degree]], axis=0)
    f = (sse([]) - least) / degree / (least / freedom)
    for level in (0.05, 0.01):
        draw = np.argsort(-f)[int(level * len(f))]
        test = breakfit.fit(x, y[:, draw], 0, degree=degree, weights=weights).test_no_breakpoint()
        assert test.statistic == pytest.approx(f[draw])
        assert 0.85 * level < test.pvalue < 1.5 * level


def test_the_test_sees_a_real_kink_and_none_in_a_perfect_line():
    assert breakfit.fit(*robustness_draw(0), 5).test_no_breakpoint().pvalue < 1e-10
    assert breakfit.fit(range(30), np.arange(30) / 7, 1).test_no_breakpoint().pvalue == 1


def test_the_bootstrap_is_seeded_and_agrees_with_the_profile_on_clear_kinks():
    fit, again = (breakfit.fit(*robustness_draw(0, n=200, sigma=0.7), 5) for _ in range(2))
    table = fit.confint(0.9, bootstrap=60, seed=1)
    assert table.equals(again.confint(0.9, bootstrap=60, seed=1))
    assert not table.equals(fit.confint(0.9, bootstrap=60, seed=2))
    profile = fit.confint(0.9)
    assert_allclose((table["upper"] - table["lower"]) / (profile["upper"] - profile["lower"]), 1, atol=0.45)


def test_blocks_widen_the_intervals_of_an_autocorrelated_series():
    x = np.arange(2000.0)
    y = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=2000))
    fit = breakfit.fit(x, y, 0)
    plain, blocks = (np.ptp(fit.confint(bootstrap=400, block=block).to_numpy()) for block in (None, "auto"))
    assert blocks / plain == pytest.approx(np.sqrt(1.8 / 0.2), rel=0.25)


def says_nothing_undefined(fit):
    json.dumps(fit.to_dict(), allow_nan=False)
    return not {"nan", "inf", "-inf", "none,"} & set(fit.summary().lower().split())


def test_without_residual_freedom_the_reason_is_given():
    fit = breakfit.fit([0, 1, 2, 3], [0, 2, 1, -1], 1)
    for ask in (fit.confint, fit.slope_changes, lambda: fit.band(1)):
        with pytest.raises(ValueError, match="4 parameters for 4 points"):
            ask()
    assert "4 parameters for 4 points" in fit.summary() and says_nothing_undefined(fit)
    with pytest.raises(ValueError, match="too few points"):
        breakfit.fit([0, 1, 2], [0, 2, 1], 0).test_no_breakpoint()


@pytest.mark.parametrize("degree", [1, 2])
def test_a_breakpoint_without_a_kink_could_be_anywhere(degree):
    fit = breakfit.fit(range(20), np.arange(20) * 2, 1, degree=degree)
    assert fit.confint().loc["breakpoint_1", ["lower", "upper"]].tolist() == [0, 19]
    assert "the slope does not change" in fit.summary() and says_nothing_undefined(fit)
    assert not fit.confint().isna().any(axis=None)


def test_a_breakpoint_fitted_to_noise_is_called_weak():
    fit = breakfit.fit(np.arange(200), np.random.default_rng(1).normal(size=200), 1)
    assert any("weakly determined" in note for note in fit.notes)


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "greedy"}, {"candidates": [5, 13, 20]}])
def test_the_bootstrap_does_not_snap_to_the_grid(options):
    x = np.arange(24.0)
    y = np.interp(x, [0, 12.2, 23], [0, 20, 5]) + np.random.default_rng(0).normal(0, 0.3, 24)
    _, lower, upper = breakfit.fit(x, y, 1, **options).confint(bootstrap=60).loc["breakpoint_1"]
    assert 11.5 < lower < 12.2 < upper <= 13


def test_a_jump_is_named():
    x = np.arange(100.0)
    fit = breakfit.fit(x, 10 * (x > 50.5) + np.random.default_rng(0).normal(size=100), 2)
    assert any("Segment 2 is as short as it may be" in note for note in fit.notes)


def test_constant_y_has_intervals_without_width():
    assert breakfit.fit(range(10), [1e-6] * 10).confint().to_numpy().tolist() == [[0, 0, 0]]


def test_the_order_of_tied_rows_is_no_autocorrelation():
    y = np.random.default_rng(0).normal(size=(20, 10))
    plain, ordered = (breakfit.fit(np.arange(20).repeat(10), rows.ravel(), 0) for rows in (y, np.sort(y)))
    assert ordered.to_dict()["autocorrelation"] == pytest.approx(plain.to_dict()["autocorrelation"])
    assert ordered.notes == ()
