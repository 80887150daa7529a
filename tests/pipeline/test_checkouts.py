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

from breakfit_experiments.checkout import refuse_other_checkout
from breakfit_experiments.report import __main__ as report

ROOT = Path(__file__).parent.parent.parent
FOLDERS = ("conf", "data", "experiments", "src", "results/synthetic")
FILES = ("run.py", "breakfit_experiments.py", "params.yaml", "dvc.yaml", ".dvc/config", ".dvc/.gitignore")
CURVE = "conf/dataset/random_curve.yaml"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / ".dvc").mkdir()
    for name in (*FILES, ".dvcignore", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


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
