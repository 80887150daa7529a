"""Simulations on several cores. The helpers are chosen for them here, so that no test depends on a clock."""

import gc
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit._support import helpers, pools, spreading, workers
from breakfit._support.backlog import Backlog
from breakfit._support.draws import results_for, results_of

FORKED = pytest.param("forked", marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"))
WORKERS = ["spawned", FORKED]
KINDS = ["threads", *WORKERS]
KIND_OF_POOL = {pools.SpawnedPool: "spawned", pools.ForkedPool: "forked"}

# These tests fork beside the threads that other tests have left.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def use(kind, patch):
    """Make helpers of this kind join from the third task on. The caller lets workers finish every batch."""
    exchange = helpers.Workers.exchange

    def patient_exchange(self):
        for batch in self._batches:
            batch.exception()
        exchange(self)

    patch(workers, "idle_cores", lambda: 1 if workers.TaskSettings.are_held() else 2)
    patch(spreading, "_SAMPLE", -1.0)
    patch(spreading, "_LEAST_BUSY_CORES", 0.0)
    patch(spreading, "_THREADED_SAMPLE", 0.0)
    patch(spreading, "workers_gain", lambda *_: kind != "threads")
    for module in (pools, spreading):
        patch(module, "can_fork", lambda: kind == "forked")
    patch(spreading.time, "thread_time", itertools.count(step=0.01).__next__)
    patch(helpers.Workers, "exchange", patient_exchange)
    if kind != "threads":
        patch(helpers.Threads, "start", lambda self: None)
        patch(helpers.Threads, "age", 1.0)


@pytest.fixture(scope="module", autouse=True)
def no_workers_are_left():
    yield
    pools.end_idle_workers()


def table_of_groups():
    x = np.tile(np.arange(30.0), 2)
    y = 0.1 * np.abs(x - 12) + np.random.default_rng(0).normal(0, 0.5, 60)
    return pd.DataFrame({"x": x, "y": y, "g": np.arange(60) // 30})


def fitted():
    table = table_of_groups()
    return breakfit.fit(table.x, table.y, 2, covariates=table[["g"]])


def placebos():
    rng = np.random.default_rng(0)
    units = rng.normal(size=(40, 1)).cumsum(axis=0) + rng.normal(size=(40, 25))
    control = pd.DataFrame(units[:, 1:]).add_prefix("c")
    fit = breakfit.intervention(range(40), units[:, 0], at=30, control=control, control_weights="synthetic")
    return fit.placebos()


SIMULATIONS = {
    "bootstrap": lambda: fitted().confint(bootstrap=60),
    "tests": lambda: fitted().tests(),
    "compare": lambda: breakfit.fit_groups(table_of_groups(), "x", "y", "g").compare(),
    "placebos": placebos,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulation_gives_the_same_bytes_with_helpers(monkeypatch, name, kind):
    monkeypatch.setattr(workers, "idle_cores", lambda: 1)
    alone = SIMULATIONS[name]()
    finishers = set()
    finish = Backlog.finish

    def noted_finish(*arguments):
        if sys._getframe(1).f_code is helpers.Workers._collect.__code__:
            finishers.add(KIND_OF_POOL[type(sys._getframe(1).f_locals["self"]._pool)])
        elif threading.current_thread() is not threading.main_thread():
            finishers.add("threads")
        finish(*arguments)

    use(kind, monkeypatch.setattr)
    monkeypatch.setattr(Backlog, "finish", noted_finish)
    pd.testing.assert_frame_equal(SIMULATIONS[name](), alone, check_exact=True)
    assert finishers == {kind}


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulation_within_a_task_takes_no_helpers(monkeypatch, name):
    monkeypatch.setattr(workers, "effective_n_jobs", lambda n_jobs: 2 if n_jobs == -1 else 1)
    monkeypatch.setattr(spreading, "_Team", None)
    (table,) = workers.run_all(lambda _: SIMULATIONS[name](), [0], 1, None)
    assert len(table)


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_comes_in_its_turn(monkeypatch, kind):
    use(kind, monkeypatch.setattr)
    with results_of(lambda task: 1 / (task - 20), itertools.count().__next__, 100) as results:
        assert list(itertools.islice(results, 20)) == [1 / (task - 20) for task in range(20)]
        with pytest.raises(ZeroDivisionError):
            next(results)


@pytest.mark.parametrize("kind", WORKERS)
def test_the_tasks_of_a_dead_worker_are_done_by_the_caller(monkeypatch, kind):
    pools.end_idle_workers()
    use(kind, monkeypatch.setattr)
    caller = os.getpid()

    def work(task):
        if task > 20 and os.getpid() != caller:
            os._exit(1)
        return task

    assert results_for(work, range(100)) == list(range(100))
    assert not pools.has_idle_workers(1)


def test_the_next_simulation_has_the_same_spawned_worker(monkeypatch):
    use("spawned", monkeypatch.setattr)
    first = set(results_for(lambda _: os.getpid(), range(50)))
    assert len(first) == 2
    assert set(results_for(lambda _: os.getpid(), range(50))) == first


@pytest.mark.parametrize("kind", [FORKED])
def test_a_forked_worker_ends_with_its_simulation(monkeypatch, kind):
    use(kind, monkeypatch.setattr)
    (worker,) = set(results_for(lambda _: os.getpid(), range(50))) - {os.getpid()}
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


@pytest.mark.parametrize("kind", [FORKED])
def test_a_forked_worker_leaves_the_callers_garbage_alone(monkeypatch, tmp_path, kind):
    use(kind, monkeypatch.setattr)
    caller = os.getpid()
    cycle = [tempfile.TemporaryDirectory(dir=tmp_path)]
    cycle.append(cycle)
    folder = Path(cycle[0].name)

    def work(_):
        if os.getpid() != caller:
            gc.collect()
        return os.getpid(), folder.exists()

    gc.collect()  # so that the cycle is old, and the caller does not come across it
    del cycle
    results = results_for(work, range(50))
    with pytest.warns(ResourceWarning):
        gc.collect()
    assert {exists for process, exists in results if process != caller} == {True}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_process_with_other_threads_than_a_progress_bars_is_not_forked():
    script = """
import threading
from breakfit._support.pools import can_fork
from breakfit._support.progress import progress_bar
with progress_bar("work", show=True):
    print(can_fork())
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(can_fork())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["True", "False"]


def test_with_nothing_new_the_caller_works_from_the_end_and_keeps_errors_for_their_turn():
    done = []

    def work(task):
        done.append(task)
        return 1 / (task - 2)

    backlog = Backlog(work, itertools.count().__next__, 4)
    backlog.take(4)  # for a helper that never comes back
    while not backlog.is_finished(0):
        backlog.work_toward(0)
    assert done == [3, 2, 1, 0]
    with pytest.raises(ZeroDivisionError):
        backlog.work_toward(2)


@pytest.mark.parametrize("kind", WORKERS)
def test_killing_workers_with_large_batches_on_their_way_leaves_no_thread(monkeypatch, kind):
    pools.end_idle_workers()
    use(kind, monkeypatch.setattr)
    before = set(threading.enumerate())
    pool = pools.pool_for(lambda task: time.sleep(task[0]), 1)
    pool.submit([np.zeros(1)]).result()
    batches = [pool.submit([np.full(10**6, 600.0)]) for _ in range(2)]
    while not batches[-1].running():
        time.sleep(0.01)
    started = set(threading.enumerate()) - before
    pool.kill()
    for thread in started:
        thread.join(60)
    assert started and not any(thread.is_alive() for thread in started)


def test_a_caller_that_stops_early_leaves_no_thread(monkeypatch):
    use("threads", monkeypatch.setattr)
    with results_of(abs, itertools.count().__next__, 10**9) as results:
        assert list(itertools.islice(results, 10)) == list(range(10))
    assert not [each for each in threading.enumerate() if each.name.startswith("breakfit")]


@pytest.mark.parametrize(
    ("seconds_left", "busy_cores", "start", "gains"),
    [
        (0.5, 1.0, 0.7, False),
        (1.0, 1.0, 0.7, True),
        (1.0, 1.6, 0.7, False),
        (1.0, 1.6, 0.0, True),
        (10.0, 1.6, 0.7, True),
        (1000.0, 1.9, 0.7, False),
    ],
)
def test_workers_replace_threads_only_if_they_end_sooner(seconds_left, busy_cores, start, gains):
    assert spreading.workers_gain(seconds_left, busy_cores, 2, start) == gains


@pytest.mark.parametrize(
    ("cores", "seconds_each", "n_tasks", "forks"),
    [(2, 0.001, 1000, True), (2, 0.001, 100, False), (2, 0.1, 1000, False), (64, 0.001, 1000, False)],
)
def test_only_short_tasks_that_repay_every_fork_skip_the_threads(
    monkeypatch, cores, seconds_each, n_tasks, forks
):
    for module in (pools, spreading):
        monkeypatch.setattr(module, "can_fork", lambda: True)
    team = spreading._Team(Backlog(abs, int, n_tasks), cores, may_stop=False)
    assert team._is_worth_a_fork(seconds_each) == forks


def run_until_interrupted(kind, moment):
    """Announce when the helpers have been started, or when one of them is at work."""
    use(kind, setattr)
    caller = os.getpid(), threading.get_ident()

    def work(task):
        is_helper = (os.getpid(), threading.get_ident()) != caller
        if moment == "at work" and is_helper:
            print("now", flush=True)
            time.sleep(0.01 if kind == "threads" else 600)
        time.sleep(0.01)

    if moment == "starting":
        start = helpers.Workers.start
        helpers.Workers.start = lambda self: start(self) or print("now", flush=True)
    try:
        results_for(work, range(10**6))
    except KeyboardInterrupt:
        print("interrupted")


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize(
    ("kind", "moment"),
    [
        ("threads", "at work"),
        ("spawned", "at work"),
        ("spawned", "starting"),
        pytest.param("forked", "at work", marks=FORKED.marks),
        pytest.param("forked", "starting", marks=FORKED.marks),
    ],
)
def test_ctrl_c_ends_the_helpers_in_silence(kind, moment):
    code = f"import test_spreading; test_spreading.run_until_interrupted({kind!r}, {moment!r})"
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(Path(__file__).parent)!r}); {code}"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, start_new_session=True) as process:
        try:
            assert process.stdout.readline() == "now\n"
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            # The pipes stay open for as long as any worker lives.
            output, errors = process.communicate(timeout=60)
            assert output.endswith("interrupted\n")
            assert errors == ""
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("module", ["bootstrap", "significance", "comparison"])
def test_a_worker_loads_a_simulation_without_pandas(module):
    imports = f"import sys, breakfit._support.helpers, breakfit._inference.{module}"
    script = f"{imports}; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
