"""``problem.KEY=VALUE`` limits every command that reads runs."""

import json

import pandas as pd
import pytest

from pipeline import Results, minimize
from tests.harness import sql

pytestmark = pytest.mark.slow

SHORT = "algorithm=random", "budget=6", "seed=0", "-m"


@pytest.fixture
def mixed(command, write):
    write("model.py", "def f(x, k, kind):\n    return k * x[0]")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\nbounds: [[0, 1], [0, 1]]\nargs: {k: 1, kind: '=a,b'}",
    )
    command("problem=sphere", "problem.dim=2,5", "problem.instance=0,1,2", *SHORT)
    command("problem=mine", "problem.args.k=0.001,2.0", *SHORT)


def exported(command, *words):
    command("export", *words)
    return pd.read_csv("export/runs.csv").run_id.tolist()


def test_filters_choose_the_runs_that_sql_does(command, mixed):
    k = "json_extract(settings, '$.problem.args.k')"
    for words, condition in {
        "problem.dim=2": "dim = 2",
        "problem.dim=2,5 problem.instance=1": "instance = 1",
        "problem=sphere problem.dim=2.0": "problem = 'sphere' AND dim = 2",
        "problem.instance=range(1,1000000000000)": "instance > 0",
        "problem.args.k=1e-3": f"{k} = 0.001",
        "+problem.args.k=range(0,9)": f"{k} = 2",
        "problem.args.k=null": f"{k} IS NULL",
        "problem.args.kind='=a,b'": "problem = 'mine'",
        "problem.args={kind:'=a,b',k:2}": f"{k} = 2",
        "problem.bounds=[[0,1],[0,1]] problem.function=model.py:f": "problem = 'mine'",
    }.items():
        query = "SELECT r.id FROM runs r JOIN configurations c ON c.id = configuration_id WHERE "
        expected = sorted(number for (number,) in sql(query + condition))
        assert exported(command, *words.split()) == expected, words


def test_show_best_and_report_take_them(command, mixed, folder):
    words = "problem.dim=5", "problem.instance=1,2"
    assert "Finished runs of sweeps: 2." in command("show", *words).out
    designs = json.loads(command("best", "format=json", *words).out)
    assert [len(each["x"]) for each in designs] == [5, 5]
    # The runs that pass lack instance 3, which is still no typing mistake.
    command("problem=sphere", "problem.instance=3", "db=other.db", *SHORT)
    words = "problem.dim=5", "problem.instance=1,3", "db=results/results.db,other.db"
    command("report", *words)
    assert len(pd.read_csv(folder / "report/tables/summary.csv")) == 1


def test_a_mistake_is_told_what_is_stored(command, mixed):
    for name in ("show", "best", "report", "export"):
        said = command(name, "problem.dims=2", code=2).err
        assert "'problem.dims'" in said
        assert all(f"problem.{key}," in said for key in ("dim", "instance", "args.k"))
    assert "Choose from: 2, 5." in command("show", "problem.dim=2,3", code=2).err
    assert "Choose from: 2, 5." in command("show", "problem.dim=range(6,9)", code=2).err
    assert "Cannot read" in command("show", "problem.dim=[2", code=2).err
    assert "lift a filter" in command("export", "problem=mine", "problem.dim=5", code=2).err
    assert "Unknown key" in command("verify", "problem.dim=2", code=2).err


def test_a_study_passes_with_one_of_its_problems(command):
    tuning = "tune.trials=2", "tune.seeds=2", "tune.fresh_seeds=2", "trace=full", "budget=9"
    command("tune", "problem=sphere", "problem.dim=2,3", *tuning)
    command("problem=sphere", "problem.dim=4", *SHORT)
    name = Results().trials().study[0]
    assert name in command("show", "problem.dim=3").out
    assert name not in command("show", "problem.dim=4").out
    expected = [number for (number,) in sql("SELECT run_id FROM run_summary WHERE dim = 3")]
    assert exported(command, "problem.dim=3") == sorted(expected)


def test_runs_have_the_settings_as_columns(command, mixed):
    ioh = pytest.importorskip("ioh", reason="needs the extra 'bbob'")
    command("problem=bbob", "problem.function_id=3,7", "problem.instance=1,2", *SHORT)
    minimize(sum, [(0, 1)], "random", 4, db="results/results.db", name="live")
    runs = Results().runs()
    assert runs.budget.tolist() == [6] * 12 + [4]
    assert runs.groupby("function_id").size().to_dict() == {3: 2, 7: 2}
    for run in runs.query("problem == 'bbob'").itertuples():
        optimum = ioh.get_problem(int(run.function_id), run.instance, run.dim).optimum.y
        assert (run.optimum, run.target) == (optimum, optimum + 1e-8)
    mine = runs[runs.problem == "mine"]
    assert mine["args.k"].tolist() == [0.001, 2]
    assert mine.optimum.isna().all()
    assert all(len(runs.groupby(name, dropna=False)) for name in runs)
    command("export")
    table = pd.read_csv("export/runs.csv", dtype=str)
    assert set(table["args.kind"].dropna()) == {"'=a,b"}
    assert set(table.function_id.dropna()) == {"3", "7"}
