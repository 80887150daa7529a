import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from breakfit import read_columns
from breakfit._data.reading.files import source
from breakfit._data.reading.nested import levels, parsing

LAYOUTS = Path(__file__).parent / "layouts"
T = list(range(1, 9))
V = [2.5, 3.5, 1.25, 8.0, 4.5, 6.0, 7.5, 0.5]
RECORDS = [{"t": t, "v": v} for t, v in zip(T, V, strict=True)]
ROWS = [[t, v] for t, v in zip(T, V, strict=True)]

quick = settings(max_examples=30, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize(
    ("name", "columns", "rows", "first", "last", "total"),
    [
        ("range_query.json", (), 24, 1650000000, 1650001380, 1040.95),
        (
            "nested_records.jsonl",
            ("at", "readings.heap"),
            24,
            "2024-03-04T00:00+01:00",
            "2024-03-04T00:23+01:00",
            722.71,
        ),
        ("one_run.json", ("datetime", "stats.median"), 1, "2024-03-04T10:00Z", "2024-03-04T10:00Z", 0.0123),
    ],
)
def test_files_as_tools_write_them(name, columns, rows, first, last, total):
    data = read_columns(LAYOUTS / name, *columns)
    ends = [pd.Timestamp(each) if isinstance(each, str) else each for each in (first, last)]
    assert (len(data.x), data.x.iloc[[0, -1]].tolist()) == (rows, ends)
    assert data.y.sum() == pytest.approx(total)


SHAPES = {
    "records": RECORDS,
    "deep records": {"ok": True, "a": {"b": [{"size": 8, "c": RECORDS}]}},
    "pages of records": [RECORDS[:3], RECORDS[3:]],
    "a heading beside the records": [{"page": 1, "pages": 1}, RECORDS],
    "rows": ROWS,
    "rows of text under a header": [["t", "v"], *([str(t), str(v)] for t, v in ROWS)],
    "rows with their names beside them": {"columns": ["t", "v"], "values": ROWS},
    "rows with described columns": {"fields": [{"id": "t", "type": "int"}, {"id": "v"}], "rows": ROWS},
    "a list for each column": [T, V],
    "parallel lists": {"t": T, "v": V},
    "parallel lists beside numbers": {"latitude": 52.5, "elevation": 38, "hourly": {"t": T, "v": V}},
    "parallel lists at two depths": {"result": [{"t": T, "more": {"quote": [{"v": V}]}}]},
    "an x that series share": {"t": T, "sets": [{"name": "a", "v": V}]},
    "keys that are x": {"unit": "m", "series": {str(t): v for t, v in ROWS}},
    "keys that are x, of records": {"series": {str(t): {"v": v} for t, v in ROWS}},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_its_series_unasked(read, shape):
    data = read(json.dumps(SHAPES[shape]))
    assert (data.x.tolist(), data.y.tolist()) == (T, V)
    assert not any("tables" in note for note in data.notes)


def test_a_plain_list_is_fitted_against_its_row_numbers(read):
    data = read(json.dumps(V))
    assert (data.x.tolist(), data.y.tolist()) == (T, V)


@pytest.mark.parametrize("text", ["[0,10),5\n[10,20),7\n", "[1] 4 5\n[2] 6 7\n"])
def test_a_table_that_only_begins_like_json_is_still_a_table(read, text):
    assert read(text, 0, 3).y.tolist() == [5, 7]


def test_the_keys_around_a_table_part_and_select_its_rows(read):
    series = [{"metric": {"host": host, "code": "200", "le": "5"}, "values": ROWS} for host in "ab"]
    text = json.dumps({"data": {"result": series}})
    assert read(text, by="metric.host").by["metric.host"].tolist() == ["a"] * 8 + ["b"] * 8
    for name in ("metric.host", "host", "data.result.metric.host"):
        assert read(text, where={name: "b"}).y.tolist() == V
    assert "'metric.host' splits the rows" in " ".join(read(text).notes)


def test_a_key_of_a_record_wins_over_the_same_key_around_it(read):
    text = json.dumps([{"v": 100 * i, "rows": RECORDS} for i in (1, 2)])
    assert read(text, "t", "v").y.tolist() == V + V
    assert read(text, "t", "outer.v").y.tolist() == [100] * 8 + [200] * 8


def test_several_tables_are_treated_as_stacked_ones(read):
    text = json.dumps({"first": RECORDS, "second": [{"t": t, "w": -v} for t, v in ROWS]})
    first = read(text)
    assert first.y.tolist() == V
    assert "holds 2 tables, and that under 'first' was read; for another, pass from_table=2" in first.notes[0]
    assert read(text, y="w").y.tolist() == read(text, from_table=2).y.tolist() == [-v for v in V]
    with pytest.raises(ValueError, match="past the last table, number 2"):
        read(text, from_table=3)


def test_y_picks_between_records_and_the_lists_within_them(read):
    text = json.dumps([{"t": t, "median": v, "data": [v, v + 1]} for t, v in ROWS])
    assert read(text, "t", "median").y.tolist() == V
    assert read(text, "t", "data").x.tolist() == np.repeat(T, 2).tolist()


def test_numbers_as_keys_of_each_record_are_names(read):
    text = "\n".join(json.dumps({"t": t, "percentiles": {"50": v, "99": 2 * v}}) for t, v in ROWS)
    assert read(text, "t", "percentiles.99").y.tolist() == [2 * v for v in V]


def test_null_nan_and_absent_keys_are_missing_values(read):
    data = read('[{"t":1,"v":1.5},{"t":2,"v":null},{"t":3},{"t":4,"v":NaN},{"t":5,"v":"n/a"},{"t":6,"v":2}]')
    assert (data.x.tolist(), data.y.tolist()) == ([1, 6], [1.5, 2])
    assert "records 2 to 5" in " ".join(data.notes)


def test_long_whole_numbers_stay_exact_and_odd_text_stays_text(read):
    records = [{"t": 2**62 + i, "v": i, "id": 10**30, "name": "\ud800", "\udc00": True} for i in range(3)]
    data = read(json.dumps(records), "t", "v", by="name")
    assert data.x.tolist() == [2**62, 2**62 + 1, 2**62 + 2] and data.by["name"].tolist() == ["?"] * 3


def test_milliseconds_are_dates_only_as_x_and_only_with_a_sign_of_it(read):
    stamps = [1_650_000_000_000 + 60_000 * t for t in T]

    def x_under(name, **options):
        return read(json.dumps({name: stamps, "v": V}), name, "v", **options).x

    assert x_under("time")[0] == x_under("timestamp")[0] == pd.Timestamp("2022-04-15 05:21")
    assert x_under("bytes").tolist() == x_under("time", x_type="number").tolist() == stamps
    assert read(json.dumps({"run": T, "time": stamps}), "run", "time").y.tolist() == stamps


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"t": 1, "v": 2},\n{"t": 2, "v": 3,}]', "not valid at line 2"),
        ('{"t": 1, "v": 2}\n{"t": 2, "v": 3}\n{"t": 3, "v"', "cut short.*line 3"),
        ('{"t": 1, "v": 2}\n{"t": 2,\n"v": 3}, {"t": 3, "v": 4}\n', "not valid at line 3"),
        ('{"2020-01-01": 1, "2020-01-01": 2}', "the key '2020-01-01' twice"),
        ('[{"t": 1, "v": 2}, {"t": 2, "v": "many"}, {"t": 3, "v": 1}]', "record 2, column 'v'"),
        ('[{"t": 1, "v": 2}, {"t": 2, "v": Infinity}]', "record 2, column 'v'"),
        ('[{"t": 1, "v": 2}, {"t": 2, "v": [3]}, {"t": 3, "v": 1}]', "record 2, column 'v'"),
        ('// saved on Monday\n[{"t": 1, "v": 2}]', "JSON is not valid at line 1"),
        ('{"data": []}', "no rows of data"),
        ("[]", "no rows of data"),
        ("[" * 150 + "1" + "]" * 150, "limit of 100 levels"),
        ('{"a":' * 150 + "1" + "}" * 150, "limit of 100 levels"),
        ("[" * 10**6, "limit of 100 levels"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_each_limit_of_size_is_named(read, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(source, "MAX_JSON_BYTES", 100)
        for content in (json.dumps(RECORDS).encode(), gzip.compress(json.dumps(RECORDS).encode())):
            with pytest.raises(ValueError, match="JSON is larger than the limit"):
                read(content)
    monkeypatch.setattr(parsing, "MAX_VALUES", 50)
    with pytest.raises(ValueError, match="more values than the limit"):
        read(json.dumps(RECORDS * 3))
    monkeypatch.setattr(levels, "MAX_VALUES", 50)
    with pytest.raises(ValueError, match="more cells than the limit"):
        read(json.dumps([{f"key {letter}": 1} for letter in "abcdefghij"]))


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
def test_small_text_that_would_fill_a_capped_memory_is_refused(tmp_path, unsanitized):
    path = tmp_path / "empty.json.gz"
    path.write_bytes(gzip.compress(b"[" + b"{}," * 10_000_000 + b"{}]", 1))
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2);"
        "from breakfit._cli import main; sys.exit(main(['read', sys.argv[1]]))"
    )
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True)
    assert done.returncode == 1 and "the limit is half of the 2.0 GB" in done.stderr


@st.composite
def frames(draw):
    n = draw(st.integers(3, 30))
    y = np.array(draw(st.lists(st.integers(-(10**6), 10**6), min_size=n, max_size=n))) / 16
    y[draw(st.lists(st.integers(2, n - 1), max_size=n // 4))] = np.nan
    start = pd.Timestamp("1950-01-01") + pd.Timedelta(days=draw(st.integers(0, 30_000)))
    axes = {
        "step": np.arange(n) * draw(st.integers(1, 9)),
        "depth": 0.5 + np.arange(n) / 4,
        "day": pd.date_range(start, periods=n),
        "time": pd.date_range(start, periods=n, freq="90min"),
    }
    name = draw(st.sampled_from(sorted(axes)))
    return pd.DataFrame({name: axes[name], "level": y})


def assert_same(data, expected):
    assert data.x.tolist() == expected.x.tolist()
    assert data.y.tolist() == expected.y.tolist()


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("orient", ["records", "lines", "columns", "index", "split", "values", "table"])
@quick
@given(frame=frames(), is_iso=st.booleans(), is_indexed=st.booleans(), is_named=st.booleans())
def test_each_orient_of_pandas_gives_the_series_of_its_csv(read, orient, frame, is_iso, is_indexed, is_named):
    names = list(frame.columns)
    expected = read(frame.to_csv(index=False), *names)
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    options["date_format"] = "iso" if is_iso or orient == "table" else "epoch"
    if is_indexed and orient in ("columns", "index", "split", "table"):
        frame = frame.set_index(names[0])
        names[0] = names[0] if orient == "table" else "index"
    if orient == "values":
        names = [1, 2]
    assert_same(read(frame.to_json(**options), *(names if is_named else ())), expected)


@pytest.mark.parametrize("orient", ["index", "split", "table"])
def test_a_series_of_pandas(read, orient):
    series = pd.Series(V, pd.date_range("2021-03-01", periods=8), name="v")
    assert_same(read(series.to_json(orient=orient, date_format="iso")), read(series.to_csv()))


@pytest.mark.parametrize("orient", ["index", "columns"])
def test_words_as_the_index_label_the_rows(read, orient):
    frame = pd.DataFrame({"t": T, "v": V}, [f"run {letter}" for letter in "abcdefgh"])
    data = read(frame.to_json(orient=orient))
    assert (data.x.tolist(), data.y.tolist()) == (T, V)


@quick
@given(
    frame=frames(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    layout=st.sampled_from(["list", "indented", "lines", "indented values"]),
    date=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%d %b %Y %H:%M", "%B %d, %Y %I:%M %p"]),
    number=st.sampled_from(["{}", '"{}"', "{:.12e}", '" {:+} "', '"{:,.4f}"']),
    escapes=st.booleans(),
)
def test_other_encodings_line_ends_and_spellings(
    read, frame, encoding, line_end, layout, date, number, escapes
):
    name = "H\N{LATIN SMALL LETTER O WITH DIAERESIS}he"
    gap = line_end + "  " if "indented" in layout else " "
    records = []
    for x, y in frame.itertuples(index=False):
        x_text = json.dumps(x.strftime(date) if isinstance(x, pd.Timestamp) else x)
        y_text = "null" if np.isnan(y) else number.format(y)
        records.append(f'{{{gap}"x": {x_text},{gap}{json.dumps(name, ensure_ascii=escapes)}: {y_text}{gap}}}')
    text = line_end.join(records) if layout in ("lines", "indented values") else f"[{gap}{','.join(records)}]"
    assert_same(read((text + line_end).encode(encoding), "x", name), read(frame.to_csv(index=False)))


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-5, 5)
    | st.floats()
    | st.sampled_from(["a", "", "1", "2020-01-01"]),
    lambda inner: (
        st.lists(inner, max_size=6)
        | st.dictionaries(
            st.sampled_from(["x", "y", "", "1", "2", "a.b", "index", "name"]), inner, max_size=5
        )
    ),
    max_leaves=25,
)


@settings(quick, max_examples=200)
@given(document=st.lists(json_values, max_size=6) | st.dictionaries(st.sampled_from("xy12"), json_values))
def test_any_json_gives_columns_or_an_error_that_names_the_file(read, document):
    try:
        data = read(json.dumps(document))
    except ValueError as error:
        assert "table.csv: " in str(error)
        assert not re.search(r"zip\(\)|empty sequence|broadcast|zero-size", str(error))  # Python's own words
    else:
        assert len(data.x) == len(data.y) > 0 and np.isfinite(data.y).all()
