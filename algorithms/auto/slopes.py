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

_STEPS = (2e-9, 0.01), (2e-6, 0.01), (1e-3, 0.1)  # each with the bend that it may show
_FURTHER = 2.618  # no whole multiple, which rounded values would often match
_AT_ONCE = 256


@compiled
def finest_step(
    evaluator: Evaluator, rng: Generator, memory: Memory, smooth: Indices, start: int
) -> float:
    """The shortest step from a row over which the cost looks straight; 0 if none does.

    Noise and rounding rule out the short ones.
    """
    points, rows = np.empty((2, len(memory.free))), np.zeros(2, np.int64)
    values, origin, bases = (
        memory.values,
        np.empty(points.shape[1]),
        np.empty(memory.values.shape[1]),
    )
    copy(memory.points[start], origin)  # the best row changes if a probe betters it
    copy(values[start], bases)
    for step, bend in _STEPS:
        for k in range(2):
            copy(origin, points[k])
        for j in smooth:
            move = step * draw_uniform(rng) * (1 if points[0, j] < 0.5 else -1)
            points[0, j] += move
            points[1, j] += _FURTHER * move
        assess(evaluator, memory, points, rows)
        memory.probes[rows[0]] = memory.probes[rows[1]] = 1
        # In a search for any feasible point the cost is constant, so a constraint decides.
        column = COST
        while column + 1 < values.shape[1] and values[rows[1], column] == bases[column]:
            column += 1
        base = bases[column]
        near, far = values[rows[0], column] - base, values[rows[1], column] - base
        if abs(far - _FURTHER * near) < bend * abs(near):
            return step
    return 0.0


@allocation_free
def set_units(units: Array, slopes: Array) -> None:
    """Each gradient then starts with a length of 1, whatever the user's units."""
    for k in range(len(slopes)):
        largest, total = 1e-300, 0.0
        for slope in slopes[k]:
            largest = max(largest, abs(slope))
        for slope in slopes[k]:
            total += (slope / largest) ** 2
        units[k] = largest * math.sqrt(total) if total else 1.0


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
    (point, values), sides = at, 1 + central
    for first in range(0, len(smooth), _AT_ONCE):
        own = smooth[first : first + _AT_ONCE]
        points = np.empty((sides * len(own), len(point)))
        rows = np.zeros(len(points), np.int64)
        for k in range(len(points)):
            j = own[k // sides]
            copy(point, points[k])
            points[k, j] += -step if k % sides or (not central and point[j] > 0.5) else step
        assess(evaluator, memory, points, rows)
        for i in range(len(own)):
            near, far = rows[sides * i], rows[sides * i + sides - 1]
            memory.probes[near] = memory.probes[far] = 1
            two_sided = central
            # A probe past a limit may have no value. The other side then gives the slope alone.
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
