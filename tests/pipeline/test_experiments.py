from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf
from pipeline_small import SHRUNK

from breakfit_experiments.latex import to_latex
from breakfit_experiments.runner.composition import choices
from breakfit_experiments.tables import Table, to_markdown

FILES = {"runs.csv", "table.csv", "table.md", "table.tex", "config.yaml", "metrics.json"}


def test_no_experiment_goes_untested():
    assert sorted([*SHRUNK, "sp500", "custom"]) == choices("experiment")


@pytest.mark.parametrize("name", SHRUNK)
def test_an_experiment_runs_small_and_leaves_only_its_results(name, paper, case_counts, capsys, monkeypatch):
    def lay_out(figure):  # a third of the cost of saving it twice
        figure.draw_without_rendering()
        assert figure.axes[0].has_data()
        return {}

    monkeypatch.setattr("breakfit_experiments.runner.output.figure_files", lay_out)
    data = case_counts if name in ("covid", "real_breakpoints") else []
    paper(f"experiment={name}", *SHRUNK[name], *data, "overwrite=true")
    folder = Path("results", name)
    assert {path for path in Path().rglob("*") if path.is_dir()} == {Path("results"), folder}
    assert {path.name for path in folder.iterdir()} >= FILES
    runs = pd.read_csv(folder / "runs.csv")
    assert runs["error"].isna().all()
    assert (runs["r2"] > 0.3).all()
    assert capsys.readouterr().out.endswith(f"Written to {folder}\n")


def test_a_rerun_gives_the_same_bytes_in_every_file(paper):
    for folder in "ab":
        paper("experiment=update_step", f"output_dir={folder}")
    first, second = ({p.name: p.read_bytes() for p in Path(f, "update_step").iterdir()} for f in "ab")
    assert first == second
    assert first["figure.png"].startswith(b"\x89PNG")
    assert first["figure.pdf"].startswith(b"%PDF")
    assert b"CreationDate" not in first["figure.pdf"]


def test_sp500_gives_the_papers_digits(paper, no_drawing):
    paper("experiment=sp500")
    table = pd.read_csv("results/sp500/table.csv")
    assert list(table)[:7] == ["method", "mae", "rae", "mse", "rmse", "r2", "breakpoints"]
    table = table.set_index("method")
    assert table["rmse"].round(4)[["proposed", "pelt", "l1_trend"]].tolist() == [0.0299, 0.0332, 0.0314]
    assert round(table["r2"]["proposed"], 4) == 0.9592
    assert table["rmse"].idxmin() == "optimal"
    assert table.index[table["ours"]].tolist() == ["optimal"]


def test_a_robustness_table_is_the_means_of_its_runs(paper, no_drawing):
    paper("experiment=robustness_sigma", "repetitions=4", "method=[proposed]", "overwrite=true")
    table, runs = (pd.read_csv(f"results/robustness_sigma/{name}.csv") for name in ("table", "runs"))
    assert list(table)[:7] == ["n", "sigma", "method", "mse", "mse_se", "r2", "r2_se"]
    errors = runs["mse"].to_numpy().reshape(3, 4)
    assert table["mse"].to_numpy() == pytest.approx(errors.mean(axis=1), rel=1e-5)
    assert table["mse_se"].to_numpy() == pytest.approx(errors.std(axis=1, ddof=1) / 2, rel=1e-5)


def test_a_method_with_fewer_repetitions_gets_the_first_draws_and_the_table_says_so(paper, no_drawing):
    study = ["experiment=robustness_n", "dataset.n=[60,80]", "repetitions=3", "method=[proposed,auto]"]
    paper(
        *study, "+methods.auto.repetitions=2", "+methods.auto.by_case={80:{repetitions:1}}", "overwrite=true"
    )
    runs = pd.read_csv("results/robustness_n/runs.csv").set_index("method")
    assert runs.loc["auto", ["n", "repetition"]].to_numpy().tolist() == [[60, 0], [60, 1], [80, 0]]
    assert len(runs.loc["proposed"]) == 6
    assert "Auto (ours) runs on the first 1 to 2 only" in Path("results/robustness_n/table.md").read_text(
        "utf-8"
    )
    with pytest.raises(SystemExit, match=r"methods\.auto\.repetitions cannot be -1"):
        paper(*study, "+methods.auto.repetitions=-1")


def test_a_users_file_with_dates_ties_weights_and_odd_names(paper):
    rng = np.random.default_rng(0)
    day = rng.integers(0, 200, 90)
    names = ["when $a_1$", r"=cost $\nope{$ 100%", "w"]
    dates = pd.Timestamp("2021-01-01") + pd.to_timedelta(day, unit="D")
    cost = 1e-9 * (np.abs(day - 120) + rng.normal(0, 1, 90))
    Path("some folder").mkdir()
    table = pd.DataFrame(dict(zip(names, [dates, cost, rng.integers(0, 4, 90)], strict=True)))
    table.to_csv("some folder/my.csv", index=False)

    paper(
        "experiment=custom",
        "dataset.path=some folder/my.csv",
        "dataset.x=1",
        "dataset.y=2",
        "dataset.weights=w",
    )
    runs = pd.read_csv("results/custom/runs.csv").set_index("method")
    assert len(runs) == 12
    assert runs["error"].isna().all()
    assert (runs["r2"] > 0.9).all()
    assert abs(pd.Timestamp(runs["dates"]["optimal"].strip("[]")) - pd.Timestamp("2021-05-01")).days <= 3
    assert "0.0000 " not in Path("results/custom/table.md").read_text()
    config = OmegaConf.load("results/custom/config.yaml")
    assert (config.n_breakpoints, config.dataset.path) == (1, "my.csv")


def test_tables_keep_signs_as_text():
    table = Table(pd.DataFrame(), pd.DataFrame({"Method": ["a_b|c & 5%"], "R²": ["-1.5 ± 2"]}), r"$5 \x <b>")
    assert r"a\_b\textbar{}c \& 5\% & $-$1.5 $\pm$ 2 \\" in to_latex(table)
    assert r"\caption{\$5 \textbackslash{}x \textless{}b\textgreater{}}" in to_latex(table)
    assert to_markdown(table).splitlines()[::4] == [r"\$5 \\x \<b\>", r"| a\_b\|c \& 5% | -1.5 ± 2 |"]
