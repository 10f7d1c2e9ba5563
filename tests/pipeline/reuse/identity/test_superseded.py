"""A method that a release changes on purpose costs its users no call that they have paid for."""

import shutil

import numpy as np
import pytest
from xxhash import xxh3_128_hexdigest

from pipeline import Optimizer, Results
from pipeline.reuse.identity import superseded
from tests.harness import DB, ROOT, contents, load_dump, paid, sql

pytestmark = pytest.mark.slow

OLD = ROOT / "tests/formats/paid"
WIDE = "problem=wide", "algorithm=auto", "-m"
DOSE = "problem=dose", "algorithm=nelder_mead"


@pytest.fixture(autouse=True)
def released_runs(folder):
    """Runs 1 and 2 are of ``WIDE``, 3 and the failed 4 of ``DOSE``, and 5 is an Optimizer's."""
    shutil.copytree(OLD, folder, dirs_exist_ok=True)
    load_dump(OLD / "superseded.sql", DB)


def bench():
    return Optimizer([(-1e9, 1e9)] * 2, "auto", 30, db=DB, name="bench", x0=[3, 2])


def starts_with(run_id, old_id):
    new, old = Results().trace(run_id), Results().trace(old_id)
    return new[old.columns.drop("given", errors="ignore")][: len(old)].equals(
        old.drop(columns="given", errors="ignore")
    )


def test_each_declared_change_is_of_todays_code():
    """If the edit was meant for a release, put the new hash in superseded.json."""
    declared = superseded._table()["changed"]
    assert declared == {reference: superseded.own_code(reference) for reference in declared}


@pytest.mark.parametrize("words", [(*WIDE, "seed=0,1"), DOSE])
def test_a_finished_run_stays_the_answer_until_the_new_method_is_asked_for(command, caplog, words):
    before = contents()
    assert "Runs: 0 new" in command(*words).out
    assert (paid(), contents()) == (0, before)
    (line,) = caplog.messages
    assert "They stay the answer" in line
    assert "new_method=true" in line
    answer = command(*words, "new_method=true").out
    assert paid() > 0
    assert command(*words).out.split("Runs:")[0] == answer.split("Runs:")[0]
    assert not paid()


def test_further_seeds_are_never_pooled_with_the_old_ones(command, folder):
    for _ in range(2):
        rows = [line for line in command(*WIDE, "seed=0,1,2").out.splitlines() if "wide" in line]
        assert len(rows) == 2
    assert paid() == 30
    assert Results().runs().query("problem == 'wide'").configuration_id.nunique() == 2


def test_a_raised_budget_goes_on_from_all_stored_values(command):
    for budget, calls in ((40, 10), (40, 0), (45, 5), (20, 0)):
        command(*WIDE, "seed=1", f"budget={budget}")
        assert paid() == calls
    assert starts_with(6, 2)
    assert "No mismatch" in command("verify", "run_id=6", "user_code=true").out


def test_an_unfinished_run_goes_on_from_all_stored_values(command):
    command(*DOSE, "seed=1")
    assert paid() == 10
    assert starts_with(6, 4)


def test_an_optimizer_keeps_its_told_values_and_its_pending_point():
    ((waiting,),) = sql("SELECT point FROM early_values")
    assert [x.tobytes() for x in bench().pending] == [waiting]
    bench().tell(np.frombuffer(waiting), -1.0)
    result = bench().result()
    assert (result.nfev, result.fun) == (13, -1.0)
    assert starts_with(result.run_id, 5)


def test_an_optimizer_whose_pending_point_is_the_first_to_differ_goes_on():
    ((second,),) = sql("SELECT data FROM chunks WHERE run_id = 5 AND first_evaluation = 2")
    for table, number in (("chunks", "first_evaluation"), ("improvements", "evaluation")):
        sql(f"DELETE FROM {table} WHERE run_id = 5 AND {number} > 1")
    ((first,),) = sql("SELECT data FROM chunks WHERE run_id = 5")
    sql(f"UPDATE runs SET evaluations = 1, checksum = '{xxh3_128_hexdigest(first)}' WHERE id = 5")
    sql(f"UPDATE early_values SET evaluation = 2, point = x'{second[:16].hex()}'")
    assert [x.tobytes() for x in bench().pending] == [second[:16]]


def test_a_run_that_has_gone_on_stays_the_answer_when_the_old_one_grows():
    for x in (*bench().pending, None, None):
        bench().tell(bench().ask() if x is None else x, -1.0)
    sql(f"UPDATE early_values SET outputs = x'{np.float64(4).tobytes().hex()}' WHERE run_id = 5")
    assert bench().result().nfev == 15


def test_tolerating_failures_goes_on_from_the_run_that_failed(command):
    command(*DOSE, "seed=1", "problem.on_error=worst")
    assert paid() == 10


def test_an_edit_that_no_release_declared_is_a_new_variant(command, monkeypatch, caplog):
    monkeypatch.setattr(superseded, "own_code", lambda reference: "edited")
    assert "Runs: 1 new" in command(*WIDE, "seed=0").out
    assert paid() > 0
    assert "Paying again for auto on wide" in caplog.text
