"""Page et al., Eq. 35. A wide valley at u2 = 0.6 hides the true front, in a narrow one at 0.2."""

import math
from functools import cache

import numpy as np

from problems.pareto.fronts import dense, front_of
from rwbs_core.model.problem import Front, Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    narrow = math.exp(-(((x[1] - 0.2) / 0.004) ** 2))
    wide = 0.8 * math.exp(-(((x[1] - 0.6) / 0.4) ** 2))
    out[0] = x[0]
    out[1] = (2.0 - narrow - wide) / x[0]


@cache
def front() -> Front:
    u = dense(0.1999, 0.2001)  # the wide valley's slope moves the floor a little off 0.2
    floor = np.min(
        2 - np.exp(-(((u - 0.2) / 0.004) ** 2)) - 0.8 * np.exp(-(((u - 0.6) / 0.4) ** 2))
    )
    return front_of(dense(0.1, 1), floor / dense(0.1, 1))


def deb_multimodal() -> Problem:
    return Problem(box((0.1, 1), (0, 1)), objective, maximize=(False,) * 2, front=front)
