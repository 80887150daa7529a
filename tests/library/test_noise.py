import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal, stats

import breakfit
from breakfit._data.running import running_median

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

X = np.arange(300.0)
CURVE = np.interp(X, [0, 100.4, 190.7, 299], [0, 14, 3, 16])


def noise_of(kind, seed=0):
    rng = np.random.default_rng(seed)
    white = rng.standard_t(2.5, 300) if "robust" in kind else rng.normal(size=300)
    white *= np.linspace(0.3, 1.5, 300) if "unequal" in kind else 0.7
    return signal.lfilter([1], [1, -0.7], white) if "ar1" in kind else white


def hinges(x, place):
    return np.column_stack((np.ones(len(x)), x / 100, np.maximum(x - place, 0) / 100))


@pytest.mark.parametrize("spacing", ["even", "gaps", "uneven"])
def test_ar1_maximises_the_exact_likelihood(spacing):
    rng = np.random.default_rng(1)
    x = {
        "even": X[:60],
        "gaps": np.delete(X[:70], [3, 4, 9, 30, 55]),
        "uneven": rng.uniform(0.1, 2, 60).cumsum(),
    }[spacing]
    weights, y = rng.uniform(0.5, 2, len(x)), np.abs(x - 30) / 5 + noise_of("ar1")[: len(x)]
    steps = np.abs(x[:, None] - x)

    def misfit(phi):
        shape, design = phi**steps / np.sqrt(np.outer(weights, weights)), hinges(x, 30.2)
        inverse = np.linalg.inv(shape)
        errors = y - design @ np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ y)
        return -stats.multivariate_normal.logpdf(errors, cov=shape * (errors @ inverse @ errors) / len(x))

    best = optimize.minimize_scalar(misfit, bounds=(0.01, 0.99), options={"xatol": 1e-8})
    fit = breakfit.fit(x, y, breakpoints=[30.2], noise="ar1", weights=weights)
    assert fit.log_likelihood == pytest.approx(-best.fun, rel=1e-7)
    assert spacing == "uneven" or fit.noise["phi"] == pytest.approx(best.x, abs=1e-3)


def test_months_are_even_steps_and_phi_may_be_negative():
    y = signal.lfilter([1], [1, 0.6], noise_of("normal"))
    by_month = breakfit.fit(pd.date_range("2000-01-01", periods=300, freq="MS"), y, 0, noise="ar1")
    assert by_month.noise["phi"] == pytest.approx(breakfit.fit(X, y, 0, noise="ar1").noise["phi"], abs=1e-4)
    assert by_month.noise["phi"] == pytest.approx(-0.6, abs=0.1)


def test_robust_maximises_students_likelihood():
    y, design = np.abs(X - 150) / 10 + noise_of("robust", 2), hinges(X, 150)

    def misfit(theta):
        return -stats.t.logpdf(y, np.exp(theta[4]), design @ theta[:3], np.exp(theta[3])).sum()

    best = optimize.minimize(misfit, [15, -10, 20, 0, 1])
    fit = breakfit.fit(X, y, breakpoints=[150], noise="robust")
    assert fit.log_likelihood == pytest.approx(-best.fun, rel=1e-7)
    assert_allclose([fit.noise["sigma"], fit.noise["df"]], np.exp(best.x[3:]), rtol=1e-2)


def test_outliers_are_listed_by_their_position_in_the_input():
    y = CURVE + noise_of("normal")
    y[[20, 21, 170, 250]] += [30, 25, -15, 400]
    fit = breakfit.fit(X[::-1], y[::-1], noise="robust")
    assert fit.n_breakpoints == 2 and fit.noise["outliers"] == [49, 129, 278, 279]
    assert [row["x"] for row in fit.to_dict()["outliers"]] == [20, 21, 170, 250]


@pytest.mark.parametrize("driver", ["x", "level"])
def test_unequal_noise_finds_what_the_variance_follows(driver):
    sizes = np.exp(X / 150) / 3 if driver == "x" else (CURVE + 2) / 10
    fit = breakfit.fit(X, CURVE + 2 + sizes * np.random.default_rng(0).normal(size=300), 2, noise="unequal")
    band = fit.band(X, kind="prediction")
    assert fit.noise["varies_with"] == driver
    assert_allclose((band["upper"] - band["estimate"]) / 1.96, sizes, rtol=0.3)


@pytest.mark.parametrize("noise", ["poisson", "binomial"])
def test_counts_and_proportions_maximise_their_likelihood(noise):
    rng, x = np.random.default_rng(0), X[:80]
    exposure, design = rng.integers(5, 40, 80), hinges(x, 40)

    def model(theta):
        predictor = design @ theta
        if noise == "poisson":
            return stats.poisson(exposure * np.exp(predictor))
        return stats.binom(exposure, 1 / (1 + np.exp(-predictor)))

    y = model([-4, 8, -14]).rvs(random_state=rng)
    best = optimize.minimize(lambda theta: -model(theta).logpmf(y).sum(), [-4, 8, -14])
    fit = breakfit.fit(x, y, breakpoints=[40], noise=noise, exposure=exposure)
    assert (y == 0).any() and fit.log_likelihood == pytest.approx(-best.fun, rel=1e-8)
    assert_allclose(fit.predict(x, exposure=exposure), model(best.x).mean(), rtol=1e-4)
    assert_allclose(fit.predict(x) * exposure, model(best.x).mean(), rtol=1e-4)
    band = fit.band(x, kind="prediction", exposure=exposure)
    assert ((band["lower"] <= y) & (y <= band["upper"])).mean() > 0.93


def test_single_trials_and_runs_of_zeros_are_fitted():
    rng = np.random.default_rng(0)
    x = np.linspace(0, 10, 1500)
    outcomes = rng.random(1500) < 1 / (1 + np.exp(2 - np.maximum(x - 5, 0)))
    assert_allclose(breakfit.fit(x, outcomes, noise="binomial", max_breakpoints=3).breakpoints, [5], atol=0.7)
    counts = np.append(np.zeros(30), rng.poisson(np.exp(np.linspace(1, 3, 30))))
    fit = breakfit.fit(X[:60], counts, noise="poisson")
    assert 1 <= fit.n_breakpoints <= 2 and fit.predict(X[:25]).max() < 0.05 and fit.summary()


@pytest.mark.parametrize("kind", ["normal", "ar1", "robust", "unequal", "ar1+robust"])
def test_detect_finds_the_noise_and_the_count_and_fit_repeats_it(kind):
    y = CURVE + noise_of(kind)
    found = breakfit.detect(X, y)
    assert (found.noise["name"], found.n_breakpoints) == (kind, 2)
    again = breakfit.fit(X, y, **found.options)
    assert again.breakpoints.tolist() == found.breakpoints.tolist() and again.sse == found.sse
    assert breakfit.detect(X, X / 30 + noise_of(kind, 1)).n_breakpoints == 0


def test_detect_says_what_it_chose_and_leaves_given_options_alone():
    y = CURVE + 8 * (X >= 250) + 2 * (X % 7 == 0) + noise_of("ar1")
    text = " ".join(breakfit.detect(X, y).summary().split())
    for words in (
        "Noise: ar1, because",
        "only the level at 1",
        "period 7",
        "It changed 3 times",
        "fit(x, y, noise='ar1'",
    ):
        assert words in text
    given = {"noise": "normal", "jumps": False, "season": None, "resolution": None}
    assert given.items() <= breakfit.detect(X, y, max_breakpoints=4, **given).options.items()


def test_detect_does_not_stop_at_ten():
    x = np.arange(680.0)
    assert (
        breakfit.detect(x, np.abs(x % 80 - 40) + np.random.default_rng(0).normal(size=680)).n_breakpoints
        == 16
    )


def test_departures_below_the_resolution_earn_no_breakpoint():
    y = CURVE + 0.3 * np.maximum(1 - np.abs(X - 50) / 20, 0) + noise_of("normal") / 100
    fine, coarse = breakfit.fit(X, y), breakfit.fit(X, y, resolution=0.5)
    assert (fine.n_breakpoints, coarse.n_breakpoints) == (5, 2)
    assert any("passed over" in note for note in coarse.notes)


@pytest.mark.parametrize("kind", ["ar1", "robust", "unequal"])
def test_a_plain_fit_names_the_option_that_mends_it(kind):
    assert any(f"noise='{kind}'" in note for note in breakfit.fit(X, CURVE + noise_of(kind), 2).notes)
    assert not any("noise='" in note for note in breakfit.fit(X, CURVE + noise_of(kind), 2, noise=kind).notes)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (
            [1, 2, -1, 4],
            {"noise": "poisson"},
            "whole counts of at least 0, but the row at position 2 holds -1",
        ),
        ([1, 2.5, 1, 4], {"noise": "binomial", "exposure": 9}, r"position 1 holds 2.5 \(x = 2\)"),
        (
            [1, 2, 1, 4],
            {"noise": "binomial", "exposure": 3},
            "no more successes.*position 3 holds 4 out of 3",
        ),
        ([1, 2, 1, 4], {"noise": "poisson", "exposure": [1, 0, 1, 1]}, "above zero.*position 1"),
        ([0, 0, 0, 0], {"noise": "poisson"}, "all are 0"),
        ([1, 2, 1, 4], {"noise": "poisson", "log_y": True}, "log_y=True cannot be combined"),
        ([1, 2, 0, 4], {"log_y": True}, "above zero, but the row at position 2 holds 0"),
        ([1, 2, 1, 4], {"exposure": 5}, "exposure is for noise='poisson'"),
        ([1, 2, 1, 4], {"noise": "cauchy"}, "noise must be 'normal', 'auto', a memory"),
        ([1, 2, 1, 4], {"noise": "ar1", "x": [0, 1, 1, 2]}, "one row for each x, but x = 1"),
    ],
)
def test_data_that_cannot_have_the_noise_is_refused(y, options, message):
    with pytest.raises(ValueError, match=message):
        breakfit.fit(**{"x": [3, 2, 1, 0], "y": y} | options)


def step_in_memory(n, place, size, phi, seed):
    noise = signal.lfilter([0.3], [1, -phi], np.random.default_rng(seed).normal(size=n))
    return np.arange(float(n)), size * (np.arange(n) >= place) + noise


def test_a_step_far_above_the_noise_outlives_the_resolution_and_the_test_sees_it():
    x, y = step_in_memory(200, 100, 8, 0.9, 0)
    found = breakfit.detect(x, x + y)
    assert found.breakpoints.tolist() == [100] and found.test_no_breakpoint().pvalue < 1e-20


@pytest.mark.parametrize("seed", range(4))
def test_a_jump_one_row_wide_in_the_whitened_series_is_found(seed):
    fit = breakfit.fit(*step_in_memory(1000, 483, 3, 0.95, seed), 1, jumps=True, noise="ar1")
    assert fit.breakpoints.tolist() == [483]


def test_runs_of_equal_values_are_not_taken_for_changes():
    for seed in (0, 5, 8):
        assert breakfit.detect(X[:100], np.random.default_rng(seed).poisson(0.5, 100)).n_breakpoints == 0


def test_exact_steps_of_one_unit_are_not_taken_for_rounding():
    assert breakfit.fit(X[:90], np.repeat([3, 4, 5], 30), degree=0).breakpoints.tolist() == [30, 60]
    assert breakfit.detect(X[:100], np.repeat([9.99, 10.0], 50)).breakpoints.tolist() == [50]


def test_many_clear_kinks_are_not_taken_for_memory():
    y = np.abs(X % 40 - 20) / 2 + np.random.default_rng(0).normal(size=300)
    assert breakfit.detect(X, y).n_breakpoints == 14


def test_the_scale_of_the_weights_does_not_matter_for_counts():
    y = np.random.default_rng(3).poisson(np.exp(2 + 0.03 * np.abs(X[:60] - 30)))
    plain, scaled = (breakfit.fit(X[:60], y, noise="poisson", weights=np.full(60, w)) for w in (1, 1 / 60))
    assert plain.n_breakpoints == 1
    assert_allclose(scaled.confint(), plain.confint(), rtol=1e-3)


def test_a_segment_of_zeros_is_noted():
    y = np.append(np.random.default_rng(1).poisson(50, 20), np.zeros(20))
    assert any("run of zeros" in note for note in breakfit.fit(X[:40], y, 1, noise="poisson", degree=0).notes)


@pytest.mark.parametrize("noise", ["robust", "poisson"])
def test_a_long_series_gets_its_count(noise):
    rng, x = np.random.default_rng(0), np.arange(12_000.0)
    curve = np.interp(x, [0, 4000, 8000, 12_000], [0, 2, 0.5, 1.5])
    y = rng.poisson(np.exp(curve)) if noise == "poisson" else curve + rng.standard_t(2, len(x))
    assert_allclose(breakfit.fit(x, y, noise=noise).breakpoints, [4000, 8000], atol=400)


@pytest.mark.parametrize("reach", [0, 1, 4, 30, 100])
def test_the_running_median_is_that_of_pandas_with_ties_and_gaps(reach):
    rng = np.random.default_rng(reach)
    values = rng.integers(0, 9, 70).astype(float)
    values[rng.random(70) < 0.3] = np.nan
    windows = pd.Series(values).rolling(2 * reach + 1, min_periods=1, center=True)
    np.testing.assert_array_equal(running_median(values, reach), windows.median())
