"""One database against another: the same bytes, the same conclusions, or what differs."""

import os
import platform
import shutil

import numpy as np
import pytest

from pipeline.store.database import Database
from pipeline.verify.against.agreement import Agreement
from tests.harness import finish, sql, start

pytestmark = pytest.mark.slow

SWEEP = "problem=ackley", "budget=60", "workers=1", "-m"
WALK = """
def walk(objective, rng):
    {first}
    while True:
        objective(rng.uniform(objective.low, objective.high) * {scale})
"""


@pytest.fixture
def walk(command, write):
    """Runs a user's method, whose points are drawn from the box times ``scale``."""

    def run(db, scale=1, seeds="range(0,12)", first="pass", name="walk", more=()):
        write(f"conf/algorithm/{name}.yaml", f"function: {name}.py:walk")
        write(f"{name}.py", WALK.format(scale=scale, first=first))
        command(*SWEEP, f"algorithm={name}", f"seed={seeds}", f"db={db}", *more)

    return run


@pytest.fixture
def against(command):
    return lambda other, code=0: command("verify", "db=a.db", f"against={other}", code=code).out


def test_a_sample_from_edited_code_has_the_same_bytes_until_a_result_is_edited(walk, against):
    walk("a.db")
    walk("b.db", first="_ = 1", seeds="0,1")
    said = against("b.db")
    assert "the same bytes" in said
    assert "only in a.db: 10" in said.replace(os.getcwd() + os.sep, "")
    sql("UPDATE runs SET best_row = zeroblob(24) WHERE seed = 1", "b.db")
    assert "seed 1 has the same trace but other best_row" in against("b.db", 1)
    sql("UPDATE runs SET best_value = 0 WHERE seed = 7", "a.db")
    assert "seed 7): damaged" in against("b.db", 1)


@pytest.mark.exhaustive
def test_a_changed_method_is_named_and_other_random_numbers_are_not(walk, against):
    walk("a.db")
    walk("b.db", first="rng.random(999)")
    assert "the same conclusions" in against("b.db")
    walk("c.db", scale=0.05)
    assert "walk on ackley: the median best value at 60 is" in against("c.db", 1)


@pytest.mark.exhaustive
def test_too_few_runs_pass_only_if_they_part_by_rounding(walk, against):
    walk("a.db", seeds="0")
    walk("b.db", scale=1 - 1e-15, seeds="0")
    assert "Too few runs for a test" in against("b.db")
    walk("c.db", scale=0.5, seeds="0")
    assert "Run more seeds" in against("c.db", 1)
    walk("d.db", scale=0.5, seeds="1")
    assert "Run more seeds" in against("d.db", 1)


@pytest.mark.exhaustive
def test_a_setting_that_only_the_second_has_is_a_difference(command, walk, against):
    walk("a.db")
    walk("b.db", more=["problem.dim=3"])
    said = against("b.db", 1)
    assert "has walk on ackley dim=3" in said
    assert "No setting has finished runs in both" in said
    assert "against: " in command("verify", "db=a.db", "against=none.db", code=2).err
    assert "Leave out" in command("verify", "db=a.db", "against=b.db", "sample=1", code=2).err


@pytest.mark.exhaustive
def test_a_reversed_verdict_is_named(walk, against):
    for db, scale in (("a.db", 1), ("b.db", 0.01)):
        walk(db, scale)
        walk(db, 0.1, name="rival")
    assert "ackley: reversed: rival wins in the first, and walk in the second" in against("b.db", 1)


@pytest.mark.exhaustive
def test_false_alarms_stay_rare_over_many_figures(command, folder):
    """Each comparison has 36 figures, so that tests at 5% each would give an alarm in most."""
    words = "algorithm=random,pso,rwbs", "problem=ackley,rastrigin", "problem.dim=2,3,4"
    command(*words, "seed=range(0,80)", "budget=100", "trace=improvements", "db=all.db", "-m")
    rng, alarms = np.random.default_rng(0), 0
    for trial in range(12):
        names = f"a{trial}.db", f"b{trial}.db"
        for name, seeds in zip(names, rng.permutation(80)[:30].reshape(2, 15), strict=True):
            shutil.copyfile("all.db", name)
            sql(f"DELETE FROM runs WHERE seed NOT IN {tuple(seeds.tolist())}", name)
            # With the same numbers on both sides, the runs are paired for the sign test too.
            cases = " ".join(f"WHEN {seed} THEN {100 + n}" for n, seed in enumerate(seeds))
            sql(f"UPDATE runs SET seed = CASE seed {cases} END", name)
        found = Agreement(*map(Database, names))
        assert found.tested >= 36
        alarms += bool(found.differences)
    assert alarms <= 2


@pytest.mark.exhaustive
def test_fronts_are_compared_and_an_edited_one_is_found(command, against):
    words = "algorithm=nsga2", "problem=kur", "budget=400", "-m"
    command(*words, "seed=range(0,10)", "db=a.db")
    command(*words, "seed=range(10,20)", "db=b.db")
    assert "the same conclusions" in against("b.db")
    sql("UPDATE fronts SET overall = (SELECT overall FROM fronts WHERE run_id = 1)", "b.db")
    assert "is damaged" in against("b.db", 1)


@pytest.mark.exhaustive
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc's tunables")
def test_a_sweep_and_a_study_agree_without_fma(command, against, monkeypatch):
    problem = "algorithm=rwbs", "problem=ackley", "budget=500", "workers=1"
    commands = (*problem, "seed=range(0,20)", "-m"), ("tune", *problem, "tune.trials=4")
    for words in commands:
        command(*words, "db=a.db")
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4")
    for words in commands:
        finish(start(*words, "db=b.db"))
    assert "They have the same" in against("b.db")
    sql("UPDATE trials SET value = 1 WHERE number = 2", "b.db")
    assert "damaged: trial 2" in against("b.db", 1)
