"""SciPy's Nelder-Mead simplex, restarted from random points."""

import contextlib
import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from algorithms.baselines.library import SIDE, Cube, starts
from rwbs_core.methods.algorithm import Restarts, Share, always_serial, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array


class _NoValue(Exception):
    """No corner of the first simplex has a finite cost, so it would only shrink in place."""


def _until_lost(cube: Cube) -> Callable[[Array], float]:
    """The cost for one start. It raises ``_NoValue`` if no first corner has a finite cost."""
    calls, best = 0, math.inf

    def cost(x: Array) -> float:
        nonlocal calls, best
        value = cube(x)
        calls, best = calls + 1, min(best, value)
        if calls > cube.dim and best == math.inf:
            raise _NoValue
        return value

    return cost


@wrapper("scipy", most_variables=4000, serial=always_serial)
def nelder_mead(
    objective: Objective,
    rng: Generator,
    initial_step: Annotated[float, Range(0, 0.5, above=True)],
    step_tolerance: Share,
    adaptive: bool,
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        start = cube.start(lambda: rng.random(cube.dim))
        inward = np.where(start < SIDE / 2, SIDE, -SIDE) * initial_step
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(inward)]),
            "xatol": SIDE * step_tolerance,
            "fatol": math.inf,  # the cost has no known scale
            "maxfev": 200 * cube.dim**2 + 200,
            "adaptive": adaptive and cube.dim > 1,  # in one variable it would shrink to a point
        }
        with contextlib.suppress(_NoValue):
            cost = _until_lost(cube)
            minimize(cost, start, method="Nelder-Mead", bounds=cube.bounds, options=options)
