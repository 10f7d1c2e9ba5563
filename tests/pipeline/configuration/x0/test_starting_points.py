"""x0 in each form in which people write it."""

import re

import pandas as pd
import pytest

from pipeline import InputError, Results, minimize
from tests.harness import configuration, paid

SPACE = {
    "länge": {"low": 0, "high": 5000},
    "metal": {"choices": ["steel", "bräss", 7]},
    "n": {"low": 1, "high": 9, "integer": True},
}
CLEAN = "länge,metal,n,value\n2.5,bräss,3,\n1e-6,steel,1,0.25\n1500,7,9,\n"
EXPECTED = [[2.5, "bräss", 3, 3.0], [1e-6, "steel", 1, 0.25], [1500.0, 7, 9, 9.0]]


def start_from(x0):
    minimize(lambda länge, metal, n: n, SPACE, budget=3, x0=x0, db="a.db", name="f")
    return Results("a.db").trace(1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        ("Tried in May,,,\n,,,\n" + CLEAN).encode(),
        ("# Exported: 2017-08-23\n# Source: bench 2\n" + CLEAN).encode(),
        ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
        CLEAN.replace("2.5", '"2,5"').replace(",metal", ", Metal").encode() + b",,,\n\n",
        ",n,#,metal,f0,länge\n0,3,new,bräss,,2.5\n1,1.0,,steel,.25,1E-06\n2,9,,7.0,,1500".encode(),
    ],
)
def test_a_table_as_a_spreadsheet_saves_it(content, write):
    trace = start_from(write("my designs.csv", content))
    assert trace[["länge", "metal", "n", "f0"]].to_numpy().tolist() == EXPECTED
    assert trace.given.tolist() == [False, True, False]


def test_every_form_of_the_same_points_is_the_same_run(write):
    start_from(write("a.csv", CLEAN))
    known = {"n": 1, "metal": "steel", "länge": 1e-6, "f0": 0.25}
    start_from([(2.5, "bräss", 3), known, [1500, 7, 9.0]])
    start_from(
        pd.DataFrame([row[:3] for row in EXPECTED], columns=[*SPACE]).assign(f=[None, 0.25, None])
    )
    assert len(Results("a.db").runs()) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2.5", "6000"), "line 2: länge=6000.0 is outside the space"),
        (CLEAN.replace("steel", "iron"), "line 3: metal='iron' is outside the space"),
        (CLEAN.replace(",9,", ",2.5,"), "n=2.5 is outside the space. Give a value from 1 to 9, in"),
        (CLEAN.replace("2.5", "nan"), "länge=nan is outside the space"),
        (CLEAN.replace("2.5", "2.5 mm"), "line 2: länge='2.5 mm' is no plain number"),
        (CLEAN.replace("1500", '"1,500"'), "could be read in two ways"),
        (CLEAN.replace("2.5", "2,5,5"), "line 2 has more cells"),
        (CLEAN.replace("2.5", ""), "line 2 has no länge"),
        (CLEAN.replace("value", "valeu"), "'valeu' is no variable or output. Did you mean 'value'"),
        (CLEAN.replace("value", "N"), "two columns for n"),
        (CLEAN + "1,steel,1,\n", "x0 has 4 points, which count against budget=3"),
        (CLEAN + "1,steel,1,\n" * 10_000, "past the limit of 10,000 points"),
        ("länge,metal,n\n", "holds no design"),
        ("PK\x03\x04", "is a workbook"),
    ],
    ids=range(14),
)
def test_a_bad_table_is_refused_by_name(content, message, write, folder):
    with pytest.raises(InputError, match=re.escape(message)):
        start_from(write("a.csv", content))
    assert not (folder / "a.db").exists()


def test_a_constrained_problem_needs_all_of_a_given_points_outputs():
    with pytest.raises(InputError, match="x0 has no g0"):
        configuration("problem=g06", "x0={x0:15,x1:5,value:1}")


def test_a_table_of_numbers_needs_no_names(write):
    write("a b.csv", "1,2\n3,4\n")
    assert [each.values for each in configuration("x0=a b.csv").rules.x0] == [(1, 2), (3, 4)]


def test_a_point_without_brackets_is_not_taken_for_a_sweep(refusal):
    assert "square brackets" in refusal("x0=1,2")


CLIMBER = """
def climb(objective, rng):
    x = objective.x0[0]
    cost = objective(x)
    while True:
        trials = x + rng.normal(0, 0.1, (4, objective.dim))
        costs = objective.batch(trials)
        if costs.min() < cost:
            x, cost = trials[costs.argmin()], costs.min()
"""


@pytest.mark.slow
def test_an_export_starts_a_users_own_method_at_no_cost(write, command):
    write("model.py", "def f(x):\n    open('calls', 'a').write('.')\n    return x @ x\n")
    write("conf/problem/p.yaml", "function: model.py:f\nbounds: [[-5, 5], [-5, 5]]\nx0: [4, 4]\n")
    write("climber.py", CLIMBER)
    write("conf/algorithm/climber.yaml", "function: climber.py:climb\n")
    command("problem=p", "algorithm=random", "budget=10")
    command("export")
    paid()
    command(
        "problem=p", "algorithm=climber", "budget=30", "x0=export/evaluations.csv", "parallel=2"
    )
    old, new = Results().trace(1), Results().trace(2)
    assert paid() == 20
    assert new[old.columns][:10].equals(old)
    assert abs(new.x0[10] - old.x0[old.f0.argmin()]) < 0.5
    assert "No mismatch" in command("verify", "user_code=true").out
    command("export")
    assert pd.read_csv("export/evaluations.csv").given.sum() == 10


@pytest.mark.slow
def test_a_sweep_over_budgets_pays_for_the_largest_alone(write, command):
    write("model.py", "def f(x):\n    open('calls', 'a').write('.')\n    return x @ x\n")
    words = "problem=custom", "problem.function=model.py:f", "problem.bounds=[[-5,5]]"
    reply = command(*words, "budget=90,30,60", "-m")
    assert paid() == 90
    assert re.search(r"1/1 runs, 30 calls, best \d", reply.err)


def test_a_table_whose_name_starts_with_a_tilde_is_read(write):
    write("~$tried.csv", "x0,value\n0.5,-1\n")
    assert minimize(lambda x: x[0], [(0, 1)], "random", 2, x0="~$tried.csv").fun == -1


def test_a_series_without_names_is_a_list():
    result = minimize(sum, [(0, 1)] * 2, "random", 1, x0=pd.Series([0.25, 0.5]))
    assert result.x.tolist() == [0.25, 0.5]
