"""Ask and tell, and the callback of minimize."""

import json
import math
import multiprocessing
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import InputError, Optimizer, Results, minimize
from pipeline.cli.main import run_command
from tests.harness import PARETO_ALGORITHMS, budget_for, names, sql

BOX = [(-5, 5)] * 2
CORNER = {"heat": 150.004, "dose": 99, "tray": "b"}  # rounding takes it out of the space


def bowl(x):
    return (x[0] - 1) ** 2 + x[1] ** 2


def oven(**options):
    return Optimizer(
        BOX, **{"algorithm": "ga", "budget": 30, "db": "a.db", "name": "oven"} | options
    )


@pytest.mark.parametrize("algorithm", names("algorithm"))
@pytest.mark.slow
def test_values_told_in_any_order_give_the_run_of_minimize(algorithm):
    several = algorithm in PARETO_ALGORITHMS
    f = (lambda x: (bowl(x), x[0])) if several else bowl
    options = {"x0": [2, 2], "direction": ["minimize"] * 2 if several else "minimize"}
    budget = budget_for(algorithm, 130, 20)
    optimizer = Optimizer(BOX, algorithm, budget, 3, **options)
    while not optimizer.done:
        for x in reversed(optimizer.ask(7)):
            optimizer.tell(x, f(x))
    found, expected = optimizer.result(), minimize(f, BOX, algorithm, budget, 3, **options)
    assert np.array_equal(found.x, expected.x)
    assert (found.nfev, found.success) == (budget, True)


@settings(max_examples=5)
@given(st.randoms(use_true_random=True))
@pytest.mark.slow
@pytest.mark.exhaustive
def test_several_optimizers_on_one_database_are_one_run(tmp_path_factory, random):
    told, whole = (tmp_path_factory.mktemp("lab") / "a.db" for _ in range(2))
    benches, waiting = [oven(db=told, population_size=6) for _ in range(2)], []
    while not benches[0].done:
        waiting += [
            json.dumps(x.tolist()) for x in random.choice(benches).ask(random.randint(1, 4))
        ]
        x = json.loads(waiting.pop(random.randrange(len(waiting))))
        random.choice(benches).tell(x, bowl(x))
    minimize(bowl, BOX, "ga", 30, db=whole, population_size=6)
    assert Results(told).trace(1).equals(Results(whole).trace(1))
    assert Results(told).runs().best_value.equals(Results(whole).runs().best_value)
    assert Results(told).improvements(1).equals(Results(whole).improvements(1))
    assert oven(db=told, population_size=6).result().success
    assert sql("SELECT * FROM early_values", told) == []


def test_a_wrong_tell_is_refused_and_loses_nothing(folder):
    first, second, third = oven().ask(3)
    oven().tell(second, 2.0)
    assert oven().result().message.endswith("wait for earlier points in pending: 1.")
    for x, value, message in [
        (second, 9.0, "told already, as evaluation 2"),
        (first + 1e-3, 9.0, "was not asked"),
        ([1], 9.0, "has 1 items"),
        (first, "low", "value must be a number, not 'low'"),
        (first, [1, 2], "value must be a number"),
    ]:
        with pytest.raises(InputError, match=message):
            oven().tell(x, value)
    assert np.array_equal(oven().pending, [first, third])
    oven().tell([float(f"{each:.12g}") for each in first], None)
    with pytest.raises(InputError, match="told already, as evaluation 1"):
        oven().tell(first, 1.0)
    result = oven().result()
    assert (result.fun, result.nfev, result.status, result.non_finite) == (2.0, 2, 3, 1)
    assert "wait" not in result.message


def test_a_value_that_comes_after_the_target_is_kept_for_a_run_that_goes_on(folder):
    options = {"algorithm": "random", "target": 1.0}
    first, second = oven(**options, stop_at_target=True).ask(2)
    oven(**options, stop_at_target=True).tell(first, 0.5)
    oven(**options, stop_at_target=True).tell(second, 0.1)
    assert oven(**options, stop_at_target=True).result().fun == 0.5
    assert oven(**options).result().fun == 0.1


@given(st.integers(0, 999), st.sampled_from(["{:.2f}", "{:.3g}", "{:.4e}", "{:.6f}"]))
@settings(max_examples=12)
def test_a_point_may_be_told_as_a_person_copied_it(seed, form):
    space = {"heat": {"low": 150.004, "high": 250}, "dose": {"low": 1, "high": 99, "log": True}}
    bench = Optimizer(space | {"tray": {"choices": ["a", "b"]}}, "random", 3, seed, x0=CORNER)
    points = []
    while asked := bench.ask(3):
        points += asked
        for x in reversed(asked):
            copy = x | {name: float(form.format(x[name])) for name in space}
            bench.tell(copy, -points.index(x))
    assert (bench.done, bench.result().x) == (True, points[2])


def test_a_rounded_point_that_could_be_several_or_none_is_refused():
    bench = Optimizer([(0, 1)], "random", 3, x0=[[0.4712], [0.4738], [0.8]])
    bench.ask(3)
    for x, message in [(0.47, "2 pending points"), (0.4715, "not asked"), (1, "not asked")]:
        with pytest.raises(InputError, match=message):
            bench.tell([x], 1.0)
    bench.tell([0.474], 1.0)
    with pytest.raises(InputError, match="told already, as evaluation 2"):
        bench.tell([0.474], 2.0)
    assert np.ravel(bench.pending).tolist() == [0.4712, 0.8]


@pytest.mark.parametrize(
    ("variable", "asked", "told", "message"),
    [
        ({"low": 0, "high": 999, "integer": True}, 34, 30, "not asked"),
        ({"low": 100, "high": 300}, 204.7, 200.0, "not asked"),
        ({"low": 1e-4, "high": 1, "log": True}, 0.0019, 0.001, "not asked"),
        ({"low": 100, "high": 300}, 204.7, math.inf, "from 100 to 300"),
    ],
)
def test_a_design_of_ones_own_is_not_taken_for_a_copy(variable, asked, told, message):
    bench = Optimizer({"v": variable}, "random", x0={"v": asked})
    bench.ask()
    with pytest.raises(InputError, match=message):
        bench.tell({"v": told}, 1.0)


def test_given_values_are_part_of_the_stored_trace(folder):
    bench = oven(x0=[{"x0": 1, "x1": 1, "value": 7}])
    bench.tell(bench.ask(), 3.0)
    assert Results("a.db").trace(1).f0.tolist() == [7, 3]


@pytest.mark.parametrize("told_meanwhile", [False, True])
def test_a_live_optimizer_stores_again_what_a_restored_backup_lacks(folder, told_meanwhile):
    live = oven(algorithm="random", budget=4)
    points = live.ask(4)
    shutil.copy("a.db", "backup")
    for x in points[:3]:
        live.tell(x, 1.0)
    shutil.copy("backup", "a.db")
    if told_meanwhile:
        oven(algorithm="random", budget=4).tell(points[0], 5.0)
    live.tell(points[3], 2.0)
    assert Results("a.db").trace(1).f0.tolist() == [5 if told_meanwhile else 1, 1, 1, 2]
    assert run_command(["verify", "db=a.db"]) == 0


@pytest.mark.filterwarnings("ignore:.*fork")
def test_an_optimizer_works_on_both_sides_of_a_fork(folder):
    bench = oven()
    bench.tell(bench.ask(), 3.0)
    child = multiprocessing.get_context("fork").Process(target=lambda: bench.tell(bench.ask(), 2.0))
    child.start()
    child.join(120)
    child.kill()
    bench.tell(bench.ask(), 1.0)
    assert Results("a.db").trace(1).f0.tolist() == [3, 2, 1]


def test_a_point_is_handed_out_once(folder):
    x = oven(algorithm="sa").ask()
    bench = oven(algorithm="nelder_mead")
    bench.ask()
    assert bench.ask(5) == []
    with pytest.raises(InputError, match="pending"):
        bench.ask()
    assert np.array_equal(oven(algorithm="sa").pending, [x])


def test_a_larger_budget_keeps_what_was_told_and_what_is_pending(folder):
    points = oven(algorithm="random").ask(4)
    for index in (0, 2):
        oven(algorithm="random").tell(points[index], index)
    longer = oven(algorithm="random", budget=50)
    assert np.array_equal(longer.pending, points[1::2])
    for index in (3, 1):
        longer.tell(points[index], index)
    assert Results("a.db").trace(longer.result().run_id).f0.tolist() == [0, 1, 2, 3]


def test_named_objectives_and_measured_constraints():
    direction = {"mass": "minimize", "life": "maximize"}
    bench = Optimizer({"t": {"low": 0, "high": 1}}, "nsga2", direction=direction, inequalities=1)
    points = bench.ask(20)
    for x in points:
        bench.tell(x, {"life": x["t"], "mass": x["t"], "g0": x["t"] - 0.5})
    assert bench.result().x == [x for x in points if x["t"] <= 0.5]


def test_a_stored_optimizer_needs_a_name(folder):
    with pytest.raises(InputError, match="name="):
        Optimizer(BOX, db="a.db")


def test_a_callback_gets_what_scipy_would_give_it(folder):
    points, results = [], []
    minimize(bowl, BOX, budget=99, callback=lambda xk: points.append(xk))
    options = {"budget": 99, "db": "a.db", "direction": "maximize"}

    def watch(intermediate_result):
        results.append([intermediate_result.nfev, intermediate_result.fun])

    for _ in range(2):  # the second is read back
        minimize(lambda x: -bowl(x), BOX, callback=watch, **options)
    assert results == 2 * Results("a.db").improvements(1).to_numpy().tolist()
    assert [-bowl(x) for x in points] == [value for _, value in results[: len(points)]]


@pytest.mark.parametrize("parallel", [1, 3])
@pytest.mark.slow
def test_a_stopped_run_can_go_on(parallel, folder):
    options = {"algorithm": "ga", "budget": 300, "db": "a.db", "parallel": parallel}
    for _ in range(2):
        stopped = minimize(bowl, BOX, callback=lambda x: bowl(x) < 0.5, **options)
        assert (stopped.status, stopped.success, stopped.run_id) == (99, False, 1)
        assert stopped.fun == bowl(stopped.x) < 0.5
        assert sql("SELECT status, evaluations FROM runs", "a.db") == [("running", stopped.nfev)]
    with pytest.raises(ValueError, match="math domain"):
        minimize(bowl, BOX, callback=lambda x: math.log(0), **options)
    assert minimize(bowl, BOX, **options).fun == minimize(bowl, BOX, "ga", 300).fun
    assert minimize(bowl, BOX, callback=lambda x: bowl(x) < 0.5, **options).nfev == stopped.nfev


def test_parallel_is_refused_with_the_cure():
    with pytest.raises(InputError, match=r"Use ask\(n\)"):
        Optimizer([(0, 1)], parallel=2)


def test_a_callback_that_takes_no_point_is_refused_before_any_call():
    with pytest.raises(InputError, match="callback must take one argument"):
        minimize(pytest.fail, [(0, 1)], callback=lambda: None)
