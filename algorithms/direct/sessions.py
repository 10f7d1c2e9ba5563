"""One session of DEAS, which lengthens every row of the binary matrix by a bit.

A row is held as the integer that it spells.
"""

import math
from enum import IntEnum

from rwbs_core.compiler import allocation_free
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.population import Indices
from rwbs_core.problem import Array


class Decoding(IntEnum):
    UNBIASED = 0  # Eq. 12: the middles of 2^m equal cells
    ENDPOINTS = 1  # Eq. 11: 2^m points from one end to the other


@allocation_free
def decode_row(row: int, length: int, decoding: int) -> float:
    """A number in [0, 1]."""
    if decoding == Decoding.ENDPOINTS:
        return row / ((1 << length) - 1)
    return (row + 0.5) / (1 << length)


@allocation_free
def _cost(
    evaluator: Evaluator, rows: Indices, length: int, longer: int, decoding: int, x: Array
) -> float:
    """The cost of a pseudo-matrix whose first ``longer`` rows have had their new bit."""
    low, high = box(evaluator)
    for j in range(len(x)):
        x[j] = low[j] + decode_row(rows[j], length + (j < longer), decoding) * (high[j] - low[j])
    return evaluate(evaluator, x)


@allocation_free
def univariate_session(
    evaluator: Evaluator, rows: Indices, length: int, decoding: int, x: Array
) -> bool:
    """Kim et al., Fig. 4. Returns whether any two costs differed."""
    varied = False
    for i in range(len(rows)):
        if evaluator.over:
            break
        rows[i] *= 2  # bisectional search
        left = _cost(evaluator, rows, length, i + 1, decoding, x)
        rows[i] += 1
        right = _cost(evaluator, rows, length, i + 1, decoding, x)
        best, direction = (left, -1) if left <= right else (right, 1)
        rows[i] -= left <= right
        varied |= left != right
        while 0 <= rows[i] + direction < 2 << length:  # unidirectional search
            rows[i] += direction
            cost = _cost(evaluator, rows, length, i + 1, decoding, x)
            varied |= cost != best
            if not cost < best:
                rows[i] -= direction
                break
            best = cost
    return varied


@allocation_free
def _extend(rows: Indices, extension: int, heading: int, limit: int, trial: Indices) -> bool:
    """Step the rows that ``extension`` marks, up where ``heading`` has a 1 and else down."""
    fits = True
    for j in range(len(rows)):
        trial[j] = rows[j] + (extension >> j & 1) * (2 * (heading >> j & 1) - 1)
        fits &= 0 <= trial[j] < limit
    return fits


@allocation_free
def exhaustive_session(
    evaluator: Evaluator, rows: Indices, length: int, decoding: int, x: Array, trial: Indices
) -> bool:
    """Try all 2^n children, then all 2^n - 1 steps onward from the best while one improves."""
    dim, limit = len(rows), 2 << length
    everything = (1 << dim) - 1
    for j in range(dim):
        rows[j] *= 2
    best, worst, heading = math.inf, -math.inf, 0
    for bits in range(everything + 1):  # bisectional search
        _extend(rows, bits, everything, limit, trial)
        cost = _cost(evaluator, trial, length, dim, decoding, x)
        worst = max(worst, cost)
        if cost < best:
            best, heading = cost, bits
    _extend(rows, heading, everything, limit, rows)
    last = everything
    while last and not evaluator.over:  # unidirectional search
        taken = 0
        for extension in range(1, everything + 1):
            # The redundancy check: a step that shares no variable with the last one leads to
            # a point that the last round has tried.
            if extension & last and _extend(rows, extension, heading, limit, trial):
                cost = _cost(evaluator, trial, length, dim, decoding, x)
                worst = max(worst, cost)
                if cost < best:
                    best, taken = cost, extension
        _extend(rows, taken, heading, limit, trial)
        copy(trial, rows)
        last = taken
    return best < worst
