"""G11 of the CEC 2006 constrained problems.

The optimum is that of the exact equality. Its tolerance admits values lower by about as much.
"""

import math

from rwbs_core.model.problem import Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    out[0] = x[0] ** 2 + (x[1] - 1.0) ** 2
    out[1] = x[1] - x[0] ** 2


def g11() -> Problem:
    space = box((-1, 1), (-1, 1))
    return Problem(space, objective, equalities=1, optimum=0.75, solution=(math.sqrt(0.5), 0.5))
