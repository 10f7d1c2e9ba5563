"""Uniform or Sobol points of the box, one at a time."""

from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from rwbs_core.evaluation.coordinates import box, sample
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import Parameters
from rwbs_core.methods.population import Indices, pick
from rwbs_core.model.problem import Array

BITS = 52


class Points(IntEnum):
    UNIFORM = 0
    SOBOL = 1


@lru_cache(maxsize=8)
def _direction_numbers(dim: int) -> Indices:
    from scipy.stats import qmc  # slow to import

    return np.array(qmc.Sobol(dim, scramble=False, bits=BITS)._sv, dtype=np.int64, order="C")


def sobol_table(parameters: Parameters, dim: int) -> Indices:
    """SciPy's direction numbers, a row for each variable, if the points need them."""
    return (
        _direction_numbers(dim) if parameters["points"] == "sobol" else np.empty((0, 0), np.int64)
    )


@allocation_free
def next_point(
    evaluator: Evaluator,
    rng: Generator,
    sequence: tuple[int, Indices, Indices],
    index: int,
    x: Array,
) -> None:
    """Fill ``x`` with point ``index`` of the sequence. Call it for 0, 1, 2 and so on in turn, since
    each Sobol point is made from the previous one's ``digits``.

    The first Sobol point is random, which gives the whole sequence a random digital shift.
    """
    points, table, digits = sequence
    if points == Points.UNIFORM:
        sample(evaluator, rng, x)
        return
    low, high = box(evaluator)
    bit = 0
    while index and not index >> bit & 1:  # find the bit in which this Gray code is new
        bit += 1
    for j in range(len(x)):
        digits[j] = digits[j] ^ table[j, bit] if index else pick(rng, 1 << BITS)
        x[j] = low[j] + digits[j] / (1 << BITS) * (high[j] - low[j])


@allocation_free
def next_points(
    evaluator: Evaluator,
    rng: Generator,
    sequence: tuple[int, Indices, Indices],
    index: int,
    points: Array,
) -> None:
    """Fill the rows with the points from ``index`` on."""
    for i in range(len(points)):
        next_point(evaluator, rng, sequence, index + i, points[i])
