"""The real-coded genetic algorithm of Page et al., section 2.4."""

import math

import numpy as np
from numpy.random import Generator

from algorithms.genetic.selection import scale_by_rank, select_stochastic_uniform
from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import box, copy, reflect
from rwbs_core.evaluation.starts import may_start, take_members
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.methods.algorithm import (
    Parameters,
    PopulationSize,
    Restarts,
    Share,
    check_elites,
    kernel,
)
from rwbs_core.methods.population import Indices, rank
from rwbs_core.model.parameters import Count, Fraction, NotNegative, Whole
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal, draw_uniform

Generation = tuple[Array, Array]  # points and costs
Scratch = tuple[Array, Indices, Indices]  # each rank's fitness, the members by rank, the parents


@inlined
def cross_scattered(rng: Generator, mother: Array, father: Array, child: Array) -> None:
    """Each gene comes from either parent, by the toss of a coin."""
    for first in range(0, len(child), 32):
        coins = int(draw_uniform(rng) * 2.0**32)
        genes, hers, his = child[first:], mother[first:], father[first:]
        for j in range(min(len(genes), 32)):
            one, other = hers[j], his[j]  # read first, so that the choice needs no branch
            genes[j] = one if coins >> j & 1 else other


@allocation_free
def mutate_gaussian(
    evaluator: Evaluator, rng: Generator, parent: Array, scale: float, child: Array
) -> None:
    """Add noise to every gene, with a standard deviation of ``scale`` sides of the box."""
    low, high = box(evaluator)
    for j in range(len(child)):
        step = scale * (high[j] - low[j]) * draw_normal(rng)
        child[j] = reflect(parent[j] + step, low[j], high[j])


@allocation_free
def populate_range(evaluator: Evaluator, rng: Generator, share: float, first: Generation) -> None:
    """Fill and evaluate the first generation: the user's points, and then uniform ones from the
    middle ``share`` of each side of the box.
    """
    (points, costs), (low, high) = first, box(evaluator)
    given = take_members(evaluator, points, costs)
    for i in range(given, len(costs)):
        for j in range(evaluator.dim):
            place = (1.0 - share) / 2 + share * draw_uniform(rng)
            points[i, j] = low[j] + place * (high[j] - low[j])
    evaluate_all(evaluator, points[given:], costs[given:])


@compiled
def allocate(size: int, dim: int) -> tuple[Generation, Generation, Scratch]:
    """The two generations and the scratch arrays that ``breed`` needs."""
    fitness = np.empty(size)
    scale_by_rank(fitness)
    scratch = fitness, np.empty(size, np.int64), np.empty(2 * size, np.int64)
    return (np.empty((size, dim)), np.empty(size)), (np.empty((size, dim)), np.empty(size)), scratch


@allocation_free
def breed(
    evaluator: Evaluator,
    rng: Generator,
    old: Generation,
    new: Generation,
    scratch: Scratch,
    elites: int,
    crossover_fraction: float,
    scale: float,
) -> None:
    """Fill the ``new`` points and costs with elites, crossover children and mutants."""
    (points, costs), (children, child_costs) = old, new
    fitness, order, parents = scratch
    rank(costs, order, parents)
    for i in range(elites):
        copy(points[order[i]], children[i])
        child_costs[i] = costs[order[i]]
    births = len(costs) - elites
    crossovers = int(crossover_fraction * births + 0.5)
    select_stochastic_uniform(rng, fitness, parents[: births + crossovers])
    for i in range(births):
        parent, child = points[order[parents[i]]], children[elites + i]
        if i < crossovers:
            cross_scattered(rng, parent, points[order[parents[births + i]]], child)
        else:
            mutate_gaussian(evaluator, rng, parent, scale, child)
    evaluate_all(evaluator, children[elites:], child_costs[elites:])


def horizon_of(parameters: Parameters, budget: int, given: int) -> Parameters:
    size, elites = parameters["population_size"], parameters["elites"]
    fitted = max(math.ceil((budget - size) / (size - elites)), 1)
    return {"generations": fitted} if parameters["generations"] is None else {}


@kernel(check_elites, horizon=horizon_of)
def ga(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    elites: Whole,
    crossover_fraction: Fraction,
    mutation_scale: NotNegative,
    mutation_shrink: Fraction,
    generations: Count | None,
    restarts: Restarts,
    initial_range: Share | None = None,
) -> None:
    share = 1.0 if initial_range is None else initial_range
    old, new, scratch = allocate(population_size, evaluator.dim)
    horizon = math.ceil((evaluator.budget - population_size) / (population_size - elites))
    if generations is not None:
        horizon = generations

    starts = 0
    while may_start(evaluator, starts, restarts):
        populate_range(evaluator, rng, share, old)
        for generation in range(horizon):
            if evaluator.over:
                break
            scale = share * mutation_scale * (1.0 - mutation_shrink * generation / horizon)
            breed(evaluator, rng, old, new, scratch, elites, crossover_fraction, scale)
            old, new = new, old
        starts += 1
