import numpy as np
import pandas as pd
import pytest

from breakfit import read_columns


def table(header, row):
    return "\n".join([header, *(row.format(i=i) for i in range(1, 5))])


@pytest.mark.parametrize(
    ("header", "row", "given", "chosen"),
    [
        ("a,b", "{i},7", {}, ("a", "b")),
        ("y,x", "{i},7", {}, ("x", "y")),
        ("cases,Year", "{i},200{i}", {}, ("Year", "cases")),
        ("cases,place,when", "{i},Oslo,2021-03-0{i}", {}, ("when", "cases")),
        ("x,y,w", "{i},7,1", {}, ("x", "y")),
        ("a,w,b", "{i},1,7", {"weights": "w"}, ("a", "b")),
        ("date,a,b", "2021030{i},1,7", {"y": "b"}, ("date", "b")),
        ("a,b", "{i},7", {"x": "b"}, ("b", "a")),
        ("a,b,c", "{i},7,8", {"x": 3, "y": "1"}, ("c", "a")),
        ("a,b,c", "{i},7,8", {"x": 0, "y": "b"}, ("row", "b")),
        ("b,w", "{i},7", {"weights": "w"}, ("row", "b")),
        ("b,remarks", "{i},checked", {}, ("row", "b")),
        ("t,Caf\xe9,c", "{i},7,8", {"y": "Caf\udcc3\udca9"}, ("t", "Café")),
        ("t,T,t2", "{i},7,8", {"x": "t", "y": "T"}, ("t", "T")),
        ("a,Cafe\u0301  Sales", "{i},7", {"y": "café sales"}, ("a", "Café Sales")),
    ],
)
def test_clear_choices(read, header, row, given, chosen):
    data = read(table(header, row), **given)
    assert (data.x.name, data.y.name) == chosen
    if not {"x", "y"} <= set(given):
        assert any(note.startswith(f"Fitting {chosen[1]!r}") for note in data.notes)


@pytest.mark.parametrize(
    ("header", "row", "given", "message"),
    [
        ("a,b,c", "{i},7,8", {}, "x= and y=.*the columns are 'a', 'b', 'c'"),
        ("date,b,c", "2021-03-0{i},7,8", {}, "with y=; the columns"),
        ("year,month,c", "200{i},7,8", {"y": "c"}, "with x="),
        ("dose,cases", "{i},7", {"y": "casse"}, "no column 'casse' .did you mean 'cases'"),
        ("a,b", "{i},7", {"y": 3}, "no column '3'"),
        ("a,b,b", "{i},7,8", {"x": "a", "y": "b"}, "columns 2, 3 are all named 'b'"),
        ("a,b", "{i},7", {"x": "a", "y": "A"}, "both x and y"),
        ("time,level", "{i},high", {}, "line 2, column 'level': 'high' is not a number"),
        ("when,b", "wave 200{i},7", {}, "line 2.*neither a number nor a date"),
    ],
)
def test_unclear_choices_are_refused(read, header, row, given, message):
    with pytest.raises(ValueError, match=message):
        read(table(header, row), **given)


@pytest.mark.parametrize("header", ["", "cases\n", "Daily report\n\ncases\n", "Daily report\ncases\n"])
@pytest.mark.parametrize("gap", ["NA", '""'])
def test_one_column_keeps_its_row_numbers_past_a_missing_value(read, header, gap):
    data = read(f"{header}5\n{gap}\n7\n8.5\n")
    assert (list(data.x), list(data.y)) == ([1, 3, 4], [5, 7, 8.5])


def test_an_empty_line_in_one_column_is_no_row_and_is_told(read):
    data = read("cases\n5\n\n7\n")
    assert list(data.x) == [1, 2]
    assert "Empty rows get no row number (line 3)" in data.notes[-1]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("level\n1,5\n2,25\n3,5\n", {}, [1.5, 2.25, 3.5]),
        ("1,5\n2\n3,5\n4,5\n", {}, [1.5, 2, 3.5, 4.5]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"delimiter": "none"}, [1.5, 2.25]),
        ("level\n1 234,5\n2 000,5\n", {}, [1234.5, 2000.5]),
        ('daily level\n"1,234.5"\n"2,000.5"\n', {}, [1234.5, 2000.5]),
    ],
)
def test_one_column_with_commas_or_spaces_in_its_numbers(read, text, options, values):
    data = read(text, **options)
    assert (data.x.name, list(data.y)) == ("row", values)


def test_bare_pairs_of_whole_numbers_are_two_columns_and_that_is_told(read):
    data = read("1,5\n2,25\n")
    assert list(data.y) == [5, 25]
    assert "delimiter='none'" in data.notes[0]


def test_weights_and_logarithm(read):
    data = read("t,n,w\n1,10,2\n2,20,\n3,30,0.5\n", weights="w", log_y=True)
    assert (data.y.name, list(data.weights)) == ("ln(n)", [2, 0.5])
    np.testing.assert_allclose(np.exp(data.y), [10, 30])


def test_impossible_weights_and_logarithms_name_their_line(read):
    with pytest.raises(ValueError, match=r"line 3.*no logarithm"):
        read("t,n\n1,10\n2,0\n", log_y=True)
    with pytest.raises(ValueError, match=r"line 2.*negative weight"):
        read("t,n,w\n1,10,-1\n2,3,1\n", weights="w")


def test_the_korean_counts_match_pandas(shared_data):
    expected = pd.read_csv(shared_data / "kr_daily.csv").dropna(subset="critical")
    data = read_columns(shared_data / "kr_daily.csv", y="critical")
    assert list(data.x.dt.strftime("%Y%m%d").astype(int)) == list(expected["date"])
    assert list(data.y) == list(expected["critical"])
