"""The command's answer: its table of groups, and outliers in its outputs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

T = np.arange(120)
LONG = "The very long name of a warehouse in the far north of the country, number "


@pytest.fixture
def shops(series):
    noise = np.random.default_rng(0).normal(0, 0.2, 120)
    columns = {
        f"{LONG}1": 100 + 20 * (T >= 30) - 30 * (T >= 90),
        f"{LONG}2": 50 + np.abs(T - 60),
        "steady": 10 + T / 2,
        "late": 10 + 30 * (T == 119),
        "東京" * 30: 10 + 0 * T,
    }
    table = pd.DataFrame({name: y + noise for name, y in columns.items()})
    table["time"] = pd.date_range("2021-03-01", periods=120, freq="5min")
    table.melt("time", var_name="shop", value_name="sales").to_csv("shops.csv", index=False)


def test_the_table_of_groups_has_a_line_for_each_with_its_latest_change(run, shops):
    out = run("detect shops.csv --x time --y sales --by shop --report a.html --jobs 1").out
    lines = out.split("\n\n")[1].splitlines()
    assert len(lines) == 6 and max(len(line) + line.count("東") + line.count("京") for line in lines) <= 100
    rows = {line.split("  ")[0][-6:]: " ".join(line.split()) for line in lines}
    assert rows["mber 1"].endswith("2 2021-03-01 07:30:00 step -30 (-25%) over 99%")
    assert rows["mber 2"].endswith("kink -12 to +12/hour over 99%")
    assert rows["steady"].endswith("0 none trend +6/hour")
    assert "2021-03-01 09:55:00 outlier? +" in rows["late"]
    overview = Path("a.html").read_text("utf-8").split("</table>")[0]
    assert "Latest change" in overview and "-30 (-25%)" in overview


def test_outliers_at_the_ends_are_within_the_fitted_range(run, series):
    series.loc[[0, 79], "sales"] += 500
    series[["t", "sales"]].to_csv("spiky.csv", index=False)
    report = run("detect spiky.csv --json --save a.json --table a.csv").json
    assert [event["start"] for event in report["outlier_events"]] == [0, 79]
    assert pd.read_csv("a.csv")["points"].sum() == report["n"] == 80
    predicted = run("predict a.json spiky.csv --band prediction --json")
    assert "outside" not in predicted.err and predicted.json["estimate"][0] == pytest.approx(20, abs=1)


def test_long_findings_are_left_to_the_json(run, series):
    t = np.arange(600)
    y = 9 * (t // 20 % 2) + np.random.default_rng(0).normal(0, 0.1, 600)
    pd.DataFrame({"t": t, "y": y}).to_csv("teeth.csv", index=False)
    assert "The same model: --json has its whole command" in run("detect teeth.csv --season none").out
    assert "/step:580" in run("detect teeth.csv --season none --json").json["command"]


def test_an_intervention_on_constant_data_prints_no_nan(run, series):
    series.assign(sales=5.1)[["t", "sales"]].to_csv("constant.csv", index=False)
    out = run("intervention constant.csv --at 40 --plot a.svg").out
    assert "exactly what it would have been" in out and "nan" not in out.lower()
