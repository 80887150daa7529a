import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from breakfit._data.reading.files import source

TEXT = b"t,level\n1,10\n2,20\n3,35\n"
OTHER = b"t,depth\n1,7\n2,8\n3,9\n"


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT),
        bz2.compress(TEXT),
        lzma.compress(TEXT),
        zipped({"a.csv": TEXT}),
        zipped({"a.csv.gz": gzip.compress(TEXT)}),
        zipped(
            {"Metadata_Country_a.csv": OTHER * 9, "API_a.csv": TEXT, "readme.txt": b"Hello", "a.json": b"{}"}
        ),
        zipped({"d/": b"", "d/a.csv": TEXT, "__MACOSX/d/._a.csv": bytes(9), "d/.DS_Store": bytes(9)}),
    ],
    ids=range(7),
)
def test_packed_files(read, content):
    assert list(read(content).y) == [10, 20, 35]


def test_several_tables_in_an_archive_need_a_name_or_a_telling_column(read):
    content = zipped({"d/a.csv": TEXT, "d/b.csv": OTHER})
    with pytest.raises(ValueError, match=r"'d/a.csv', 'd/b.csv'.*sheet="):
        read(content)
    assert list(read(content, sheet="b.csv").y) == list(read(content, y="depth").y) == [7, 8, 9]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda data: zipped({"a.csv": data})])
def test_the_limit_is_on_the_unpacked_size(read, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="unpacked input is larger"):
        read(pack(b"1,2\n" * 3000))


@pytest.mark.parametrize("delimiter", ", \t")
def test_a_line_of_too_many_numbers_is_refused(read, delimiter):
    with pytest.raises(ValueError, match="more cells than the limit of 100,000"):
        read(delimiter.join(["1.5"] * 100_001))


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 3)
    with pytest.raises(ValueError, match="more rows than the limit of 3"):
        read(TEXT)


@pytest.mark.parametrize(
    "x",
    [
        pd.Series([1.234, 2.125, 3.001, 4.5]),
        pd.Series(1_700_000_000_000_000_001 + np.arange(4)),
        pd.Series(pd.date_range("2021-03-04 06:00", periods=4, freq="h")),
        pd.Series(pd.date_range("2021-03-04", periods=4, tz="Asia/Tokyo")),
    ],
)
def test_parquet_keeps_its_values(read, x):
    frame = pd.DataFrame({"t": x, "y": [0.1, None, 1 / 3, 1.234], "g": list("abab"), "lists": [[1]] * 4})
    for content in (frame.to_parquet(), frame.set_index("t").to_parquet()):
        data = read(content, "t", "y", by="g")
        assert list(data.x) == list(x[[0, 2, 3]]) and list(data.y) == [0.1, 1 / 3, 1.234]
        assert list(data.by["g"]) == list("aab")


def test_parquet_periods_and_durations(read):
    frame = pd.DataFrame({"m": pd.period_range("2021-01", periods=2, freq="M"), "y": [5, 6]})
    content = frame.assign(t=pd.to_timedelta([1.5, 60], unit="s")).to_parquet()
    assert list(read(content, "m", "y").x.astype(str)) == ["2021-01-01", "2021-02-01"]
    assert list(read(content, "t", "y").x) == [1.5, 60]
    with pytest.raises(ValueError, match="Parquet file is damaged"):
        read(content[:-20])


@pytest.mark.parametrize("index", [pd.RangeIndex(2000, 2003), pd.Index([2000, 2001, 2005])])
def test_parquets_unnamed_index_is_x(read, index):
    assert list(read(pd.DataFrame({"y": [5.0, 6, 7]}, index).to_parquet()).x) == list(index)


def test_parquets_small_keys_stay_whole_beside_a_null(read):
    frame = pd.DataFrame({"g": pd.array([1, 2, None]), "t": [1, 2, 3], "y": [4, 5, 6]})
    assert list(read(frame.to_parquet(), "t", "y", by="g").groups["g"]) == ["1", "2", ""]


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_files_of_statistical_packages(read, tmp_path, kind):
    import pyreadstat

    days = [day.date() for day in pd.date_range("2021-03-04", periods=3)]
    frame = pd.DataFrame({"day": days, "y": [1.234, None, 9.0], "sex": [1, 2, 2]})
    labels = {} if kind == "xport" else {"variable_value_labels": {"sex": {1: "m", 2: "f"}, "y": {9: "top"}}}
    getattr(pyreadstat, f"write_{kind}")(frame, str(tmp_path / "a"), **labels)
    data = read((tmp_path / "a").read_bytes(), "day", "y", by="sex")
    assert list(data.x.dt.date) == days[::2] and list(data.y) == [1.234, 9]
    assert list(data.by["sex"]) == (["m", "f"] if labels else ["1", "2"])


def test_the_extra_for_spss_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ValueError, match=r"SPSS needs pyreadstat.*breakfit\[stats\]"):
        read(b"$FL2" + bytes(200))
