"""Real processes, killed, starved of disk, and set against each other."""

import resource
import signal
from pathlib import Path

import pytest

from tests.harness import DB, contents, sql, start, stored, wait_until

pytestmark = pytest.mark.slow

SWEEP = ("algorithm=rwbs", "seed=range(0,24)", "budget=300000", "trace=improvements", "-m")
LONG_RUN = ("algorithm=rwbs", "budget=3000000", "algorithm.population_size=50")


@pytest.mark.parametrize(
    ("words", "number", "code"),
    [(SWEEP, signal.SIGKILL, -9), (LONG_RUN, signal.SIGKILL, -9), (LONG_RUN, signal.SIGINT, 130)],
)
def test_the_same_command_completes_an_ended_sweep(command, words, number, code):
    command(*words, "db=whole.db")
    process = start(*words, "workers=1")
    wait_until(lambda: stored("SELECT sum(evaluations) FROM runs"))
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
