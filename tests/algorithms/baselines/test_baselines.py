"""A wrapper asks for the points that its library asks for when it is called directly."""

import contextlib
import math

import cma
import numpy as np
import pytest
from scipy import optimize

from tests.harness import configuration, outputs_at, trace_of

BOUNDS = [(0, 10)] * 2


def direct_cmaes(cost, rng):
    options = {"bounds": [0, 10], "seed": math.nan, "verbose": -9}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    cma.CMAEvolutionStrategy(10 * rng.random(2), 2, options).optimize(cost)


@pytest.mark.parametrize(
    ("algorithm", "direct"),
    [
        ("de", lambda cost, rng: optimize.differential_evolution(cost, BOUNDS, rng=rng, tol=0)),
        ("dual_annealing", lambda cost, rng: optimize.dual_annealing(cost, BOUNDS, rng=rng)),
        ("cmaes", direct_cmaes),
    ],
)
def test_equals_the_library(algorithm, direct, folder):
    chosen, asked = configuration(f"algorithm={algorithm}", "budget=100"), []

    def cost(x):
        if len(asked) == 100:
            raise EOFError
        asked.append(x - 5)
        return outputs_at(chosen.problem, x - 5)[0]

    before = np.random.get_state()[1].copy()
    found = trace_of(chosen, seed=3).x
    np.testing.assert_array_equal(np.random.get_state()[1], before)
    assert not list(folder.iterdir())
    with contextlib.suppress(EOFError):
        direct(cost, np.random.default_rng(3))
    np.testing.assert_allclose(found, asked, atol=1e-9)
