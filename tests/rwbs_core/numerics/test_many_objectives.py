"""What stands in for moocore agrees with it, and with inclusion and exclusion."""

import itertools

import moocore
import numpy as np
import pytest

from pipeline import minimize
from rwbs_core.numerics import indicators, many_objectives
from rwbs_core.numerics.indicators import pareto_ranks


def test_the_non_dominated_points_are_moocores():
    costs = np.random.default_rng(1).integers(4, size=(300, 6)).astype(float)
    costs = np.concatenate([costs, costs])
    assert many_objectives.non_dominated(costs).tolist() == moocore.is_nondominated(costs).tolist()


def test_the_hypervolume_is_near_moocores_exact_one():
    costs, reference = np.random.default_rng(1).random((60, 4)), np.full(4, 0.9)
    exact = moocore.hypervolume(costs, ref=reference)
    assert many_objectives.hypervolume(costs, reference) == pytest.approx(exact, rel=0.05)
    assert many_objectives.hypervolume(costs + 1, reference) == 0


def test_the_hypervolume_of_40_objectives_is_near_the_exact_one():
    costs, reference = 0.1 * np.random.default_rng(1).random((8, 40)), np.full(40, 2.0)
    exact = sum(
        (-1) ** (size + 1) * np.prod(reference - np.max(chosen, axis=0))
        for size in range(1, 9)
        for chosen in itertools.combinations(costs, size)
    )
    assert indicators.hypervolume(costs, reference) == pytest.approx(exact, rel=0.05)


def test_starting_points_are_ranked_past_the_limit_of_moocore():
    def objective(x):
        return np.full(256, x[0])

    result = minimize(
        objective, [(0, 1)], "nsga2", 8, x0=[[0.5], [0.0], [0.25]], direction=["minimize"] * 256
    )
    assert result.x.tolist() == [[0.0]]
    assert pareto_ranks(np.outer([2.0, 0, 1, 1], np.ones(256))).tolist() == [2, 0, 1, 1]
