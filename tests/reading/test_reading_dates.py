import pandas as pd
import pytest


@pytest.fixture
def read_x(read):
    def read_x(cells, name="when", **options):
        return read("".join(f'"{x}",{y}\n' for y, x in enumerate(cells)).join([f"{name},y\n", ""]), **options)

    return read_x


DAYS = pd.date_range("1999-11-20", periods=60, freq="3D")
TIMES = pd.date_range("2021-03-10", periods=90, freq="97min")
MONTHS = pd.date_range("2019-11-01", periods=30, freq="MS")
DAY_FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d. %m. %Y", "%d/%m/%Y", "%m/%d/%Y"),
    *("%d-%m-%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y"),
    *("%b. %d %Y", "%A, %d %B %Y", "%a %m/%d/%Y", "%Y-%b-%d", "%Y年%m月%d日", "%Y. %m. %d."),
]
TIME_FORMATS = [
    *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S.%f", "%Y%m%dT%H%M%S", "%Y%m%d%H%M%S"),
    *("%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%b %d, %Y, %I:%M%p", "%Y/%m/%d %H:%M:%S,000"),
]
MONTH_FORMATS = ["%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%y", "%Y %b", "%YM%m"]


@pytest.mark.parametrize(
    ("dates", "form"),
    [
        (dates, form)
        for dates, forms in [(DAYS, DAY_FORMATS), (TIMES, TIME_FORMATS), (MONTHS, MONTH_FORMATS)]
        for form in forms
    ],
)
def test_each_spelling_gives_the_dates_that_were_written(read_x, dates, form):
    assert list(read_x([date.strftime(form) for date in dates]).x) == list(dates)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1/2/2021", "1/13/2021 9:05"], ["2021-01-02", "2021-01-13 09:05"]),
        (["March 1st, 2021", "2 Sept 2021", "2021-10-03"], ["2021-03-01", "2021-09-02", "2021-10-03"]),
        (["2021-Q1", "2021Q2", "Q4 2021"], ["2021-01-01", "2021-04-01", "2021-10-01"]),
        (["2020-W53", "2021-W01"], ["2020-12-28", "2021-01-04"]),
        (["01/01/2020", "01/01/2021"], ["2020-01-01", "2021-01-01"]),
        (["2021-03-04 01:02:03.000000001", "2021-03-05"], ["2021-03-04 01:02:03.000000001", "2021-03-05"]),
    ],
)
def test_loose_and_mixed_spellings(read_x, cells, expected):
    assert list(read_x(cells).x) == list(map(pd.Timestamp, expected))


def test_day_or_month_first_is_never_guessed(read_x):
    cells = ["03/04/2021", "03/05/2021"]
    with pytest.raises(ValueError, match=r"line 2.*2021-04-03 \(date_order='dmy'\) or 2021-03-04"):
        read_x(cells)
    assert read_x(cells, date_order="dmy").x[1] == pd.Timestamp("2021-05-03")
    assert read_x(cells, date_order="mdy").x[1] == pd.Timestamp("2021-03-05")


def test_dots_mean_day_first_and_that_is_told(read_x):
    data = read_x(["04.03.2021", "05.03.2021"])
    assert data.x[0] == pd.Timestamp("2021-03-04")
    assert "read day first" in data.notes[-1]


def test_a_short_year_in_front_is_not_taken_for_a_day(read_x):
    cells = [f"21/03/{day:02}" for day in range(1, 20)]
    with pytest.raises(ValueError, match="date_order='ymd'"):
        read_x(cells)
    assert read_x(cells, date_order="ymd").x[1] == pd.Timestamp("2021-03-02")


@pytest.mark.parametrize("years", [range(1950, 2021), range(1955, 1990), range(2001, 2040)])
def test_two_digit_years_stay_in_one_run(read_x, years):
    data = read_x([f"06/30/{year % 100:02}" for year in years])
    assert list(data.x.dt.year) == list(years)
    assert f"{years[0]}-06-30 to {years[-1]}-06-30" in data.notes[-1]


@pytest.mark.parametrize("zone", ["Z", "+05:30", "-0800", " UTC", " +01:00", "+02"])
def test_one_offset_is_kept(read_x, zone):
    cells = [f"2021-03-0{day} 12:00:00{zone}" for day in (4, 5)]
    assert [stamp.isoformat() for stamp in read_x(cells).x] == [pd.Timestamp(c).isoformat() for c in cells]


def test_a_column_of_times_completes_the_dates(read):
    data = read("Date,Time,y\n13.03.2021,9:30,1\n13.03.2021,,2\n13.03.2021,14:00:05,3\n")
    assert list(data.x.astype(str)) == ["2021-03-13 09:30:00", "2021-03-13 14:00:05"]
    assert "'Time' were added" in data.notes[1]


def test_mixed_offsets_become_utc(read_x):
    data = read_x(["2021-03-28T01:30:00+01:00", "2021-03-28T03:30:00+02:00"])
    assert list(data.x.astype(str)) == ["2021-03-28 00:30:00+00:00", "2021-03-28 01:30:00+00:00"]
    assert "reported in UTC" in data.notes[-1]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2021-02-27", "2021-02-30", "2021-03-01"], "line 3.*not a date"),
        (["2021-02-27", "today", "2021-03-01"], "line 3.*not a date"),
        (["2021-02-27", "2021", "2021-03-01"], "line 3.*not a date"),
        (["13/01/2021", "14/01/2021", "01/15/2021"], "line 4.*not a date when read day first"),
        (["2021-03-04 10:00Z", "2021-03-04 11:00"], "line 3.*no time zone"),
        (["2021-03-04 10:00 CST", "2021-03-04 11:00 CST"], "line 2.*time that cannot be read"),
        (["2021-03-04 10:00", "2021-03-04 25:00"], "line 3"),
        (["2009/10", "2010/11"], "pair of years"),
        (["Mar 4", "Mar 5", "Mar 6"], "lack its year"),
        ([*range(20210201, 20210230)], "line 30.*not a date"),
    ],
)
def test_bad_dates_name_their_line(read_x, cells, message):
    with pytest.raises(ValueError, match=message):
        read_x(cells)


@pytest.mark.parametrize(
    ("cells", "name", "options", "first"),
    [
        ([44259, 44260.5], "Date", {}, "2021-03-04"),
        ([44259.25, 44260], "t", {"x_type": "date"}, "2021-03-04 06:00"),
        ([202103, 202104], "month", {}, "2021-03-01"),
        ([2020, 2021], "year", {"x_type": "date"}, "2020-01-01"),
        (["04032021", "05032021"], "t", {"date_order": "dmy"}, "2021-03-04"),
        ([1614816000, 1614816060], "t", {"x_type": "date"}, "2021-03-04 00:00Z"),
        ([1614816000_000, 1614816060_000], "t", {"x_type": "date"}, "2021-03-04 00:00Z"),
    ],
)
def test_numbers_that_stand_for_dates_are_read_aloud(read_x, cells, name, options, first):
    data = read_x(cells, name, **options)
    assert data.x[0] == pd.Timestamp(first)
    assert "were read as dates" in data.notes[-1]


@pytest.mark.parametrize(
    ("cells", "name", "options"),
    [
        ([44259, 44260], "distance", {}),
        ([2020, 2021], "date", {}),
        ([1614816000, 1614816060], "date", {}),
        ([*range(20200101, 20200301)], "position", {}),
        ([20200121, 20200122], "date", {"x_type": "number"}),
    ],
)
def test_other_numbers_stay_numbers(read_x, cells, name, options):
    assert read_x(cells, name, **options).x.tolist() == cells


@pytest.mark.parametrize("form", ["d MMMM y", "LLLL y", "d MMM y", "long", "full"])
@pytest.mark.parametrize("language", ["de", "fr", "es", "pt", "it", "nl", "pl", "ru", "tr", "sv", "el", "id"])
def test_months_in_other_languages(read, language, form):
    from babel.dates import format_date

    days = pd.date_range("2021-01-01", periods=14, freq="MS")
    rows = [f"{format_date(day, form, language)};{i}" for i, day in enumerate(days)]
    assert list(read("\n".join(["when;y", *rows])).x) == list(days)


def test_a_column_of_foreign_months_beside_the_year(read):
    data = read("Jahr;Monat;y\n2021;Januar;1\n2021;März;2\n2021;Oktober;3\n")
    assert list(data.x.dt.month) == [1, 3, 10]


def test_a_month_that_languages_disagree_on_is_refused(read):
    with pytest.raises(ValueError, match="line 2"):
        read("when;y\n1 listopad 2021;1\n2 listopad 2021;2\n")


def test_japanese_eras(read):
    assert list(read("t,y\n平成31年4月30日,1\n令和元年5月1日,2\n").x.astype(str)) == [
        "2019-04-30",
        "2019-05-01",
    ]


@pytest.mark.parametrize(
    ("cells", "form", "x"),
    [
        (["2021032", "2021033"], "%Y%j", list(pd.date_range("2021-02-01", periods=2))),
        (["d01_02_21", "d02_02_21"], "d%d_%m_%y", list(pd.date_range("2021-02-01", periods=2))),
        (["01:30", "02:00"], "m:ss", [90, 120]),
        (["1m30s", "2m00s"], "%Mm%Ss", [90, 120]),
    ],
)
def test_the_user_states_the_format(read, cells, form, x):
    text = f"t;y\n{cells[0]};1\n{cells[1]};2\n"
    assert list(read(text, x_format=form).x) == x
    with pytest.raises(ValueError, match="line 4"):
        read(text + "9;3\n", x_format=form)
