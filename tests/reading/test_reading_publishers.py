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
