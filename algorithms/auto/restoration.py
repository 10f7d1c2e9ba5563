"""Steps back within the constraints, from a point at which the objective has no value.

Each is the shortest step that meets the linearised constraints, as in Newton's method.
"""

import math

import numpy as np

from algorithms.auto.memory import CONSTRAINTS, COST, Memory, assess_one, is_guided
from algorithms.auto.quadratic_program import set_wall_slack, solve_step
from algorithms.auto.slopes import CONSTRAINT_ROWS, measure_slopes, set_units, to_units
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array

_MOST_STEPS = 60  # Far from a quadratic constraint, each step only halves the distance.
# A step's depth is how far inside it aims, as a multiple of the violation. It is small at first,
# since the feasible region may be thin, and grows with each poor step until the search gives up.
_FIRST_DEPTH, _DEEPER, _DEEPEST = 0.01, 4.0, 20.0
_HEADWAY = 0.5  # A step that leaves more than this share of the violation is poor.


@allocation_free
def _violation(values: Array, units: Array) -> float:
    """The largest violation of any constraint, in ``units``."""
    largest = 0.0
    for k in range(len(units) - CONSTRAINT_ROWS):
        largest = max(largest, values[CONSTRAINTS + k] / units[CONSTRAINT_ROWS + k])
    return largest


@compiled
def evaluate_correction(
    evaluator: Evaluator,
    memory: Memory,
    smooth: Indices,
    at: tuple[Array, Array],
    slopes: Array,
    units: Array,
    depth: float,
) -> int:
    """Evaluate the end of a step from ``at``, a point and its values, and return its row.

    ``slopes`` are in ``units``. A curved constraint lies further off than its tangent, and its very
    edge may have no value. So the step aims inside, by ``depth`` times the largest violation.
    """
    (point, values), dim, constraints = at, len(smooth), len(slopes) - CONSTRAINT_ROWS
    slack, margin = np.empty(constraints + 2 * dim), depth * _violation(values, units)
    for k in range(constraints):
        slack[k] = -values[CONSTRAINTS + k] / units[CONSTRAINT_ROWS + k]
    for k in range(min(constraints, evaluator.inequalities)):  # an equality has no inside
        slack[k] -= margin
    set_wall_slack(point, smooth, slack)
    normals, identity, step = np.zeros(slopes.shape), np.zeros((dim, dim)), np.empty(dim)
    for k in range(CONSTRAINT_ROWS, len(slopes)):  # With no slope of the cost, only length counts.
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
            to_units(units, slopes)
        row = evaluate_correction(evaluator, memory, smooth, (point, values), slopes, units, depth)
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
