"""Methods that wrap a library, on costs that the library does not expect."""

import math

import pytest
from scipy import optimize

from pipeline import minimize
from tests.harness import in_rotation

pytestmark = pytest.mark.slow

WRAPPED = ["msgs", "dual_annealing", "de", "nelder_mead", "cmaes", "slsqp", "cobyqa", "lq_cmaes"]
WRAPPED += ["nlopt"]


@pytest.mark.parametrize(("algorithm", "unit"), in_rotation(WRAPPED, [1e-200, 1e-9, 1e-4, 1e100]))
def test_wrapped_methods_suit_any_unit_of_the_cost(algorithm, unit):
    found = minimize(
        lambda x: unit * optimize.rosen(x), [(-2, 2)] * 2, algorithm, 1500,
        target=1e-8 * unit, stop_at_target=True,
    )  # fmt: skip
    assert found.success


@pytest.mark.parametrize("algorithm", WRAPPED)
def test_wrapped_methods_leave_a_region_without_values(algorithm):
    def f(x):
        return math.nan if x[0] < 3 else (x[0] - 4) ** 2 + x[1] ** 2

    options = {"target": 1e-3, "stop_at_target": True}
    assert all(
        minimize(f, [(-5, 5)] * 2, algorithm, 1500, seed, **options).success for seed in range(5)
    )
