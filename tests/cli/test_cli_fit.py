import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit import Greedy


def test_a_file_alone_gives_the_report_and_notes_apart(run, series):
    outcome = run("fit numbers.csv")
    assert outcome.out.strip() == breakfit.fit(series.t, series.sales).summary(notes=False).strip()
    assert outcome.err == "note: Fitting 'sales' (y) against 't' (x).\n"


def test_json_finds_the_true_break(run):
    report = run("fit numbers.csv --json").json
    assert (report["n"], report["degree"], len(report["segments"])) == (80, 1, 2)
    assert report["breakpoints"] == pytest.approx([30], abs=0.3)


def test_known_breakpoints_and_weights_give_least_squares(run, series):
    series.to_csv("all.csv", index=False)
    design = np.column_stack([np.ones(80), series.t, np.maximum(series.t - 25.5, 0)])
    root = np.sqrt(series.w.to_numpy())
    sse = np.linalg.lstsq(design * root[:, None], np.log(series.sales) * root, rcond=None)[1][0]
    report = run("fit all.csv --x T --y sales --weights w --log-y --at 25.5 --json").json
    assert report["sse"] == pytest.approx(sse)


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("--breakpoints 2 --degree 2", {"n_breakpoints": 2, "degree": 2}),
        ("-k 2 --method exact --min-segment 20", {"n_breakpoints": 2, "method": "exact", "min_segment": 20}),
        ("--max-breakpoints 0", {"max_breakpoints": 0}),
        ("--at 20,50 --at 60", {"breakpoints": [20, 50, 60]}),
        ("-k 2 --fixed 55", {"n_breakpoints": 2, "fixed_breakpoints": [55]}),
        ("-k 1 --candidates 10,27,60", {"n_breakpoints": 1, "candidates": [10, 27, 60]}),
        ("--method greedy -k 2 --start 4", {"n_breakpoints": 2, "method": Greedy(start=4)}),
        ("--tau 1.2 --start 9 --min-breakpoints 3", {"method": Greedy(9, 1.2, 3)}),
    ],
)
@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
def test_each_search_flag_reaches_the_library(run, series, flags, settings):
    expected = breakfit.fit(series.t, series.sales, **settings).to_dict()
    assert run(f"fit numbers.csv --json {flags}").json == expected


def test_the_bootstrap_flags_reach_the_library(run, series):
    expected = breakfit.fit(series.t, series.sales, 1).to_dict(0.8, bootstrap=100, block=4, seed=7)
    assert run("fit numbers.csv -k 1 --json --level 0.8 --bootstrap 100 --block 4 --seed 7").json == expected


@pytest.mark.parametrize("place", ["2021-04-02", "20210402", "02/04/2021 --date-order dmy", "2-Apr-2021"])
def test_places_may_be_dates(run, place):
    (found,) = run(f"fit dates.csv --json --at {place}").json["breakpoints"]
    assert pd.Timestamp(found) == pd.Timestamp("2021-04-02")


def test_standard_input_with_file_flags(run, series, monkeypatch):
    text = series[["day", "sales"]].to_csv(index=False, sep=":", decimal=",", date_format="%d/%m/%Y")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("cp037"))))
    piped = run("fit - --json --encoding cp037 --delimiter : --decimal , --date-order dmy --header 1")
    assert piped.json == run("fit dates.csv --json").json


def test_a_doubtful_count_is_told_once_in_the_commands_words(run):
    err = run("fit numbers.csv --max-breakpoints 1").err
    assert err.count("--max-breakpoints") == 1
    assert "max_breakpoints" not in err and "Warning" not in err


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_plot_has_the_format_of_its_name(run, name, start):
    assert run(f"fit dates.csv --plot {name}").status == 0
    assert Path(name).read_bytes().startswith(start)
    assert {path.name for path in Path().iterdir()} == {"numbers.csv", "dates.csv", name}


def test_a_name_stays_text_on_the_terminal_and_in_the_plot(run, series):
    series[["t", "sales"]].to_csv("odd.csv", index=False, header=["t\x1b[2J", r"$\bad$ 売上"])
    outcome = run("fit odd.csv --plot odd.svg")
    assert "\x1b" not in outcome.out + outcome.err
    assert r"$\bad$ 売上" in outcome.out
    assert r"$\bad$ 売上</text>" in Path("odd.svg").read_text("utf-8")
