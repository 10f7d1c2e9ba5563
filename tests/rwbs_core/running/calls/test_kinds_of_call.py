"""Objectives that are vectorized, deterministic or noisy, or that name their outputs."""

import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError, Results, minimize
from rwbs_core.running.seeding import call_seed
from tests.harness import paid, sql

BOX = [(-5, 5)] * 2
GRID = """
function: model.py:f
variables: {a: {low: 0, high: 4, integer: true}, b: {low: 0, high: 4, integer: true}}
"""
MODEL = """
import time
def f(a, b):
    open("calls", "a").write(".")
    time.sleep(0.003)
    return (a - 2) ** 2 + b
"""


def points_of(run_id):
    return {(row.a, row.b) for row in Results().trace(run_id).itertuples()}


def test_named_variables_come_as_arrays_and_named_objectives_go_back_as_such(folder):
    def f(n, metal):
        assert n.dtype == np.int64
        return {"cost": n + (metal == "brass"), "size": 2.0 * n, "unused": None}

    space = {"n": {"low": 1, "high": 9, "integer": True}, "metal": {"choices": ["steel", "brass"]}}
    direction = {"size": "maximize", "cost": "minimize"}
    minimize(f, space, "nsga2", 200, db="a.db", direction=direction, vectorized=True)
    trace = Results("a.db").trace(1)
    assert list(trace.columns) == ["evaluation", "n", "metal", "size", "cost"]
    assert (trace["size"] == 2 * trace.n).all()
    assert (trace.cost == trace.n + (trace.metal == "brass")).all()


@pytest.mark.parametrize("f", [lambda x: x.sum(), lambda x: x.sum(axis=0), lambda x: x])
def test_a_vectorized_result_of_another_shape_is_refused(f):
    with pytest.raises(InputError, match="each row of its argument is a point"):
        minimize(f, BOX, "ga", vectorized=True, on_error="worst")


@pytest.mark.parametrize("deterministic", [False, True])
def test_one_bad_point_does_not_spoil_its_batch(deterministic, folder):
    def f(x):
        assert (x[:, 0] < 4).all()
        return x[:, 1]

    options = {"vectorized": True, "deterministic": deterministic}
    minimize(f, BOX, "ga", 200, db="a.db", on_error="worst", **options)
    trace = Results("a.db").trace(1)
    assert trace.f0.equals(trace.x1.where(trace.x0 < 4))
    with pytest.raises(AssertionError):
        minimize(f, BOX, "ga", 200, db="b.db", **options)
    assert Results("b.db").runs().evaluations[0] == trace.f0.isna().argmax()


@pytest.mark.slow
def test_a_deterministic_point_is_paid_for_once_by_all_runs_and_workers(write, command):
    write("model.py", MODEL)
    write("conf/problem/grid.yaml", GRID)
    first = command("problem=grid", "algorithm=random", "budget=20", "trace=improvements")
    share = re.search(r"(\d+)% of random's calls on grid repeated a point", first.out)[1]
    command("problem=grid", "algorithm=random", "budget=20")
    known = points_of(2)
    assert (paid(), int(share)) == (20, 100 - 5 * len(known))

    words = "problem=grid", "problem.deterministic=true", "algorithm=ga,rwbs", "seed=0,1", "-m"
    reply = command(*words, "budget=40", "parallel=3", "workers=2")
    new = len(set().union(*map(points_of, range(3, 7))) - known)
    assert paid() == new > 0
    assert f"{new} paid, {160 - new} reused" in reply.out


def test_a_given_value_is_no_fact_for_other_runs(folder):
    options = {"db": "a.db", "name": "f", "deterministic": True, "algorithm": "random", "budget": 1}
    assert minimize(sum, BOX, x0={"x0": 1, "x1": 2, "value": 99}, **options).fun == 99
    assert minimize(sum, BOX, x0=[1, 2], **options).fun == 3


def test_a_failure_under_one_rule_is_no_value_under_another(folder):
    options = {"db": "a.db", "name": "f", "deterministic": True, "budget": 1, "x0": [1, 2]}
    minimize(lambda x: 1 / 0, BOX, on_error="worst", **options)
    assert minimize(sum, BOX, seed=1, **options).fun == 3


def test_point_values_are_found_among_many(folder):
    options = {"db": "a.db", "name": "f", "vectorized": True}
    minimize(lambda x: x[:, 0], BOX, "random", 60_000, **options)
    points = Results("a.db").trace(1)[["x0", "x1"]][::997]
    calls = []

    def f(x):
        calls.extend(x.tolist())
        return x[:, 0]

    x0 = [*points.to_numpy(), [0, 0], [0, 0]]
    found = minimize(f, BOX, budget=len(x0), x0=x0, deterministic=True, **options)
    assert (calls, found.fun) == ([[0, 0]], points.x0.min())


@given(st.integers(0, 2**63 - 1))
def test_the_calls_of_a_run_have_distinct_seeds_that_any_library_takes(seed):
    seeds = call_seed(seed, np.arange(1, 20_001))
    assert len(set(seeds.tolist())) == 20_000
    assert 0 <= seeds.min() < 2**21 < 2**31 - 2**21 < seeds.max() < 2**31
    assert call_seed(seed, 7) == seeds[6]


def test_a_calls_seed_is_the_same_however_the_call_is_made(folder):
    ways = [{}, {"parallel": 3}, {"vectorized": True}]
    for db, options in zip("abc", ways, strict=True):
        minimize(lambda x, s: s * 1.0, BOX, "ga", 70, 5, db, seed_argument="s", **options)
        assert Results(db).trace(1).f0.tolist() == call_seed(5, np.arange(1, 71)).tolist()
    with pytest.raises(InputError, match="and the keyword s"):
        minimize(lambda x: 1, BOX, seed_argument="s")
    with pytest.raises(InputError, match=r"Remove problem\.deterministic"):
        minimize(lambda x, s: 1, BOX, seed_argument="s", deterministic=True)


@pytest.mark.slow
def test_a_program_finds_its_seed_and_may_print_named_objectives(write, command):
    write("run.sh", """echo "{\\"noise\\": $NOISE}"\n""")
    keys = "seed_argument: NOISE\ndirection: {noise: minimize}\n"
    write("conf/problem/p.yaml", f"command: [sh, run.sh]\nbounds: [[0, 1]]\n{keys}")
    command("problem=p", "budget=4", "seed=3")
    assert Results().trace(1).noise.tolist() == call_seed(3, np.arange(1, 5)).tolist()


@pytest.mark.slow
def test_a_failed_call_leaves_its_folder_and_its_last_words(write, command, folder):
    write("data/mesh.txt", "7")
    script = (
        "cp data/mesh.txt deck\nrm data/mesh.txt\necho no convergence >&2\necho bye >&2\nexit 3"
    )
    write("tools/run.sh", script)
    keys = "inputs: [data]\nfolder: private\non_error: worst\n"
    write("conf/problem/p.yaml", f"command: [sh, tools/run.sh]\nbounds: [[0, 1]]\n{keys}")
    command("problem=p", "budget=3", "parallel=2", code=1)
    messages = Results().failures(1).message
    assert len(set(messages)) == 3
    for message in messages:
        kept = re.fullmatch(
            r".*code 3: no convergence \| bye \(its folder is kept: (.*)\)", message
        )
        assert (folder / kept[1] / "deck").read_text() == "7"
        shutil.rmtree(kept[1])
    assert (folder / "data/mesh.txt").exists()


def test_a_function_can_have_a_private_folder_which_renames_no_run(write, folder, monkeypatch):
    write("mesh.txt", "7")
    (folder / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder / "scratch"))

    def f(x):
        with open("deck.txt", "x"), open("mesh.txt") as mesh:
            return float(mesh.read())

    options = {"db": "a.db", "name": "f", "inputs": ["mesh.txt"], "budget": 9}
    assert minimize(f, BOX, folder="private", parallel=2, **options).fun == 7
    assert minimize(f, BOX, **options).fun == 7
    assert not (folder / "deck.txt").exists()
    assert not list(folder.glob("scratch/rwbs-lab-call-*"))
    assert sql("SELECT count(*) FROM runs", "a.db") == [(1,)]
