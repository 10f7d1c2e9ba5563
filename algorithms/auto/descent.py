"""A quasi-Newton descent in the continuous variables: BFGS, and with constraints SQP.

Equations are those of Nocedal and Wright, "Numerical optimization".
"""

import math
from typing import NamedTuple

import numpy as np

from algorithms.auto.frame import is_at_edge
from algorithms.auto.memory import (
    CONSTRAINTS,
    COST,
    INFEASIBLE,
    MERIT,
    Memory,
    assess_one,
    is_guided,
    record,
)
from algorithms.auto.quadratic_program import set_wall_slack, solve_step, times
from algorithms.auto.restoration import restore, step_inside
from algorithms.auto.slopes import measure_slopes, set_units
from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, dot, fill

_MOST_TRIALS = 12  # on one line
_CORRECTIONS = (0.1, 0.5, 1.0)  # the depth of each step back from a trial that has no value
_MOST_SHORTENING = 0.25  # of later steps, after one that had to be cut short
# How far inside the limits it aims, in steps of a finite difference. Where there are no values past
# a limit, the probes for the slopes must fit within it.
_ROOM, _FENCED_ROOM = 1e-5, 2.0
_ROUNDING = 4e-15  # of a cost
_ENOUGH = 1e-13  # a gain of this share of the cost is not worth an iteration
_HOPE = 30  # it gives up this many iterations for each variable short of the record
_CENTRAL = 30  # central differences take steps this many times as long


class Descent(NamedTuple):
    smooth: Indices  # the variables that it moves
    difference: float  # the step of a finite difference
    first_step: float
    accuracy: float  # of a line search, as a share of the step


class _Line(NamedTuple):
    smooth: Indices
    point: Array
    values: Array
    step: Array
    trial: Array
    slopes: Array  # at the point, of the cost and each constraint, in ``units``
    units: Array  # in which the cost and each constraint are measured
    penalties: Array  # for each constraint


@allocation_free
def _excess(line: _Line, values: Array) -> float:
    total = 0.0
    for k in range(len(line.penalties)):
        total += line.penalties[k] * max(values[CONSTRAINTS + k], 0.0) / line.units[1 + k]
    return total


@allocation_free
def _rise(line: _Line, values: Array) -> float:
    """Of the ℓ1 merit function, Eq. 18.27, above the present point."""
    if values[COST] == math.inf:
        return math.inf
    rise = (values[COST] - line.values[COST]) / line.units[0]
    return float(rise + _excess(line, values) - _excess(line, line.values))


@compiled
def _try(evaluator: Evaluator, memory: Memory, line: _Line, length: float) -> int:
    """A trial that has no value is bent back inside, as in the correction of section 15.6.

    Without that, only the shortest steps along a curved limit would have a value.
    """
    copy(line.point, line.trial)
    for i in range(len(line.smooth)):
        line.trial[line.smooth[i]] += length * line.step[i]
    row = assess_one(evaluator, memory, line.trial)
    for depth in _CORRECTIONS:
        if not is_guided(memory.values[row]):
            break
        at = memory.points[row], memory.values[row]
        row = step_inside(evaluator, memory, line.smooth, at, line.slopes, line.units, depth)
    return row


@compiled
def _search_line(
    evaluator: Evaluator,
    memory: Memory,
    line: _Line,
    slope: float,
    length: float,
    accuracy: float,
) -> tuple[int, float]:
    """The row and the length of the best step found, by parabolas. The row is -1 if none gains."""
    row, best, lowest, low, high = -1, 0.0, 0.0, 0.0, math.inf
    for _ in range(_MOST_TRIALS):
        tried = _try(evaluator, memory, line, length)
        rise = _rise(line, memory.values[tried])
        if tried == row or evaluator.over:
            break
        other, other_rise = length, rise
        if rise < lowest:
            low, high = (best, high) if length > best else (low, best)
            other, other_rise, row, best, lowest = best, lowest, tried, length, rise
        elif length > best:
            high = length
        else:
            low = length
        if row < 0:
            vertex = 0.5 * slope * length**2 / (slope * length - rise)  # Eq. 3.58
            length = clip(vertex, 0.02 * length, 0.5 * length) if rise < math.inf else 0.3 * length
            if -slope * length * line.units[0] < _ROUNDING * abs(line.values[COST]):
                break
            continue
        # The parabola through the start, the best point, and the slope or the latest other point.
        known = other and other_rise < math.inf
        bend = (lowest / best - (other_rise / other if known else slope)) / (best - other * known)
        vertex = 0.5 * (best - lowest / best / bend) if bend > 0 else math.inf
        if abs(vertex - best) < accuracy * best or (len(line.penalties) and vertex > best):
            break
        length = clip(vertex, low + 0.1 * (best - low), min(best + 0.7 * (high - best), 10 * best))
    return row, best


@allocation_free
def _lengthen(inverse: Array, factor: float) -> None:
    for i in range(len(inverse)):
        for j in range(len(inverse)):
            inverse[i, j] *= factor


@allocation_free
def _update(inverse: Array, moved: Array, change: Array, scratch: Array) -> None:
    """BFGS for the inverse, Eq. 6.17. A step with no upward curvature teaches nothing."""
    times(inverse, change, scratch)
    curvature, expected = dot(moved, change), dot(change, scratch)
    if not (curvature > 0 and expected > 0):
        return
    # BFGS is slow to mend steps that are too short, so lengthen them all, as Al-Baali does.
    growth = max(curvature / expected, 1.0)
    expected *= growth
    _lengthen(inverse, growth)
    for i in range(len(moved)):
        scratch[i] *= growth
    for i in range(len(moved)):
        along = (1 + expected / curvature) * moved[i] - scratch[i]
        add_scaled(inverse[i], along / curvature, moved)
        add_scaled(inverse[i], -moved[i] / curvature, scratch)


@allocation_free
def _trace(matrix: Array) -> float:
    total = 0.0
    for i in range(len(matrix)):
        total += matrix[i, i]
    return total


@allocation_free
def _set_slack(line: _Line, slack: Array, margin: float) -> None:
    for k in range(len(line.penalties)):
        slack[k] = -line.values[CONSTRAINTS + k] / line.units[1 + k] - margin
    set_wall_slack(line.point, line.smooth, slack)


@allocation_free
def _lagrangian(slopes: Array, prices: Array, sign: float, total: Array) -> None:
    for k in range(len(slopes)):
        add_scaled(total, sign * (prices[k - 1] if k else 1.0), slopes[k])


@compiled
def descend(evaluator: Evaluator, memory: Memory, rules: Descent, start: int) -> None:
    """From the row ``start``, until it converges, has no hope of the record, or needs room."""
    smooth, difference, first_step, accuracy = rules
    start = restore(evaluator, memory, smooth, difference, start)
    if start < 0:
        return
    dim, constraints = len(smooth), memory.values.shape[1] - CONSTRAINTS
    points, vectors = np.empty((2, len(memory.free))), np.zeros((4, dim))
    step, moved, change, scratch = vectors[0], vectors[1], vectors[2], vectors[3]
    units, penalties = np.zeros(1 + constraints), np.zeros(constraints)
    slopes, inverse = np.empty((1 + constraints, dim)), np.zeros((dim, dim))
    values = np.empty(2 + constraints)
    line = _Line(smooth, points[0], values, step, points[1], slopes, units, penalties)
    copy(memory.points[start], line.point)
    copy(memory.values[start], line.values)
    slack, prices = np.empty(constraints + 2 * dim), np.zeros(constraints + 2 * dim)
    for i in range(dim):
        inverse[i, i] = first_step
    central, failed, reach, pace, steepest = False, False, math.inf, 0.0, 0.0
    error, stuck = 0.0, 0

    for iteration in range(100 + 20 * dim):
        size = difference * (_CENTRAL if central and difference < 1e-6 else 1)
        measure_slopes(evaluator, memory, smooth, (line.point, line.values), size, central, slopes)
        if not iteration:
            set_units(units, slopes)
        for k in range(len(slopes)):
            for i in range(dim):
                slopes[k, i] /= units[k]
        if iteration and not failed:
            _lagrangian(slopes, prices, 1.0, change)
            # With constraints no line search goes past a whole step, so the steps must grow here.
            if constraints and not dot(moved, change) > 0:
                _lengthen(inverse, 4.0)
            _update(inverse, moved, change, scratch)
            steepest = max(steepest, math.sqrt(dot(change, change) / dot(moved, moved)))
        # Steps along a curved limit end outside it, so aim inside by about that error.
        # If that keeps failing, as at a kink, aim further and penalise more, once a
        # feasible point has shown that there is room.
        _set_slack(line, slack, 0.0)
        before, error = error, 0.0
        for k in range(constraints):
            error = max(error, -slack[k])
        stuck = stuck + 1 if error > 0.5 * before > 0 and record(memory) < INFEASIBLE else 0
        margin = error if stuck > 1 and error < 1e-2 else min(0.1 * error, 1e-6)
        _set_slack(line, slack, margin + (_FENCED_ROOM if memory.fenced[0] else _ROOM) * difference)
        solve_step(inverse, slopes, slack, step, prices)
        for k in range(constraints):
            least = 2 * prices[k] * 3.0 ** min(stuck, 4)
            penalties[k] = max(least, math.sqrt(penalties[k] * least), 1e-6)
        slope = dot(slopes[0], step) - _excess(line, line.values)  # Eq. 18.29
        row, length, distance = -1, 0.0, math.sqrt(dot(step, step))
        negligible = max(_ENOUGH * abs(line.values[COST]) / units[0], 1e-24 * steepest)
        # A forward difference errs by half its step times the curvature.
        bias = 0.0 if central else (0.5 * difference * steepest) ** 2 * _trace(inverse)
        converged = iteration and -slope < negligible and line.values[MERIT] < INFEASIBLE
        if converged and bias < negligible:
            return
        if slope < 0 and distance > 0 and not converged:
            trial = min(1.0, 10 * reach / distance)
            row, length = _search_line(evaluator, memory, line, slope, trial, accuracy)
        if evaluator.over or (row < 0 and central):
            return
        failed = row < 0
        if row < 0:
            central = True
            continue
        if memory.fenced[0] and length < 1:  # each step that is too long costs its corrections
            _lengthen(inverse, max(length, _MOST_SHORTENING))
        gain = -_rise(line, memory.values[row]) * units[0]
        fill(change, 0.0)
        _lagrangian(slopes, prices, -1.0, change)
        for i in range(dim):
            moved[i] = memory.points[row, smooth[i]] - line.point[smooth[i]]
        copy(memory.points[row], line.point)
        copy(memory.values[row], line.values)
        reach, pace = max(length * distance, 0.1 * min(reach, 1.0)), max(gain, 0.3 * pace)
        if line.values[COST] - record(memory) > _HOPE * dim * pace:
            return
        if line.values[MERIT] <= record(memory) and is_at_edge(memory.frame, line.point):
            return
        if length * distance < difference and line.values[MERIT] < INFEASIBLE:
            if central:
                return
            central = failed = True
