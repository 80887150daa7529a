import html
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit


@pytest.fixture
def sites(series):
    """long.csv and wide.csv: two sites that turn in 2000 and in 2010, and one without values."""
    rng, years = np.random.default_rng(0), np.arange(1990, 2020)
    rates = {"=a": 30 - abs(years - 2000), "b, c": 40 - abs(years - 2010), "none": years * np.nan}
    wide = (pd.DataFrame(rates, years) + rng.normal(0, 0.2, (30, 3))).round(2)
    wide.T.rename_axis("site").to_csv("wide.csv")
    long = wide.rename_axis("year").reset_index().melt("year", var_name="site")
    long.to_csv("long.csv", index=False)
    return long


def test_long_and_wide_files_give_the_librarys_table(run, sites):
    outcome = run("fit long.csv --by site -k 1 --table long-out.csv")
    assert run("fit wide.csv --by site -k 1 --table wide-out.csv").out == outcome.out
    assert Path("long-out.csv").read_bytes() == Path("wide-out.csv").read_bytes()
    table = pd.read_csv("long-out.csv")
    assert table.site.tolist() == ["'=a", "'=a", "b, c", "b, c", "none"]
    assert table.start[[1, 3]].tolist() == pytest.approx([2000, 2010], abs=0.2)
    expected = breakfit.fit_groups(sites.dropna(), "year", "value", "site", n_breakpoints=1).table()
    np.testing.assert_allclose(table.slope_lower[:4], expected.slope_lower)
    assert table.error[4] == "every row of this group has a missing value"
    assert outcome.status == 0 and "'none' has no fit" in outcome.err
    assert "3 groups, of which 1 could not be fitted" in outcome.out


def test_a_bad_row_stops_its_group_and_is_named_by_its_line(run, sites):
    sites.loc[40, "value"] = -2
    sites.to_csv("long.csv", index=False)
    first, second, _ = run("fit long.csv --by site --log-y -k 1 --json --table a.tsv").json["groups"]
    assert first["error"] is None and first["group"] == {"site": "=a"} and first["n"] == 30
    assert second["error"].startswith("--log-y needs y above zero, but line 42 holds -2")
    assert pd.read_csv("a.tsv", sep="\t").error[2] == "'" + second["error"]


@pytest.mark.parametrize(
    ("flags", "message"), [("--smooth", "--smooth needs"), ("-k 50", "--breakpoints 50")]
)
def test_no_fit_at_all_is_an_error(run, sites, flags, message):
    assert message in run(f"fit long.csv --by site --table a.csv {flags}").error
    assert not Path("a.csv").exists()


@pytest.mark.parametrize("file", ["long.csv", "wide.csv"])
def test_detect_gives_each_groups_command(run, sites, file):
    flags = "--by site --where site==a --where 'site=b, c' --max-breakpoints 2"
    found = run(f"detect {file} {flags} --json").json["groups"][1]
    again = run(found["command"].removeprefix("breakfit ") + " --json").json
    assert (again["n"], again["breakpoints"]) == (30, pytest.approx(found["breakpoints"]))


def test_one_series_has_a_table_too(run):
    report = run("fit dates.csv -k 1 --jumps --json --table a.csv").json
    table = pd.read_csv("a.csv")
    assert table.columns[0] == "segment" and pd.Timestamp(table.start[1]) == pd.Timestamp(
        report["breakpoints"][0]
    )
    assert table.jump_lower.tolist() == pytest.approx([np.nan, report["jumps"][0]["lower"]], nan_ok=True)


def test_joinpoint_weighs_by_the_standard_errors(run, sites):
    sites.assign(se=1 + sites.year % 3).to_csv("long.csv", index=False)
    rows, flags = sites[sites.site == "b, c"], "--x year --y value --se se --max-breakpoints 2 --json"
    expected = breakfit.joinpoint(rows.year, rows.value, se=1 + rows.year % 3, max_breakpoints=2).to_dict()
    assert run(f"joinpoint long.csv {flags} --where 'site=b, c'").json == expected
    found = run(f"joinpoint long.csv {flags} --by site").json["groups"][1]
    assert found == {"group": {"site": "b, c"}, "error": None} | expected and 2010 in found["breakpoints"]
    assert "% change per year" in run("joinpoint wide.csv --by site").out


def test_the_page_and_the_plot_show_every_group(run, sites):
    command = "fit long.csv --by site --max-breakpoints 1 --report a.html"
    assert run(f"{command} --plot a.svg --jobs 1").status == 0
    page, plot = (html.unescape(Path(name).read_text("utf-8")) for name in ("a.html", "a.svg"))
    assert all(text in page and text in plot for text in ("=a", "b, c", "every row of this group"))
    assert f"breakfit {command} --plot a.svg<" in page
    assert "Raise --max-breakpoints" in page and "max_breakpoints" not in page


@pytest.mark.parametrize("rows", ["--by site", "--where site==a"])
def test_detects_page_has_the_fit_command(run, sites, rows):
    assert run(f"detect long.csv {rows} --max-breakpoints 2 --report a.html").status == 0
    page = Path("a.html").read_text("utf-8")
    assert re.search("breakfit fit long.csv [^<]*--where site==a", page) and "breakfit.fit(" not in page


def test_a_terminal_sees_one_bar_for_all_the_groups(run, sites, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("breakfit._support.progress._DELAY", 0.001)
    err = run("fit long.csv --by site -k 1 --bootstrap 50").err
    assert "Fitting 3 groups" in err and "Bootstrap" not in err and "Searching" not in err
