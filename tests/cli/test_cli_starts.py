"""A column of starts, through the command."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit

STAGGERED = Path(__file__).parents[1] / "library" / "small" / "staggered_starts.csv"
PLAIN = "--change level --noise normal --season none"
COMMAND = f"intervention sites.csv --by site --at start {PLAIN}"


@pytest.fixture
def sites(series):
    """Each start stands on its site's first row alone. That of C may be read as 3 April or as 4 March."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2021-03-10", periods=40)
    parts = []
    for site, start in {"A": "2021-04-01", "C": "2021-04-03", "<b>": None, "E": None}.items():
        visits = 50 + 6 * (days >= pd.Timestamp(start)) + rng.normal(0, 1, 40)
        part = pd.DataFrame({"site": site, "day": days, "visits": visits.round(2)})
        parts.append(part.assign(start=pd.Series([pd.Timestamp(start)], dtype=days.dtype)))
    table = pd.concat(parts, ignore_index=True)
    table.to_csv("sites.csv", index=False, date_format="%d/%m/%Y")
    return table


def test_the_summary_has_each_impact_and_their_mean_unasked(run):
    status, out, err = run(f"intervention {shlex.quote(str(STAGGERED))} --by site --at start")
    assert status == 0 and "--missing" not in err
    assert out.startswith("Over the 4 treated groups, visits was on average")
    assert "each is judged against its own trend" in " ".join(out.split())
    rows = [line.split() for line in out.split("\n\n")[1].splitlines()[1:]]
    assert [row[:2] for row in rows] == [["A", "12"], ["B", "17"], ["C", "22"], ["D", "27"]]
    assert [float(row[3]) for row in rows] == pytest.approx([6] * 4, abs=2)


def test_every_output_names_the_controls_and_agrees_with_the_library(run, sites):
    options = {"change": "level", "noise": "normal", "season": None, "at": "start"}
    groups = breakfit.fit_groups(sites, "day", "visits", "site", using=breakfit.intervention, **options)
    report = run(f"{COMMAND} --json").json
    assert report["controls"] == [{"site": "<b>"}, {"site": "E"}]
    assert [(each["breakpoints"][0][:10], each["n"]) for each in report["groups"]] == [
        ("2021-04-01", 40),
        ("2021-04-03", 40),
    ]
    mean = next(each for each in report["pooled"] if each["name"] == "impact_mean")
    assert mean["lower"] == pytest.approx(groups.pooled().loc["impact_mean", "lower"])

    _, out, err = run(f"{COMMAND} --table t.csv --report r.html --plot p.svg")
    assert "The controls are the 2 groups with no start: <b> and E." in out
    assert "no fit" not in out + err and "Dropped" not in err
    table = pd.read_csv("t.csv").drop_duplicates("site")
    assert table["role"].tolist() == ["treated", "treated", "control", "control"]
    assert table["impact_mean"].mean() == pytest.approx(mean["estimate"])
    page = Path("r.html").read_text("utf-8")
    assert "no start: &lt;b&gt; and E." in page and "time since the start (days)" in page
    assert page.count('class="other"') >= 2
    assert "Controls: &lt;b&gt;, E" in Path("p.svg").read_text("utf-8")


def test_a_start_counts_even_on_a_row_that_is_dropped(run, sites):
    sites.loc[0, "visits"] = np.nan
    sites.to_csv("sites.csv", index=False)
    first = run(f"{COMMAND} --json").json["groups"][0]
    assert (first["group"], first["n"]) == ({"site": "A"}, 39)


def test_between_narrows_the_mean_impact(run, sites):
    report = run(f"{COMMAND} --change both --between 2021-04-10,2021-04-12 --json").json
    own = [each["intervention"]["impact"][2]["estimate"] for each in report["groups"]]
    assert report["pooled"][-2]["estimate"] == pytest.approx(np.mean(own))


def test_one_series_takes_its_start_from_the_column(run, sites):
    report = run(f"intervention sites.csv --where site=C --at start {PLAIN} --json").json
    assert report["breakpoints"][0].startswith("2021-04-03")


def test_a_date_that_begins_with_a_word_is_no_column(run, sites):
    report = run(
        f"intervention sites.csv --where site=A --y visits --x day --at 'April 1, 2021' {PLAIN} --json"
    ).json
    assert report["breakpoints"][0].startswith("2021-04-01")


def test_with_one_date_for_all_the_mean_impact_comes_with_pooled(run, sites):
    command = f"intervention sites.csv --x day --y visits --by site --at 2021-04-01 {PLAIN}"
    assert "Over the 4 treated groups" in run(f"{command} --pooled").out


def test_a_wide_file_may_have_a_column_of_starts(run, sites):
    table = sites.pivot(index="site", columns="day", values="visits").set_axis(range(1981, 2021), axis=1)
    table.insert(0, "start", pd.Series({"A": "2003", "C": "2005"}))
    table.to_csv("sites.csv")
    report = run(f"{COMMAND} --json").json
    assert [each["breakpoints"] for each in report["groups"]] == [[2003], [2005]]


@pytest.mark.parametrize(
    ("row", "column", "cell", "flags", "message"),
    [
        (5, "start", "2021-04-02", "--by site --at start", "the group 'A' has two starts in 'start'"),
        (
            125,
            "visits",
            "",
            "--by site --at start",
            "'E' has no start, so it is a control, but it has no value at x = 2021-03-15",
        ),
        (5, "start", "soon", "--by site --at start", "line 7, column 'start': 'soon'"),
        (5, "start", "", "--by site --at begin", "begin"),
        (5, "start", "", "--by site --at start --where site=E", "no group has a start"),
        (5, "start", "", "--at start", "for a start in each group, pass --by"),
    ],
)
def test_errors_name_their_cause(run, sites, row, column, cell, flags, message):
    table = sites.astype(str).where(sites.notna(), "")
    table.loc[row, column] = cell
    table.to_csv("sites.csv", index=False)
    assert message in run(f"intervention sites.csv --x day --y visits {flags}").error
