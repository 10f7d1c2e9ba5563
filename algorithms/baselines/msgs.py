"""Multistart gradient search: Page et al., section 2.4, on SciPy's BFGS."""

from typing import Literal

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from algorithms.baselines.library import Cube, UsualUnit, starts
from rwbs_core.methods.algorithm import Restarts, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count, NotNegative
from rwbs_core.model.problem import Array

_LARGEST_USUAL = 1e25  # the line search fails on larger costs
_STEP = 2.0**-26  # the square root of the precision, as in SciPy


@wrapper("scipy", most_variables=4000)
def msgs(
    objective: Objective,
    rng: Generator,
    points: Literal["uniform", "sobol"],
    iterations: Count,
    gradient_tolerance: NotNegative,
    restarts: Restarts,
) -> None:
    cube = Cube(objective)

    def cost_and_gradient(x: Array, scaled: UsualUnit) -> tuple[float, Array]:
        # SciPy's own forward differences cost many times what a cheap objective does.
        probes = np.tile(x, (len(x) + 1, 1))
        probes.flat[len(x) :: len(x) + 1] += _STEP
        costs = scaled.measure(probes)[:, 0]
        return float(costs[0]), (costs[1:] - costs[0]) / _STEP

    sobol = None
    if points == "sobol":
        from scipy.stats import qmc  # slow to import

        sobol = qmc.Sobol(cube.dim, rng=rng)
    options = {"maxiter": iterations, "gtol": gradient_tolerance}
    for _ in starts(objective, restarts):
        start = cube.start(lambda: sobol.random()[0] if sobol else rng.random(cube.dim))
        scaled = UsualUnit(cube, _LARGEST_USUAL)
        minimize(cost_and_gradient, start, (scaled,), jac=True, method="BFGS", options=options)
