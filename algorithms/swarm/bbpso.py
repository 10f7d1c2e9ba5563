"""Bare-bones particle swarm: "Global optimization", Eq. 6."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.swarm.bests import update_together
from rwbs_core.evaluation.coordinates import box, copy, reflect
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import PopulationSize, Restarts, kernel, serial_unless
from rwbs_core.methods.population import Indices, best_of, populate
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal


class Spread(IntEnum):
    COORDINATE = 0  # |p - g| in each variable
    NORM = 1  # the length of p - g, in all of them


@allocation_free
def draw(rng: Generator, own: Array, leader: Array, spread: int, x: Array) -> bool:
    """Fill ``x`` with a Gaussian point around the middle of a particle's own best and the leader's.
    Returns False if those two coincide.
    """
    squares = 0.0
    for j in range(len(x)):
        squares += (own[j] - leader[j]) ** 2
    for j in range(len(x)):
        deviation = math.sqrt(squares) if spread == Spread.NORM else abs(own[j] - leader[j])
        x[j] = 0.5 * (own[j] + leader[j]) + deviation * draw_normal(rng)
    return squares > 0.0


@allocation_free
def step(
    evaluator: Evaluator, rng: Generator, bests: Array, costs: Array, spread: int, x: Array
) -> bool:
    """Move each particle but the leader, which would only repeat its own point. Returns whether any
    improved.
    """
    low, high = box(evaluator)
    champion, improved = best_of(costs), False
    for i in range(len(costs)):
        if draw(rng, bests[i], bests[champion], spread, x):
            for j in range(len(x)):
                x[j] = reflect(x[j], low[j], high[j])
            cost = evaluate(evaluator, x)
            if cost < costs[i]:
                copy(x, bests[i])
                costs[i], improved = cost, True
                champion = i if cost < costs[champion] else champion
    return improved


@allocation_free
def step_together(
    evaluator: Evaluator,
    rng: Generator,
    bests: Array,
    costs: Array,
    spread: int,
    scratch: tuple[Array, Array, Indices],
) -> bool:
    """Like ``step``, but all particles move before any best is updated."""
    (points, new_costs, owners), (low, high) = scratch, box(evaluator)
    champion, moved = best_of(costs), 0
    for i in range(len(costs)):
        if draw(rng, bests[i], bests[champion], spread, points[moved]):
            for j in range(evaluator.dim):
                points[moved, j] = reflect(points[moved, j], low[j], high[j])
            owners[moved], moved = i, moved + 1
    return update_together(evaluator, (points, new_costs), owners[:moved], bests, costs)


@kernel(serial=serial_unless("synchronous", True))
def bbpso(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    spread: Spread,
    patience: Annotated[int, Range(1, 100_000)],
    restarts: Restarts,
    synchronous: bool = False,
) -> None:
    bests, costs = np.empty((population_size, evaluator.dim)), np.empty(population_size)
    scratch = np.empty_like(bests), np.empty_like(costs), np.empty(population_size, np.int64)
    starts = 0
    while may_start(evaluator, starts, restarts):
        populate(evaluator, rng, bests, costs)
        idle = 0
        while idle < patience and not evaluator.over:
            if synchronous:
                improved = step_together(evaluator, rng, bests, costs, spread, scratch)
            else:
                improved = step(evaluator, rng, bests, costs, spread, scratch[0][0])
            idle = 0 if improved else idle + 1
        starts += 1
