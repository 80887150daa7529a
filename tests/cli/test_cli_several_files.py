import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

GUIDE = Path(__file__).parents[2] / "docs" / "guide.md"


def saved_run(number, medians):
    """Return a run with the keys that pytest-benchmark saves."""
    benchmarks = [
        {
            "group": None,
            "name": name,
            "fullname": f"test_speed.py::{name}",
            "params": {"n": 100} if name == "test_sort" else None,
            "extra_info": {"note": "new"} if number > 20 else {},
            "options": {"disable_gc": False, "min_rounds": 5},
            "stats": {"min": 0.9 * median, "median": median, "outliers": "1;2", "data": [median] * 4},
        }
        for name, median in medians.items()
    ]
    when = (pd.Timestamp("2024-03-01T10:00:00.25Z") + pd.Timedelta(days=number)).isoformat()
    cpu = {"hz_advertised": [2_400_000_000, 0], "hz_actual": [2_399_000_000, 0], "flags": ["avx", "sse"]}
    return {
        "machine_info": {"node": "ci", "cpu": cpu},
        "commit_info": {"id": f"{1000 + number}e7", "time": when, "dirty": False},
        "benchmarks": benchmarks,
        "datetime": when,
        "version": "5.1.0",
    }


@pytest.fixture
def saved_runs(series):
    folder = Path(".benchmarks", "Linux-CPython-3.11-64bit")
    folder.mkdir(parents=True)
    rng = np.random.default_rng(0)
    for number in range(1, 41):
        medians = {"test_sort": rng.normal(2e-5, 2e-7) * (1.3 if number >= 38 else 1)}
        if number > 3:
            medians["test_sum"] = rng.normal(4e-3, 4e-5)
        (folder / f"{number:04}_run.json").write_text(json.dumps(saved_run(number, medians), indent=4))


def test_the_guides_command_finds_the_slow_commit_in_saved_benchmarks(run, saved_runs):
    (line,) = re.findall(r"(?m)^breakfit (monitor \.benchmarks .*)", GUIDE.read_text("utf-8"))
    outcome = run(f"{line} --json")
    report = json.loads(outcome.out)
    assert (outcome.status, report["n_alarmed"], report["n_quiet"]) == (3, 1, 1)
    worst = report["groups"][0]
    (alarm,) = worst["alarms"]
    assert worst["group"] == {"fullname": "test_speed.py::test_sort"}
    assert (alarm["label"], alarm["rows"]) == ("1038e7", 3) and alarm["percent"] == pytest.approx(30, abs=2)
    assert outcome.err.count("note:") == 1  # on the files that were joined


def test_several_files_give_the_fit_of_one(run, series):
    series[["t", "sales"]][:50].to_csv("early.csv", index=False)
    series[["t", "sales"]][50:].to_json("late.json", orient="records", double_precision=15)
    whole = run("fit numbers.csv --json").json
    joined = run("fit early.csv late.json --json").json
    assert joined["sse"] == pytest.approx(whole["sse"])
    assert "breakfit fit early.csv late.json" in " ".join(run("detect early.csv late.json").out.split())


def test_no_output_replaces_an_input_or_joins_its_folder(run, series):
    Path("runs").mkdir()
    series[["t", "sales"]].to_csv("runs/a.csv", index=False)
    assert "whose files are the input" in run("fit runs --table runs/out.csv").error
    assert "cannot write dates.csv" in run("read numbers.csv dates.csv --table dates.csv").error


def test_read_lists_the_tables_of_json(run):
    rows = [[1, 2], [2, 5]]
    Path("a.json").write_text(json.dumps({"up": rows, "down": rows}))
    assert re.search(r"1 +'up' +2 .*read\n +2 +'down'", run("read a.json").out)
