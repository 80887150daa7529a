import pandas as pd
import pytest


def table(name, cells):
    return "\n".join([f"{name};sales", *(f"{cell};{i},5" for i, cell in enumerate(cells.split()))])


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Datum", "11.2019 12.2019 01.2020"),
        ("t", "11.2019 12.2019 1.2020"),
        ("t", "2019.11 2019.12 2020.01"),
        ("period", "201911 201912 202001"),
    ],
)
def test_months_spelt_like_numbers(read, name, cells):
    data = read(table(name, cells))
    assert data.x.tolist() == pd.date_range("2019-11-01", periods=3, freq="MS").tolist()
    assert data.y.tolist() == [0.5, 1.5, 2.5] and any("x_type='number'" in note for note in data.notes)
    assert read(table(name, cells), x_type="number").x[0] == float(cells.split()[0])


def test_weeks_spelt_like_numbers(read):
    mondays = read(table("week", "202052 202053 202101")).x
    assert mondays.tolist() == pd.date_range("2020-12-21", periods=3, freq="7D").tolist()


@pytest.mark.parametrize(
    "cells", ["2000.01 2000.02 2000.03", "2019.00 2019.25 2020.50", "2019.12 2019.13 2020.01"]
)
def test_other_numbers_stay_numbers(read, cells):
    assert read(table("t", cells)).x.tolist() == [float(cell) for cell in cells.split()]


def test_a_day_without_its_year_is_refused(read):
    with pytest.raises(ValueError, match=r"line 2.*without its year"):
        read(table("date", "01.03 02.03 03.03"))


@pytest.mark.parametrize("columns", [(), ("Year", "sales")])
@pytest.mark.parametrize(
    ("names", "cells", "ends"),
    [
        ("Month", ["Jan", "Feb"], ["01-01", "02-01"]),
        ("MO", ["9", "10"], ["09-01", "10-01"]),
        ("Period", ["M01", "M02"], ["01-01", "02-01"]),
        ("Quarter", ["Q1", "Q2"], ["01-01", "04-01"]),
        ("qtr", ["3", "4"], ["07-01", "10-01"]),
        ("DOY", ["1", "32"], ["01-01", "02-01"]),
        ("day,month", ["30,1", "2,3"], ["01-30", "03-02"]),
        ("MM,DD,hh,mm", ["1,2,3,4", "1,2,23,50"], ["01-02 03:04", "01-02 23:50"]),
    ],
)
def test_a_date_in_several_columns_is_joined_aloud(read, columns, names, cells, ends):
    text = "\n".join(
        [f"Year,{names},sales", *(f"{year},{cell},7" for year in (2019, 2020) for cell in cells)]
    )
    data = read(text, *columns)
    assert data.x.tolist() == [pd.Timestamp(f"{year}-{end}") for year in (2019, 2020) for end in ends]
    assert any("were joined with" in note for note in data.notes)
    assert read(text, "Year", "sales", x_type="number").x.tolist() == [2019, 2019, 2020, 2020]


def test_a_date_that_cannot_be_joined_is_not_cut_short_in_silence(read):
    text = "\n".join(
        ["Year,Month,sales", *(f"{year},{cell},7" for year in (2019, 2020) for cell in ("I", "II"))]
    )
    with pytest.raises(ValueError, match="'Year' repeats, and 'Month' may hold the rest"):
        read(text)
    assert any("'Month' may hold" in note for note in read(text, x="Year", y="sales").notes)


def test_months_that_name_groups_are_not_joined(read):
    text = "Year,Month,y\n2019,1,5\n2019,2,6\n2020,1,7\n2020,2,8\n"
    assert read(text, by="Month").x.tolist() == [2019, 2019, 2020, 2020]
    assert read(text, where={"Month": 2}).x.tolist() == [2019, 2020]


def test_an_impossible_part_of_a_date_names_its_line(read):
    with pytest.raises(ValueError, match=r"line 3.*'2019-02-30' is not a date"):
        read("Year,Month,Day,y\n2019,2,28,5\n2019,2,30,6\n2019,3,1,7\n")


def test_a_yearly_mean_among_the_months_is_left_out(read):
    data = read("Year,Period,y\n2019,M01,1\n2019,M02,3\n2019,M13,2\n2020,M01,5\n")
    assert data.y.tolist() == [1, 3, 5] and "the months were kept" in data.notes[-1]


def test_each_group_keeps_its_own_shortest_period(read):
    data = read("g,t,y\na,2019,1\na,2020,2\nb,2019,9\nb,2019-Q1,3\nb,2019-Q2,4\n", "t", "y", by="g")
    assert data.y.tolist() == [1, 2, 3, 4]
    assert data.x.astype(str).tolist() == ["2019-01-01", "2020-01-01", "2019-01-01", "2019-04-01"]


@pytest.mark.parametrize(
    ("name", "cells", "seconds"),
    [
        ("t", "0:00:10 0:01:00 25:00:00", [10, 60, 90_000]),
        ("t", "-0:00:01.5 0:00:00,25 0:00:01", [-1.5, 0.25, 1]),
        ("t", "59:58 59:59 1:00:00", [3598, 3599, 3600]),
        ("t", "00:07.5 01:00.0 02:00.0", [7.5, 60, 120]),
        ("elapsed", "00:07 01:00 02:00", [7, 60, 120]),
        ("time", "09:30 10:00 14:00", [34_200, 36_000, 50_400]),
        ("time", "11:30AM 12:30PM 1:30PM", [41_400, 45_000, 48_600]),
        ("time", "23:59:40 23:59:50 00:00:00", [86_380, 86_390, 86_400]),
    ],
)
def test_times_without_a_date_are_seconds(read, name, cells, seconds):
    data = read(table(name, cells))
    assert data.x.tolist() == seconds and any("read as seconds" in note for note in data.notes)


def test_an_hour_column_is_added_to_the_dates(read):
    data = read("date,hour,load\n2021-03-01,04:00,1\n2021-03-01,05:00,2")
    assert data.x.dt.hour.tolist() == [4, 5]


def test_a_month_that_is_always_the_same_leaves_the_years_alone(read):
    data = read("g,Year,Month,y\na,2019,July,1\na,2020,July,2\nb,2019,July,3\nb,2020,July,4\n", by="g")
    assert data.x.tolist() == [2019, 2020, 2019, 2020]


SURVEYS = "Site,Year,Month,y\nA,2019,5,1\nA,2020,6,2\nB,2019,7,3\nB,2020,6,4\n"


@pytest.mark.parametrize(
    ("text", "options", "years"),
    [
        ("Year,Month,y\n2019,5,1\n2020,8,2\n2021,6,3\n", {}, [2019, 2020, 2021]),
        ("Year,Month,y\n2019,5,1\n2019,,2\n2020,6,3\n", {}, [2019, 2019, 2020]),
        ("Year,Month,y\n2019,5,1\n,6,2\n,7,2\n2020,6,3\n", {}, [2019, 2020]),
        ("Year,Period,y\n2019,1,1\n2019,2,2\n2020,1,3\n", {}, [2019, 2019, 2020]),
        ("Year,Month,y\n2019,1,5\n2019,2,6\n2020,2,8\n", {"where": {"Month": 2}}, [2019, 2020]),
        (SURVEYS, {}, [2019, 2020, 2019, 2020]),
        (SURVEYS.replace("A", "1").replace("B", "2"), {"by": "Site"}, [2019, 2020, 2019, 2020]),
    ],
)
def test_a_yearly_series_keeps_its_years(read, text, options, years):
    data = read(text, "Year", "y", **options)
    assert data.x.tolist() == years and "rest of the date" not in " ".join(data.notes)


def test_the_names_of_the_months_are_not_taken_for_sites(read):
    data = read("Year,Month,Name,y\n2019,1,Jan,1\n2019,2,Feb,2\n2020,1,Jan,3\n2020,2,Feb,4\n", "Year", "y")
    assert data.x.dt.month.tolist() == [1, 2, 1, 2]


def test_the_day_of_the_year_may_be_y(read):
    data = read("Year,DOY\n2019,100\n2019,104\n2020,98\n")
    assert (data.x.tolist(), data.y.tolist()) == ([2019, 2019, 2020], [100, 104, 98])


@pytest.mark.parametrize("options", [{}, {"where": {"Month": 7}}, {"by": "Month"}, {"covariates": "Month"}])
@pytest.mark.parametrize(("name", "first"), [("Day", 1), ("DOY", 182)])
def test_days_stay_in_their_month(read, options, name, first):
    data = read(f"Year,Month,{name},y\n2019,7,{first},1\n2019,7,{first + 1},2\n", "Year", "y", **options)
    assert data.x.astype(str).tolist() == ["2019-07-01", "2019-07-02"]


@pytest.mark.parametrize("cells", ["2020-S1 2020-S2 2021-S1", "2020H1 2020H2 2021H1"])
def test_half_years(read, cells):
    assert read(table("t", cells)).x.astype(str).tolist() == ["2020-01-01", "2020-07-01", "2021-01-01"]
    assert "the half-years were kept" in read(table("t", f"2020 {cells}")).notes[-1]


def test_a_day_may_end_at_24_00(read):
    data = read("Date,Time,y\n2020-01-31,23:00,1\n2020-01-31,24:00,2\n2020-02-01,01:00,3\n")
    assert data.x.tolist() == pd.date_range("2020-01-31 23:00", periods=3, freq="h").tolist()
