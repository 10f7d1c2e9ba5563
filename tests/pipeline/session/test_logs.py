"""What a method logs is stored once and whole, however its run came to be."""

import logging

import numpy as np
import pytest

from pipeline import Optimizer, Results, minimize
from pipeline.session import log_reader
from rwbs_core.evaluation.log import RING_ENTRIES
from tests.harness import DB, ROOT, contents, finish, load_dump, sql, start, stored, wait_until

WALK = """
import os, time
def walk(objective, rng):
    while True:
        cost = objective(rng.uniform(objective.low, objective.high))
        {}
        if objective.evaluations == int(os.environ.get("STOP_AT", 0)):
            raise KeyboardInterrupt
"""
LINE = "objective.log(cost=cost, twice=2 * objective.evaluations)"


@pytest.fixture
def walk(write):
    def with_line(line=LINE):
        write("walk.py", WALK.format(line))

    write("conf/algorithm/walk.yaml", "function: walk.py:walk\n")
    with_line()
    return with_line


def bowl(x):
    return float(x @ x)


def run(budget=30, **options):
    return minimize(bowl, [(-1, 1)] * 2, "walk", budget, db=DB, **options)


def assert_whole(run_id, length, db=DB):
    log = Results(db).log(run_id)
    assert list(log.columns) == ["evaluation", "cost", "twice"]
    assert log.evaluation.tolist() == list(range(1, length + 1))
    assert log.twice.tolist() == list(range(2, 2 * length + 1, 2))
    assert sql(f"SELECT sum(entries) FROM logs WHERE run_id = {run_id}", db) == [(2 * length,)]
    return log


@pytest.mark.first_case
@pytest.mark.parametrize("stop", [20, RING_ENTRIES])  # The latter fills the ring in the replay.
@pytest.mark.parametrize("trace", ["full", "improvements"])
def test_a_resumed_run_and_a_raised_budget_have_whole_logs(walk, monkeypatch, trace, stop):
    monkeypatch.setenv("STOP_AT", str(stop))
    with pytest.raises(KeyboardInterrupt):
        run(stop + 9, trace=trace)
    assert_whole(1, stop)
    monkeypatch.delenv("STOP_AT")
    run(stop + 9, trace=trace)
    run(stop + 20, trace=trace)
    assert_whole(1, stop + 9)
    assert_whole(2, stop + 20)


def test_stored_runs_follow_each_edit_of_a_log_line_and_stay_the_same_runs(walk):
    walk("pass")
    run()
    before = contents()
    assert list(Results(DB).log(1).columns) == ["evaluation"]
    walk()
    run()
    assert assert_whole(1, 30).cost.equals(Results(DB).trace(1).f0)
    walk("objective.log(other=1)")
    run()
    assert list(Results(DB).log(1).columns) == ["evaluation", "other"]
    walk("pass")
    run()
    assert Results(DB).log(1).empty
    assert contents() == before


def test_an_optimizer_that_is_opened_again_logs_each_value_once(walk):
    for told in (3, 6, 9):
        optimizer = Optimizer([(-1, 1)] * 2, "walk", 9, db=DB, name="oven")
        for _ in range(3):
            x = optimizer.ask()
            optimizer.tell(x, bowl(x))
        assert_whole(1, told)


def test_calls_at_one_evaluation_share_a_row_and_the_later_value_counts(walk):
    walk("objective.log(a=1, b=True); cost < 0.5 and objective.log(a=np.float32(2), c=-np.inf)")
    with open("walk.py", "a") as file:
        file.write("import numpy as np\n")
    run()
    log, low = Results(DB).log(1), Results(DB).trace(1).f0 < 0.5
    assert 0 < low.sum() < 30
    assert log.a.tolist() == (1 + low).tolist()
    np.testing.assert_array_equal(log.c, np.where(low, -np.inf, np.nan))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("objective.log(a='1')", "a is of type str"),
        ("objective.log(a=objective.low)", "a is of type ndarray"),
        ("objective.log(evaluation=1)", "adds 'evaluation' itself"),
        ("objective.log(1)", "needs a name"),
        ("objective.log(**{'a' * 49: 1})", "1 to 48 bytes"),
        ("objective.log(**{str(i): 1 for i in range(65)})", "64 names"),
    ],
)
def test_bad_names_and_values_are_explained(walk, line, message):
    walk(line)
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(bowl, [(-1, 1)], "walk", 5)


def test_a_log_past_its_limit_is_cut_and_the_run_goes_on(walk, monkeypatch, caplog):
    monkeypatch.setattr(log_reader, "MOST_ENTRIES", 20)
    with caplog.at_level(logging.WARNING):
        assert run().nfev == 30
    assert_whole(1, 10)
    assert caplog.text.count("first 20 numbers") == 1


def test_format_4_holds_a_log_and_an_older_one_none(folder):
    load_dump(ROOT / "tests/formats/format_4.sql", "new.db")
    assert Results("new.db").log(14).width.tolist() == [1, 1 / 2, 1 / 3, 1 / 4]
    load_dump(ROOT / "tests/formats/format_3.sql", "old.db")
    assert Results("old.db").log(1).empty


@pytest.mark.exhaustive
def test_logs_of_child_processes_survive_merges_and_reach_the_report(walk, command, folder, caplog):
    long = "algorithm=walk", "problem=sphere", "problem.dim=30", "budget=9000", "seed=0,1", "-m"
    walk("pass")
    command(*long, "db=plain.db")
    command("merge", "from=plain.db")
    walk()
    command(*long, "db=plain.db")
    assert "renewed the logs" in caplog.text
    command(*long, "db=new.db")
    command("merge", "from=new.db", "db=copy.db")
    command("merge", "from=plain.db")  # It has these runs already, without logs.
    command("verify", "user_code=true")
    for db in ("new.db", "plain.db", "copy.db", DB):
        assert assert_whole(2, 9000, db).cost.equals(Results(db).trace(2).f0)
    command("report", "out=report")
    assert "the median of 2 runs" in (folder / "report/index.html").read_text()


@pytest.mark.exhaustive
def test_a_killed_run_that_a_launchers_job_finishes_has_a_whole_log(walk, write):
    pause = "while objective.evaluations == 9 and os.path.exists('wait'): time.sleep(0.1)"
    walk(f"{LINE}\n        {pause}")
    words = "algorithm=walk", "problem=sphere", "budget=30", "seed=0,1", "workers=1", "-m"
    waiting = write("wait", "")
    process = start(*words)
    wait_until(lambda: stored("SELECT sum(entries) FROM logs") == 18, process)
    process.kill()
    process.wait()
    waiting.unlink()
    finish(start(*words, "hydra/launcher=submitit_local"))
    assert_whole(1, 30)
    assert_whole(2, 30)
