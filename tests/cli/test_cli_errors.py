import ast
import errno
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import breakfit
from breakfit._cli.app import breakfit as commands
from breakfit._cli.messages import with_flags
from breakfit._support.message import option

COMMAND = [sys.executable, "-m", "breakfit"]


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("fitt numbers.csv", 2, "No such command"),
        ("fit", 2, "Missing argument 'FILE'"),
        ("fit numbers.csv --breakpoints 2.5", 2, "'2.5' is not a whole number"),
        ("fit numbers.csv --level 95", 2, "such as 0.95"),
        ("fit numbers.csv --level nan", 2, "such as 0.95"),
        ("fit numbers.csv --at 30 -k 2", 2, "--at cannot be combined with --breakpoints"),
        ("fit numbers.csv --tau 1.1 --method exact", 2, "--tau cannot be combined with --method exact"),
        ("fit numbers.csv --method greedy --fixed 3", 2, "--method greedy cannot be combined with --fixed"),
        ("fit numbers.csv --block 5", 2, "--block needs --bootstrap"),
        ("fit absent.csv", 1, "absent.csv: No such file"),
        ("fit numbers.csv --y cost", 1, "no column 'cost'"),
        ("fit numbers.csv -k 70", 1, "--breakpoints 70"),
        ("fit numbers.csv --at 500", 1, "--at must lie"),
        ("fit numbers.csv -k 2 --fixed 500", 1, "--fixed must lie"),
        ("fit numbers.csv --at 2021-03-04", 1, "--at: '2021-03-04' is not a number"),
        ("fit dates.csv --at 03/04/2021", 1, "--date-order dmy"),
        ("fit numbers.csv --min-segment 1", 1, "--min-segment must"),
        ("fit numbers.csv --tau 0.5", 1, "--tau must"),
        ("predict absent.json numbers.csv", 1, "absent.json"),
    ],
)
def test_an_error_is_one_line_in_the_commands_words(run, command, status, message):
    outcome = run(command)
    assert message in outcome.error
    assert outcome.status == status


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--save numbers.csv", "it is the input file"),
        ("--plot link.png", "it is the input file"),
        ("--plot nowhere/a.png", "the folder nowhere does not exist"),
        ("--plot a.docx", "must end in one of .png"),
        ("--save .", "not a regular file"),
        ("--save a.png --plot ./a.png", "both name"),
    ],
)
def test_outputs_are_checked_before_any_work(run, monkeypatch, flags, message):
    os.link("numbers.csv", "link.png")
    monkeypatch.setattr(breakfit, "read_columns", None)
    assert message in run(f"fit numbers.csv {flags}").error


def test_a_failed_plot_leaves_the_old_file(run, monkeypatch):
    def fill_the_disk(figure, path, **settings):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    Path("a.png").write_text("old")
    assert "cannot write a.png: No space" in run("fit numbers.csv --plot a.png").error
    assert Path("a.png").read_text() == "old"
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory"),
        (RuntimeError("two\nlines"), 1, "unexpected RuntimeError: two lines"),
    ],
)
def test_no_failure_shows_a_traceback(run, monkeypatch, failure, status, message):
    def fail(*arguments, **settings):
        raise failure

    monkeypatch.setattr(breakfit, "fit", fail)
    outcome = run("fit numbers.csv")
    assert (outcome.status, outcome.error) == (status, f"error: {message}\n")


@pytest.mark.skipif(os.name != "posix", reason="other systems have no broken-pipe error")
def test_a_closed_pipe_is_one_line(series):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["fit", "numbers.csv", "--x", "t", "--y", "sales"]
    done = subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr) == (
        141,
        "error: the pipe was closed before all output was written\n",
    )


def output_and_imports(*arguments):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, env=environment, check=True)
    return done.stdout, {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    output, imported = output_and_imports("fit", "--help")
    assert "--breakpoints" in output and "click" in imported
    assert not imported & {"numpy", "pandas", "scipy", "matplotlib"}


def test_detect_imports_only_what_a_printed_report_needs():
    output, imported = output_and_imports("detect", str(Path(__file__).parents[2] / "docs" / "visits.csv"))
    assert "3 breakpoints" in output and "pandas" in imported
    parts = ("fft", "interpolate", "linalg", "ndimage", "optimize", "signal", "sparse", "stats")
    libraries = {
        "babel",
        "pyreadstat",
        "jinja2",
        "joblib",
        "matplotlib",
        "narwhals",
        "python_calamine",
        "sklearn",
        "tqdm",
    }
    # An old SciPy's special functions bring other parts of it along.
    along = subprocess.check_output(
        [sys.executable, "-c", "import sys, scipy.special; print(*sys.modules)"], text=True
    )
    assert not (imported - set(along.split())) & {*libraries, *(f"scipy.{part}" for part in parts)}


@pytest.mark.parametrize(
    ("message", "python", "command"),
    [
        ("pass " + option("date_order", "dmy"), "pass date_order='dmy'", "pass --date-order dmy"),
        (option("decimal", ",") + ".", "decimal=','.", "--decimal ','."),
        (option("n_breakpoints", 3) + option("x", ...), "n_breakpoints=3x=", "--breakpoints 3--x"),
        (option("log_y", True), "log_y=True", "--log-y"),
        (option("where", {"a": "b c"}), "where={'a': 'b c'}", "--where 'a=b c'"),
        (option("missing", ["-", "<1"]), "missing=['-', '<1']", "--missing - --missing '<1'"),
        ("seed=1: " + option("seed"), "seed=1: seed", "seed=1: --seed"),
    ],
)
def test_options_become_flags_but_the_users_text_does_not(message, python, command):
    carried = str(pickle.loads(pickle.dumps(ValueError(message))))
    assert (carried, with_flags(carried)) == (python, command)


def test_an_error_of_the_library_carries_its_options():
    with pytest.raises(ValueError) as caught:
        breakfit.fit(range(9), range(9), smooth=True)
    assert caught.value.args[0].options == [("smooth", True), ("degree", 2)]


def test_no_message_names_an_option_in_plain_text():
    flags = {option.name for command in commands.commands.values() for option in command.params}
    argument = re.compile(rf"\b(?:{'|'.join(flags)})=(?:['\dT ]|$)")
    for path in Path(breakfit.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        reprs = {part for node in nodes if getattr(node, "name", "") == "__repr__" for part in ast.walk(node)}
        texts = [node.value for node in set(nodes) - docstrings - reprs if isinstance(node, ast.Constant)]
        assert [text for text in texts if isinstance(text, str) and argument.search(text)] == [], path
