"""L-SHADE: Tanabe and Fukunaga 2014, "Improving the search performance of SHADE using linear
population size reduction".

One matrix holds the members and, after them, the archive. ``order`` lists the rows of the living
members from best to worst, so the population shrinks without moving a point.
"""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import box, clip, copy
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.methods.algorithm import (
    Restarts,
    Share,
    at_most_variables,
    evaluations_horizon,
    kernel,
)
from rwbs_core.methods.population import Indices, pick, populate, rank, sort_by
from rwbs_core.model.parameters import Count, Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal, draw_uniform

_MEMBERS_PER_VARIABLE = 18
_FINAL_SIZE = 4  # the fewest that the mutation needs
_TERMINAL = -1.0  # ⊥, a remembered crossover rate that stays 0 for good
# The columns of a trial's record: its scale factor and crossover rate, which are its *controls*,
# and by how much it beat its parent. The memory has the first two columns.
_F, _CR, _GAIN = range(3)

Archive = tuple[int, int]  # its first row in the matrix, and its number of rows


@inlined
def draw_controls(rng: Generator, memory: Array) -> tuple[float, float]:
    """A scale factor and a crossover rate, around one entry of the memory."""
    entry, rate, factor = pick(rng, len(memory)), 0.0, 0.0
    if memory[entry, _CR] != _TERMINAL:
        rate = clip(memory[entry, _CR] + 0.1 * draw_normal(rng), 0.0, 1.0)  # Eq. 1
    while factor <= 0.0:
        factor = memory[entry, _F] + 0.1 * math.tan(math.pi * (draw_uniform(rng) - 0.5))  # Eq. 2
    return min(factor, 1.0), rate


@inlined
def pick_pair(rng: Generator, order: Indices, own: int, archive: Archive) -> tuple[int, int]:
    """The rows of another member, and of a third point that may be in the archive."""
    size, first, second = len(order), own, own
    while first == own:
        first = pick(rng, size)
    while second in (own, first):
        second = pick(rng, size + archive[1])
    return order[first], order[second] if second < size else archive[0] + second - size


@allocation_free
def breed(
    evaluator: Evaluator,
    rng: Generator,
    population: tuple[Array, Indices, Archive],
    memory: Array,
    best_share: float,
    trials: Array,
    records: Array,
) -> None:
    """Fill in a trial for each member, and the controls that made it."""
    points, order, archive = population
    low, high = box(evaluator)
    leaders = max(int(best_share * len(order) + 0.5), 2)
    for i in range(len(order)):
        factor, rate = draw_controls(rng, memory)
        records[i, _F], records[i, _CR] = factor, rate
        own, leader = order[i], order[pick(rng, leaders)]
        first, second = pick_pair(rng, order, i, archive)
        forced = pick(rng, evaluator.dim)
        for j in range(evaluator.dim):
            x = points[own, j]
            pull, difference = points[leader, j] - x, points[first, j] - points[second, j]
            mutant = x + factor * (pull + difference)  # Eq. 3
            mutant = 0.5 * (low[j] + x) if mutant < low[j] else mutant  # Eq. 4
            mutant = 0.5 * (high[j] + x) if mutant > high[j] else mutant
            trials[i, j] = mutant if (draw_uniform(rng) < rate) | (j == forced) else x  # Eq. 5


@allocation_free
def select(
    rng: Generator,
    population: tuple[Array, Indices, Archive],
    costs: Array,
    offspring: tuple[Array, Array, Array],
    capacity: int,
) -> int:
    """Replace each member whose trial is no worse (Eq. 6), and archive those that were beaten.
    Records each trial's gain, and returns the new size of the archive.
    """
    (points, order, (first_row, archived)), (trials, trial_costs, records) = population, offspring
    for i in range(len(order)):
        own, records[i, _GAIN] = order[i], 0.0
        if trial_costs[i] < costs[own]:
            gain = costs[own] - trial_costs[i]  # Eq. 9
            records[i, _GAIN] = gain if gain < math.inf else 0.0  # infinity would outweigh all
            if archived < capacity:
                copy(points[own], points[first_row + archived])
                archived += 1
            elif capacity:
                copy(points[own], points[first_row + pick(rng, capacity)])
        if trial_costs[i] <= costs[own]:
            copy(trials[i], points[own])
            costs[own] = trial_costs[i]
    return archived


@allocation_free
def remember(records: Array, entry: Array) -> bool:
    """Algorithm 1: put the means of the controls that gained, if any did, in a memory's entry."""
    largest = 0.0
    for i in range(len(records)):
        largest = max(largest, records[i, _GAIN])
    if largest == 0.0:
        return False
    for control in (_F, _CR):
        squares = total = 0.0
        for i in range(len(records)):
            # Eq. 8. Its divisor cancels in Eq. 7, so we take one that keeps the sums finite.
            weighted = records[i, _GAIN] / largest * records[i, control]
            squares, total = squares + weighted * records[i, control], total + weighted
        ended = total == 0.0 or entry[control] == _TERMINAL
        entry[control] = _TERMINAL if ended else squares / total  # Eq. 7
    return True


@allocation_free
def thin(rng: Generator, archive: Array, capacity: int) -> int:
    """Drop points at random until the first ``capacity`` rows hold the rest; returns how many."""
    for last in range(len(archive) - 1, capacity - 1, -1):
        copy(archive[last], archive[pick(rng, last + 1)])
    return min(len(archive), capacity)


@kernel(at_most_variables(1000), horizon=evaluations_horizon)
def lshade(
    evaluator: Evaluator,
    rng: Generator,
    population_size: Annotated[int, Range(_FINAL_SIZE, 100_000)] | None,
    memory_size: Annotated[int, Range(1, 1000)],
    best_share: Share,
    archive_rate: Annotated[float, Range(0, 5)],
    evaluations: Count | None,
    restarts: Restarts,
) -> None:
    dim = evaluator.dim
    first_size, span = _MEMBERS_PER_VARIABLE * dim, evaluator.budget
    if population_size is not None:
        first_size = int(population_size)
    if evaluations is not None:
        span = int(evaluations)
    points = np.empty((first_size + int(archive_rate * first_size + 0.5), dim))
    costs, trial_costs = np.empty(first_size), np.empty(first_size)
    trials, records = np.empty((first_size, dim)), np.empty((first_size, 3))
    order, scratch = np.empty(first_size, np.int64), np.empty(first_size, np.int64)

    starts = 0
    while may_start(evaluator, starts, restarts):
        begun = evaluator.count if starts else 0  # the first start counts the user's points
        populate(evaluator, rng, points[:first_size], costs)
        rank(costs, order, scratch)
        memory = np.full((memory_size, 2), 0.5)
        size, archived, entry = first_size, 0, 0
        while evaluator.count - begun < span and not evaluator.over:
            capacity = int(archive_rate * size + 0.5)
            archived = thin(rng, points[first_size : first_size + archived], capacity)
            population = points, order[:size], (first_size, archived)
            breed(evaluator, rng, population, memory, best_share, trials, records)
            evaluate_all(evaluator, trials[:size], trial_costs)
            archived = select(rng, population, costs, (trials, trial_costs, records), capacity)
            if remember(records[:size], memory[entry]):
                entry = (entry + 1) % memory_size
            sort_by(costs, order[:size], scratch)
            spent = min((evaluator.count - begun) / span, 1.0)
            size = int(first_size + (_FINAL_SIZE - first_size) * spent + 0.5)  # Eq. 10
        starts += 1
