import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from omegaconf import OmegaConf

ROOT = Path(__file__).parent.parent.parent
# Answers make's question about itself, and otherwise only notes what it is asked to do.
PRETENDER = """#!/bin/sh
case "$1 $2" in
  -c*) echo {answer};;
  "-m venv") mkdir -p .venv/bin && cp "$0" .venv/bin/python;;
  *) echo "$@" >> asked;;
esac
"""


@pytest.fixture
def make(tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is absent")
    for name in ("Makefile", "CMakeLists.txt", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)

    def setup(answer, *arguments, place="python"):
        python = tmp_path / place
        python.parent.mkdir(parents=True, exist_ok=True)
        python.write_text(PRETENDER.format(answer=answer))
        python.chmod(0o755)
        command = ["make", "setup", f"PYTHON={python}", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return setup


@pytest.mark.parametrize(
    ("answer", "place", "message"),
    [
        ("3 14", "python", "is 3.14. Name another: make setup PYTHON="),
        ("3 10", "python", "needs one of Python 3.11 3.12 3.13"),
        ("3 1", "python", "is 3.1."),
        ("", "python", "is not to be found"),
        ("3 14", ".venv/bin/python", "Delete .venv"),
    ],
)
def test_make_refuses_a_python_that_the_pins_lack_before_installing(make, tmp_path, answer, place, message):
    done = make(answer, place=place)
    assert done.returncode != 0
    assert message in done.stderr
    assert not (tmp_path / "asked").exists()
    assert (tmp_path / ".venv").exists() == place.startswith(".venv")


@pytest.mark.parametrize(("answer", "arguments"), [("3 13", []), ("3 11", ["PINS="])])
def test_make_installs_on_a_supported_python(make, tmp_path, answer, arguments):
    assert make(answer, *arguments).returncode == 0
    assert ("constraints.txt" in (tmp_path / "asked").read_text()) == (not arguments)


def test_the_paper_extra_is_enough_for_dvc():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert any(requirement.startswith("dvc>") for requirement in extras["paper"])


def test_the_paper_is_cited_by_its_identifier():
    (identifier,) = OmegaConf.load(ROOT / "CITATION.cff").references[0].identifiers
    assert identifier.value == "arXiv:2408.13751"
    for page in ("README.md", "docs/reproduction.md"):
        assert identifier.value in (ROOT / page).read_text("utf-8")
