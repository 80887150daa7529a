"""The dates, times and labels of SAS, SPSS and Stata."""

from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from breakfit import read_columns
from breakfit._data.reading import Findings, Request, read_each

KINDS = Path(__file__).parent / "kinds"
DAY = 86_400
DAYS = pd.to_datetime(["2018-01-01", "2018-04-01", "2019-07-01"])
MOMENTS = DAYS + pd.Timedelta("14:30:05.25")
DOSES = {0: "None", 5: "low", 20: "high"}


def seconds_since(epoch, moments):
    return [
        (moment.to_pydatetime() - pd.Timestamp(epoch).to_pydatetime()).total_seconds() for moment in moments
    ]


@pytest.fixture
def write(tmp_path):
    def write(kind, columns, formats=None, labels=None):
        path = tmp_path / f"data.{kind}"
        options = {"variable_value_labels": labels} if labels else {}
        frame = pd.DataFrame(columns | {"y": [1.5, 2.5, 4.0]})
        getattr(pyreadstat, f"write_{kind}")(frame, str(path), variable_format=formats, **options)
        return path

    return write


@pytest.mark.parametrize(
    ("name", "x", "first", "last"),
    [
        ("sas_month_format.xpt", None, pd.Timestamp("2018-01-01"), pd.Timestamp("2020-12-01")),
        ("spss_month_format.sav", None, pd.Timestamp("2018-01-01"), pd.Timestamp("2020-12-01")),
        ("spss_durations.sav", None, 0, 70 * DAY),
        ("spss_labelled_doses.sav", "dose", 0, 100),
    ],
)
def test_invented_files(name, x, first, last):
    data = read_columns(KINDS / name, x)
    assert (len(data.x), data.x.iloc[0], data.x.iloc[-1]) == (36, first, last)
    assert data.y.sum() == pytest.approx(508.83, abs=0.005)


@pytest.mark.parametrize(
    "form",
    ["DATE9.", "MONYY7.", "YYMMN6.", "YYQ6.", "YYQRC.", "WORDDATE18.", "E8601DA10.", "NLDATE20.", "DEUDFDD."],
)
def test_sas_dates(write, form):
    days = [seconds / DAY for seconds in seconds_since("1960-01-01", DAYS)]
    assert list(read_columns(write("xport", {"t": days}, {"t": form})).x) == list(DAYS)


@pytest.mark.parametrize(
    "form", ["DATETIME22.2", "DTMONYY7.", "E8601DN10.", "E8601DZ.", "NLDATM30.", "TOD8."]
)
def test_sas_datetimes(write, form):
    path = write("xport", {"t": seconds_since("1960-01-01", MOMENTS)}, {"t": form})
    assert list(read_columns(path).x) == list(MOMENTS)


@pytest.mark.parametrize("kind", ["xport", "dta"])
def test_days_without_a_format_count_from_1960(write, kind):
    days = [seconds / DAY for seconds in seconds_since("1960-01-01", DAYS)]
    assert list(read_columns(write(kind, {"date": days})).x) == list(DAYS)


@pytest.mark.parametrize(
    "form", ["DATE11", "EDATE10", "MOYR8", "QYR8", "WKYR10", "DATETIME23.2", "YMDHMS22.2"]
)
def test_spss_dates(write, form):
    expected = MOMENTS if "." in form else DAYS
    path = write("sav", {"t": seconds_since("1582-10-14", expected)}, {"t": form})
    assert list(read_columns(path).x) == list(expected)


@pytest.mark.parametrize(
    ("kind", "form"),
    [("sav", "TIME8"), ("sav", "DTIME11"), ("sav", "MTIME8"), ("xport", "TIME8."), ("xport", "MMSS.")],
)
def test_durations_are_seconds(write, kind, form):
    seconds = [-30, 3600.5, 3 * DAY]
    assert list(read_columns(write(kind, {"t": seconds}, {"t": form})).x) == seconds


def test_a_time_of_day_completes_its_date(write):
    columns = {"date": seconds_since("1582-10-14", DAYS), "time": [52_205.25, None, 52_205.25]}
    data = read_columns(write("sav", columns, {"date": "DATE11", "time": "TIME11.2"}), "date", "y")
    assert list(data.x) == list(MOMENTS[::2])


def test_a_time_of_day_passes_midnight(write):
    path = write("sav", {"t": [DAY - 120, DAY - 60, 0]}, {"t": "TIME8"})
    assert list(read_columns(path).x) == [DAY - 120, DAY - 60, DAY]


@pytest.mark.parametrize(
    ("form", "number", "date"),
    [
        ("%td", 21_185, "2018-01-01"),
        ("%-tdCCYY", -1, "1959-12-31"),
        ("%tw", 58 * 52 + 51, "2018-12-24"),
        ("%tm", -1, "1959-12-01"),
        ("%tq", 233, "2018-04-01"),
        ("%th", 117, "2018-07-01"),
        ("%ty", 2018, "2018-01-01"),
        ("%tc", 21_185 * DAY * 1000 + 1, "2018-01-01 00:00:00.001"),
        ("%tC", (21_185 * DAY + 27) * 1000, "2018-01-01"),
        ("%tC", 3653 * DAY * 1000, "1970-01-01"),
    ],
)
def test_stata_dates(write, form, number, date):
    path = write("dta", {"t": [float(number), None, float(number)]}, {"t": form})
    assert list(read_columns(path, "t", "y").x) == [pd.Timestamp(date)] * 2


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labels_give_way_where_a_number_is_needed(write, kind):
    path = write(kind, {"dose": list(DOSES), "t": [1, 2, 3]}, labels={"dose": DOSES})
    data = read_columns(path, "dose", "y")
    assert list(data.x) == list(DOSES)
    assert "under its labels ('None' is 0)" in data.notes[0]
    assert list(read_columns(path, "t", "dose").y) == list(DOSES)
    assert list(read_columns(path, "t", "y", "dose").weights) == list(DOSES)
    assert list(read_columns(path, "dose", "y", where={"dose": ["low", "high"]}).x) == [5, 20]
    assert list(read_columns(path, "t", "y", by="dose").by["dose"]) == list(DOSES.values())
    [labelled] = read_each(Request(path, "dose", "y"), (), Findings(), label="dose")
    assert list(labelled.labels) == list(DOSES.values())


def test_a_label_may_mark_a_missing_value(write):
    labels = {1.125: "low", 9: "Missing", 2.125: "high"}
    path = write("sav", {"dose": list(labels)}, labels={"dose": labels})
    assert list(read_columns(path, "dose", "y").x) == [1.125, 2.125]
    assert list(read_columns(path, "dose", "y", missing="low").x) == [2.125]


def test_labels_that_are_numbers_are_read_themselves(write):
    path = write("dta", {"wave": [1, 2, 3]}, labels={"wave": {1: "1990", 2: "1995", 3: "2005"}})
    assert list(read_columns(path, "wave", "y").x) == [1990, 1995, 2005]


def test_two_values_with_one_label_stay_apart(write):
    path = write("sav", {"g": [1, 2, 3]}, labels={"g": {1: "a", 2: "a", 3: "b"}})
    assert len(read_columns(path, 0, "y", by="g").groups) == 3
