"""NSGA-II, set up as in Page et al., section 5.3."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.pareto.dominance import LISTED, SORTING, crowd, gather, sort_into_fronts
from algorithms.pareto.members import Members, assess, draw_members, move, new_members
from algorithms.pareto.variation import polynomial, simulated_binary
from rwbs_core.evaluation.coordinates import box, copy, snap
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import PopulationSize, kernel
from rwbs_core.methods.population import Indices, pick, same, sort_by
from rwbs_core.model.parameters import Fraction, Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

Index = Annotated[float, Range(0, 1000)]

_MOST_CLONES = 20  # a child that equals a parent is dropped, unless so many come in a row


@allocation_free
def crowded_tournament(rng: Generator, ranks: Indices, distances: Array) -> int:
    """The better of two random members: the one in the earlier front, or else the less crowded."""
    first = pick(rng, len(ranks))
    second = (first + 1 + pick(rng, len(ranks) - 1)) % len(ranks)
    if ranks[first] != ranks[second]:
        return first if ranks[first] < ranks[second] else second
    return first if distances[first] >= distances[second] else second


@allocation_free
def breed(
    evaluator: Evaluator,
    rng: Generator,
    members: Members,
    standing: tuple[Indices, Array],
    rates: tuple[float, float, float, float],
    children: Array,
) -> int:
    """Put evaluated children behind the parents in ``members``, and return the number of both
    together. ``children`` is scratch for one pair.
    """
    crossover_rate, crossover_index, mutation_rate, mutation_index = rates
    points, (ranks, distances), (low, high) = members.points, standing, box(evaluator)
    end, clones = len(ranks), 0
    while end < len(points):
        mother = points[crowded_tournament(rng, ranks, distances)]
        father = points[crowded_tournament(rng, ranks, distances)]
        crossed = draw_uniform(rng) < crossover_rate
        for j in range(len(mother)):
            genes = mother[j], father[j]
            if crossed and draw_uniform(rng) < 0.5:
                genes = simulated_binary(rng, genes[0], genes[1], low[j], high[j], crossover_index)
            for child in range(2):
                children[child, j] = genes[child]
                if draw_uniform(rng) < mutation_rate:
                    children[child, j] = polynomial(
                        rng, genes[child], low[j], high[j], mutation_index
                    )
        for child in range(2):
            snap(evaluator, children[child])
            clones = (
                clones + 1 if same(children[child], mother) or same(children[child], father) else 0
            )
            if not 0 < clones < _MOST_CLONES and end < len(points):
                copy(children[child], points[end])
                end += 1
    return assess(evaluator, members, len(ranks), end)


@allocation_free
def survive(
    members: Members,
    end: int,
    survivors: Members,
    standing: tuple[Indices, Array],
    scratch: tuple[Indices, Array, Indices],
) -> None:
    """Fill ``survivors`` with whole fronts in turn, and with the least crowded members of the first
    front that does not fit.

    ``standing`` gets each survivor's front and crowding distance.
    """
    (kept_ranks, kept_distances), (ranks, distances, work) = standing, scratch
    costs = members.costs[:end]
    sort_into_fronts(costs, ranks, work)
    taken, rank = 0, 1
    while taken < len(kept_ranks):
        front = work[LISTED, : gather(ranks[:end], rank, work[LISTED])]
        crowd(costs, front, distances, work[SORTING])
        sort_by(distances, front, work[SORTING])
        for i in range(max(len(front) - (len(kept_ranks) - taken), 0), len(front)):
            move(members, front[i], survivors, taken)
            kept_ranks[taken], kept_distances[taken] = rank, distances[front[i]]
            taken += 1
        rank += 1


@kernel(scalar=False, pareto=True)
def nsga2(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    crossover_rate: Fraction,
    crossover_index: Index,
    mutation_rate: Fraction | None,
    mutation_index: Index,
) -> Array:
    size = population_size
    members, spare = new_members(evaluator, 2 * size), new_members(evaluator, 2 * size)
    standing = np.empty(size, np.int64), np.empty(size)
    scratch = np.empty(2 * size, np.int64), np.empty(2 * size), np.empty((3, 2 * size), np.int64)
    children, rate = np.empty((2, evaluator.dim)), 1.0 / evaluator.dim
    if mutation_rate is not None:
        rate = mutation_rate
    rates = crossover_rate, crossover_index, rate, mutation_index

    draw_members(evaluator, rng, members, 0, size)
    end = size
    while members.records[size - 1, 0]:  # unless the run ended within the first population
        survive(members, end, spare, standing, scratch)
        members, spare = spare, members
        if evaluator.over:
            break
        end = breed(evaluator, rng, members, standing, rates, children)
    return members.records[:size]
