import os
import signal
import subprocess
import sys
import time

import joblib
import pytest
from threadpoolctl import threadpool_info

from breakfit._support import workers


def test_a_task_has_one_blas_thread_and_gives_them_back():
    def threads(_=None):
        return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}

    with workers._thread_pools().limit(limits=2):
        before = threads()
        (during,) = workers.run_all(threads, [0], 1, None)
        known = [pool["filepath"] for pool in workers._thread_pools().info()]
        assert {during[path] for path in known} == {1} and threads() == before


@pytest.mark.parametrize(
    ("each", "count", "here"),
    [(0.003, 1000, 1000), (0.003, 10_000, 68), (0.02, 52, 52), (0.25, 100, 2), (30, 4, 1), (30, 2, 2)],
)
def test_workers_start_only_when_they_repay_it(monkeypatch, each, count, here):
    clock, started_after = [0.0], []

    def work(task):
        clock[0] += each + 0.5 * (task == 0)  # the first also waits for imports
        done.append(task)
        return task

    def parallel(*_, **__):
        started_after.append(len(done))
        return lambda calls: (function(*arguments) for function, arguments, _ in calls)

    done = []
    monkeypatch.setattr(workers.time, "process_time", lambda: clock[0])
    monkeypatch.setattr(workers, "effective_n_jobs", lambda n_jobs: 2)
    monkeypatch.setattr(workers, "Parallel", parallel)
    assert workers.run_all(work, range(count), -1, None) == list(range(count))
    assert started_after == ([here] if here < count else [])


def test_progress_rises_to_the_whole():
    shares = []
    with joblib.parallel_config(backend="threading"):
        assert workers.run_all(abs, range(100), 2, None, shares.append) == list(range(100))
    assert shares == sorted(shares) and len(shares) > 10 and shares[-1] == 1


def test_only_the_tasks_that_kill_their_workers_are_lost():
    def work(task):
        return os._exit(1) if task in (41, 99) else task

    expected = ["lost" if task in (41, 99) else task for task in range(100)]
    assert workers.run_all(work, range(100), 2, "lost") == expected


def test_a_worker_that_dies_by_chance_loses_nothing(tmp_path):
    mark = tmp_path / "died"

    def work(task):
        if task == 5 and not mark.exists():
            mark.touch()
            os._exit(1)
        return task

    assert workers.run_all(work, range(10), 2, "lost") == list(range(10)) and mark.exists()


def test_workers_that_cannot_live_are_an_error(monkeypatch):
    monkeypatch.setattr(workers, "prepare_worker", lambda: os._exit(1))
    with pytest.raises(ChildProcessError, match="n_jobs=1"):
        workers.run_all(abs, range(10), 2, "lost")


INTERRUPTED = """
import multiprocessing, sys, threading, time, joblib
from breakfit._support.workers import run_all

def announce():
    while not multiprocessing.active_children():
        time.sleep(0.001)
    print("started", flush=True)

threading.Thread(target=announce, daemon=True).start()
try:
    with joblib.parallel_config(backend=sys.argv[1]):
        run_all(time.sleep, [600] * 4, 2, None)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize(
    ("backend", "delay"), [("loky", 0), ("loky", 0.1), ("loky", 2), ("multiprocessing", 2)]
)
def test_ctrl_c_ends_the_workers_in_silence_even_as_they_start(backend, delay):
    command, pipe = [sys.executable, "-c", INTERRUPTED, backend], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, start_new_session=True) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(delay)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            # The pipes stay open for as long as any worker lives.
            assert process.communicate(timeout=60) == ("interrupted\n", "")
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)


LATE_MANAGER = """
import signal, time
from joblib.externals.loky import process_executor as loky
from breakfit._support.workers import run_all

Manager, Pool = loky._ExecutorManagerThread, loky.ProcessPoolExecutor
wait, submit = Manager.wait_result_broken_or_wakeup, Pool.submit

def interrupted_submit(*arguments, **keywords):
    time.sleep(0.05)
    future = submit(*arguments, **keywords)
    signal.getsignal(signal.SIGINT)(signal.SIGINT, None)
    return future

Manager.wait_result_broken_or_wakeup = lambda self: time.sleep(0.5) or wait(self)
Pool.submit = interrupted_submit
try:
    run_all(time.sleep, [600] * 4, 2, None)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_ctrl_c_is_silent_before_the_tasks_have_reached_the_workers():
    done = subprocess.run([sys.executable, "-c", LATE_MANAGER], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")


def test_a_task_starts_no_workers_of_its_own():
    for n_jobs in (1, 2):
        assert workers.run_all(lambda _: workers.idle_cores(), [0, 1], n_jobs, None) == [1, 1]


LEAVES_WHILE_FITTING = """
import threading, time
import numpy as np
import breakfit

def keep_fitting(n, method):
    y = np.random.default_rng(0).normal(size=n)
    while True:
        breakfit.fit(np.arange(n), y, 12, method=method)

class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)  # so that the threads ask for the lock while Python exits

slow = SlowToGo()
breakfit.fit(range(9), [0, 2, 1, 3, 5, 3, 2, 2, 0], 1)
for job in [(200, "auto"), (3000, "exact")]:
    threading.Thread(target=keep_fitting, args=job, daemon=True).start()
time.sleep(0.3)
"""


def test_a_program_may_end_while_its_daemon_threads_fit():
    done = subprocess.run([sys.executable, "-c", LEAVES_WHILE_FITTING], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
