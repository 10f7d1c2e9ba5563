"""Selective RWBS: our design for what Page et al. propose in section 5.4.

Each generation is a small RWBS about one member, the anchor. Its group is the anchor, some of
its neighbours and perhaps a newcomer. Costs are measured from the anchor, so boosting pushes that
one part of the front forward. Each new point is offered to the whole population.
"""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.boosting.weights import boost, combine
from algorithms.pareto.dominance import LISTED, SORTING
from algorithms.pareto.members import Members, assess, draw_members, move, new_members
from algorithms.pareto.thinning import Survival, least_missed, measure_spans
from rwbs_core.errors import InputError
from rwbs_core.evaluation.coordinates import box, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import Parameters, kernel
from rwbs_core.methods.population import Indices, best_of, pick, rank, worst_of
from rwbs_core.model.parameters import Fraction, Range, Whole
from rwbs_core.model.problem import Array, Problem
from rwbs_core.numerics.draws import draw_uniform

Size = Annotated[int, Range(2, 2000)]
Scratch = tuple[Indices, Array, Indices]  # ranks, a number for each member, and what sorting needs

_TIE_BREAK = 0.05  # the weight of the sum of the differences, beside the largest


@allocation_free
def shortfall(costs: Array, anchor: Array, spans: Array) -> float:
    """A member's cost in a group: 1 plus about the most by which it is worse than the anchor in any
    objective. So it is below 1 if it dominates the anchor.

    If their violations differ, those alone decide.
    """
    if costs[0] != anchor[0]:
        return 1.0 + (costs[0] - anchor[0]) / spans[0] if anchor[0] < math.inf else 0.0
    if costs[0] == math.inf:
        return 1.0
    largest, total = -math.inf, 0.0
    for k in range(1, len(costs)):
        difference = (costs[k] - anchor[k]) / spans[k]
        largest, total = max(largest, difference), total + difference
    return 1.0 + largest + _TIE_BREAK * total


@allocation_free
def select_group(
    rng: Generator, costs: Array, spans: Array, nearest: int, size: int, scratch: Scratch
) -> None:
    """Draw an anchor, and the rest of a group of ``size`` from the ``nearest`` members to it in
    objective space. Their indices come first in the scratch row ``LISTED``.
    """
    _, distances, work = scratch
    anchor, order = pick(rng, len(costs)), work[LISTED, : len(costs)]
    for i in range(len(costs)):
        squares = 0.0
        for k in range(1, costs.shape[1]):
            squares += ((costs[i, k] - costs[anchor, k]) / spans[k]) ** 2
        distances[i] = squares if squares < math.inf else math.inf
    distances[anchor] = -1.0
    rank(distances, order, work[SORTING])
    for i in range(1, size):
        j = i + pick(rng, nearest - i)
        order[i], order[j] = order[j], order[i]


@allocation_free
def offer(
    evaluator: Evaluator,
    members: Members,
    survival: int,
    spans: Array,
    anchor: Array,
    scratch: Scratch,
) -> float:
    """Evaluate the spare last member and let it compete. Returns its cost in the group."""
    if evaluator.over:
        return math.inf
    last = len(members.points) - 1
    assess(evaluator, members, last, last + 1)
    move(members, last, members, least_missed(members.costs, survival, spans, scratch))
    return shortfall(members.costs[last], anchor, spans)


def check_sources(parameters: Parameters, problem: Problem) -> None:
    if not parameters["boosts"] and parameters["newcomer_rate"] < 1:
        raise InputError("With algorithm.boosts=0, algorithm.newcomer_rate must be 1.")


@kernel(check_sources, scalar=False, pareto=True, serial=lambda parameters: "Choose nsga2")
def selective_rwbs(
    evaluator: Evaluator,
    rng: Generator,
    population_size: Size,
    group_size: Size,
    neighbourhood: Fraction,
    boosts: Whole,
    boosting: bool,
    newcomer_rate: Fraction,
    survival: Survival,
) -> Array:
    dim, size = evaluator.dim, population_size
    selected = min(group_size, size)
    nearest = max(selected, math.ceil(neighbourhood * size))
    members = new_members(evaluator, size + 1)
    points, costs, spare = members.points, members.costs, members.points[size]
    work = np.empty((3, size + 1), np.int64)
    scratch = np.empty(size + 1, np.int64), np.empty(size + 1), work
    group, new = np.empty((selected + 1, dim)), np.empty((2, dim))
    group_costs, weights, shares = np.empty(len(group)), np.empty(len(group)), np.empty(len(group))
    anchor, spans, new_costs = np.empty(costs.shape[1]), np.empty(costs.shape[1]), np.empty(2)
    low, high = box(evaluator)

    draw_members(evaluator, rng, members, 0, size)
    while not evaluator.over:
        measure_spans(costs[:size], spans)
        select_group(rng, costs[:size], spans, nearest, selected, scratch)
        chosen, end = work[LISTED], selected
        copy(costs[chosen[0]], anchor)
        for i in range(selected):
            copy(points[chosen[i]], group[i])
            group_costs[i] = shortfall(costs[chosen[i]], anchor, spans)
        if draw_uniform(rng) < newcomer_rate:  # the anchor, with one variable drawn afresh
            j = pick(rng, dim)
            copy(group[0], spare)
            spare[j] = low[j] + draw_uniform(rng) * (high[j] - low[j])
            group_costs[end] = offer(evaluator, members, survival, spans, anchor, scratch)
            copy(spare, group[end])
            end += 1
        weights.fill(1.0 / end)
        for _ in range(boosts):
            if evaluator.over:
                break
            if boosting:
                boost(group_costs[:end], weights[:end], shares)
            combine(group, weights[:end], group[best_of(group_costs[:end])], new[0], new[1])
            for i in range(2):
                copy(new[i], spare)
                new_costs[i] = offer(evaluator, members, survival, spans, anchor, scratch)
                copy(spare, new[i])
            worst, better = worst_of(group_costs[:end]), best_of(new_costs)
            copy(new[better], group[worst])
            group_costs[worst] = new_costs[better]
    return members.records[:size]
