"""Calls side by side give the serial trace, and lose nothing."""

import os
import random
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from pipeline import InputError, Results, minimize
from tests.harness import contents, paid, sql, start, stored, wait_until

BOX = [(-5, 5)] * 2
GA = {"algorithm": "ga", "population_size": 12, "budget": 60, "name": "f"}


def pay():
    with open("calls", "a") as log:
        log.write(".")


def uneven(x):
    """Calls end out of order, draw random numbers, and some fail."""
    pay()
    time.sleep(0.004 * (x[1] % 1))
    if x[0] > 3.5:
        raise ValueError("too far")
    return x @ x + np.random.normal() + random.random()


def traces(*databases):
    return [Results(db).trace(1).to_numpy().tobytes() for db in databases]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"target": 3.0, "stop_at_target": True},
        {"constraints": {"type": "ineq", "fun": lambda x: x[0] - 1}, "handling": "dynamic"},
        {"constraints": {"type": "ineq", "fun": lambda x: x[0] - 1}, "handling": "repair"},
    ],
)
@pytest.mark.first_case
@pytest.mark.slow
def test_the_trace_is_the_serial_one(options, folder):
    with ProcessPoolExecutor(3) as processes:
        for db, parallel in {"a.db": 1, "b.db": 4, "c.db": processes}.items():
            minimize(uneven, BOX, db=db, parallel=parallel, on_error="worst", **GA, **options)
    assert len(set(traces("a.db", "b.db", "c.db"))) == 1
    failures = Results("b.db").failures(1)
    trace = Results("b.db").trace(1)
    assert failures.evaluation.tolist() == trace.evaluation[trace.f0.isna()].tolist() != []
    assert failures.message.str.match(r"ValueError: too far \(test_parallel.py, line").all()


def test_calls_that_end_after_a_failure_are_not_paid_for_again(folder):
    def f(x):
        if Path("broken").exists() and x[0] == 1:
            wait_until(lambda: Path("calls").stat().st_size == 3)
            raise KeyError("licence")
        pay()
        return x @ x

    Path("broken").touch()
    with pytest.raises(KeyError, match="licence"):
        minimize(f, BOX, db="a.db", parallel=3, x0=[[1, 1], [2, 2], [3, 3], [4, 4]], **GA)
    assert paid() == 3
    assert sql("SELECT status, evaluations FROM runs", "a.db") == [("failed", 0)]
    Path("broken").unlink()
    minimize(f, BOX, db="a.db", x0=[[1, 1], [2, 2], [3, 3], [4, 4]], **GA)
    assert paid() == 57
    assert sql("SELECT * FROM early_values", "a.db") == []


def test_calls_past_the_target_serve_a_run_that_goes_on(folder):
    def f(x):
        pay()
        return x @ x

    minimize(f, BOX, db="a.db", parallel=6, target=1e9, stop_at_target=True, **GA)
    first = paid()
    minimize(f, BOX, db="a.db", **GA)
    assert first >= 6
    assert first + paid() == 60


def test_a_crash_costs_only_its_own_point(folder):
    def f(x):
        if x[0] > 3:
            os.kill(os.getpid(), signal.SIGKILL)
        return x @ x

    minimize(f, BOX, db="a.db", parallel=3, on_error="worst", **GA)
    trace = Results("a.db").trace(1)
    assert trace.f0.isna().equals(trace.x0 > 3)
    assert "signal 9" in Results("a.db").failures(1).message[0]
    with pytest.raises(RuntimeError, match="killed by signal 9"):
        minimize(f, BOX, parallel=3, **GA)


def test_a_function_that_cannot_be_pickled_runs_in_copies_of_the_process(folder):
    lock = threading.Lock()

    def f(x):
        with lock:
            return os.getpid()

    before = psutil.Process().children()
    assert minimize(f, BOX, parallel=2, **GA).fun != os.getpid()
    assert psutil.Process().children() == before
    with ProcessPoolExecutor(1) as pool, pytest.raises(InputError, match="cannot be sent"):
        minimize(f, BOX, parallel=pool, **GA)


def test_a_broken_executor_is_no_bad_design(folder):
    with ProcessPoolExecutor(2) as pool, pytest.raises(RuntimeError, match="terminated abruptly"):
        minimize(lambda x: os._exit(1), BOX, db="a.db", parallel=pool, on_error="worst", **GA)
    assert sql("SELECT evaluations FROM runs", "a.db") == [(0,)]


def test_threads_that_share_a_scratch_file_take_turns(folder):
    def f(x):
        Path("deck.txt").write_text(repr(float(x[0])))
        time.sleep(0.005)
        return float(Path("deck.txt").read_text())

    with ThreadPoolExecutor(4) as threads:
        minimize(f, BOX, db="a.db", parallel=threads, **GA)
    trace = Results("a.db").trace(1)
    assert trace.f0.equals(trace.x0)


@pytest.mark.parametrize("bad", [0, -1, 2.5, "8", map])
def test_a_bad_parallel_is_refused(bad):
    with pytest.raises(InputError, match="parallel must be a whole number from 1"):
        minimize(sum, BOX, parallel=bad)


STUCK = """
import os, time
def f(x):
    if x[0] == 0 and os.path.exists("stuck"):
        open("stuck", "a").write(f"{os.getpid()}\\n")
        time.sleep(600)
    open("calls", "a").write(".")
    return x @ x
"""


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.first_case
def test_a_kill_amid_a_batch_loses_no_call_that_had_ended(how, write, command):
    write("model.py", STUCK)
    write("stuck", "")
    words = "problem=custom", "problem.function=model.py:f", "problem.bounds=[[-5,5]]", "budget=20"
    words += "algorithm=random", "x0=[[0],[1],[2],[3],[4],[5]]"
    process = start(*words, "parallel=3")
    wait_until(lambda: stored("SELECT count(*) FROM early_values") == 5, process)
    process.send_signal(how)
    process.wait()
    helper = int(Path("stuck").read_text())
    wait_until(lambda: not psutil.pid_exists(helper) or psutil.Process(helper).status() == "zombie")
    Path("stuck").unlink()
    command(*words, "parallel=2")
    assert paid() == 20
    command(*words, "db=serial.db")
    assert contents() == contents("serial.db")


@pytest.mark.slow
def test_who_cannot_use_parallel_says_so(write, command, caplog):
    write("model.py", "def f(x):\n    return x[0]\n")
    write(
        "walk.py", "def walk(objective, rng):\n    while True:\n        objective(rng.random(1))\n"
    )
    write("conf/algorithm/walk.yaml", "function: walk.py:walk\n")
    words = "problem=custom", "problem.function=model.py:f", "problem.bounds=[[0,1]]", "budget=30"
    command(*words, "algorithm=pso,walk", "parallel=2", "-m")
    assert "Give algorithm.synchronous=true" in caplog.text
    assert "objective.batch" in caplog.text
    command("budget=30", "parallel=2")
    assert "parallel is for your own objectives" in caplog.text


@pytest.mark.servers
def test_one_run_is_spread_over_a_dask_cluster(folder):
    distributed = pytest.importorskip("distributed")

    def f(x):
        open(f"process {os.getpid()}", "a").close()
        time.sleep(0.02)
        return x @ x + np.random.normal()

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        minimize(f, BOX, db="dask.db", parallel=client.get_executor(), **GA)
        with pytest.raises(InputError, match="get_executor"):
            minimize(f, BOX, parallel=client)
    assert len(list(folder.glob("process *"))) == 2
    minimize(f, BOX, db="serial.db", **GA)
    assert len(set(traces("dask.db", "serial.db"))) == 1
