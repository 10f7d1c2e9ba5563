"""A generation of CMA-ES in which a model stands in for most evaluations.

After Hansen, "A global surrogate assisted CMA-ES": offspring are evaluated in the order that the
model gives them, until it agrees with the true order of the latest points.
"""

import math
from typing import NamedTuple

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

_FEWEST_CHECKED = 15
_LARGEST_POPULATION = 1000
_RADIUS = 3  # of the step to the model's minimum, in lengths of a usual sample
_CAUTION = 0.4  # the share of the last generation's evaluations that this one starts with
_HOPE = 30  # it gives up when it is short of the record by this many spreads of its costs


class Screening(NamedTuple):
    """The constants of this part. conf/algorithm/auto.yaml gives their meaning."""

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
    known: Indices  # the rows of its latest evaluations, the newest last
    sizes: Indices  # how many of those there are, and how many the last generation took
    rows: Indices  # of each offspring, or -1; a row for a batch's; a row for its offspring
    batch: Array
    predicted: Array


@compiled
def new_evolution(mean: Array, size: int, rules: Screening) -> Evolution:
    dim = len(mean)
    points = min(max(int(rules.window * most_terms(dim)), size, _FEWEST_CHECKED), 1000)
    return Evolution(
        cma.new_strategy(mean, rules.initial_step, size),
        new_model(dim, points),
        np.zeros(points, np.int64),
        np.zeros(2, np.int64),
        np.zeros((3, size), np.int64),
        np.empty((size, dim)),
        np.empty(points),
    )


@compiled
def restart(rng: Generator, memory: Memory, ended: Evolution, rules: Screening) -> Evolution:
    """With a larger population, from the best point or from anywhere."""
    size, mean = int(len(ended.batch) * rules.growth), ended.batch[0]
    randomise(rng, mean)
    if draw_uniform(rng) < rules.from_best:
        copy(memory.points[BEST], mean)
    return new_evolution(mean, min(size, _LARGEST_POPULATION), rules)


@allocation_free
def _evaluate_next(evaluator: Evaluator, memory: Memory, own: Evolution, count: int) -> None:
    """The ``count`` offspring of the lowest costs so far, among those that have no true one."""
    strategy, known, taken = own.strategy, own.known, 0
    rank(strategy.costs, strategy.ranks[0], strategy.ranks[1])
    for i in strategy.ranks[0]:
        if own.rows[0, i] < 0 and taken < count:
            copy(strategy.points[i], own.batch[taken])
            own.rows[2, taken] = i
            taken += 1
    assess(evaluator, memory, own.batch[:taken], own.rows[1])
    for k in range(taken - 1, -1, -1):  # the most promising is forgotten last
        own.rows[0, own.rows[2, k]] = own.rows[1, k]
        if own.sizes[0] == len(known):
            copy(known[1:], known)
        own.sizes[0] = min(own.sizes[0] + 1, len(known))
        known[own.sizes[0] - 1] = own.rows[1, k]


@allocation_free
def _refit(memory: Memory, own: Evolution, locality: float) -> None:
    fit(own.model, own.strategy, memory, own.known[: own.sizes[0]], locality)


@allocation_free
def _predict_all(own: Evolution) -> None:
    for i in range(len(own.strategy.costs)):
        own.strategy.costs[i] = predict(own.model, own.strategy, own.strategy.points[i])


@allocation_free
def _agreement(memory: Memory, own: Evolution, count: int) -> float:
    """Kendall's τ between the model and the latest true values."""
    rows, total = own.known[max(own.sizes[0] - count, 0) : own.sizes[0]], 0.0
    if not own.model.size[0] or own.sizes[0] <= own.model.size[0]:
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
    """Samples that all round to one value would never leave it."""
    dim = len(strategy.mean)
    for j in range(dim):
        least = 0.2 / memory.levels[j] if memory.levels[j] else 0.0
        if cma.deviation(strategy, j) < least:
            column = j % strategy.covariance.shape[1]
            strategy.covariance[j, column] = (least / strategy.numbers[0].sigma) ** 2


@allocation_free
def evolve(
    evaluator: Evaluator, rng: Generator, memory: Memory, own: Evolution, rules: Screening
) -> bool:
    """One generation. Returns whether this search has ended."""
    strategy, size, dim = own.strategy, len(own.strategy.costs), len(memory.free)
    cma.sample(strategy, rng)
    modelled = rules.enabled and dim <= quadratic_model.MOST_VARIABLES
    if modelled:
        _refit(memory, own, rules.locality)
        if minimum(own.model, strategy, strategy.points[0], _RADIUS * math.sqrt(dim)):
            cma.adopt(strategy, 0)
    for i in range(size):
        own.rows[0, i] = -1
    done, trusted = 0, False
    while done < size and not trusted:
        count = size
        if modelled and own.model.size[0]:
            _predict_all(own)
            count = (done + 1) // 2 if done else 1 + max(size // 20, int(_CAUTION * own.sizes[1]))
        _evaluate_next(evaluator, memory, own, count)
        done += count
        if done < size:
            _refit(memory, own, rules.locality)
            checked = max(_FEWEST_CHECKED, min(int(1.2 * done), 3 * size // 4))
            trusted = _agreement(memory, own, checked) >= rules.agreement
    own.sizes[1] = min(done, size)
    if trusted:
        _predict_all(own)
    for i in range(0 if trusted else size):
        strategy.costs[i] = memory.values[own.rows[0, i], MERIT]
    cma.update(strategy)
    _keep_discrete_moving(strategy, memory)

    lowest, highest = math.inf, -math.inf
    for row in own.known[max(own.sizes[0] - max(size, 5 + dim), 0) : own.sizes[0]]:
        lowest = min(lowest, memory.values[row, MERIT])
        highest = max(highest, memory.values[row, MERIT])
    cma.note_progress(strategy, lowest, highest)
    settled = own.sizes[0] >= min(5 + dim, len(own.known))
    hopeless = lowest - record(memory) > _HOPE * (highest - lowest)
    level = highest - lowest <= 1e-13 * abs(lowest)
    return cma.has_converged(strategy) or (settled and (hopeless or level))
