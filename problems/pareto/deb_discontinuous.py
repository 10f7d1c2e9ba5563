"""Page et al., Eq. 36, with α = 2 and q = 4."""

import math
from functools import cache

import numpy as np

from problems.pareto.fronts import dense, front_of
from rwbs_core.model.problem import Front, Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    g = 1.0 + 10.0 * x[1]
    out[0] = x[0]
    out[1] = g * (1.0 - (x[0] / g) ** 2 - x[0] / g * math.sin(8.0 * math.pi * x[0]))


@cache
def front() -> Front:
    u = dense()
    return front_of(u, 1 - u**2 - u * np.sin(8 * np.pi * u))


def deb_discontinuous() -> Problem:
    return Problem(box((0, 1), (0, 1)), objective, maximize=(False,) * 2, front=front)
