"""A quasi-Newton descent in the continuous variables: BFGS, and with constraints SQP.

Equations are those of Nocedal and Wright, "Numerical optimization". ``descend`` is the loop, and
the functions above it are its steps, in order. A *limit* is a constraint or a wall of the cube.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from algorithms.auto import bfgs
from algorithms.auto.frame import is_at_edge
from algorithms.auto.line_search import Line, penalty_of, rise_to, search_line
from algorithms.auto.memory import CONSTRAINTS, COST, INFEASIBLE, MERIT, Memory, record
from algorithms.auto.quadratic_program import set_wall_slack, solve_step
from algorithms.auto.restoration import restore
from algorithms.auto.slopes import CONSTRAINT_ROWS, COST_ROW, measure_slopes, set_units, to_units
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, dot, fill

# A descent that crawls must give way to the other parts, so its iterations are limited.
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 100, 20
# A central difference errs less, so it can take a step this many times as long, which suffers less
# from rounding. A step above _FINE was chosen for a noisy cost, and is long enough as it is.
_CENTRAL, _FINE = 30, 1e-6

# With constraints no line search goes past a whole step, so steps grow by this factor instead
# wherever the Lagrangian does not curve upwards.
_GROWTH = 4.0
_MOST_SHORTENING = 0.25  # After a step was cut short, later ones keep at least this share.
_MOST_REACH = 10  # A first trial is at most this many reaches long, in case the Hessian is wrong.
_REACH_KEPT, _PACE_KEPT = 0.1, 0.3  # One poor iteration leaves at least these shares of the two.

# A step aims inside the constraints by this many steps of a finite difference. Where there are no
# values past a constraint, the probes for the slopes must fit within that room.
_ROOM, _FENCED_ROOM = 1e-5, 2.0
# It aims further in by a share of the present violation, but too little to spoil the answer.
_MARGIN_SHARE, _MOST_MARGIN = 0.1, 1e-6
_HEADWAY = 0.5  # An iteration that leaves more than this share of the violation is stuck.
_SMALL_VIOLATION = 1e-2  # Aiming inside by more than this might overshoot the feasible region.
_PENALTY_PER_PRICE = 2  # A penalty must exceed its multiplier, or the step may not descend.
_STUCK_FACTOR, _MOST_STUCK = 3.0, 4  # Each of the first few stuck iterations raises the penalties.
_LEAST_PENALTY = 1e-6  # Even a constraint with no multiplier must not be free to violate.

_ENOUGH = 1e-13  # A gain of this share of the cost is not worth an iteration.
_SHORTEST_SQUARED = 1e-24  # Near a cost of 0, neither is a step whose square is below this.
_HOPE = 30  # It gives up if the record is more iterations away than this for each variable.

_PROGRESS = np.dtype(
    [
        ("reach", "f8"),  # the length of recent steps, in the cube
        ("pace", "f8"),  # the gain of recent iterations, in the cost's own unit
        ("curvature", "f8"),  # the largest |y| / |s| so far
        ("violation", "f8"),  # the largest of any constraint at the point, in ``Line.units``
        ("stuck", "i8"),  # iterations in a row that made no headway on the violation
        ("central", "?"),  # forward differences have failed, so it takes central ones
        ("has_secant", "?"),  # ``s`` and ``y`` describe a step from which BFGS can learn
    ],
    align=True,
)


class Descent(NamedTuple):
    """The settings of a descent."""

    smooth: Indices  # the variables that it moves
    difference: float  # the step of a finite difference; 0 if the cost has no usable slopes
    first_step: float  # in sides of the cube
    accuracy: float  # of a line search, as a share of the step


class Newton(NamedTuple):
    """What a descent carries from one iteration to the next, besides its ``Line``."""

    progress: Any  # one record of ``_PROGRESS``
    inverse: Array  # the estimate of the inverse of the Lagrangian's Hessian
    s: Array  # the last step
    y: Array  # the change in the Lagrangian's gradient over that step
    scratch: Array
    slack: Array  # how far the next step may go towards each limit
    prices: Array  # the Lagrange multiplier of each limit


@compiled
def _begin(memory: Memory, rules: Descent, start: int) -> tuple[Line, Newton]:
    dim, constraints = len(rules.smooth), memory.values.shape[1] - CONSTRAINTS
    line = Line(
        smooth=rules.smooth,
        point=np.empty(len(memory.free)),
        values=np.empty(CONSTRAINTS + constraints),
        step=np.zeros(dim),
        trial=np.empty(len(memory.free)),
        slopes=np.empty((CONSTRAINT_ROWS + constraints, dim)),
        units=np.zeros(CONSTRAINT_ROWS + constraints),
        penalties=np.zeros(constraints),
    )
    copy(memory.points[start], line.point)
    copy(memory.values[start], line.values)
    newton = Newton(
        progress=np.zeros(1, _PROGRESS),
        inverse=np.zeros((dim, dim)),
        s=np.zeros(dim),
        y=np.zeros(dim),
        scratch=np.zeros(dim),
        slack=np.empty(constraints + 2 * dim),
        prices=np.zeros(constraints + 2 * dim),
    )
    newton.progress[0].reach = math.inf
    for i in range(dim):
        newton.inverse[i, i] = rules.first_step
    return line, newton


@allocation_free
def _add_lagrangian_slope(slopes: Array, prices: Array, sign: float, total: Array) -> None:
    add_scaled(total, sign, slopes[COST_ROW])
    for k in range(len(slopes) - CONSTRAINT_ROWS):
        add_scaled(total, sign * prices[k], slopes[CONSTRAINT_ROWS + k])


@allocation_free
def _learn_curvature(line: Line, newton: Newton) -> None:
    """Complete ``y`` with the slopes at the new point, and update the inverse Hessian."""
    progress, s, y = newton.progress[0], newton.s, newton.y
    _add_lagrangian_slope(line.slopes, newton.prices, 1.0, y)
    if len(line.penalties) and not dot(s, y) > 0:
        bfgs.scale(newton.inverse, _GROWTH)
    bfgs.update(newton.inverse, s, y, newton.scratch)
    progress.curvature = max(progress.curvature, math.sqrt(dot(y, y) / dot(s, s)))


@allocation_free
def _aim_inside(line: Line, newton: Newton, room: float, any_feasible: bool) -> None:
    """Set the slack of each limit, so that the step ends ``room`` and a margin inside.

    Steps along a curved constraint end outside it, so the margin follows the violation. If they
    keep doing so, as at a kink, it grows, once a feasible point has shown that there is an inside.
    """
    progress, slack, violation = newton.progress[0], newton.slack, 0.0
    for k in range(len(line.penalties)):
        slack[k] = -line.values[CONSTRAINTS + k] / line.units[CONSTRAINT_ROWS + k]
        violation = max(violation, -slack[k])
    stuck = any_feasible and violation > _HEADWAY * progress.violation > 0
    progress.stuck = progress.stuck + 1 if stuck else 0
    progress.violation = violation
    margin = min(_MARGIN_SHARE * violation, _MOST_MARGIN)
    if progress.stuck > 1 and violation < _SMALL_VIOLATION:
        margin = violation
    for k in range(len(line.penalties)):
        slack[k] -= margin + room
    set_wall_slack(line.point, line.smooth, slack)


@allocation_free
def set_penalties(penalties: Array, prices: Array, stuck: int) -> None:
    """A penalty rises with its multiplier at once, but falls slowly, so that steps do not cycle."""
    for k in range(len(penalties)):
        least = _PENALTY_PER_PRICE * prices[k] * _STUCK_FACTOR ** min(stuck, _MOST_STUCK)
        penalties[k] = max(least, math.sqrt(penalties[k] * least), _LEAST_PENALTY)


@allocation_free
def _negligible_gain(line: Line, curvature: float) -> float:
    """The gain below which the descent has converged, in the cost's unit of ``line.units``."""
    of_cost = _ENOUGH * abs(line.values[COST]) / line.units[COST_ROW]
    return float(max(of_cost, _SHORTEST_SQUARED * curvature))


@allocation_free
def _hidden_gain(newton: Newton, difference: float) -> float:
    """The gain that forward differences may miss: each errs by half its step times a curvature."""
    progress = newton.progress[0]
    if progress.central:
        return 0.0
    return float((0.5 * difference * progress.curvature) ** 2 * bfgs.diagonal_sum(newton.inverse))


@allocation_free
def _move(line: Line, newton: Newton, point: Array, values: Array, distance: float) -> None:
    """Go to the point that the line search found, and note the step for the next BFGS update."""
    progress = newton.progress[0]
    gain = -rise_to(line, values) * line.units[COST_ROW]
    progress.pace = max(gain, _PACE_KEPT * progress.pace)
    progress.reach = max(distance, _REACH_KEPT * min(progress.reach, 1.0))
    progress.has_secant = True
    fill(newton.y, 0.0)
    _add_lagrangian_slope(line.slopes, newton.prices, -1.0, newton.y)
    for i in range(len(line.smooth)):
        newton.s[i] = point[line.smooth[i]] - line.point[line.smooth[i]]
    copy(point, line.point)
    copy(values, line.values)


@allocation_free
def _should_give_up(memory: Memory, line: Line, pace: float) -> bool:
    """Whether it has no hope of the record, or holds it and needs the frame to move."""
    if line.values[COST] - record(memory) > _HOPE * len(line.smooth) * pace:
        return True
    return bool(line.values[MERIT] <= record(memory) and is_at_edge(memory.frame, line.point))


@compiled
def descend(evaluator: Evaluator, memory: Memory, rules: Descent, start: int) -> None:
    """Descend from the row ``start``, until it converges, stalls or gives up."""
    smooth, difference = rules.smooth, rules.difference
    restored = restore(evaluator, memory, smooth, difference, start)
    if restored < 0:
        return
    line, newton = _begin(memory, rules, restored)
    progress, at = newton.progress[0], (line.point, line.values)
    for iteration in range(_ITERATIONS + _ITERATIONS_PER_VARIABLE * len(smooth)):
        size = difference * (_CENTRAL if progress.central and difference < _FINE else 1)
        measure_slopes(evaluator, memory, smooth, at, size, progress.central, line.slopes)
        if iteration == 0:
            set_units(line.units, line.slopes)
        to_units(line.units, line.slopes)
        if progress.has_secant:
            _learn_curvature(line, newton)

        room = (_FENCED_ROOM if memory.fenced[0] else _ROOM) * difference
        _aim_inside(line, newton, room, record(memory) < INFEASIBLE)
        solve_step(newton.inverse, line.slopes, newton.slack, line.step, newton.prices)
        set_penalties(line.penalties, newton.prices, progress.stuck)
        slope = dot(line.slopes[COST_ROW], line.step) - penalty_of(line, line.values)  # Eq. 18.29

        negligible = _negligible_gain(line, progress.curvature)
        converged = iteration > 0 and -slope < negligible and line.values[MERIT] < INFEASIBLE
        if converged and _hidden_gain(newton, difference) < negligible:
            return

        stalled, whole = True, math.sqrt(dot(line.step, line.step))
        if slope < 0 and whole > 0 and not converged:
            first = min(1.0, _MOST_REACH * progress.reach / whole)
            row, length = search_line(evaluator, memory, line, slope, first, rules.accuracy)
            if row >= 0 and not evaluator.over:
                if memory.fenced[0] and length < 1:  # Each step that is too long costs corrections.
                    bfgs.scale(newton.inverse, max(length, _MOST_SHORTENING))
                _move(line, newton, memory.points[row], memory.values[row], length * whole)
                if _should_give_up(memory, line, progress.pace):
                    return
                stalled = length * whole < difference and line.values[MERIT] < INFEASIBLE

        if evaluator.over or (stalled and progress.central):
            return
        if stalled:  # The error of forward differences may be the cause.
            progress.central, progress.has_secant = True, False
