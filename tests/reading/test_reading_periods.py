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


@pytest.mark.parametrize(("part", "cells"), [("Month", ["Jan", "Feb"]), ("Quarter", ["Q1", "Q2"])])
def test_a_date_in_two_columns_is_not_cut_short_in_silence(read, part, cells):
    text = "\n".join([f"Year,{part},sales", *(f"{year},{cell},7" for year in (2019, 2020) for cell in cells)])
    with pytest.raises(ValueError, match=f"'Year' repeats, and '{part}' may hold the rest"):
        read(text)
    assert any(f"'{part}' may hold" in note for note in read(text, x="Year", y="sales").notes)


def test_an_hour_column_is_added_to_the_dates(read):
    data = read("date,hour,load\n2021-03-01,04:00,1\n2021-03-01,05:00,2")
    assert data.x.dt.hour.tolist() == [4, 5]
