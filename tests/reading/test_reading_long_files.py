"""Long files are split in stretches, most of them by Arrow. They must read as short ones do."""

import numpy as np
import pandas as pd
import pytest

from breakfit._data.reading.files import source, splitting

N = 600
VALUES = np.random.default_rng(0).normal(50, 10, N).round(2).tolist()


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(splitting, "STRETCH", 400)
    monkeypatch.setattr(source, "_PIECE", 1000)


def lines(form, header="x,y"):
    return [header, *(form.format(x=x, y=y, comma=str(y).replace(".", ",")) for x, y in enumerate(VALUES))]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\n\n"])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("\ufeffx,y", "{x},{y}"),
        ("x,y", " {x} , {y} "),
        ("x,y", '"{x}", "{y}"'),
        ("x,y", "{x},{y},,"),
        ("x;y", "{x};{comma}"),
        ("x\ty", "{x}\t\xa0{y} p"),
        ("x y", "  {x:5} {y:9}  "),
        ('"x" "y"', '"r {x}" {x} {y}'),
        ("x,y,note", '{x},{y},"a\n1,2,b"'),
    ],
)
def test_each_way_of_saving(read, header, form, end):
    data = read(end.join(lines(form, header)), "x", "y")
    assert (list(data.x), list(data.y)) == (list(range(N)), VALUES)
    assert data.x.dtype == np.int64


@pytest.mark.parametrize("odd", ["", "# 1,2", "NA,NA", "7,***", "7,-999.99", "x,y", ","])
def test_an_odd_line_is_passed_and_the_others_keep_their_numbers(read, odd):
    text = lines("{x},{y}")
    data = read("\n".join([*text[:301], odd, *text[301:]]))
    assert list(data.y) == VALUES and list(data.lines) == [*range(2, 302), *range(303, N + 3)]


@pytest.mark.parametrize("bad", ["oops", "0x10", "inf", "true", "2021-03-04", "1,2", '"5'])
def test_a_bad_cell_names_its_line(read, bad):
    text = lines("{x},{x}")
    text[400] = f"399,{bad}"
    with pytest.raises(ValueError, match="line 401"):
        read("\n".join(text))


def test_a_missing_value_keeps_its_row_number(read):
    text = lines("{y}", "y")
    text[300] = "NA"
    assert list(read("\n".join(text)).x) == [*range(1, 300), *range(301, N + 1)]


def test_fractions_after_many_whole_numbers(read):
    y = [*range(500), 0.5, *range(500)]
    assert list(read("\n".join(map(str, y))).y) == y


def test_keys_keep_their_zeros(read):
    data = read("\n".join(lines("007,{x},{y}", "g,x,y")), by="g")
    assert list(data.groups["g"]) == ["007"]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M"]
)
def test_dates(read, form):
    days = pd.date_range("2020-01-01", periods=N, tz="Asia/Tokyo" if "%z" in form else None)
    text = "\n".join(["t,y", *(f"{day},1" for day in days.strftime(form))])
    assert [day.isoformat() for day in read(text).x] == [day.isoformat() for day in days]


def test_a_very_long_remark_is_one_cell(read):
    assert list(read(f"x,y,remark\n1,2,{'a' * 200_000}\n2,3,b\n", "x", "y").y) == [2, 3]


@pytest.mark.parametrize("odd", ["7,NA,7", '7,NA,"a\nb\nc"', "7,NA,7\r8,NA,8\r9,NA,9"])
def test_a_column_that_is_used_twice_is_whole_both_times(read, odd):
    text = lines("{x},{y},{x}", "x,y,z")
    data = read("\n".join([*text[:101], odd, *text[101:]]), "x", "y", weights="y", covariates="x")
    assert list(data.x) == list(data.covariates["x"]) == list(range(N))
    assert list(data.y) == list(data.weights) == VALUES


def test_times_that_turn_out_finer_than_microseconds(read):
    times = pd.date_range("2020-01-01", periods=N, freq="s").as_unit("ns").tolist()
    times[-1] += pd.Timedelta(1, "ns")
    assert list(read("\n".join(["t,y", *(f"{each},1" for each in times)])).x) == times
