"""A method that a release changes on purpose costs its users no call that they have paid for."""

import shutil

import numpy as np
import pytest

from pipeline import Optimizer, Results
from pipeline.reuse import superseded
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
    def bench():
        return Optimizer([(-1e9, 1e9)] * 2, "auto", 30, db=DB, name="bench", x0=[3, 2])

    ((waiting,),) = sql("SELECT point FROM early_values")
    assert [x.tobytes() for x in bench().pending] == [waiting]
    bench().tell(np.frombuffer(waiting), -1.0)
    result = bench().result()
    assert (result.nfev, result.fun) == (13, -1.0)
    assert starts_with(result.run_id, 5)


def test_an_edit_that_no_release_declared_is_a_new_variant(command, monkeypatch, caplog):
    monkeypatch.setattr(superseded, "own_code", lambda reference: "edited")
    assert "Runs: 1 new" in command(*WIDE, "seed=0").out
    assert paid() > 0
    assert "Paying again for auto on wide" in caplog.text
