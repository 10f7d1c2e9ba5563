"""G08 of the CEC 2006 constrained problems. It is 0 / 0 along the edge x0 = 0."""

import math

from rwbs_core.model.problem import Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    waves = math.sin(2.0 * math.pi * x[0]) ** 3 * math.sin(2.0 * math.pi * x[1])
    out[0] = -waves / (x[0] ** 3 * (x[0] + x[1]))
    out[1] = x[0] ** 2 - x[1] + 1.0
    out[2] = 1.0 - x[0] + (x[1] - 4.0) ** 2


def g08() -> Problem:
    return Problem(
        box((0, 10), (0, 10)),
        objective,
        inequalities=2,
        optimum=-0.0958250414180359,
        solution=(1.227971352607526, 4.245373366122749),
    )
