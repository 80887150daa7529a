import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

LIMITS = ["estimate", "lower", "upper"]


def table(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


@pytest.fixture
def shops(series):
    """Shops a and b sell about 50 and 150, less 3 for each unit of price. Shop c has one row."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"shop": [*"a" * 43, *"b" * 43], "week": [*range(43)] * 2})
    rows["price"] = rng.normal(0, 1, 86).round(2)
    rows["sales"] = np.where(rows.shop == "a", 50, 150) - 3 * rows.price + rng.normal(0, 0.2, 86)
    past, future = rows[rows.week < 40], rows[rows.week >= 40]
    past.to_csv("shops.csv", index=False)
    with open("shops.csv", "a") as file:
        file.write("c,0,0,1\n")
    future.drop(columns="sales").to_csv("future.csv", index=False)
    rows.assign(sales=rows.sales.where(rows.week < 40)).to_csv("open_ended.csv", index=False)
    return future


PRICED = "--x week --y sales --covariates price"


def test_it_is_the_forecast_of_detect(run, series):
    found = table(run("forecast dates.csv --steps 3 --level 0.8 --table out.csv"))
    assert found["day"].tolist() == ["2021-05-20", "2021-05-21", "2021-05-22"]
    assert_allclose(found[LIMITS], breakfit.detect(series.day, series.sales).forecast(steps=3, level=0.8))
    assert pd.read_csv("out.csv").equals(found)


def test_json(run):
    found = run("forecast numbers.csv --steps 2 --json").json
    assert list(found) == ["x_name", "y_name", "level", "x", *LIMITS]
    assert (found["x_name"], found["y_name"], found["x"]) == ("t", "sales", [80, 81])


@pytest.mark.parametrize("flags", ["", "--log-y"])
def test_a_saved_fit_forecasts_as_the_data_do(run, flags):
    assert run(f"detect dates.csv {flags} --save fit.txt").status == 0
    saved = run("forecast fit.txt --steps 3 --json").json
    assert saved == run(f"forecast dates.csv {flags} --steps 3 --json").json
    assert saved["y_name"] == "sales" and saved["estimate"][0] == pytest.approx(30, abs=2)


@pytest.mark.parametrize("file", ["numbers.csv", "fit.json"])
def test_standard_input_holds_data_or_a_saved_fit(run, file):
    run("detect numbers.csv --save fit.json")
    command = [sys.executable, "-m", "breakfit", "forecast", "-", "--steps", "2"]
    piped = subprocess.run(command, input=Path(file).read_text(), capture_output=True, text=True, check=True)
    assert piped.stdout == run("forecast numbers.csv --steps 2").out


def test_a_saved_fit_that_was_laid_out_anew(run):
    run("fit numbers.csv --save fit.json")
    Path("pretty.json").write_text(
        json.dumps(json.loads(Path("fit.json").read_text()), indent=2, sort_keys=True)
    )
    assert table(run("forecast pretty.json --steps 1")).equals(table(run("forecast fit.json --steps 1")))


def test_a_saved_fit_of_durations_has_seconds(run, series):
    breakfit.fit(pd.to_timedelta(series.t, unit="min"), series.sales).save("fit.json")
    Path("new.csv").write_text("t\n4800\n")
    assert table(run("forecast fit.json --steps 1")).equals(table(run("forecast fit.json --future new.csv")))
    assert table(run("forecast fit.json --steps 1"))["t"].tolist() == [4800]


def test_future_gives_the_covariates_of_each_group(run, shops):
    outcome = run(f"forecast shops.csv {PRICED} --by shop --future future.csv --jobs 1")
    found = table(outcome)
    assert list(found.columns) == ["shop", "week", *LIMITS, "error"]
    assert_allclose(found["estimate"][:6], shops.sales, atol=1.5)
    assert found["shop"].tolist() == [*"aaabbbc"] and found["error"].notna().tolist() == [False] * 6 + [True]
    assert "\na,40," in outcome.out and "'c' has no forecast" in outcome.err


def test_one_future_may_serve_all_groups(run, shops):
    Path("new.csv").write_text("week,price\n41,0\n")
    groups = run(f"forecast shops.csv {PRICED} --by shop --future new.csv --json").json["groups"]
    assert [each["group"] for each in groups] == [{"shop": shop} for shop in "abc"]
    assert_allclose([each["estimate"][0] for each in groups[:2]], [50, 150], atol=1.5)
    assert groups[2]["error"] and "estimate" not in groups[2]


def test_a_group_that_the_future_lacks(run, shops):
    Path("new.csv").write_text("shop,week,price\nb,41,0\n")
    found = table(run(f"forecast shops.csv {PRICED} --by shop --future new.csv")).set_index("shop")
    assert "no row for this group" in found.error["a"] and found.estimate["b"] == pytest.approx(150, abs=1.5)


def test_where_also_selects_the_future(run, shops):
    found = table(run(f"forecast shops.csv {PRICED} --where shop=b --future future.csv"))
    assert_allclose(found["estimate"], shops.sales[3:], atol=1.5)


def test_rows_without_y_at_the_end_are_the_future(run, shops):
    command = f"forecast open_ended.csv {PRICED} --by shop"
    assert run(command).out == run(f"{command} --future future.csv").out != ""
    assert table(run(f"{command} --steps 2"))["week"].tolist() == [40, 41, 40, 41]
    assert "for only 3" in run(f"{command} --steps 4").error


def test_a_future_without_x_follows_on_the_row_numbers(run, shops):
    Path("new.csv").write_text("price\n0\n1\n")
    found = table(
        run("forecast shops.csv --where shop=a --x 0 --y sales --covariates price --future new.csv")
    )
    assert found["row"].tolist() == [41, 42]
    assert_allclose(found["estimate"], [50, 47], atol=1.5)


def test_a_lone_covariate_is_not_taken_for_x(run, shops):
    Path("new.csv").write_text("price\n50\n")
    assert "no column 'week'" in run(f"forecast shops.csv {PRICED} --where shop=a --future new.csv").error


def test_several_y_in_workers(run, shops):
    command = "forecast shops.csv --x week --y sales --y price --by shop --steps 1"
    found = table(run(f"{command} --jobs 2"))
    assert found["y"].tolist() == ["sales"] * 3 + ["price"] * 3
    assert found.equals(table(run(f"{command} --jobs 1")))


def test_the_exposure(run, series):
    people = 100 + series.t
    cases = np.random.default_rng(0).poisson(2 * people)
    pd.DataFrame({"t": series.t, "cases": cases, "people": people, "same": 50}).to_csv("n.csv", index=False)
    command = "forecast n.csv --x t --y cases --noise poisson --exposure"
    assert "future values of 'people'" in run(f"{command} people --steps 1").error
    Path("new.csv").write_text("t,people\n80,1000\n")
    assert table(run(f"{command} people --future new.csv")).estimate[0] == pytest.approx(2000, rel=0.15)
    assert table(run(f"{command} same --steps 1")).estimate[0] == pytest.approx(360, rel=0.15)


@pytest.mark.parametrize(
    ("flags", "texts"),
    [("--where shop=a", ["forecast", "95% band", "sales"]), ("--by shop", ["a", "b", "95% band"])],
)
def test_the_plot(run, shops, flags, texts):
    assert run(f"forecast shops.csv --x week --y sales {flags} --steps 5 --plot out.svg").status == 0
    picture = Path("out.svg").read_text()
    assert [text for text in texts if f">{text}<" not in picture] == []


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("numbers.csv", 2, "--steps N or --future FILE"),
        ("numbers.csv --steps 1 --future future.csv", 2, "cannot be combined"),
        ("- --future -", 2, "both be standard input"),
        ("fit.json --steps 1 --noise ar1", 2, "--noise is for data, but fit.json is a saved fit"),
        ("fit.json --steps 1 --by shop", 2, "--by is for data"),
        ("fit.json --steps 20000", 1, "--steps must be at most 10,000"),
        ("fit.json --future numbers.csv", 1, "starts after the last row"),
        ("fit.json --future future.csv", 1, "no column 't'"),
        ("fit.json --future future.csv --table future.csv", 1, "it is the input file"),
        ("cut.json --steps 1", 1, "cut.json is damaged"),
        ("absent.csv --steps 1", 1, "absent.csv: No such file"),
        (f"shops.csv {PRICED} --where shop=a --steps 1", 1, "future values of 'price'.*--future"),
        (f"shops.csv {PRICED} --where shop=a --future numbers.csv", 1, "no column"),
        ("shops.csv --x price --y sales --where shop=a --steps 1", 1, "no regular step.*--future"),
    ],
)
def test_errors_name_their_cause(run, shops, command, status, message):
    run("fit numbers.csv -k 1 --save fit.json")
    Path("cut.json").write_text(Path("fit.json").read_text()[:200])
    outcome = run(f"forecast {command}")
    assert outcome.status == status and re.search(message, outcome.error)


@pytest.mark.parametrize(
    ("noise", "x", "is_named"), [("ar1", 90, True), ("ar1", 9, False), ("normal", 90, False)]
)
def test_predict_names_forecast_beyond_a_series_with_memory(run, noise, x, is_named):
    run(f"fit numbers.csv -k 1 --noise {noise} --save fit.json")
    Path("new.csv").write_text(f"t\n{x}\n")
    assert ("breakfit forecast" in run("predict fit.json new.csv").err) == is_named
