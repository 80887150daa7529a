import io
import re
import shlex
import sys
from pathlib import Path

import pytest

from breakfit._cli import main
from breakfit._cli.app import breakfit

PAGES = {
    name: (Path(__file__).parents[2] / "docs" / f"{name}.md").read_text("utf-8")
    for name in ("command", "groups")
}


def test_every_flag_is_documented():
    flags = {
        flag for command in breakfit.commands.values() for option in command.params for flag in option.opts
    }
    assert {flag for flag in flags if flag.startswith("-") and f"`{flag}" not in PAGES["command"]} == set()


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(series, monkeypatch, page):
    name, text = re.search(r"cat > (\S+) <<'END'\n(.*?)END", PAGES[page], re.DOTALL).groups()
    Path(name).write_text(text)
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", PAGES[page], re.DOTALL
    ):  # they may write a command's file
        exec(block, names)
    column = "\n".join(line.split(",")[1] for line in text.splitlines())
    lines = re.findall(r"(?m)(?:^|[^ ] \| )breakfit (\w.*)", PAGES[page])
    assert lines
    for example in (shlex.split(line, comments=True) for line in lines):
        piped = "date\n2021-05-10\n" if example[0] == "predict" else column
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
        assert main(example) == 0, example


def test_the_python_example_of_groups(series):
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGES["groups"], re.DOTALL)[1], names)
    assert names["groups"]["south"].breakpoints == pytest.approx([20], abs=0.3)
