"""The sphere model: Kim et al., f1."""

import numpy as np

from problems.benchmark.instances import Dimension, movable
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    total = 0.0
    for i in range(dim):
        u = x[i] - shift[i]
        total += u * u
    out[0] = total


def sphere(dim: Dimension, instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.zeros(dim), 0.0, instance, low, high, lanes=True)
