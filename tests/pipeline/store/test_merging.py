"""Joining databases."""

import pytest

from pipeline import Results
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
