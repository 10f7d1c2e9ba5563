"""Ackley's function: Page et al., Eq. 15, in any dimension."""

import math

import numpy as np

from problems.benchmark.instances import Dimension, movable
from problems.benchmark.ripple import ripple
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    squares = ripples = 0.0
    for i in range(dim):
        u = x[i] - shift[i]
        squares += u * u
        ripples += ripple(u)
    # Grouped so that the optimum is exactly zero.
    funnel = 20.0 * (1.0 - math.exp(-0.2 * math.sqrt(squares / dim)))
    out[0] = funnel + math.e * (1.0 - math.exp(-ripples / dim))


def ackley(dim: Dimension, instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.zeros(dim), 0.0, instance, low, high, lanes=True)
