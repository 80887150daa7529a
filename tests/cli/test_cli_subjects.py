from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit

FIT = "fit trial.csv --x day --y score --by arm -k 1"


@pytest.fixture
def trial(series):
    """trial.csv: two arms of six numbered patients, which turn after 4.5 and 7.5 days."""
    rng = np.random.default_rng(0)
    patient, day = np.divmod(np.arange(144), 12)
    score = rng.normal(20, 3, 12)[patient] - abs(day - 4.5 - 3 * (patient >= 6)) + rng.normal(0, 0.3, 144)
    table = pd.DataFrame({"arm": np.where(patient < 6, "usual", "<new>"), "patient": patient + 101})
    table["day"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(day, "D")
    table["score"] = score.round(2)
    table.to_csv("trial.csv", index=False)
    return table


def test_the_json_has_the_librarys_numbers(run, trial):
    outcome = run(f"{FIT} --subject patient --compare --differences --json")
    groups = breakfit.fit_groups(trial, "day", "score", "arm", subject="patient", n_breakpoints=1)
    found = pd.DataFrame(outcome.json["differences"]).set_index(["group", "versus", "name"])
    assert found.index.tolist() == groups.differences().index.tolist()
    np.testing.assert_allclose(found, groups.differences())
    assert [each["p"] for each in outcome.json["compare"]["tests"]] == groups.compare()["p"].tolist()
    intervals = outcome.json["groups"][0]["intervals"]
    assert (intervals["method"], intervals["subject"], intervals["n_subjects"]) == ("jackknife", "patient", 6)
    assert outcome.err == ""


def test_the_summary_the_page_and_the_overlay(run, trial):
    outcome = run(
        f"{FIT} --subject patient --compare --differences --report out.html --plot out.svg --overlay"
    )
    assert "Intervals allow for the 12 subjects in 'patient'." in outcome.out
    assert "<new> - usual  breakpoint 1" in outcome.out and "Breakpoints differ by days" in outcome.out
    page = Path("out.html").read_text("utf-8")
    assert "&lt;new&gt; - usual" in page and "12 whole subjects" in page
    assert Path("out.svg").read_text("utf-8").count('id="axes_') == 1


def test_compare_names_the_flag_and_the_column(run, trial):
    assert "the p-values are too small: pass --subject patient." in run(f"{FIT} --compare").err
    assert "--subject" not in run(FIT).err


def test_errors_name_their_cause(run, trial):
    assert "--overlay needs --plot" in run(f"{FIT} --overlay").error
    assert "--subject needs --by" in run("fit trial.csv --x day --y score --subject patient").error
    assert "'person'" in run(f"{FIT} --subject person").error
    trial.assign(patient=trial["patient"] % 6).to_csv("trial.csv", index=False)
    assert "is in two groups, 'usual' and '<new>'" in run(f"{FIT} --subject patient").error
    trial.assign(patient=trial["patient"].mask(trial.index == 3)).to_csv("trial.csv", index=False)
    assert "--subject must have a value in every row, but line 5" in run(f"{FIT} --subject patient").error


def test_the_heading_has_a_shared_breakpoint_that_the_first_group_lacks(run):
    table = pd.read_csv(Path(__file__).parent.parent / "library" / "small" / "late_group.csv")
    table[::-1].to_csv("late.csv", index=False)
    outcome = run("fit late.csv --x day --y size --by group --share breakpoints")
    assert "Breakpoints: 17.784 (" in outcome.out and "no rows of 'c'" in outcome.err
