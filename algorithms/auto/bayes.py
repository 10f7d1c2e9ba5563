"""Bayesian optimisation, which needs neither slopes nor an order among a variable's values.

It evaluates where the expected improvement, times the chance of being feasible, is highest: Jones
et al., "Efficient global optimization of expensive black-box functions".
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from algorithms.auto import kriging
from algorithms.auto.kriging import MOST_POINTS, Kriging, new_krigings
from algorithms.auto.memory import (
    BEST,
    CONSTRAINTS,
    COST,
    INFEASIBLE,
    MERIT,
    Memory,
    assess,
    nearest_unseen,
    randomise,
    recent_row,
    record,
    remembered,
)
from algorithms.auto.neighbours import perturb
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices, rank
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform
from rwbs_core.numerics.matrices import fill

MOST_VARIABLES = 40

_TRIES = 100  # near good points; half as many lie anywhere, and 150 near the best try
_MOST_AT_ONCE = 8
_FIRST_REACH, _LEAST_REACH = 0.4, 0.02
_MOST_LIMITS = 6  # models of constraints; any more constraints share them


class Bayes(NamedTuple):
    models: Kriging  # of the cost, and then of the constraints
    points: Array  # those that they are fitted to, the best first
    values: Array  # a row for each model
    means: Array  # of each model's values, which are kept without it
    region: Array  # how far from the best point it looks, and the failures at that reach
    warp: float


@compiled
def new_bayes(memory: Memory, warp: float) -> Bayes:
    count = 1 + min(memory.values.shape[1] - CONSTRAINTS, _MOST_LIMITS)
    points = np.empty((MOST_POINTS, len(memory.free)))
    models, values = new_krigings(memory.unordered, count), np.empty((count, MOST_POINTS))
    region = np.zeros(2)
    region[0] = _FIRST_REACH
    return Bayes(models, points, values, np.zeros(count), region, warp)


@compiled
def _rows_to_fit(memory: Memory) -> Indices:
    """The best, and of the others the latest, in the order of their merit."""
    count = min(remembered(memory), 10 * MOST_POINTS)
    merits, ranks = np.empty(count), np.zeros((3, count + 1), np.int64)
    for age in range(count):
        merits[age] = memory.values[recent_row(memory, age), MERIT]
    rank(merits, ranks[0, :count], ranks[1])
    rows: Indices = ranks[2]
    taken, later = 1, 0
    rows[0] = BEST
    for age in ranks[0, :count]:
        row = recent_row(memory, age)
        wanted = taken - later < MOST_POINTS // 2 or age < MOST_POINTS // 2 or count <= MOST_POINTS
        apart = wanted and taken < MOST_POINTS and not memory.probes[row]
        for share in memory.points[row]:
            apart &= 0 <= share <= 1  # the others lie outside the frame
        for other in rows[: taken * apart]:
            gap = 0.0
            for j in range(len(memory.free)):
                gap += abs(memory.points[row, j] - memory.points[other, j])
            apart &= gap > 1e-4
        if apart:
            rows[taken] = row
            taken += 1
            later += age < MOST_POINTS // 2
    return rows[:taken]


@compiled
def _lower_quartile(values: Array) -> float:
    ranks = np.zeros((2, len(values)), np.int64)
    rank(values, ranks[0], ranks[1])
    finite = 0
    for value in values:
        finite += value < math.inf
    return float(values[ranks[0, finite // 4]])


@compiled
def _warp_costs(memory: Memory, rows: Indices, values: Array, warp: float) -> None:
    """Logarithms of the distance above the lowest, so that a few huge costs do not rule the fit."""
    lowest, highest = math.inf, 0.0
    for a in range(len(rows)):
        values[a] = memory.values[rows[a], COST]
        lowest = min(lowest, values[a])
    if lowest == math.inf:  # no point has a value yet, so the constraints alone decide
        fill(values, 0.0)
        return
    for a in range(len(rows)):
        values[a] -= lowest
        highest = max(highest, values[a] if values[a] < math.inf else 0.0)
    unit = _lower_quartile(values) or highest or 1.0
    for a in range(len(rows)):
        values[a] = math.log(warp + min(values[a] / unit, max(highest / unit, 1.0), 100.0))


@compiled
def _warp_limits(memory: Memory, rows: Indices, values: Array, model: int) -> None:
    """The worst of a model's constraints at each point, in units of its usual size."""
    sizes = np.empty(len(rows))
    fill(values, -math.inf)
    for k in range(CONSTRAINTS + model - 1, memory.values.shape[1], _MOST_LIMITS):
        for a in range(len(rows)):
            known = memory.values[rows[a], MERIT] < math.inf
            sizes[a] = abs(memory.values[rows[a], k]) if known else math.inf
        unit = _lower_quartile(sizes) or 1e-100
        for a in range(len(rows)):
            scaled = memory.values[rows[a], k] / unit if sizes[a] < math.inf else 10.0
            values[a] = max(values[a], math.asinh(min(max(scaled, -100.0), 100.0)))


@allocation_free
def _normal_below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@allocation_free
def _promise(memory: Memory, own: Bayes, points: Array, point: Array) -> float:
    promise = 1.0
    if memory.values[BEST, MERIT] < INFEASIBLE:
        mean, deviation = kriging.predict(own.models, 0, points, point)
        z = (own.values[0, 0] - mean) / deviation
        density = math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
        promise = deviation * (z * _normal_below(z) + density)
    for k in range(1, len(own.values)):
        mean, deviation = kriging.predict(own.models, k, points, point)
        promise *= _normal_below(-(mean + own.means[k]) / deviation)
    return promise


@allocation_free
def _reach(memory: Memory, own: Bayes, j: int) -> float:
    if memory.unordered[j]:
        return 1.0
    return float(max(own.region[0], 1.4 / memory.levels[j] if memory.levels[j] else 0.0))


@allocation_free
def _resize(region: Array, improved: bool, dim: int) -> None:
    """A trust region, as in Eriksson et al.'s TuRBO. After its smallest comes the whole box."""
    region[1] = 0 if improved else region[1] + 1
    if improved:
        region[0] = min(1.3 * region[0], 1.0)
    elif region[1] >= max(4, dim):
        region[0], region[1] = 0.5 * region[0] if region[0] > 2 * _LEAST_REACH else 1.0, 0


@compiled
def propose(evaluator: Evaluator, rng: Generator, memory: Memory, own: Bayes) -> None:
    """Evaluate one point or, later in a run, a batch."""
    rows = _rows_to_fit(memory)
    points = own.points[: len(rows)]
    for a in range(len(rows)):
        copy(memory.points[rows[a]], points[a])
    fitted = True
    for k in range(len(own.values)):
        values = own.values[k, : len(rows)]
        if k:
            _warp_limits(memory, rows, values, k)
        else:
            _warp_costs(memory, rows, values, own.warp)
        own.means[k] = 0.0
        for value in values:
            own.means[k] += value / len(values)
        for a in range(len(values)):
            values[a] -= own.means[k]
        fitted &= kriging.fit(own.models, k, points, values)
    count = min(1 + memory.total[0] // MOST_POINTS, _MOST_AT_ONCE) * fitted
    chosen, trial = np.empty((count, len(memory.free))), np.empty(len(memory.free))
    for best in chosen:
        highest, tries = -math.inf, max(_TRIES // count, 20)
        randomise(rng, best)
        for attempt in range(3 * tries):
            if attempt < tries // 2:
                randomise(rng, trial)
            elif attempt < 3 * tries // 2:
                perturb(rng, memory, points[int(len(rows) * draw_uniform(rng) ** 6)], trial, 0.01)
            else:
                perturb(rng, memory, best, trial, 0.003)
            for j in range(len(trial)):
                centre, reach = memory.points[BEST, j], _reach(memory, own, j)
                if abs(trial[j] - centre) > reach:
                    trial[j] = centre + reach * (2 * draw_uniform(rng) - 1)
            if nearest_unseen(evaluator, memory, trial):
                promise = _promise(memory, own, points, trial)
                if promise > highest:
                    highest = promise
                    copy(trial, best)
    before = record(memory)
    assess(evaluator, memory, chosen, np.zeros(count, np.int64))
    _resize(own.region, record(memory) < before, len(trial))
