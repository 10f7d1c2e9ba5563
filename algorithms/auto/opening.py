"""The first evaluations, which also show whether the variables interact."""

import numpy as np
from numpy.random import Generator

from algorithms.auto.memory import BEST, INFEASIBLE, MERIT, Memory, assess, randomise
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import compiled
from rwbs_core.methods.population import pick
from rwbs_core.numerics.draws import draw_uniform

_TRIALS = 3  # A single exchange may happen to keep the interacting variables together.
_ROUNDING = 1e-9  # Sums that differ by this share of the costs' spread count as equal.


@compiled
def is_separable(evaluator: Evaluator, rng: Generator, memory: Memory) -> bool:
    """If two points exchange some variables, a separable cost keeps its sum over the two."""
    dim = len(memory.free)
    points, rows = np.empty((4, dim)), np.zeros(4, np.int64)
    first, second, first_mixed, second_mixed = points[0], points[1], points[2], points[3]
    randomise(rng, first)
    randomise(rng, second)
    if memory.total[0]:
        copy(memory.points[BEST], first)
    for _ in range(max(1, min(_TRIALS, dim - 1))):
        kept = pick(rng, dim)
        exchanged = (kept + 1 + pick(rng, dim - 1)) % dim
        for j in range(dim):
            if j == exchanged or (j != kept and draw_uniform(rng) < 0.5):
                first_mixed[j], second_mixed[j] = second[j], first[j]
            else:
                first_mixed[j], second_mixed[j] = first[j], second[j]
        assess(evaluator, memory, points, rows)
        a, b = memory.values[rows[0], MERIT], memory.values[rows[1], MERIT]
        c, d = memory.values[rows[2], MERIT], memory.values[rows[3], MERIT]
        spread = max(a, b, c, d) - min(a, b, c, d)
        if max(a, b, c, d) >= INFEASIBLE or not abs(a + b - c - d) < _ROUNDING * spread:
            return False
    return True
