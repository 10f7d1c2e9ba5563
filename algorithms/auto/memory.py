"""What all parts share: the latest evaluations, in the unit cube, and the best of all.

A point's *merit* puts it in order whatever the units: feasible points by their cost, then
infeasible ones by their violation, then those with no finite value, again by their violation, and
last those with neither a value nor a violation to go by. The *record* is the best merit so far.
To *assess* a point is to find its row in the memory, and to evaluate it only if it has none.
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

ROWS = 4096  # The latest evaluations lie in a ring of this many rows.
FINDABLE = ROWS // 2  # ``lookup.find`` sees only this many of them.
# The row after the ring holds the best point. Its index is an ``np.int64``, since numba would
# compile each callee again for a literal.
BEST: Any = np.int64(ROWS)
MERIT, COST, CONSTRAINTS = 0, 1, 2  # the columns of ``Memory.values``

INFEASIBLE = 1e290  # Every merit from here up is that of a point which is not feasible.
VALUELESS = 1e304  # Every merit from here up is that of a point with no finite value.
_LARGEST_COST = 0.1 * INFEASIBLE  # Costs are clipped to this, so that none looks infeasible.
# Such a merit is a base times a small power of the violation. The power keeps the violations'
# order, and squeezes all that a float can hold into the range of its kind of point.
_INFEASIBLE_BASE, _INFEASIBLE_POWER = 1e300, 0.01
_VALUELESS_BASE, _VALUELESS_POWER = 1e306, 0.005

_GIVEN_COST, _GIVEN_ROW = 0, 1  # ``take_given`` returns a cost, and then a row of the trace.
_MOST_CONSTRAINTS = 200  # More would make a descent's step slow, so their total stands for them.


class Memory(NamedTuple):
    free: Indices  # the variables that are not fixed, which are the axes of the cube
    frame: Frame
    levels: Indices  # of each variable within the frame; 0 if it is continuous
    unordered: Indices  # 1 for each variable whose values have no order
    points: Array  # a row for each; a point outside the frame has shares below 0 or above 1
    arguments: Array  # the same points as the objective got them, whatever the frame
    values: Array  # the merit, the cost, and constraints that are met at or below 0
    probes: Indices  # 1 for a point that only measures a slope, and would mislead a model
    total: Indices  # one count: the points so far
    fenced: Indices  # one flag: the objective has lacked a value where a constraint is violated
    sensitivity: Array  # the share of the cost by which each variable's latest probe changed it
    by_point: Lookup
    by_arguments: Lookup
    batch: Array  # room for the points of the box that are evaluated next
    pending: Indices  # the row that each of those will fill


@compiled
def new_memory(evaluator: Evaluator) -> Memory:
    free = free_variables(evaluator)
    levels, unordered = np.zeros(len(free), np.int64), np.zeros(len(free), np.int64)
    for i in range(len(free)):
        levels[i], unordered[i] = levels_of(evaluator, free[i]), is_unordered(evaluator, free[i])
    constraints = evaluator.inequalities + 2 * evaluator.equalities
    # A user who asks for death or repair wants no use made of infeasible points.
    hidden = evaluator.handling in (Handling.DEATH.value, Handling.REPAIR.value)
    if hidden:
        constraints = 0
    elif constraints > _MOST_CONSTRAINTS:
        constraints = 1
    points = np.zeros((ROWS + 1, len(free)))
    values = np.zeros((ROWS + 1, CONSTRAINTS + constraints))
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
        if not memory.levels[j]:
            indices[count] = j
            count += 1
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
    return int(min(memory.total[0], ROWS - 1))  # The next row is in use for staging.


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
    for i in range(evaluator.equalities):  # Its tolerance makes an equality two inequalities.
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
    """Fill a row's values from ``trace``, the evaluation's row of the trace, and note a record."""
    values, violation = memory.values[row], 0.0
    if len(values) > CONSTRAINTS and not evaluator.over:
        _read_constraints(evaluator, trace, values[CONSTRAINTS:])
        cost, violation = 0.0, trace[evaluator.width - 1]
        for i in range(evaluator.objectives):
            cost += doubles(evaluator.weights)[i] * trace[evaluator.dim + i]
    values[MERIT] = values[COST] = math.inf
    if math.isfinite(cost) and violation < math.inf:
        values[COST] = clip(cost, -_LARGEST_COST, _LARGEST_COST)
        values[MERIT] = values[COST]
        if violation > 0:
            values[MERIT] = _INFEASIBLE_BASE * violation**_INFEASIBLE_POWER
    elif 0 < violation < math.inf:
        # On a wall, a division by 0 is a likelier cause than a constraint, so it proves nothing.
        if record(memory) >= VALUELESS or not _is_on_wall(memory.points[row]):
            memory.fenced[0] = 1
        if memory.fenced[0]:
            values[MERIT] = _VALUELESS_BASE * violation**_VALUELESS_POWER
    if values[MERIT] < record(memory) or memory.total[0] == 1:
        copy(memory.points[row], memory.points[BEST])
        copy(memory.arguments[row], memory.arguments[BEST])
        copy(values, memory.values[BEST])


@allocation_free
def _stage(evaluator: Evaluator, memory: Memory, x: Array) -> int:
    """Write ``x``, a point of the space, in the next row, which counts only after ``_enter``."""
    row = memory.total[0] % ROWS
    enter_cube(evaluator, memory.free, memory.frame, x, memory.points[row])
    decode(evaluator, doubles(x.ctypes.data), doubles(memory.arguments[row].ctypes.data))
    return int(row)


@allocation_free
def _row_with_arguments(memory: Memory, row: int) -> int:
    """An earlier row with the same arguments as this staged one, or else the staged row."""
    arguments = memory.arguments
    found = lookup.find(memory.by_arguments, arguments, arguments[row], memory.total[0])
    return row if found < 0 else found


@allocation_free
def _row_for(evaluator: Evaluator, memory: Memory, point: Array, x: Array) -> int:
    """The row that has a point of the cube, or else its staged row. ``x`` gets it in the box."""
    total = memory.total[0]
    kept = memory.points[total % ROWS]
    for j in range(len(point)):
        kept[j] = clip(point[j], 0.0, 1.0)
    leave_cube(evaluator, memory.free, memory.frame, kept, x)
    found = lookup.find(memory.by_point, memory.points, kept, total)
    if found >= 0:
        return found
    snap(evaluator, x)  # many points of the cube may round to one of the space
    row = _stage(evaluator, memory, x)
    found = lookup.find(memory.by_point, memory.points, kept, total)
    return found if found >= 0 else _row_with_arguments(memory, row)


@allocation_free
def _enter(memory: Memory, row: int) -> None:
    memory.total[0] += 1
    memory.probes[row] = 0
    lookup.add(memory.by_point, memory.points[row], memory.total[0])
    lookup.add(memory.by_arguments, memory.arguments[row], memory.total[0])


@allocation_free
def _place_in_frame(frame: Frame, free: Indices, arguments: Array, point: Array) -> None:
    for i in range(len(free)):
        if frame.linear[i]:
            point[i] = share_of_side(frame, i, arguments[free[i]])


@allocation_free
def reframe(memory: Memory) -> None:
    """Give every remembered point its place in the cube again, after the frame has changed."""
    frame = memory.frame
    lookup.clear(memory.by_point)
    for age in range(remembered(memory) - 1, -1, -1):
        row = recent_row(memory, age)
        _place_in_frame(frame, memory.free, memory.arguments[row], memory.points[row])
        lookup.add(memory.by_point, memory.points[row], memory.total[0] - age)
    _place_in_frame(frame, memory.free, memory.arguments[BEST], memory.points[BEST])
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
    """Evaluate a point of the cube if it is new, and return its row."""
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
    """Remember the points of ``x0``. The best enters last, so that it is forgotten last."""
    for index in range(evaluator.given - 1, -1, -1):
        evaluator.taken = index
        given = take_given(evaluator, memory.batch[0])
        row = _stage(evaluator, memory, memory.batch[0])
        for i in range(len(memory.free)):
            if not memory.levels[i]:  # on a log scale, decoding does not give back every digit
                memory.arguments[row, memory.free[i]] = given[_GIVEN_ROW + memory.free[i]]
        _enter(memory, row)
        for j in range(evaluator.width):
            doubles(evaluator.current)[j] = given[_GIVEN_ROW + j]
        _keep(evaluator, memory, row, given[_GIVEN_COST], doubles(evaluator.current))


@allocation_free
def randomise(rng: Generator, point: Array) -> None:
    for j in range(len(point)):
        point[j] = draw_uniform(rng)
