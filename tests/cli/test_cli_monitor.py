import io
import json
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "monitor.md").read_text("utf-8")
WATCH = "monitor timings.csv --by benchmark --label commit"
COMMITS = [f"{number:07x}" for number in np.random.default_rng(1).integers(16**7, size=60)]
AWKWARD = [
    "a|b",
    "a\\|b @octocat",
    "`code` and ``more``",
    "[link](https://example.com) www.example.com",
    "<script>alert(1)</script>",
    "two\nlines \x1b[31m",
    "@octocat #12 :smile: *bold*",
    "=1+1",
]


def benchmark(name, level, moved_rows=0, factor=1.0, n=60, seed=0):
    ms = level * np.random.default_rng(seed).normal(1, 0.01, n)
    ms[n - moved_rows :] *= factor
    return pd.DataFrame({"commit": COMMITS[-n:], "benchmark": name, "ms": ms.round(3)})


@pytest.fixture
def timings(series):
    parts = [
        benchmark("compress", 40, 4, 0.9, seed=1),
        benchmark("sort", 900, seed=2),
        benchmark("parse", 120, 3, 1.2, seed=3),
        benchmark("search", 7, n=4),
        benchmark("render", 3, 1, 1.5, seed=4),
    ]
    table = pd.concat(parts)
    table.to_csv("timings.csv", index=False)
    return table


def block_of(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_manual_shows_what_is_printed(run, timings):
    outcome = run(block_of("sh").removeprefix("breakfit "))
    assert outcome.status == 3
    # The sizes' last digits may change with the forecast; the words and the places may not.
    sizes = re.compile(r"(?m) +\S+ +\S+ +\S+%$")
    assert sizes.sub("", outcome.out).split() == sizes.sub("", block_of("text")).split()


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
def test_the_manuals_python(timings):
    names = {}
    exec(block_of("python"), names)
    assert names["moved"]["benchmark"].tolist() == ["render", "parse", "compress"]
    assert names["fit"].alarms()["label"].tolist() == [COMMITS[-3]]


@pytest.mark.skipif(sys.platform == "win32", reason="the recipe is for a POSIX shell")
@pytest.mark.parametrize(
    ("names", "status", "headline"),
    [
        (["parse", "sort"], 3, "Alarm: 1 of 2 series has moved."),
        (["compress", "sort"], 0, "No alarm."),
        (["search"], 0, "No series could be judged."),
    ],
)
def test_the_ci_recipe(timings, names, status, headline):
    timings[timings["benchmark"].isin(names)].to_csv("timings.csv", index=False)
    script = f'breakfit() {{ {shlex.quote(sys.executable)} -m breakfit "$@"; }}\n'
    script += textwrap.dedent(block_of("yaml").partition("run: |\n")[2])
    environment = os.environ | {"GITHUB_STEP_SUMMARY": "summary.md"}
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert Path("summary.md").read_text("utf-8").startswith(f"**{headline}**")
    assert "<svg" in Path("alarms.html").read_text("utf-8") or names == ["search"]


def test_every_output_has_the_worst_first(run, timings):
    outcome = run(f"{WATCH} --json --table out.csv --markdown out.md --report out.html --plot out.svg")
    assert outcome.status == 3
    order = ["render", "parse", "compress", "search", "sort"]
    found = json.loads(outcome.out)
    assert [each["group"]["benchmark"] for each in found["groups"]] == order
    assert (found["n_alarmed"], found["n_not_judged"], found["n_quiet"]) == (3, 1, 1)
    (alarm,) = found["groups"][1]["alarms"]
    assert (alarm["start"], alarm["label"], alarm["rows"]) == (58, COMMITS[-3], 3)
    assert alarm["percent"] == pytest.approx(20, abs=2.5)
    table = pd.read_csv("out.csv")
    assert table["benchmark"].tolist() == order
    assert table["status"].tolist() == ["alarm", "alarm", "alarm", "not judged", "no alarm"]
    any_name = rf"\b({'|'.join(order)})"
    assert re.findall(f"`{any_name}`", Path("out.md").read_text("utf-8")) == order[:4]
    assert re.findall(f"<h2>{any_name}<", Path("out.html").read_text("utf-8")) == order
    assert re.findall(f">{any_name}<", Path("out.svg").read_text("utf-8")) == order


def test_direction_and_resolution_leave_out_moves(run, timings):
    assert "compress" not in run(f"{WATCH} --direction up").out
    outcome = run(f"{WATCH} --resolution 60%")
    assert outcome.status == 0
    assert outcome.out.startswith("No alarm, but 1 of 5 series could not be judged.")
    assert "3 series moved by less than 60%." in outcome.out


@pytest.mark.parametrize("label", ["0012345", "1e5000", "1234567", "2021-03-04", "NA"])
@pytest.mark.parametrize("others", ["alike", "hashes"])
def test_a_label_stays_text_and_is_never_x(run, label, others):
    table = benchmark("parse", 120, 2, 1.3)[["commit", "ms"]]
    if others == "alike":
        table["commit"] = label
    table.loc[58, "commit"] = label
    table.to_csv("one.csv", index=False)
    (found,) = json.loads(run("monitor one.csv --label commit --json").out)["groups"]
    assert [(each["start"], each["label"]) for each in found["alarms"]] == [(59, label)]


def test_labels_follow_their_rows_past_missing_values(run):
    table = benchmark("parse", 120, 2, 1.3)[["commit", "ms"]]
    table.loc[[5, 20], "ms"] = np.nan
    table.loc[7, "commit"] = ""
    table.to_csv("one.csv", index=False)
    (found,) = json.loads(run("monitor one.csv --label commit --json").out)["groups"]
    assert (found["n_history"], found["alarms"][0]["label"]) == (53, COMMITS[-2])


@pytest.mark.parametrize("command", ["monitor", "fit", "forecast --steps 1"])
def test_a_group_column_named_y_stays_beside_the_names_of_several_y(run, command):
    table = benchmark("parse", 120)[["ms"]].assign(mb=benchmark("", 50, seed=2)["ms"], y="parse")
    table.assign(t=range(len(table))).to_csv("two.csv", index=False)
    groups = json.loads(run(f"{command} two.csv --x t --y mb --y ms --by y --json").out)["groups"]
    keys = sorted((each["group"]["y"], each["group"]["group_y"]) for each in groups)
    assert keys == [("parse", "mb"), ("parse", "ms")]


def test_several_y_against_the_row_number(run):
    table = benchmark("", 120, 2, 1.3)[["commit", "ms"]].assign(mb=benchmark("", 50, seed=2)["ms"])
    table.to_csv("two.csv", index=False)
    groups = json.loads(run("monitor two.csv --label commit --y mb --y ms --json").out)["groups"]
    assert [(each["group"], each["status"]) for each in groups] == [
        ({"y": "ms"}, "alarm"),
        ({"y": "mb"}, "no alarm"),
    ]
    assert groups[0]["alarms"][0]["start"] == 59


def test_dates_from_standard_input(run, monkeypatch):
    table = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=60)})
    table["ms"] = benchmark("", 120, 2, 1.3)["ms"]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table.to_csv(index=False).encode())))
    outcome = run("monitor - --since 2024-02-20 --markdown - --report one.html --plot one.png")
    assert outcome.status == 3
    assert outcome.out.startswith("**Alarm: the series has moved.**")
    assert "| `ms` | 2024-02-28 | 2 |" in outcome.out
    assert "Alarm: ms is up by" in Path("one.html").read_text("utf-8")
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("n", [1, 2, 10])
@pytest.mark.parametrize("by", ["", "--by benchmark"])
def test_the_first_runs_pass_and_say_why(run, n, by):
    table = pd.concat([benchmark(name, 5, n=n) for name in ("a", "b")[: 1 + bool(by)]])
    table.to_csv("new.csv", index=False)
    outcome = run(f"monitor new.csv --y ms --label commit {by} --table t.csv --report r.html --plot p.png")
    assert outcome.status == 0, outcome.err
    assert outcome.out.startswith("No series could be judged.")
    assert "too short" in outcome.out and "not judged" in outcome.err
    assert set(pd.read_csv("t.csv")["status"]) == {"not judged"}
    assert "too short" in Path("r.html").read_text("utf-8")


def test_a_series_that_fails_is_a_row_with_its_line(run, timings):
    timings.iloc[70, 2] = 0.0
    timings.to_csv("timings.csv", index=False)
    groups = json.loads(run(f"{WATCH} --log-y --json").out)["groups"]
    (failed,) = [each for each in groups if each["group"] == {"benchmark": "sort"}]
    assert failed["status"] == "not judged"
    assert failed["error"].startswith("--log-y needs y above zero, but line 72")


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--since 61", 1, "--since is 61, outside the data, which run from 1 to 60"),
        ("--since 0", 1, "outside the data"),
        ("--since 3,4", 1, "--since takes one x"),
        ("--since soon", 1, "--since: 'soon'"),
        ("--since 50 --last 3", 2, "--since and --last both"),
        ("--last 0", 2, "at least 1"),
        ("--label sha", 1, "there is no column 'sha'"),
        ("--false-alarms 5", 1, "--false-alarms must lie between 0 and 1"),
        ("--resolution -1", 1, "--resolution must be"),
        ("--noise loud", 1, "--noise must be"),
        ("--noise poisson --log-y", 1, "cannot be combined"),
        ("--season week", 1, "--season week needs dates"),
        ("--json --markdown -", 2, "both print"),
        ("--markdown timings.csv", 1, "it is the input file"),
    ],
)
def test_errors_name_the_cause(run, timings, flags, status, message):
    outcome = run(f"{WATCH} {flags}")
    assert outcome.status == status
    assert message in outcome.error


@pytest.fixture
def awkward(series):
    parts = [benchmark(text, 10, 2, 3 - i / 10).assign(commit=text) for i, text in enumerate(AWKWARD)]
    pd.concat(parts).to_csv("timings.csv", index=False)


def test_users_text_stays_text_in_markdown(run, awkward):
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    tokens = parser.parse(run(f"{WATCH} --markdown -").out)
    cells = [tokens[i + 1].children for i, token in enumerate(tokens) if token.type == "td_open"]
    rows = [cells[i : i + 9] for i in range(0, len(cells), 9)]
    assert len(rows) == len(AWKWARD)
    for text, row in zip(AWKWARD, rows, strict=True):
        assert [token.type for token in row[0] + row[2]] == ["code_inline", "code_inline"]
        if text.isprintable() and "\\" not in text:
            assert row[0][0].content == row[2][0].content == text


def test_users_text_stays_text_elsewhere(run, awkward):
    outcome = run(f"{WATCH} --report out.html --table out.csv")
    assert "\x1b" not in outcome.out
    assert len(outcome.out.splitlines()) == 3 + len(AWKWARD)
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert "<script>alert" not in Path("out.html").read_text("utf-8")
    last = pd.read_csv("out.csv").iloc[-1]
    assert last["benchmark"] == last["label"] == "'=1+1"


def test_long_lists_are_cut_and_counted(run):
    pd.concat([benchmark(f"b{i}", 5, n=3) for i in range(70)]).to_csv("timings.csv", index=False)
    assert "and 50 more" in run(f"{WATCH} --markdown out.md").out
    assert Path("out.md").read_text("utf-8").endswith("And 20 more.\n")
