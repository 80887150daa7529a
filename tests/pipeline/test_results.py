import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf
from scipy import stats

from breakfit_experiments import reproduce, stages
from breakfit_experiments.errors import MissingData
from breakfit_experiments.report import cells, front_page, paper_claims, table_1
from breakfit_experiments.report.__main__ import report_files, update_front_page
from breakfit_experiments.report.claim import Claim
from breakfit_experiments.studies.statistics import paired

ROOT = Path(__file__).parent.parent.parent
RESULTS = ROOT / "results"


def test_the_report_follows_from_the_committed_tables():
    for name, content in report_files(RESULTS).items():
        assert (RESULTS / name).read_bytes() == content, name


def test_every_published_cell_is_compared():
    printed = (cells.published().drop(columns=cells.KEYS) != "").to_numpy().sum()
    assert len(cells.compare(RESULTS)) == printed == 162


def test_the_committed_results_reproduce_the_paper():
    table = cells.compare(RESULTS)
    prices = table.query("experiment == 'sp500' and metric == 'rmse' and method != 'aplr'")
    assert prices["verdict"].tolist() == 3 * ["matches"]
    means = table.query("experiment.str.startswith('robustness') and metric == 'mse' and method != 'aplr'")
    assert means["verdict"].isin(["matches", "within sampling error"]).sum() == 12
    cases = table.query("experiment == 'covid' and method == 'proposed'").set_index("metric")["ours"]
    assert cases["rmse"] <= 71.8
    assert cases["breakpoints"] == 12


@pytest.mark.parametrize(
    ("experiment", "metric", "ours", "expected"),
    [
        ("robustness_n", "mse", 3.957, "matches"),
        ("robustness_n", "mse", 4.15, "within sampling error"),
        ("robustness_n", "mse", 4.17, "differs"),
        ("robustness_n", "mse", np.nan, "not comparable"),
        ("robustness_n", "mse_se", 0.06, "within sampling error"),
        ("robustness_n", "mse_se", 0.12, "differs"),
        ("sp500", "rmse", 0.03004, "matches"),
        ("sp500", "rmse", 0.03006, "differs"),
        ("covid", "rmse", 0.03, "not comparable"),
    ],
)
def test_a_cells_verdict(experiment, metric, ours, expected):
    paper = pd.Series({"experiment": experiment, "mse": "3.96", "mse_se": "0.04", "rmse": "0.0300"})
    row = pd.Series({"mse_se": 0.03, "fits": 50, "failed": 0, metric: ours})
    assert cells.verdict(metric, paper, row) == expected


@pytest.mark.parametrize(
    ("lowest", "highest", "expected"),
    [
        (3.5, 4.5, "within the spread"),
        (3.5, 3.96, "within the spread"),
        (3.5, 3.95, "differs"),
        (3.97, 4.5, "differs"),
        (3.96, 3.96, "matches"),
        (4, 4, "differs"),
    ],
)
def test_a_cell_of_table_1_is_judged_by_the_range_of_the_draws(lowest, highest, expected):
    ours = pd.Series({"mse": (lowest + highest) / 2, "mse_lowest": lowest, "mse_highest": highest})
    assert cells.verdict("mse", pd.Series({"experiment": "synthetic", "mse": "3.96"}), ours) == expected


def test_only_the_errors_of_table_5_are_not_comparable():
    table = cells.compare(RESULTS)
    other_data = (table["experiment"] == "covid") & (table["metric"] != "breakpoints")
    assert (table["verdict"] == "not comparable").tolist() == other_data.tolist()


def test_the_ranges_of_table_1_are_those_of_50_runs_with_the_papers_two_figures():
    runs = pd.read_csv(RESULTS / "synthetic_matched/runs.csv")
    assert runs.drop_duplicates(["method", "mae", "mse"]).value_counts("method").tolist() == 10 * [50]
    for cell in cells.compare(RESULTS).query("experiment == 'synthetic'").itertuples():
        values = runs.loc[runs["method"] == cell.method, cell.metric]
        assert (cell.lowest, cell.highest) == (values.min(), values.max())
    paper = cells.published().query("experiment == 'synthetic'")[["mae", "rae", "mse", "r2"]].astype(float)
    for table, variance, deviation in ((paper, 0.001, 0.001), (runs, 0.05, 0.025)):
        assert (table["mse"] / (1 - table["r2"])).to_numpy() == pytest.approx(27.1, rel=variance)
        assert (table["mae"] / table["rae"]).to_numpy() == pytest.approx(4.53, rel=deviation)


def test_what_table_1_suggests_changes_with_the_draws(tmp_path):
    assert "a lower degree" in table_1.suggestions(RESULTS)
    table = pd.read_csv(RESULTS / table_1.SOURCE)
    table.loc[table["method"] == "polynomial", ["mse_lowest", "mse_highest"]] = 8, 9
    (tmp_path / table_1.SOURCE).parent.mkdir()
    table.to_csv(tmp_path / table_1.SOURCE, index=False)
    assert "a higher degree" in table_1.suggestions(tmp_path)


def test_the_readmes_table_follows_from_the_committed_one(tmp_path):
    page = (ROOT / "README.md").read_text("utf-8")
    before, rest = page.split(front_page.START)
    emptied = f"{before}{front_page.START}{front_page.END}{rest.split(front_page.END)[1]}"
    (tmp_path / "README.md").write_text(emptied, "utf-8")
    update_front_page(shutil.copytree(RESULTS, tmp_path / "results"))
    assert (tmp_path / "README.md").read_text("utf-8") == page != emptied


def test_a_claims_verdict():
    def verdict(*checks):
        return Claim("", "", checks, "", "").verdict

    assert verdict(True, True) == "holds"
    assert verdict(True, False) == "holds in part"
    assert verdict(True, False, False) == "does not hold"
    with pytest.raises(ValueError, match="no rows"):
        verdict()


def test_a_verdict_changes_with_its_table(tmp_path):
    shutil.copytree(RESULTS / "sp500", tmp_path / "sp500")
    assert paper_claims.best_on_sp500(tmp_path).verdict == "holds"
    table = pd.read_csv(tmp_path / "sp500/table.csv")
    table.loc[table["method"] == "pelt", ["mae", "rae", "rmse"]] = 0.001
    table.to_csv(tmp_path / "sp500/table.csv", index=False)
    assert paper_claims.best_on_sp500(tmp_path).verdict == "does not hold"


def test_paired_intervals_are_scipys_whatever_the_order_of_the_rows():
    a, b = np.random.default_rng(0).normal(size=(2, 9))
    runs = pd.DataFrame({"method": "a", "repetition": range(9), "mse": a})
    reference = pd.DataFrame({"repetition": range(9), "mse": b})[::-1]
    found = paired(runs, reference, [], ["method"], ["mse"]).iloc[0]
    assert (found["lower"], found["upper"]) == pytest.approx(stats.ttest_rel(a, b).confidence_interval())


def test_dvc_yaml_is_current_and_its_dependencies_are_narrow():
    text = stages.dvc_yaml()
    assert (ROOT / "dvc.yaml").read_text() == text, "run `make stages`"
    inputs = set(OmegaConf.create(text).stages.sp500.deps)
    assert all((ROOT / path).exists() for path in inputs)
    needed = [
        "data/sp500.csv",
        "conf/method/pelt.yaml",
        "experiments/methods/starts.py",
        "experiments/tables.py",
    ]
    assert inputs >= {*needed, "experiments/runner/scoring.py", "src/core", "CMakeLists.txt"}
    assert not inputs & {"conf/method/svr.yaml", "experiments/methods/svr.py"}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("_cli/app.py", set()),
        ("_data/reading/files/delimited.py", set()),
        ("_api/groups.py", set()),
        ("_views/page.py", set()),
        ("_views/summary.py", set()),
        ("_views/tables.py", {"published_signals", "real_breakpoints"}),
    ],
)
def test_an_edit_to_a_view_or_the_reader_makes_few_results_stale(module, expected):
    path = Path("src/breakfit", module)
    assert (ROOT / path).is_file()
    covering = {part.as_posix() for part in (path, *path.parents)}
    every_stage = OmegaConf.load(ROOT / "dvc.yaml").stages
    assert {name for name, stage in every_stage.items() if covering & set(stage.deps)} == expected


def test_the_committed_results_are_for_the_settings_in_conf():
    assert (
        pd.json_normalize(OmegaConf.to_container(OmegaConf.load(ROOT / "params.yaml"))).isna().all(axis=None)
    )


def test_dvc_finds_each_experiments_metrics_and_figure():
    shown = OmegaConf.load(ROOT / "dvc.yaml")
    assert len(shown.metrics) == len(shown.plots) == len(shown.stages) - 1
    assert all((ROOT / path).is_file() for path in [*shown.metrics, *shown.plots])
    figures = json.loads((RESULTS / "selection/metrics.json").read_text())["right"]
    table = pd.read_csv(RESULTS / "selection/table.csv")
    assert figures["tau_rule,tau=1.05"] == pytest.approx(table.query("tau == 1.05")["right"].mean(), rel=1e-5)


def test_reproduce_carries_on_past_missing_data(monkeypatch, capsys):
    def absent(*arguments):
        raise MissingData("fetch it")

    commands = []
    monkeypatch.setattr("breakfit_experiments.datasets.covid.pinned_file", absent)
    monkeypatch.setattr(reproduce, "experiments", lambda: ["covid", "update_step"])
    monkeypatch.setattr(reproduce.subprocess, "call", lambda command: commands.append(command) or 0)
    assert reproduce.main() == 0
    assert commands[0][-4:] == ["--force", "--single-item", "update_step", "report"]
    assert "NOT RECOMPUTED: covid" in capsys.readouterr().err
