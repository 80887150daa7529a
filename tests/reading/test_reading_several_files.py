import gzip
import json

import pandas as pd
import pytest

from breakfit import read_columns


@pytest.fixture
def folder(tmp_path):
    def with_files(**contents):
        for name, content in contents.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path

    return with_files


def test_a_folder_is_one_table_in_the_natural_order_of_its_names(folder):
    path = folder(
        **{
            "run10.csv": "t,v\n5,1.5\n6,2.5\n",
            "run9.csv.gz": gzip.compress(b"v;T\n3,5;3\n4,5;4\n".replace(b",", b".")),
            "old/run1.json": json.dumps([{"t": 1, "v": 7.25}]),
            "README.md": "About these runs",
            ".hidden.csv": "a,b\n1,2\n",
        }
    )
    data = read_columns(path, by="file")
    assert (data.x.tolist(), data.y.tolist()) == ([1, 3, 4, 5, 6], [7.25, 3.5, 4.5, 1.5, 2.5])
    assert data.groups["file"].tolist() == ["old/run1.json", "run9.csv.gz", "run10.csv"]
    assert "3 files" in data.notes[0]


def test_a_list_keeps_its_order_and_takes_no_file_twice(folder):
    path = folder(**{"a.csv": "t,v\n1,2\n", "b.csv": "t,v\n2,3\n"})
    assert read_columns(path / name for name in ("b.csv", "a.csv", "b.csv")).x.tolist() == [2, 1]


def test_files_of_one_name_are_told_apart_by_their_paths(folder):
    path = folder(**{"a/data.csv": "t,v\n1,2\n", "b/data.csv": "t,v\n2,3\n"})
    names = read_columns([path / "a/data.csv", path / "b/data.csv"], by="file").groups["file"]
    assert [name[-10:] for name in names] == ["a/data.csv", "b/data.csv"]


def test_conditions_apply_to_the_whole(folder):
    path = folder(**{"a.csv": "site,t,v\nnorth,1,2\n", "b.csv": "site,t,v\nsouth,2,3\nnorth,3,4\n"})
    assert read_columns(path, where={"site": "south"}).x.tolist() == [2]
    assert read_columns(path, where={"file": "b.csv"}).x.tolist() == [2, 3]


def test_the_name_of_the_file_may_be_x(folder):
    path = folder(**{f"2024-03-0{day}.json": json.dumps({"errors": day}) for day in (1, 2, 3)})
    data = read_columns(path, "file", "errors", x_format="%Y-%m-%d.json")
    assert data.x.tolist() == pd.date_range("2024-03-01", periods=3).tolist()


def test_a_column_called_file_is_kept(folder):
    path = folder(**{"a.csv": "file,t,v\nx.py,1,2\n", "b.csv": "file,t,v\ny.py,2,3\n"})
    assert read_columns(path, by=["file", "source file"]).groups.to_numpy().tolist() == [
        ["x.py", "a.csv"],
        ["y.py", "b.csv"],
    ]


def test_other_columns_are_refused_unless_those_in_use_are_named(folder):
    path = folder(**{"a.csv": "t,v\n1,2\n", "b.csv": "t,v,w\n2,3,4\n"})
    with pytest.raises(ValueError, match=r"'a\.csv' lacks 'w', which 'b\.csv' has"):
        read_columns(path)
    with pytest.raises(ValueError, match=r"'a\.csv' lacks 'w'"):
        read_columns(path, "t", "w")
    assert read_columns(path, "t", "v").y.tolist() == [2, 3]


def test_an_error_names_the_file_and_its_own_line(folder):
    path = folder(**{"a.csv": "t,v\n1,2\n2,3\n", "b.csv": "t,v\n3,4\n4,inf\n"})
    with pytest.raises(ValueError, match=r"row 4, column 'v'.*line 3 of 'b\.csv'"):
        read_columns(path)
    folder(**{"c.json": '[{"t": 5'})
    with pytest.raises(ValueError, match=r"c\.json: the JSON is cut short"):
        read_columns(path)


def test_labelled_numbers_and_days_of_stata_survive_the_joining(tmp_path):
    for number in (0, 1):
        frame = pd.DataFrame({"date": [21185 + 2 * number, 21186 + 2 * number], "dose": [10, 50]})
        labels = {"dose": {10: "low", 50: "high"}}
        frame.to_stata(tmp_path / f"{number}.dta", write_index=False, value_labels=labels)
    data = read_columns(tmp_path, "date", "dose")
    assert data.x.tolist() == pd.date_range("2018-01-01", periods=4).tolist()
    assert data.y.tolist() == [10, 50, 10, 50]


@pytest.mark.parametrize(("paths", "cause"), [([], "is empty"), (["-", "a.csv"], "standard input cannot")])
def test_lists_that_name_no_table(paths, cause):
    with pytest.raises(ValueError, match=cause):
        read_columns(paths)


def test_an_empty_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="has no files of data"):
        read_columns(tmp_path)
