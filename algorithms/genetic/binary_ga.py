"""The binary genetic algorithm of Brito-Parada's "Global Optimisation Methods"."""

from enum import IntEnum
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.genetic.bits import Crossover, Mutation, crossover_mask, mutate
from algorithms.genetic.selection import build_wheel, spin, tournament
from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.starts import may_start, take_members
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import PopulationSize, Restarts, check_elites, kernel
from rwbs_core.methods.population import Indices, best_of, pick, rank
from rwbs_core.model.parameters import Count, Fraction, Range, Whole
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform


class Selection(IntEnum):
    PROPORTIONATE = 0
    TOURNAMENT = 1


@allocation_free
def _assess(evaluator: Evaluator, genes: Indices, spacing: float, x: Array, costs: Array) -> None:
    """Fill ``costs`` for the rows of ``genes``. ``x`` is scratch."""
    low, high = box(evaluator)
    for i in range(len(genes)):
        for j in range(evaluator.dim):
            x[i, j] = low[j] + genes[i, j] * spacing * (high[j] - low[j])
    evaluate_all(evaluator, x[: len(genes)], costs)


@allocation_free
def _encode(evaluator: Evaluator, x: Array, spacing: float, genes: Indices) -> None:
    """Fill ``genes`` with the point of the binary grid that is nearest to ``x``."""
    low, high = box(evaluator)
    for j in range(len(x)):
        share = (x[j] - low[j]) / (high[j] - low[j]) if high[j] > low[j] else 0.0
        genes[j] = int(np.rint(share / spacing))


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
    costs, child_costs, wheel = np.empty(size), np.empty(size), np.empty(size)
    x = np.empty((size, dim))
    order, spare, mask = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(dim, np.int64)
    spacing, rate = 1.0 / ((1 << bits) - 1), 1.0 / (dim * bits)
    if mutation_rate is not None:
        rate = mutation_rate

    starts = 0
    while may_start(evaluator, starts, restarts):
        given = take_members(evaluator, x, costs)
        for i in range(given):
            _encode(evaluator, x[i], spacing, genes[i])
        for i in range(given, size):
            for j in range(dim):
                genes[i, j] = pick(rng, 1 << bits)
        _assess(evaluator, genes[given:], spacing, x, costs[given:])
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
                if draw_uniform(rng) < crossover_rate:
                    crossover_mask(rng, crossover, cuts, bits, mask)
                for i in range(first, min(first + 2, size)):
                    for j in range(dim):
                        children[i, j] = genes[mother, j] & ~mask[j] | genes[father, j] & mask[j]
                    mutate(rng, children[i], bits, mutation, rate)
                    mother, father = father, mother
            _assess(evaluator, children[elites:], spacing, x, child_costs[elites:])
            genes, children, costs, child_costs = children, genes, child_costs, costs
            lowest = costs[best_of(costs)]
            record, idle = (lowest, 0) if lowest < record else (record, idle + 1)
        starts += 1
