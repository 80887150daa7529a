import io
import re
import shlex
import sys
from pathlib import Path

from breakfit._cli import main
from breakfit._cli.app import breakfit

PAGE = (Path(__file__).parents[2] / "docs" / "command.md").read_text("utf-8")


def test_every_flag_is_documented():
    flags = {
        flag for command in breakfit.commands.values() for option in command.params for flag in option.opts
    }
    assert {flag for flag in flags if flag.startswith("-") and f"`{flag}" not in PAGE} == set()


def test_the_examples_run(series, monkeypatch):
    cases = re.search(r"<<'END'\n(.*?)END", PAGE, re.DOTALL)[1]
    Path("cases.csv").write_text(cases)
    piped = {"fit": re.sub(r"(?m)^.*,", "", cases), "predict": "date\n2021-05-10\n"}
    examples = [shlex.split(line, comments=True) for line in re.findall(r"(?m)(?:^|\| )breakfit (.*)", PAGE)]
    assert len(examples) > 5
    for example in examples:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped[example[0]].encode())))
        assert main(example) == 0, example
