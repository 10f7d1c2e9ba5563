"""ZDT1 to ZDT3, which differ in the shape of their fronts."""

import math
from collections.abc import Callable
from functools import cache
from typing import Annotated

import numpy as np

from problems.pareto.fronts import dense, front_of
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Front, Pointer, Problem
from rwbs_core.model.space import MOST_VARIABLES, box

Dimension = Annotated[int, Range(2, MOST_VARIABLES)]


def objective(x: Pointer, dim: int, shape: Pointer, out: Pointer) -> None:
    """``shape`` holds the power of the front's curve and the height of its waves."""
    total = 0.0
    for i in range(1, dim):
        total += x[i]
    g = 1.0 + 9.0 * total / (dim - 1)
    out[0] = x[0]
    ratio = x[0] / g
    out[1] = g * (1.0 - ratio ** shape[0] - shape[1] * ratio * math.sin(10.0 * math.pi * x[0]))


@cache
def _front(power: float, waves: float) -> Front:
    u = dense() ** 2
    return front_of(u, 1 - u**power - waves * u * np.sin(10 * np.pi * u))


def _zdt(power: float, waves: float) -> Callable[[Dimension], Problem]:
    def build(dim: Dimension) -> Problem:
        return Problem(
            box(*[(0, 1)] * dim),
            objective,
            data=np.array([power, waves]),
            maximize=(False, False),
            front=lambda: _front(power, waves),
        )

    return build


zdt1, zdt2, zdt3 = _zdt(0.5, 0.0), _zdt(2.0, 0.0), _zdt(0.5, 1.0)
