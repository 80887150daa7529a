"""Interventions, groups together and effects that break, through the command."""

import shlex
from pathlib import Path

import numpy as np
import pytest

import breakfit


@pytest.fixture
def shops(series):
    rng = np.random.default_rng(1)
    table = series.assign(other=50 + rng.normal(0, 0.5, 80), z=rng.normal(size=80))
    table["launch"] = 50 + 10 * (table["t"] >= 40) + rng.normal(0, 0.5, 80)
    table["twice"] = 2 * table["sales"] + rng.normal(0, 0.5, 80)
    table["flips"] = table["launch"] + np.where(table["t"] < 40, 3, -3) * table["z"]
    table.to_csv("shops.csv", index=False)
    table.melt("t", ["launch", "flips"], "shop", "y").to_csv("long.csv", index=False)
    return table


def test_an_intervention_in_the_report_the_json_the_page_and_the_saved_fit(run, shops):
    command = "intervention shops.csv --x day --y launch --at 2021-04-10 --control other"
    expected = breakfit.intervention(shops["day"], shops["launch"], "2021-04-10", control=shops["other"])
    impact = run(f"{command} --json").json["intervention"]["impact"]
    assert [row["estimate"] for row in impact] == pytest.approx(expected.impact()["estimate"].tolist())
    out = run(f"{command} --report r.html --plot p.svg --save f.json").out
    assert out.startswith("From 2021-04-10 to 2021-05-19, launch was on average")
    assert "higher than it would have been" in Path("r.html").read_text("utf-8")
    assert "counterfactual" in Path("p.svg").read_text("utf-8")
    assert np.allclose(breakfit.load("f.json").impact(), expected.impact())
    again = shlex.split(out.split("The same model: breakfit ")[1].splitlines()[0])
    first = run(shlex.join([*again, "--json"])).json["intervention"]["impact"][0]
    assert first["estimate"] == pytest.approx(impact[0]["estimate"])


def test_between_limits_the_impact(run, shops):
    report = run("intervention shops.csv --x t --y launch --at 40 --change level --between 50,59 --json").json
    assert report["intervention"]["impact"][-1]["estimate"] == pytest.approx(100, rel=0.05)


def test_several_y_share_compare_and_pool(run, shops):
    command = "fit shops.csv --x t --y sales,twice -k 1 --share breakpoints --compare --pooled"
    report = run(f"{command} --json").json
    assert report["share"] == "breakpoints" and report["pooled"][0]["estimate"] == pytest.approx(30, abs=0.2)
    assert [test["p"] < 0.01 for test in report["compare"]["tests"]] == [False, True, True]
    out = " ".join(run(f"{command} --report r.html").out.split())
    for text in (out, Path("r.html").read_text("utf-8")):
        assert "do not share their slopes, nor one curve" in text and "The mean over the 2 groups" in text


def test_the_groups_table_gives_a_jumps_interval(run, shops):
    row = breakfit.fit(shops["t"], shops["launch"], 1, jumps="step").jumps().iloc[0]
    out = run("fit long.csv --x t --y y --by shop -k 1 --jumps step").out
    assert f"{row['lower']:.4g} to {row['upper']:.4g}" in out


def test_an_effect_that_breaks(run, shops):
    command = "fit shops.csv --x t --y flips --covariates z --jumps -k 1"
    assert "--breaking z" in run(command).err
    effects = run(f"{command} --breaking z --tests --json").json["effects"]
    assert [each["estimate"] for each in effects] == pytest.approx([3, -3], abs=0.3)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("intervention shops.csv --x t --y launch", "--at"),
        ("intervention shops.csv --x day --y launch --at 2030-01-01", "outside the data"),
        ("intervention shops.csv --x t --y launch --at 79", "too few rows from 79 on"),
        ("intervention shops.csv --x t --y launch --at 40 --control othr", "othr"),
        ("fit shops.csv --x t --y launch --share slopes", "--by"),
        ("fit shops.csv --x t --y launch --compare", "--by"),
        ("fit shops.csv --x t --y launch --breaking z", "needs covariates"),
    ],
)
def test_errors_name_the_cause(run, shops, command, words):
    assert words in run(command).error
