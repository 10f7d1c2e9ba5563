"""The binary genetic algorithm of Brito-Parada's "Global Optimisation Methods"."""

from enum import IntEnum
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.genetic.bits import Crossover, Mutation, crossover_mask, mutate
from algorithms.genetic.selection import build_wheel, spin, tournament
from rwbs_core.algorithm import PopulationSize, Restarts, kernel, may_start
from rwbs_core.compiler import allocation_free
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.parameters import Count, Fraction, Range, Whole
from rwbs_core.population import Indices, best_of, check_elites, pick, rank
from rwbs_core.problem import Array


class Selection(IntEnum):
    PROPORTIONATE = 0
    TOURNAMENT = 1


@allocation_free
def _cost(evaluator: Evaluator, genes: Indices, spacing: float, x: Array) -> float:
    low, high = box(evaluator)
    for j in range(len(x)):
        x[j] = low[j] + genes[j] * spacing * (high[j] - low[j])
    return evaluate(evaluator, x)


@allocation_free
def _parent(rng: Generator, costs: Array, wheel: Array, selection: int, size: int) -> int:
    return tournament(rng, costs, size) if selection == Selection.TOURNAMENT else spin(rng, wheel)


@kernel(check_elites)
def binary_ga(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    bits: Annotated[int, Range(1, 52)],
    elites: Whole,
    selection: Selection,
    tournament_size: Annotated[int, Range(1, 1000)],
    crossover: Crossover,
    cuts: Count,
    crossover_rate: Fraction,
    mutation: Mutation,
    mutation_rate: Fraction | None,
    patience: Count,
    restarts: Restarts,
) -> None:
    size, dim = population_size, evaluator.dim
    genes: Indices = np.empty((size, dim), np.int64)
    children: Indices = np.empty((size, dim), np.int64)
    costs, child_costs, wheel, x = np.empty(size), np.empty(size), np.empty(size), np.empty(dim)
    order, spare, mask = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(dim, np.int64)
    spacing, rate = 1.0 / ((1 << bits) - 1), 1.0 / (dim * bits)
    if mutation_rate is not None:
        rate = mutation_rate

    starts = 0
    while may_start(evaluator, starts, restarts):
        for i in range(size):
            for j in range(dim):
                genes[i, j] = pick(rng, 1 << bits)
            costs[i] = _cost(evaluator, genes[i], spacing, x)
        record, idle = costs[best_of(costs)], 0
        while idle < patience and not evaluator.over:
            rank(costs, order, spare)
            for i in range(elites):
                copy(genes[order[i]], children[i])
                child_costs[i] = costs[order[i]]
            build_wheel(costs, wheel)
            for first in range(elites, size, 2):
                mother = _parent(rng, costs, wheel, selection, tournament_size)
                father = _parent(rng, costs, wheel, selection, tournament_size)
                mask.fill(0)
                if rng.random() < crossover_rate:
                    crossover_mask(rng, crossover, cuts, bits, mask)
                for i in range(first, min(first + 2, size)):
                    for j in range(dim):
                        children[i, j] = genes[mother, j] & ~mask[j] | genes[father, j] & mask[j]
                    mutate(rng, children[i], bits, mutation, rate)
                    child_costs[i] = _cost(evaluator, children[i], spacing, x)
                    mother, father = father, mother
            genes, children, costs, child_costs = children, genes, child_costs, costs
            lowest = costs[best_of(costs)]
            record, idle = (lowest, 0) if lowest < record else (record, idle + 1)
        starts += 1
