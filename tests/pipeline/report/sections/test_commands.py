"""The commands in a report give the runs that it is about."""

import shlex

import pytest

from pipeline import minimize
from pipeline.report.sections.commands import commands
from pipeline.store.database import Database
from tests.harness import DB, contents

CUSTOM = "problem=custom problem.function=model.py:f"


def lines(groups):
    return commands(Database(DB), [entry for group in groups() for entry in group.everything])


@pytest.mark.parametrize(
    ("sweep", "count"),
    [
        ("algorithm=rwbs,ga problem.instance=0,1,2 algorithm.population_size=8,9 seed=3,5", 2),
        ("experiment=bbob algorithm=random problem.function_id=3,4 problem.dim=2", 1),
        ("problem=g06 constraints.handling=repair target=-5000 seed=1 x0=[20,20]", 1),
        ("problem=sch weights=[1,2] trace=improvements seed=0", 1),
        ("problem=mine \"problem.args.word='a, $b','null'\" problem.dim=1,2 seed=0", 1),
        ("problem=mine problem.args.word=${oc.env:WORD} seed=0", 1),
        (f"{CUSTOM} problem.bounds=[[0,1]] problem.args=[${{oc.env:WORD}}]", 1),
        (f"{CUSTOM} problem.variables={{x:{{choices:[[1],[2]]}}}} problem.args.word=a", 1),
        (f"{CUSTOM} problem.bounds=[[0,1]] problem.args=a problem.direction={{m:maximize}}", 1),
    ],
)
def test_they_repeat_the_runs(command, write, groups, monkeypatch, sweep, count):
    monkeypatch.setenv("WORD", "hush")
    write("model.py", "def f(x, word):\n    return x[0] + len(word)\n")
    write("conf/problem/mine.yaml", "function: model.py:f\nbounds: [[0, 1]]\nargs: {word: x}")
    command(*shlex.split(sweep), "budget=30", "-m")
    found = lines(groups)
    assert len(found) == count
    for line in found:
        assert "hush" not in line
        command(*shlex.split(line)[1:], "db=again.db")
    assert contents("again.db") == contents()


def test_runs_from_python_have_no_command(groups):
    minimize(sum, [(0, 1)], "random", 5, db=DB, name="mine")
    assert lines(groups) == ["# random on mine ran from Python."]


def test_a_value_given_for_any_starting_point_needs_the_table(command, write, groups):
    write("model.py", "def f(x):\n    return x[0]\n")
    write("tried.csv", "x0,value\n0.1,\n0.2,7\n0.3,\n")
    command(*CUSTOM.split(), "problem.bounds=[[0,1]]", "x0=tried.csv", "budget=5")
    (line,) = lines(groups)
    assert "x0=YOUR_TABLE.csv" in line
