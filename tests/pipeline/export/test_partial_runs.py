"""Exports of runs that did not finish, and of names that collide."""

import pandas as pd
import pytest

from pipeline import Results
from pipeline.export.columns import column_titles
from pipeline.store.runs.traces import Layout


def test_a_failed_run_is_exported_as_far_as_it_got(command, write):
    write("model.py", "def f(x):\n    assert x[0] < 0.95\n    return x[0]\n")
    write("conf/problem/mine.yaml", "function: model.py:f\nbounds: [[0, 1]]")
    command("problem=mine", "algorithm=random", "budget=500", "trace=improvements", code=1)
    assert "Left out 1 failed" in command("export", "format=ioh", code=2).err
    command("budget=9", "trace=improvements")
    said = command("export").out
    assert "as far as they got: 1 failed" in said
    assert "Left out 1 run with trace=improvements" in said
    table = pd.read_csv("export/evaluations.csv")
    assert len(table) > 1
    assert table.f0.tolist() == pytest.approx(Results().trace(1).f0.tolist())
    said = command("export", "format=ioh").out
    assert "Wrote 1 of 2 runs" in said
    assert "Left out 1 failed" in said


def test_objectives_with_taken_names_lose_nothing(command, write):
    write("model.py", "def f(x):\n    return x[0], 2 * x[0], 3 * x[0], 4 * x[0]\n")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\nbounds: [[0, 1]]\n"
        "direction: {seed: minimize, mass: minimize, Mass: minimize, x1: maximize}",
    )
    command("problem=mine", "algorithm=nsga2", "budget=9", "seed=7")
    command("budget=5", "seed=7")
    assert "objective seed is in the column f_seed" in command("export", "format=sqlite").out
    table = pd.read_sql("SELECT * FROM evaluations", "sqlite:///export/evaluations.sqlite")
    assert set(table.seed) == {7}
    own = table.query("problem == 'mine'")
    for factor, title in enumerate(["f_seed", "mass", "f_Mass", "f_x1"], 1):
        assert own[title].tolist() == (factor * own.x0).tolist()
    assert own.x1.isna().all()


def test_a_prefix_never_takes_another_name():
    layout = Layout(["seed", "x_seed", "F0"], ["f0"], [1], [], {})
    titles = {name: title for (_, name), title in column_titles([layout], ["seed"]).items()}
    assert titles == {"seed": "x_x_seed", "x_seed": "x_seed", "F0": "x_F0", "f0": "f0"}
