"""Schwefel's problem 2.22: Kim et al., f2."""

import numpy as np

from problems.benchmark.instances import Dimension, movable
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    total, product = 0.0, 1.0
    for i in range(dim):
        size = abs(x[i] - shift[i])
        total += size
        product = product * size if size else 0.0  # an overflowed product times 0 is NaN
    out[0] = total + product


def schwefel222(dim: Dimension, instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.zeros(dim), 0.0, instance, low, high)
