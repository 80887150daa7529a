import re
import shlex
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit._api.options import Options
from breakfit._cli.app import breakfit as command
from breakfit._inference.request import MOST_RESAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")


@pytest.fixture
def more(series):
    """all.csv: the series with a factor, counts and their exposure."""
    rng = np.random.default_rng(1)
    table = series.assign(shift=np.tile(["early", "late"], 40), people=rng.integers(50, 150, 80))
    table["events"] = rng.poisson(table.people * table.sales / 100)
    table.to_csv("all.csv", index=False)
    return table


@pytest.mark.parametrize("name", ["fit", "detect"])
def test_every_option_is_a_flag(name):
    assert {each.name for each in fields(Options)} <= {each.name for each in command.commands[name].params}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--jumps FILE", {"jumps": True}),
        ("FILE --jumps", {"jumps": True}),
        ("--jumps auto FILE", {"jumps": "auto"}),
        ("FILE --jumps=no --season none", {}),
        ("FILE --degree 0", {"degree": 0}),
        ("FILE --degree 2 --smooth", {"degree": 2, "smooth": True}),
        ("FILE --flat last", {"flat": "last"}),
        ("FILE --slope-range 0,", {"slope_range": (0, None)}),
        ("FILE --slope-range -0.5,3", {"slope_range": (-0.5, 3)}),
        ("FILE --through -1,18 --through 70,41", {"through": [(-1, 18), (70, 41)]}),
        ("FILE --log-y --through 0,20", {"log_y": True, "through": [(0, 20)]}),
        ("FILE --min-length 35", {"min_length": 35}),
        ("FILE --min-segment 3,4", {"min_segment": (3, 4)}),
        ("FILE --season 12", {"season": 12}),
        ("FILE --season 3,4 --season 5", {"season": [3, 4, 5]}),
        ("FILE --noise ar1", {"noise": "ar1"}),
    ],
)
def test_each_spelling_reaches_the_library(run, series, flags, options):
    expected = breakfit.fit(series.t, series.sales, 1, **options).to_dict()
    assert run(f"fit -k 1 --json {flags.replace('FILE', 'numbers.csv')}").json == expected


def test_dates_take_durations_and_named_seasons(run, series):
    options = {"min_length": "35D", "season": "week", "through": [("2021-03-02", 22)]}
    found = run("fit dates.csv -k 1 --json --min-length 35D --season Week --through 2-Mar-2021,22").json
    assert found == breakfit.fit(series.day, series.sales, 1, **options).to_dict()


def test_a_coarse_resolution_leaves_a_line(run):
    assert run("fit numbers.csv --resolution 500 --json").json["n_breakpoints"] == 0


@pytest.mark.parametrize("flags", ["--covariates w,shift", "--covariates w --covariates SHIFT"])
def test_columns_are_named(run, more, flags):
    options = {"noise": "poisson", "exposure": more.people, "covariates": more[["w", "shift"]]}
    found = run(f"fit all.csv --x t --y events -k 1 --json --noise poisson --exposure people {flags}").json
    assert found == breakfit.fit(more.t, more.events, 1, **options).to_dict()


def test_a_comma_may_be_part_of_a_name(run, more):
    more.rename(columns={"w": "w,kg"}).to_csv("all.csv", index=False)
    (effect,) = run("fit all.csv --x t --y sales -k 1 --json --covariates w,kg").json["effects"]
    assert effect["name"] == "w,kg"


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--slope-range 0", 2, "'0' is not of the form LOW,HIGH"),
        ("--through 5", 2, "'5' is not of the form X,Y"),
        ("--through 1,2,3,4", 1, "--through takes one point"),
        ("--min-segment 3,", 2, "two such as 3,4"),
        ("--flat middle", 2, "'middle' is not one of"),
        ("--jobs 2", 2, "--jobs needs --by"),
        ("--by shift --save a.json", 2, "--save takes one fit"),
        ("--table a.xlsx", 1, "must end in one of .csv"),
        ("--smooth", 1, "--smooth needs --degree 2"),
        ("--smooth --degree 2 --jumps", 1, "--smooth cannot be combined with --jumps"),
        ("--degree 0 --flat last", 1, "--flat cannot be combined with --degree 0"),
        ("--season year", 1, "--season year needs dates"),
        ("--noise pink", 1, "--noise must be"),
        ("--exposure people --log-y", 1, "--exposure is for --noise poisson"),
        ("--noise poisson", 1, "--noise poisson needs whole counts of at least 0, but line 2 holds 20.06"),
        ("--bootstrap 100000000", 1, "--bootstrap must be at most 100,000"),
    ],
)
def test_errors_name_flags(run, more, flags, status, message):
    outcome = run(f"fit all.csv --x t --y sales {flags}")
    assert message in outcome.error and outcome.status == status


def test_a_bad_row_is_named_by_its_line(run, tmp_path):
    (tmp_path / "bad.csv").write_text("# a title\nt,y\n9,1\n8,NA\n7,3\n1,0\n5,2\n")
    assert "--log-y needs y above zero, but line 6 holds 0" in run("fit bad.csv --log-y").error


@pytest.mark.parametrize(
    "job",
    [
        "fit -k 5000",
        "detect -k 5000",
        "fit --max-breakpoints 100000",
        "detect --max-breakpoints 100000",
        "joinpoint --max-breakpoints 100000",
        "fit --method greedy -k 5000",
        "fit --method greedy --max-breakpoints 5000",
        "fit --start 9000",
        "fit --tau 1.1 --min-breakpoints 5000",
    ],
)
def test_a_job_beyond_the_limits_is_refused_before_any_search(run, monkeypatch, job):
    pd.DataFrame({"t": range(20_000), "y": 1 + np.arange(20_000) % 7}).to_csv("long.csv", index=False)
    monkeypatch.setattr("breakfit._fitting.design.Problem", None)
    assert re.search("--[a-z-]+ must be at most", run(f"{job} long.csv").error)


def test_the_help_states_the_limits(run):
    text = " ".join(run("fit --help").out.split())
    assert all(f"up to {limit}" in text for limit in ("1,000", "2,000", "200", f"{MOST_RESAMPLES:,}", "2 GB"))


def test_a_saved_log_fit_predicts_the_logarithm_as_it_always_has(run, series):
    assert run("fit numbers.csv -k 1 --log-y --save a.json").status == 0
    fit, expected = breakfit.load("a.json"), breakfit.fit(series.t, np.log(series.sales), 1)
    assert fit.y_name == "ln(sales)" and fit.predict(50) == pytest.approx(expected.predict(50))


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--jumps no --season 4 --noise normal --resolution 0",
        "--log-y -k 2 --fixed 01/05/2021 --level 0.9",
    ],
)
def test_detect_gives_the_fit_command_of_its_model(run, series, flags):
    sales = series.sales + 3 * (series.t % 7 == 0) + 15 * (series.t >= 55)
    table = pd.DataFrame({"it's day": series.day, "sales $": sales, "shop": "a b"})
    pd.concat([table, table.assign(shop="c")]).to_csv("my file.csv", sep=";", decimal=",", index=False)
    typed = f"detect 'my file.csv' --x \"it's day\" --y 'sales $' --where 'shop=a b' --date-order dmy {flags}"
    found = run(f"{typed} --json").json
    again = run(found["command"].removeprefix("breakfit ") + " --json").json
    assert shlex.split(found["command"])[:3] == ["breakfit", "fit", "my file.csv"]
    assert "--noise auto" not in found["command"] and "--season auto" not in found["command"]
    for key in ("options", "n", "joins", "breakpoints"):
        assert again[key] == found[key], key
    assert (
        again["sse"] == pytest.approx(found["sse"])
        and again["intervals"]["level"] == found["intervals"]["level"]
    )
    if "--season" in flags:
        assert f"The same model: {found['command']}\n" in run(typed).out
    elif not flags:
        assert found["options"]["season"] in ("week", 7) and "step" in found["joins"]


def test_predict_reads_covariates_and_exposure_by_name(run, more):
    flags = "--x t --y events -k 1 --noise poisson --exposure people --covariates shift,w"
    assert run(f"fit all.csv {flags} --save a.json").status == 0
    new, fit = more[["w", "people", "shift", "t"]][::9], breakfit.load("a.json")
    expected = fit.band(new.t, kind="prediction", covariates=new, exposure=new.people)
    new.to_csv("new.csv", index=False)
    found = run("predict a.json new.csv --band prediction --json").json
    np.testing.assert_allclose([found[name] for name in expected], expected.T)
    assert found["estimate"] == pytest.approx((more.people * more.sales / 100)[::9].tolist(), rel=0.25)

    new.rename(columns={"people": "size"}).to_csv("new.csv", index=False)
    assert run("predict a.json new.csv --exposure size --json").json["estimate"] == found["estimate"]
    rates = run("predict a.json new.csv --json")
    assert "for an exposure of 1; pass --exposure" in rates.err
    np.testing.assert_allclose(rates.json["estimate"] * new.people, found["estimate"])
    assert "no column 'shift'" in run("predict a.json numbers.csv").error


def test_predict_answers_in_own_units_for_the_librarys_fits(run, series):
    fit = breakfit.fit(pd.to_timedelta(series.t, unit="s"), series.sales, 1, log_y=True)
    fit.save("a.json")
    found = run("predict a.json numbers.csv --json").json
    assert found["estimate"] == pytest.approx(series.sales.tolist(), rel=0.3)
    np.testing.assert_allclose(np.log(found["estimate"]), found["ln_estimate"])
