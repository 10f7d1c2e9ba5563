"""How genetic algorithms choose parents."""

import math

from numpy.random import Generator

from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices, pick, shuffle
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform


@allocation_free
def scale_by_rank(fitness: Array) -> None:
    """The fitness of each rank, best first, in proportion to 1 / sqrt(rank)."""
    for i in range(len(fitness)):
        fitness[i] = 1.0 / math.sqrt(i + 1.0)


@allocation_free
def select_stochastic_uniform(rng: Generator, fitness: Array, parents: Indices) -> None:
    """Walk along the fitnesses in equal steps from a random start, then shuffle the choices."""
    total = 0.0
    for share in fitness:
        total += share
    step = total / len(parents)
    start = draw_uniform(rng) * step
    member, reached = 0, fitness[0]
    for i in range(len(parents)):
        while reached <= start + i * step and member < len(fitness) - 1:
            member += 1
            reached += fitness[member]
        parents[i] = member
    shuffle(rng, parents)


@allocation_free
def build_wheel(costs: Array, wheel: Array) -> None:
    """Fill the roulette wheel with cumulative fitness. A member's fitness is how far its cost lies
    below the highest finite one.
    """
    highest = -math.inf
    for cost in costs:
        highest = max(highest, cost) if cost < math.inf else highest
    total = 0.0
    for i in range(len(costs)):
        total += (highest / 2 - costs[i] / 2) / len(costs) if costs[i] < math.inf else 0.0
        wheel[i] = total


@allocation_free
def spin(rng: Generator, wheel: Array) -> int:
    """Draw a member in proportion to its fitness, or uniformly if every fitness is zero."""
    if not wheel[-1] > 0.0:
        return pick(rng, len(wheel))
    mark, low, high = draw_uniform(rng) * wheel[-1], 0, len(wheel) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if mark < wheel[middle] else (middle + 1, high)
    return low


@allocation_free
def tournament(rng: Generator, costs: Array, size: int) -> int:
    """The best of ``size`` members, drawn with replacement."""
    winner = pick(rng, len(costs))
    for _ in range(size - 1):
        rival = pick(rng, len(costs))
        winner = rival if costs[rival] < costs[winner] else winner
    return winner
