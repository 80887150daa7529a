"""Several tables in one file, tables that must be turned, and that nothing is dropped in silence."""

import re

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

FIRST, SECOND = "1,10\n2,20\n3,35\n", "1,7\n2,8\n3,9\n"
STACKED = {
    "a gap and other names": f"t,a\n{FIRST}\nu,b\n{SECOND}",
    "a shared name and no gap": f"t,a\n{FIRST}t,b\n{SECOND}",
    "other names and no gap": f"t,a\n{FIRST}u,b\n{SECOND}",
    "titles": f"Run 1\nt,a\n{FIRST}Run 2\nt,a\n{SECOND}",
    "the same names after a gap": f"t,a\n{FIRST}\nt,a\n{SECOND}",
    "a title and no names": f"t,a\n{FIRST}\nControl\n{SECOND}",
    "comments as names": f"# t,a\n{FIRST}\n# t,b\n{SECOND}",
    "footnotes between": f"t,a\n{FIRST}Source: us\n\nt,b\n{SECOND}Source: them\n",
    "details above": f"lat,lon,height\n52.5,13.4,38\n\nt,a\n{FIRST}\nt,b\n{SECOND}",
    "wide": "Land,2001,2002,2003\nA,10,20,35\n\nLand,2004,2005,2006\nA,7,8,9\n",
    "wide with no gap": "Land,2001,2002,2003\nA,10,20,35\nLand,2004,2005,2006\nA,7,8,9\n",
}


@pytest.mark.parametrize("name", STACKED)
def test_the_first_table_is_read_aloud_and_the_second_on_request(read, name):
    data = read(STACKED[name])
    assert list(data.y) == [10, 20, 35] and "pass from_table=2" in " ".join(data.notes)
    assert list(read(STACKED[name], from_table=2).y) == [7, 8, 9]
    with pytest.raises(ValueError, match="past the last table, number 2"):
        read(STACKED[name], from_table=3)


@pytest.mark.parametrize("name", [name for name, text in STACKED.items() if ",b" in text])
def test_the_names_pick_the_table(read, name):
    assert list(read(STACKED[name], y="b").y) == [7, 8, 9]


@pytest.mark.parametrize("between", ["\n", "\n# site b\n", "\nt,y,site\n"])
def test_groups_of_one_table_are_not_parted(read, between):
    text = "t,y,site\n1,5,a\n2,6,a\n" + between + "1,NA,b\n2,8,b\n"
    assert list(read(text, "t", "y", by="site").y) == [5, 6, 8]


@pytest.mark.parametrize("columns", [(), ("dose", "effect")])
@pytest.mark.parametrize("units", [False, True])
def test_a_table_on_its_side(read, columns, units):
    text = f"Trial\ndose,{'mg,' * units}1,2,3,4,5\neffect,{'%,' * units}5,NA,7,8,9.5\n"
    data = read(text, *columns)
    assert (data.x.name, list(data.x), list(data.y)) == ("dose", [1, 3, 4, 5], [5, 7, 8, 9.5])
    assert "Dropped 1 row with a missing value (column" in " ".join(data.notes)


def test_one_row_of_a_wide_table_against_another(read):
    data = read("Series,2001,2002,2003\nIncome,1,2,4\nSpent,5,6,7\n", "Income", "Spent")
    assert (list(data.x), list(data.y)) == ([1, 2, 4], [5, 6, 7])


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize(
    "months",
    [
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
        "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "1 2 3 4 5 6 7 8 9 10 11 12",
        "Q1 Q2 Q3 Q4",
    ],
)
def test_a_grid_is_one_series(read, months, is_transposed):
    size = len(names := months.split())
    grid = pd.DataFrame(
        [[size * i + j + 0.5 for j in range(size)] for i in range(5)], range(2001, 2006), names
    )
    data = read(
        grid.T.to_csv(index_label="Part") if is_transposed else grid.assign(Mean=1).to_csv(index_label="Year")
    )
    assert list(data.x) == list(pd.date_range("2001-01-01", periods=5 * size, freq=f"{12 // size}MS"))
    assert list(data.y) == [i + 0.5 for i in range(5 * size)]
    assert is_transposed or "the column 'Mean'" in " ".join(data.notes)


def test_a_header_of_dates_that_only_partly_parses_is_an_error(read):
    text = "Land,Jan 2001,Feb 2001,Xqz 2001,Apr 2001\nA,1,2,3,4\nB,5,6,7,8\n"
    with pytest.raises(ValueError, match=r"'Xqz 2001' is none.*x_format="):
        read(text, y="A")
    data = read(text, y="A", x_format="%b %Y")
    assert list(data.y) == [1, 2, 4] and "'Xqz 2001'" in " ".join(data.notes)


def test_a_grid_whose_months_partly_parse_is_read_whole_or_refused(read):
    rows = "\n2001,1,2,3,4,5,6,7\n2002,1,2,3,4,5,6,7\n"
    assert len(read("Ano,Jan,Fev,Mar,Abr,Mai,Jun,Jul" + rows).y) == 14
    with pytest.raises(ValueError, match="'Xqz' is none"):
        read("Year,Jan,Feb,Xqz,Apr,May,Jun,Jul" + rows)


@pytest.mark.parametrize("top", [";ABC\nUnit;EUR\nDecimals;4\nSource;us", "Date;ABC\nUnit;EUR\nDecimals;4"])
def test_details_below_the_header_do_not_name_the_columns(read, top):
    data = read(top + "\n2021-01-01;1,5\n2021-01-02;1,6\n2021-01-03;1,7\n")
    assert (data.y.name, list(data.y)) == ("ABC", [1.5, 1.6, 1.7])


def test_values_decide_which_column_is_the_year(read):
    rows = "".join(f"{2001 + i},{i},{9.5 + i}\n" for i in range(4))
    assert list(read(",Jan,Year\n" + rows, y="Jan").x) == [2001, 2002, 2003, 2004]
    with pytest.raises(ValueError, match="say what to fit with x="):
        read("when,Jan,Year\n" + rows, y="Jan")


def lines_in(notes):
    cited = re.findall(r"lines? ((?:\d+(?: to \d+)?(?:, )?)+)", " ".join(notes))
    runs = [[int(end) for end in run.split(" to ")] for text in cited for run in text.strip(", ").split(", ")]
    return {line for run in runs for line in range(run[0], run[-1] + 1)}


ODD = [
    "",
    "# 5,5",
    "t,y",
    "t,z",
    "Title",
    "Total,9",
    "7,NA",
    "7",
    "7,-999.99",
    "7,8,Provisional",
    "mg,%",
    "Source: us",
]
QUICK = settings(max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


@QUICK
@given(st.lists(st.tuples(st.integers(1, 9), st.sampled_from(ODD)), max_size=4))
def test_every_line_of_the_table_is_used_or_told(read, insertions):
    lines = ["t,y", *(f"{i},{i}.5" for i in range(1, 9))]
    for place, line in insertions:
        lines.insert(place, line)
    try:
        data = read("\n".join(lines) + "\n", "t", "y")
    except ValueError as error:
        assert re.search(r"line \d", str(error))
        return
    others = [note for note in data.notes if "from_table" not in note]
    chosen = lines_in(set(data.notes) - set(others)) or set(range(1, len(lines) + 1))
    silent = [lines[i - 1] for i in sorted(chosen - set(data.lines) - lines_in(others))]
    assert [line for line in silent if line and line[0] != "#"] == ["t,y"]
    assert not [
        i for i in chosen - lines_in(others) if lines[i - 1][:1] == "#" and data.lines[0] < i < data.lines[-1]
    ]


@QUICK
@given(
    st.lists(
        st.tuples(
            st.integers(1, 6), st.sampled_from(["Total", "2001 Xq", "Change", "2001 Fev", "2001-2002"])
        ),
        max_size=3,
        unique_by=lambda each: each[1],
    )
)
def test_every_column_of_a_wide_table_is_used_or_told(read, insertions):
    names = ["Land", "2001 Jan", "2001 Mar", "2001 Jun", "2001 Jul", "2001 Nov"]
    for place, name in insertions:
        names.insert(place, name)
    try:
        data = read(",".join(names) + "\nA," + ",".join(map(str, range(1, len(names)))) + "\n", y="A")
    except ValueError as error:
        assert "is none" in str(error)
        return
    assert all(i in set(data.y) or repr(names[i]) in " ".join(data.notes) for i in range(1, len(names)))


def test_a_grid_is_read_in_the_order_of_its_months_and_with_years_like_floats(read):
    data = read("Year,Mar,Jan,Apr,Feb\n2001.0,3,1,4,2\n2002.0,7,5,8,6\n")
    assert list(data.x.dt.strftime("%Y%m")) == [f"{y}0{m}" for y in (2001, 2002) for m in (1, 2, 3, 4)]
    assert list(data.y) == list(range(1, 9))


def test_a_bad_first_value_under_foreign_months_is_no_second_header(read):
    with pytest.raises(ValueError, match=r"line 2.*'oops'"):
        read("data,y\nfev 2001,oops\nabr 2001,2\nmai 2001,3\nago 2001,4\nset 2001,5\ndez 2001,6\n")
