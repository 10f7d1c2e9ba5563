"""SciPy's SLSQP, a quasi-Newton method that respects the box, restarted from random points."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from algorithms.baselines.constraints import columns, step_inside
from algorithms.baselines.library import SIDE, Cube, UsualUnit, bounded, starts
from algorithms.baselines.measurements import Measurements
from rwbs_core.methods.algorithm import Restarts, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count, Positive
from rwbs_core.model.problem import Array

_LARGEST_USUAL = 1e9  # its first step is the gradient itself, and fails on larger costs
_SETTLED = 1e-6 * SIDE


def _descend(cube: Cube, start: Array, options: dict[str, Any]) -> None:
    measured = Measurements(UsualUnit(cube, _LARGEST_USUAL).measure)

    def cost(x: Array) -> float:
        return float(measured.at(x)[0])

    def slopes(x: Array) -> Array:
        if cost(x) == math.inf:
            return np.zeros((1 + cube.constraints.total, len(x)))  # zero slopes end the start
        return measured.slopes(x)

    def constraint(kind: str, part: slice) -> dict[str, Any]:
        """A constraint in SciPy's form. Its inequalities are met at or above zero, so the sign is
        turned.
        """
        return {
            "type": kind,
            "fun": lambda x: -bounded(measured.at(x)[part]),
            "jac": lambda x: -slopes(x)[part],
        }

    def after_iteration(x: Array) -> None:
        """Step inside the limits once the search has settled. SLSQP may otherwise circle just
        outside one for long, since ``ftol`` bounds the violation too.
        """
        if np.abs(x - previous).max() < _SETTLED:
            step_inside(measured, x, cube.constraints)
        previous[:] = x

    previous = np.full(cube.dim, np.inf)
    if cost(start) == math.inf:
        return
    kinds = zip(("ineq", "eq"), columns(cube.constraints), strict=True)
    found = minimize(
        cost,
        start,
        method="SLSQP",
        jac=lambda x: slopes(x)[0],
        bounds=cube.bounds,
        constraints=[constraint(kind, part) for kind, part in kinds if part.stop > part.start],
        callback=after_iteration if cube.constraints.total else None,
        options=options,
    )
    if cube.constraints.total:
        step_inside(measured, found.x, cube.constraints)


@wrapper("scipy", most_variables=2000, takes_constraints=True)
def slsqp(
    objective: Objective,
    rng: Generator,
    iterations: Count,
    cost_tolerance: Positive,
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    options = {"maxiter": min(iterations, 2**31 - 1), "ftol": cost_tolerance}
    for _ in starts(objective, restarts):
        _descend(cube, cube.start(lambda: rng.random(cube.dim)), options)
