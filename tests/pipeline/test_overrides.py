import io
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from breakfit_experiments.datasets import file
from breakfit_experiments.runner.composition import CONF

pytestmark = pytest.mark.usefixtures("no_drawing")
QUICK = "experiment=update_step"
COMPARISON = ["experiment=synthetic", "dataset.n=40", "overwrite=true"]


def tables():
    return {path.parent.as_posix(): path.read_bytes() for path in Path().rglob("table.csv")}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "say which experiment.*covid, custom"),
        (["experiment=sp50"], "unknown experiment 'sp50'.*robustness_n, robustness_sigma"),
        ([QUICK, "dataset=nope"], "unknown dataset 'nope'.*sp500"),
        ([QUICK, "method=[nope]"], "unknown method 'nope'.*aplr"),
        ([QUICK, "repetition=3"], "unknown key 'repetition'.*repetitions, seed"),
        ([QUICK, "+repetition=3"], "unknown key 'repetition'.*repetitions, seed"),
        ([QUICK, "dataset.sgima=3"], r"unknown key 'dataset\.sgima'.*noise, sigma"),
        ([QUICK, "+dataset.sgima=3"], r"unknown key 'dataset\.sgima'.*noise, sigma"),
        ([QUICK, "+methods.candidat.move=left"], r"unknown key 'methods\.candidat'.*candidate"),
        ([QUICK, "repetitions=0"], "repetitions cannot be 0"),
        ([QUICK, "dataset.sigma=-1"], r"dataset\.sigma cannot be -1"),
        ([QUICK, "methods.candidate.move=[]"], "move is varied"),
        ([QUICK, "dataset.knots=[3,2,1]"], "increasing"),
        ([QUICK, "degree=20"], "every fit failed"),
        ([QUICK, "hydra.job.chdir=true"], "chdir must stay false.*output_dir"),
        ([QUICK, "hydra.run.dir=mine"], "no lasting effect.*output_dir"),
        (["-m", QUICK, "hydra.sweep.dir=mine"], "no lasting effect"),
        ([QUICK, "hydra.output_subdir=.hydra"], "no lasting effect"),
        ([QUICK, "hydra/job_logging=default"], "no lasting effect"),
        ([QUICK, "output_dir=${hydra:runtime.output_dir}/mine"], "deleted after the run"),
        ([QUICK, "+hydra.sweeper.params.seed='1,2'"], "no effect without --multirun"),
        ([QUICK, "--package", "dataset"], "no effect without --cfg"),
        (["--experimental-rerun", "config.pickle"], "not supported"),
        (["-m", QUICK, "method=pelt,aplr", "+method=svr"], "name each list in full"),
        (["experiment=custom"], r"dataset\.path is not set"),
        (["experiment=custom", "dataset.path=absent.csv"], r"absent\.csv"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(paper, arguments, message):
    with pytest.raises(SystemExit, match=message):
        paper(*arguments)
    assert not list(Path().iterdir())


def test_changed_settings_and_sweeps_overwrite_nothing(paper):
    paper(QUICK)
    papers = tables()["results/update_step"]
    paper(QUICK, "dataset.sigma=3")
    paper("-m", QUICK, "seed=0,1,2")
    assert tables()["results/update_step"] == papers
    assert len(tables()) == 5
    assert len(set(tables().values())) == 4  # the sweep's seed 0 repeats the paper's run
    assert [path.name for path in Path().iterdir()] == ["results"]


def test_the_papers_folder_is_kept_for_it_until_told_otherwise(paper):
    paper(QUICK, "seed=1", f"output_dir={Path('results').resolve()}")
    assert "results/update_step" not in tables()
    paper(QUICK, "seed=1", "overwrite=true")
    changed = tables()["results/update_step"]
    paper(QUICK, "seed=0")
    assert tables()["results/update_step"] != changed


def test_in_another_output_dir_the_first_run_takes_the_plain_name(paper):
    for seed in (1, 1):
        paper(QUICK, f"seed={seed}", "output_dir=mine")
    first = tables()
    assert list(first) == ["mine/update_step"]
    paper(QUICK, "seed=2", "output_dir=mine")
    assert len(tables()) == 2
    assert tables()["mine/update_step"] == first["mine/update_step"]


def test_two_files_of_one_name_do_not_share_a_folder(paper):
    for power, folder in enumerate("ab", 2):
        Path(folder).mkdir()
        Path(folder, "my.csv").write_text("x,y\n" + "".join(f"{i},{i**power}\n" for i in range(20)))
        paper("experiment=custom", f"dataset.path={folder}/my.csv", "method=[proposed]", "n_breakpoints=1")
    assert len(set(tables().values())) == 2


def test_a_failure_while_presenting_leaves_the_old_results(paper, monkeypatch):
    paper(QUICK)
    before = {path: path.read_bytes() for path in Path("results/update_step").iterdir()}

    def fail(table):
        raise OSError("disk full")

    monkeypatch.setattr("breakfit_experiments.runner.output.to_latex", fail)
    with pytest.raises(SystemExit, match="disk full"):
        paper(QUICK, "seed=1", "overwrite=true")
    assert {path: path.read_bytes() for path in Path("results/update_step").iterdir()} == before


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_sweep_that_may_overwrite_keeps_every_job(paper):
    paper("-m", QUICK, "seed=1,2", "overwrite=true")
    assert "results/update_step" in tables()
    assert len(set(tables().values())) == 2


def test_an_added_method_joins_the_chosen_ones(paper):
    paper(*COMPARISON, "method=[polynomial]", "+method=decision_tree")
    assert pd.read_csv("results/synthetic/table.csv")["method"].tolist() == ["polynomial", "decision_tree"]


def test_a_setting_that_changes_nothing_gets_a_note(paper, capsys):
    idle = ["n_breakpoints=3", "+methods.svr.cost=2", "seed=1"]
    paper(*COMPARISON, "method=[polynomial]", *idle, "seed=2", "degree=2")
    notes = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Note: ")]
    assert [line for line in [*idle, "degree=2"] if any(line in note for note in notes)] == idle


@pytest.mark.parametrize(("changes", "flag"), [([], "--config-path"), (["seed=3"], "--config-dir")])
def test_a_results_config_replays_to_the_same_bytes(paper, changes, flag):
    paper(QUICK, *changes, "output_dir=first")
    paper(flag, "first/update_step", "--config-name", "config.yaml", "output_dir=second")
    assert files_in("second/update_step") == files_in("first/update_step")
    with pytest.raises(SystemExit, match="cannot be combined"):
        paper(flag, "first/update_step", "method=[svr]")


def test_a_replay_refuses_a_file_that_has_changed(paper):
    def save(power):
        file._read.cache_clear()  # as in a new process
        Path("my.csv").write_text("x,y\n" + "".join(f"{i},{i**power}\n" for i in range(20)))

    save(2)
    paper("experiment=custom", "dataset.path=my.csv", "method=[polynomial]", "n_breakpoints=1")
    paper("-cp", "results/custom", "output_dir=again")
    assert files_in("again/custom") == files_in("results/custom")
    save(3)
    with pytest.raises(SystemExit, match="the data is not what"):
        paper("-cp", "results/custom")


def test_another_conf_folder_is_neither_ignored_nor_taken_for_the_papers(paper):
    paper(QUICK)
    papers = tables()["results/update_step"]
    changed = shutil.copytree(CONF, Path("mine")) / "experiment/update_step.yaml"
    changed.write_text(changed.read_text().replace("sigma: 0.4", "sigma: 7"))
    with pytest.raises(SystemExit, match=r"update_step\.yaml would be hidden"):
        paper(QUICK, "--config-dir", "mine")
    paper(QUICK, "--config-path", "mine")
    assert tables()["results/update_step"] == papers
    assert len(set(tables().values())) == 2


def test_a_stage_takes_params_and_leaves_only_its_own_files(paper):
    paper(QUICK, "seed=1", "dataset.sigma=7", "methods.candidate.move=[left,stay]", "output_dir=by_hand")
    Path("results/update_step").mkdir(parents=True)
    Path("results/update_step/differences.csv").touch()
    params = "{seed: 1, degree: null, dataset: {sigma: 7}, methods: {candidate: {move: [left, stay]}}}"
    Path("params.yaml").write_text(params)
    paper(QUICK, "--stage")
    assert files_in("results/update_step") == files_in("by_hand/update_step")
    for params, message in (
        ("output_dir: mine", "moves a stage's results"),
        ("sead: 1", "unknown key"),
        ("seed: [", "params.yaml"),
    ):
        Path("params.yaml").write_text(params)
        with pytest.raises(SystemExit, match=message):
            paper(QUICK, "--stage")


def test_a_terminal_that_lacks_a_sign_does_not_fail_the_run(paper, monkeypatch):
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "cp1251"))
    paper(QUICK)
    terminal.seek(0)
    assert terminal.read().endswith(f"Written to {Path('results/update_step')}\n")


@pytest.mark.parametrize(("land", "mean"), [("B", 20), ("[A,B]", 15)])
def test_a_users_file_is_read_with_missing_and_where(paper, land, mean):
    rows = [f"{name},{x},{level + (-1) ** x}" for name, level in (("A", 10), ("B", 20)) for x in range(20)]
    Path("lands.csv").write_text("\n".join(["land,x,y", *rows, "B,20,<1", "B,21,77", "C,3,900"]))
    file._read.cache_clear()
    options = ["dataset.x=x", "dataset.y=y", f"dataset.where={{land:{land}}}", "dataset.missing=['<1',77]"]
    paper("experiment=custom", "dataset.path=lands.csv", *options, "method=[auto]", "n_breakpoints=0")
    assert pd.read_csv("results/custom/runs.csv")["mse"][0] == pytest.approx(1 + (20 - mean) ** 2, abs=0.01)


@pytest.mark.parametrize("count", ["methods.l1_trend.n_breakpoints=3", "n_breakpoints=3"])
@pytest.mark.parametrize("gamma", [50, "null"])
def test_a_count_that_gamma_overrules_gets_a_note(paper, capsys, count, gamma):
    small = ["dataset=fixed_curve", "dataset.n=40", "method=[l1_trend]"]
    paper("experiment=sp500", *small, count, f"methods.l1_trend.gamma={gamma}")
    assert (f"Note: {count} does not reach" in capsys.readouterr().err) == (gamma == 50)
