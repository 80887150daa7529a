"""Ranges, blocks, fixed widths and odd names: each is read rightly, or refused with advice that is safe."""

import re
from pathlib import Path

import pandas as pd
import pytest

from breakfit import read_columns

KINDS = Path(__file__).parent / "kinds"
HOURS = pd.date_range("2019-04-02 00:20", periods=3, freq="h")


def table(names, *columns):
    return "\n".join([names, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def refusal(read, *arguments, **options):
    with pytest.raises(ValueError) as caught:
        read(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "columns", "first", "last", "total"),
    [
        ("interval_ranges_by_day.csv", ("Interval", "Energy (kWh)"), "2022-06-07", "2022-06-08 22:00", 28.57),
        ("interval_ranges_by_day.csv", (), "2022-06-07", "2022-06-08 22:00", 28.57),
        ("compact_date_colon_time.csv", (None, "air"), "2019-04-02 00:20", "2019-04-02 23:20", 216.41),
        ("unread_time_other_number.csv", (None, "air"), "2019-04-02 00:20", "2019-04-02 23:20", 216.41),
        ("percent_names.csv", (1, 6), 1650000000, 1650000023, 6001),
    ],
)
def test_invented_files(name, columns, first, last, total):
    data = read_columns(KINDS / name, *columns)
    kind = pd.Timestamp if isinstance(first, str) else int
    assert (len(data.x), data.x.iloc[0], data.x.iloc[-1]) == (24, kind(first), kind(last))
    assert data.y.sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d:%H%M",
        "%Y%m%d:%H:%M:%S",
        "%Y%m%d_%H%M%S",
        "%Y%m%d-%H%M",
        "%Y-%m-%d_%H:%M",
        "%Y-%m-%d:%H:%M",
        "%d%b%Y:%H:%M:%S",
        "%d/%b/%Y:%H:%M:%S",
    ],
)
def test_a_time_that_is_joined_to_its_date(read, form):
    assert list(read(table("t,y", HOURS.strftime(form), [1, 2, 4])).x) == list(HOURS)


@pytest.mark.parametrize(
    ("start", "link", "end"),
    [
        ("%Y-%m-%d %H:%M", " to ", "%Y-%m-%d %H:%M"),
        ("%d.%m.%Y %H:%M", " - ", "%d.%m.%Y %H:%M"),
        ("%Y-%m-%dT%H:%M", "/", "%Y-%m-%dT%H:%M"),
        ("%d %b %Y %H:%M", "\N{EN DASH}", "%H:%M"),
        ("%Y-%m-%d %H:%M", " - ", "%H:%M"),
    ],
)
def test_a_range_stands_at_its_start(read, start, link, end):
    ranges = HOURS.strftime(start) + link + (HOURS + pd.Timedelta("1h")).strftime(end)
    for form in (None, start, start + link + end):
        data = read(table("span,y", ranges, [1, 2, 4]), x_format=form)
        assert list(data.x) == list(HOURS)
        assert "the start of each" in " ".join(data.notes)


def test_an_end_is_told_from_an_offset(read):
    ranges = HOURS.strftime("%Y-%m-%d %H:%M-") + (HOURS + pd.Timedelta("1h")).strftime("%H:%M")
    assert list(read(table("t,y", ranges, [1, 2, 4])).x) == list(HOURS)
    zoned = HOURS.strftime("%Y-%m-%d %H:%M-05:00")
    assert list(read(table("t,y", zoned, [1, 2, 4])).x) == list(pd.to_datetime(zoned))


def test_a_header_of_nothing_but_percentiles(read):
    data = read(table("name,50%,95%", "abc", [4, 5, 6], [7, 8, 9]), 0, 3)
    assert (data.y.name, list(data.y)) == ("95%", [7, 8, 9])


def test_one_range_among_dates_is_refused(read):
    days = ["2021-01-01", "2021-01-02", "2021-01-03", "2021-01-01 to 2021-01-03"]
    assert "line 5" in refusal(read, table("t,y", days, [1, 2, 4, 7]))


@pytest.mark.parametrize("footer", ["", "Total,9\n"])
@pytest.mark.parametrize("title", ["Part\n", "\nPart\n", "\nPart,7\n", "\n"])
@pytest.mark.parametrize("x", [range(1, 10), range(9, 0, -1), [f"{day}/01/2021" for day in range(9, 18)]])
def test_blocks_whose_x_goes_on_are_one_table(read, x, title, footer):
    blocks = [table("t,y", x[i : i + 3], range(i, i + 3)) + footer for i in (0, 3, 6)]
    data = read(title.join(blocks), "t", "y")
    assert list(data.y) == list(range(9))
    assert not any("from_table" in note or "Dropped" in note for note in data.notes)


def test_blocks_that_overlap_stay_apart(read):
    data = read("A\nt,y\n1,1\n2,2\n3,3\n\nB\nt,y\n2,4\n3,5\n4,6\n")
    assert list(data.y) == [1, 2, 3]


def test_many_skipped_tables_make_one_note(read):
    details = "".join(f"key{i},value{i}\nsize,{i}\n\n" for i in range(8))
    data = read(details + "t,y\n1,5\n2,6\n3,8\n")
    assert sum(note.startswith("Skipped") for note in data.notes) == 1


@pytest.mark.parametrize("options", [{}, {"missing": "0T"}, {"header": 0}])
@pytest.mark.parametrize("y", [2, 4])
def test_fields_that_run_together_are_no_table(y, options):
    message = refusal(read_columns, KINDS / "month_per_line_fixed_width.dly", 0, y, **options)
    assert "not a table" in message
    assert "pass " not in message


def test_a_blank_field_spoils_only_the_columns_from_it_on(read):
    text = "t    a    b    c\n1  1.5  2.5  3.5\n2  1.6       3.6\n3  1.7  2.7  3.7\n4  1.8  2.8  3.8\n"
    assert list(read(text, "t", "a").y) == [1.5, 1.6, 1.7, 1.8]
    assert "'3.6' on line 3 is in the wrong column" in refusal(read, text, "t", "b")


@pytest.mark.parametrize("names", ["when,5%,50%,95%", "time,400,450,500", "when,count,1,2"])
def test_a_header_with_numbers_among_its_names(read, names):
    data = read(table(names, [1, 2, 3], [4, 5, 6], [7, 8, 9], [3, 2, 1]), 0, 4)
    assert (data.y.name, list(data.y)) == (names.split(",")[-1], [3, 2, 1])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1,2,level\n1,5,7\n2,6,8\n3,7,9\n", (1, 3)),
        ("Run,A,B\nstep,level,2\n1,5,7\n2,6,8\n3,7,9\n", (0, 2)),
        ("t,y\n1,5\n2,6 kg\n3,7\n", ("t", "y")),
        ("t y\n1 5\n2 6-999\n3 7\n", ("t", "y")),
        ("t,y\n1,5\n2,6\nu,v\n7,7\n8,9\n", ("t", "y")),
        ("t,y,z\n1,a,5\n2,b,6\n3,a,7\n", ("t", "y")),
    ],
)
def test_missing_is_not_advised_for_names_or_values(read, text, columns):
    assert "missing=" not in refusal(read, text, *columns)


@pytest.mark.parametrize("name", ["time", "Time (UTC)", "StartDate", "month"])
@pytest.mark.parametrize("y", ["air", None])
def test_no_other_column_stands_in_for_a_time_that_cannot_be_read(read, name, y):
    text = table(f"{name},air,wind", HOURS.strftime("%Yd%jh%H%M"), [1, 2, 4], [7, 5, 6])
    assert re.search(r"named like a time.*x_format=", refusal(read, text, y=y))


def test_x_format_finds_its_column(read):
    text = table("id,logged,air,wind", [1, 2, 3], HOURS.strftime("%Yd%jh%H%M"), [1, 2, 4], [7, 5, 6])
    assert list(read(text, y="air", x_format="%Yd%jh%H%M").x) == list(HOURS)
    laps = table("id,lap,air", [1, 2, 3], ["1:05", "1:10", "1:20"], [1, 2, 4])
    assert list(read(laps, y="air", x_format="m:ss").x) == [65, 70, 80]


def test_x_format_is_not_ignored(read):
    assert "fits x_format='%Y'" in refusal(read, "y\n1.5\n2.5\n", x_format="%Y")


@pytest.mark.parametrize(
    "form",
    [
        "%Y%Y",
        "%Y-%m-%m",
        "%c %Y",
        "%Q",
        "%",
        "%%",
        "%Y-%",
        "%-d",
        "%G",
        "%V",
        "%s",
        "%Z",
        "%z%Z",
        "(%Y",
        "%Y %y",
    ],
)
@pytest.mark.parametrize("x", ["t", None])
def test_a_bad_x_format_is_named(read, form, x):
    text = table("t,y,a,b", HOURS.strftime("%Y-%m-%d"), [1, 2, 4], [1, 2, 4], [1, 2, 4])
    assert "x_format=" in refusal(read, text, x, "y", x_format=form)
