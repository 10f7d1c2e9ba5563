"""What all parts share: the latest evaluations, in the unit cube, and the best of all.

A point's *merit* puts it in order whatever the units: feasible points by their cost, then
infeasible ones by their violation, then those with no finite value, again by their violation, and
last those with neither a value nor a violation to go by.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from algorithms.auto import lookup
from algorithms.auto.frame import Frame, enter_cube, leave_cube, share_of_side, whole_frame
from algorithms.auto.lookup import Lookup, new_lookup
from rwbs_core.evaluation.batches import announce, new_batch
from rwbs_core.evaluation.coordinates import clip, copy, decode, is_unordered, levels_of, snap
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import take_given
from rwbs_core.evaluation.state import Evaluator, Handling
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.jit.pointers import doubles
from rwbs_core.methods.cube import free_variables
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array, Pointer
from rwbs_core.numerics.draws import draw_uniform

ROWS = 4096  # a ring of the latest evaluations
# The row that holds the best of all. It is typed, or numba would compile for the constant.
BEST: Any = np.int64(ROWS)
INFEASIBLE = 1e290  # every merit from here up is no cost
VALUELESS = 1e304  # every merit from here up is that of a point with no finite value
MERIT, COST, CONSTRAINTS = 0, 1, 2  # columns of ``values``

_MOST_CONSTRAINTS = 200  # of more, only the total violation is used


class Memory(NamedTuple):
    free: Indices
    frame: Frame
    levels: Indices  # of each variable within the frame; 0 if it is continuous
    unordered: Indices
    points: Array  # those that lie outside the frame lie outside the cube
    arguments: Array  # the same points as the objective got them, whatever the frame
    values: Array  # the merit, the cost, and constraints that are met at or below 0
    probes: Indices  # 1 for a point that only measures a slope, and would mislead a model
    total: Indices  # its only entry counts the points so far
    fenced: Indices  # its only entry is 1 once the objective has lacked a value past a limit
    sensitivity: Array  # the share of the cost by which each variable's latest probe changed it
    by_point: Lookup
    by_arguments: Lookup
    batch: Array  # points of the box
    pending: Indices  # the rows that they are for


@compiled
def new_memory(evaluator: Evaluator) -> Memory:
    free = free_variables(evaluator)
    levels, unordered = np.zeros(len(free), np.int64), np.zeros(len(free), np.int64)
    for i in range(len(free)):
        levels[i], unordered[i] = levels_of(evaluator, free[i]), is_unordered(evaluator, free[i])
    constraints = evaluator.inequalities + 2 * evaluator.equalities
    # A user who asks for death or repair wants no use made of infeasible points.
    hidden = evaluator.handling in (Handling.DEATH.value, Handling.REPAIR.value)
    constraints = 0 if hidden else 1 if constraints > _MOST_CONSTRAINTS else constraints
    points, values = np.zeros((ROWS + 1, len(free))), np.zeros((ROWS + 1, 2 + constraints))
    values[BEST, MERIT] = math.inf
    batch, _ = new_batch(evaluator, ROWS)
    return Memory(
        free=free,
        frame=whole_frame(evaluator, free),
        levels=levels,
        unordered=unordered,
        points=points,
        arguments=np.zeros((ROWS + 1, evaluator.dim)),
        values=values,
        probes=np.zeros(ROWS + 1, np.int64),
        total=np.zeros(1, np.int64),
        fenced=np.zeros(1, np.int64),
        sensitivity=np.zeros(len(free)),
        by_point=new_lookup(ROWS),
        by_arguments=new_lookup(ROWS),
        batch=batch,
        pending=np.zeros(len(batch), np.int64),
    )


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


@inlined
def is_guided(values: Array) -> bool:
    """Whether a point has no value, but violates constraints that may lead to one."""
    return bool(VALUELESS <= values[MERIT] < math.inf)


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
def _is_on_wall(point: Array) -> bool:
    on_wall = False
    for share in point:
        on_wall |= share <= 0 or share >= 1
    return on_wall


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
    elif 0 < violation < math.inf:
        # On a wall, a division by 0 is a likelier cause than the limit, so that proves nothing.
        if record(memory) >= VALUELESS or not _is_on_wall(memory.points[row]):
            memory.fenced[0] = 1
        if memory.fenced[0]:
            values[MERIT] = 1e306 * violation**0.005  # above VALUELESS, whatever the violation
    if values[MERIT] < record(memory) or memory.total[0] == 1:
        copy(memory.points[row], memory.points[BEST])
        copy(memory.arguments[row], memory.arguments[BEST])
        copy(values, memory.values[BEST])


@allocation_free
def _stage(evaluator: Evaluator, memory: Memory, x: Array) -> int:
    """Put ``x``, a point of the space, in the next row. Returns that row, which is not entered."""
    row = memory.total[0] % ROWS
    enter_cube(evaluator, memory.free, memory.frame, x, memory.points[row])
    decode(evaluator, doubles(x.ctypes.data), doubles(memory.arguments[row].ctypes.data))
    return int(row)


@allocation_free
def _row_with_arguments(memory: Memory, row: int) -> int:
    """The row in which the objective got the same as it would in this staged one; else that one."""
    arguments = memory.arguments
    known = lookup.find(memory.by_arguments, arguments, arguments[row], memory.total[0])
    return row if known < 0 else known


@allocation_free
def _row_for(evaluator: Evaluator, memory: Memory, point: Array, x: Array) -> int:
    """The row that has the point already, or else the next, which now has it. Fills ``x``."""
    total = memory.total[0]
    kept = memory.points[total % ROWS]
    for j in range(len(point)):
        kept[j] = clip(point[j], 0.0, 1.0)
    leave_cube(evaluator, memory.free, memory.frame, kept, x)
    known = lookup.find(memory.by_point, memory.points, kept, total)
    if known >= 0:
        return known
    snap(evaluator, x)  # many points of the cube may round to one of the space
    row = _stage(evaluator, memory, x)
    known = lookup.find(memory.by_point, memory.points, kept, total)
    return known if known >= 0 else _row_with_arguments(memory, row)


@allocation_free
def _enter(memory: Memory, row: int) -> None:
    memory.total[0] += 1
    memory.probes[row] = 0
    lookup.add(memory.by_point, memory.points[row], memory.total[0])
    lookup.add(memory.by_arguments, memory.arguments[row], memory.total[0])


@allocation_free
def reframe(memory: Memory) -> None:
    """Give every remembered point its place in the cube again, after the frame has changed."""
    frame = memory.frame
    lookup.clear(memory.by_point)
    for age in range(remembered(memory) - 1, -2, -1):
        row = recent_row(memory, age) if age >= 0 else BEST
        for i in range(len(memory.free)):
            if frame.linear[i]:
                value = memory.arguments[row, memory.free[i]]
                memory.points[row, i] = share_of_side(frame, i, value)
        if row != BEST:
            lookup.add(memory.by_point, memory.points[row], memory.total[0] - age)
    for i in range(len(memory.free)):
        memory.sensitivity[i] = 0.0  # it was measured with a step of the old frame
        if frame.spacing[i]:
            memory.levels[i] = round((frame.high[i] - frame.low[i]) / frame.spacing[i])


@allocation_free
def place_of(evaluator: Evaluator, memory: Memory, row: int, x: Array) -> None:
    """Fill ``x`` with a row's point of the box, with the digits that the cube has lost."""
    leave_cube(evaluator, memory.free, memory.frame, memory.points[row], x)
    for i in range(len(memory.free)):
        if memory.frame.linear[i]:
            x[memory.free[i]] = memory.arguments[row, memory.free[i]]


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
def _evaluate_if_new(evaluator: Evaluator, memory: Memory, row: int, x: Array) -> int:
    if row == memory.total[0] % ROWS:
        _enter(memory, row)
        cost = evaluate(evaluator, x)
        _keep(evaluator, memory, row, cost, doubles(evaluator.current))
    return row


@allocation_free
def assess_one(evaluator: Evaluator, memory: Memory, point: Array) -> int:
    """Returns its row."""
    x = memory.batch[0]
    return _evaluate_if_new(evaluator, memory, _row_for(evaluator, memory, point, x), x)


@allocation_free
def assess_in_box(evaluator: Evaluator, memory: Memory, x: Array) -> int:
    """``assess_one`` for a point of the box, which may lie between those of the cube."""
    snap(evaluator, x)
    row = _row_with_arguments(memory, _stage(evaluator, memory, x))
    return _evaluate_if_new(evaluator, memory, row, x)


@allocation_free
def take_all_given(evaluator: Evaluator, memory: Memory) -> None:
    """The best comes last, so that it is forgotten last."""
    for index in range(evaluator.given - 1, -1, -1):
        evaluator.taken = index
        known = take_given(evaluator, memory.batch[0])
        row = _stage(evaluator, memory, memory.batch[0])
        for i in range(len(memory.free)):
            if not memory.levels[i]:  # on a log scale, decoding does not give back every digit
                memory.arguments[row, memory.free[i]] = known[1 + memory.free[i]]
        _enter(memory, row)
        for j in range(evaluator.width):
            doubles(evaluator.current)[j] = known[1 + j]
        _keep(evaluator, memory, row, known[0], doubles(evaluator.current))


@allocation_free
def randomise(rng: Generator, point: Array) -> None:
    for j in range(len(point)):
        point[j] = draw_uniform(rng)
