"""Objectives and spaces as people write them, over the whole catalogue."""

import math

import numpy as np
import pytest

from pipeline import InputError, minimize
from tests.harness import budget_for, in_rotation, single_objective_algorithms

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

BOX = [(-1.0, 2.0), (0.0, 3.0)]

every_method = pytest.mark.parametrize("algorithm", single_objective_algorithms())


def every_method_with(name, cases):
    pairs = in_rotation(single_objective_algorithms(), cases)
    return pytest.mark.parametrize(("algorithm", name), pairs)


def budget(algorithm):
    return budget_for(algorithm, 300, 40)


def bowl(x):
    return float(((x - 0.7) ** 2).sum())


def check(function, bounds, algorithm, **options):
    """Run it, check the contract, and return the result."""
    points, values = [], []

    def watched(x):
        points.append(x.copy())
        values.append(function(x))
        return values[-1]

    result = minimize(watched, bounds, algorithm, budget(algorithm), **options)
    points, values = np.array(points), np.array(values, dtype=float).ravel()
    low, high = np.array(bounds).T
    assert len(points) == result.nfev == budget(algorithm)
    assert ((low <= points) & (points <= high)).all()
    finite = np.isfinite(values)
    assert result.non_finite == (~finite).sum()
    assert result.success == finite.any()
    if finite.any():
        assert result.fun == values[finite].min()
        np.testing.assert_array_equal(result.x, points[finite][values[finite].argmin()])
    return result


@every_method_with("units", [(1, -100), (1e-12, 0), (1e12, 0), (1e300, -1e300)])
def test_scales_and_signs(algorithm, units):
    scale, offset = units
    assert bowl(check(lambda x: scale * bowl(x) + offset, BOX, algorithm).x) < 0.2


@every_method_with("value", [0.0, -3, math.nan, math.inf])
def test_constants(algorithm, value):
    check(lambda x: value, BOX, algorithm)


@every_method_with("value", [math.nan, math.inf, -math.inf])
def test_a_part_of_the_box_without_a_finite_value(algorithm, value):
    assert check(lambda x: value if x[0] > 0.8 else bowl(x), BOX, algorithm).fun < 0.3


@every_method_with(
    "bounds", [[(-1, 2)], [(5, 5), (-1, 2)], [(5, 5), (1, 1)], [(1, 1 + 1e-9), (0, 1e-9)]]
)
def test_degenerate_boxes(algorithm, bounds):
    low, high = np.array(bounds, dtype=float).T
    free = high > low
    result = check(lambda x: bowl((x - low)[free] / (high - low)[free]), bounds, algorithm)
    assert result.fun < 0.03


@every_method
def test_return_types_and_a_function_that_keeps_or_changes_its_argument(algorithm):
    expected, kept = check(bowl, BOX, algorithm), []

    def meddling(x):
        value = bowl(x)
        x[:] = value
        kept.append(x)
        return value

    for function in (meddling, lambda x: np.float64(bowl(x)), lambda x: np.array([bowl(x)])):
        np.testing.assert_array_equal(check(function, BOX, algorithm).x, expected.x)
    assert min(x[0] for x in kept) == expected.fun
    check(lambda x: np.float32(bowl(x)), BOX, algorithm)


@every_method
def test_failures(algorithm):
    def fragile(x):
        if x[0] > 0.8:
            raise ValueError("too far")
        return bowl(x)

    with pytest.raises(ValueError, match="too far"):
        minimize(fragile, BOX, algorithm, budget(algorithm))
    result = minimize(fragile, BOX, algorithm, budget(algorithm), on_error="worst")
    assert (result.nfev, result.non_finite > 0, result.x[0] <= 0.8) == (
        budget(algorithm),
        True,
        True,
    )
    with pytest.raises(InputError, match="returned 2 values, not 1"):
        minimize(lambda x: x, BOX, algorithm, budget(algorithm))


@every_method
def test_a_mixed_space_gets_only_valid_points(algorithm):
    variables = {
        "rate": {"low": 1e-6, "high": 1e-1, "log": True},
        "layers": {"low": 1, "high": 8, "integer": True},
        "width": {"low": 0, "high": 0.75, "step": 0.1},
        "size": {"values": [4.7, 1, 2.2]},
        "kernel": {"choices": ["rbf", None, 3]},
        "batch": {"low": 1, "high": 500, "integer": True, "log": True},
    }

    def loss(rate, layers, width, size, kernel, batch):
        assert 1e-6 <= rate <= 1e-1
        assert (type(layers), type(batch)) == (int, int)
        assert layers in range(1, 9)
        assert batch in range(1, 501)
        assert width in (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
        assert size in (1, 2.2, 4.7)
        return abs(math.log10(rate) + 4) + layers + width + size + ["rbf", None, 3].index(kernel)

    result = minimize(loss, variables, algorithm, budget(algorithm))
    assert (result.nfev, result.fun) == (budget(algorithm), loss(**result.x))


@every_method
def test_a_space_with_fewer_points_than_the_budget(algorithm):
    most = budget_for(algorithm, 300, 150)
    result = minimize(bowl, [(0, 1), (0, 1)], algorithm, most, integrality=True)
    assert (result.nfev, list(result.x)) == (most, [1, 1])


@every_method_with("handling", ["death", "static", "dynamic", "repair"])
def test_the_best_point_is_feasible(algorithm, handling):
    options = {"handling": handling}
    above = {"type": "ineq", "fun": lambda x: x.sum() - 2}
    result = minimize(bowl, BOX, algorithm, budget(algorithm), constraints=above, **options)
    assert result.nfev == budget(algorithm)
    assert result.x.sum() >= 2
    assert 0.18 - 1e-12 <= result.fun < 1
    never = {"type": "ineq", "fun": lambda x: -1 - x[0] ** 2}
    result = minimize(bowl, BOX, algorithm, budget(algorithm), constraints=never, **options)
    assert (result.success, result.status, result.fun) == (False, 2, bowl(result.x))
    assert "No feasible point" in result.message
