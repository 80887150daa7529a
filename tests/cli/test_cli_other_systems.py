"""The command on Windows and macOS, with mocks for what those systems do."""

import errno
import io
import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest

import breakfit
from breakfit._cli import main
from breakfit._cli.flags import command_line
from breakfit._cli.messages import with_flags
from breakfit._cli.quoting import quoted
from breakfit._support import system
from breakfit._support.message import option
from breakfit._views.summary import same_model

INPUTS = ["dates.csv", "numbers.csv"]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.delenv("PROMPT", raising=False)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)


def deny(path, *arguments, **settings):
    raise PermissionError(errno.EACCES, "Permission denied", str(path))


@pytest.fixture
def attempts(series, windows, monkeypatch):
    """The files tried in a working folder that denies writing, which `os.access` on Windows cannot tell."""
    tried = []
    real_open = os.open

    def refusing_open(path, *arguments, **settings):
        if Path.cwd() not in (Path(path), Path(path).parent):
            return real_open(path, *arguments, **settings)
        tried.append(path)
        deny(path)

    class AsOnWindows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(os, "open", refusing_open)
    monkeypatch.setattr(tempfile, "_os", AsOnWindows())
    monkeypatch.setattr(tempfile, "TMP_MAX", 100)  # so that a return to tempfile fails, and does not hang
    return tried


def test_a_folder_that_denies_writing_is_tried_once(run, attempts):
    assert run("fit numbers.csv --table a.csv").error == "error: cannot write a.csv: Permission denied\n"
    assert len(attempts) == 1


def test_saving_in_such_a_folder_names_the_users_file(series, attempts):
    with pytest.raises(PermissionError) as caught:
        breakfit.fit(series.t, series.sales, 1).save("a.json")
    assert caught.value.filename == "a.json"
    assert len(attempts) == 1


def test_a_file_that_is_open_elsewhere_is_refused_before_the_fit(run, windows, monkeypatch):
    Path("a.csv").write_text("old")
    monkeypatch.setattr(Path, "open", deny)
    monkeypatch.setattr(breakfit, "fit", None)
    assert "a.csv: it is read-only, or open in another program" in run("fit numbers.csv --table a.csv").error
    assert sorted(os.listdir()) == ["a.csv", *INPUTS]


def test_a_refused_replacement_leaves_only_the_old_file(series, windows, monkeypatch):
    real_unlink = Path.unlink

    def unlink_unless_read_only(path):
        if not path.stat().st_mode & stat.S_IWRITE:
            deny(path)
        real_unlink(path)

    old = Path("a.json")
    old.write_text("old")
    old.chmod(stat.S_IREAD)
    monkeypatch.setattr(Path, "replace", deny)
    monkeypatch.setattr(Path, "unlink", unlink_unless_read_only)
    with pytest.raises(PermissionError, match=r"read-only, or open in another program: 'a\.json'"):
        breakfit.fit(series.t, series.sales, 1).save(old)
    assert old.read_text() == "old"
    assert sorted(os.listdir()) == ["a.json", *INPUTS]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("at12:30.csv", "allows no ':'"), ("why?.csv", "allows no '?'"), ("aux.csv", "for a device")],
)
def test_a_name_that_windows_reserves_is_refused(run, windows, name, reason):
    assert reason in run(f"fit numbers.csv --table {name}").error


def test_a_name_that_only_begins_like_a_device_is_written(run, windows):
    assert run("fit numbers.csv --table control.csv").status == 0
    assert sorted(os.listdir()) == ["control.csv", *INPUTS]


def test_outputs_that_differ_only_in_case_are_one_file_on_macos(run, monkeypatch):
    monkeypatch.setattr(system, "IS_MACOS", True)
    assert "both name" in run("fit numbers.csv --table a.csv --save A.csv").error


@pytest.mark.parametrize("prompt", [None, "$P$G"], ids=["PowerShell", "cmd"])
@pytest.mark.parametrize(
    ("word", "typed"),
    [
        *((word, word) for word in ("-", "--log-y", "a=b", "./a.csv", "2021-03-01T12:00", "売上")),
        *((word, f'"{word}"') for word in ("", "a b", "1,2", "-1.5", "5%", "<1", "a&b", "it's", "US ($)")),
        (r"C:\data\a.csv", r'"C:\data\a.csv"'),
        ('12" pipe', '"12"" pipe"'),
    ],
)
def test_both_windows_shells_get_the_same_quotes(windows, monkeypatch, prompt, word, typed):
    if prompt:
        monkeypatch.setenv("PROMPT", prompt)
    assert quoted(word) == typed


@pytest.mark.parametrize(
    ("word", "in_powershell", "in_cmd"),
    [
        ("it's $USD", "'it''s $USD'", '"it\'s $USD"'),
        ("a`b", "'a`b'", '"a`b"'),
        ("a b\\", "'a b\\'", '"a b\\\\"'),
    ],
)
def test_where_they_differ_the_quotes_suit_the_one_in_use(windows, monkeypatch, word, in_powershell, in_cmd):
    assert quoted(word) == in_powershell
    monkeypatch.setenv("PROMPT", "$P$G")
    assert quoted(word) == in_cmd


def test_the_same_model_has_windows_quotes(run, windows):
    Path("numbers.csv").rename("my numbers.csv")
    assert 'The same model: breakfit fit "my numbers.csv" ' in run("detect 'my numbers.csv'").out


def test_advice_has_windows_quotes(windows):
    advice = option("decimal", ",") + " " + option("where", {"a": "b c"})
    assert with_flags(advice) == '--decimal "," --where "a=b c"'


def test_long_findings_in_windows_quotes_are_left_to_the_json(windows):
    found = "3f2a91c0/outliers:" + ",".join(map(str, range(200)))
    assert "--json has" in same_model(None, command_line("fit", ["a.csv"], {"--found": [found]}))


def redirected_output(series, monkeypatch):
    """Return the bytes of both streams, which start in the ANSI code page of Western Europe."""
    series[["t", "sales"]].rename(columns={"sales": "売上"}).to_csv("sales.csv", index=False)
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    assert main(["fit", "sales.csv"]) == 0
    return [stream.buffer.getvalue() for stream in streams.values()]


def test_redirected_output_is_utf8(series, windows, monkeypatch):
    assert all("売上".encode() in each for each in redirected_output(series, monkeypatch))


def test_an_encoding_that_the_user_chose_is_kept(series, windows, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert all(rb"\u58f2\u4e0a" in each for each in redirected_output(series, monkeypatch))


def invalid_argument(*arguments, **settings):
    raise OSError(errno.EINVAL, "Invalid argument")


class ClosedPipe(io.StringIO):
    write = invalid_argument


@pytest.mark.parametrize("command", ["fit numbers.csv --x t --y sales", "--help", "--version", "fit --help"])
def test_a_closed_pipe_ends_as_it_does_elsewhere(run, windows, monkeypatch, command):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", ClosedPipe())
        outcome = run(command)
    assert outcome.status == 141
    assert outcome.error == "error: the pipe was closed before all output was written\n"


def test_the_same_error_of_a_file_is_no_closed_pipe(run, windows, monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", invalid_argument)
    outcome = run("fit numbers.csv --table a.csv")
    assert outcome.status == 1
    assert outcome.error == "error: cannot write a.csv: Invalid argument\n"
