"""``verify`` finds damage, and names the cause of a mismatch."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from pipeline import Results
from tests.harness import DB, sql

pytestmark = pytest.mark.slow


def change_a_value(evaluation):
    with closing(sqlite3.connect(DB)) as connection, connection:
        rows = np.frombuffer(connection.execute("SELECT data FROM chunks").fetchone()[0]).copy()
        rows[3 * (evaluation - 1)] += 1e-9
        connection.execute("UPDATE chunks SET data = ? WHERE run_id = 1", [rows.tobytes()])


def test_sound_runs_of_every_kind_verify(command):
    command(
        "algorithm=rwbs,msgs",
        "problem=g08",
        "trace=full,improvements",
        "budget=300",
        "seed=0",
        "-m",
    )
    command("algorithm=selective_rwbs", "problem=sch", "budget=100")
    command("problem=sch", "weights=[1,3]", "budget=100000")
    assert "Checked 6 runs and replayed 6." in command("verify").out
    assert "Checked 6 runs and replayed 2." in command("verify", "sample=2").out


@pytest.mark.parametrize(
    ("harm", "expected"),
    [
        (lambda: change_a_value(37), "checksum; evaluation 37 has x0="),
        (lambda: sql("DELETE FROM chunks"), "has 0 of its 500"),
        (lambda: sql("UPDATE chunks SET data = substr(data, 1, 100)"), "cut short"),
        (lambda: sql("UPDATE runs SET best_value = 0"), "best value"),
        (lambda: sql("UPDATE runs SET hit_at = 1"), "hit_at"),
        (lambda: sql("DELETE FROM improvements WHERE evaluation = 1"), "at evaluation 1"),
        (lambda: sql("UPDATE configurations SET settings = replace(settings, '500', '5')"), "hash"),
    ],
)
def test_damage_is_named(command, harm, expected):
    command("budget=500")
    harm()
    out = command("verify", "sample=0", code=1).out
    assert "damaged" in out
    assert expected in out


def test_a_users_code_runs_only_when_allowed_and_mismatches_get_their_cause(command, write, folder):
    source = "open('ran', 'w')\n"
    source += "loss = lambda x: x[0] + (x[0] > 0.9) * float(open('bump').read())"
    write("model.py", source)
    write("bump", "0")
    command(
        "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[0,1]]", "budget=50"
    )
    first = (Results().trace(1).x0 > 0.9).idxmax() + 1
    (folder / "ran").unlink()
    assert "user_code=true" in command("verify").out
    assert not (folder / "ran").exists()
    assert "replayed 1" in command("verify", "user_code=true").out
    write("bump", "1")
    assert "not deterministic" in command("verify", "user_code=true", code=1).out
    sql("UPDATE launches SET platform = 'Plan9'")
    assert "another platform (platform Plan9" in command("verify", "user_code=true", code=1).out
    write("model.py", source + " * 2")
    out = command("verify", "user_code=true", code=1).out
    assert f"its code has changed: evaluation {first} has f0=" in out
