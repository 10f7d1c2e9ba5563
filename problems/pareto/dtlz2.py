"""DTLZ2 with three objectives. Its front is an eighth of the unit sphere."""

import math
from functools import cache
from typing import Annotated

import numpy as np

from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import REFERENCE, Front, Pointer, Problem
from rwbs_core.model.space import MOST_VARIABLES, box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    radius = 1.0
    for i in range(2, dim):
        radius += (x[i] - 0.5) ** 2
    latitude, longitude = x[0] * math.pi / 2, x[1] * math.pi / 2
    out[0] = radius * math.cos(latitude) * math.cos(longitude)
    out[1] = radius * math.cos(latitude) * math.sin(longitude)
    out[2] = radius * math.sin(latitude)


@cache
def front() -> Front:
    parts = 44  # of each edge of the simplex, which gives about a thousand directions
    rays = np.array([(i, j, parts - i - j) for i in range(parts + 1) for j in range(parts + 1 - i)])
    points = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    return Front(points, np.zeros(len(points)), REFERENCE**3 - math.pi / 6)


def dtlz2(dim: Annotated[int, Range(3, MOST_VARIABLES)]) -> Problem:
    return Problem(box(*[(0, 1)] * dim), objective, maximize=(False,) * 3, front=front)
