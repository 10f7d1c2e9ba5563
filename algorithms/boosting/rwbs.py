"""Repeated weighted boosting search: Page et al., sections 2.2 and 3.1."""

import math
from enum import IntEnum

import numpy as np
from numpy.random import Generator

from algorithms.boosting.weights import boost, combine
from rwbs_core.evaluation.batches import announce, evaluate_all
from rwbs_core.evaluation.coordinates import box, copy, inside, sample, snap
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import take_members, within
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import PopulationSize, kernel
from rwbs_core.methods.population import best_of, worst_of
from rwbs_core.model.parameters import Count, NotNegative
from rwbs_core.model.problem import Array

RELATIVE_ACCURACY = 0.002  # the paper's 0.02 on its Rastrigin box, whose sides are 10 long


class Boundary(IntEnum):
    """What becomes of a new point outside the box."""

    PROJECT = 0  # it moves to the nearest point of the box
    PENALTY = 1  # it is not evaluated, and its cost is the parameter ``penalty``


@allocation_free
def start_generation(
    evaluator: Evaluator, rng: Generator, points: Array, costs: Array, keep_elite: bool
) -> None:
    """Draw a new population. The elite moves to the first slot and keeps its cost."""
    if keep_elite:
        best = best_of(costs)
        copy(points[best], points[0])
        costs[0] = costs[best]
    first = int(keep_elite)
    first += take_members(evaluator, points[first:], costs[first:])
    for i in range(first, len(costs)):
        sample(evaluator, rng, points[i])
        snap(evaluator, points[i])
    evaluate_all(evaluator, points[first:], costs[first:])


@allocation_free
def converged(evaluator: Evaluator, centre: Array, mirror: Array, accuracy: float | None) -> bool:
    """Whether the two new points are closer than ``accuracy`` (Eq. 8). Without one, their distance
    is measured in sides of the box, against ``RELATIVE_ACCURACY``.
    """
    low, high = box(evaluator)
    squares = 0.0
    for j in range(len(centre)):
        if high[j] > low[j]:
            unit = high[j] - low[j] if accuracy is None else 1.0
            squares += ((centre[j] - mirror[j]) / unit) ** 2
    if accuracy is None:
        return math.sqrt(squares) < RELATIVE_ACCURACY
    return math.sqrt(squares) < accuracy


@allocation_free
def score(evaluator: Evaluator, new: Array, boundary: int, penalty: float) -> tuple[float, float]:
    """The costs of the two new points. A point that gets the penalty is not evaluated."""
    valid = (
        boundary != Boundary.PENALTY or inside(evaluator, new[0]),
        boundary != Boundary.PENALTY or inside(evaluator, new[1]),
    )
    for i in range(2):
        if valid[i]:
            snap(evaluator, new[i])  # Eqs. 19 and 21 in the discrete dimensions
    if valid[0] and valid[1]:
        announce(evaluator, new, 0)
    first = evaluate(evaluator, new[0]) if valid[0] else penalty
    return first, evaluate(evaluator, new[1]) if valid[1] else penalty


@allocation_free
def update(
    evaluator: Evaluator,
    population: tuple[Array, Array, Array],
    shares: Array,
    new: Array,
    boundary: int,
    penalty: float,
) -> None:
    """One pass of the inner loop: boost, make the two ``new`` points, replace the worst member."""
    (points, costs, weights), centre, mirror = population, new[0], new[1]
    best, worst = best_of(costs), worst_of(costs)  # Eqs. 3 and 4
    boost(costs, weights, shares)
    combine(points, weights, points[best], centre, mirror)
    centre_cost, mirror_cost = score(evaluator, new, boundary, penalty)
    # The new member inherits the weight of the member that it replaces.
    copy(centre if centre_cost <= mirror_cost else mirror, points[worst])
    costs[worst] = min(centre_cost, mirror_cost)


@kernel()
def rwbs(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    boosts: Count,
    accuracy: NotNegative | None,
    generations: Count | None,
    boundary: Boundary,
    penalty: float,
) -> None:
    points = np.empty((population_size, evaluator.dim))
    costs = np.empty(population_size)
    weights = np.empty(population_size)
    shares = np.empty(population_size)
    new = np.empty((2, evaluator.dim))  # the combination and its mirror

    generation = 0
    while not evaluator.over and within(generation, generations):
        start_generation(evaluator, rng, points, costs, generation > 0)
        weights.fill(1.0 / population_size)  # Eq. 9
        for _ in range(boosts):
            update(evaluator, (points, costs, weights), shares, new, boundary, penalty)
            if evaluator.over or converged(evaluator, new[0], new[1], accuracy):
                break
        generation += 1
