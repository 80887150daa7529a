"""Invented files in the layouts that publishers serve."""

from pathlib import Path

import pandas as pd
import pytest

from breakfit import read_columns

FILES = Path(__file__).parent / "files"
EXPECTED = pd.read_csv(FILES / "expected.csv", dtype=str, keep_default_na=False, index_col="file")
SETTLED_BY = {
    "sentinel_minus1.csv": {"missing": -1},
    "less_than_one.csv": {"missing": "<1"},
    "rdb_code_missing.txt": {"missing": ["Eqp"]},
    "long_groups.csv": {"where": {"Entity": "Aland"}},
    "groups_with_subtotals.txt": {"where": {"Notes": "Total"}},
}


def read_file(name, **options):
    x, y = (key or None for key in EXPECTED.loc[name, ["x", "y"]])
    return read_columns(FILES / name, x, y, **options)


@pytest.mark.parametrize("name", EXPECTED.index)
def test_each_layout_gives_the_series_that_was_written(name):
    data, expected = read_file(name, **SETTLED_BY.get(name, {})), EXPECTED.loc[name]
    kind = pd.Timestamp if "-" in expected.first_x else float
    assert len(data.y) == int(expected.rows)
    assert (data.x.iloc[0], data.x.iloc[-1]) == (kind(expected.first_x), kind(expected.last_x))
    assert data.y.sum() == pytest.approx(float(expected.sum_y), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("comment_as_header.txt", ("date", "average")),
        ("percent_comment_header.txt", ("Year", "Level")),
        ("rdb_format_row.txt", ("datetime", "flow")),
        ("three_header_rows.csv", ("Date", "Close")),
        ("dated_details.csv", ("column 1", "column 2")),
        ("sentinel_99_99.txt", ("column 3", "column 4")),
        ("wide_years.csv", ("year", "Aland")),
    ],
)
def test_names_are_right_or_absent(name, names):
    data = read_file(name)
    assert (data.x.name, data.y.name) == names


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("sentinel_99_99.txt", "Dropped 2 rows with -99.99 in 'column 4'"),
        ("long_groups.csv", "pass by='Entity'; to fit one, pass where={'Entity': 'Aland'}"),
        ("groups_with_subtotals.txt", "pass by='Kind'"),
        ("groups_with_subtotals.txt", "subtotals. To fit only them, pass where={'Notes': 'Total'}"),
        (
            "mixed_periods.csv",
            "mixes years and quarters and months; the months were kept, and 10 rows dropped",
        ),
        ("elapsed_time.csv", "read as seconds (00:00:07 is 7)"),
        ("wide_flags.tsv", "'906 p' in 'NR,AA' was read without its flag"),
        ("year_and_day.dat", "joined with '#day'"),
        ("repeated_header.txt", "Skipped as not part of the table: lines 13"),
    ],
)
def test_what_was_assumed_is_told(name, note):
    assert note in " ".join(read_file(name).notes)


@pytest.mark.parametrize(("name", "mark"), [("less_than_one.csv", "<1"), ("rdb_code_missing.txt", "Eqp")])
def test_an_unknown_mark_is_an_error_with_its_remedy(name, mark):
    with pytest.raises(ValueError, match=f"pass missing='{mark}'"):
        read_file(name)


def test_the_date_of_the_last_update_is_not_x(read):
    rows = [f"21/03/24 23:00:00,AA,{year},{year - 2000}.5" for year in (2001, 2002, 2003)]
    data = read("\n".join(["LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE", *rows]), y="OBS_VALUE")
    assert list(data.x) == [2001, 2002, 2003]


def test_provisional_years_and_shortened_months(read):
    assert list(read("Year\tDeaths\n2022\t5\n2023\t6\n2024 (provisional)\t7\n").x) == [2022, 2023, 2024]
    months = read('Month\tDeaths\n"Apr., 2020"\t5\n"May, 2020"\t6\n"Jun., 2020"\t7\n').x
    assert list(months) == list(pd.date_range("2020-04-01", periods=3, freq="MS"))


def test_the_span_above_a_table_of_months_and_the_remarks_below(read):
    rows = [f" {year}" + f" {year - 2000}.25" * 12 for year in (2001, 2002, 2003)]
    data = read("\n".join([" 2001 2003", *rows, "  -99.99", "  Invented index"]), 1, 2)
    assert (list(data.x), list(data.y)) == ([2001, 2002, 2003], [1.25, 2.25, 3.25])


@pytest.mark.parametrize("code", ["-7999", "-6999", "+9.90000000E+37", "9.91E37"])
def test_an_instruments_overflow_is_no_value(read, code):
    data = read(f"t,v\n1,1.5\n2,2.5\n3,{code}\n4,2\n5,3\n")
    assert list(data.x) == [1, 2, 4, 5] and "taken as a code" in data.notes[-1]
