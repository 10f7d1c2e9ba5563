"""auto where the box, the cost or the given points would mislead it."""

import math

import numpy as np
import pytest
from scipy import optimize

from pipeline import minimize
from tests.algorithms.auto.test_auto import points_of, rippled

SEEDS = range(3)


def worst(f, bounds, budget, **options):
    return max(minimize(f, bounds, "auto", budget, seed, **options).fun for seed in SEEDS)


def repeats(points):
    return len(points) - len(np.unique(points, axis=0))


@pytest.mark.parametrize("width", [3e4, 1e9, 1e20, 1e150])
@pytest.mark.parametrize("x0", [[-1.2, 1, 0.5], [0, 0, 0]])
def test_the_width_of_the_bounds_does_not_slow_a_descent(width, x0):
    assert worst(optimize.rosen, [(-width, width)] * 3, 400, x0=x0) < 1e-8


@pytest.mark.parametrize("distance", [1e3, 1e10, 1e18])
def test_it_travels_far_from_x0_within_wide_bounds(distance):
    def f(x):
        return np.cumsum(x / distance - 1) @ np.cumsum(x / distance - 1)

    assert worst(f, [(-1e20, 1e20)] * 2, 500, x0=[1, 2]) < 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_a_constraint_does_not_delay_the_descent_within_wide_bounds(seed):
    options = {"x0": [1, 1], "constraints": optimize.LinearConstraint([1, 1], ub=5)}
    found = minimize(lambda x: (x - 4) @ (x - 4), [(-1e15, 1e15)] * 2, "auto", 80, seed, **options)
    assert found.x == pytest.approx([2.5, 2.5], abs=1e-3)


def test_wide_bounds_with_a_constraint_and_an_integer():
    options = {"x0": [1, 1], "integrality": [False, True]}
    options["constraints"] = optimize.LinearConstraint([1, 1], ub=9.5)
    found = minimize(
        lambda x: (x - [4, 7]) @ (x - [4, 7]), [(-1e12, 1e12)] * 2, "auto", 250, **options
    )
    assert found.fun == pytest.approx(1.25, abs=1e-4)  # at (3.5, 6)


@pytest.mark.parametrize("unit", [1e-7, 1e-12])
@pytest.mark.parametrize("start", [3, 0, None])
def test_it_finds_a_variable_that_is_tiny_beside_its_range(unit, start):
    options = {} if start is None else {"x0": [start * unit, 2]}
    assert worst(lambda x: optimize.rosen(x / [unit, 1]), [(0, 1), (-5, 5)], 700, **options) < 1e-8


def test_a_value_that_only_happens_to_be_near_zero_leaves_the_whole_box_open():
    def two_wells(x):
        return min(1 + x @ x, (x - 4) @ (x - 4) + 0.5 * (x[0] - x[1]) ** 2)

    assert worst(two_wells, [(-5, 5)] * 2, 300, x0=[1e-11, -1e-12]) < 1e-8


def test_a_longer_run_in_a_narrowed_frame_begins_as_a_shorter_one():
    short, long = (points_of(rippled, [(-1e9, 1e9)] * 3, n, x0=[1, 2, 3]) for n in (900, 2000))
    np.testing.assert_array_equal(long[:900], short)
    assert not repeats(long)


@pytest.mark.parametrize("missing", [math.inf, math.nan])
@pytest.mark.parametrize("dim", [2, 6, 12])
@pytest.mark.slow
def test_it_follows_a_constraint_into_a_small_ball_that_alone_has_values(dim, missing):
    def room(x):
        return 0.25 - (x - 1) @ (x - 1)

    def f(x):
        return x.sum() if room(x) >= 0 else missing

    found = worst(f, [(-5, 5)] * dim, 100 * dim, constraints={"type": "ineq", "fun": room})
    assert found == pytest.approx(dim - 0.5 * math.sqrt(dim), abs=1e-2)


@pytest.mark.parametrize("integrality", [False, True, [True, False] * 3])
def test_it_follows_a_constraint_into_a_corner_of_any_kind_of_space(integrality):
    def f(x):
        return (x - 1) @ (x - 1) if x.sum() <= 8 else math.inf

    options = {"integrality": integrality, "target": 1e-3, "stop_at_target": True}
    within = optimize.LinearConstraint(np.ones(6), ub=8)
    assert worst(f, [(0, 30)] * 6, 400, constraints=within, **options) < 1e-3


def test_it_finds_values_to_which_the_constraints_do_not_lead():
    def f(x):
        return (x - 4) @ (x - 4) if x[0] > 3 else math.nan

    above = optimize.LinearConstraint([0, 1, 0], lb=0)
    assert worst(f, [(-5, 5)] * 3, 300, constraints=above) < 1e-6


def test_no_value_on_a_wall_alone_leaves_the_path_as_if_the_constraint_had_none_there_either():
    def path(on_wall):
        limit = {"type": "ineq", "fun": lambda x: x[0] - 1 if x[0] else on_wall}
        return points_of(
            lambda x: rippled(x) if x[0] else math.nan, [(0, 4)] * 2, 600, constraints=limit
        )

    points = path(-1.0)
    assert (points[:, 0] == 0).any()
    np.testing.assert_array_equal(points, path(math.nan))


@pytest.mark.parametrize(
    ("bounds", "integrality", "budget"),
    [([(-5, 5)] * 2, False, 2000), ([(0, 1)] * 3, False, 2000), ([(0, 7)] * 3, True, 8**3)],
)
def test_it_repeats_no_recent_point(bounds, integrality, budget):
    assert not repeats(points_of(lambda x: x @ x, bounds, budget, integrality=integrality))


@pytest.mark.parametrize("integrality", [False, [True, False, False, False]])
def test_it_goes_on_from_the_points_of_an_earlier_run(integrality):
    bounds, options = [(-3, 4)] * 4, {"integrality": integrality}
    earlier = points_of(optimize.rosen, bounds, 400, **options)
    points = points_of(optimize.rosen, bounds, 700, x0=earlier.tolist(), **options)
    assert not repeats(points)
    best = min(earlier, key=optimize.rosen)
    assert np.linalg.norm(points[400:] - best, axis=1).min() < 1e-3
