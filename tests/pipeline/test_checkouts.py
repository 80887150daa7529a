"""A second checkout, which shares the environment of the first, gives results for its own files."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from dvc.cli import main as dvc
from dvc.repo import Repo
from dvc.scm import resolve_rev
from omegaconf import OmegaConf

from breakfit import _core
from breakfit_experiments.checkout import refuse_other_checkout, refuse_other_core
from breakfit_experiments.core import CORE, provide_core
from breakfit_experiments.core_digest import source_digest
from breakfit_experiments.report import __main__ as report

ROOT = Path(__file__).parent.parent.parent
FOLDERS = ("conf", "data", "experiments", "src", "tools", "results/synthetic")
FILES = ("run.py", "breakfit_experiments.py", "params.yaml", "dvc.yaml", ".dvc/config", ".dvc/.gitignore")
BUILD_FILES = ("CMakeLists.txt", "pyproject.toml", "README.md", "LICENSE")
BINDINGS = "src/core/bindings/module.cpp"
CURVE = "conf/dataset/random_curve.yaml"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    untracked = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=untracked)
    (tmp_path / ".dvc").mkdir()
    for name in (*FILES, *BUILD_FILES, ".dvcignore", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def replace_core(body):
    """With one that compiles quickly, and can do nothing but say where it is from."""
    shutil.rmtree("src/core")
    Path(BINDINGS).parent.mkdir(parents=True)
    Path(BINDINGS).write_text(
        "#include <nanobind/nanobind.h>\n"
        f'NB_MODULE(_core, m) {{ m.attr("SOURCE_DIGEST") = BREAKFIT_SOURCE_DIGEST; {body} }}\n'
    )


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "name", [CURVE, "experiments/tables.py", "src/breakfit/__init__.py", "data/sp500.csv"]
)
def test_installed_commands_refuse_a_checkout_that_differs(name, clone, paper, capsys, monkeypatch):
    refuse_other_checkout()  # an equal copy is as good as the original
    with open(name, "a") as file:
        file.write("\n")
    with pytest.raises(SystemExit, match=f"this folder's {name} differs"):
        paper("experiment=update_step")
    monkeypatch.setattr(sys, "argv", ["report"])
    with pytest.raises(SystemExit):
        report.main()
    assert f"this folder's {name} differs" in capsys.readouterr().err


@pytest.mark.parametrize("name", [BINDINGS, "src/core/new.hpp", "CMakeLists.txt"])
def test_the_installed_command_refuses_a_core_from_other_sources(name, clone, paper):
    refuse_other_core()
    with open(name, "a") as file:
        file.write("\n")
    with pytest.raises(SystemExit, match=r"compiled from other sources.*Run `python run\.py`"):
        paper("experiment=update_step")


def test_a_clone_with_the_same_sources_gets_the_installed_core(clone, monkeypatch):
    monkeypatch.delattr(subprocess, "run")  # nothing is compiled
    own = Path("src", CORE)
    own.write_bytes(b"from other sources")
    provide_core(Path.cwd())
    assert own.read_bytes() == Path(_core.__file__).read_bytes()
    written = own.stat().st_ino
    provide_core(Path.cwd())
    assert own.stat().st_ino == written


def test_a_clone_with_other_sources_runs_a_core_compiled_from_them(clone):
    shutil.copy(_core.__file__, Path("src", CORE))
    replace_core('m.attr("MARK") = 42;')
    Path("experiments/main.py").write_text(
        "from breakfit import _core\ndef main(): print(_core.MARK, _core.SOURCE_DIGEST)\n"
    )
    assert output(sys.executable, "run.py").split() == ["42", source_digest(Path.cwd())]


def test_a_core_that_cannot_be_compiled_stops_the_run_with_the_remedy(clone):
    shutil.copy(_core.__file__, Path("src", CORE))
    edit("CMakeLists.txt", "\nproject(", '\nmessage(FATAL_ERROR "a slip")\nproject(')
    done = subprocess.run(
        [sys.executable, "run.py", "experiment=update_step"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "a slip" in done.stderr
    assert done.stderr.endswith("run `make setup` in the checkout\n")
    assert not Path("results/update_step").exists()


@pytest.mark.filterwarnings("ignore:_NoneStep:DeprecationWarning")
@pytest.mark.skipif(not shutil.which("git"), reason="DVC's experiments need git")
def test_a_queued_experiment_runs_its_own_code_and_settings(clone, monkeypatch, tmp_path_factory):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path_factory.mktemp("dvc")))
    monkeypatch.setenv("DVC_NO_ANALYTICS", "1")
    output("git", "init")
    output("git", "config", "user.name", "test")
    output("git", "config", "user.email", "test@example.invalid")
    output("git", "add", ".")
    output("git", "commit", "--no-gpg-sign", "-m", "Start")

    edit("src/breakfit/__init__.py", "\n__version__", "\nMARK = 42\n__version__")
    edit("experiments/runner/scoring.py", '"mae": mae,', '"mae": __import__("breakfit").MARK,')
    edit(CURVE, "sigma: 2", "sigma: 7")
    changes = ["seed=1", "+method=[polynomial]", "dataset.n=500"]
    queue = ["exp", "run", "synthetic", "--queue", "--name", "noisy"]
    assert dvc([*queue, *(word for change in changes for word in ("-S", change))]) == 0
    output("git", "checkout", ".")  # from here on, only the queue has the edits
    try:
        assert dvc(["exp", "run", "--run-all"]) == 0
    finally:
        dvc(["queue", "stop"])

    with Repo() as repo:
        params, metrics = (kind.diff("HEAD", "noisy")["diff"] for kind in (repo.params, repo.metrics))
        plots = repo.plots.show(["results/synthetic/figure.png"])
        revision = resolve_rev(repo.scm, "noisy")
    config, table = (
        output("git", "show", f"{revision}:results/synthetic/{n}") for n in ("config.yaml", "table.csv")
    )
    used = OmegaConf.create(config)
    assert (used.seed, used.dataset.n, used.dataset.sigma) == (1, 500, 7)
    assert table.splitlines()[1].startswith("polynomial,42,")
    assert (params[CURVE]["sigma"]["new"], params["params.yaml"]["seed"]["new"]) == (7, 1)
    error = metrics["results/synthetic/metrics.json"]["mse.polynomial"]
    assert error["new"] == pytest.approx(7**2, rel=0.25)
    assert error["old"] == json.loads(Path("results/synthetic/metrics.json").read_text())["mse"]["polynomial"]
    assert plots["workspace"]["sources"]["data"]["results/synthetic/figure.png"]["data"].startswith(
        b"\x89PNG"
    )
