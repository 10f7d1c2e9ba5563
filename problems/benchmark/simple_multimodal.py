"""Three Gaussian wells in two dimensions: Page et al., Eq. 17."""

import math

import numpy as np

from problems.benchmark.instances import movable
from rwbs_core.model.parameters import Whole
from rwbs_core.model.problem import Pointer, Problem

# The root of the gradient. The paper rounds these to (1, -1) and 2.
SOLUTION = (0.9953145833726684, -0.9906291997303699)
OPTIMUM = 1.9931042371779464


def objective(x: Pointer, dim: int, shift: Pointer, out: Pointer) -> None:
    u, v = x[0] - shift[0], x[1] - shift[1]
    out[0] = (
        1.5 * (1.0 - math.exp(-((u - 1.0) ** 2) - (v + 1.0) ** 2))
        + (1.0 - math.exp(-((u + 2.0) ** 2) - (v - 2.0) ** 2))
        + (1.0 - math.exp(-(u**2) - (v - 1.0) ** 2))
    )


def simple_multimodal(instance: Whole, low: float, high: float) -> Problem:
    return movable(objective, np.array(SOLUTION), OPTIMUM, instance, low, high)
