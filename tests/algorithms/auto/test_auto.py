"""What auto promises beyond the contract of all methods."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from pipeline import minimize
from tests.harness import trace

BOX = [(-3, 4)] * 4
ONLY = {"evolution": 0, "kriging": 0, "axes": 0, "multistart": 0, "hops": 0, "descent": False}


def points_of(f, bounds, budget, seed=0, **options):
    points = []
    minimize(lambda x: points.append(x.copy()) or f(x), bounds, "auto", budget, seed, **options)
    return np.array(points)


def rippled(x):
    return optimize.rosen(x) + 9 * np.sin(3 * x.sum())


@pytest.mark.parametrize("factor", [2.0**-300, 2.0**200])
def test_the_unit_of_the_cost_changes_nothing(factor):
    scaled = points_of(lambda x: factor * rippled(x), BOX, 1500)
    np.testing.assert_array_equal(scaled, points_of(rippled, BOX, 1500))


def test_a_longer_run_begins_as_a_shorter_one():
    np.testing.assert_array_equal(points_of(rippled, BOX, 2000)[:777], points_of(rippled, BOX, 777))


def test_the_centre_of_the_box_is_no_easier():
    def times(centre):
        def f(x):
            return ((x - centre) ** 2 - 10 * np.cos(2 * np.pi * (x - centre))).sum() + 20

        options = {"target": 1e-3, "stop_at_target": True}
        return [minimize(f, [(-5, 5)] * 2, "auto", 999, s, **options).nfev for s in range(40)]

    assert np.mean(times(0.0)) > 0.8 * np.mean(times(np.array([2.9, -3.3])))


def test_it_needs_no_more_than_twice_the_calls_of_scipys_bfgs():
    starts = np.random.default_rng(0).uniform(0, 2, (5, 4))
    theirs = sum(optimize.minimize(optimize.rosen, x0).nfev for x0 in starts)
    options = {"target": 1e-10, "stop_at_target": True}
    ours = sum(minimize(optimize.rosen, BOX, "auto", 9000, x0=x0, **options).nfev for x0 in starts)
    assert ours < 2 * theirs


@pytest.mark.parametrize(("problem", "budget"), [("g06", 150), ("g11", 150), ("g08", 1500)])
@pytest.mark.slow
def test_it_reaches_known_optima_on_their_constraints(problem, budget):
    words = "algorithm=auto", f"problem={problem}", f"budget={budget}"
    assert all(trace(*words, seed=seed).state["hit_at"] for seed in range(5))


def test_a_constraint_holds_whatever_the_units():
    above = {"type": "ineq", "fun": lambda x: 1e-9 * (x.sum() - 2)}
    found = minimize(lambda x: 1e15 * (x @ x), BOX, "auto", 150, constraints=above)
    assert found.x == pytest.approx([0.5] * 4, abs=1e-4)


@pytest.mark.parametrize("spoil", [lambda f: round(f, 3), lambda f: f + 1e-3 * np.sin(1e15 * f)])
def test_rounded_and_noisy_values_do_not_stop_it(spoil):
    found = minimize(lambda x: spoil(np.cumsum(x - 1) @ np.cumsum(x - 1)), BOX, "auto", 200)
    assert found.x == pytest.approx([1] * 4, abs=0.1)


def test_it_repeats_no_point_of_a_discrete_space_while_others_are_left():
    points = points_of(rippled, [(0, 4)] * 3, 110, integrality=True)
    assert len(np.unique(points, axis=0)) == 110


@pytest.mark.slow
def test_a_thousand_variables():
    def chain(x):
        return (x - 1) @ (x - 1) + 0.2 * np.diff(x) @ np.diff(x)

    assert minimize(chain, [(-3, 4)] * 1000, "auto", 12_000).fun < 1e-4


def test_the_axes_alone_solve_a_separable_function_with_many_minima():
    words = [f"algorithm.{key}={str(value).lower()}" for key, value in (ONLY | {"axes": 1}).items()]
    run = trace("algorithm=auto", "problem.dim=8", "problem.instance=2", "budget=800", *words)
    assert run.f.min() < 1e-8


def test_the_model_spares_cma_es_most_evaluations_on_a_quadratic():
    def calls(screening):
        options = ONLY | {"evolution": 1, "screening": screening}
        options |= {"target": 1e-8, "stop_at_target": True}
        return minimize(lambda x: np.cumsum(x - 1) ** 2 @ [1, 30, 900, 1e4], BOX, "auto", **options)

    assert calls(True).nfev < 80 < 500 < calls(False).nfev


def test_kriging_finds_the_best_of_a_mixed_space_sooner_than_chance():
    space = {"a": {"choices": list("pqrs")}, "n": {"low": 0, "high": 20, "integer": True}}
    space |= {"m": {"low": 0, "high": 20, "integer": True}}

    def f(a, n, m):
        return "rqsp".index(a) + (n - 2 * m + 9) ** 2 / 40 + abs(m - 11) / 3

    every = [f(*each) for each in itertools.product("pqrs", range(21), range(21))]
    found = [minimize(f, space, "auto", 40, seed).fun for seed in range(7)]
    assert stats.percentileofscore(every, np.median(found)) < 0.3  # chance would give about 1.7


def test_it_finds_a_feasible_point_where_the_cost_is_constant():
    on = {"type": "eq", "fun": lambda x: [x @ x - 2, x[0] * x[1] - 0.3, x[2] - x[3] ** 2]}
    assert minimize(lambda x: 0.0, BOX, "auto", 500, constraints=on).success


def test_points_that_round_to_one_are_one():
    assert len(np.unique(points_of(lambda x: (x[0] - 300.3) ** 2, [(295, 305)], 300))) == 300


def test_of_very_many_given_points_the_best_are_remembered():
    grid = np.random.default_rng(0).permutation(list(itertools.product(range(60), repeat=2)))
    options = {"x0": grid[:3000].tolist(), "integrality": True}
    points = points_of(lambda x: x @ x, [(0, 59)] * 2, 3030, **options)
    assert len(np.unique(points[(points**2).sum(axis=1) < 900], axis=0)) == sum(
        (points**2).sum(axis=1) < 900
    )
