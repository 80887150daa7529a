import asyncio
import os
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from breakfit_experiments.errors import PipelineError
from breakfit_experiments.runner import fingerprint
from breakfit_experiments.runner.composition import composed, drop_unselected_methods
from breakfit_experiments.runner.plan import plan, resolved
from breakfit_experiments.runner.settings import checked_settings
from breakfit_experiments.runner.worker import carry_out

pytestmark = pytest.mark.usefixtures("no_drawing")
HERE = Path(__file__).parent
STUDY = [
    *("experiment=robustness_n", "dataset.n=[60,90]", "repetitions=6", "method=[proposed]", "overwrite=true"),
    "+methods.probe._target_=pipeline_probes.line",
]
DRAWS = 12


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """The process of each call to the probe method so far."""
    log = tmp_path / "calls.log"
    log.touch()
    monkeypatch.setenv("PROBE_LOG", str(log))
    monkeypatch.setenv("PYTHONPATH", str(HERE), prepend=os.pathsep)
    return lambda: log.read_text().split()


def written(folder):
    files = {p.name: p.read_bytes() for p in Path(folder, "robustness_n").iterdir() if p.stem != "figure"}
    assert "runs.csv" in files
    return files


def keys(*overrides):
    config = composed([*STUDY, *overrides])
    drop_unselected_methods(config)
    return {row.job.key: row.job for row in plan(config, checked_settings(resolved(config)))}


def test_two_workers_give_the_bytes_of_one(paper):
    paper(*STUDY, "output_dir=one")
    paper(*STUDY, "output_dir=two", n_jobs=2)
    assert written("two") == written("one")


def test_a_killed_run_resumes_to_the_same_bytes_and_a_finished_one_recomputes(paper, calls):
    command = [sys.executable, HERE.parent.parent / "run.py", *STUDY, "n_jobs=1"]
    killed = subprocess.run(command, env={**os.environ, "PROBE_DIES_AT": "8"}, capture_output=True)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert not Path("results/robustness_n").exists()

    paper(*STUDY)
    assert len(calls()) == DRAWS + 1  # only the fit that was cut off is done again
    resumed = written("results")
    assert os.listdir("results") == ["robustness_n"]

    paper(*STUDY)
    assert len(calls()) == 2 * DRAWS + 1
    assert written("results") == resumed


def test_a_saved_fit_that_was_cut_short_is_done_again(paper):
    paper(*STUDY, "output_dir=clean")
    Path("results/.unfinished").mkdir(parents=True)
    Path("results/.unfinished", f"{next(iter(keys()))}.json").write_text('{"key": "')
    paper(*STUDY)
    assert written("results") == written("clean")


def test_only_the_same_settings_and_data_share_a_fit():
    before = set(keys())
    assert set(keys("repetitions=9")) > before
    assert len(set(keys("+methods.probe.slack=1")) & before) == DRAWS
    assert not set(keys("seed=1")) & before
    assert not set(keys("dataset.sigma=2.001")) & before


@pytest.mark.parametrize("changed", ["library", "core", "dependency"])
def test_other_code_shares_no_fit(changed, tmp_path, monkeypatch):
    library = Path(fingerprint.breakfit.__file__).parent
    copy = shutil.copytree(library, tmp_path / "breakfit", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(keys())
    monkeypatch.setattr(fingerprint.breakfit, "__file__", str(copy / "__init__.py"))
    monkeypatch.setattr(fingerprint, "_project_fingerprint", fingerprint._project_fingerprint.__wrapped__)
    monkeypatch.setattr(
        "breakfit_experiments.runner.plan.code_fingerprint", fingerprint.code_fingerprint.__wrapped__
    )
    assert set(keys("repetitions=1")) <= before  # where the code lies does not matter

    if changed == "library":
        with open(copy / "__init__.py", "a") as source:
            source.write("\n")
    elif changed == "core":
        monkeypatch.setattr("breakfit._core.SOURCE_DIGEST", "other")
    else:
        monkeypatch.setattr(fingerprint, "version", lambda name: "0")
    assert not set(keys("repetitions=1")) & before


def test_a_worker_with_other_code_refuses():
    with pytest.raises(PipelineError, match="other code"):
        carry_out(replace(next(iter(keys().values())), code="other"))


def test_a_failure_is_recorded_counted_and_left_out_of_the_means(paper, capsys):
    paper(*STUDY, "methods.probe._target_=pipeline_probes.fails_on_odd_seeds")
    runs, table, gaps = (
        pd.read_csv(f"results/robustness_n/{name}.csv").query("method == 'probe'")
        for name in ("runs", "table", "differences")
    )
    failures = runs["error"].notna().sum()
    assert len(runs) == DRAWS
    assert 0 < failures < DRAWS
    assert set(runs["error"].dropna()) == {"ArithmeticError: no luck  [2J"}
    assert table["failed"].sum() == failures
    assert table["mse"].tolist() == pytest.approx(runs.groupby("n")["mse"].mean().tolist(), rel=1e-5)
    assert gaps.query("metric == 'mse'")["pairs"].sum() == DRAWS - failures
    assert f"{table['failed'].iloc[0]} of 6" in Path("results/robustness_n/table.md").read_text()
    assert f"probe failed on {failures} draw" in capsys.readouterr().err


def test_dask_gives_the_same_bytes_when_a_worker_dies_midway(paper, calls, monkeypatch):
    cluster = pytest.importorskip("breakfit_experiments.runner.cluster")
    psutil = pytest.importorskip("psutil")
    monkeypatch.setenv("PROBE_DIES_AT", "5")
    with cluster.local_cluster(2) as running:
        processes = [psutil.Process(), *(psutil.Process(nanny.pid) for nanny in running.workers.values())]
        listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"}
        assert listening == {"127.0.0.1"}
        paper(*STUDY, "output_dir=dask", "executor=dask", f"executor.address={running.scheduler_address}")
    assert Path("calls.log.died").exists()
    assert str(os.getpid()) not in calls()

    paper(*STUDY, "output_dir=local")
    assert written("dask") == written("local")


WITHOUT_BREAKFIT = """
import asyncio, sys
sys.modules["breakfit"] = sys.modules["breakfit_experiments"] = None
from distributed import Scheduler, Worker

async def serve(**loopback):
    async with Scheduler(port=0, **loopback) as scheduler:
        async with Worker(scheduler.address, **loopback):
            print(scheduler.address, flush=True)
            await asyncio.to_thread(sys.stdin.readline)
        print("The worker has left.", flush=True)
        await asyncio.to_thread(sys.stdin.read)

asyncio.run(serve(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0"))
"""


def test_a_worker_without_breakfit_is_named_and_the_scheduler_needs_none(paper):
    distributed = pytest.importorskip("distributed")
    small = [*STUDY, "repetitions=2"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WITHOUT_BREAKFIT], **pipes) as bare:
        address = bare.stdout.readline().strip()
        remote = [*small, "executor=dask", f"executor.address={address}", "output_dir=dask"]
        with pytest.raises(SystemExit, match=r"a worker cannot load the pipeline.*install breakfit"):
            paper(*remote)

        async def with_a_worker_here():
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            async with distributed.Worker(address, nthreads=1, **loopback):
                await asyncio.to_thread(paper, *remote)

        print(file=bare.stdin, flush=True)
        bare.stdout.readline()
        asyncio.run(with_a_worker_here())
    paper(*small, "output_dir=local")
    assert written("dask") == written("local")


def test_dask_without_its_extra_names_the_extra(paper, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "breakfit_experiments.runner.cluster", raising=False)
    with pytest.raises(SystemExit, match="executor=dask needs the extra"):
        paper(*STUDY, "executor=dask")


def test_a_scheduler_that_does_not_answer_is_named(paper):
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(SystemExit, match=f"no Dask scheduler answers at {address}"):
            paper(*STUDY, "executor=dask", f"executor.address={address}", "executor.timeout=0.2")
