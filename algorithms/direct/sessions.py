"""One session of DEAS, which lengthens every row of the binary matrix by a bit.

A row is held as the integer that it spells.
"""

import math
from enum import IntEnum

from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices, best_of, worst_of
from rwbs_core.model.problem import Array

# For an exhaustive session: 2^n points, their costs, the steps that led to them, and one matrix.
Scratch = tuple[Array, Array, Indices, Indices]


class Decoding(IntEnum):
    UNBIASED = 0  # Eq. 12: the middles of 2^m equal cells
    ENDPOINTS = 1  # Eq. 11: 2^m points from one end to the other


@allocation_free
def decode_row(row: int, length: int, decoding: int) -> float:
    """The number in [0, 1] that a row of ``length`` bits stands for."""
    if decoding == Decoding.ENDPOINTS:
        return row / ((1 << length) - 1)
    return (row + 0.5) / (1 << length)


@allocation_free
def cell_of(evaluator: Evaluator, x: Array, length: int, rows: Indices) -> None:
    """Fill ``rows`` with the matrix whose cell holds the point."""
    low, high = box(evaluator)
    for j in range(len(x)):
        share = (x[j] - low[j]) / (high[j] - low[j]) if high[j] > low[j] else 0.0
        rows[j] = min(int(share * (1 << length)), (1 << length) - 1)


@allocation_free
def _place(
    evaluator: Evaluator, rows: Indices, length: int, longer: int, decoding: int, x: Array
) -> None:
    """Fill ``x`` with the point of a matrix whose first ``longer`` rows already have their new bit,
    which the paper calls a pseudo-matrix.
    """
    low, high = box(evaluator)
    for j in range(len(x)):
        x[j] = low[j] + decode_row(rows[j], length + (j < longer), decoding) * (high[j] - low[j])


@allocation_free
def _cost(
    evaluator: Evaluator, rows: Indices, length: int, longer: int, decoding: int, x: Array
) -> float:
    _place(evaluator, rows, length, longer, decoding, x)
    return evaluate(evaluator, x)


@allocation_free
def univariate_session(
    evaluator: Evaluator, rows: Indices, length: int, decoding: int, x: Array
) -> tuple[float, bool]:
    """Kim et al., Fig. 4. Returns the cost at its end, and whether any two costs differed."""
    best, varied = math.inf, False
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
    return best, varied


@allocation_free
def _extend(rows: Indices, extension: int, heading: int, limit: int, trial: Indices) -> bool:
    """Fill ``trial`` with the rows, moving by one each whose bit is set in ``extension``: up if its
    bit in ``heading`` is 1, and else down. Returns whether all stay on the grid.
    """
    fits = True
    for j in range(len(rows)):
        trial[j] = rows[j] + (extension >> j & 1) * (2 * (heading >> j & 1) - 1)
        fits &= 0 <= trial[j] < limit
    return fits


@allocation_free
def exhaustive_session(
    evaluator: Evaluator, rows: Indices, length: int, decoding: int, scratch: Scratch
) -> tuple[float, bool]:
    """Try all 2^n children, then all 2^n - 1 steps onward from the best while one improves."""
    points, costs, steps, trial = scratch
    dim, limit = len(rows), 2 << length
    everything = (1 << dim) - 1
    for j in range(dim):
        rows[j] *= 2
    for bits in range(everything + 1):  # bisectional search
        _extend(rows, bits, everything, limit, trial)
        _place(evaluator, trial, length, dim, decoding, points[bits])
    evaluate_all(evaluator, points, costs)
    heading = best_of(costs)
    best, worst = costs[heading], costs[worst_of(costs)]
    _extend(rows, heading, everything, limit, rows)
    last = everything
    while last and not evaluator.over:  # unidirectional search
        taken = count = 0
        for extension in range(1, everything + 1):
            # The redundancy check: a step that shares no variable with the last one leads to
            # a point that the last round has tried.
            if extension & last and _extend(rows, extension, heading, limit, trial):
                _place(evaluator, trial, length, dim, decoding, points[count])
                steps[count], count = extension, count + 1
        evaluate_all(evaluator, points[:count], costs)
        for i in range(count):
            worst = max(worst, costs[i])
            if costs[i] < best:
                best, taken = costs[i], steps[i]
        _extend(rows, taken, heading, limit, trial)
        copy(trial, rows)
        last = taken
    return best, best < worst
