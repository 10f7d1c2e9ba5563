"""The box as the unit cube of those variables that are free to move."""

import numpy as np

from rwbs_core.evaluation.coordinates import box, clip
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import compiled, inlined
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array


@compiled
def free_variables(evaluator: Evaluator) -> Indices:
    """The indices of the variables whose bounds differ. If all are fixed it gives the first, so
    that the cube has a dimension.
    """
    low, high = box(evaluator)
    free, count = np.zeros(evaluator.dim, np.int64), 0
    for j in range(evaluator.dim):
        if high[j] > low[j]:
            free[count] = j
            count += 1
    return free[: max(count, 1)]


@inlined
def to_box(evaluator: Evaluator, free: Indices, point: Array, x: Array) -> None:
    """Fill ``x`` with the point of the box that ``point`` of the unit cube stands for."""
    low, high = box(evaluator)
    if len(free) < len(x):
        for j in range(len(x)):
            x[j] = low[j]
    for i in range(len(free)):
        j = free[i]
        x[j] = high[j] if point[i] >= 1.0 else low[j] + point[i] * (high[j] - low[j])


@inlined
def to_cube(evaluator: Evaluator, free: Indices, x: Array, point: Array) -> None:
    """Fill ``point`` with the place of ``x`` in the unit cube."""
    low, high = box(evaluator)
    for i in range(len(free)):
        j = free[i]
        point[i] = clip((x[j] - low[j]) / (high[j] - low[j]), 0.0, 1.0)
