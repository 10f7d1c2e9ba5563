"""Griewank's function: Kim et al., f4."""

import math

import numpy as np

from problems.benchmark.instances import Dimension, movable
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    squares, product = 0.0, 1.0
    for i in range(dim):
        u = x[i] - shift[i]
        squares += u * u
        product *= math.cos(u / math.sqrt(i + 1.0))
    out[0] = squares / 4000.0 + (1.0 - product)


def griewank(dim: Dimension, instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.zeros(dim), 0.0, instance, low, high)
