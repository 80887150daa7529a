import pandas as pd
import pytest

WIDE = """Part,Land,Lat,2001,2002,2003
,Aland,1.5,10,11,12
North,Bland,2.5,20,..,22
South,Bland,3.5,30,31,32
,Empty,4.5,,,
Source: invented
"""


def test_by_gives_every_row_in_long_form(read):
    data = read(WIDE, by=["Land", "Part"])
    assert list(data.x) == [2001, 2002, 2003, 2001, 2003, 2001, 2002, 2003]
    assert list(data.y) == [10, 11, 12, 20, 22, 30, 31, 32] and list(data.lines) == [2, 2, 2, 3, 3, 4, 4, 4]
    assert list(data.by["Part"]) == [""] * 3 + ["North"] * 2 + ["South"] * 3
    assert list(data.groups["Land"]) == ["Aland", "Bland", "Bland", "Empty"]


def test_a_name_that_several_rows_share_is_told(read):
    assert "pass by='Part'" in read(WIDE, y="bland").notes[-1]
    assert list(read(WIDE, y="Bland", where={"Part": "South"}).y) == [30, 31, 32]
    assert list(read(WIDE, where={"Land": "Aland"}).y) == [10, 11, 12]


def test_the_row_must_be_named(read):
    with pytest.raises(ValueError, match=r"each row is a series; name one with y= or .* by='Land'.*'Aland'"):
        read(WIDE)
    with pytest.raises(ValueError, match=r"none is named 'Alund' .did you mean 'Aland'"):
        read(WIDE, y="Alund")


def test_a_date_may_still_name_a_column(read):
    data = read("dose,2001,2002,2003\n1,10,11,12\n2,20,21,22\n", "dose", "2002")
    assert (list(data.x), list(data.y)) == ([1, 2], [11, 21])


def test_years_among_the_data_are_no_header(read):
    text = "name,born,wed,died\nA,1900,1930,1960\nB,1910,1935,1990\n"
    with pytest.raises(ValueError, match="say what to fit"):
        read(text, by="name")


@pytest.mark.parametrize(
    ("header", "x"),
    [
        ("2003,2002,2001", [2003, 2002, 2001]),
        ("2001 [YR2001],2002 [YR2002],2003 [YR2003]", [2001, 2002, 2003]),
        ("X2001,X2002,X2003", [2001, 2002, 2003]),
        ("2001M01,2001M02,2001M03", list(pd.date_range("2001-01-01", periods=3, freq="MS"))),
        ("2001-Q1,2001-Q2,2001-Q3", list(pd.date_range("2001-01-01", periods=3, freq="QS"))),
    ],
)
def test_spellings_of_the_header(read, header, x):
    data = read(f"Land,{header},Remark\nA,1,2,3,new\nTotal,4,5,6,\n", y="Total")
    assert (list(data.x), list(data.y)) == (x, [4, 5, 6])


def test_labels_packed_into_one_cell_are_columns_too(read):
    data = read(
        "unit,geo\\time\t2001 \t2002 \t2003 \nNR,AA\t1 \t: c\t3 p\nPC,AA\t4 \t5 \t6 \n",
        by="geo",
        where={"unit": "NR"},
    )
    assert (list(data.y), list(data.groups["geo"])) == ([1, 3], ["AA"])


@pytest.mark.parametrize("units", [",kt,kt,kt", "Unit,%,%,%", "Unit,-,-,-", "GEO (Labels),,,"])
def test_units_and_repeats_of_the_header_are_no_series(read, units):
    data = read(f"Land,2001,2002,2003\n{units}\nA,1,2,3\nLand,2001,2002,2003\nB,4,5,6\n", by="Land")
    assert (list(data.groups["Land"]), list(data.y)) == (["A", "B"], [1, 2, 3, 4, 5, 6])
    assert "Skipped as not part of the table: lines 2, 4" in data.notes[0]


def test_a_series_below_a_limit_is_not_taken_for_units(read):
    with pytest.raises(ValueError, match=r"line 2.*missing='<1'"):
        read("Land,2001,2002,2003\nA,<1,<1,<1\nB,4,5,6\n", by="Land")


def test_a_total_among_the_groups_is_told(read):
    data = read("Land,2001,2002,2003\nA,1,2,3\nB,4,5,6\nTotal,5,7,9\n", by="Land")
    assert list(data.groups["Land"]) == ["A", "B", "Total"]
    assert "The group 'Total' of 'Land' may sum up the other groups." in data.notes


def test_flags_in_columns_of_their_own_with_a_legend_below(read):
    text = "TIME,2001,,2002,,2003,\nA,1,,2,p,3,\nB,4,,:,,6,e\n\nSpecial value,,,,,,\n:,not available,,,,,\n"
    data = read(text, by="TIME")
    assert (list(data.groups["TIME"]), list(data.y)) == (["A", "B"], [1, 2, 3, 4, 6])


def test_forecasts_and_flagged_gaps(read):
    data = read("geo\\time\t2001\t2002\t2003\t2004\nAA\t1 ep\t: @C\t: bc\t4 f\n", y="AA")
    assert (list(data.x), list(data.y)) == ([2001, 2004], [1, 4])
