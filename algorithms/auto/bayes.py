"""Bayesian optimisation, which needs neither slopes nor an order among a variable's values.

It evaluates where the expected improvement, times the chance of being feasible, is highest: Jones
et al., "Efficient global optimization of expensive black-box functions".
"""

import math
from typing import Any, NamedTuple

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

MOST_VARIABLES = 40  # With more, the few points that kriging can hold say too little.

_COST_MODEL, _CONSTRAINT_MODELS = 0, 1  # The cost's model comes first, and then the constraints'.
_MOST_CONSTRAINT_MODELS = 6  # Each takes as long as the cost's, so any more constraints share them.

_MOST_CONSIDERED = 10 * MOST_POINTS  # Only this many recent points are sorted, to save time.
_LEAST_GAP = 1e-4  # A point this near to a fitted one adds nothing, and spoils the conditioning.
_MOST_SCALED = 100.0  # Values are capped at this many units, so that outliers do not rule a fit.
_VALUELESS_SCALED = 10.0  # A point with no value counts as violating by this many units.
_LEAST_UNIT = 1e-100  # This is the unit of a constraint whose lower quartile of sizes is 0.

# Later in a run, one fit serves a batch of up to this many points, to save time.
_MOST_AT_ONCE = 8
_TRIES, _FEWEST_TRIES = 100, 20  # A batch's points share the tries, but each gets a few.
_KINDS_OF_TRY = 3  # Candidates lie anywhere, near good points or near the best candidate.
_GREED = 6  # A uniform draw to this power picks the rank of a good point, so mostly a top one.
# These are the shortest steps from a good point and from the best candidate, which is polished.
_NEAR_GOOD, _NEAR_CANDIDATE = 0.01, 0.003

# The trust region starts with most of the cube, grows gently with a gain, and halves after as many
# failures as there are variables, but at least _FEWEST_FAILURES, as in TuRBO.
_FIRST_REACH, _LEAST_REACH = 0.4, 0.02
_GROW, _SHRINK, _FEWEST_FAILURES = 1.3, 0.5, 4
_LEAST_LEVELS = 1.4  # It always reaches a discrete variable's next level.

_REGION = np.dtype(
    [
        ("reach", "f8"),  # how far from the best point it looks, in each variable
        ("failures", "i8"),  # proposals in a row that gained nothing at this reach
    ]
)


class Bayes(NamedTuple):
    models: Kriging  # of the cost, and then of the constraints
    points: Array  # those that the models are fitted to, the best first
    values: Array  # a row for each model, with its mean taken out
    means: Array  # what was taken out of each row
    region: Any  # one record of ``_REGION``
    warp: float  # the cost's model fits log(warp + the scaled cost)


@compiled
def new_bayes(memory: Memory, warp: float) -> Bayes:
    count = _CONSTRAINT_MODELS + min(memory.values.shape[1] - CONSTRAINTS, _MOST_CONSTRAINT_MODELS)
    points = np.empty((MOST_POINTS, len(memory.free)))
    models, values = new_krigings(memory.unordered, count), np.empty((count, MOST_POINTS))
    region: Any = np.zeros(1, _REGION)
    region[0].reach = _FIRST_REACH
    return Bayes(models, points, values, np.zeros(count), region, warp)


@allocation_free
def _adds_to(points: Array, rows: Indices, point: Array) -> bool:
    """Whether a point lies in the frame, and apart from each of these rows of ``points``."""
    for share in point:
        if not 0 <= share <= 1:
            return False
    for row in rows:
        gap = 0.0
        for j in range(len(point)):
            gap += abs(point[j] - points[row, j])
        if not gap > _LEAST_GAP:
            return False
    return True


@compiled
def _rows_to_fit(memory: Memory) -> Indices:
    """The rows of the best points and of the latest, about half each, in the order of merit."""
    count, half = min(remembered(memory), _MOST_CONSIDERED), MOST_POINTS // 2
    merits, ages = np.empty(count), np.zeros(count, np.int64)
    for i in range(count):
        merits[i] = memory.values[recent_row(memory, i), MERIT]
    rank(merits, ages, np.zeros(count, np.int64))
    rows = np.zeros(MOST_POINTS, np.int64)
    rows[0] = BEST
    taken, older = 1, 1
    for age in ages:
        row = recent_row(memory, int(age))
        wanted = older < half or age < half or count <= MOST_POINTS
        if not wanted or taken == MOST_POINTS or memory.probes[row]:
            continue
        if _adds_to(memory.points, rows[:taken], memory.points[row]):
            rows[taken] = row
            taken += 1
            if age >= half:
                older += 1
    return rows[:taken]


@compiled
def _lower_quartile(values: Array) -> float:
    """The lower quartile of those values that are finite."""
    order = np.zeros(len(values), np.int64)
    rank(values, order, np.zeros(len(values), np.int64))
    finite = 0
    for value in values:
        finite += value < math.inf
    return float(values[order[finite // 4]])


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
        values[a] = math.log(warp + min(values[a] / unit, max(highest / unit, 1.0), _MOST_SCALED))


@compiled
def _warp_constraints(memory: Memory, rows: Indices, values: Array, model: int) -> None:
    """The worst of a model's constraints at each point, in units of its usual size."""
    sizes = np.empty(len(rows))
    fill(values, -math.inf)
    first = CONSTRAINTS + model - _CONSTRAINT_MODELS
    for k in range(first, memory.values.shape[1], _MOST_CONSTRAINT_MODELS):
        for a in range(len(rows)):
            measured = memory.values[rows[a], MERIT] < math.inf
            sizes[a] = abs(memory.values[rows[a], k]) if measured else math.inf
        unit = _lower_quartile(sizes) or _LEAST_UNIT
        for a in range(len(rows)):
            scaled = memory.values[rows[a], k] / unit if sizes[a] < math.inf else _VALUELESS_SCALED
            values[a] = max(values[a], math.asinh(min(max(scaled, -_MOST_SCALED), _MOST_SCALED)))


@allocation_free
def _normal_below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@allocation_free
def _promise(memory: Memory, own: Bayes, points: Array, point: Array) -> float:
    """The expected improvement times the chance of being feasible; at first only that chance."""
    promise = 1.0
    if memory.values[BEST, MERIT] < INFEASIBLE:
        mean, deviation = kriging.predict(own.models, _COST_MODEL, points, point)
        best = own.values[_COST_MODEL, 0]
        z = (best - mean) / deviation
        density = math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
        promise = deviation * (z * _normal_below(z) + density)
    for k in range(_CONSTRAINT_MODELS, len(own.values)):
        mean, deviation = kriging.predict(own.models, k, points, point)
        promise *= _normal_below(-(mean + own.means[k]) / deviation)
    return promise


@allocation_free
def _reach(memory: Memory, own: Bayes, j: int) -> float:
    if memory.unordered[j]:
        return 1.0
    least = _LEAST_LEVELS / memory.levels[j] if memory.levels[j] else 0.0
    return float(max(own.region[0].reach, least))


@allocation_free
def resize(region: Any, improved: bool, dim: int) -> None:
    """Adapt the trust region, as in Eriksson et al.'s TuRBO.

    Once it would shrink below ``_LEAST_REACH``, it starts again as the whole cube.
    """
    if improved:
        region.reach, region.failures = min(_GROW * region.reach, 1.0), 0
        return
    region.failures += 1
    if region.failures >= max(_FEWEST_FAILURES, dim):
        smaller = _SHRINK * region.reach
        region.reach, region.failures = smaller if smaller > _LEAST_REACH else 1.0, 0


@compiled
def _fit_models(memory: Memory, own: Bayes, rows: Indices) -> bool:
    """Fit every model to these rows of the memory. Returns whether all fits succeeded."""
    points, fitted = own.points[: len(rows)], True
    for a in range(len(rows)):
        copy(memory.points[rows[a]], points[a])
    for k in range(len(own.values)):
        values = own.values[k, : len(rows)]
        if k == _COST_MODEL:
            _warp_costs(memory, rows, values, own.warp)
        else:
            _warp_constraints(memory, rows, values, k)
        own.means[k] = 0.0
        for value in values:
            own.means[k] += value / len(values)
        for a in range(len(values)):
            values[a] -= own.means[k]
        fitted &= kriging.fit(own.models, k, points, values)
    return fitted


@compiled
def propose(evaluator: Evaluator, rng: Generator, memory: Memory, own: Bayes) -> None:
    """Evaluate the most promising new point or, later in a run, a batch of them.

    Of the candidates for a point, a sixth lie anywhere, a third near good points, and the last half
    near the best candidate so far.
    """
    rows = _rows_to_fit(memory)
    points, fitted = own.points[: len(rows)], _fit_models(memory, own, rows)
    count = min(1 + memory.total[0] // MOST_POINTS, _MOST_AT_ONCE) if fitted else 0
    chosen, trial = np.empty((count, len(memory.free))), np.empty(len(memory.free))
    for best in chosen:
        highest, candidates = -math.inf, _KINDS_OF_TRY * max(_TRIES // count, _FEWEST_TRIES)
        randomise(rng, best)
        for attempt in range(candidates):
            if attempt < candidates // 6:
                randomise(rng, trial)
            elif attempt < candidates // 2:
                good = points[int(len(rows) * draw_uniform(rng) ** _GREED)]
                perturb(rng, memory, good, trial, _NEAR_GOOD)
            else:
                perturb(rng, memory, best, trial, _NEAR_CANDIDATE)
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
    resize(own.region[0], record(memory) < before, len(trial))
