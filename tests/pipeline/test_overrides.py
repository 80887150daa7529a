from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("no_drawing")
QUICK = "experiment=update_step"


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
