"""No call is lost, and none is made twice, however it was made."""

import os
import re
import shutil
import signal
import stat

import numpy as np
import pytest

from pipeline import Results, minimize
from pipeline.store.paid.side_values import append_lines
from tests.harness import contents, sql, start, wait_until
from tests.paid_calls_model import try_histories

BOX = [(-1, 1)] * 2


@pytest.mark.slow
def test_random_histories_of_runs_copies_and_merges():
    try_histories(count=12, steps=12)


@pytest.mark.parametrize("trace", ["full", "improvements"])
def test_a_vectorized_batch_outlives_the_run_that_stopped_in_it(folder, trace):
    sizes = []

    def f(points):
        sizes.append(len(points))
        return (points**2).sum(axis=1)

    same = {"algorithm": "ga", "budget": 500, "db": "a.db", "name": "f", "vectorized": True}
    same |= {"population_size": 50, "trace": trace}
    stopped = minimize(f, BOX, target=0.5, stop_at_target=True, **same)
    assert stopped.nfev < sum(sizes) == 50
    minimize(f, BOX, **same)
    assert sum(sizes) == 500


def test_a_vectorized_function_that_draws_resumes_to_the_unbroken_trace(folder, caplog):
    def f(points):
        return (points**2).sum(axis=1) + np.random.normal(size=len(points))

    same = {"algorithm": "pso", "name": "f", "vectorized": True, "population_size": 7}
    minimize(f, BOX, budget=17, db="twice.db", **same)
    ends = [minimize(f, BOX, budget=40, db=db, **same).run_id for db in ("twice.db", "once.db")]
    assert Results("twice.db").trace(ends[0]).equals(Results("once.db").trace(ends[1]))
    assert "seed_argument" in caplog.text


def test_a_failure_keeps_its_message_in_a_run_that_reuses_it(folder):
    def f(x):
        return 1 / int(x[0] > 0)

    same = {"algorithm": "random", "db": "a.db", "on_error": "worst"}
    first, second = (minimize(f, BOX, budget=budget, **same).run_id for budget in (10, 20))
    earlier, later = (Results("a.db").failures(run_id) for run_id in (first, second))
    assert len(earlier) and later[: len(earlier)].equals(earlier)


def test_a_side_file_and_its_name_are_forced_to_the_disk(folder, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append(os.fstat(number)))
    append_lines(folder / "side", ["[1]"])
    assert [stat.S_ISDIR(each.st_mode) for each in synced] == [False, True]
    assert synced[0].st_size == (folder / "side").stat().st_size > 0


@pytest.mark.slow
class TestCallsThatDoNotReturn:
    @pytest.fixture(autouse=True)
    def scratch(self, folder, monkeypatch, write):
        (folder / "scratch").mkdir()
        monkeypatch.setenv("TMPDIR", str(folder / "scratch"))
        keys = "function: model.py:f\nbounds: [[0, 1]]\nfolder: private\nbudget: 3\n"
        write("conf/problem/p.yaml", keys)
        self.folders = lambda: sorted(folder.glob("scratch/rwbs-lab-call-*"))

    @pytest.mark.parametrize("parallel", [1, 2])
    @pytest.mark.first_case
    def test_a_crash_names_its_signal_and_its_folder(self, write, parallel):
        crash = "open('deck', 'w').close()\n    os.kill(os.getpid(), 11)"
        write("model.py", f"import os\ndef f(x):\n    {crash}\n")
        words = "problem=p", "algorithm=random", "problem.on_error=worst", f"parallel={parallel}"
        process = start(*words)
        error = process.communicate(timeout=240)[1]
        assert process.returncode == 1
        assert re.search("every call failed.*signal 11", error)
        messages = Results().failures(1).message
        named = sorted(re.search(r"kept: (.*)\)", each)[1] for each in messages)
        assert named == list(map(str, self.folders()))
        assert [os.listdir(each) for each in named] == [["deck"]] * 3

    @pytest.mark.parametrize("parallel", [1, 2])
    @pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
    @pytest.mark.first_case
    def test_a_killed_call_leaves_no_folder(self, write, parallel, ending):
        write("model.py", "import time\ndef f(x):\n    time.sleep(200)\n")
        process = start("problem=p", "algorithm=random", f"parallel={parallel}", "budget=9")
        wait_until(lambda: len(self.folders()) == parallel, process)
        process.send_signal(ending)
        process.communicate(timeout=240)
        wait_until(lambda: not self.folders())


@pytest.mark.slow
def test_a_sweep_exits_with_1_only_if_every_call_of_a_run_failed(command, write):
    write("model.py", "def f(x, least):\n    assert x[0] > least, 'no licence'\n    return x[0]\n")
    write("conf/problem/p.yaml", "function: model.py:f\nbounds: [[0, 1]]\non_error: worst\n")
    words = "problem=p", "algorithm=random", "budget=12"
    command(*words, "problem.args=[0.5]")
    for more in ((), (), ("problem.deterministic=true", "problem.grid=0.5"), ("budget=15",)):
        error = command(*words, "problem.args=[2]", *more, code=1).err
        assert re.search("seed 0: every call failed.*no licence", error)
    few = "problem.deterministic=true", "problem.grid=0.5"
    command(*words, "problem.args=[2]", *few, "seed=1", code=1)  # all its failures are reused
    write("tried.csv", "x0,value\n" + "0.1,nan\n" * 9)
    command(*words, "problem.args=[0.5]", "problem.deterministic=true", "x0=tried.csv")


@pytest.mark.slow
def test_a_private_folder_has_the_inputs_empty_folders(folder):
    (folder / "case/out/plots").mkdir(parents=True)

    def f(x):
        return float(os.listdir("case/out") == ["plots"])

    assert minimize(f, BOX, budget=2, inputs=["case"], folder="private").fun == 1


@pytest.mark.parametrize("trace", ["full", "improvements"])
def test_verify_finds_a_hole_in_an_unfinished_run(command, folder, trace):
    same = {"algorithm": "random", "budget": 99, "db": "a.db", "name": "f", "trace": trace}
    for stop in (3, 6):
        calls = iter(range(stop))
        with pytest.raises(StopIteration):
            minimize(lambda x, calls=calls: next(calls), BOX, **same)
    assert "checked for holes and not replayed: 1" in command("verify", "db=a.db").out
    before = contents("a.db")
    for which, fault in (("= 1", "a hole after number 0"), ("> 1", "of its 9 evaluations")):
        shutil.copy("a.db", "b.db")
        sql(f"DELETE FROM chunks WHERE first_evaluation {which}", "b.db")
        assert fault in command("verify", "db=b.db", code=1).out
    assert contents("a.db") == before
