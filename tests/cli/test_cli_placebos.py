"""The weights of an intervention's controls, and its placebos, through the command."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit

COMMAND = "intervention shops.csv --x day --y own --at 2021-04-30 --control 'north,<i>$a$,south'"
SYNTHETIC = f"{COMMAND} --control-weights synthetic"


@pytest.fixture
def shops(series):
    rng = np.random.default_rng(0)
    waves = rng.normal(0, 1, (80, 2)).cumsum(axis=0)
    values = 100 + waves @ [[1, 2, 0, 1], [0.5, 0, 1, 1]] + rng.normal(0, 0.5, (80, 4))
    table = pd.DataFrame(values, columns=["own", "north", "<i>$a$", "south"]).assign(day=series["day"])
    table["own"] += 8 * (table["day"] >= "2021-04-30")
    table.to_csv("shops.csv", index=False)
    return table


@pytest.mark.parametrize(
    ("typed", "weights", "kind"),
    [
        ("equal", "equal", "equal"),
        ("synthetic", "synthetic", "synthetic"),
        ("0.5,0.5,0", [0.5, 0.5, 0], "given"),
    ],
)
def test_the_json_has_the_librarys_placebos_and_weights(run, shops, typed, weights, kind):
    controls = shops[["north", "<i>$a$", "south"]]
    fit = breakfit.intervention(
        shops["day"], shops["own"], "2021-04-30", control=controls, control_weights=weights
    )
    report = run(f"{COMMAND} --control-weights {typed} --json").json["intervention"]
    placebos = pd.DataFrame(report["placebos"])
    assert placebos["name"].tolist() == fit.placebos()["name"].tolist()
    assert placebos["upper"].tolist() == pytest.approx(fit.placebos()["upper"].tolist())
    assert report["standing"]["out_of"] == len(placebos) + 1
    assert report["control_weights"]["kind"] == kind
    expected = [1 / 3] * 3 if kind == "equal" else fit.effects()["estimate"].tolist()
    assert report["control_weights"]["weights"] == pytest.approx(dict(zip(controls, expected, strict=True)))


def test_the_table_of_placebos_is_printed_on_request(run, shops):
    assert "Placebo " not in run(SYNTHETIC).out
    table = run(f"{SYNTHETIC} --placebos").out.split("\n\n")[-1].splitlines()
    assert [line.split()[:2] for line in table[:2]] == [["Placebo", "kind"], ["north", "control"]]
    assert table[-1].split()[0].startswith("2021-0") and table[-1].split()[1] == "date"


def test_where_there_are_no_placebos_the_command_says_so(run):
    Path("short.csv").write_text("x,y\n1,1.0\n2,1.3\n3,0.9\n4,5.2\n5,4.9\n6,5.3\n")
    assert "There are no placebos" in run("intervention short.csv --at 4 --placebos").out


def test_the_page_and_the_plot_have_the_gaps_and_the_running_total(run, shops):
    assert run(f"{SYNTHETIC} --report r.html --plot p.svg").status == 0
    page = Path("r.html").read_text("utf-8")
    for text in (page, Path("p.svg").read_text("utf-8")):
        assert "The gap: own, less the counterfactual" in text and "The running total" in text
    assert "The real effect ranks 1 of" in page and "The weights of the controls" in page
    assert page.count("<td>&lt;i&gt;$a$</td>") == 2 and "<i>$a$" not in page


def test_the_same_model_keeps_the_weights(run, shops):
    report = run(f"{SYNTHETIC} --json").json
    again = run(shlex.join([*shlex.split(report["command"])[1:], "--json"])).json
    assert again["intervention"]["impact"][2]["estimate"] == pytest.approx(
        report["intervention"]["impact"][2]["estimate"]
    )


def test_one_treated_group_gets_its_whole_answer_and_its_placebos(run, shops):
    table = shops.melt("day", var_name="shop", value_name="sales")
    table.assign(start=table["shop"].map({"own": "2021-04-30"})).to_csv("long.csv", index=False)
    out = run("intervention long.csv --by shop --at start --control-weights synthetic --placebos").out
    assert out.startswith("From 2021-04-30 to 2021-05-19, sales was on average")
    assert "The real effect ranks 1 of" in " ".join(out.split()) and "own: its placebos." in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{COMMAND} --control-weights best", "'best' is not equal, synthetic, or a number for each"),
        (f"{COMMAND} --control-weights 1,2", "--control-weights needs a number for each of the 3 controls"),
        ("intervention numbers.csv --at 30 --control-weights synthetic", "--control-weights needs --control"),
    ],
)
def test_wrong_weights_are_named(run, shops, command, message):
    assert message in run(command).error
