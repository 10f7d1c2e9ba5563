"""What all parts share: the latest evaluations, in the unit cube, and the best of all.

A point's *merit* puts it in order whatever the units: feasible points by their cost, then
infeasible ones by their violation, and last those with no finite value.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from rwbs_core.compiler import allocation_free, compiled, inlined
from rwbs_core.draws import draw_uniform
from rwbs_core.evaluation.batches import announce, new_batch
from rwbs_core.evaluation.coordinates import clip, copy, is_unordered, levels_of, snap
from rwbs_core.evaluation.cube import free_variables, to_box, to_cube
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.pointers import doubles
from rwbs_core.evaluation.starts import take_given
from rwbs_core.evaluation.state import Evaluator, Handling
from rwbs_core.population import Indices, same
from rwbs_core.problem import Array, Pointer

ROWS = 4096  # a ring of the latest evaluations
# The row that holds the best of all. It is typed, or numba would compile for the constant.
BEST: Any = np.int64(ROWS)
INFEASIBLE = 1e290  # every merit from here up is no cost
MERIT, COST, CONSTRAINTS = 0, 1, 2  # columns of ``values``

_MOST_CONSTRAINTS = 200  # of more, only the total violation is used
_TABLE = 2**16


class Memory(NamedTuple):
    free: Indices
    levels: Indices  # of each variable; 0 if it is continuous
    unordered: Indices
    points: Array
    values: Array  # the merit, the cost, and constraints that are met at or below 0
    probes: Indices  # 1 for a point that only measures a slope, and would mislead a model
    total: Indices  # its one number: the points so far
    table: Indices  # by a hash of a point, its number
    batch: Array  # points of the box
    pending: Indices  # the rows that they are for


@compiled
def new_memory(evaluator: Evaluator) -> Memory:
    free = free_variables(evaluator)
    kinds = np.zeros((2, len(free)), np.int64)
    for i in range(len(free)):
        kinds[0, i], kinds[1, i] = levels_of(evaluator, free[i]), is_unordered(evaluator, free[i])
    constraints = evaluator.inequalities + 2 * evaluator.equalities
    # A user who asks for death or repair wants no use made of infeasible points.
    hidden = evaluator.handling in (Handling.DEATH.value, Handling.REPAIR.value)
    constraints = 0 if hidden else 1 if constraints > _MOST_CONSTRAINTS else constraints
    points, values = np.zeros((ROWS + 1, len(free))), np.zeros((ROWS + 1, 2 + constraints))
    values[BEST, MERIT] = math.inf
    batch, _ = new_batch(evaluator, ROWS)
    return Memory(
        free, kinds[0], kinds[1], points, values, np.zeros(ROWS + 1, np.int64),
        np.zeros(1, np.int64), np.zeros(_TABLE, np.int64), batch, np.zeros(len(batch), np.int64),
    )  # fmt: skip


@compiled
def continuous(memory: Memory) -> Indices:
    indices, count = np.zeros(len(memory.free), np.int64), 0
    for j in range(len(indices)):
        indices[count] = j
        count += not memory.levels[j]
    return indices[:count]


@inlined
def record(memory: Memory) -> float:
    """The best merit so far."""
    return float(memory.values[BEST, MERIT])


@inlined
def recent_row(memory: Memory, age: int) -> int:
    """The latest point has age 0."""
    return int((memory.total[0] - 1 - age) % ROWS)


@inlined
def remembered(memory: Memory) -> int:
    return int(min(memory.total[0], ROWS - 1))  # the next row is in use


@allocation_free
def _read_constraints(evaluator: Evaluator, trace: Pointer, constraints: Array) -> None:
    first, inequalities = evaluator.dim + evaluator.objectives, evaluator.inequalities
    if len(constraints) < inequalities + 2 * evaluator.equalities:
        constraints[0] = trace[evaluator.width - 1]
        return
    for i in range(inequalities):
        constraints[i] = trace[first + i]
    for i in range(evaluator.equalities):  # a band, so two inequalities
        value = trace[first + inequalities + i]
        constraints[inequalities + 2 * i] = value - evaluator.equality_tolerance
        constraints[inequalities + 2 * i + 1] = -value - evaluator.equality_tolerance


@allocation_free
def _keep(evaluator: Evaluator, memory: Memory, row: int, cost: float, trace: Pointer) -> None:
    """``trace`` is the evaluation's row of the trace."""
    values, violation = memory.values[row], 0.0
    if len(values) > CONSTRAINTS and not evaluator.over:
        _read_constraints(evaluator, trace, values[CONSTRAINTS:])
        cost, violation = 0.0, trace[evaluator.width - 1]
        for i in range(evaluator.objectives):
            cost += doubles(evaluator.weights)[i] * trace[evaluator.dim + i]
    values[MERIT] = values[COST] = math.inf
    if math.isfinite(cost) and violation < math.inf:
        values[COST] = clip(cost, -0.1 * INFEASIBLE, 0.1 * INFEASIBLE)
        values[MERIT] = 1e300 * violation**0.01 if violation > 0 else values[COST]
    if values[MERIT] < record(memory) or memory.total[0] == 1:
        copy(memory.points[row], memory.points[BEST])
        copy(values, memory.values[BEST])


@allocation_free
def _hash(point: Array) -> int:
    key = 0.0
    for j in range(len(point)):
        key += point[j] * (1.0 + (0.6180339887 * (j + 1) ** 2) % 1.0)
    return int(key * 1000003.0 % 1.0 * _TABLE + key * 1e14 % _TABLE) % _TABLE


@allocation_free
def _known_row(memory: Memory, point: Array) -> int:
    """-1 if there is none. An old row does not count: it might be overwritten before it is read."""
    number = memory.table[_hash(point)]
    fresh = number and memory.total[0] - number < ROWS // 2
    return int(
        (number - 1) % ROWS if fresh and same(point, memory.points[(number - 1) % ROWS]) else -1
    )


@allocation_free
def _row_for(evaluator: Evaluator, memory: Memory, point: Array, x: Array) -> int:
    """The row that has the point already, or else the next, which now has it. Fills ``x``."""
    row = memory.total[0] % ROWS
    kept = memory.points[row]
    for j in range(len(point)):
        kept[j] = clip(point[j], 0.0, 1.0)
    to_box(evaluator, memory.free, kept, x)
    known = _known_row(memory, kept)
    if known < 0:  # many points of the cube may round to one of the space
        snap(evaluator, x)
        to_cube(evaluator, memory.free, x, kept)
        known = _known_row(memory, kept)
    return int(row if known < 0 else known)


@allocation_free
def _enter(memory: Memory, row: int) -> None:
    memory.total[0] += 1
    memory.table[_hash(memory.points[row])], memory.probes[row] = memory.total[0], 0


@allocation_free
def nearest_unseen(evaluator: Evaluator, memory: Memory, point: Array) -> bool:
    """Move to the nearest point of the space. Returns whether that is not yet evaluated."""
    row = _row_for(evaluator, memory, point, memory.batch[0])
    copy(memory.points[row], point)
    return bool(row == memory.total[0] % ROWS)


@allocation_free
def assess(evaluator: Evaluator, memory: Memory, points: Array, rows: Indices) -> None:
    """Evaluate, as a batch, those points that are new. ``rows`` gets where each is kept."""
    waiting = 0
    for i in range(len(points)):
        rows[i] = _row_for(evaluator, memory, points[i], memory.batch[waiting])
        if rows[i] == memory.total[0] % ROWS:
            _enter(memory, rows[i])
            memory.pending[waiting] = rows[i]
            waiting += 1
        if waiting == len(memory.batch) or i == len(points) - 1:
            for k in range(waiting):
                announce(evaluator, memory.batch[:waiting], k)
                cost = evaluate(evaluator, memory.batch[k])
                _keep(evaluator, memory, memory.pending[k], cost, doubles(evaluator.current))
            waiting = 0


@allocation_free
def assess_one(evaluator: Evaluator, memory: Memory, point: Array) -> int:
    """Returns its row."""
    row = _row_for(evaluator, memory, point, memory.batch[0])
    if row == memory.total[0] % ROWS:
        _enter(memory, row)
        cost = evaluate(evaluator, memory.batch[0])
        _keep(evaluator, memory, row, cost, doubles(evaluator.current))
    return int(row)


@allocation_free
def take_all_given(evaluator: Evaluator, memory: Memory) -> None:
    """The best comes last, so that it is forgotten last."""
    for index in range(evaluator.given - 1, -1, -1):
        evaluator.taken = index
        known, row = take_given(evaluator, memory.batch[0]), memory.total[0] % ROWS
        to_cube(evaluator, memory.free, memory.batch[0], memory.points[row])
        _enter(memory, row)
        for j in range(evaluator.width):
            doubles(evaluator.current)[j] = known[1 + j]
        _keep(evaluator, memory, row, known[0], doubles(evaluator.current))


@allocation_free
def randomise(rng: Generator, point: Array) -> None:
    for j in range(len(point)):
        point[j] = draw_uniform(rng)
