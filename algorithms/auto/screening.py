"""A generation of CMA-ES in which a model stands in for most evaluations.

After Hansen, "A global surrogate assisted CMA-ES": offspring are evaluated in the order that the
model gives them, until it agrees with the true order of the latest points.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from algorithms.auto import quadratic_model
from algorithms.auto.memory import BEST, MERIT, Memory, assess, randomise, record
from algorithms.auto.quadratic_model import Model, fit, minimum, most_terms, new_model, predict
from algorithms.evolution import cma
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices, rank
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

# The model is checked on the latest points: somewhat more than this generation has evaluated, and
# never so few that it might agree by chance. The numbers are those of Hansen's paper.
_FEWEST_CHECKED, _CHECKED_PER_EVALUATED = 15, 1.2
_MOST_CHECKED = 0.75  # This is a share of the population.
_LARGEST_POPULATION, _MOST_FITTED = 1000, 1000  # Both must stay well within the memory's ring.
_RADIUS = 3  # The model is trusted for its minimum within this many lengths of a usual sample.
# A generation's first batch is at least one in _FIRST_BATCH of its points, and the share _CAUTION
# of what the last one evaluated, since a model that was poor then is probably still poor.
_FIRST_BATCH, _CAUTION = 20, 0.4
_LEAST_DEVIATION = 0.2  # In levels of a discrete variable, this lets a few samples reach the next.
_FEWEST_JUDGED = 5  # A spread of costs means little with fewer points than this plus the variables.
_HOPE = 30  # It gives up when it is short of the record by this many spreads of its costs.
_ROUNDING = 1e-13  # Costs that differ by this share count as level.

_COUNTS = np.dtype(
    [
        ("recent", "i8"),  # the entries of ``Evolution.recent`` that are in use
        ("evaluated", "i8"),  # the offspring that the last generation evaluated
    ]
)


class Screening(NamedTuple):
    """The settings of this part. conf/algorithm/auto.yaml gives their meaning."""

    enabled: bool
    agreement: float
    locality: float
    window: float
    initial_step: float
    growth: float
    from_best: float


class Evolution(NamedTuple):
    strategy: cma.Strategy
    model: Model
    counts: Any  # one record of ``_COUNTS``
    recent: Indices  # the memory's rows of this search's latest evaluations, the newest last
    row_of: Indices  # the memory's row of each offspring; -1 until it is evaluated
    batch: Array  # the offspring that are evaluated next
    batch_offspring: Indices  # the index of each of those in the generation
    batch_rows: Indices  # the memory's row of each
    predicted: Array  # room for the model's costs of the recent points


@compiled
def new_evolution(mean: Array, size: int, rules: Screening) -> Evolution:
    dim = len(mean)
    points = min(max(int(rules.window * most_terms(dim)), size, _FEWEST_CHECKED), _MOST_FITTED)
    return Evolution(
        strategy=cma.new_strategy(mean, rules.initial_step, size),
        model=new_model(dim, points),
        counts=np.zeros(1, _COUNTS),
        recent=np.zeros(points, np.int64),
        row_of=np.zeros(size, np.int64),
        batch=np.empty((size, dim)),
        batch_offspring=np.zeros(size, np.int64),
        batch_rows=np.zeros(size, np.int64),
        predicted=np.empty(points),
    )


@compiled
def restart(rng: Generator, memory: Memory, ended: Evolution, rules: Screening) -> Evolution:
    """A new search with a larger population, from the best point or from anywhere."""
    size, mean = int(len(ended.batch) * rules.growth), ended.batch[0]
    randomise(rng, mean)
    if draw_uniform(rng) < rules.from_best:
        copy(memory.points[BEST], mean)
    return new_evolution(mean, min(size, _LARGEST_POPULATION), rules)


@allocation_free
def _evaluate_next(evaluator: Evaluator, memory: Memory, own: Evolution, count: int) -> None:
    """Evaluate the ``count`` most promising of the offspring that are not yet evaluated."""
    strategy, recent, counts, taken = own.strategy, own.recent, own.counts[0], 0
    rank(strategy.costs, strategy.order, strategy.scratch)
    for i in strategy.order:
        if own.row_of[i] < 0 and taken < count:
            copy(strategy.points[i], own.batch[taken])
            own.batch_offspring[taken] = i
            taken += 1
    assess(evaluator, memory, own.batch[:taken], own.batch_rows)
    for k in range(taken - 1, -1, -1):  # The most promising enters last, to be forgotten last.
        own.row_of[own.batch_offspring[k]] = own.batch_rows[k]
        if counts.recent == len(recent):
            copy(recent[1:], recent)
        counts.recent = min(counts.recent + 1, len(recent))
        recent[counts.recent - 1] = own.batch_rows[k]


@allocation_free
def _refit(memory: Memory, own: Evolution, locality: float) -> None:
    fit(own.model, own.strategy, memory, own.recent[: own.counts[0].recent], locality)


@allocation_free
def _predict_all(own: Evolution) -> None:
    for i in range(len(own.strategy.costs)):
        own.strategy.costs[i] = predict(own.model, own.strategy, own.strategy.points[i])


@allocation_free
def _agreement(memory: Memory, own: Evolution, count: int) -> float:
    """Kendall's τ between the model and the latest true values."""
    kept, coefficients = own.counts[0].recent, own.model.size[0]
    rows, total = own.recent[max(kept - count, 0) : kept], 0.0
    if not coefficients or kept <= coefficients:  # A model that interpolates would always agree.
        return 0.0
    for a in range(len(rows)):
        own.predicted[a] = predict(own.model, own.strategy, memory.points[rows[a]])
        for b in range(a):
            true = memory.values[rows[a], MERIT] - memory.values[rows[b], MERIT]
            if true > 0 or true < 0:
                total += 1 if (true > 0) == (own.predicted[a] > own.predicted[b]) else -1
    return total / (len(rows) * (len(rows) - 1) / 2)


@allocation_free
def _keep_discrete_moving(strategy: cma.Strategy, memory: Memory) -> None:
    """Keep some variance in each discrete variable, or all samples would round to one value."""
    dim = len(strategy.mean)
    for j in range(dim):
        least = _LEAST_DEVIATION / memory.levels[j] if memory.levels[j] else 0.0
        if cma.deviation(strategy, j) < least:
            column = j % strategy.covariance.shape[1]
            strategy.covariance[j, column] = (least / strategy.numbers[0].sigma) ** 2


@allocation_free
def _set_costs(
    evaluator: Evaluator, memory: Memory, own: Evolution, rules: Screening, modelled: bool
) -> None:
    """Evaluate growing batches of offspring. Once the model agrees, it gives all their costs."""
    size, counts = len(own.row_of), own.counts[0]
    for i in range(size):
        own.row_of[i] = -1
    first_batch = 1 + max(size // _FIRST_BATCH, int(_CAUTION * counts.evaluated))
    done, trusted = 0, False
    while done < size and not trusted:
        count = size
        if modelled and own.model.size[0]:
            _predict_all(own)
            count = (done + 1) // 2 if done else first_batch
        _evaluate_next(evaluator, memory, own, count)
        done += count
        if done < size:
            _refit(memory, own, rules.locality)
            checked = min(int(_CHECKED_PER_EVALUATED * done), int(_MOST_CHECKED * size))
            checked = max(_FEWEST_CHECKED, checked)
            trusted = _agreement(memory, own, checked) >= rules.agreement
    counts.evaluated = min(done, size)
    if trusted:
        _predict_all(own)
    else:
        for i in range(size):
            own.strategy.costs[i] = memory.values[own.row_of[i], MERIT]


@allocation_free
def _has_ended(memory: Memory, own: Evolution) -> bool:
    """Note the latest true costs, and judge by them whether the search is worth going on with."""
    kept, fewest = own.counts[0].recent, _FEWEST_JUDGED + len(memory.free)
    lowest, highest = math.inf, -math.inf
    for row in own.recent[max(kept - max(len(own.row_of), fewest), 0) : kept]:
        lowest = min(lowest, memory.values[row, MERIT])
        highest = max(highest, memory.values[row, MERIT])
    cma.note_progress(own.strategy, lowest, highest)
    settled = kept >= min(fewest, len(own.recent))
    hopeless = lowest - record(memory) > _HOPE * (highest - lowest)
    level = highest - lowest <= _ROUNDING * abs(lowest)
    return cma.has_converged(own.strategy) or (settled and (hopeless or level))


@allocation_free
def evolve(
    evaluator: Evaluator, rng: Generator, memory: Memory, own: Evolution, rules: Screening
) -> bool:
    """One generation. Returns whether this search has ended."""
    strategy, dim = own.strategy, len(memory.free)
    cma.sample(strategy, rng)
    modelled = rules.enabled and dim <= quadratic_model.MOST_VARIABLES
    if modelled:  # The model's minimum replaces the first offspring.
        _refit(memory, own, rules.locality)
        if minimum(own.model, strategy, strategy.points[0], _RADIUS * math.sqrt(dim)):
            cma.adopt(strategy, 0)
    _set_costs(evaluator, memory, own, rules, modelled)
    cma.update(strategy)
    _keep_discrete_moving(strategy, memory)
    return _has_ended(memory, own)
