"""Embedded-hull RWBS: Page et al., section 3.3.

The paper adds "n + 1" corners of the population's bounding box, which has 2^n. These are the
corner nearest to the best member and its n neighbours along the edges. Each is evaluated, and
is boosted with the members from the weight that a member starts with.
"""

import numpy as np
from numpy.random import Generator

from algorithms.boosting.rwbs import Boundary, converged, start_generation, update
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import within
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import PopulationSize, at_most_variables, kernel
from rwbs_core.methods.population import best_of, same, worst_of
from rwbs_core.model.parameters import Count, NotNegative
from rwbs_core.model.problem import Array


@allocation_free
def find_corners(points: Array, best: Array, corners: Array) -> None:
    """Fill ``corners`` from the points' bounding box. The last row is the corner nearest to
    ``best``, and row j is that corner's neighbour along variable j.
    """
    for j in range(len(best)):
        low = high = best[j]
        for i in range(len(points)):
            low, high = min(low, points[i, j]), max(high, points[i, j])
        near, far = (low, high) if best[j] - low <= high - best[j] else (high, low)
        for k in range(len(corners)):
            corners[k, j] = far if k == j else near


@allocation_free
def enlarge(
    evaluator: Evaluator, points: Array, costs: Array, size: int, corners: Array, known: Array
) -> int:
    """Append the corners that are not members, and return the new size.

    Each row of ``known`` holds an earlier corner followed by its cost, so that a corner that has
    not moved is not evaluated again.
    """
    find_corners(points[:size], points[best_of(costs[:size])], corners)
    for k in range(len(corners)):
        member = 0
        while member < size and not same(points[member], corners[k]):
            member += 1
        if member == size:
            copy(corners[k], points[size])
            if same(corners[k], known[k]):
                costs[size] = known[k, -1]
            else:
                costs[size] = evaluate(evaluator, points[size])
                copy(points[size], known[k])
                known[k, -1] = costs[size]
            size += 1
    return size


@allocation_free
def shrink(points: Array, costs: Array, weights: Array, size: int) -> None:
    """Move the ``size`` best members to the front, and make their weights sum to one."""
    for last in range(len(costs) - 1, size - 1, -1):
        worst = worst_of(costs[: last + 1])
        copy(points[last], points[worst])
        costs[worst], weights[worst] = costs[last], weights[last]
    total = 0.0
    for i in range(size):
        total += weights[i]
    for i in range(size):
        weights[i] = weights[i] / total if total > 0.0 else 1.0 / size


@kernel(at_most_variables(1000, instead="nnrwbs"))
def ehrwbs(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    boosts: Count,
    accuracy: NotNegative | None,
    generations: Count | None,
    boundary: Boundary,
    penalty: float,
) -> None:
    dim, size = evaluator.dim, population_size
    points = np.empty((size + dim + 1, dim))
    costs, weights, shares = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    corners, known = np.empty((dim + 1, dim)), np.empty((dim + 1, dim + 1))
    known.fill(np.nan)
    new = np.empty((2, dim))

    generation = 0
    while not evaluator.over and within(generation, generations):
        start_generation(evaluator, rng, points[:size], costs[:size], generation > 0)
        weights.fill(1.0 / size)
        for _ in range(boosts):
            end = enlarge(evaluator, points, costs, size, corners, known)
            total = 1.0 + (end - size) / size
            for i in range(end):
                weights[i] = (weights[i] if i < size else 1.0 / size) / total
            population = points[:end], costs[:end], weights[:end]
            update(evaluator, population, shares, new, boundary, penalty)  # Eqs. 23 to 27
            shrink(points[:end], costs[:end], weights[:end], size)
            if evaluator.over or converged(evaluator, new[0], new[1], accuracy):
                break
        generation += 1
