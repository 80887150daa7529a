import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from breakfit_experiments.datasets import real_series, sp500
from breakfit_experiments.report import own_claims, real_claims
from breakfit_experiments.sample import Draw
from breakfit_experiments.studies.real_breakpoints import survivors

RESULTS = Path(__file__).parent.parent.parent / "results"
FOLDER = RESULTS / "real_breakpoints"


def numbers(cell):
    return np.array(cell.strip("[]").split(), dtype=float)


def test_a_shuffle_has_the_same_returns_in_another_order():
    prices = sp500.load(Draw(0, 0))
    first, second = (real_series.shuffled(prices, Draw(0, repetition)).y for repetition in range(2))
    assert first[0] == prices.y[0]
    assert np.sort(np.diff(first)) == pytest.approx(np.sort(np.diff(prices.y)), abs=1e-12)
    assert min(np.abs(first - prices.y).max(), np.abs(first - second).max()) > 0.1


@pytest.mark.parametrize(
    ("found", "intervals", "expected"),
    [
        ([], [], {}),
        ([11, 21], [[9, 12], [20.5, 22]], {0: 0}),
        ([19], [[0, 30]], {1: 0}),
        ([19, 22], [[0, 30], [18, 25]], {1: 0}),
        ([19.5, 18], [[19, 20], [0, 30]], {1: 0, 0: 1}),
    ],
)
def test_an_interval_vouches_for_one_breakpoint_inside_it(found, intervals, expected):
    assert survivors(np.array([10.0, 20.0]), np.array(found), np.reshape(intervals, (-1, 2))) == expected


def test_the_committed_tables_follow_from_the_runs_and_concern_the_papers_fits():
    runs, table = pd.read_csv(FOLDER / "runs.csv"), pd.read_csv(FOLDER / "table.csv")
    assert table.groupby(["series", "method"], sort=False).size().tolist() == [8, 12, 12]
    for (series, method), fates in table.groupby(["series", "method"]):
        papers = pd.read_csv(RESULTS / series / "runs.csv").set_index("method")["places"]["proposed"]
        assert fates["place"].tolist() == numbers(papers).tolist()
        run = runs[runs["count"] == "bic"].set_index(["series", "method"]).loc[series, method]
        limits = np.column_stack([numbers(run["lower"]), numbers(run["upper"])])
        pairs = survivors(numbers(papers), numbers(run["places"]), limits)
        assert np.flatnonzero(fates["survives"]).tolist() == sorted(pairs)
    r2 = runs.query("method == 'proposed'").set_index("series")["r2"]
    shuffles = pd.read_csv(FOLDER / "shuffles.csv").iloc[0]
    assert (shuffles["reached"], shuffles["shuffles"]) == ((r2["shuffled_sp500"] >= r2["sp500"]).sum(), 200)


def test_the_prices_alone_need_no_case_counts(paper, no_drawing):
    small = ["repetitions=3", "n_breakpoints=1", "methods.ar1.count=bic", "overwrite=true"]
    paper("experiment=real_breakpoints", "dataset.series=[sp500,shuffled_sp500]", *small)
    runs = pd.read_csv("results/real_breakpoints/runs.csv")
    assert runs["method"].tolist() == ["proposed", "ar1", *3 * ["proposed"]]
    assert pd.read_csv("results/real_breakpoints/table.csv")["survives"].tolist() == [False]
    assert pd.read_csv("results/real_breakpoints/shuffles.csv")["shuffles"].tolist() == [3]


def test_a_plain_bend_survives_both_models(paper, case_counts, no_drawing):
    one = [f"methods.{name}.by_case.covid.n_breakpoints=1" for name in ("proposed", "ar1", "weekly_counts")]
    paper("experiment=real_breakpoints", "dataset.series=covid", *case_counts, *one, "overwrite=true")
    table = pd.read_csv("results/real_breakpoints/table.csv")
    assert table["survives"].tolist() == [True, True]
    assert ((table["lower_date"] <= "2020-03-21") & (table["upper_date"] >= "2020-03-21")).all()


@pytest.mark.parametrize(("good", "verdict"), [(True, "holds"), (False, "does not hold")])
def test_the_verdicts_fall_either_way(tmp_path, good, verdict):
    def change(source, **columns):
        pd.read_csv(RESULTS / source).assign(**columns).to_csv(tmp_path / source, index=False)

    for name in ("real_breakpoints", "recovery", "selection", "optimality"):
        shutil.copytree(RESULTS / name, tmp_path / name)
    change("real_breakpoints/table.csv", survives=good)
    change("real_breakpoints/shuffles.csv", p_value=0.01 if good else 0.06)
    change("recovery/differences.csv", lower=-1 if good else 1)
    change("selection/table.csv", right=100 if good else 90)
    about_detect = [claim for claim in own_claims.claims(tmp_path) if "detect" in claim.text]
    assert [claim.verdict for claim in real_claims.claims(tmp_path) + about_detect] == 7 * [verdict]
