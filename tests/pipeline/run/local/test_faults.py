"""Real processes, killed, starved of disk, and set against each other."""

import resource
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.harness import (
    DB,
    contents,
    exhaustive,
    finish,
    paid,
    sql,
    start,
    stored,
    wait_until,
    wait_until_steady,
)
from tests.servers import needs

pytestmark = pytest.mark.slow

SWEEP = ("algorithm=rwbs", "seed=range(0,24)", "budget=300000", "trace=improvements", "-m")
LONG_RUN = ("algorithm=rwbs", "budget=3000000", "algorithm.population_size=50")


@pytest.mark.parametrize(
    ("words", "number", "code"),
    [
        (SWEEP, signal.SIGKILL, -9),
        exhaustive(LONG_RUN, signal.SIGKILL, -9),
        (LONG_RUN, signal.SIGINT, 130),
    ],
)
@pytest.mark.first_case
def test_the_same_command_completes_an_ended_sweep(command, words, number, code):
    command(*words, "db=whole.db")
    process = start(*words, "workers=1")
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs"), process)
    process.send_signal(number)
    _, err = process.communicate(timeout=60)
    assert process.returncode == code
    assert "Traceback" not in err
    assert sql("PRAGMA integrity_check") == [("ok",)]
    finished = [run for run in contents() if run[0][2] == "done"]
    whole = contents("whole.db")
    assert len(finished) < len(whole)
    assert all(run in whole for run in finished)
    assert f"{len(whole) - len(finished)} new" in command(*words).out
    assert contents() == whole


@pytest.mark.exhaustive
def test_a_full_disk(command):
    words = "seed=range(0,400)", "-m"
    command(*words, "db=whole.db")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000_000, 20_000_000))

    process = start(*words, preexec_fn=limit_files)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "Free some disk space" in err
    assert "Traceback" not in err
    assert sql("PRAGMA integrity_check") == [("ok",)]
    assert 0 < stored("SELECT count(*) FROM runs WHERE status = 'done'") < 400
    command(*words)
    assert contents() == contents("whole.db")


def test_commands_started_at_once_on_a_new_file_share_the_work(command):
    command("seed=range(0,300)", "-m", "db=whole.db")
    processes = [start(f"seed=range({first},300)", "-m") for first in (0, 0, 100)]
    replies = [process.communicate(timeout=120) for process in processes]
    assert [process.returncode for process in processes] == [0, 0, 0], replies
    assert sum(int(out.split("Runs: ")[1].split()[0]) for out, _ in replies) == 300
    assert contents() == contents("whole.db")
    assert [path.name for path in Path(DB).parent.iterdir()] == ["results.db"]


HELD_BACK = """
import os, time
def loss(x):
    with open("points", "a") as log:
        log.write(x.tobytes().hex() + "\\n")
    while os.path.exists("hold"):
        time.sleep(0.01)
    with open("calls", "a") as log:
        log.write(".")
    return x @ x
def limit(x):
    return x[0] - 0.5
"""
COSTLY = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[-1,1],[-1,1]]"
COSTLY += "algorithm=ga", "budget=60"


def _points():
    return Path("points").read_text().splitlines() if Path("points").exists() else []


def _side_files_have_every_point():
    text = "".join(file.read_text() for file in Path(DB).parent.glob("*.unsaved"))
    return text.endswith("]") and all(point in text for point in _points())


def _paid_while_the_file_is_locked(words, calls, then):
    """Another program holds the lock from before the first call until after ``then``."""
    Path("hold").touch()
    Path("points").unlink(missing_ok=True)
    process = start(*words)
    wait_until(_points, process)  # once it calls, the worker has read all that it needs
    with closing(sqlite3.connect(DB, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        Path("hold").unlink()
        wait_until(lambda: Path("calls").stat().st_size == calls, process)
        wait_until(_side_files_have_every_point, process)
        then(process)
    assert paid() == calls
    return process


def _kill(process):
    process.kill()
    process.communicate()


@pytest.mark.parametrize(
    ("more", "calls"),
    [
        ((), 60),
        (("parallel=2", "trace=improvements"), 60),
        exhaustive(("problem.inequalities=[model.py:limit]",), 60),
        exhaustive(("x0={x0:0.5,x1:0.5,value:7}",), 59),
    ],
)
@pytest.mark.first_case
def test_a_kill_loses_no_call_that_waits_for_a_locked_file(command, write, more, calls):
    write("model.py", HELD_BACK)
    command(*COSTLY, *more, "db=whole.db")
    assert paid() == calls
    _paid_while_the_file_is_locked((*COSTLY, *more), calls, _kill)
    assert stored("SELECT sum(evaluations) FROM runs") < 2
    with next(Path(DB).parent.glob("*.unsaved")).open("a") as file:
        file.write('\n[1, 61, "00')  # as if the kill had come within a line
    command(*COSTLY, *more)
    assert paid() == 0
    assert contents() == contents("whole.db")
    assert sql("SELECT * FROM early_values") == []
    assert [path.name for path in Path(DB).parent.iterdir()] == ["results.db"]


@pytest.mark.exhaustive
def test_a_side_file_is_deleted_once_its_values_are_stored(write):
    write("model.py", HELD_BACK)
    finish(_paid_while_the_file_is_locked(COSTLY, 60, lambda process: None))
    assert stored("SELECT sum(evaluations) FROM runs") == 60
    assert [path.name for path in Path(DB).parent.iterdir()] == ["results.db"]


@pytest.mark.exhaustive
def test_a_new_database_takes_nothing_from_the_side_file_of_a_deleted_one(command, write):
    write("model.py", HELD_BACK)
    _paid_while_the_file_is_locked(COSTLY, 60, _kill)
    Path(DB).unlink()
    command(*COSTLY)
    assert paid() == 60


@pytest.mark.parametrize(
    "more", [(), pytest.param(("-m", "hydra/launcher=submitit_local"), marks=pytest.mark.servers)]
)
@pytest.mark.exhaustive
def test_a_larger_budget_takes_the_values_of_a_side_file(command, write, more):
    if more:
        needs("submitit")
    write("model.py", HELD_BACK)
    _paid_while_the_file_is_locked(COSTLY, 60, _kill)
    assert ".unsaved has paid values that are left out" in finish(start("show"))
    finish(start(*COSTLY[:-1], "budget=70", *more))
    assert paid() == 10
    assert [path.name for path in Path(DB).parent.iterdir()] == ["results.db"]


STEADY = """
import time
def loss(x):
    time.sleep(0.05)
    with open("points", "a") as log:
        log.write(f"{x.tolist()}\\n")
    return x @ x
"""


def _wait_until_no_call_comes():
    wait_until_steady(_points, seconds=1.5)


@pytest.mark.parametrize("parallel", [exhaustive(1), 3])
@pytest.mark.exhaustive
def test_a_run_that_waits_to_look_points_up_has_no_paid_value_in_hand(command, write, parallel):
    write("model.py", STEADY)
    words = *COSTLY[:-1], "algorithm.population_size=9", f"budget={70 * parallel}"
    words += "problem.deterministic=true", f"parallel={parallel}"
    process = start(*words)
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs"), process)
    with closing(sqlite3.connect(DB, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        _wait_until_no_call_comes()
        _kill(process)
    command(*words)
    assert len(_points()) == len(set(_points()))


@pytest.mark.parametrize("more", [exhaustive(()), ("problem.deterministic=true",)])
@pytest.mark.exhaustive
def test_ctrl_c_stops_the_calls_while_the_file_is_locked(write, more):
    write("model.py", STEADY)
    process = start(*COSTLY[:-1], "budget=400", *more)
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs"), process)
    with closing(sqlite3.connect(DB, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        time.sleep(1.5)  # a deterministic run looks points up each second, and shows no sign of it
        process.send_signal(signal.SIGINT)
        _wait_until_no_call_comes()
        assert len(_points()) < 400
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Waiting to store the rest" in err
    assert "Traceback" not in err
