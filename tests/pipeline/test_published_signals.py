from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from breakfit_experiments.datasets.published_signals import SIGNALS, Name, load
from breakfit_experiments.methods import pelt
from breakfit_experiments.report import paper_claims, signal_claims
from breakfit_experiments.runner.composition import composed
from breakfit_experiments.runner.plan import plan, resolved
from breakfit_experiments.runner.scoring import score
from breakfit_experiments.runner.settings import checked_settings
from breakfit_experiments.sample import Draw, Sample

BLOCKS = [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0]
BLOCK_ENDS = [0, 205, 267, 308, 472, 512, 820, 902, 1332, 1557, 1598, 1659, 2048]
WAVE_ENDS = [0, 256, 512, 768, 1024, 1152, 1280, 1344, 1408]


def mix():
    rises = np.repeat([0, 1, 0, -1, 0, 0, 1, -1], 256) / 64
    rises[[512, 1280, 1536]] += [-1, 2, -1]
    return rises.cumsum()


# Point by point, from each segment's level or slope, where the data set adds up changes.
CURVES = {
    "teeth": np.tile(np.repeat([1, -1], 64), 4),
    "blocks": np.repeat(BLOCKS, np.diff(BLOCK_ENDS)) / 10,
    "wave1": 1 + np.repeat([1, -3, 5, -7, 9, -11, 13, -15], np.diff(WAVE_ENDS)).cumsum() / 256,
    "wave2": -0.5 + np.tile(np.repeat([1, -1], 150), 5).cumsum() / 64,
    "mix": mix(),
    "vol": np.repeat([1, 2, 2, 0, 0, 2, 1, 1], 256),
}


@pytest.mark.parametrize("name", get_args(Name))
def test_a_signals_curve(name):
    sample = load(Draw(0, 0), signal=name)
    assert sample.truth(sample.x) == pytest.approx(CURVES[name.partition("_")[0]])


def test_a_step_lies_between_two_points_and_a_kink_on_one():
    assert SIGNALS["mix"].curve().x.tolist() == [1, 256, 512.5, 768, 1024, 1280.5, 1536.5, 1792, 2048]


@pytest.mark.parametrize(
    ("name", "law"),
    [
        *((name, stats.norm()) for name in ("teeth", "blocks", "wave1", "wave2")),
        *((name, stats.norm(scale=2**0.5)) for name in ("teeth_wider", "mix")),
        ("teeth_t5", stats.t(5, scale=0.6**0.5)),
        ("vol", stats.norm(scale=np.repeat([1, 1, 2, 2, 3, 3, 2, 3], 256))),
    ],
)
def test_a_signals_noise(name, law):
    samples = [load(Draw(0, repetition), signal=name) for repetition in range(40)]
    ranks = np.concatenate([law.cdf(sample.y - sample.truth(sample.x)) for sample in samples])
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


def test_each_method_is_told_what_the_captions_say():
    config = composed(["experiment=published_signals", "repetitions=1"])
    rows = plan(config, checked_settings(resolved(config)))
    assert len(rows) == 4 * len(SIGNALS)
    for row in rows:
        told, count = row.job.method.settings, len(row.job.sample.truth.x) - 2
        if row.labels["method"] == "detect_changes":
            assert told == {}
        else:
            assert told["n_breakpoints"] == count < told.get("start", np.inf)


def test_pelts_unjoined_lines_follow_steps_that_its_refit_cannot():
    x, truth = np.arange(1.0, 513), SIGNALS["teeth"].curve()
    sample = Sample(x, truth(x) + np.random.default_rng(0).normal(0, 0.01, 512), np.ones(512), truth=truth)
    scores = score(sample, pelt.fit(sample, n_breakpoints=7, min_size=3))
    assert scores["hausdorff"] == 0
    assert scores["unjoined_true_mse"] < 1e-4 < 0.1 < scores["true_mse"]


def test_changes_of_spread_count_only_in_their_own_column(paper, no_drawing):
    small = ["dataset.signal=vol", "repetitions=1", "methods.pelt.repetitions=0"]
    paper("experiment=published_signals", *small, "methods.l1_trend.repetitions=0", "overwrite=true")
    run = pd.read_csv("results/published_signals/runs.csv").iloc[-1]
    (counts,) = pd.read_csv("results/published_signals/counts.csv").itertuples()
    assert run["changes"] > run["breakpoints"]
    assert counts.right == 100 * (run["breakpoints"] == 4)
    assert counts.right_with_spread == 100 * (run["changes"] == 7)
    assert "told nothing" in Path("results/published_signals/table.md").read_text("utf-8")


@pytest.mark.parametrize(("sign", "verdict"), [(1, "holds"), (-1, "does not hold")])
def test_the_verdicts_fall_either_way(tmp_path, sign, verdict):
    def write(name, **columns):
        pd.DataFrame({"signal": "mix", **columns}).to_csv(folder / f"{name}.csv", index=False)

    (folder := tmp_path / "published_signals").mkdir()
    methods, gaps = ["pelt", "l1_trend", "detect_changes"], sign * np.array([1, 1, -1])
    write(
        "differences",
        method=methods,
        metric="true_mse",
        difference=gaps,
        lower=gaps - 0.5,
        upper=gaps + 0.5,
        pairs=5,
    )
    write("counts", method=["detect_changes"], right_with_spread=95 + sign, fits=25)
    write("table", method=["pelt", "proposed"], true_mse=1, unjoined_true_mse=[0.5, None])
    claims = [paper_claims.leads_on_published_signals(tmp_path), *signal_claims.claims(tmp_path)]
    assert [claim.verdict for claim in claims] == 3 * [verdict]
    assert claims[0].evidence.endswith("on mix")
