"""The command on Windows and macOS, with mocks for what those systems do."""

import errno
import os
import stat
import tempfile
from pathlib import Path

import pytest

import breakfit
from breakfit._support import system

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
