"""Counts that are all zero, or all successes, for the whole history or since its last change."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import breakfit

X = np.arange(60)


def zeros_then(*last):
    return np.append(np.zeros(len(X) - len(last)), last)


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "poisson"},
        {"noise": "poisson+ar1"},
        {"noise": "poisson", "season": 7, "covariates": {"load": np.sin(X)}},
        {"noise": "binomial", "exposure": 50},
    ],
)
def test_errors_after_a_history_of_none_raise_an_alarm(options):
    alarms = breakfit.monitor(X, zeros_then(30, 30, 30), **options).alarms()
    assert alarms[["start", "rows", "expected"]].to_numpy().tolist() == [[57, 3, 0]]
    assert alarms["percent"].isna().all()


def test_failures_after_a_history_of_successes_raise_an_alarm():
    alarms = breakfit.monitor(X, 50 - zeros_then(10, 10), noise="binomial", exposure=50).alarms()
    assert alarms[["start", "expected", "observed"]].to_numpy().tolist() == [[58, 1, 0.8]]


@pytest.mark.parametrize(("last", "n_alarms"), [(0, 0), (1, 0), (3, 1)])
def test_one_event_after_none_is_no_alarm_but_three_are(last, n_alarms):
    assert len(breakfit.monitor(X, zeros_then(last), noise="poisson").alarms()) == n_alarms


def test_new_rows_after_zeros_must_still_be_counts():
    with pytest.raises(ValueError, match="needs whole counts"):
        breakfit.monitor(X, zeros_then(0.5), noise="poisson")


def test_a_history_of_zeros_is_saved_and_shown(tmp_path):
    fit = breakfit.monitor(X, zeros_then(30, 30), noise="poisson")
    fit.save(tmp_path / "fit.json")
    loaded = breakfit.load(tmp_path / "fit.json")
    assert_frame_equal(loaded.alarms(), fit.alarms())
    assert "where 0 was expected" in loaded._repr_html_()


def test_counts_that_have_stopped_are_forecast_at_half_an_event():
    counts = np.random.default_rng(0).poisson(20, 60) * (X < 40)
    fit = breakfit.intervention(X, counts, 40, noise="poisson")
    assert fit.forecast(steps=2)["estimate"].tolist() == pytest.approx([0.5 / 20] * 2)
