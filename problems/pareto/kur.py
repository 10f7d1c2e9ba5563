"""KUR: Page et al., Eq. 34, in two variables."""

import math
from functools import cache

import numpy as np

from problems.pareto.fronts import front_of, non_dominated
from rwbs_core.model.problem import Array, Front, Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    out[0] = -10.0 * math.exp(-0.2 * math.sqrt(x[0] ** 2 + x[1] ** 2))
    out[1] = abs(x[0]) ** 0.8 + abs(x[1]) ** 0.8 + 5.0 * (math.sin(x[0] ** 3) + math.sin(x[1] ** 3))


@cache
def front() -> Front:
    """The front, from a grid that is refined around its non-dominated points.

    Those lie in [-1.2, 0]², where each term of the second objective has its minimum.
    """

    def values(cells: Array, step: float) -> tuple[Array, Array]:
        u = -step * np.column_stack([cells.real, cells.imag])
        return -10 * np.exp(-0.2 * np.hypot(*u.T)), np.sum(np.abs(u) ** 0.8 + 5 * np.sin(u**3), 1)

    # A cell's two indices are held as one complex number. The objectives are symmetric in the two
    # variables, so only half of the grid is searched.
    step, cells = 1.2 / 400, np.add.outer(np.arange(401), 1j * np.arange(401)).ravel()
    around = np.add.outer(np.arange(-3, 4), 1j * np.arange(-3, 4)).ravel()
    for _ in range(5):
        cells = cells[(cells.real >= cells.imag) & (cells.imag >= 0)]
        best = cells[non_dominated(*values(cells, step))]
        step, cells = step / 2, np.unique(np.add.outer(2 * best, around))
    return front_of(*values(cells, step))


def kur() -> Problem:
    return Problem(box((-5, 5), (-5, 5)), objective, maximize=(False,) * 2, front=front)
