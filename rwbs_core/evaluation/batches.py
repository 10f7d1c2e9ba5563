"""Batches: points that do not depend on each other's values, which may be worked on together.

A method *announces* such points, and then evaluates them in order as usual. So the trace is the
same whether or not anyone makes use of the announcement.
"""

import math

import numpy as np

from rwbs_core.evaluation.coordinates import box, clip, decode
from rwbs_core.evaluation.evaluator import count_plain, evaluate, plain_room, violation_of
from rwbs_core.evaluation.state import Evaluator, Handling
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.jit.lanes import WIDTH
from rwbs_core.jit.pointers import call, doubles
from rwbs_core.model.problem import Array

_BLOCK = 4 * WIDTH  # points that are laid out in lanes before any is evaluated
_MOST_ROWS = 256
_MOST_CELLS = 2**18


@compiled
def new_batch(evaluator: Evaluator, wanted: int) -> tuple[Array, Array]:
    """Allocate a matrix of points and a vector for their costs.

    Their size is limited, so a caller that gets fewer rows than ``wanted`` must fill and evaluate
    them several times.
    """
    rows = max(min(wanted, _MOST_ROWS, _MOST_CELLS // evaluator.dim), 1)
    return np.empty((rows, evaluator.dim)), np.empty(rows)


@allocation_free
def _publish(evaluator: Evaluator, points: Array, first: int) -> None:
    """Write the points into the trace buffer's next rows, as far as the buffer and the budget
    allow, and let ``on_batch`` work on them.
    """
    # Repair inserts evaluations, so the numbers of the later ones cannot be known ahead.
    if evaluator.over or evaluator.handling == Handling.REPAIR.value:
        return
    if evaluator.count - evaluator.offset == evaluator.capacity:
        call(evaluator.on_full, ())
    if evaluator.over or evaluator.count < evaluator.stored:
        return
    count, dim, stride = evaluator.count, evaluator.dim, 8 * evaluator.width
    room = min(evaluator.offset + evaluator.capacity, evaluator.budget) - count
    size, rows = (
        min(len(points) - first, room),
        evaluator.rows + stride * (count - evaluator.offset),
    )
    for i in range(size):
        decode(evaluator, doubles(points[first + i].ctypes.data), doubles(rows + stride * i))
    evaluator.announced = count + size
    if evaluator.on_batch:
        call(evaluator.on_batch, ())
    # If ``on_batch`` has filled in the outputs, each row still lacks its total violation.
    if evaluator.stored == evaluator.announced and evaluator.inequalities + evaluator.equalities:
        for i in range(size):
            constraints = doubles(rows + stride * i + 8 * (dim + evaluator.objectives))
            doubles(rows + stride * i)[evaluator.width - 1] = violation_of(evaluator, constraints)


@inlined
def announce(evaluator: Evaluator, points: Array, first: int) -> None:
    """Promise that the rows of ``points`` from ``first`` on are the next to be evaluated.

    Call it before each row's evaluation. It does nothing while an earlier announcement still covers
    that row.
    """
    if evaluator.batches and evaluator.count >= evaluator.announced:
        _publish(evaluator, points, first)


def room_for_lanes(dim: int) -> Array:
    """Scratch memory for a block of points in lanes. It starts at a multiple of the vectors' size,
    as vector instructions need.
    """
    room = np.zeros(_BLOCK * (dim + 1) + WIDTH)
    return room[-room.ctypes.data // 8 % WIDTH :]


@allocation_free
def _evaluate_in_lanes(evaluator: Evaluator, points: Array, costs: Array) -> int:
    """Evaluate the first points in groups of ``WIDTH``, and return how many were evaluated.

    A block of points is clipped into the trace buffer and transposed, so that each variable has a
    group's values side by side. The objective is then called once for each group, and the rows are
    counted in order.
    """
    dim, done, (low, high) = evaluator.dim, 0, box(evaluator)
    stride = 8 * (dim + 1)
    while True:
        size = min(min(len(points) - done, plain_room(evaluator)), _BLOCK) // WIDTH * WIDTH
        if not size:
            break
        rows = evaluator.rows + stride * (evaluator.count - evaluator.offset)
        for i in range(size):
            x, row = doubles(points[done + i].ctypes.data), doubles(rows + stride * i)
            for j in range(dim):
                row[j] = clip(x[j], low[j], high[j])
        for i in range(0, size, WIDTH):
            lanes, group = doubles(evaluator.lanes + stride * i), doubles(rows + stride * i)
            for j in range(dim):
                for k in range(WIDTH):
                    lanes[WIDTH * j + k] = group[(dim + 1) * k + j]
        for i in range(0, size, WIDTH):
            start = evaluator.lanes + stride * i
            call(evaluator.in_lanes, (start, dim, evaluator.data, start + 8 * dim * WIDTH))
        for i in range(size):
            row, lanes = (
                doubles(rows + stride * i),
                doubles(evaluator.lanes + stride * (i & -WIDTH)),
            )
            row[dim] = lanes[dim * WIDTH + i % WIDTH]
            costs[done + i] = math.inf if evaluator.over else count_plain(evaluator, row)
        done += size
    return done


@allocation_free
def evaluate_all(evaluator: Evaluator, points: Array, costs: Array) -> None:
    """``evaluate`` for each row of a contiguous matrix."""
    in_lanes = evaluator.in_lanes and len(points) >= WIDTH
    for i in range(_evaluate_in_lanes(evaluator, points, costs) if in_lanes else 0, len(points)):
        announce(evaluator, points, i)
        costs[i] = evaluate(evaluator, points[i])
