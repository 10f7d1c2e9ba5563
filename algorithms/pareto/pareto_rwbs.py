"""Pareto-RWBS: Page et al., section 5.2."""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.boosting.weights import boost, combine
from algorithms.pareto.dominance import sort_into_fronts
from algorithms.pareto.members import Members, assess, draw_members, move, new_members
from rwbs_core.evaluation.starts import within
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import check_elites, kernel
from rwbs_core.methods.population import Indices, best_of, worst_of
from rwbs_core.model.parameters import Count, Positive, Range, Whole
from rwbs_core.model.problem import Array

Scratch = tuple[Array, Indices, Indices]  # adjusted costs, ranks, and what sorting needs


@allocation_free
def map_costs(members: Members, size: int, rank_scale: float, scratch: Scratch) -> None:
    """Give each of the first ``size`` members one adjusted cost: its front's number divided by its
    mean distance to the members (Eqs. 30 to 32). If all coincide, the fronts alone count.
    """
    points, (adjusted, ranks, work) = members.points, scratch
    sort_into_fronts(members.costs[:size], ranks, work)
    for i in range(size):
        adjusted[i] = 0.0
        for j in range(i):
            squares = 0.0
            for k in range(points.shape[1]):
                squares += (points[i, k] - points[j, k]) ** 2
            adjusted[i] += math.sqrt(squares) / size  # Eq. 31
            adjusted[j] += math.sqrt(squares) / size
    for i in range(size):
        adjusted[i] = rank_scale * ranks[i] / (adjusted[i] if adjusted[i] else 1.0)  # Eq. 32


@allocation_free
def update(
    evaluator: Evaluator,
    members: Members,
    weights: Array,
    shares: Array,
    rank_scale: float,
    scratch: Scratch,
) -> None:
    """One pass of the inner loop. A new member inherits the weight of the slot that it takes."""
    points, adjusted, size = members.points, scratch[0], len(weights)
    map_costs(members, size, rank_scale, scratch)
    boost(adjusted[:size], weights, shares)
    combine(points, weights, points[best_of(adjusted[:size])], points[size], points[size + 1])
    last = assess(evaluator, members, size, size + 2) - 1
    for end in range(last, size - 1, -1):
        map_costs(members, end + 1, rank_scale, scratch)
        move(members, end, members, worst_of(adjusted[: end + 1]))


@allocation_free
def choose_elites(
    members: Members, size: int, elites: int, rank_scale: float, scratch: Scratch
) -> None:
    """Move the best, judged afresh after each choice, to the end of the population."""
    for left in range(size, size - elites, -1):
        map_costs(members, left, rank_scale, scratch)
        best = best_of(scratch[0][:left])
        move(members, best, members, size)
        move(members, left - 1, members, best)
        move(members, size, members, left - 1)


@kernel(check_elites, scalar=False, pareto=True)
def pareto_rwbs(
    evaluator: Evaluator,
    rng: Generator,
    population_size: Annotated[int, Range(2, 1000)],
    boosts: Count,
    rank_scale: Positive,
    elites: Whole | None,
    generations: Count | None,
) -> Array:
    size = population_size
    members, weights, shares = new_members(evaluator, size + 2), np.empty(size), np.empty(size)
    scratch = np.empty(size + 2), np.empty(size + 2, np.int64), np.empty((3, size + 2), np.int64)
    kept = 4 * size // 5
    if elites is not None:
        kept = elites

    generation = 0
    # The first generation is always made: it takes in x0, even if that has spent the budget.
    while not (generation and evaluator.over) and within(generation, generations):
        if generation:
            choose_elites(members, size, kept, rank_scale, scratch)
        draw_members(evaluator, rng, members, 0, size - kept if generation else size)
        weights.fill(1.0 / size)
        for _ in range(boosts):
            if evaluator.over:
                break
            update(evaluator, members, weights, shares, rank_scale, scratch)
        generation += 1
    return members.records[:size]
