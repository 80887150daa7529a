"""What `detect` finds in small invented series, whose truth is known. test_answer.py has their wording."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

SMALL = Path(__file__).with_name("small")


def columns(name):
    table = pd.read_csv(SMALL / f"{name}.csv")
    x, y = table.iloc[:, 0], table.iloc[:, 1]
    return (x if x.dtype.kind in "if" else pd.to_datetime(x)), y


def detected(name, **options):
    return breakfit.detect(*columns(name), **options)


@pytest.mark.parametrize(
    ("name", "outliers"),
    [
        ("one_far_outlier", [64]),
        ("whole_numbers_one_outlier", [77]),
        ("flat_one_spike", [pd.Timestamp("2023-03-30")]),
        ("weekly_ramp_one_outlier", [pd.Timestamp("2023-02-07")]),
        ("dropouts", [1, 3, 16]),
        ("last_row_low", [99]),
        ("rare_events", []),
        ("two_full_years", []),
    ],
)
def test_outliers_and_no_change(name, outliers):
    found = detected(name)
    assert found.changes().empty
    assert found.outliers()["start"].tolist() == found.outliers()["end"].tolist() == outliers
    assert (found.outliers()["probability"] > 0.9).all()


@pytest.mark.parametrize(
    ("name", "season"),
    [("weekly_ramp_one_outlier", "week"), ("two_full_years", "year"), ("evening_load", "day")],
)
def test_a_season_and_no_change(name, season):
    found = detected(name)
    assert found.options["season"] == season
    assert found.changes().empty


@pytest.mark.parametrize(
    ("name", "level"), [("dropouts", 640), ("flat_one_spike", 0), ("rare_events", 4 / 150)]
)
def test_the_level_is_that_of_the_other_rows(name, level):
    x, y = columns(name)
    assert_allclose(breakfit.detect(x, y).predict(x), level, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "place", "size"),
    [
        ("bursts_and_step", {}, 330, 3),
        ("launch_from_zero", {}, 120, 20),
        ("launch_from_zero", {"noise": "poisson"}, 120, 20),
        ("leap_in_a_walk", {}, 90, -15),
        ("whole_number_step", {}, 120, 1),
        ("small_and_large_step", {"resolution": 3}, 140, 6),
        ("small_and_large_step", {"resolution": "3%"}, 140, 6),
    ],
)
def test_one_sure_step(name, options, place, size):
    (change,) = detected(name, **options).changes().itertuples()
    assert (change.kind, change.place) == ("step", place)
    assert change.size == pytest.approx(size, rel=0.15)
    assert change.probability > 0.9


def test_five_bursts_of_four_rows():
    bursts = detected("bursts_and_step").outliers()
    assert bursts["start"].tolist() == [70, 180, 260, 390, 520]
    assert bursts["rows"].tolist() == [4] * 5
    assert_allclose(bursts["size"], 20, atol=1.5)


def test_kinks_beside_a_dip():
    found = detected("late_turn_with_dip")
    changes = found.changes()
    assert changes["kind"].tolist() == ["kink"] * 3
    misses = changes["place"] - pd.to_datetime(["2008-10-01", "2013-10-01", "2020-01-01"])
    assert (misses.abs() < pd.Timedelta(days=95)).all()
    assert found.outliers()["start"].tolist() == [pd.Timestamp("2020-04-01")]


def test_a_step_in_single_trials():
    (change,) = detected("pass_fail_events", noise="binomial").changes().itertuples()
    assert change.kind == "step" and abs(change.place - 250) < 10
    assert_allclose([change.before, change.after], [0.9, 0.65], atol=0.05)


def test_more_switches_than_the_cap():
    with pytest.warns(breakfit.FitWarning, match="max_breakpoints"):
        report = detected("many_switches").to_dict()
    assert report["is_capped"] and report["probability_of_no_change"] == 0


@pytest.mark.parametrize(
    ("name", "turns", "slack"), [("s_curve", [22, 31], 2), ("slow_fast_slow", [1999, 2007], 3)]
)
def test_the_phases_of_a_rise_have_both_its_turns(name, turns, slack):
    places = detected(name).phases().breakpoints
    assert np.abs(places[:, None] - turns).min(axis=0).max() <= slack


def test_a_change_below_the_resolution_is_still_sure():
    changes = detected("small_and_large_step", resolution=3).changes(0.2)
    assert changes["place"].tolist() == [60, 140]
    assert (changes["probability"] > 0.99).all()
