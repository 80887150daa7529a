"""`breakfit read`, and the advice that errors about a file give."""

import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from openpyxl import Workbook

LAYOUTS = Path(__file__).parents[1] / "reading" / "layouts"
EXPECTED = pd.read_csv(LAYOUTS / "expected.csv", dtype=str, keep_default_na=False, index_col="file")
TWO = "Run A\nt,level\n1,10\n2,20\n3,35\n\nRun B\nt,level\n1,7\n2,8\n3,9\n"


def clean(run, command):
    outcome = run(f"read {command} --table clean.csv")
    assert outcome.status == 0, outcome.err
    return pd.read_csv("clean.csv")


@pytest.mark.parametrize("name", EXPECTED.index.drop("far_cell.ods"))
def test_each_layout_gives_the_series_that_was_written(run, name):
    expected = EXPECTED.loc[name]
    x, y = clean(run, f"{shlex.quote(str(LAYOUTS / name))} {expected['flags']}").T.to_numpy()
    kind = str if "-" in expected.first_x else float
    assert (len(x), x[0], x[-1]) == (int(expected.rows), kind(expected.first_x), kind(expected.last_x))
    assert y.sum() == pytest.approx(float(expected.sum_y), abs=1e-6)


def test_it_shows_the_tables_the_columns_the_rows_and_what_was_dropped(run):
    Path("a.csv").write_text(
        "Trial\nt,level,who\n" + "".join(f"{i},{i or 'NA'},me\n" for i in range(30)) + "\n" + TWO
    )
    lines = [" ".join(line.split()) for line in run("read a.csv").out.splitlines()]
    assert {"1 1 to 32 'Trial' read", "3 40 to 44 'Run B'", "2 level numbers y", "3 who text"} <= set(lines)
    assert lines[lines.index("29 rows, as read") + 2 :][:11:5] == ["4 1 1", "...", "32 29 29"]
    assert "Note: Dropped 1 row with a missing value (line 3)." in lines


def test_without_a_clear_x_and_y_it_shows_and_writes_all_as_written(run):
    Path("a.csv").write_text("Title\na;b;c;d\n1;2,5;3;=cmd\n4;5;6;y\n")
    assert clean(run, "a.csv").to_numpy().tolist() == [[1, "2,5", 3, "'=cmd"], [4, "5", 6, "y"]]
    assert "--x and --y" in run("read a.csv").err


def test_after_an_error_it_still_shows_what_it_saw(run):
    Path("a.csv").write_text(TWO)
    outcome = run("read a.csv --y depth")
    assert outcome.status == 1 and "no column 'depth'" in outcome.err and "'Run B'" in outcome.out
    assert "breakfit read" in run("fit a.csv --y depth").error


def test_several_y_stand_beside_each_other(run):
    Path("a.csv").write_text("t,a,b\n1,2,\n2,3,4\n3,,5\n")
    assert clean(run, "a.csv --x t --y a,b").fillna(0).to_numpy().tolist() == [
        [1, 2, 0],
        [2, 3, 4],
        [3, 0, 5],
    ]


@pytest.mark.parametrize(
    ("text", "flags", "y"),
    [
        (TWO, "", [7, 8, 9]),
        ("t,y\n1,5\n2,<1\n3,7\n", "", [5, 7]),
        ("dose,2021\n1,5\n2,6\n3,7\n", "", [5, 6, 7]),
        ("t,y\n1,7:30\n2,8:00\n3,6:45\n", "", [27000, 28800, 24300]),
        ("t,y\n1,05:30\n2,05:00\n3,04:45\n", "", [330, 300, 285]),
        ("t,y\n1,5\n2,6\n\nt,z\n1,7\n2,x\n3,9\n", "--y z", [7, 9]),
        ("g,t,y\na,1,5\na,2,6\nb,1,7\nb,2,8\n", "--x t --y y", [5, 6]),
    ],
)
def test_advice_when_followed_gives_the_right_table(run, text, flags, y):
    Path("a.csv").write_text(text)
    outcome = run(f"read a.csv {flags}")
    advice = re.findall(r"pass (--\S+ (?:'[^']*'|[\w:=]+))", " ".join((outcome.err or outcome.out).split()))
    assert clean(run, f"a.csv {flags} {advice[-1]}").iloc[:, 1].tolist() == y


def test_joiners_in_a_key_stay_in_the_table(run):
    key = "\u0645\u06cc\u200c\u0631\u0648\u062f"
    Path("a.csv").write_text("g,t,y\n" + "".join(f"{key},{i},{i % 3}\n" for i in range(9)), "utf-8")
    assert run("fit a.csv --by g -k 0 --table out.csv").status == 0
    assert pd.read_csv("out.csv")["g"].tolist() == [key]


@pytest.mark.parametrize("command", ["detect numbers.csv", "intervention numbers.csv --at 30"])
def test_eps_needs_no_transparency(run, caplog, command):
    assert run(f"{command} --plot a.eps").status == 0 and not caplog.records
    colours = set(re.findall(r"([\d. ]+) setrgbcolor", Path("a.eps").read_text("latin-1")))
    assert any(min(map(float, colour.split())) > 0.65 for colour in colours)  # the band is pale


def far_xlsx():
    book = Workbook()
    for row in [("x", "y"), (1, 2), (2, 3), (3, 5)]:
        book.active.append(row)
    book.active["Z1048576"] = "note"
    book.save(content := io.BytesIO())
    return content.getvalue()


def long_dictionary():
    cells = pa.DictionaryArray.from_arrays(np.zeros(200_000, np.int32), ["a" * 40_000])
    table = pa.table({"x": np.arange(200_000), "y": np.ones(200_000), "text": cells})
    pyarrow.parquet.write_table(table, content := io.BytesIO(), store_schema=False)
    return content.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to the cap")
@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ((LAYOUTS / "far_cell.ods").read_bytes, [], "spans 90,022 rows and 1,001 columns"),
        (far_xlsx, [], "spans 1,048,576 rows and 26 columns"),
        (long_dictionary, ["--x", "x", "--y", "y"], "200,000 rows, as read"),
        (long_dictionary, ["--x", "x", "--y", "y", "--by", "text"], "larger than the limit"),
    ],
    ids=range(4),
)
def test_oversize_files_are_read_or_refused_under_a_cap(tmp_path, unsanitized, content, flags, words):
    (tmp_path / "big").write_bytes(content())
    command = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", sys.executable, "-m", "breakfit", "read"]
    done = subprocess.run([*command, tmp_path / "big", *flags], capture_output=True, text=True)
    assert done.returncode in (0, 1) and words in done.stdout + done.stderr
