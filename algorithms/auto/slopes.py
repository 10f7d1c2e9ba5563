"""Gradients by finite differences, with a step that suits the objective's own precision."""

import math

import numpy as np
from numpy.random import Generator

from algorithms.auto.memory import COST, Memory, assess, assess_one, is_guided
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

# An array of slopes, or of their units, has the cost's row, and from there on the constraints'.
COST_ROW, CONSTRAINT_ROWS = 0, 1

# Steps for a cost with all its digits, with about half of them, and with noise. Beside each is the
# share by which a change may depart from a straight line.
_STEPS = (2e-9, 0.01), (2e-6, 0.01), (1e-3, 0.1)
_FURTHER = 2.618  # The far probe is no whole multiple of the near, which rounded costs would match.
_AT_ONCE = 256  # A batch probes this many variables, so that the memory's ring can hold it.
_SMALLEST = 1e-300  # This keeps a gradient of 0 from being divided by 0.


@compiled
def finest_step(
    evaluator: Evaluator, rng: Generator, memory: Memory, smooth: Indices, start: int
) -> float:
    """The shortest step from a row over which the cost looks straight; 0 if none does.

    Noise and rounding rule out the short ones.
    """
    points, rows = np.empty((2, len(memory.free))), np.zeros(2, np.int64)
    near_point, far_point, values = points[0], points[1], memory.values
    origin, bases = np.empty(len(memory.free)), np.empty(values.shape[1])
    copy(memory.points[start], origin)  # The best row changes if a probe betters it.
    copy(values[start], bases)
    for step, bend in _STEPS:
        copy(origin, near_point)
        copy(origin, far_point)
        for j in smooth:
            move = step * draw_uniform(rng) * (1 if origin[j] < 0.5 else -1)
            near_point[j] += move
            far_point[j] += _FURTHER * move
        assess(evaluator, memory, points, rows)
        near_row, far_row = rows[0], rows[1]
        memory.probes[near_row] = memory.probes[far_row] = 1
        # In a search for any feasible point the cost is constant, so a constraint decides.
        column = COST
        while column + 1 < values.shape[1] and values[far_row, column] == bases[column]:
            column += 1
        base = bases[column]
        near, far = values[near_row, column] - base, values[far_row, column] - base
        if abs(far - _FURTHER * near) < bend * abs(near):
            return step
    return 0.0


@allocation_free
def set_units(units: Array, slopes: Array) -> None:
    """Take each gradient's length as its unit, so that the user's own units do not matter."""
    for k in range(len(slopes)):
        largest, total = _SMALLEST, 0.0
        for slope in slopes[k]:
            largest = max(largest, abs(slope))
        for slope in slopes[k]:
            total += (slope / largest) ** 2
        units[k] = largest * math.sqrt(total) if total else 1.0


@allocation_free
def to_units(units: Array, slopes: Array) -> None:
    for k in range(len(slopes)):
        for i in range(slopes.shape[1]):
            slopes[k, i] /= units[k]


@compiled
def measure_slopes(
    evaluator: Evaluator,
    memory: Memory,
    smooth: Indices,
    at: tuple[Array, Array],
    step: float,
    central: bool,
    slopes: Array,
) -> None:
    """``at`` is a point and its values. ``slopes`` gets a row for the cost and each constraint."""
    point, values = at
    sides = 2 if central else 1
    for first in range(0, len(smooth), _AT_ONCE):
        own = smooth[first : first + _AT_ONCE]
        points = np.empty((sides * len(own), len(point)))
        rows = np.zeros(len(points), np.int64)
        for k in range(len(points)):
            j = own[k // sides]
            copy(point, points[k])
            # A single probe goes towards the middle of the cube, so that no wall is in its way.
            downwards = k % 2 == 1 if central else point[j] > 0.5
            points[k, j] += -step if downwards else step
        assess(evaluator, memory, points, rows)
        for i in range(len(own)):
            near, far = rows[sides * i], rows[sides * i + sides - 1]
            memory.probes[near] = memory.probes[far] = 1
            two_sided = central
            # A probe past a constraint may have no value. The other side then gives the slope.
            if values[COST] < math.inf and is_guided(memory.values[near]):
                if not central:
                    points[i, own[i]] = 2 * point[own[i]] - points[i, own[i]]
                    far = assess_one(evaluator, memory, points[i])
                    memory.probes[far] = 1
                if memory.points[far, own[i]] != point[own[i]]:  # a wall may be in the way
                    near, two_sided = far, False
            elif values[COST] < math.inf and is_guided(memory.values[far]):
                two_sided = memory.points[near, own[i]] == point[own[i]]
            other, place = (
                (memory.values[far], memory.points[far]) if two_sided else (values, point)
            )
            distance = memory.points[near, own[i]] - place[own[i]]
            change = abs(memory.values[near, COST] - values[COST])
            memory.sensitivity[own[i]] = change / abs(values[COST]) if 0 < change < math.inf else 0
            for k in range(len(slopes)):
                slope = (memory.values[near, COST + k] - other[COST + k]) / distance
                slopes[k, first + i] = slope if math.isfinite(slope) else 0.0
