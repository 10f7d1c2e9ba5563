"""verify, export and merge."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pipeline import Results
from tests.harness import DB, ROOT, contents, load_dump, sql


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


READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "sqlite": lambda path: pd.read_sql("SELECT * FROM evaluations", f"sqlite:///{path}"),
}


@pytest.mark.parametrize("kind", READERS)
def test_an_export_has_a_row_for_each_evaluation(command, write, kind):
    if kind == "parquet":
        pytest.importorskip("pyarrow", reason="needs the extra 'parquet'")
    write("model.py", "loss = lambda **x: x['seed']")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:loss\nvariables:\n  seed: {low: 1, high: 5, integer: true}\n"
        """  'a"b': {choices: ['x,"']}""",
    )
    command("problem=rastrigin,g06,mine", "seed=3", "budget=40", "-m")
    command("trace=improvements")
    assert "Left out 1" in command("export", f"format={kind}").out
    table = READERS[kind](f"export/evaluations.{kind}")
    assert (len(table), set(table.seed)) == (120, {3})
    for run, rows in table.groupby("run_id"):
        trace = Results().trace(run).rename(columns={"seed": "x_seed"})
        assert rows[trace.columns].to_numpy().tolist() == trace.to_numpy().tolist()


def test_iohinspector_reads_our_best_values(command):
    inspector = pytest.importorskip("iohinspector", reason="needs the extra 'test'")
    command("problem=ackley,g08", "algorithm=rwbs,ga", "seed=0,1,2", "budget=900", "-m")
    command("problem.instance=65535", "trace=improvements")
    command("export", "format=ioh")
    manager = inspector.DataManager()
    manager.add_folder("export")
    loaded = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    found = loaded.groupby(["algorithm_name", "function_name", "instance", "run_id"]).raw_y.min()
    expected = Results().runs().set_index(["algorithm", "problem", "instance", "seed"]).best_value
    assert list(found) == list(expected.sort_index())
    command("problem.instance=65536", "budget=5")
    assert "65,535" in command("export", "format=ioh", code=2).err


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


@pytest.mark.parametrize("released", sorted((ROOT / "tests/formats").glob("*.sql")), ids=str)
def test_a_database_of_each_released_format_opens_whole(command, folder, released):
    load_dump(released, "old.db")
    results = Results("old.db")
    runs = results.runs()
    assert list(runs.problem[:3]) == ["rastrigin", "pressure_vessel", "sch"]
    assert results.trace(1).f0.min() == runs.best_value[0]
    assert len(results.front(3)) > 1
    assert len(results.trials()) == 2
    assert "No mismatch" in command("verify", "db=old.db", "sample=0").out
    assert "1 new" in command("seed=77", "budget=5", "db=old.db").out
    assert results.runs()[: len(runs)].equals(runs)
