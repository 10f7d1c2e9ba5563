"""Rastrigin's function: Page et al., Eq. 16, in any dimension."""

import numpy as np

from problems.benchmark.instances import Dimension, movable
from problems.benchmark.ripple import ripple
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    total = 0.0
    for i in range(dim):
        u = x[i] - shift[i]
        total += u * u + 10.0 * ripple(u)
    out[0] = total


def rastrigin(dim: Dimension, instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.zeros(dim), 0.0, instance, low, high, lanes=True)
