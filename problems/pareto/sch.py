"""SCH: Page et al., Eq. 33. Its box, as published, holds half of the Pareto set [0, 2]."""

from functools import cache

from problems.pareto.fronts import dense, front_of
from rwbs_core.model.problem import Front, Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    out[0] = x[0] ** 2
    out[1] = (x[0] - 2.0) ** 2


@cache
def front() -> Front:
    return front_of(dense() ** 2, (dense() - 2) ** 2)


def sch() -> Problem:
    return Problem(box((-1, 1)), objective, maximize=(False,) * 2, front=front)
