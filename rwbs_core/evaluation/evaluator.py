"""One evaluation, from search coordinates to a cost and a stored row."""

import math

from rwbs_core.evaluation.coordinates import box, clip, decode
from rwbs_core.evaluation.state import Evaluator, Handling, StopReason
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.jit.pointers import call, doubles, publish
from rwbs_core.model.problem import Array, Pointer


@allocation_free
def violation_of(evaluator: Evaluator, constraints: Pointer) -> float:
    """The sum of the amounts by which the constraints are missed; ``inf`` if any is NaN."""
    total = 0.0
    for i in range(evaluator.inequalities + evaluator.equalities):
        excess = constraints[i]
        if i >= evaluator.inequalities:
            excess = abs(excess) - evaluator.equality_tolerance
        if math.isnan(excess):
            return math.inf
        total += max(excess, 0.0)
    return total


@inlined
def _fill_row(evaluator: Evaluator, x: Pointer, row: Pointer) -> None:
    """Fill the trace's next row by calling the objective. If the row is stored already, as in a
    replay, check instead that it is for this point.
    """
    dim, current = evaluator.dim, doubles(evaluator.current)
    decode(evaluator, x, current)
    if evaluator.count < evaluator.stored:
        for i in range(dim):
            if row[i] != current[i]:
                evaluator.halt = StopReason.DIVERGED.value
                evaluator.over = True
                return
        for i in range(dim, evaluator.width):
            current[i] = row[i]
        return
    outputs = evaluator.current + 8 * dim
    evaluator.calling = True
    call(evaluator.objective, (evaluator.current, dim, evaluator.data, outputs))
    evaluator.calling = False
    if evaluator.inequalities + evaluator.equalities:
        constraints = doubles(outputs + 8 * evaluator.objectives)
        current[evaluator.width - 1] = violation_of(evaluator, constraints)
    for i in range(evaluator.width):
        row[i] = current[i]


@allocation_free
def _remember(evaluator: Evaluator, x: Pointer, number: int, memory: Pointer) -> None:
    """Copy the latest evaluation to ``memory``: its coordinates, its number and its row."""
    for i in range(evaluator.dim):
        memory[i] = x[i]
    memory[evaluator.dim] = number
    for i in range(evaluator.width):
        memory[evaluator.dim + 1 + i] = doubles(evaluator.current)[i]


@inlined
def _cost_of(evaluator: Evaluator, row: Pointer) -> float:
    """The weighted sum of a row's objectives. The weights carry the signs, so lower is better."""
    cost, weights = 0.0, doubles(evaluator.weights)
    for i in range(evaluator.objectives):
        cost += weights[i] * row[evaluator.dim + i]
    return cost


@inlined
def _measure(evaluator: Evaluator, x: Pointer) -> float:
    """Count and record one evaluation. Returns the cost before any penalty."""
    evaluator.violation = math.inf
    if evaluator.count - evaluator.offset == evaluator.capacity and not evaluator.over:
        call(evaluator.on_full, ())
    if evaluator.over:
        return math.inf
    row = doubles(evaluator.rows + 8 * evaluator.width * (evaluator.count - evaluator.offset))
    _fill_row(evaluator, x, row)
    if evaluator.halt >= StopReason.FAILED.value:
        return math.inf
    return _count_row(evaluator, x, row)


@inlined
def _count_row(evaluator: Evaluator, x: Pointer, row: Pointer) -> float:
    """Make the buffer's next row, which is filled, an evaluation. Returns its cost."""
    constrained = evaluator.inequalities + evaluator.equalities > 0
    evaluator.violation = row[evaluator.width - 1] if constrained else 0.0
    cost = _cost_of(evaluator, row)
    number, record = evaluator.count + 1, evaluator.best
    if not math.isfinite(cost):
        cost = math.inf
        evaluator.non_finite += 1
    elif cost < evaluator.best and evaluator.violation == 0.0 and evaluator.scalar:
        evaluator.best = cost
        improvement = doubles(evaluator.improvements + 16 * evaluator.improved)
        improvement[0], improvement[1] = number, cost
        publish()
        evaluator.improved += 1
        if cost <= evaluator.target and not evaluator.hit_at:
            evaluator.hit_at = number
            if evaluator.stop_at_target:
                evaluator.over = True
    # Repair moves infeasible points towards the anchor, which is the best feasible point so far.
    # With several objectives no point is best, so the latest feasible one serves.
    leads = cost == evaluator.best or not evaluator.scalar
    if constrained and leads and cost < math.inf and evaluator.violation == 0.0:
        _remember(evaluator, x, number, doubles(evaluator.anchor))
        evaluator.anchored = True
    publish()
    evaluator.count = number
    if number == evaluator.budget:
        evaluator.over = True
    if evaluator.on_best and evaluator.best < record:
        call(evaluator.on_best, ())
    return cost


@allocation_free
def _repair(evaluator: Evaluator, x: Pointer) -> int:
    """Move ``x`` to the boundary by bisection towards the anchor.

    Returns the address of the number and the row of the evaluation at which ``x`` ends.
    """
    # The anchor's memory has three slots in the layout of ``_remember``: the anchor, the feasible
    # end of the interval, and its middle.
    dim, size = evaluator.dim, evaluator.dim + 1 + evaluator.width
    feasible, middle = doubles(evaluator.anchor + 8 * size), doubles(evaluator.anchor + 16 * size)
    for i in range(size):
        feasible[i] = doubles(evaluator.anchor)[i]
    for _ in range(evaluator.repair_steps):
        for i in range(dim):
            middle[i] = 0.5 * (feasible[i] + x[i])
        if _measure(evaluator, middle) < math.inf and evaluator.violation == 0.0:
            _remember(evaluator, middle, evaluator.count, feasible)
        else:
            for i in range(dim):
                x[i] = middle[i]
    for i in range(dim):
        x[i] = feasible[i]
    return int(evaluator.anchor + 8 * (size + dim))


@allocation_free
def _needs_repair(evaluator: Evaluator) -> bool:
    repairs = evaluator.handling == Handling.REPAIR.value and evaluator.anchored
    return bool(repairs and evaluator.violation > 0.0 and not evaluator.over)


@allocation_free
def _penalty(evaluator: Evaluator) -> float:
    """What the latest point's violation adds to its cost."""
    if evaluator.handling == Handling.DEATH.value:
        return math.inf
    if evaluator.handling == Handling.NATIVE.value:
        return 0.0
    weight = evaluator.weight
    if evaluator.handling == Handling.DYNAMIC.value:
        weight *= (evaluator.final_weight / weight) ** (evaluator.count / evaluator.budget)
    return float(weight * evaluator.violation)


@allocation_free
def _evaluate(evaluator: Evaluator, point: Pointer) -> float:
    cost = _measure(evaluator, point)
    if evaluator.violation == 0.0:
        return cost
    if _needs_repair(evaluator):
        return _cost_of(evaluator, doubles(_repair(evaluator, point) + 8))
    return cost + _penalty(evaluator)


@inlined
def plain_room(evaluator: Evaluator) -> int:
    """How many of the next evaluations can take the quick path, which only calls and counts.

    That path is for a problem that has lanes, since such a problem is compiled and has one
    objective, no constraints and only linear variables. It ends where the buffer is full or the
    budget is spent.
    """
    if evaluator.over or not evaluator.in_lanes or evaluator.count < evaluator.stored:
        return 0
    return int(min(evaluator.offset + evaluator.capacity, evaluator.budget) - evaluator.count)


@inlined
def evaluate(evaluator: Evaluator, x: Array) -> float:
    """The cost of the point of the space nearest to the contiguous vector ``x``.

    Lower is better. The cost is never NaN: whatever is not finite costs ``inf``, as does a call
    after the run is over, which records nothing. Only repair of an infeasible point changes ``x``.
    """
    point, dim, (low, high) = doubles(x.ctypes.data), evaluator.dim, box(evaluator)
    if not plain_room(evaluator):
        return _evaluate(evaluator, point)
    row = evaluator.rows + 8 * (dim + 1) * (evaluator.count - evaluator.offset)
    for j in range(dim):
        doubles(row)[j] = clip(point[j], low[j], high[j])
    call(evaluator.objective, (row, dim, evaluator.data, row + 8 * dim))
    return count_plain(evaluator, doubles(row))


@inlined
def count_plain(evaluator: Evaluator, row: Pointer) -> float:
    """Count a filled row on the quick path, and return its cost.

    Most rows neither improve on the best nor end the run, and then only the count changes.
    """
    cost = 0.0 + doubles(evaluator.weights)[0] * row[evaluator.dim]
    if not evaluator.best <= cost < math.inf or evaluator.count + 1 == evaluator.budget:
        return _count_any(evaluator, row)
    evaluator.violation = 0.0
    publish()
    evaluator.count += 1
    return float(cost)


@allocation_free
def _count_any(evaluator: Evaluator, row: Pointer) -> float:
    """``_count_row`` as a real call, so that this rare case is not copied into every caller."""
    return _count_row(evaluator, row, row)


@allocation_free
def evaluate_several(evaluator: Evaluator, x: Array, costs: Array, record: Array) -> None:
    """``evaluate`` for a method that compares by dominance.

    ``costs`` gets a violation, to be compared first, and then a cost for each objective.
    ``record`` gets the evaluation's number (0 if the run was over) and then its row of the trace.
    """
    point, before = doubles(x.ctypes.data), evaluator.count
    finite = _measure(evaluator, point) < math.inf
    violation, penalty = evaluator.violation, 0.0
    record[0] = evaluator.count if evaluator.count > before else 0
    for i in range(evaluator.width):
        record[1 + i] = doubles(evaluator.current)[i]
    if _needs_repair(evaluator):
        repaired = doubles(_repair(evaluator, point))
        for i in range(len(record)):
            record[i] = repaired[i]
        finite, violation = True, 0.0
    elif violation > 0.0 and evaluator.handling != Handling.DOMINANCE.value:
        violation, penalty = 0.0, _penalty(evaluator)
    costs[0] = violation
    for i in range(evaluator.objectives):
        costs[1 + i] = doubles(evaluator.signs)[i] * record[1 + evaluator.dim + i] + penalty
        finite &= math.isfinite(costs[1 + i])
    if not finite:
        for i in range(len(costs)):
            costs[i] = math.inf
