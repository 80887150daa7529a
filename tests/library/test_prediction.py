"""The distribution of the next rows, against Kalman's filter, textbook formulas and seeded simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

import breakfit
from breakfit._prediction.mixture import Mixture
from breakfit._prediction.precedent import share_of_like_moves
from breakfit._prediction.tails import Tails

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

N = 300
X = np.arange(float(N))
AHEAD = np.arange(float(N), N + 12)


def remembering(seed, coefficients, n=N):
    return signal.lfilter([1], [1, *-np.array(coefficients)], np.random.default_rng(seed).normal(size=n))


def kalman(y, ar, errors_variance=None, variance=1.0):
    """A line with such noise, whose coefficients are states with a diffuse start."""
    line = np.vander(np.append(X, AHEAD) / N, 2)
    model = SARIMAX(
        y,
        exog=line[:N],
        order=(len(ar), 0, 0),
        mle_regression=False,
        measurement_error=errors_variance is not None,
        use_exact_diffuse=True,
    )
    filtered = model.filter([*ar, *([] if errors_variance is None else [errors_variance]), variance])
    future = filtered.get_forecast(len(AHEAD), exog=line[N:])
    return future.predicted_mean, future.se_mean


def assert_agrees(fit, means, errors, tolerance):
    found = fit.forecast(steps=len(AHEAD))
    assert_allclose(found["estimate"], means, atol=tolerance)
    assert_allclose(found["upper"] - found["estimate"], stats.t.ppf(0.975, N - 2) * errors, rtol=tolerance)


@pytest.mark.parametrize("coefficients", [[0.7], [-0.5], [0.5, 0.3], [0.9, -0.6, 0.3]])
def test_autoregressive_noise_is_forecast_as_by_kalmans_filter(coefficients):
    y = 0.02 * X + remembering(1, coefficients)
    fit = breakfit.fit(X, y, 0, noise=f"ar{len(coefficients)}")
    ar = fit.noise.get("ar") or [fit.noise["phi"]]
    assert_agrees(fit, *kalman(y, ar, variance=fit.noise["sigma"] ** 2), 2e-3)


def test_drift_is_forecast_as_by_kalmans_filter():
    y = 0.02 * X + remembering(2, [0.8]) + np.random.default_rng(3).normal(size=N)
    fit = breakfit.fit(X, y, 0, noise="drift")
    drift = fit._model.noise
    of_errors = fit.noise["sigma"] ** 2 / drift.innovation
    assert_agrees(fit, *kalman(y, [drift.phi], of_errors, drift.ratio * of_errors), 2e-3)


def test_a_line_with_normal_noise_has_the_textbooks_prediction_interval():
    y = 0.1 * X - 5 + np.random.default_rng(0).normal(size=N)
    line = stats.linregress(X, y)
    sigma = np.std(y - line.intercept - line.slope * X, ddof=2)
    errors = sigma * np.sqrt(1 + 1 / N + (AHEAD - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2))
    assert_agrees(breakfit.fit(X, y, 0), line.intercept + line.slope * AHEAD, errors, 1e-9)


def test_a_mixtures_quantiles_are_those_of_its_draws():
    rng = np.random.default_rng(0)
    mixture = Mixture.of(np.zeros(1), np.ones(1), np.inf).with_event(0.2, 3.0, 8.0)
    draws = rng.normal(size=400_000) + (rng.random(400_000) < 0.2) * rng.normal(3, 8**0.5, 400_000)
    for share in (0.025, 0.5, 0.975):
        assert mixture.quantile(share)[0] == pytest.approx(np.quantile(draws, share), abs=0.05)


@pytest.mark.parametrize("make", [breakfit.detect, breakfit.fit])
@pytest.mark.parametrize("seed", range(3))
def test_a_walk_goes_on_from_its_last_row_in_a_band_that_widens(make, seed):
    y = 100 + np.random.default_rng(seed).normal(size=N).cumsum()
    found = make(X, y).forecast(steps=16)
    widths = (found["upper"] - found["lower"]).to_numpy()
    assert found["estimate"].iloc[0] == pytest.approx(y[-1], abs=1.2)
    assert widths[0] == pytest.approx(3.92, rel=0.3)
    assert widths[-1] == pytest.approx(4 * 3.92, rel=0.4)


@pytest.mark.parametrize("noise", ["ar1", "ar3", "drift"])
def test_a_row_is_forecast_alike_whatever_else_is_asked(noise):
    fit = breakfit.fit(X, remembering(4, [-0.6]), 0, noise=noise)
    every = fit.forecast(steps=20)
    some = fit.forecast([N + 2, N + 19, N + 2])
    assert_allclose(some, every.iloc[[2, 19, 2]], atol=0.02)
    assert np.isfinite(fit.forecast([N + 0.4, N + 1e6])).all(axis=None)


def test_past_steps_widen_the_band_once_another_is_likely():
    y = 8.0 * (X // 60 % 2) + np.random.default_rng(0).normal(size=N)
    found = breakfit.detect(X, y).forecast(steps=40)
    widths = (found["upper"] - found["lower"]).to_numpy()
    assert widths[0] < 5 and widths[-1] > 15


def test_a_last_short_slope_is_trusted_less_and_less():
    y = np.maximum(X - (N - 12), 0) + np.random.default_rng(0).normal(size=N)
    fit = breakfit.detect(X, y)
    found = fit.forecast(steps=300)
    assert found["estimate"].iloc[0] == pytest.approx(12, abs=2)
    assert found["estimate"].iloc[-1] < fit.predict(N + 299) / 2


def test_the_band_holds_both_readings_of_a_last_outlier():
    y = np.random.default_rng(0).normal(size=N) + 12 * (X == N - 1)
    estimate, lower, upper = breakfit.detect(X, y).forecast(steps=1).iloc[0]
    assert lower < -1 and upper > 12 and abs(estimate) < 2


def test_a_season_that_grows_with_the_level_goes_on_growing():
    month = pd.date_range("2010-01-01", periods=132, freq="MS")
    t = np.arange(132)
    truth = 100 * np.exp(0.015 * t + 0.3 * np.sin(np.pi * t / 6))
    y = truth * np.exp(np.random.default_rng(0).normal(0, 0.02, 132))
    found = breakfit.detect(month[:120], y[:120]).forecast(steps=12)
    assert_allclose(found["estimate"], truth[120:], rtol=0.08)


def test_counts_have_the_limits_of_their_distribution():
    y = np.random.default_rng(1).poisson(4, N)
    found = breakfit.fit(X, y, 0, degree=0, noise="poisson").forecast(steps=1).iloc[0]
    assert found.tolist() == pytest.approx([y.mean(), *stats.poisson.ppf([0.025, 0.975], y.mean())])


def test_whole_numbers_that_fall_to_zero_stop_there_and_keep_their_doubt():
    y = np.rint(310 - X + np.random.default_rng(0).normal(0, 2, N))
    estimate, lower, upper = breakfit.detect(X, y).forecast(steps=40).iloc[-1]
    assert estimate == lower == 0 and upper > 3


def test_a_fit_without_freedom_has_no_forecast():
    with pytest.raises(ValueError, match="as many parameters as rows"):
        breakfit.fit([1, 2], [1, 3], 0).forecast(steps=1)


def alarms_in(new, history=None, **options):
    history = np.random.default_rng(0).normal(size=100) if history is None else history
    y = np.append(history, new)
    return breakfit.monitor(np.arange(len(y)), y, last=len(new), **options).alarms()


def test_the_p_of_one_new_row_is_that_of_the_t_test():
    history = np.random.default_rng(0).normal(size=100)
    found = alarms_in([4.0], history, noise="normal", degree=0)
    assert found["p"].item() == pytest.approx(stats.ttest_ind([4.0], history).pvalue, rel=1e-6)


def test_the_p_of_a_search_over_starts_is_that_of_a_simulation():
    history = np.random.default_rng(0).normal(size=2000)
    history = (history - history.mean()) / history.std()
    sums = np.random.default_rng(1).normal(size=(400_000, 10)).cumsum(axis=1)
    largest = np.abs(sums / np.sqrt(np.arange(1, 11))).max(axis=1)
    found = alarms_in([0] * 6 + [1.7] * 4, history, noise="normal", degree=0, season=None)
    assert found["p"].item() == pytest.approx(np.mean(largest > 3.4), rel=0.25)


@pytest.mark.parametrize("error", [10.0, 100.0, 10_000.0])
@pytest.mark.parametrize("freedom", [5, 20])
def test_doubt_about_the_scale_of_heavy_tails_moves_a_p_as_far_as_it_does_in_quadrature(error, freedom):
    scales = np.sqrt(stats.chi2.ppf((np.arange(20_000) + 0.5) / 20_000, freedom) / freedom)
    exact = stats.t.sf(error * scales, 2).mean()
    tails = Tails(np.array([0.0, 1.0]), np.ones(2), np.array([np.inf, 2.0]))
    errors = np.array([error])
    scores = tails.scores(errors)
    found = stats.t.sf(scores[0], freedom / tails.elasticity(errors, scores) ** 2)
    assert found == pytest.approx(exact, rel=0.35)


@pytest.mark.parametrize("seed", range(8))
def test_a_huge_move_is_sure_although_few_rows_tell_the_latest_scatter(seed):
    history = np.random.default_rng(seed).standard_t(2, N) * np.where(X < 285, 0.1, 2.0)
    assert alarms_in([0, 1, -1, 0, 400], history)["p"].item() < 1e-3


def test_a_spike_that_came_back_is_no_alarm_and_a_long_stay_is_one():
    assert alarms_in([0, 30, 0, 0, 0]).empty
    assert alarms_in([0] * 5 + [6] * 20 + [0] * 10)[["start", "rows"]].to_numpy().tolist() == [[105, 20]]


def test_a_ramp_is_one_alarm():
    assert alarms_in([0, 0, 6, 12, 18])[["start", "rows"]].to_numpy().tolist() == [[102, 3]]


def test_a_spike_like_the_earlier_ones_is_no_alarm_unless_it_lasts():
    history = np.random.default_rng(0).normal(size=200)
    history[5::17] += np.random.default_rng(1).uniform(6, 20, 12)
    assert alarms_in([0, 0, 0, 0, 10], history).empty
    assert alarms_in([0, 10, 10, 10, 10], history)["rows"].item() == 4


def test_a_switch_between_the_usual_levels_has_precedents_and_a_new_level_has_none():
    history = np.resize([30.0] * 14 + [33.0] * 6, 394)
    usual = share_of_like_moves(history, np.array([33.0, 33, 33]), 0, 3)
    moves = [np.median(history[t : t + 3]) - np.median(history[t - 10 : t]) for t in range(10, 392)]
    assert usual == pytest.approx(np.mean(np.abs(moves) >= 3)) and usual > 0.1
    assert share_of_like_moves(history, np.array([45.0, 45, 45]), 0, 3) == 0


def test_one_far_row_leaves_room_for_tails_that_the_history_hides():
    history = np.random.default_rng(0).normal(size=120)
    assert 1e-12 < alarms_in([0, 0, 0, 0, 15], history)["p"].item() < 1e-3
