"""Joining databases."""

import shutil

import pytest

from pipeline import Optimizer, Results
from tests.harness import DB, contents, sql

pytestmark = pytest.mark.slow


def test_merging_is_idempotent_and_reports_conflicts(command, folder):
    words = "algorithm=random", "problem=ackley,sch", "budget=200", "-m"
    command(*words, "seed=0,1,2", "db=whole.db")
    command(*words, "seed=0,1")
    command(*words, "seed=1,2", "db=shards/other.db")
    for db in ("whole.db", "shards/study.db"):
        command("tune", "tune.trials=3", "tune.seeds=2", "tune.fresh_seeds=2", f"db={db}")
    assert "2 runs added, 2 already here" in command("merge", "from=shards").out
    before = (folder / DB).read_bytes()
    command("merge", "from=shards")
    assert (folder / DB).read_bytes() == before
    assert contents() == contents("whole.db")
    assert Results().trials().equals(Results("whole.db").trials())
    command("verify")
    sql("UPDATE runs SET checksum = 'other' WHERE id = 1", "whole.db")
    assert "conflict: random on ackley, seed 0" in command("merge", "from=whole.db", code=1).err
    assert (folder / DB).read_bytes() == before


def bench(db):
    return Optimizer([(0, 1)], "random", 5, db=db, name="bench")


def told_apart(here, there):
    """Each maps the index of a point to the value that one copy of the database is told."""
    points = bench("here.db").ask(5)
    shutil.copy("here.db", "there.db")
    for db, values in {"here.db": here, "there.db": there}.items():
        for index, value in values.items():
            bench(db).tell(points[index], value)
    return points


@pytest.mark.parametrize("here", [{0}, {1, 2, 3, 4}, {0, 1, 4}, {2}, set()], ids=str)
def test_told_values_are_joined_whichever_copy_is_ahead(command, folder, here):
    told_apart({n: n for n in here}, {n: n for n in range(5) if n not in here})
    command("merge", "db=here.db", "from=there.db")
    before = (folder / "here.db").read_bytes()
    assert "0 runs added" in command("merge", "db=here.db", "from=there.db").out
    assert (folder / "here.db").read_bytes() == before
    if here:
        assert "not yet in a trace" in command("best", "db=here.db").out
    assert bench("here.db").done
    assert Results("here.db").trace(1).f0.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("index", [0, 2])
def test_two_values_for_one_point_are_a_conflict_and_the_others_are_joined(command, index):
    points = told_apart({index: 1.0}, {index: 9.0, 1: 2.0, 4: 2.0})
    for _ in range(2):
        error = command("merge", "db=here.db", "from=there.db", code=1).err
        assert f"differs from run 1 at evaluation {index + 1}" in error
        assert sql("SELECT count(*) FROM runs", "here.db") == [(2,)]
    assert len(bench("here.db").pending) == 2
    for x in (points[2 - index], points[3]):
        bench("here.db").tell(x, 2.0)
    assert sorted(Results("here.db").trace(1).f0) == [1, 2, 2, 2, 2]


def test_an_unfinished_run_that_differs_from_their_finished_one_is_kept_beside_it(command):
    told_apart({0: 7.0}, dict.fromkeys(range(5), 1.0))
    for _ in range(2):
        command("merge", "db=here.db", "from=there.db")
    assert bench("here.db").done
    assert sql("SELECT evaluations, best_value FROM runs", "here.db") == [(1, 7), (5, 1)]
