"""Steps back within the constraints, from a point at which the objective has no value.

Each is the shortest step that meets the linearised constraints, as in Newton's method.
"""

import math

import numpy as np

from algorithms.auto.memory import CONSTRAINTS, COST, Memory, assess_one, is_guided
from algorithms.auto.quadratic_program import set_wall_slack, solve_step
from algorithms.auto.slopes import measure_slopes, set_units
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array

_MOST_STEPS = 60  # far from a quadratic limit, each step only halves the distance
# How far inside it aims, in violations: barely at first, since the feasible part may be thin.
_FIRST_DEPTH, _DEEPER, _DEEPEST = 0.01, 4.0, 20.0
_HEADWAY = 0.5  # the share of the violation that a good step leaves at most


@allocation_free
def _violation(values: Array, units: Array) -> float:
    """The largest, of any constraint."""
    largest = 0.0
    for k in range(len(units) - 1):
        largest = max(largest, values[CONSTRAINTS + k] / units[1 + k])
    return largest


@compiled
def step_inside(
    evaluator: Evaluator,
    memory: Memory,
    smooth: Indices,
    at: tuple[Array, Array],
    slopes: Array,
    units: Array,
    depth: float,
) -> int:
    """Evaluate the end of a step from ``at``, a point and its values, and return its row.

    ``slopes`` are in ``units``. A curved limit lies further off than its tangent, and there may be
    no value on the limit itself. So it aims inside, by ``depth`` times the largest violation.
    """
    (point, values), dim, constraints = at, len(smooth), len(slopes) - 1
    slack, margin = np.empty(constraints + 2 * dim), depth * _violation(values, units)
    for k in range(constraints):
        slack[k] = -values[CONSTRAINTS + k] / units[1 + k]
    for k in range(min(constraints, evaluator.inequalities)):  # an equality has no inside
        slack[k] -= margin
    set_wall_slack(point, smooth, slack)
    normals, identity, step = np.zeros(slopes.shape), np.zeros((dim, dim)), np.empty(dim)
    for k in range(1, len(slopes)):  # the cost's row stays 0, so that only the length counts
        copy(slopes[k], normals[k])
    for i in range(dim):
        identity[i, i] = 1.0
    solve_step(identity, normals, slack, step, np.zeros(len(slack)))
    trial = np.empty(len(point))
    copy(point, trial)
    for i in range(dim):
        trial[smooth[i]] += step[i]
    return assess_one(evaluator, memory, trial)


@compiled
def restore(
    evaluator: Evaluator, memory: Memory, smooth: Indices, difference: float, start: int
) -> int:
    """Follow the constraints from the row ``start``. Returns a row that has a value, or else -1."""
    if not is_guided(memory.values[start]):
        return start if memory.values[start, COST] < math.inf else -1
    point, values = np.empty(len(memory.free)), np.empty(memory.values.shape[1])
    slopes, units = np.empty((len(values) - COST, len(smooth))), np.empty(len(values) - COST)
    row, depth = start, _FIRST_DEPTH
    for _ in range(_MOST_STEPS):
        if is_guided(memory.values[row]):
            copy(memory.points[row], point)
            copy(memory.values[row], values)
            measure_slopes(evaluator, memory, smooth, (point, values), difference, False, slopes)
            set_units(units, slopes)
            for k in range(len(slopes)):
                for i in range(len(smooth)):
                    slopes[k, i] /= units[k]
        row = step_inside(evaluator, memory, smooth, (point, values), slopes, units, depth)
        found = memory.values[row]
        if found[COST] < math.inf:
            return row
        # It aims deeper if it makes little headway, or meets the constraints and finds no value.
        enough = _HEADWAY * _violation(values, units)
        if not (is_guided(found) and _violation(found, units) < enough):
            depth *= _DEEPER
        if depth > _DEEPEST or evaluator.over:
            break
    return -1
